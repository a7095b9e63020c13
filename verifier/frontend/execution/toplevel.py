"""The statements of a module, as it is imported. What may differ next time leaves no constant behind.

A statement is *abandoned* where it depends on an accident (an unseeded draw, the clock, the order of a set),
reads an unknown value, or cannot run on exact numbers. Neither side of its branches then runs. Instead, all
that `effects` says it may change becomes unknown. On a first try, a statement that runs long is abandoned
too, so that a simulation costs nothing.
"""

import ast
import importlib.util
import os
import sys
from collections import defaultdict
from functools import cached_property
from types import MemberDescriptorType, TracebackType
from typing import Any

from verifier.frontend.execution import journal, policy, purity, reach, session, snapshots
from verifier.frontend.execution.effects import WHOLE, Effects
from verifier.frontend.execution.explorer import may_be_ours
from verifier.frontend.execution.models import logs
from verifier.frontend.execution.session import Abandoned, Origin, current
from verifier.frontend.execution.syntax import bound_names, parsed, surely_bound_names
from verifier.frontend.execution.unknowns import Stale, may_be_absent
from verifier.kernel.errors import InputError, Unsupported

MAX_STEPS = 500  # calls, operators and writes of one statement, on a first try
DEMO_ADVICE = 'If that line is a demo, put it under `if __name__ == "__main__":`'
_BLIND_TO_ORDER = frozenset("all any frozenset len max min set sorted sum".split())
_BLIND_CALLS = _BLIND_TO_ORDER.union("abs float int round get lower upper strip keys values items".split())
_LOG_LEVELS = frozenset("basicConfig setLevel disable disabled level propagate".split())
# Settings of the process on which an auction may depend, and which have no unknown value.
_SETTINGS = frozenset(
    """getcontext setcontext DefaultContext mp seterr simplefilter filterwarnings addHandler addFilter
    dictConfig fileConfig setLoggerClass setLogRecordFactory set_option""".split()
)


class Statement:
    """The context of one statement of a module, by its index there."""

    def __init__(self, index: int) -> None:
        frame = sys._getframe(1)
        self.file, self.index, self.namespace = frame.f_code.co_filename, index, frame.f_globals
        self.steps = 0
        self.caught: BaseException | None = None  # an error of the engine's that users' code has handled

    @cached_property
    def node(self) -> ast.stmt:
        return parsed(self.file).body[self.index]

    def __enter__(self) -> None:
        self.outer, self.files = (current.imports.statement, current.accidents), len(current.files)
        current.imports.statement, current.accidents = self, []
        self.before = dict(self.namespace)

    def step(self) -> None:
        """To be called before each call, operator and write."""
        self.steps += 1
        if self._is_long() or current.accidents and self._accident():
            raise Abandoned

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> bool:
        imports: Imports = current.imports
        accident, has_hidden_order = self._accident(), bool(current.accidents)
        imports.statement, current.accidents = self.outer
        if imports.refusal:  # also if users' code has caught it
            raise imports.refusal
        if error and not _may_pass_in_python(error, is_doubtful=bool(accident or imports.origins)):
            return False
        error = error or self.caught
        if accident or error or self._is_long():
            imports.has_cut |= self._is_long()
            imports.errors += [error] if isinstance(error, Exception) else []
            # The side that was not taken would find the names as they were.
            self.namespace.update({x: self.before[x] for x in bound_names([self.node]) if x in self.before})
            origin = self._origin(accident, error)
            imports.abandon(self.node, self.namespace, origin, len(current.files) > self.files)
            for name in set(bound_names([self.node])) - surely_bound_names([self.node]):
                if name not in self.before or may_be_absent(self.before[name]):
                    self.namespace[name] = Stale(origin, may_be_absent=True)
        elif has_hidden_order:
            made = (self.namespace.get(name) for name in bound_names([self.node]))
            current.unordered.update({id(x): x for x in made if type(x) is dict})
        return True

    def _is_long(self) -> bool:
        return self.steps > MAX_STEPS and current.imports.is_first_try

    def _accident(self) -> Origin | None:
        """The first that it has met. The order of a set is none if it shows at most in a new dictionary."""
        found = (x for x in current.accidents if x is not session.SET_ORDER or not _hides_order(self.node))
        return next(found, None)

    def _origin(self, accident: Origin | None, error: BaseException | None) -> Origin:
        """Why what it sets is unknown. If it has read what an earlier statement left, that one is named."""
        met = accident.what if accident else error.error.message if isinstance(error, session.Refusal) else ""
        origins: list[Origin] = current.imports.origins
        for earlier in origins:
            if met.startswith(earlier.what):
                return earlier
        where = session.locate(self.file, self.node.lineno)
        reason = f"depends on {accident.what}" if accident else "cannot be computed by the analysis"
        advice = accident.advice if accident else "Write its result as a constant"
        what = f"what {os.path.basename(self.file)}:{where.line} sets, which {reason},"
        return Origin(what, f"{advice}. {DEMO_ADVICE}", where)


class Imports(session.ImportState):
    """What the abandoned statements of one copy of users' code have left unknown."""

    def __init__(self, is_first_try: bool) -> None:
        super().__init__()
        self.is_first_try = is_first_try
        self.has_cut = False  # whether a statement was abandoned only because it ran long
        self.errors: list[Exception] = []  # those that ended a statement, and may be no errors in Python
        self.refusal: session.Refusal | None = None
        self.effects = Effects()
        self._placed: list[tuple[Any, Any, Stale]] = []  # each unknown value, after its holder and key
        self.origins: list[Origin] = []
        self._cached: list[object] = []  # what caches hold, which no module leads to

    def abandon(
        self, statement: ast.stmt, namespace: dict[str, Any], origin: Origin, has_imported: bool
    ) -> None:
        """Makes unknown all that the statement may change. Refuses it if that cannot be done."""
        effects = self.effects
        effects.add_statement(statement, namespace)
        effects.add(*logs.code_behind(effects.names))
        problems = [*effects.patches, *sorted(effects.names & _SETTINGS)]
        if has_imported or any(map(_is_users_module, effects.unread)):
            problems.append("which files are imported")
        if problems:
            error = Unsupported(origin.refusal(f"may include {problems[0]}"), origin.location)
            self.refusal = session.Refusal(error)
            raise self.refusal
        libraries = {*effects.libraries, *(name.partition(".")[0] for name in effects.unread)}
        # On a side that was not taken, a library may change files or the environment. A bare call has none.
        if libraries and not isinstance(getattr(statement, "value", None), ast.Call):
            libraries.add(session.ANY_LIBRARY)
        self.changed_libraries = dict.fromkeys(libraries, origin) | self.changed_libraries
        self.seeded.clear()
        if current.lasting and effects.names & _LOG_LEVELS:
            current.lasting.log_levels_vary = True
        self.distrust(origin)
        namespace.update(dict.fromkeys(bound_names([statement]), Stale(origin)))

    def distrust(self, origin: Origin) -> None:
        """Puts an unknown value in each place that may have changed, or whose object may have."""
        self.origins.append(origin)
        writes = self.effects.writes().values()
        changed = {id(write.holder) for write in writes if write.key is WHOLE}
        roots = [*map(sys.modules.get, current.modules), *self._cached]
        changed |= _views([write.holder for write in writes], roots)
        places = [(write.holder, write.key) for write in writes if id(write.holder) not in changed]
        for holder, key in [*(_references(changed, roots) if changed else ()), *places]:
            fields = snapshots.fields(holder) or {}
            former = fields.get(key)
            if type(former) is not Stale:
                unknown = Stale(origin, may_be_absent=key not in fields)
                self.effects.former[id(unknown)] = former
                self._placed.append((holder, key, unknown))
                snapshots.put(holder, key, unknown)

    def cache_gave(self, cache: object, result: object) -> None:
        """An abandoned statement may have called the cache before, and changed the object that it keeps."""
        if self.origins and id(cache) in self.effects.escaped:
            self.effects.add(result)
            self._cached.append(result)
            if (id(result), WHOLE) in self.effects.writes():
                session.refuse(self.origins[-1].refusal("may include what this cache holds"))
            self.distrust(self.origins[-1])

    def settle(self) -> None:
        """Before a run, a counter or a container gets its value back, or an unknown one like it."""
        if current.lasting:
            keeping = [x for x in logs.all_handlers() if not policy.is_stateless(x)]
            handlers = [x for x in keeping if id(x) not in self.effects.escaped]
            if handlers:
                self.effects.add(*handlers, *(part for x in handlers for part in vars(x).values()))
                self.distrust(logs.KEPT)
        writes = self.effects.writes() if self._placed else {}
        while self._placed:
            holder, key, unknown = self._placed.pop()
            former = self.effects.former[id(unknown)]
            self.effects.escaped[id(unknown)] = unknown  # which keeps its id unique
            if (snapshots.fields(holder) or {}).get(key) is not unknown or former is None:
                continue
            place, contents = writes.get((id(holder), key)), writes.get((id(former), WHOLE))
            if not current.lasting:
                snapshots.put(holder, key, former)
            elif place is None or place.only_adds:
                only_adds = contents is not None and contents.only_adds
                has_fractions = (_name_of(key) if place else WHOLE) in self.effects.fractional
                current.lasting.distrust(holder, key, unknown.origin, former, only_adds, has_fractions)


def _name_of(key: object) -> object:
    return key.__name__ if type(key) is MemberDescriptorType else key


def _views(changed: list[Any], roots: list[Any]) -> set[int]:
    """The ids of the arrays and tables that may share entries with one of these objects."""
    changed = list(filter(_has_a_buffer, changed))
    others = filter(_has_a_buffer, reach.reachable(roots)) if changed else ()
    return {id(x) for x in others if any(_may_share(x, y) for y in changed)}


def _has_a_buffer(x: object) -> bool:
    pandas = sys.modules.get("pandas")
    return journal.is_array(x) or bool(
        pandas and isinstance(x, pandas.DataFrame | pandas.Series | pandas.Index)
    )


def _may_share(x: object, y: object) -> bool:
    """Pandas gets a copy of an exact array here, where it may keep the real program's array itself."""
    if journal.is_array(x) and journal.is_array(y):
        return bool(sys.modules["numpy"].may_share_memory(x, y))
    return True


def _references(changed: set[int], roots: list[Any]) -> list[tuple[Any, Any]]:
    """The holder and key of each reference to these objects. If it is fixed, the holder counts instead."""
    holders: dict[int, list[object]] = defaultdict(list)
    for x in reach.reachable(roots):
        for _, part in reach.parts(x):
            holders[id(part)].append(x)
    # An unknown value must never be put where a library's code, or another copy, would find it.
    own = {id(x) for x in reach.reachable(roots, avoid=reach.is_library_object)}
    found, waiting = [], list(changed)  # the list grows
    for target in waiting:
        for holder in holders[target]:
            if id(holder) in changed:
                continue
            keys = [key for key, value in (snapshots.fields(holder) or {}).items() if id(value) == target]
            references = sum(id(part) == target for _, part in reach.parts(holder))
            if id(holder) not in own or len(keys) < references:
                changed.add(id(holder))
                waiting.append(id(holder))
            else:
                found += [(holder, key) for key in keys]
    return found


def _hides_order(statement: ast.stmt) -> bool:
    match statement:
        case ast.Assign([ast.Name()], value) | ast.AnnAssign(ast.Name(), _, ast.expr() as value):
            pass
        case _:
            return False
    match value:
        case ast.DictComp(ast.Name(key), _, [ast.comprehension(ast.Name(member))]) if key == member:
            return all(map(_is_blind, ast.iter_child_nodes(value)))
        case ast.Call(ast.Attribute(ast.Name("dict"), "fromkeys"), arguments):
            return all(map(_is_blind, arguments))
    return isinstance(value, ast.SetComp | ast.Call) and _is_blind(value)


def _is_blind(node: ast.AST) -> bool:
    """Whether the expression gives the same in whatever order a set in it is read."""
    parts = list(ast.iter_child_nodes(node))
    match node:
        case ast.Call(ast.Name(name), [ast.GeneratorExp() | ast.ListComp() as items], []):
            return name in _BLIND_TO_ORDER and all(map(_is_blind, ast.iter_child_nodes(items)))
        case ast.Call(ast.Name(name) | ast.Attribute(_, name), _, []) if name in _BLIND_CALLS:
            pass
        case (
            ast.Call()
            | ast.GeneratorExp()
            | ast.ListComp()
            | ast.DictComp()
            | ast.Starred()
            | ast.NamedExpr()
        ):
            return False
    return all(map(_is_blind, parts))


def _is_users_module(name: str) -> bool:
    top = name.partition(".")[0]
    spec = None if top in sys.modules else importlib.util.find_spec(top)
    return top in current.modules or spec is not None and purity.package_of(spec.loader) == "verifier"


def _may_pass_in_python(error: BaseException, is_doubtful: bool) -> bool:
    """Whether the error may be the analysis's own. The real program is imported too, and will tell."""
    if isinstance(error, Abandoned | session.Refusal | AssertionError):
        return True
    if not isinstance(error, TypeError | ValueError | AttributeError | KeyError):
        return (
            is_doubtful and isinstance(error, Exception) and not isinstance(error, InputError | ImportError)
        )
    frame, _ = session.last_frame(error)
    assert frame
    package = frame.f_globals.get("__name__", "").partition(".")[0]
    is_known = package in ("verifier", *sys.stdlib_module_names) or frame.f_code.co_filename in current.files
    return is_doubtful or may_be_ours(error) or not is_known and frame.f_code.co_name != "<module>"
