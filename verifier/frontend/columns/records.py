"""Objects, dictionaries and lists that a loop makes for each bidder, and how one bidder's give another's."""

import dataclasses
import inspect
import math
import operator
from collections.abc import Callable, Mapping
from enum import Enum
from functools import cache
from types import FunctionType
from typing import Any

from verifier.frontend.columns.containers import Column
from verifier.frontend.columns.explorer import Widening, explorer, unsupported
from verifier.frontend.columns.proxies import Model, Unreadable, model_of
from verifier.frontend.columns.sequences import Entry, Run
from verifier.frontend.execution import journal
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, wrap
from verifier.frontend.execution.reach import is_users
from verifier.frontend.execution.session import current
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import Choice, Lazy, choose, is_rewritten, options_of
from verifier.frontend.numerics.number_types import types_of
from verifier.kernel.symbols.rules import moving
from verifier.kernel.symbols.table import Rewrite, same
from verifier.kernel.terms import Term, all_of

_CHANGE_A_COPY = ("__copy__", "__setstate__", "__getattr__", "__slots__")


class _Unset(Enum):
    """In a field that code adds later, for a record that does not have it."""

    UNSET = 0


@dataclasses.dataclass(eq=False)
class Family:
    """The objects that a loop made, one for each bidder, as a column for each field."""

    kind: type
    fields: dict[Any, Column]
    depth: int  # of the loops around that one, whose bidders the fields may speak of
    gained: list[str]  # the fields that they were made without

    def record(self, index: Term) -> object:
        """The proxy for one bidder's object."""
        model = DictRecord if self.kind is dict else ListRecord if self.kind is list else ObjectRecord
        return model(self, index).proxy


class Record(Model):
    """One bidder's object of a family. Its fields are read from the columns, so every alias sees a write."""

    def __init__(self, family: Family, index: Term) -> None:
        super().__init__()
        self.family, self.index, self.kind = family, index, family.kind

    def force(self) -> Any:
        unsupported(f"this use of a {self.kind.__name__} that was made for each bidder")

    def _run(self, field: object) -> Any:
        if type(field) not in (str, int) or field not in self.family.fields:
            self.force()
        return self.family.fields[field].read(self.index)[0]

    def _find(self, field: object) -> object:
        """The field's value, or UNSET. Which of the two is decided here."""
        x = self._run(field).entry(self.index)
        if type(x) is Choice and any(option is _Unset.UNSET for option in options_of(x)):
            return x.map_alternatives(lambda option: option, lambda option: option is not _Unset.UNSET)
        return x

    def has(self, field: object) -> bool:
        if type(field) not in (str, int):
            unsupported("a record's field that is chosen by the bids")
        if field in self.family.gained:
            return self._find(field) is not _Unset.UNSET
        return field in self.family.fields

    def field(self, field: object) -> object:
        value = self._find(field)
        return self.force() if value is _Unset.UNSET else value

    def fields(self) -> dict[Any, object]:
        return {name: self.field(name) for name in self.family.fields if self.has(name)}

    def set_field(self, field: object, value: object) -> None:
        """A new field is there from the start of the next run, so that a loop sees every look at it."""
        if type(field) is str and field not in self.family.fields and _may_gain_fields(self.kind):
            explorer().widen(Widening.FIELD, (self.kind.__qualname__, field))
        run = self._run(field).written(lambda j: same(j, self.index), lambda _: value)
        self.family.fields[field].write((run,))

    def as_real(self) -> Any:
        """A new, real object with the same fields."""
        raise NotImplementedError

    def copy(self) -> object:
        real = self.as_real()
        explorer().adopt(real)
        return real

    def truth(self) -> object:
        return any(map(self.has, self.family.fields))

    def held(self) -> list[object]:
        return [self.kind, *(column.proxy for column in self.family.fields.values())]

    def compared(self, method: str) -> tuple[object, ...] | None:
        """The values that a comparison method looks at, in turn. None if it does anything else."""
        return None

    def is_same_object(self, other: "Record") -> object:
        if self.family is other.family:
            return wrap(same(self.index, other.index))
        return self.kind is other.kind and unsupported("`is` on objects that different loops made")

    def operate(self, name: str, *operands: Any) -> object:
        if name not in ("eq", "ne", "lt", "gt") or model_of(operands[0]) is not self:
            return NotImplemented
        if name == "ne" and (self.kind in (dict, list) or is_default(self.kind, "__ne__")):
            return wrap(~condition_of(self._compare("__eq__", operands[1])))
        return self._compare(f"__{name}__", operands[1])

    def _compare(self, method: str, operand: object) -> object:
        other = model_of(operand, Record)
        other_kind = other.kind if other else type(operand)
        if other_kind is not self.kind and issubclass(other_kind, self.kind):
            self.force()  # Python would ask the subclass first
        if is_rewritten(getattr(self.kind, method)):
            answer = getattr(self.kind, method)(self.proxy, operand)
            return self.force() if answer is NotImplemented else answer
        if operand is None and method == "__eq__":
            return False
        if other is None or other.kind is not self.kind:
            return self.force()
        if method == "__eq__" and is_default(self.kind, method):
            return self.is_same_object(other)
        these, those = self.compared(method), other.compared(method)
        has_other_keys = self.kind is dict and list(self.fields()) != list(other.fields())
        if these is None or those is None or has_other_keys:
            return self.force()
        if method == "__eq__" and len(these) == len(those) and all(map(kind_of, these + those)):
            return wrap(all_of(map(condition_of, map(operator.eq, these, those))))
        return getattr(operator, method)(these, those)


class ListRecord(Record):
    methods = ("copy",)

    def as_real(self) -> list[object]:
        return list(self.fields().values())

    def compared(self, method: str) -> tuple[object, ...]:
        return tuple(self.as_real())

    def _from_the_start(self, key: object) -> object:
        return key + len(self.family.fields) if type(key) is int and key < 0 else key

    def get_item(self, key: object) -> object:
        return self.field(self._from_the_start(key))

    def set_item(self, key: object, value: object) -> None:
        self.set_field(self._from_the_start(key), value)


class DictRecord(Record):
    methods = ("copy", "get", "update")
    contains = Record.has

    def set_item(self, key: object, value: object) -> None:
        self.set_field(key, value)

    def get_item(self, key: object) -> object:
        if not self.has(key):
            raise KeyError(key)
        return self.field(key)

    def as_real(self) -> dict[object, object]:
        fields = self.fields()
        # The order of two keys that were added later is not known.
        return fields if len(fields.keys() & self.family.gained) < 2 else self.force()

    def compared(self, method: str) -> tuple[object, ...] | None:
        return tuple(self.fields().values()) if method == "__eq__" else None

    def get(self, key: object, default: object = None, /) -> object:
        return self.field(key) if self.has(key) else default

    def update(self, other: Any = (), /, **named: object) -> None:
        if type(other) is not dict and not is_alike(other, ()):
            self.force()
        for key, value in dict(other, **named).items():
            self.set_field(key, value)


class ObjectRecord(Record):
    def as_real(self) -> object:
        fields = self.fields()
        if not is_default(self.kind, "__getattribute__") or not all(map(self.is_stored, fields)):
            self.force()
        real: object = object.__new__(self.kind)
        for name, value in fields.items():
            object.__setattr__(real, name, value)
        return real

    def copy(self) -> object:
        has_a_say = any(hasattr(self.kind, name) for name in _CHANGE_A_COPY)
        if has_a_say or not is_default(self.kind, "__new__", "__reduce__", "__reduce_ex__", "__getstate__"):
            return NotImplemented
        return super().copy()

    def _of_class(self, name: str) -> Any:
        """What an instance finds in its class under this name, or None. The metaclass has no part in that."""
        return next((vars(base)[name] for base in self.kind.__mro__ if name in vars(base)), None)

    def is_stored(self, name: str) -> bool:
        """Whether an attribute is plain data, so that reading or writing it runs no code."""
        member = self._of_class(name)
        has_a_say = hasattr(member, "__set__") or hasattr(member, "__delete__")
        return inspect.ismemberdescriptor(member) or not has_a_say

    def attribute(self, name: str) -> Any:
        member = self._of_class(name)
        if not is_default(self.kind, "__getattribute__"):
            return self.force()
        if self.lacks(name):
            self.no_attribute(name)
        # If a property raises AttributeError, Python goes on to `__getattr__`.
        if type(member) is property and is_rewritten(member.fget) and not hasattr(self.kind, "__getattr__"):
            return member.__get__(self.proxy)
        if self.has(name) and self.is_stored(name):
            return self.field(name)
        if is_rewritten(member.__func__ if type(member) in (staticmethod, classmethod) else member):
            return member.__get__(self.proxy, self.kind)
        return member if member is not None and _is_atom(member) else self.force()

    def set_attribute(self, name: str, value: object) -> None:
        if is_generated(self.kind, "__setattr__"):
            raise dataclasses.FrozenInstanceError(f"cannot assign to field '{name}'")
        if not is_default(self.kind, "__setattr__") or not self.is_stored(name):
            self.force()
        if not _may_gain_fields(self.kind) and not hasattr(self.kind, name):
            self.no_attribute(name)
        self.set_field(name, value)

    def lacks(self, name: str) -> bool:
        is_open = hasattr(self.kind, "__getattr__") or not is_default(self.kind, "__getattribute__")
        return not is_open and not hasattr(self.kind, name) and not self.has(name)

    def truth(self) -> object:
        return self.force() if hasattr(self.kind, "__bool__") or hasattr(self.kind, "__len__") else True

    def compared(self, method: str) -> tuple[object, ...] | None:
        if not is_generated(self.kind, method):
            return None
        return tuple(self.attribute(field.name) for field in dataclasses.fields(self.kind) if field.compare)


def _may_gain_fields(kind: type) -> bool:
    return kind is dict or bool(kind.__dictoffset__)


def is_default(kind: type, *methods: str) -> bool:
    return all(getattr(kind, name) is getattr(object, name) for name in methods)


def is_generated(kind: type, method: str) -> bool:
    """Whether `dataclass` wrote this method. It writes them in no file."""
    code = getattr(vars(kind).get(method), "__code__", None)
    return "__dataclass_params__" in vars(kind) and code is not None and code.co_filename == "<string>"


def _is_atom(x: object) -> bool:
    is_simple = isinstance(x, str | bytes | float | None) or kind_of(x) is not None
    return isinstance(x, Enum | type) or is_simple and not (is_users(type(x)) and hasattr(x, "__dict__"))


def moved(
    value: object, rewrite: Rewrite, other: Callable[[Any], object] = lambda x: x, depth: float = math.inf
) -> object:
    """The value with its terms rewritten. `other` answers for the objects that are not made of terms.

    A family's fields stay as they are, so one that was made within more than `depth` loops is not kept.
    """

    def visit(x: Any) -> object:
        if type(x) is Sym:
            is_kept = not explorer().is_uncertain(x.term)
            return wrap(rewrite(x.term), types_of(x)) if is_kept else Unreadable(float).proxy
        model = model_of(x)
        if isinstance(model, Record) and model.family.depth <= depth:
            return model.family.record(rewrite(model.index))
        if isinstance(model, Record | Unreadable):
            return Unreadable(model.kind).proxy  # a new one, so that `is` finds no two of them equal
        if type(x) is Choice:
            return choose(rewrite(x.selector), list(map(visit, x.alternatives)))
        if type(x) is Text:
            return Text(x.make_text, tuple(map(visit, x.text_parts)), x.decimal_digits)
        if isinstance(x, tuple) and not hasattr(x, "__dict__"):
            return tuple.__new__(type(x), map(visit, x))
        return x if _is_atom(x) else other(x)

    return visit(value)


def is_alike(a: Any, b: Any, by_fields: bool = False) -> bool:
    """Whether their terms show two values to be the same. With `by_fields`, `a` may be a copy of `b`."""
    one, other = model_of(a, Record), model_of(b, Record)
    if one and other:
        return one.family is other.family and one.index is other.index
    if by_fields and other and type(a) is other.kind and (fields := _fields_of(a)):
        return is_alike(tuple(fields.items()), tuple(other.fields().items()), by_fields)
    if type(a) is not type(b):
        return False
    if type(a) is Text:
        return is_alike((a.make_text, a.text_parts), (b.make_text, b.text_parts))
    if type(a) is FunctionType and a.__code__ is b.__code__ and a.__module__ == Text.__module__:
        these, those = (tuple(cell.cell_contents for cell in x.__closure__ or ()) for x in (a, b))
        return is_alike(these, those)
    if isinstance(a, tuple):
        return len(a) == len(b) and all(is_alike(x, y, by_fields) for x, y in zip(a, b, strict=True))
    return a.term is b.term and a.types == b.types if type(a) is Sym else a is b or _is_atom(a) and a == b


class Templates:
    """Turns what one pass of a loop made into entries for every bidder.

    1. All that the pass knows of its bidder is in terms that hold her index, so another index gives hers.
    2. An object that the pass made is made anew by each pass, so it becomes a family.
    3. Any other object is shared by all passes. It is kept if it is known to be older, and else unreadable.
    """

    def __init__(self, index: Term, born: Mapping[int, object], finish: Rewrite) -> None:
        self._index, self._born, self._finish = index, born, finish
        self.records: dict[int, object] = {}  # by the id of the object that the pass made

    def entries(self, value: object) -> Entry:
        template = moved(value, self._finish, self._object, explorer().depth)
        return cache(lambda j: moved(template, moving(self._index, j)))

    def _object(self, x: object) -> object:
        if id(x) in self.records:
            return self.records[id(x)]
        identity, model = id(model_of(x) or x), model_of(x)
        fields = _fields_of(x) if identity in self._born else None
        if fields is None:
            is_lasting = current.lasting is not None and current.lasting.holds(x)
            is_older = identity not in self._born and any(identity in s.born for s in explorer().scopes)
            return x if is_lasting or is_older else Unreadable(model.kind if model else type(x)).proxy
        widened = explorer().widened[Widening.FIELD]
        later = sorted(name for kind, name in widened if kind == type(x).__qualname__)
        gained = [name for name in later if name not in fields and _may_gain_fields(type(x))]
        family = Family(type(x), {}, explorer().depth, gained)
        self.records[id(x)] = family.record(self._index)
        for name, value in (fields | dict.fromkeys(gained, _Unset.UNSET)).items():
            family.fields[name] = Column((Run(explorer().everyone, self.entries(value)),))
        return self.records[id(x)]


def _fields_of(x: object) -> dict[object, object] | None:
    """None for an object that has more to it than its fields."""
    if type(x) is list:
        return dict(enumerate(x))
    if type(x) is dict:
        return dict(x) if all(type(key) in (str, int) for key in x) else None
    contents = None if isinstance(x, Lazy | dict) or journal.is_array(x) else journal.save(x)
    if contents is None or not isinstance(contents.shape, tuple):
        return None
    names = [*contents.shape, *(slot.__name__ for slot in journal.slots_of(x))]
    return {name: x for name, x in zip(names, contents.items, strict=True) if x is not journal.UNBOUND}
