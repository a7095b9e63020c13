"""What the draws of a counterexample decided, in the words of the code that made them."""

import ast
import linecache
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from types import FrameType

from verifier.common.explanation import Decision
from verifier.common.result import Counterexample
from verifier.explaining.watching import parts_of, watched_run
from verifier.frontend.execution import session
from verifier.kernel.arithmetic import Surd, show
from verifier.search.real.tape import Tape
from verifier.search.runner import Runner

MOST_LISTED = 12
_PARTICIPLE = re.compile(r"(?:is_)?([a-z]{2,}ed|chosen|drawn)")


def decisions(runner: Runner, case: Counterexample) -> tuple[Decision, ...]:
    """What each statement that draws decided. If the two auctions differ in that, both are listed."""
    runs = []
    for report in [None, case.report] if case.report else [None]:
        watcher = _Watcher(runner.program.state.files, case)
        watched_run(runner, case, report, watcher.trace)
        runs.append(list(watcher.decisions()))
    both = [each for each in runs[0] if each in runs[-1]]
    own = (
        Decision(f"{each.text}, in the {which} auction", each.location)
        for which, run in zip(("first", "second"), runs)
        for each in run
        if each not in both
    )
    return (*both, *own)


@dataclass(eq=False)
class _Statement:
    file: str
    node: ast.stmt
    counter: str | None  # the variable of the loop around it
    body: range = field(default=range(0))  # the lines that it guards or repeats


@dataclass
class _Pass:
    """One execution of a statement that draws."""

    draws: range
    counter: str | None  # the value of the loop's variable
    entered: bool  # whether its body came next
    values: dict[str, str]  # what it set or changed, in words


class _Watcher:
    def __init__(self, files: set[str], case: Counterexample) -> None:
        self._files, self._case = files, case
        self._running: dict[FrameType, _Statement] = {}
        self._passes: dict[_Statement, list[_Pass]] = {}
        self._explained = 0  # draws
        self._outermost: FrameType | None = None

    def trace(self, frame: FrameType, event: str, value: object) -> Callable[..., object] | None:
        code = frame.f_code
        # A lambda or a comprehension is part of the statement around it.
        if code.co_filename not in self._files or code.co_name.startswith("<"):
            return None
        self._outermost = self._outermost or frame
        before = self._running.pop(frame, None)
        now = _statements(code.co_filename).get(frame.f_lineno) if event in ("line", "exception") else None
        # What a helper returns gets its meaning from the caller.
        is_handed_on = before and isinstance(before.node, ast.Return) and frame is not self._outermost
        if before and before is not now and not is_handed_on:
            self._finish(before, frame, now is not None and frame.f_lineno in before.body)
        if now:
            self._running[frame] = now
        return self.trace

    def _finish(self, statement: _Statement, frame: FrameType, entered: bool) -> None:
        draws = range(self._explained, len(Tape.playing.draws if Tape.playing else session.current.drawn))
        # A loop over something drawn makes its draws once, and hands them out pass by pass.
        if not draws and not (isinstance(statement.node, ast.For) and statement in self._passes):
            return
        self._explained = draws.stop
        names = {name: frame.f_locals.get(name) for name in _changed_names(statement.node)}
        values = {name: text for name, x in names.items() if (text := self._in_words(name, x))}
        counter = _written(frame.f_locals.get(statement.counter)) if statement.counter else None
        self._passes.setdefault(statement, []).append(_Pass(draws, counter, entered, values))

    def _in_words(self, name: str, x: object) -> str | None:
        flags, case = parts_of(x), self._case
        is_by_bidder = len(flags) == len(case.values) != len(case.ctrs) and not isinstance(x, dict)
        if not is_by_bidder or not all(type(flag) is bool for flag in flags):
            text = None if x is None else _written(x)
            return f"`{name}` = {text}" if text else None
        chosen = [str(i) for i, flag in enumerate(flags) if flag]
        who = f"bidders {_listed(chosen)}" if chosen[1:] else f"bidder {chosen[0]}" if chosen else "no bidder"
        if participle := _PARTICIPLE.fullmatch(name):
            return f"{who} {'were' if chosen[1:] else 'was'} {participle[1]}"
        return f"`{name}` is true for {who}"

    def decisions(self) -> Iterator[Decision]:
        for statement, passes in self._passes.items():
            text = _outcome(statement, passes) or self._bare_draws(passes)
            yield Decision(text, session.locate(statement.file, statement.node.lineno))

    def _bare_draws(self, passes: list[_Pass]) -> str:
        given = self._case.draws
        draws = [show(given[t] if t < len(given) else 0) for each in passes for t in each.draws]
        return f"{_listed(draws)}, from 0 up to 1"


def _outcome(statement: _Statement, passes: list[_Pass]) -> str:
    node = statement.node
    if isinstance(node, ast.If | ast.While):
        return f"`{ast.unparse(node.test)}` was {_truths(statement.counter, passes)}"
    if isinstance(node, ast.For):
        passes = [each for each in passes if each.entered]
    # A container that is filled pass by pass is shown once, as it ends up.
    is_overwritten = any(isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store) for x in _targets(node))
    texts = [", ".join(each.values.values()) for each in (passes if is_overwritten else passes[-1:])]
    return ", then ".join(texts[:MOST_LISTED]) + " ..." * (len(texts) > MOST_LISTED) if all(texts) else ""


def _truths(counter: str | None, passes: list[_Pass]) -> str:
    words = ["true" if each.entered else "false" for each in passes]
    if len(set(words)) == 1:
        return words[0] + (f", all {len(words)} times" if words[1:] else "")
    counters = [each.counter for each in passes if each.counter]
    if len(set(counters)) < len(passes):
        return f"{_listed(words)} in turn"
    sides = {side: [x for x, word in zip(counters, words) if word == side] for side in ("true", "false")}
    return ", and ".join(f"{side} for `{counter}` = {_listed(values)}" for side, values in sides.items())


def _listed(words: list[str]) -> str:
    if len(words) > MOST_LISTED:
        return f"{', '.join(words[:MOST_LISTED])} and {len(words) - MOST_LISTED} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _written(x: object, depth: int = 2) -> str | None:
    """A number, a word or a list of them as short text. None for any other value."""
    if x is None or isinstance(x, bool | str):
        return repr(x)
    if isinstance(x, int | float | Fraction | Surd):
        return show(x)
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(x, numpy.generic):
        return _written(x.item())
    is_array = numpy and isinstance(x, numpy.ndarray)
    if not depth or not (is_array or isinstance(x, list | tuple | set | frozenset)):
        return None
    entries = list(x) if isinstance(x, set | frozenset) else parts_of(x)
    texts = [_written(entry, depth - 1) or "" for entry in entries[:MOST_LISTED]]
    return f"[{', '.join(texts + ['...'] * (len(entries) > MOST_LISTED))}]" if all(texts) else None


def _targets(node: ast.stmt) -> list[ast.expr]:
    """What a statement assigns to; or, if it is a call, the object and the arguments that it may change."""
    found: list[ast.expr] = []
    if isinstance(node, ast.Assign):
        found = node.targets
    elif isinstance(node, ast.AnnAssign | ast.AugAssign | ast.For):
        found = [node.target]
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        found = [node.value.func, *node.value.args]
    return [part for x in found for part in (x.elts if isinstance(x, ast.Tuple | ast.List) else [x])]


def _changed_names(node: ast.stmt) -> Iterator[str]:
    for target in _targets(node):
        while isinstance(target, ast.Subscript | ast.Attribute):
            target = target.value
        if isinstance(target, ast.Name):
            yield target.id


@cache
def _statements(file: str) -> dict[int, _Statement]:
    """The innermost statement on each line."""
    found: dict[int, _Statement] = {}

    def visit(node: ast.AST, counter: str | None) -> None:
        if isinstance(node, ast.stmt):
            body = node.body if isinstance(node, ast.If | ast.While | ast.For) else []
            statement = _Statement(file, node, counter, _lines(body[0], body[-1]) if body else range(0))
            shares_a_line = node.lineno in found and found[node.lineno].node.lineno == node.lineno
            if shares_a_line:
                # Line by line, two statements on one line cannot be told apart, so only their draws are told.
                statement = _Statement(file, ast.Pass(lineno=node.lineno), None)
            found.update(dict.fromkeys(_lines(node, node), statement))
        if isinstance(node, ast.For):
            counter = next(_changed_names(node), None)
        for child in ast.iter_child_nodes(node):
            visit(child, None if isinstance(node, ast.FunctionDef) else counter)

    with suppress(SyntaxError, ValueError, RecursionError):
        visit(ast.parse("".join(linecache.getlines(file))), None)
    return found


def _lines(first: ast.stmt, last: ast.stmt) -> range:
    return range(first.lineno, (last.end_lineno or last.lineno) + 1)
