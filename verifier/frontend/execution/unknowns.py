"""Bookkeeping: the clock, identifiers and counters, as values of which nothing is known but their type.

Code may store them, compute with them and branch on them. The explorer sees to it that none reaches a result.
"""

import math
import operator
import sys
from collections.abc import Callable, Hashable
from datetime import date, time
from functools import partial
from typing import Any

from verifier.frontend.execution import session
from verifier.frontend.execution.numbers import Sym, kind_of, term_of
from verifier.frontend.execution.session import Method, Origin, current, explorer
from verifier.frontend.execution.values import Lazy, force
from verifier.frontend.numerics.number_types import Kind, Types, actual, kind_of_types, sample, types_of
from verifier.kernel.arithmetic import rational
from verifier.kernel.terms import ite, possible_values, value_of
from verifier.kernel.terms.walk import substitution

# Methods of times, identifiers and text that raise on no value, or on all.
_TOTAL = frozenset(
    """astimezone ctime date isocalendar isoformat isoweekday strftime time timestamp timetuple toordinal
    total_seconds weekday hex encode lower upper strip lstrip rstrip replace startswith endswith zfill
    partition rpartition split rsplit digest hexdigest""".split()
)


def number(types: Types, origin: Origin, natural: bool = False) -> Sym:
    """Any number of these classes. A `natural` one is not negative."""
    variable = explorer().unknowns.fresh(origin, session.here())
    if kind_of_types(types) is Kind.BOOL:
        return Sym(variable > 0, types)
    return Sym(ite(variable < 0, -variable, variable) if natural else variable, types)


def like(example: object, origin: Origin | str, token: Hashable = None) -> Any:
    """Any value of the example's type. Those with a `token` are equal only where their tokens are."""
    origin = Origin(origin, "Take it out of the outcome") if isinstance(origin, str) else origin
    if current.explorer and kind_of(example):
        unknown = number(types_of(example), origin)
        if unknown.kind is not Kind.BOOL:
            explorer().unknowns.examples[unknown.term] = rational(example)
        return unknown
    return None if example is None else Opaque(example, origin, token)


class Opaque:
    """An unknown value that is no number, or any at import. `example` gives results their types."""

    __slots__ = ("example", "origin", "token")

    def __init__(self, example: Any, origin: Origin, token: Hashable = None) -> None:
        self.example, self.origin, self.token = example, origin, token

    def look(self) -> Any:
        """The example, for code that needs the value itself. Only an import or unread text may have it."""
        if current.explorer is None:
            current.accidents.append(self.origin)
        elif not session.met_symbol():
            session.refuse(self.origin.refusal("is needed here"))
        return self.example

    def derived(self, name: str, example: object) -> Any:
        """An unknown value for the attribute `name`, or for its "str". An identifier stays unique."""
        is_whole = self.token is not None and name in ("str", "hex", "urn", "bytes")
        return like(example, self.origin, (self.token, name) if is_whole else None)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(f"'Opaque' object has no attribute '{name}'")
        found = getattr(self.example, name)
        if not callable(found):
            return self.derived(name, found)
        if name not in _TOTAL:
            return getattr(self.look(), name)
        return Method(partial(self._call, name))

    def _call(self, name: str, /, *args: object, **kwargs: object) -> Any:
        is_date = isinstance(self.example, date | time)
        is_partial = is_date and name == "replace" and not _suits_every_date(args, kwargs)
        if is_partial or name.endswith("split") and (not args or args[0] is None):
            return getattr(self.look(), name)(*args, **kwargs)
        return computed(getattr(self.example, name), self.origin, *args, **kwargs)

    def __getitem__(self, key: object) -> Any:
        if type(self.example) is list:  # from `split`, so it has a first and a last item
            is_total = type(key) is int and key in (0, -1)
        else:
            is_total = type(key) is slice or isinstance(self.example, tuple) and type(key) is int
        return like(self.example[key], self.origin) if is_total else self.look()[key]

    def __bool__(self) -> bool:
        if self.token is not None or not any(hasattr(self.example, x) for x in ("__bool__", "__len__")):
            return True
        return bool(like(True, self.origin) if current.explorer else self.look())

    def __eq__(self, other: object) -> Any:
        other = force(other)
        if self.token is not None and (type(other) is not Opaque or other.token is not None):
            return type(other) is Opaque and self.token == other.token
        return other is not None and _operate(operator.eq, self, other)

    def __ne__(self, other: object) -> Any:
        return (self == other) == False  # noqa: E712  (`not` would decide)

    def __hash__(self) -> int:
        return hash(self.look() if self.token is None else self.token)

    def __repr__(self) -> str:
        # A dataclass writes its defaults into its docstring.
        is_documentation = sys._getframe(1).f_globals.get("__name__") == "inspect"
        return repr(self.example if is_documentation else self.look())

    def __copy__(self) -> "Opaque":
        return self

    def __deepcopy__(self, memo: object) -> "Opaque":
        return self


def _suits_every_date(args: tuple[object, ...], fields: dict[str, Any]) -> bool:
    """Whether `replace` raises on all dates or on none. Not every month has a 30th."""
    if args or any(isinstance(x, Sym | Opaque | Lazy) for x in fields.values()):
        return False
    day = fields.get("day")
    return not fields.keys() & {"year", "month", "day"} or type(day) is int and day <= 28


def computed(function: Callable[..., Any], origin: Origin, /, *args: object, **kwargs: object) -> Any:
    """What a function gives on unknown values, if it raises on all values of their types or on none."""
    return like(function(*map(_example, args), **{name: _example(x) for name, x in kwargs.items()}), origin)


def _example(x: object) -> Any:
    x = force(x)
    if type(x) is not Sym:
        return x.example if type(x) is Opaque else actual(x)
    # The size matters: a time in milliseconds is no timestamp.
    term = substitution(explorer().unknowns.examples)(term_of(x))
    if term.free & ~explorer().unknowns.mask and possible_values(term) is None:
        session.refuse("a time that is made from a bid can overflow, which is not modelled. Use the number")
    return sample(min(x.types, key=str), 1 if term.free else math.ceil(value_of(term)) or 1)


def _as_number(x: object) -> Any:
    return like(x.example, x.origin) if type(x) is Opaque and kind_of(x.example) else x


def _operate(operation: Callable[..., Any], *operands: object) -> Any:
    origin = next(x.origin for x in operands if type(x) is Opaque)
    if current.explorer:
        if any(isinstance(x, Lazy) for x in operands):
            return NotImplemented
        operands = tuple(map(_as_number, operands))
        if Opaque not in map(type, operands):
            return operation(*operands)
    if operation in _DIVISIONS and type(operands[-1]) in (Opaque, Sym):
        return operation(*(x.look() if type(x) is Opaque else x for x in operands))
    return computed(operation, origin, *operands)


def _reflected(operation: Callable[..., Any], x: Opaque, other: object) -> Any:
    return _operate(operation, other, x)


def _looking(operation: Callable[..., Any], x: Opaque, *args: object) -> Any:
    return operation(x.look(), *args)


def _define(name: str, method: Callable[..., Any], operation: Callable[..., Any]) -> None:
    setattr(Opaque, f"__{name}__", lambda *operands: method(operation, *operands))


_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod)
for _operation in (operator.add, operator.sub, operator.mul, *_DIVISIONS):
    _define(_operation.__name__, _operate, _operation)
    _define(f"r{_operation.__name__}", _reflected, _operation)
for _name in ("lt", "le", "gt", "ge", "neg", "pos", "abs"):
    _define(_name, _operate, getattr(operator, _name))
_define("round", _operate, round)
for _conversion in (str, format, int, float, len, iter, operator.index, operator.contains):
    _define(_conversion.__name__, _looking, _conversion)


class Stale(Lazy):
    """A value of which not even the type is known. It may be overwritten, and never read."""

    __slots__ = ("may_be_absent", "origin")

    def __init__(self, origin: Origin, may_be_absent: bool = False) -> None:
        self.origin = origin
        self.may_be_absent = may_be_absent  # its name may not exist, so it cannot even be passed on

    def _force(self) -> Any:
        session.refuse(self.origin.refusal("is read here"))


def may_be_absent(x: object) -> bool:
    return type(x) is Stale and x.may_be_absent
