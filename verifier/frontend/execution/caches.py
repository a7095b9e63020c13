"""`functools.cache` and `lru_cache`. One that outlives a run holds what other auctions have put there.

A call skips such a cache, which changes nothing because:
1. Its arguments and its result are plain values, and it draws nothing.
2. All else that it can read is as at the start of any run, and it leaves that so.
3. Equal keys may be of different classes, so an argument counts as of every class that was seen in its place.
4. Each entry from the import is checked to be what the call gives now.
Otherwise the real cache runs. Then each run must clear it before its first use, or after its last.
"""

import decimal
from collections.abc import Callable
from contextlib import suppress
from enum import Enum
from types import MethodType
from typing import Any, NoReturn

from verifier.frontend.execution import session
from verifier.frontend.execution.journal import inherits
from verifier.frontend.execution.numbers import Sym, kind_of, retyped
from verifier.frontend.execution.revealing import revealed
from verifier.frontend.execution.session import current, explorer
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import Choice, Lazy, is_rewritten
from verifier.frontend.numerics.number_types import Types, types_of

Call = tuple[tuple[Any, ...], dict[str, Any]]


class Cache:
    def __init__(self, function: Any) -> None:
        self.function = function
        self.imported: list[tuple[Call, Any]] = []
        self.types: dict[tuple[int | str, ...], Types] = {}
        self.context: str | None = None
        self.is_real = False  # whether it is not skipped
        self.makes_objects = False
        self.is_cleared = self.is_used_uncleared = self.is_left_filled = False

    def begin(self) -> None:
        self.is_cleared, entries, self.imported = False, self.imported, []
        with session.running(explorer=None, draw=None, lasting=None):
            for (args, kwargs), result in entries:
                if _is_value(result) and self.function.__wrapped__(*args, **kwargs) != result:
                    self.refuse()
        self.is_left_filled |= bool(entries)
        if self.is_real:
            self.function.cache_clear()

    def end(self) -> None:
        self.is_left_filled |= self.is_real and self.function.cache_info().currsize > 0
        if self.is_left_filled and self.is_used_uncleared:
            self.refuse()

    def refuse(self) -> NoReturn:
        session.refuse(
            f"the cache of {self.function.__name__} survives between runs, and its results depend on more "
            "than its arguments. Call its cache_clear() at the start of each auction, or define it inside",
            session.locate(code.co_filename, code.co_firstlineno)
            if (code := getattr(self.function.__wrapped__, "__code__", None))
            else None,
        )

    def widened(self, x: object, place: tuple[int | str, ...]) -> Any:
        if type(x) is tuple:
            return tuple(self.widened(item, (*place, i)) for i, item in enumerate(x))
        if not kind_of(x) or len(place) == 1 and self.function.cache_parameters()["typed"]:
            return x
        known = self.types.setdefault(place, types_of(x))
        if not types_of(x) <= known:
            self.types[place] = known | types_of(x)
            if current.explorer:
                session.widen_state()
        return x if types_of(x) == known or not current.explorer else retyped(x, known)


def _cache_of(function: object) -> Cache:
    assert current.lasting
    return current.lasting.companion(function, lambda: Cache(function))


def called(function: Any, call: Callable[[Any], Any], /, *args: Any, **kwargs: Any) -> Any:
    """A call of a cached function. `call` is `calls.call`."""
    if type(function) is MethodType:
        function, args = function.__func__, (function.__self__, *args)
    lasting = current.lasting
    if lasting is None or current.explorer is None:
        result = function(*args, **kwargs)
        if current.draw is None:
            current.imports.cache_gave(function, result)
        if lasting:
            _cache_of(function).imported.append(((args, kwargs), result))
            _widened(_cache_of(function), args, kwargs)
        return result
    # A key that holds a new object was in no earlier auction.
    is_new = any(inherits(x, object, "__hash__") and not _is_value(x) and not lasting.holds(x) for x in args)
    if lasting.holds(function) and not is_new:
        cache = _cache_of(function)
        if not cache.is_real:
            return _skipped(cache, call(function.__wrapped__), args, kwargs)
        cache.is_used_uncleared |= not cache.is_cleared
    explorer().stop_merging()
    return function(*map(revealed, args), **{name: revealed(x) for name, x in kwargs.items()})


def _widened(cache: Cache, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Call:
    return (
        tuple(cache.widened(x, (i,)) for i, x in enumerate(args)),
        {name: cache.widened(x, (name,)) for name, x in kwargs.items()},
    )


def _skipped(cache: Cache, run: Callable[..., Any], args: tuple[object, ...], kwargs: dict[str, Any]) -> Any:
    lasting, drawn, context = current.lasting, len(current.drawn), decimal.getcontext()
    assert lasting
    given = (*args, *kwargs.values())
    is_constant = not any(isinstance(x, Sym | Lazy) for x in given)
    settings = f"{context.prec} {context.rounding} {dict(context.traps)}"
    cache.context = cache.context or settings
    is_plain = all(_is_value(x) or inherits(x, object, "__hash__") and lasting.holds(x) for x in given)
    if is_plain and cache.context == settings and lasting.is_as_at_the_start():
        if cache.makes_objects and is_constant:
            return _as_a_global(cache, args, kwargs)
        args, kwargs = _widened(cache, args, kwargs)
        result = run(*args, **kwargs)
        if len(current.drawn) == drawn and lasting.is_as_at_the_start():
            if _is_value(result):
                return result
            if is_constant:
                cache.makes_objects = True
                session.widen_state()
    cache.is_real = True
    return session.widen_state()


def _as_a_global(cache: Cache, args: tuple[object, ...], kwargs: dict[str, Any]) -> Any:
    """An object that is made once, as settings often are. It then lasts, as if the import had made it."""
    accidents: list[session.Origin] = []
    with (
        session.running(explorer=None, draw=None, lasting=None, accidents=accidents),
        suppress(session.Abandoned),
    ):
        result = cache.function(*args, **kwargs)
    if accidents or not current.lasting:
        cache.refuse()
    if not current.lasting.holds(result):
        current.imports.cache_gave(cache.function, result)
        current.imports.settle()
    current.lasting.watch((result,))
    return result


def cleared(function: Any) -> None:
    if current.explorer and current.lasting:
        explorer().stop_merging()
        if current.lasting.holds(function):
            cache = _cache_of(function)
            cache.is_cleared = True
            if not cache.is_real:
                cache.is_real = True
                session.widen_state()
    elif current.lasting:
        _cache_of(function).imported.clear()
    function.cache_clear()


def _is_value(x: object) -> bool:
    if isinstance(x, Lazy):
        return type(x) is Text or type(x) is Choice and all(map(_is_value, x.alternatives))
    if is_rewritten(type(x).__eq__):  # keys that are equal need not be alike
        return False
    if isinstance(x, tuple | frozenset):
        return all(map(_is_value, x))
    return isinstance(x, str | bytes | float | Enum | None) or kind_of(x) is not None
