"""Types, identity and text: the places where a symbolic number could pass for a concrete one."""

import functools
import inspect
import json
import numbers
import operator
import sys
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from verifier.frontend.execution import caches, reach, text, unknowns
from verifier.frontend.execution.calls import Hooked, call
from verifier.frontend.execution.histories import History
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.models import methods_of, models
from verifier.frontend.execution.models.guard import guarded_models
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, known_type, term_of, wrap
from verifier.frontend.execution.session import Method, Origin, current, refuse
from verifier.frontend.execution.tables import Table
from verifier.frontend.execution.unknowns import Opaque, Stale
from verifier.frontend.execution.values import Choice, Lazy, force
from verifier.frontend.numerics.number_types import Kind, StandIn, sample, types_of
from verifier.kernel.terms import possible_values


def _flatten(classes: object) -> tuple[Any, ...]:
    if isinstance(classes, tuple):
        return tuple(leaf for part in classes for leaf in _flatten(part))
    return (classes.function if isinstance(classes, Hooked) else classes,)


@models(isinstance)
def is_instance(x: object, classes: object, /) -> Any:
    if type(x) is Choice:
        return x.map_alternatives(lambda option: is_instance(option, classes), lambda _: True)
    classes = _flatten(classes)
    if isinstance(x, StandIn):
        return _of_its_class(x, lambda cls: isinstance(sample(cls), classes))
    return isinstance(_one_like(x), classes)


def _one_like(x: object) -> Any:
    """An object of the class that this stands for."""
    if type(x) is History:
        return x.invariant.original
    if type(x) is Table:
        return x.real_dictionary
    x = "" if type(x) is text.Text else force(x)
    return x.example if type(x) is Opaque else x


def _of_its_class(x: StandIn, test: Callable[[type], bool]) -> bool:
    answer, *others = set(map(test, x.types))
    return test(known_type(x)) if others else answer


@models(type)
def type_of(x: object, /, *rest: object, **named: object) -> object:
    if rest or named:
        return type(force(x), *rest, **named)
    x = _one_like(x)
    cls = known_type(x) if isinstance(x, StandIn) else type(x)
    return getattr(cls, "stands_in_for", cls)


class _Matches(type):
    wanted: type

    def __instancecheck__(cls, x: object) -> bool:
        return bool(is_instance(x, cls.wanted))


class ClassPattern:
    """The class of a `case`, which a number matches if the one that it stands for would."""

    def __init__(self, find: Callable[[], Any]) -> None:
        self._find = find

    @property
    def cls(self) -> Any:
        wanted = self._find()
        if not isinstance(wanted, type):
            return wanted
        is_above = any(isinstance(sample(cls), wanted) for cls in (int, float, Fraction, Decimal))
        if not (is_above or issubclass(wanted, numbers.Number) or wanted.__module__ == "numpy"):
            return wanted
        # These two bases make `case float(x)` capture the number itself.
        return _Matches(wanted.__name__, (wanted,) if wanted in (int, float) else (), {"wanted": wanted})


@models(operator.is_)
def identical(a: object, b: object, /) -> Any:
    if type(b) is Choice and type(a) is not Choice:
        a, b = b, a
    if type(a) is Choice and any(type(option) is Stale for option in a.alternatives):
        return identical(a.decided(), b)
    # An unknown value of a known class is never None.
    unknown = (Stale,) if a is None or b is None else (Stale, Opaque)
    stale: list[Any] = [x for x in (a, b) if type(x) in unknown]
    if stale:
        return a is b or unknowns.like(True, stale[0].origin)
    if type(a) is Choice and a is not b:
        b = force(b)
        if not kind_of(b) and not any(isinstance(x, Lazy) for x in (b, *a.alternatives) if b is not None):
            return wrap(a.condition_that(lambda option: option is b))
    if a is None or b is None:
        return a is b
    a, b = force(a), force(b)
    if Sym not in (type(a), type(b)) or not (kind_of(a) and kind_of(b)):
        return a is b
    if not types_of(a) & types_of(b):
        return False
    cls, other = known_type(a), known_type(b)
    if kind_of(a) is Kind.BOOL or cls is other is int and any(map(_is_interned, (a, b))):
        return wrap(condition_of(a == b))
    return refuse("`is` on numbers asks which object holds them, an accident. Use ==, or compare indices")


def _is_interned(x: object) -> bool:
    """CPython has one object for each small whole number."""
    values = possible_values(term_of(x))
    return values is not None and all(-5 <= value <= 256 for value in values)


@models(operator.is_not)
def not_identical(a: object, b: object, /) -> object:
    return wrap(~condition_of(identical(a, b)))


@dataclass(frozen=True, repr=False)
class Address:
    """What `id` gives: it can be a key and be compared for equality, and nothing else."""

    _value: int

    def _refuse(self, *_: object) -> Any:
        refuse("id() differs from one run to the next. Break ties by index, or with `rng`")

    __lt__ = __le__ = __gt__ = __ge__ = __neg__ = __mod__ = __index__ = __add__ = __sub__ = __repr__ = _refuse


@models(id)
def address(x: object, /) -> Any:
    x = force(x)
    if current.explorer and kind_of(x):
        refuse("id() of a number is an accident. Use the bidder's index")
    if current.draw is None:
        current.accidents.append(Origin("an id() from the import", "Use a name or an index"))
    return Address(id(x)) if current.explorer else id(x)


@models(hash)
def hash_of(x: object, /) -> int:
    if current.draw is None and not kind_of(x) and sys._getframe(1).f_code.co_name != "__hash__":
        current.accidents.append(Origin("a hash from the import", "Use hashlib, or write it as a constant"))
    if current.explorer and sys._getframe(1).f_code.co_name != "__hash__" and type(x) is not int:
        refuse(
            "hash() may differ from one run to the next, and has no value for a bid. Use `rng` or the index"
        )
    return hash(x)


@models(len)
def length(x: Any, /) -> Any:
    if type(x) is Opaque:
        return unknowns.like(len(x.example), x.origin)
    if isinstance(x, StandIn):
        return len(sample(min(x.types, key=str)))
    return x.item_count() if type(x) is History else len(x)


@models(object.__init__)
def initialise(x: object, /, *args: object, **kwargs: object) -> None:
    object.__init__(x, *args, **kwargs)


@methods_of(BaseException)
def _exception_method(error: BaseException, name: str) -> object:
    """`super().__init__(message)` only stores the message, which may stay unread."""
    base: Any = next(cls for cls in type(error).__mro__ if not reach.is_users(cls))
    return partial(base.__init__, error) if name == "__init__" and base.__module__ == "builtins" else None


@methods_of(type(functools.cache(len)))
def _cache_method(function: Any, name: str) -> object:
    if name == "cache_info" and current.explorer:
        return lambda: unknowns.like(function.cache_info(), "the state of a cache")
    return partial(caches.cleared, function) if name == "cache_clear" else None


@models(functools.singledispatchmethod)
class DispatchedMethod(functools.singledispatchmethod):  # type: ignore[type-arg]
    """The real one would go by the class of a stand-in."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        def method(x: object, /, *args: object, **kwargs: object) -> Any:
            chosen: Any = self.dispatcher.dispatch(call(type)(x))
            return call(chosen.__get__(instance, owner))(x, *args, **kwargs)

        bound = Method(method)
        vars(bound)["register"] = self.register
        return bound


@models(callable)
def is_callable(x: object, /) -> bool:
    return callable(force(x))


@models(hasattr)
def has_attribute(x: object, name: str, /) -> bool:
    x = _one_like(x)
    member = inspect.getattr_static(x, name, None)
    if type(member) is Stale:
        force(member)  # it refuses: a branch of the import may or may not have set it
    return (
        _of_its_class(x, lambda cls: hasattr(sample(cls), name))
        if isinstance(x, StandIn)
        else hasattr(x, name)
    )


def _rendering(make: Any, /, *args: Any, **kwargs: Any) -> Any:
    if not kwargs:
        return text.render(make, *args)
    return text.render(
        lambda *xs: make(*xs[: len(args)], **dict(zip(kwargs, xs[len(args) :]))), *args, *kwargs.values()
    )


for _make in (str, repr, ascii, format, str.format, textwrap.dedent, textwrap.indent):
    models(_make)(partial(_rendering, _make))


@models(json.dumps)
def to_json(obj: Any, *, default: Any = None, **options: Any) -> Any:
    if default is None and options.get("cls"):
        default = options["cls"]().default

    def convert(part: object) -> Any:
        if isinstance(part, Lazy):
            return force(part)
        if type(part) is Opaque:
            return part.look()
        if isinstance(part, StandIn) and is_instance(part, int | float):
            return float(part)  # type: ignore[arg-type]
        if isinstance(part, StandIn) and default is None:
            part = sample(known_type(part))
        return force(call(default or json.JSONEncoder().default)(part))

    return text.render(partial(json.dumps, default=convert, **options), obj)


@guarded_models(str.join)
def join(separator: str, pieces: object, /) -> Any:
    return text.render(lambda *parts: separator.join(parts), *consumed(pieces))
