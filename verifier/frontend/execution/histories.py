"""A list, set or dictionary that earlier auctions have filled. It can be added to, but not read."""

import sys
from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from verifier.frontend.execution import session, unknowns
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.journal import inherits
from verifier.frontend.execution.numbers import Sym, is_so, kind_of, term_of, wrap
from verifier.frontend.execution.session import Method, Origin, current, explorer
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.unknowns import Opaque, Stale
from verifier.frontend.execution.values import Choice, Lazy, force, is_rewritten
from verifier.frontend.numerics.number_types import BOOL, FLOAT, INT, Types, types_of
from verifier.kernel.terms import ite

_ADDING = frozenset({"append", "appendleft", "add", "discard"})
_EXTENDING = frozenset({"extend", "extendleft", "update"})


@dataclass
class Invariant:
    """What holds of such a container at the start of every run. A run that breaks it widens it."""

    original: Any  # the container, as the import left it
    origin: Origin
    values: Types | None  # the classes of its items, or of a dictionary's values, while all are numbers
    keys: frozenset[Hashable] = frozenset()  # those that it is sure to have
    is_aliased: bool = False  # whether another `History` of this run may stand for the same container
    is_nested: bool = False  # whether its values are its factory's containers, to which nothing else refers
    inner: type | None = None  # the class of all its values, where only `setdefault` has made them
    is_written: bool = False

    @staticmethod
    def of(x: Any, origin: Origin, keys: Iterable[Hashable] = ()) -> "Invariant | None":
        """The strongest one for this container, or None if it is of a kind that is not followed."""
        if type(x) not in (list, deque, set, dict, defaultdict, Counter):
            return None
        zero = {int: INT, float: FLOAT}.get(_factory(x) or int)
        items = x.values() if isinstance(x, dict) else x
        values = zero.union(*map(types_of, items)) if zero and all(map(kind_of, items)) else None
        kept = frozenset(key for key in keys if type(key) in (int, str))
        return Invariant(x, origin, values, kept, is_nested=not x and _factory(x) in (list, set))

    def holds_only(self, default: object) -> bool:
        """Whether all values are of the class of this empty container, which `setdefault` is given."""
        if type(default) not in (list, set) or default or type(self.original) is not dict or self.original:
            return False
        if self.inner is None and not self.is_written:
            self.inner, self.values = type(default), None
            session.widen_state()
        return self.inner is type(default)

    def admit(self, value: object) -> None:
        """To be called with each value that a run puts in."""
        was = self.inner, self.is_nested, self.values
        self.is_written, self.inner, self.is_nested = True, None, False
        if self.values is not None:
            self.values = self.values | types_of(value) if kind_of(value) else None
        if was != (self.inner, self.is_nested, self.values):
            session.widen_state()


class History(Lazy):
    """It stands for the container during one run. Any use that has no method here is refused."""

    def __init__(self, invariant: Invariant) -> None:
        self.invariant = invariant
        self.forget_contents()

    def forget_contents(self) -> None:
        self._present: dict[Hashable, Any] = {}  # whether each key that the run has met is there
        self._count = self._unknown(INT, natural=True)
        self._least = 0  # what the last change has left of it, at least
        self.known_contents: Any = None  # once it is cleared, a real container

    def end_of_run(self) -> None:
        """What the run has put in since it cleared the container is there when the next one starts."""
        contents = self.known_contents or ()
        for item in contents.values() if isinstance(contents, dict) else contents:
            self.invariant.admit(item)

    def item_count(self) -> Any:
        if self.known_contents is not None:
            return len(self.known_contents)
        return self._unknown(INT, natural=True) + self._least if self.invariant.is_aliased else self._count

    def sum_of_items(self) -> Any:
        """The sum of a list of numbers, or else None."""
        values = self.invariant.values
        is_plain = self._is(list, deque, set) and values is not None and values <= INT | FLOAT
        return self._unknown(INT | FLOAT) if is_plain else None

    def extreme_item(self) -> Any:
        """The greatest or least of a list of numbers, or else None."""
        if self.sum_of_items() is None or not self._is_sequence():
            return None
        return self._some_item(ValueError("max() arg is an empty sequence"))

    def has_key(self, key: object) -> Any:
        """`key in self`, or None if the real container must be asked."""
        if self.known_contents is not None:
            return None
        if type(key) in (int, str) and key in self.invariant.keys:
            return True
        identity = _identity(key)
        if identity not in self._present or self.invariant.is_aliased:
            explorer().touch(self._present)
            self._present[identity] = self._unknown(BOOL)
        return self._present[identity]

    def read_item(self, key: object) -> tuple[Any] | None:
        """`self[key]` in a tuple, or None if the real container must be asked."""
        if self._is_sequence() and type(key) is slice:
            is_constant = {type(key.start), type(key.stop), type(key.step)} <= {int, type(None)}
            return (self._slice(key),) if is_constant else None
        if self._is_sequence() and type(key) is int and key in (0, -1):
            return (self._some_item(IndexError("list index out of range")),)
        factory = _factory(self.invariant.original)
        if not self._is(dict) or factory not in (None, int, float, list, set):
            return None
        if factory in (list, set) and self.invariant.is_nested:
            return (self._inner(key, factory),)
        if factory:
            self.write_item(key, 0)
        elif not self._is(Counter) and not self.has_key(key):
            raise KeyError(key)
        return (self._item(),)

    def write_item(self, key: object, value: object) -> bool:
        """`self[key] = value`. False if the real container must do it."""
        if self._is(dict):
            self.invariant.admit(value)
            self._gain(key)
        return self._is(dict)

    def delete_item(self, key: object) -> bool:
        """`del self[key]`. False unless it is a slice of a list, which is never out of range."""
        if not (self._is_sequence() and type(key) is slice):
            return False
        del self.invariant.original.copy()[key]  # it raises for a deque, or a wrong slice
        self._resize()
        self._forget_members()
        return True

    def __bool__(self) -> bool:
        return bool(self.item_count() > 0)

    def __getattr__(self, name: str) -> Any:
        invariant = self.invariant
        is_unseen = name in ("clear", "discard") and invariant.is_aliased  # by the other `History`
        if self.known_contents is None and hasattr(invariant.original, name) and not is_unseen:
            if name == "clear":
                return Method(self._clear)
            if name in ("get", "setdefault"):
                return Method(lambda key, default=None: self._get(_references(default), name, key, default))
            if name in ("pop", "popleft") and self._is_sequence():
                return Method(self._pop)
            if name in _ADDING or name in _EXTENDING and not self._is(defaultdict):
                return Method(lambda item: self._add(item, name))
        return getattr(self._force(), name)

    def _force(self) -> Any:
        return force(Stale(self.invariant.origin)) if self.known_contents is None else self.known_contents

    def _is(self, *kinds: type) -> bool:
        """Whether it is of one of these kinds, and has not been cleared."""
        return self.known_contents is None and isinstance(self.invariant.original, kinds)

    def _is_sequence(self) -> bool:
        return self._is(list, deque) and not self.invariant.is_aliased

    def _unknown(self, types: Types, natural: bool = False) -> Any:
        return unknowns.number(types, self.invariant.origin, natural)

    def _item(self) -> Any:
        values = self.invariant.values
        return Stale(self.invariant.origin) if values is None else self._unknown(values)

    def _some_item(self, if_empty: Exception) -> Any:
        if is_so(self._count <= 0):
            raise if_empty
        return self._item()

    def _resize(self, least: int = 0) -> None:
        explorer().touch(self)
        self._count, self._least = self._unknown(INT, natural=True) + least, least

    def _forget_members(self) -> None:
        explorer().touch(self._present)
        self._present.clear()

    def _pop(self, *end: object) -> Any:
        if end not in ((), (0,), (-1,)) or end and self._is(deque):
            self._force()
        item = self._some_item(IndexError("pop from empty list"))
        explorer().touch(self)
        self._count -= 1
        self._forget_members()
        return item

    def _slice(self, key: slice) -> "History":
        """A new list, with some of the same items."""
        self.invariant.original[key]  # it raises for a deque
        part = History(self.invariant)
        is_the_start = not key.start and (key.stop or 0) > 0
        is_the_end = (key.start or 0) < 0
        if key.step is None and None in (key.start, key.stop) and (is_the_start or is_the_end):
            part._count = wrap(ite(term_of(self._count) > 0, term_of(part._count) + 1, 0), INT)
        return part

    def _inner(self, key: object, kind: type) -> "History":
        self._gain(key)
        return History(Invariant(kind(), self.invariant.origin, None, is_aliased=True))

    def _gain(self, key: object) -> None:
        """The key is there now, and any key that was missing may be equal to it."""
        self._resize(least=1)
        explorer().touch(self._present)
        for identity, known in self._present.items():
            if known is not True:
                self._present[identity] = known | self._unknown(BOOL)
        self._present[_identity(key)] = True

    def _get(self, references: int, name: str, key: object, default: object) -> Any:
        _check_hashable(key)
        if name == "setdefault":
            if references <= _UNSHARED and self.invariant.holds_only(default):
                return self._inner(key, type(default))
            self.write_item(key, default)
        values = self.invariant.values
        if values is None or not kind_of(default):
            return Stale(self.invariant.origin)
        return self._unknown(values | types_of(default))

    def _add(self, item: object, name: str) -> None:
        items: Any = list(consumed(item, ordered=False)) if name in _EXTENDING else [item]
        if not self._is(dict):
            for added in items:
                self.invariant.admit(added)
        elif isinstance(force(item), dict) or not self._is(Counter):
            for key, value in dict(force(item) if isinstance(force(item), dict) else items).items():
                self.write_item(key, value)
        for added in items if self._is(set, Counter) else ():
            _check_hashable(added)
        is_kept = name != "discard" and getattr(self.invariant.original, "maxlen", None) != 0
        self._resize(least=int(bool(items) and is_kept))
        self._forget_members()

    def _clear(self) -> None:
        if self.invariant.keys:
            self.invariant.keys = frozenset()
            session.widen_state()
        explorer().touch(self)
        assert current.lasting
        current.lasting.touched(None)
        self.known_contents = self.invariant.original.copy()
        self.known_contents.clear()
        explorer().adopt(self.known_contents)


def _factory(x: object) -> Any:
    factory = getattr(x, "default_factory", None)
    return getattr(factory, "function", factory)


def _identity(key: object) -> Hashable:
    """Keys of one identity are equal. Others may be equal too."""
    if type(key) is Sym:
        return Sym, id(key.term)
    if type(key) is Choice:
        return Choice, id(key.selector), *map(_identity, key.alternatives)
    return (tuple, *map(_identity, key)) if type(key) is tuple else force(key)


def _check_hashable(x: Any) -> None:
    """Raises what `hash` would, without asking for the value of a number or a text."""
    if type(x) is Choice and all(
        kind_of(option) or isinstance(option, str | None) for option in x.alternatives
    ):
        return
    if isinstance(x, Sym | Text | Opaque) or kind_of(x := force(x)):
        return
    if inherits(x, tuple, "__hash__"):
        parts = x
    elif is_dataclass(x) and isinstance(x, Hashable) and not is_rewritten(type(x).__hash__):
        by_value = not inherits(x, object, "__hash__")
        hashed = (f.name for f in fields(x) if (f.compare if f.hash is None else f.hash))
        parts = [getattr(x, name) for name in hashed if by_value]
    else:
        parts = []
        hash(x)
    for part in parts:
        _check_hashable(part)


def _references(x: object) -> int:
    """How many there are to an object, but for those that the explorer keeps."""
    scopes = current.explorer.scopes if current.explorer else ()
    return sys.getrefcount(x) - sum(id(x) in scope.born for scope in scopes)


# Of an argument to which nothing else refers.
_UNSHARED = Method(lambda key, default=None: _references(default))(0, [])
