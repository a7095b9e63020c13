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
from verifier.frontend.execution.values import Choice, Lazy, either, equality, force, is_in_order
from verifier.frontend.numerics.exact import Exact
from verifier.kernel import terms
from verifier.kernel.terms import Term


def _is_identity(key: object) -> bool:
    """Whether this is one of finitely many constants that compare without running code."""
    if type(key) is Choice:
        return all(map(_is_identity, key.alternatives))
    if type(key) is Sym:
        return key.finite
    by_address = all(inherits(key, object, method) for method in ("__eq__", "__hash__"))
    return type(key) is str or by_address or kind_of(key) is not None


class Table(Lazy):
    """Its entries are either listed, with no two keys equal, or all in the real dictionary."""

    listed_keys: list[Any]
    listed_values: list[Any]
    real_dictionary: dict[Any, Any]
    _is_listed: bool
    _unlisted: list[Any]  # keys that a `defaultdict` may have gained by being read; never wound back

    def __init__(self, zero: Any = None) -> None:
        """With `int` or `float` for `zero`, it is a `defaultdict`."""
        self.listed_keys, self.listed_values, self._unlisted, self._is_listed = [], [], [], True
        self.real_dictionary = defaultdict(zero) if zero else {}
        for part in self._parts():
            explorer().adopt(part)

    def _parts(self) -> tuple[Any, ...]:
        return self, self.listed_keys, self.listed_values, self.real_dictionary

    def _needs_every_key(self) -> None:
        if self._unlisted:
            explorer().needs_detail()

    def _force(self) -> dict[Any, Any]:
        self._needs_every_key()
        if self._is_listed:
            entries = list(zip(map(keys.settled, self.listed_keys), self.listed_values))
            for part in self._parts():
                explorer().touch(part)
            self.real_dictionary.update(entries)
            self.listed_keys.clear()
            self.listed_values.clear()
            self._is_listed = False
        return self.real_dictionary

    def _matches(self, key: object) -> list[Term] | None:
        """For each entry, the condition that it has this key. None if the real dictionary must answer."""
        if not (_is_identity(key) and self._is_listed):
            return None
        conditions = (equality(other, key) for other in self.listed_keys)
        return [same for same in conditions if same is not None]

    def _pick(self, matches: list[Term], otherwise: object) -> Any:
        for match, value in zip(matches, self.listed_values):
            otherwise = either(match, value, otherwise)
        return otherwise

    def has_key(self, key: object) -> Any:
        """`key in self`, or None if the real dictionary must answer."""
        self._needs_every_key()
        matches = self._matches(key)
        return None if matches is None else wrap(self._found(key, matches))

    def _found(self, key: object, matches: list[Term]) -> Term:
        return terms.TRUE if is_in_order(self.listed_keys, key) else terms.any_of(matches)

    def read_item(self, key: object, *default: object) -> tuple[Any] | None:
        """The value in a tuple, or None if the real dictionary must answer."""
        matches = self._matches(key)
        if matches is None:
            return None
        if default:
            self._needs_every_key()
        elif isinstance(self.real_dictionary, defaultdict):
            return self._read_or_zero(
                key, matches, Exact(0) if self.real_dictionary.default_factory is float else 0
            )
        elif not explorer().decide(self._found(key, matches)):
            raise KeyError(key)
        return (self._pick(matches, (*default, *self.listed_values)[0]),)

    def _read_or_zero(self, key: object, matches: list[Term], zero: object) -> tuple[Any] | None:
        value = self._pick(matches, zero)
        if self.listed_keys and type(key) not in (Sym, Choice) and explorer().sketching:
            # To list the key would be to decide whether it is there.
            self._unlisted.append(key)
            return (value,)
        return (value,) if self.write_item(key, value) else None

    def write_item(self, key: object, value: object) -> bool:
        """Stores the value. False if the real dictionary must do so, as for a constant first key."""
        matches = self._matches(key) if self.listed_keys or type(key) in (Sym, Choice) else None
        if matches is None:
            return False
        explorer().touch(self.listed_values)
        if explorer().decide(terms.any_of(matches)):
            self.listed_values[:] = [
                either(match, value, old) for match, old in zip(matches, self.listed_values)
            ]
        else:
            explorer().touch(self.listed_keys)
            self.listed_keys.append(key)
            self.listed_values.append(value)
        return True

    def __len__(self) -> int:
        self._needs_every_key()
        return len(self.listed_keys) + len(self.real_dictionary)

    def __bool__(self) -> bool:
        return len(self) > 0

    def __iter__(self) -> Iterator[Any]:
        return iter(View(self, "keys"))

    def __getattr__(self, name: str) -> Any:
        if name in ("keys", "values", "items"):
            return Method(lambda: View(self, name))
        return Method(self._get) if name == "get" else getattr(self._force(), name)

    def _get(self, key: object, default: object = None, /) -> Any:
        found = self.read_item(key, default)
        return found[0] if found else keys.look_up(self._force(), key, default)


class View(Lazy):
    """The keys, values or items of a table."""

    __slots__ = ("viewed_table", "_which")

    def __init__(self, table: Table, which: str) -> None:
        self.viewed_table, self._which = table, which

    def _force(self) -> Any:
        return getattr(force(self.viewed_table), self._which)()

    def __iter__(self) -> Iterator[Any]:
        return self._entries(len(self.viewed_table)) if self.viewed_table.listed_keys else iter(self._force())

    def __len__(self) -> int:
        return len(self.viewed_table)

    def _entries(self, size: int) -> Iterator[Any]:
        table = self.viewed_table
        for i in range(size + 1):
            if len(table) != size:
                raise RuntimeError("dictionary changed size during iteration")
            if i < size:
                item = (
                    (table.listed_keys[i], table.listed_values[i])
                    if table.listed_keys
                    else list(table.real_dictionary.items())[i]
                )
                yield item if self._which == "items" else item[self._which == "values"]


def dictionary(pairs: Iterable[tuple[object, object]] = ()) -> Any:
    """A new dictionary with these entries: a table, if it is empty or its first key is symbolic."""
    if not (current.explorer and current.explorer.merging):
        return keys.dictionary(pairs)
    table, rest = Table(), iter(pairs)
    for key, value in rest:
        if not table.write_item(key, value):
            return keys.dictionary([*zip(table.listed_keys, table.listed_values), (key, value), *rest])
    return table
