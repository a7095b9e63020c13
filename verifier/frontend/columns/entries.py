"""One bidder's entry of a column, and how the entry of any other is made from it."""

import dataclasses
import inspect
import math
import operator
from collections.abc import Callable, Mapping
from enum import Enum
from functools import cache
from typing import Any, NoReturn

from verifier.frontend.columns.containers import Column
from verifier.frontend.columns.sequences import Entry, Run
from verifier.frontend.columns.surveyor import beyond, surveyor
from verifier.frontend.execution import journal
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, wrap
from verifier.frontend.execution.reach import is_users
from verifier.frontend.execution.session import Method, current
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import Choice, Lazy, choose, is_rewritten
from verifier.frontend.numerics.number_types import types_of
from verifier.kernel.symbols.rules import moving
from verifier.kernel.symbols.table import Rewrite, same
from verifier.kernel.terms import FALSE, Term, all_of


class Unreadable(Lazy):
    """A part of an entry that is not kept, such as a time. It may be passed on, and not read."""

    def __init__(self, kind: type) -> None:
        """`object` is for what may be anything, None included."""
        self._lost_kind = kind

    def _force(self) -> NoReturn:
        beyond(f"a {self._lost_kind.__name__} that is kept for each bidder")


class _Unset(Enum):
    """In a field that code adds later, for an object that does not have it."""

    UNSET = 0


@dataclasses.dataclass(eq=False)
class Family:
    """The objects that a loop made, one for each bidder, as a column for each field."""

    kind: type
    fields: dict[object, Column]
    depth: int  # of the loops around that one, whose bidders the fields may speak of
    gained: list[str]  # the fields that they were made without


class Member(Lazy):
    """One bidder's object of a family. Its fields are read from the columns, so every alias sees a write."""

    __slots__ = ("_family", "_whose")

    def __init__(self, family: Family, index: Term) -> None:
        self._family, self._whose = family, index

    def _force(self) -> NoReturn:
        beyond(f"this use of a {self._family.kind.__name__} that was made for each bidder")

    def _run(self, field: object) -> Run:
        if field not in self._family.fields:
            self._force()
        (run,) = self._family.fields[field]._read(self._whose)
        assert isinstance(run, Run)
        return run

    def _find(self, field: object) -> object:
        """Whether the object has the field is decided here."""
        x = self._run(field).entry(self._whose)
        if type(x) is Choice and any(option is _Unset.UNSET for option in x._options):
            return x._map(lambda option: option, lambda option: option is not _Unset.UNSET)
        return x

    def _has(self, field: object) -> bool:
        is_gained = field in self._family.gained
        return self._find(field) is not _Unset.UNSET if is_gained else field in self._family.fields

    def _names(self) -> list[object]:
        return list(filter(self._has, self._family.fields))

    def _get(self, field: object) -> object:
        return self._force() if (x := self._find(field)) is _Unset.UNSET else x

    def _set(self, field: object, value: object) -> None:
        """A new field is there from the start of the next try, so that a loop sees every look at it."""
        if field not in self._family.fields and type(field) is str and _may_gain(self._family.kind, field):
            surveyor().learn(surveyor().lessons.fields, (self._family.kind.__qualname__, field))
        run = self._run(field).written(lambda j: same(j, self._whose), lambda _: value)
        self._family.fields[field]._write((run,))

    def _fields(self) -> tuple[object, ...]:
        return tuple(map(self._get, self._names()))

    def _copied(self) -> Any:
        """A real object with the same fields."""
        kind, names = self._family.kind, self._names()
        if len([name for name in names if name in self._family.gained]) > 1 and kind is dict:
            self._force()  # their order is not known
        if kind in (dict, list):
            copy = dict(zip(names, self._fields())) if kind is dict else list(self._fields())
        elif is_default(kind, "__getattribute__") and all(is_stored(kind, str(name)) for name in names):
            copy = object.__new__(kind)
            for name in names:
                object.__setattr__(copy, str(name), self._get(name))
        else:
            self._force()
        surveyor().adopt(copy)
        return copy

    def _compared(self) -> tuple[object, ...]:
        """The fields by which a dataclass compares."""
        return tuple(
            self._get(field.name) for field in dataclasses.fields(self._family.kind) if field.compare
        )

    def __getattr__(self, name: str) -> Any:
        kind = self._family.kind
        if kind is dict and name == "get":
            return Method(lambda key, default=None: self[key] if self._has(_field(key)) else default)
        if kind is dict and name == "update":
            return Method(self._update_with)
        if kind in (dict, list) and name == "copy":
            return Method(self._copied)
        member: Any = inspect.getattr_static(kind, name, None)
        if kind in (dict, list) or not is_default(kind, "__getattribute__"):
            self._force()
        if is_rewritten(member.fget if type(member) is property else None):
            return member.__get__(self)
        if self._has(name) and is_stored(kind, name):
            return self._get(name)
        if (
            is_rewritten(member)
            or type(member) in (staticmethod, classmethod)
            and is_rewritten(member.__func__)
        ):
            return member.__get__(self, kind)
        return member if member is not None and _is_atom(member) else self._force()

    def _update_with(self, other: Any = (), /, **named: object) -> None:
        if type(other) not in (dict, tuple) or type(other) is tuple and other:
            self._force()
        for key, value in dict(other, **named).items():
            self._set(_field(key), value)

    def _lacks(self, name: str) -> bool:
        """Whether reading this attribute is sure to raise AttributeError."""
        kind = self._family.kind
        is_open = (
            hasattr(kind, name) or hasattr(kind, "__getattr__") or not is_default(kind, "__getattribute__")
        )
        return not is_open and (kind in (dict, list) or not self._has(name))

    def __contains__(self, key: object) -> bool:
        return self._has(_field(key)) if self._family.kind is dict else self._force()

    def __getitem__(self, key: object) -> object:
        return self._get(self._field_at(key))

    def _field_at(self, key: object) -> object:
        if self._family.kind not in (dict, list):
            self._force()
        is_from_the_end = self._family.kind is list and type(key) is int and key < 0
        return key + len(self._family.fields) if is_from_the_end else _field(key)  # type: ignore[operator]

    def __bool__(self) -> bool:
        kind = self._family.kind
        if kind in (dict, list):
            return bool(self._names())
        return self._force() if hasattr(kind, "__bool__") or hasattr(kind, "__len__") else True

    def __eq__(self, other: object) -> Any:
        kind = self._family.kind
        if is_rewritten(kind.__eq__):
            answer = kind.__eq__(self, other)  # type: ignore[call-arg]
            return self._force() if answer is NotImplemented else answer
        if other is None:
            return False
        if type(other) is not Member or other._family.kind is not kind:
            self._force()
        if is_default(kind, "__eq__"):
            return wrap(is_same_object(self, other))
        if kind in (dict, list) and self._names() == other._names():
            return _all_equal(self._fields(), other._fields())
        return (
            _all_equal(self._compared(), other._compared()) if is_generated(kind, "__eq__") else self._force()
        )

    def __ne__(self, other: object) -> Any:
        if self._family.kind not in (dict, list) and not is_default(self._family.kind, "__ne__"):
            self._force()
        return wrap(~condition_of(self == other))

    def _ordered(self, name: str, other: object) -> Any:
        kind = self._family.kind
        if (
            is_rewritten(method := getattr(kind, name))
            and (answer := method(self, other)) is not NotImplemented
        ):
            return answer
        if type(other) is not Member or other._family.kind is not kind or not is_generated(kind, name):
            self._force()
        return getattr(operator, name)(self._compared(), other._compared())

    def __lt__(self, other: object) -> Any:
        return self._ordered("__lt__", other)

    def __gt__(self, other: object) -> Any:
        return self._ordered("__gt__", other)

    __hash__ = Lazy.__hash__


# A member would answer for these itself, in place of the object that it stands for.
_OWN_NAMES = frozenset(name for name in dir(Member) if not name.startswith("__"))


def _may_gain(kind: type, name: str) -> bool:
    return kind is dict or bool(kind.__dictoffset__) and not hasattr(Member, name)


def _field(key: object) -> object:
    return key if type(key) in (str, int) else beyond("a record's field that is chosen by the bids")


def _all_equal(these: tuple[object, ...], those: tuple[object, ...]) -> object:
    if all(map(kind_of, these + those)):
        return wrap(all_of(condition_of(a == b) for a, b in zip(these, those)))
    return these == those


def is_default(kind: type, *methods: str) -> bool:
    return all(getattr(kind, name) is getattr(object, name) for name in methods)


def is_stored(kind: type, name: str) -> bool:
    """Whether an attribute is plain data, so that reading or writing it runs no code."""
    member = inspect.getattr_static(kind, name, None)
    return inspect.ismemberdescriptor(member) or not hasattr(member, "__set__")


def is_generated(kind: type, method: str) -> bool:
    """Whether `dataclass` wrote this method. It writes them in no file."""
    code = getattr(vars(kind).get(method), "__code__", None)
    return "__dataclass_params__" in vars(kind) and code is not None and code.co_filename == "<string>"


def is_same_object(a: object, b: object) -> Term:
    """For two values of which one is a member."""
    if type(a) is Member and type(b) is Member and a._family is b._family:
        return same(a._whose, b._whose)
    if Unreadable in (type(a), type(b)) or type(a) is type(b) and a._family.kind is b._family.kind:  # type: ignore[attr-defined]
        beyond("`is` on objects that different loops made")
    return FALSE


def _is_atom(x: object) -> bool:
    is_simple = isinstance(x, str | bytes | float | None) or kind_of(x) is not None
    return isinstance(x, Enum | type) or is_simple and not (is_users(type(x)) and hasattr(x, "__dict__"))


def moved(
    value: object, rewrite: Rewrite, other: Callable[[object], object] = lambda x: x, depth: float = math.inf
) -> object:
    """The value with its terms rewritten. `other` answers for the objects that are not made of terms.

    A family's fields stay as they are, so one that was made within more than `depth` loops is not kept.
    """

    def visit(x: Any) -> object:
        if type(x) is Sym and surveyor().is_uncertain(x.term):
            return Unreadable(float)
        if type(x) is Sym:
            return wrap(rewrite(x.term), types_of(x))
        if type(x) is Unreadable:
            return Unreadable(x._lost_kind)  # another object, so that `is` finds no two of them equal
        if type(x) is Member and x._family.depth > depth:
            return Unreadable(x._family.kind)
        if type(x) is Member:
            return Member(x._family, rewrite(x._whose))
        if type(x) is Choice:
            return choose(rewrite(x._index), list(map(visit, x._options)))
        if type(x) is Text:
            return _with_parts(x, tuple(map(visit, x._parts)))
        if isinstance(x, tuple) and not hasattr(x, "__dict__"):
            return tuple.__new__(type(x), map(visit, x))
        return x if _is_atom(x) else other(x)

    return visit(value)


def _with_parts(text: Text, parts: tuple[object, ...]) -> Text:
    copy = Text(text._make, parts)
    copy._places = text._places
    return copy


class Templates:
    """Turns what one pass of a loop made into entries for every bidder.

    1. All that the pass knows of its bidder is in terms that hold her index, so another index gives hers.
    2. An object that the pass made is made anew by each pass, so it becomes a family.
    3. Any other object is shared by all passes. It is kept if it is known to be older, and else unreadable.
    """

    def __init__(self, index: Term, born: Mapping[int, object], finish: Rewrite) -> None:
        self._index, self._born, self._finish = index, born, finish
        self._members: dict[int, Member] = {}

    def entry(self, value: object) -> Entry:
        template = moved(value, self._finish, self._object, surveyor().depth)
        return cache(lambda j: moved(template, moving(self._index, j)))

    def _object(self, x: object) -> object:
        if id(x) in self._members:
            return self._members[id(x)]
        if id(x) not in self._born or (fields := _fields_of(x)) is None:
            is_lasting = current.lasting is not None and current.lasting.holds(x)
            is_shared = id(x) not in self._born and surveyor().is_older(x)
            return x if is_lasting or is_shared else Unreadable(type(x))
        later = sorted(name for kind, name in surveyor().lessons.fields if kind == type(x).__qualname__)
        gained = [name for name in later if name not in fields and _may_gain(type(x), name)]
        family = Family(type(x), {}, surveyor().depth, gained)
        self._members[id(x)] = Member(family, self._index)
        for name, value in (fields | dict.fromkeys(gained, _Unset.UNSET)).items():
            family.fields[name] = Column(tuple, (Run(surveyor().everyone, self.entry(value)),))
        return self._members[id(x)]


def _fields_of(x: object) -> dict[object, object] | None:
    if type(x) is list:
        return dict(enumerate(x))
    if type(x) is dict:
        return dict(x) if all(type(key) in (str, int) for key in x) else None
    if isinstance(x, Lazy | dict) or journal.is_array(x) or (contents := journal.save(x)) is None:
        return None
    if not isinstance(contents.shape, tuple) or _OWN_NAMES.intersection(dir(x)):
        return None
    names = [*contents.shape, *(slot.__name__ for slot in journal.slots_of(x))]
    return {name: item for name, item in zip(names, contents.items) if item is not journal.UNBOUND}
