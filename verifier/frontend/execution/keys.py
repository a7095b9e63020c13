"""Symbolic values as keys of dictionaries and members of sets.

A symbolic real cannot hash like every constant that it might equal. So wherever one meets a constant key
that it can equal, the constant is pinned: from then on, hashing a real first decides whether it is that one.
"""

import gc
from collections import ChainMap, UserDict
from collections.abc import Hashable, ItemsView, Iterable, Iterator, KeysView, MappingView, Sequence
from enum import Enum
from itertools import product
from types import MappingProxyType
from typing import Any

from verifier.frontend.execution import session
from verifier.frontend.execution.journal import inherits, is_plain_key, save
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of
from verifier.frontend.execution.session import explorer, refuse
from verifier.frontend.execution.values import Choice, choose, force
from verifier.frontend.numerics.number_types import Kind
from verifier.kernel.terms import Term, possible_values

ACCIDENTAL_ORDER = "the order of this set is an accident of its members' hashes. Loop over sorted(...) of it"
KEYED = (dict, set, frozenset, KeysView, ItemsView, MappingProxyType, ChainMap, UserDict)


def settled(key: object) -> Any:
    """The key with every choice in it decided. Only reals stay symbolic."""
    key = force(key)
    if type(key) is Sym and key.finite:
        return key.concrete("")
    return tuple(map(settled, key)) if type(key) is tuple else key


def numbers_in(key: object, place: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Any]]:
    """Each number that goes into the key's hash, with its place in the key."""
    key = force(key)
    if kind_of(key):
        yield place, key
    elif isinstance(key, tuple):
        for i, part in enumerate(key):
            yield from numbers_in(part, (*place, i))
    elif isinstance(key, frozenset):
        for part in key:
            yield from numbers_in(part, (*place, -1))
    elif isinstance(key, Hashable) and not inherits(key, object, "__hash__") and len(place) < 4:
        contents = save(key)
        for i, part in enumerate(contents.items if contents else ()):
            yield from numbers_in(part, (*place, i))


def _is_real(x: object) -> bool:
    return type(x) is Sym and not x.finite


def meet(containers: Iterable[object], probes: Iterable[object] = ()) -> None:
    """Pins each constant key that a symbolic key can equal, and then restarts the run.

    Call it wherever the keys of these containers, and these probes, may be looked up among each other.
    """
    found = [entry for probe in probes for entry in numbers_in(probe)]
    if not explorer().hashed_a_real and not any(_is_real(x) for _, x in found):
        return
    found += [entry for x in containers if isinstance(x, KEYED) for key in x for entry in numbers_in(key)]
    reals = [entry for entry in found if _is_real(entry[1])]
    constants = [(place, settled(x)) for place, x in found if reals and not _is_real(x)]
    for (here, real), (there, constant) in product(reals, constants):
        new = here == there and constant not in explorer().pinned
        if new and explorer().decide(condition_of(real == constant), check=True):
            explorer().pinned[constant] = None
            session.interrupt(session.Restart())


def alternatives(key: Any) -> tuple[Term, Sequence[Any]] | None:
    """An index and the few constants that it chooses from, if the key is one of those. Otherwise None."""
    if explorer().hashed_a_real:
        return None
    if type(key) is Choice and all(map(is_plain_key, key.alternatives)):
        return key.selector, key.alternatives
    values = possible_values(key.term) if type(key) is Sym and key.kind is Kind.INT else None
    if values:
        options = range(int(min(values)), int(max(values)) + 1)
        return (key.term - options[0], options) if len(options) <= 4 * len(values) else None
    return None


def probe(container: object, key: object) -> Any:
    """The key, ready to be hashed and looked for in the container."""
    key = settled(key)
    meet([container], [key])
    return key


def look_up(mapping: dict[Any, Any], key: object, default: object) -> Any:
    few = alternatives(key)
    if few:
        return choose(few[0], [dict.get(mapping, option, default) for option in few[1]])
    return dict.get(mapping, probe(mapping, key), default)


def dictionary(pairs: Iterable[tuple[object, object]]) -> dict[Any, Any]:
    made = {settled(key): value for key, value in pairs}
    if session.current.explorer:
        meet([made])
    return made


def hashes_by_address(x: object) -> bool:
    if isinstance(x, tuple | frozenset):
        return any(map(hashes_by_address, x))
    if x is None or isinstance(x, Enum) or kind_of(x) or isinstance(x, str | bytes | float):
        return False
    contents = None if inherits(x, object, "__hash__") else save(x)
    return contents is None or any(map(hashes_by_address, contents.items))


def has_fixed_order(members: set[Any] | frozenset[Any]) -> bool:
    """Small whole numbers lie in a set's table by their value, whatever the process and the compiler do."""
    if len(members) < 2:
        return True
    bound = max(8, len(members) + 1)
    return all(type(x) is int and 0 <= x < bound for x in members) and list(members) == sorted(members)


def has_an_order(x: object) -> bool:
    """Whether every process iterates over x in the same order."""
    unordered = session.current.unordered
    if unordered and isinstance(x, dict | MappingView):
        return not any(id(y) in unordered for y in ([x] if isinstance(x, dict) else gc.get_referents(x)))
    return not isinstance(x, set | frozenset) or has_fixed_order(x)


def check_order(x: object) -> None:
    """To be called before code that is not rewritten reads something, which may be a set, in its order."""
    if not has_an_order(x):
        refuse(ACCIDENTAL_ORDER)
