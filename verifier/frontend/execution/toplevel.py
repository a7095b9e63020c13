"""The statements of a module, as it is imported. Demos and simulations run, and leave no constant behind.

A statement is doubtful if it meets an accident (an unseeded draw, a look at the clock), if it fails only
because numbers are exact here, or if it mentions what a doubtful one wrote. What it writes is then unknown.
"""

import os
import sys
import traceback
from collections.abc import Iterator
from types import FunctionType, ModuleType, SimpleNamespace, TracebackType
from typing import Any

from verifier.frontend.execution import reach, session, snapshots
from verifier.frontend.execution.explorer import may_be_ours
from verifier.frontend.execution.names import CONTEXT, DELETES, UNNAMED, Names, Path
from verifier.frontend.execution.session import Origin, current
from verifier.frontend.execution.snapshots import Snapshot
from verifier.frontend.execution.unknowns import Stale

_CODE = type | FunctionType | ModuleType


class _Accidents(list[Origin]):
    """Those of one statement. The first one takes a snapshot, to tell what is changed from then on."""

    def __init__(self, namespace: dict[str, Any], hides_order: bool) -> None:
        self.namespace, self.before = namespace, dict[int, Snapshot]()
        self.hides_order, self.has_hidden_order = hides_order, False

    def append(self, origin: Origin) -> None:
        if origin is session.SET_ORDER and self.hides_order:
            self.has_hidden_order = True
            return
        if not self and current.lasting:
            for name, x in reach.reachable([self.namespace], lambda x: id(x) in self.before):
                self.before[id(x)] = Snapshot(name, x)
        super().append(origin._replace(location=origin.location or session.here()))


class Statement:
    """The context of one statement of a module."""

    def __init__(self, *names: Any) -> None:
        self.names, self.namespace = Names(*names), sys._getframe(1).f_globals
        self.accidents = _Accidents(self.namespace, self.names.hides_order)

    def __enter__(self) -> None:
        self.outer, current.accidents = current.accidents, self.accidents
        if current.doubtful and (origin := self._doubt()):
            self.accidents.append(origin)

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> bool:
        current.accidents = self.outer
        is_skipped = error is not None and _comes_from_exactness(error)
        if error and is_skipped:
            what = f"what line {(where := session.raised_at(error)) and where.line} computes at import"
            advice = "That line cannot run on exact numbers: write its result as a constant"
            self.accidents.append(Origin(what, advice, where))
        if self.accidents:
            self._distrust(self.accidents[0], is_skipped)
        for name in self.names.binds:
            current.definitions.setdefault(name, []).append((self.names, self.namespace))
            if self.accidents.has_hidden_order and type(made := self.namespace.get(name)) is dict:
                current.unordered[id(made)] = made
            is_clean = self.names.always_binds and not self.accidents
            was_doubtful = is_clean and (id(self.namespace), name) in current.doubtful
            if was_doubtful:
                del current.doubtful[id(self.namespace), name]
            if was_doubtful and current.lasting:
                current.lasting.distrust(self.namespace, name, None)
        return is_skipped

    def _reached(self) -> list[tuple[Names, dict[str, Any]]]:
        """The statements that define what this one mentions, in any module."""
        found, waiting, seen = [], list(self.names.reads), set()
        while waiting:
            if (name := waiting.pop()) not in seen:
                seen.add(name)
                owner, _, last = name.rpartition(".")
                is_global = not owner or isinstance(self.namespace.get(owner), ModuleType)
                for names, namespace in current.definitions.get(last, ()) if is_global else ():
                    found.append((names, namespace))
                    waiting += [*names.reads, *names.reads_later]
        return found

    def _doubt(self) -> Origin | None:
        """The accident behind anything that the statement reads, itself or through a function."""
        first = self.names
        indirect = {name for names, _ in self._reached() for name in names.reads_later}
        modules = ["", *(key for key, x in self.namespace.items() if isinstance(x, ModuleType))]
        for (home, name), origin in current.doubtful.items():
            is_read = name in indirect or name in first.reads and home == id(self.namespace)
            if is_read or {f"{module}.{name}" for module in modules} & {*first.reads, *indirect}:
                return origin
        return None

    def _distrust(self, origin: Origin, is_skipped: bool) -> None:
        """What the statement wrote, and what it would have written on another accident."""
        first, others = self.names, self._reached()
        writes = [(path, self.namespace) for path in first.changes if path[0] not in first.binds]
        writes += [(path, namespace) for names, namespace in others for path in names.changes_later]
        given = [name for name in first.hands_over if name not in first.binds]
        writes += [((name, None), self.namespace) for name in given if _is_mutable(self.namespace.get(name))]
        # A write through a parameter may go to any object that is handed over, and has that key.
        handed = [(name, self.namespace) for name in given]
        handed += [(name, namespace) for names, namespace in others for name in names.hands_over_later]
        for rest in {path[1:] for path, _ in writes if path[0] == UNNAMED and path[1:]}:
            writes += [((name, *rest), home) for name, home in handed if _has(home.get(name), rest[0])]
        current.doubtful.update({(id(self.namespace), name): origin for name in first.binds})
        if is_skipped:
            self.namespace.update(dict.fromkeys(first.binds, Stale(origin)))
        stores, current.stores = current.stores, []
        lasting, before = current.lasting, self.accidents.before
        if lasting is None:
            return
        deletes = any(path == DELETES for path, _ in writes)

        def distrust_contents(x: object) -> None:
            is_kept = isinstance(x, dict) and id(x) in before and not deletes
            lasting.distrust_contents(x, origin, before[id(x)].fields or () if is_kept else ())

        for name in first.binds:
            lasting.distrust(self.namespace, name, origin)
        for path, namespace in writes:
            if path[0] == CONTEXT:
                session.refuse(origin.refusal("decides Decimal's context"), origin.location)
            for holder, key in _targets(namespace, path, origin):
                distrust_contents(holder) if key is None else lasting.distrust(holder, key, origin)
        for module in filter(_is_unread, first.imports if not is_skipped else ()):
            session.refuse(origin.refusal(f"decides whether {module} is imported"), origin.location)
        for snapshot in before.values():
            stored = [key for x, key in stores if x is snapshot.of]
            if snapshot.of is self.namespace or not (stored or snapshot.differs()):
                continue
            current.doubtful[id(self.namespace), snapshot.name] = origin
            replaced = snapshot.replaced()
            if replaced is None or not all(
                type(key) in (int, str) and key in (snapshot.fields or ()) for key in stored
            ):
                distrust_contents(snapshot.of)
            for key in {*(replaced or ()), *(key for key in stored if type(key) in (int, str))}:
                lasting.distrust(snapshot.of, key, origin)


def _table(x: Any) -> Any:
    """What holds the attributes or the items of an object."""
    is_record = reach.is_users(type(x)) and hasattr(x, "__dict__") and not isinstance(x, type | dict | list)
    return vars(x) if is_record or isinstance(x, ModuleType | FunctionType | SimpleNamespace) else x


def _has(x: object, key: object) -> bool:
    return not isinstance(x, ModuleType) and key in (snapshots.fields(_table(x)) or ())


def _targets(x: Any, path: Path, origin: Origin) -> Iterator[tuple[Any, str | int | None]]:
    """What a write along this path may change: an object and its key, or None for all that it holds."""
    key, rest, table = path[0], path[1:], _table(x)
    fields = snapshots.fields(table) or {}
    is_namespace = type(table) is dict and "__builtins__" in table
    if isinstance(x, ModuleType) and x.__name__ not in current.modules:
        return
    if is_namespace and type(key) is str and key in table and not isinstance(table[key], ModuleType):
        current.doubtful[id(table), key] = origin
    if key in fields:
        is_followed = rest and (_is_mutable(fields[key]) or isinstance(fields[key], _CODE))
        yield from _targets(fields[key], rest, origin) if is_followed else [(table, key)]
    elif _is_mutable(x) and not is_namespace:
        yield x, None
        for item in filter(_is_mutable, fields.values() if rest else ()):
            yield from _targets(item, rest, origin)
    elif isinstance(x, _CODE) and type(key) is str and not rest and (is_namespace or reach.is_users(x)):
        snapshots.put(table, key, Stale(origin))
        yield table, key


def _is_unread(module: str) -> bool:
    """Whether this is a file of the user's that has not run."""
    top = module.partition(".")[0]
    homes = (os.path.join(os.path.dirname(file), top) for file in current.files)
    is_near = top in current.modules or any(os.path.isdir(x) or os.path.isfile(f"{x}.py") for x in homes)
    return is_near and module not in sys.modules


def _is_mutable(x: object) -> bool:
    if isinstance(x, _CODE | Stale):
        return False
    return isinstance(x, set | SimpleNamespace) or reach.is_users(type(x)) or hasattr(type(x), "__setitem__")


def _comes_from_exactness(error: BaseException) -> bool:
    """Whether plain Python may well get past this error. The real program is imported too, and will tell."""
    if isinstance(error, session.Refusal | AssertionError):
        return True
    if not isinstance(error, TypeError | ValueError | AttributeError | KeyError):
        return False
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    package = frame.f_globals.get("__name__", "").partition(".")[0]
    is_known = package in ("verifier", *sys.stdlib_module_names) or frame.f_code.co_filename in current.files
    return may_be_ours(error) or not is_known and frame.f_code.co_name != "<module>"
