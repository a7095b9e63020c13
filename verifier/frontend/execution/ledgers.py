"""A list, set or dictionary that earlier auctions have filled. It can be added to, and says nothing."""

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
class Account:
    """What is known of such a container at the start of any run."""

    original: Any
    origin: Origin
    values: Types | None  # the classes of its items, or of a dictionary's values, while all are numbers
    keys: frozenset[Hashable] = frozenset()  # those that it is sure to have
    may_be_cleared: bool = True  # if not, another ledger of this run may stand for the same container
    is_nested: bool = False  # whether its values are containers to which nothing else refers
    inner: type | None = None  # the class of all its values, where only `setdefault` has made them
    is_written: bool = False

    @staticmethod
    def of(x: Any, origin: Origin, keys: Iterable[Hashable] = ()) -> "Account | None":
        if type(x) not in (list, deque, set, dict, defaultdict, Counter):
            return None
        zero = {int: INT, float: FLOAT}.get(_factory(x) or int)
        items = x.values() if isinstance(x, dict) else x
        values = zero.union(*map(types_of, items)) if zero and all(map(kind_of, items)) else None
        kept = frozenset(key for key in keys if type(key) in (int, str))
        return Account(x, origin, values, kept, is_nested=not x and _factory(x) in (list, set))

    def holds_only(self, default: object) -> bool:
        """Whether all values are of the class of this empty container, which `setdefault` is given."""
        if type(default) not in (list, set) or default or type(self.original) is not dict or self.original:
            return False
        if self.inner is None and not self.is_written:
            self.inner, self.values = type(default), None
            session.interrupt(session.Afresh())
        return self.inner is type(default)

    def admit(self, value: object) -> None:
        """Start again, if what was assumed does not cover this value."""
        self.is_written = True
        if self.inner:
            self.inner = None
            session.interrupt(session.Afresh())
        if self.is_nested:
            self.is_nested = False
            session.interrupt(session.Afresh())
        if self.values is not None and not (kind_of(value) and types_of(value) <= self.values):
            self.values = self.values | types_of(value) if kind_of(value) else None
            session.interrupt(session.Afresh())


def _factory(x: object) -> Any:
    factory = getattr(x, "default_factory", None)
    return getattr(factory, "function", factory)


def _is_constant(key: slice) -> bool:
    return {type(key.start), type(key.stop), type(key.step)} <= {int, type(None)}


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
    scopes = current.explorer.scopes if current.explorer else ()
    return sys.getrefcount(x) - sum(id(x) in scope.born for scope in scopes)


# Of an argument to which nothing else refers.
_UNSHARED = Method(lambda key, default=None: _references(default))(0, [])


class Ledger(Lazy):
    def __init__(self, account: Account) -> None:
        self._account = account
        self.forget()

    def forget(self) -> None:
        self._present: dict[Hashable, Any] = {}  # whether each key that the run has met is there
        self._count = unknowns.number(INT, self._account.origin, natural=True)
        self._least = 0  # what the last change has left of it, at least
        self._real: Any = None  # once it is cleared, all is known of it

    def end_run(self) -> None:
        """What the run has put in since it cleared the container is there when the next one starts."""
        for item in self._real.values() if isinstance(self._real, dict) else self._real or ():
            self._account.admit(item)

    def _force(self) -> Any:
        return Stale(self._account.origin)._force() if self._real is None else self._real

    def _is_mapping(self) -> bool:
        return self._real is None and isinstance(self._account.original, dict)

    def _size(self) -> Any:
        if self._real is not None:
            return len(self._real)
        if not self._account.may_be_cleared:  # another ledger may have changed it
            return unknowns.number(INT, self._account.origin, natural=True) + self._least
        return self._count

    def _resize(self, least: Any = 0) -> None:
        explorer().touch(self)
        self._count = unknowns.number(INT, self._account.origin, natural=True) + least
        self._least = least

    def _forget_members(self) -> None:
        explorer().touch(self._present)
        self._present.clear()

    def _item(self) -> Any:
        values, origin = self._account.values, self._account.origin
        return Stale(origin) if values is None else unknowns.number(values, origin)

    def _is_sequence(self) -> bool:
        account = self._account
        return self._real is None and account.may_be_cleared and type(account.original) in (list, deque)

    def _pop(self, *end: object) -> Any:
        if end not in ((), (0,), (-1,)) or end and type(self._account.original) is deque:
            self._force()
        if is_so(self._count <= 0):
            raise IndexError("pop from empty list")
        explorer().touch(self)
        self._count -= 1
        self._forget_members()
        return self._item()

    def _delete(self, key: object) -> bool:
        """False unless it is a slice of a list, which is never out of range."""
        if not (self._is_sequence() and type(key) is slice):
            return False
        del self._account.original.copy()[key]
        self._resize()
        self._forget_members()
        return True

    def _slice(self, key: slice) -> "Ledger":
        """A new list, with some of the same items."""
        self._account.original[key]
        part = Ledger(self._account)
        # Its first or last few are there if any are.
        is_an_end = key.step is None and (not key.start and (key.stop or 0) > 0 or (key.start or 0) < 0)
        if is_an_end and None in (key.start, key.stop):
            part._count = wrap(ite(term_of(self._count) > 0, term_of(part._count) + 1, 0), INT)
        return part

    def _extreme(self) -> Any:
        """The greatest or least of a list of numbers, or else None."""
        if self._total() is None or not self._is_sequence():
            return None
        if is_so(self._count <= 0):
            raise ValueError("max() arg is an empty sequence")
        return self._item()

    def _total(self) -> Any:
        """The sum of a list of numbers, or else None."""
        values = None if self._real is not None or self._is_mapping() else self._account.values
        is_plain = values is not None and values <= INT | FLOAT
        return unknowns.number(INT | FLOAT, self._account.origin) if is_plain else None

    def __bool__(self) -> bool:
        return bool(self._size() > 0)

    def _has(self, key: object) -> Any:
        if self._real is not None:
            return None
        if type(key) in (int, str) and key in self._account.keys:
            return True
        if (identity := _identity(key)) not in self._present or not self._account.may_be_cleared:
            explorer().touch(self._present)
            self._present[identity] = unknowns.number(BOOL, self._account.origin)
        return self._present[identity]

    def _read(self, key: object) -> tuple[Any] | None:
        if self._is_sequence() and type(key) is slice and _is_constant(key):
            return (self._slice(key),)
        if self._is_sequence() and type(key) is int and key in (0, -1):
            if is_so(self._count <= 0):
                raise IndexError("list index out of range")
            return (self._item(),)
        if not self._is_mapping():
            return None
        account = self._account
        if _factory(account.original) not in (None, int, float, list, set):
            return None
        if type(account.original) is not Counter and not _factory(account.original) and not self._has(key):
            raise KeyError(key)
        if _factory(account.original) in (list, set) and account.is_nested:
            return (self._inner(key, _factory(account.original)),)
        if _factory(account.original):
            self._write(key, 0)
        return (self._item(),)

    def _inner(self, key: object, kind: type) -> "Ledger":
        self._gained(key)
        return Ledger(Account(kind(), self._account.origin, None, may_be_cleared=False))

    def _write(self, key: object, value: object) -> bool:
        if not self._is_mapping():
            return False
        self._account.admit(value)
        self._gained(key)
        return True

    def _gained(self, *keys: object) -> None:
        """Any key that was missing may be one of these."""
        self._resize(least=1)
        explorer().touch(self._present)
        for identity, known in self._present.items():
            if known is not True:
                self._present[identity] = known | unknowns.number(BOOL, self._account.origin)
        self._present.update(dict.fromkeys(map(_identity, keys), True))

    def __getattr__(self, name: str) -> Any:
        is_unseen = name in ("clear", "discard") and not self._account.may_be_cleared  # by the other ledger
        if self._real is None and hasattr(self._account.original, name) and not is_unseen:
            if name == "clear":
                return Method(self._clear)
            if name in ("get", "setdefault"):
                return Method(
                    lambda key, default=None: self._get(
                        _references(default), key, default, name == "setdefault"
                    )
                )
            if name in ("pop", "popleft") and self._is_sequence():
                return Method(self._pop)
            if name in _ADDING or name in _EXTENDING and type(self._account.original) is not defaultdict:
                return Method(lambda item: self._add(item, name))
        return getattr(self._force(), name)

    def _get(self, references: int, key: object, default: object, stores: bool) -> Any:
        _check_hashable(key)
        if stores and references <= _UNSHARED and self._account.holds_only(default):
            return self._inner(key, type(default))
        if stores:
            self._write(key, default)
        origin, values = self._account.origin, self._account.values
        if values is None or not kind_of(default):
            return Stale(origin)
        return unknowns.number(values | types_of(default), origin)

    def _add(self, item: object, name: str) -> None:
        items: Any = list(consumed(item, ordered=False)) if name in _EXTENDING else [item]
        if not self._is_mapping():
            for added in items:
                self._account.admit(added)
        elif type(self._account.original) is dict or isinstance(force(item), dict):
            for key, value in dict(force(item) if isinstance(force(item), dict) else items).items():
                self._write(key, value)
        original = self._account.original
        for added in items if type(original) in (set, Counter) else ():
            _check_hashable(added)
        self._resize(least=int(bool(items) and name != "discard" and getattr(original, "maxlen", 1) != 0))
        self._forget_members()

    def _clear(self) -> None:
        if self._account.keys:
            self._account.keys = frozenset()
            session.interrupt(session.Afresh())
        explorer().touch(self)
        assert current.lasting
        current.lasting.touched(None)
        self._real = self._account.original.copy()
        self._real.clear()
        explorer().adopt(self._real)
