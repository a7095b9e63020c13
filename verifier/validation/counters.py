"""Takes the real program down the branches that a counter or the clock opens only after a very long time.

A proof holds whatever such a number is, so the analysis ran those lines, and no auction can lead there.

1. The comparisons and remainders in users' functions are replaced by probes, which note their operands.
2. One auction is repeated. A test is *due* if its operands draw together each time, or its dividend grows.
3. Each test that is due is given the result that it will one day have. No outcome may change.
"""

import ast
import gc
import linecache
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cache, partial
from itertools import pairwise
from numbers import Real
from types import CodeType, FunctionType, MethodType
from typing import Any, NamedTuple

from verifier.common.result import Counterexample
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import Location
from verifier.search.real import differences
from verifier.search.real.program import RealProgram
from verifier.search.runner import Malfunction

REPEATS = 12  # enough that the noise of a stopwatch is not taken for a trend
AUCTIONS = 6
_PROBE = "__verifier_probe__"
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Mod: operator.mod,
    ast.BitAnd: operator.and_,
}
_REMAINDERS = (operator.mod, operator.and_)
_WRAPPERS = (property, staticmethod, classmethod, MethodType, partial, type(cache(len)))
# A test may guard against these, and they may come only because the rest of the state lags behind.
_GUARDED = (IndexError, ArithmeticError, AssertionError, ValueError, StopIteration)


class Forced(NamedTuple):
    error: str | None
    notes: list[str]


def force(program: RealProgram, cases: Sequence[Counterexample]) -> Forced:
    """The cases are truthful auctions in scope."""
    real, probes, notes = program.runner, _Probes(), []
    cases = sorted(cases, key=lambda case: (len(case.values) < 2, len(case.values)))[:AUCTIONS]

    def run(case: Counterexample) -> Outcome | Malfunction:
        program.check_time()
        return real.observe(case.auction(None), case.draws, case.seed).result

    with probes.installed(real.program.namespaces, sorted(real.program.state.files)):
        for case in cases[:1]:
            for _ in range(REPEATS):
                probes.begin_run()
                run(case)
        for site in probes.due():
            where = probes.sites[site].location
            for case in cases:
                probes.forced = None  # the last run may not have come to the test
                usual = run(case)
                probes.forced = site
                later = run(case)
                if isinstance(later, Malfunction) and _is_guarded(later, where):
                    notes.append(f"The real program was not run as it will be once {where} has turned.")
                    break
                if not differences.alike(case.auction(None), usual, later):
                    return Forced(_account(program, case, where, usual, later), [])
    return Forced(None, notes)


def _is_guarded(fault: Malfunction, test: Location) -> bool:
    """Whether the crash may be the forcing's doing. An `assert` on the counter itself will really fail."""
    return isinstance(fault.__cause__, _GUARDED) and fault.location != test


def _account(
    program: RealProgram,
    case: Counterexample,
    where: Location,
    usual: Outcome | Malfunction,
    later: Outcome | Malfunction,
) -> str:
    outcomes = {
        title: result if isinstance(result, Malfunction) else differences.by_bidder(result)
        for title, result in (("Today", usual), ("Then", later))
    }
    auction = case.auction(None)
    lines = differences.account(auction, program.runner.unread(auction), outcomes)
    return (
        f"this code acts otherwise once a counter or the clock has turned the test at {where}: "
        f"`{where.source}`. So a proof would not be about your program.{lines}"
    )


class _Site(NamedTuple):
    location: Location
    operation: Callable[[Any, Any], Any]


class _Probes(ast.NodeTransformer):
    """Rewrites each test into a call of this object."""

    def __init__(self) -> None:
        self.sites: list[_Site] = []
        self.forced: int | None = None
        self._file = ""
        self._runs: list[dict[int, tuple[Any, Any]]] = [{}]  # the first operands at each site, in each run

    def begin_run(self) -> None:
        self._runs.append({})

    def __call__(self, site: int, left: Any, right: Any) -> Any:
        self._runs[-1].setdefault(site, (left, right))
        operation = self.sites[site].operation
        result = operation(left, right)
        if site != self.forced:
            return result
        self.forced = None  # once is enough, and a loop would otherwise never end
        return result - result if operation in _REMAINDERS else not result

    def due(self) -> list[int]:
        operands = defaultdict(list)
        for run in self._runs:
            for site, pair in run.items():
                operands[site].append(pair)
        return [site for site, pairs in operands.items() if _is_due(self.sites[site].operation, pairs)]

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        return node if len(node.ops) > 1 else self._probed(node, node.ops[0], node.left, node.comparators[0])

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        return self._probed(node, node.op, node.left, node.right)

    def _probed(self, node: ast.expr, op: ast.AST, left: ast.expr, right: ast.expr) -> ast.expr:
        if type(op) not in _OPERATORS:
            return node
        source = linecache.getline(self._file, node.lineno).strip()
        self.sites.append(_Site(Location(self._file, node.lineno, source), _OPERATORS[type(op)]))
        arguments = [ast.Constant(len(self.sites) - 1), left, right]
        return ast.copy_location(ast.Call(ast.Name(_PROBE, ast.Load()), arguments, []), node)

    @contextmanager
    def installed(self, namespaces: Sequence[dict[str, object]], files: Iterable[str]) -> Iterator[None]:
        """Swaps the code of the functions that are loaded, so that nothing is imported again."""
        probed: dict[CodeType, CodeType] = {}
        for file in files:
            self._file, source = file, "".join(linecache.getlines(file))
            try:
                plain = compile(source, file, "exec", dont_inherit=True)
            except SyntaxError:  # a notebook's cell may hold what is no Python
                continue
            tree = ast.fix_missing_locations(self.visit(ast.parse(source)))
            changed = compile(tree, file, "exec", dont_inherit=True)
            probed |= zip(codes_in(plain), codes_in(changed))
        swapped = [(f, f.__code__) for f in functions_in(namespaces) if f.__code__ in probed]
        for function, code in swapped:
            function.__globals__[_PROBE] = self
            function.__code__ = probed[code]
        try:
            yield
        finally:
            self.forced = None  # a closure that was made meanwhile keeps its probes
            for function, code in swapped:
                function.__code__ = code


def _is_due(operation: Callable[[Any, Any], Any], operands: Sequence[tuple[Any, Any]]) -> bool:
    amounts = (x for pair in operands for x in pair)
    if len(operands) < REPEATS or not all(isinstance(x, Real | datetime | timedelta) for x in amounts):
        return False
    if operation in _REMAINDERS:
        has_been_zero = not all(operation(*pair) for pair in operands)
        return not has_been_zero and all(a < b for (a, _), (b, _) in pairwise(operands))
    if len({bool(operation(*pair)) for pair in operands}) > 1:
        return False
    try:
        gaps = [abs(left - right) for left, right in operands]
    except TypeError:  # `==` takes a time and a number
        return False
    return all(a > b for a, b in pairwise(gaps))


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """It, and the code of each function that is defined in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def functions_in(namespaces: Sequence[dict[str, object]]) -> list[FunctionType]:
    """The functions of these modules: also methods, and those behind a decorator or in a closure."""
    pending = [x for names in namespaces for x in names.values()]
    modules = {names.get("__name__") for names in namespaces}
    found: dict[int, object] = {}
    while pending:
        x = pending.pop()
        if id(x) in found:
            continue
        found[id(x)] = x
        if isinstance(x, FunctionType):
            pending += gc.get_referents(*x.__closure__ or ())
        elif isinstance(x, type):
            pending += vars(x).values() if x.__module__ in modules else ()
        elif isinstance(x, _WRAPPERS):
            pending += gc.get_referents(x)
    return [x for x in found.values() if isinstance(x, FunctionType)]
