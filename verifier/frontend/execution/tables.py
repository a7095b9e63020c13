"""Dictionaries whose keys depend on the bids, such as the winners of a sort.

A real dictionary must know its keys, and so forks on who they are. A table keeps its entries in a list and
answers from there. It turns into the real dictionary when any other code looks at it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from verifier.frontend.execution import keys
from verifier.frontend.execution.journal import inherits
from verifier.frontend.execution.numbers import Sym, kind_of, wrap
from verifier.frontend.execution.session import Method, current, explorer
from verifier.frontend.execution.values import Choice, Lazy, either, equality, is_in_order
from verifier.frontend.numerics.exact import Exact
from verifier.kernel import terms
from verifier.kernel.terms import Term


def _is_identity(key: object) -> bool:
    """Whether this is one of finitely many constants that compare without running code."""
    if type(key) is Choice:
        return all(map(_is_identity, key._options))
    if type(key) is Sym:
        return key.finite
    by_address = all(inherits(key, object, method) for method in ("__eq__", "__hash__"))
    return type(key) is str or by_address or kind_of(key) is not None


class Table(Lazy):
    """The entries are in `_keys` and `_values`, where no two keys are equal, or else in `_real`."""

    _keys: list[Any]
    _values: list[Any]
    _real: dict[Any, Any]
    _is_listed: bool
    _unlisted: list[Any]  # keys that a `defaultdict` may have gained by being read; never wound back

    def __init__(self, zero: Any = None) -> None:
        """With `int` or `float` for `zero`, it is a `defaultdict`."""
        self._keys, self._values, self._unlisted, self._is_listed = [], [], [], True
        self._real = defaultdict(zero) if zero else {}
        for part in self._parts():
            explorer().adopt(part)

    def _parts(self) -> tuple[Any, ...]:
        return self, self._keys, self._values, self._real

    def _needs_every_key(self) -> None:
        if self._unlisted:
            explorer().needs_detail()

    def _force(self) -> dict[Any, Any]:
        self._needs_every_key()
        if self._is_listed:
            entries = list(zip(map(keys.settled, self._keys), self._values))
            for part in self._parts():
                explorer().touch(part)
            self._real.update(entries)
            self._keys.clear()
            self._values.clear()
            self._is_listed = False
        return self._real

    def _matches(self, key: object) -> list[Term] | None:
        """For each entry, the condition that it has this key. None if the real dictionary must answer."""
        if not (_is_identity(key) and self._is_listed):
            return None
        return [same for other in self._keys if (same := equality(other, key)) is not None]

    def _pick(self, matches: list[Term], otherwise: object) -> Any:
        for match, value in zip(matches, self._values):
            otherwise = either(match, value, otherwise)
        return otherwise

    def _has(self, key: object) -> Any:
        self._needs_every_key()
        matches = self._matches(key)
        return None if matches is None else wrap(self._found(key, matches))

    def _found(self, key: object, matches: list[Term]) -> Term:
        return terms.TRUE if is_in_order(self._keys, key) else terms.any_of(matches)

    def _read(self, key: object, *default: object) -> tuple[Any] | None:
        if (matches := self._matches(key)) is None:
            return None
        if default:
            self._needs_every_key()
        elif isinstance(self._real, defaultdict):
            return self._read_or_zero(key, matches, Exact(0) if self._real.default_factory is float else 0)
        elif not explorer().decide(self._found(key, matches)):
            raise KeyError(key)
        return (self._pick(matches, (*default, *self._values)[0]),)

    def _read_or_zero(self, key: object, matches: list[Term], zero: object) -> tuple[Any] | None:
        value = self._pick(matches, zero)
        if self._keys and type(key) not in (Sym, Choice) and explorer().sketching:
            # To list the key would be to decide whether it is there.
            self._unlisted.append(key)
            return (value,)
        return (value,) if self._write(key, value) else None

    def _write(self, key: object, value: object) -> bool:
        """False if the real dictionary must take it, as it does when the first key is a constant."""
        if not (self._keys or type(key) in (Sym, Choice)) or (matches := self._matches(key)) is None:
            return False
        explorer().touch(self._values)
        if explorer().decide(terms.any_of(matches)):
            self._values[:] = [either(match, value, old) for match, old in zip(matches, self._values)]
        else:
            explorer().touch(self._keys)
            self._keys.append(key)
            self._values.append(value)
        return True

    def __len__(self) -> int:
        self._needs_every_key()
        return len(self._keys) + len(self._real)

    def __bool__(self) -> bool:
        return len(self) > 0

    def __iter__(self) -> Iterator[Any]:
        return iter(View(self, "keys"))

    def __getattr__(self, name: str) -> Any:
        if name in ("keys", "values", "items"):
            return Method(lambda: View(self, name))
        return Method(self._get) if name == "get" else getattr(self._force(), name)

    def _get(self, key: object, default: object = None, /) -> Any:
        found = self._read(key, default)
        return found[0] if found else keys.look_up(self._force(), key, default)


class View(Lazy):
    """The keys, values or items of a table."""

    __slots__ = ("_table", "_which")

    def __init__(self, table: Table, which: str) -> None:
        self._table, self._which = table, which

    def _force(self) -> Any:
        return getattr(self._table._force(), self._which)()

    def __iter__(self) -> Iterator[Any]:
        return self._entries(len(self._table)) if self._table._keys else iter(self._force())

    def __len__(self) -> int:
        return len(self._table)

    def _entries(self, size: int) -> Iterator[Any]:
        table = self._table
        for i in range(size + 1):
            if len(table) != size:
                raise RuntimeError("dictionary changed size during iteration")
            if i < size:
                item = (table._keys[i], table._values[i]) if table._keys else list(table._real.items())[i]
                yield item if self._which == "items" else item[self._which == "values"]


def dictionary(pairs: Iterable[tuple[object, object]] = ()) -> Any:
    """A new dictionary with these entries: a table, if it is empty or its first key is symbolic."""
    if not (current.explorer and current.explorer.merging):
        return keys.dictionary(pairs)
    table, rest = Table(), iter(pairs)
    for key, value in rest:
        if not table._write(key, value):
            return keys.dictionary([*zip(table._keys, table._values), (key, value), *rest])
    return table
