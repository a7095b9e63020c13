"""Every call in users' code comes here. It runs as it is, runs as a model, or is refused."""

import functools
import operator
import sys
from abc import ABCMeta
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, MethodWrapperType
from typing import Any

from verifier.frontend.execution import (
    caches,
    foreign,
    journal,
    keys,
    models,
    policy,
    purity,
    reach,
    session,
    unknowns,
)
from verifier.frontend.execution.foreign import exactly as exactly
from verifier.frontend.execution.iteration import consumed, copied
from verifier.frontend.execution.numbers import Sym, kind_of, known_type
from verifier.frontend.execution.revealing import Revealer
from verifier.frontend.execution.revealing import revealed as revealed
from verifier.frontend.execution.session import Method, current, explorer
from verifier.frontend.execution.values import Lazy, force, is_rewritten
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.number_types import StandIn, sample
from verifier.kernel.errors import Unsupported

_ON_ITEMS = (operator.getitem, operator.setitem)
# What a library leaves on a class of the user's whose fields it checks.
_MARKS = {"__pydantic_validator__": "pydantic", "__attrs_attrs__": "attr"}


def call(function: object) -> Any:
    """What to call in place of `function`."""
    function = force(function)
    if current.imports.statement:
        current.imports.statement.step()
    if is_rewritten(function.__func__ if type(function) is MethodType else function):
        return function
    if not callable(function) or isinstance(function, Method):
        return function
    if isinstance(function, type) and (library := _made_with(function)):
        return models.LIBRARIES[library]()(function)
    if _builds_quietly(function):
        return functools.partial(build, function) if current.explorer else function
    if type(function) is functools.partial:
        return functools.partial(Hooked(function.func), *function.args, **function.keywords)
    if hasattr(type(getattr(function, "__func__", function)), "cache_info"):
        return functools.partial(caches.called, function, call)
    if dispatch := reach.dispatch_of(function):
        return lambda x, *args, **kwargs: call(dispatch(call(type)(x)))(x, *args, **kwargs)
    if current.draw is None:
        return _at_import(function)
    model = models.find(function)
    if model is not None:
        return model
    if error := policy.objection(function):
        if current.explorer is None:
            session.refuse_with(error)
        current.explorer.note_refusal(error)
        return lambda *_, **__: unknowns.Stale(session.Origin("what a refused call gives", "Leave it out"))
    return _unmodelled(function)


def _unmodelled(function: object) -> Any:
    if policy.needs_callers_frame(function):
        return function
    return functools.partial(computed if policy.needs_real_numbers(function) else native, function)


def _at_import(function: object) -> Any:
    """Anything may run at import. Models keep constants exact, and the real call stands behind them."""
    if (function is eval or function is exec) and current.lasting:
        return functools.partial(_evaluate, function)
    if foreign.draws(function):
        return functools.partial(foreign.draw_at_import, function)
    package = policy.package_of(function)
    if policy.is_output(function) or package in reach.TELEMETRY:
        return functools.partial(foreign.run, function)
    try:
        model = models.find(function)
    except session.Refusal:
        model = None
    run = model or _unmodelled(function)
    if model and policy.needs_real_numbers(function):
        run = functools.partial(_or_else_real, model, function)
    # Every call of NumPy and SciPy has a model, if only one that runs the real function.
    is_modelled = model and package not in ("numpy", "scipy")
    if is_modelled or policy.needs_callers_frame(function) or not policy.objection(function):
        return run
    return functools.partial(purity.observed, function, run)


def _evaluate(function: Any, source: Any, *spaces: Any, **named: Any) -> Any:
    """It may compute constants. A function that it made would not be rewritten."""
    if _makes_functions(source if isinstance(source, CodeType) else compile(source.lstrip(), "", "exec")):
        problem = (
            f"{function.__name__}() makes a function here, which has no source. Write it as ordinary code"
        )
        raise Unsupported(f"{problem}, or import its file", session.here())
    frame = sys._getframe(1)
    if not named and all(space is None for space in spaces):
        spaces = (frame.f_globals, frame.f_locals)
    return function(source, *spaces, **named)


def _makes_functions(code: CodeType) -> bool:
    inner = (x for x in code.co_consts if isinstance(x, CodeType))
    return any(not x.co_name.endswith(("comp>", "expr>")) or _makes_functions(x) for x in inner)


def _or_else_real(model: Any, function: object, /, *args: Any, **kwargs: Any) -> Any:
    try:
        return model(*args, **kwargs)
    except (session.Refusal, TypeError, AttributeError):
        real = functools.partial(foreign.run, function)
        return (
            real(*args, **kwargs)
            if purity.is_pure(function)
            else purity.observed(function, real, *args, **kwargs)
        )


def _made_with(cls: type) -> str | None:
    """The library that checks the fields of a class of the user's."""
    marks = _MARKS.items() if reach.is_users(cls) else ()
    return next((library for mark, library in marks if hasattr(cls, mark)), None)


class Hooked(Method):
    """A function that library code will call for the user, as `map` calls `float`."""

    def __init__(self, function: Any) -> None:
        self.function = function

    def __call__(self, *args: object, **kwargs: object) -> Any:
        return call(self.function)(*args, **kwargs)

    @property
    def __wrapped__(self) -> Any:
        """For a library that reads the signature."""
        return self.function

    def __eq__(self, other: object) -> bool:
        return bool(self.function == getattr(other, "function", other))

    def __hash__(self) -> int:
        return hash(self.function)


def _builds_quietly(function: object) -> bool:
    """Whether this is a class or object of the user's that only stores its arguments, or is rewritten."""
    if not isinstance(function, type):
        return is_rewritten(type(function).__call__)
    if issubclass(function, tuple):
        return hasattr(function, "_fields")
    plain = (reach.is_users(base) or base.__module__ in ("abc", "typing") for base in function.__mro__[:-1])
    return function is not object and all(plain) or issubclass(function, BaseException)


def _is_ordinary(kind: Any) -> bool:
    is_class = type(kind) in (type, ABCMeta) and kind.__init__ is not object.__init__
    return is_class and not any("__new__" in vars(base) for base in kind.__mro__[:-1])


def build(kind: Any, /, *args: Any, **kwargs: Any) -> Any:
    """The explorer learns that the object is new before `__init__` writes to it."""
    if not (current.explorer and _is_ordinary(kind)):
        return kind(*args, **kwargs)
    x = object.__new__(kind)
    explorer().adopt(x)
    kind.__init__(x, *args, **kwargs)
    return x


def computed(function: Any, /, *args: object, **kwargs: object) -> Any:
    """Run library code that only computes, on real numbers."""
    if current.explorer:
        receiver = getattr(function, "__self__", None)
        unknown = [x for x in args if type(x) is unknowns.Opaque]
        if unknown and policy.digests(function):
            return unknowns.computed(function, unknown[0].origin, *args, **kwargs)
        is_lasting = current.lasting and current.lasting.holds(receiver)
        if is_lasting and policy.package_of(type(receiver)) in ("hashlib", "blake2", "hmac", "zlib"):
            session.refuse_state(type(receiver).__name__)  # what it keeps cannot be seen
        Revealer(ordered=True)((receiver, *args, *kwargs.values()))
    return foreign.run(function, *args, **kwargs)


def native(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Run library code on the same symbolic numbers. It decides wherever it compares them."""
    if (
        any(function is other for other in _ON_ITEMS)
        and policy.package_of(type(args[0])) in foreign.WITH_OPERATORS
    ):
        return computed(function, *args)
    if policy.calls_back(function):
        args, kwargs = tuple(map(hooked, args)), {name: hooked(x) for name, x in kwargs.items()}
    if current.unordered and purity.short_name(function) not in ("get", "keys", "values", "items"):
        for x in (getattr(function, "__self__", None), *args):
            copied(x)
    if current.explorer is None:
        if current.draw is None and policy.shows_order(function):
            is_a_graph = policy.package_of(function) == "graphlib"  # which is a dictionary of sets
            for x in reach.reachable(args) if is_a_graph else (getattr(function, "__self__", None), *args):
                consumed(x)
        return exactly(_on_stand_ins(function, args, kwargs))
    receiver = getattr(function, "__self__", None)
    if policy.only_passes_on(function):
        if policy.changes_receiver(function):
            explorer().touch(receiver)
        return function(*(map(_read, args) if policy.iterates(function) else args), **kwargs)
    args, kwargs = tuple(map(_guarded, args)), {name: _guarded(x) for name, x in kwargs.items()}
    reveal = Revealer(ordered=not policy.ignores_order(function))
    if reveal.ordered and policy.only_iterates(function):
        args = tuple(list(consumed(x)) if isinstance(x, set | frozenset) else x for x in args)
    reveal(receiver)
    args, kwargs = reveal(args), {name: reveal(x) for name, x in kwargs.items()}
    involved = [x for x in (receiver, *args) if isinstance(x, keys.KEYED)]
    if involved or policy.hashes_arguments(function):
        args = tuple(
            list(x) if isinstance(x, Iterator) and (isinstance(receiver, keys.KEYED) or not involved) else x
            for x in args
        )
        keys.meet(involved, [*args, *(item for x in args if isinstance(x, list | tuple) for item in x)])
    sizes = list(map(len, involved))
    result = _on_stand_ins(function, args, kwargs)
    for x, size in zip(involved, sizes):
        if len(x) < size:
            journal.close_gaps(x)
    keys.meet([result, *involved])
    return exactly(result)


def _on_stand_ins(function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    """Compiled code may reject a stand-in without naming it, and users' code could catch that."""
    given = (*args, *kwargs.values())
    is_plain = all(isinstance(x, str | None) or kind_of(x) for x in given)
    if not is_plain or not any(isinstance(x, StandIn) for x in given):
        return function(*args, **kwargs)
    try:
        result = function(*args, **kwargs)
        if result is not NotImplemented:
            return result
    except TypeError:
        if not isinstance(function, BuiltinFunctionType | MethodWrapperType):
            raise
    if Sym not in map(type, given):
        return foreign.run(function, *args, **kwargs)
    examples = [sample(known_type(x)) if isinstance(x, StandIn) else x for x in given]
    result = function(*examples[: len(args)], **dict(zip(kwargs, examples[len(args) :])))
    return result if result is NotImplemented else policy.refuse_symbolic(function)


def _guarded(x: object) -> Any:
    """An argument that a library may call. Unless that is known to be pure, it comes back here."""
    is_function = isinstance(x, BuiltinFunctionType | FunctionType | MethodType)
    return hooked(x) if is_function and not purity.is_pure(x) else x


def _read(x: object) -> Any:
    return x if kind_of(x) else consumed(x)


def hooked(x: object) -> Any:
    """An argument that a library will call. If it is a library's too, that call then comes to `call`."""
    is_library = isinstance(x, FunctionType | BuiltinFunctionType | MethodType | functools.partial | type)
    is_library = is_library or type(x).__name__ in ("method_descriptor", "method-wrapper", "ufunc")
    is_wrapped = hasattr(type(x), "cache_info") or reach.dispatch_of(x)
    return Hooked(x) if is_library and not reach.is_users(x) or is_wrapped else x


def _references(x: object) -> int:
    return sys.getrefcount(x)


def new(x: object) -> Any:
    """The value of an expression. If nothing else refers to it, it was made on this path."""
    if current.explorer and type(x) not in _IMMUTABLE and not isinstance(x, Lazy):
        if sys.getrefcount(x) <= _UNSHARED:
            current.explorer.adopt(x)
        if current.explorer.hashed_a_real and isinstance(x, keys.KEYED):
            keys.meet([x])
    return x


_IMMUTABLE = frozenset({Sym, Exact, Fraction, Decimal, int, bool, str, tuple, range, type(None)})
_UNSHARED = _references([])
