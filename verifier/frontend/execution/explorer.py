"""Runs code down every path that a symbolic condition allows.

`decide` picks one side of a condition, and the code is run again for the other. A scope (an `if`, a loop, a
call) does this for its own piece of code, and then merges its paths into one state. Paths that cannot be
merged become a decision of the scope around it. Those of the outermost scope are forks.
"""

import re
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import dropwhile, takewhile
from typing import Any, NoReturn

from verifier.frontend.execution import journal, session
from verifier.frontend.execution.independence import without_unknowns
from verifier.frontend.execution.joining import Ending, Group, Jump, group
from verifier.frontend.execution.knowledge import Knowledge
from verifier.frontend.execution.numbers import kind_of
from verifier.frontend.execution.paths import Scope, Step, Unknowns
from verifier.frontend.execution.scoping import STATEMENT_SCOPE
from verifier.frontend.execution.session import (
    SEARCH_ADVICE,
    Interruption,
    MergingHides,
    Refusal,
    Restart,
    StateWidened,
    current,
)
from verifier.kernel import terms
from verifier.kernel.errors import Location, ReachesOutside, Unsupported
from verifier.kernel.terms import Op, Term

MAX_DECISIONS = 250
# A scope takes this many decisions on trust, before it asks whether each side can happen.
UNCHECKED_DECISIONS = 8
MAX_MERGED_PATHS = 300
MAX_LISTED = 12
SHALLOW = 4  # scopes, whose paths are few enough to be run again for each `return`
NOTED_BRANCHES, NOTED_GUARDS = 200, 3
_STAND_INS = """Sym Choice Text Table View Buried Exact Surd Hooked Opaque Stale History Proxy Array
    Coroutine Task TaskGroup AsyncItems"""
_OUR_TYPES = re.compile(rf"\b({'|'.join(_STAND_INS.split())})\b")


class Impossible(Interruption):
    """No input takes this path."""


class Explorer:
    def __init__(
        self,
        possible: Callable[[Term], bool],
        *,
        name: int = 0,
        merging: bool = True,
        longest_loop: int = 0,
        steps: Mapping[Term, Fraction] | None = None,
        on_path: Callable[["Explorer"], None] = lambda _: None,
    ) -> None:
        self._ask, self.merging, self.on_path = possible, merging, on_path
        self.name = name  # it differs for each function of a claim, and for each of its lists of arguments
        self.steps: Mapping[Term, Fraction] = steps or {}  # variables that are whole multiples of a step
        self.unchecked = max(UNCHECKED_DECISIONS, longest_loop + 1)
        self.forking: set[int | None] = set()  # scopes that do not merge
        self.forks: Counter[Location | None] = Counter()
        self.pinned: dict[Any, None] = {}  # see `keys`
        self.hashed_a_real = False
        self.sketching = True  # whether containers may leave things out: see `needs_detail`
        self.pending: BaseException | None = None
        self._refusals: dict[str, Unsupported] = {}  # of the calls that this run has left out
        self.scopes: list[Scope] = []
        self.known = Knowledge()
        self.unknowns = Unknowns()

    def explore(self, run: Callable[[], Any]) -> list[Ending]:
        """Every path of `run`. Their guards are disjoint, and cover all that `possible` allows."""
        merging = self.merging
        while True:
            self.pending = None
            self.forks.clear()
            try:
                return without_unknowns(self._explore(run), self.unknowns)
            except StateWidened:
                if current.lasting:
                    current.lasting.version += 1
                self.forking.clear()
                self.merging, self.hashed_a_real, self.sketching = merging, False, True
            except Restart:
                continue
            except MergingHides:
                self.merging = False
            except Refusal as refusal:
                raise self._all_refusals() or refusal.error from None

    def note_refusal(self, error: Unsupported) -> None:
        """Refuses a call once this run is over, so that one message names all such calls that it reaches."""
        if not self.is_possible_here(terms.TRUE):
            session.interrupt(Impossible())
        self._refusals.setdefault(f"{error.location}: {error.message}", error)

    def _all_refusals(self) -> Unsupported | None:
        if not self._refusals:
            return None
        errors, others = list(self._refusals.values()), list(self._refusals)[1:MAX_LISTED]
        listing = "\n  ".join([".\nThese calls cannot be analysed either:", *others]) if others else ""
        kind = ReachesOutside if any(isinstance(x, ReachesOutside) for x in errors) else Unsupported
        return kind(errors[0].message + listing, errors[0].location)

    def _explore(self, run: Callable[[], Any]) -> list[Ending]:
        root, paths = Scope(None), []
        while True:
            self.scopes, self.known, self.unknowns.count = [root], Knowledge(), 0
            if ending := self._run(run, ()):
                paths.append(ending)
            if refusal := self._all_refusals():
                raise refusal
            self.on_path(self)
            if not root.next_path():
                return paths

    def _run(self, run: Callable[..., Any], args: Sequence[object]) -> Ending | None:
        """One path of the innermost scope, or None if no input takes it."""
        scope, value, error = self.scopes[-1], None, None
        try:
            value = run(*args)
        except BaseException as raised:
            self.pending = self.pending or interruption_for(raised)
            error = None if self.pending else raised
        doubtful = scope.choices and (error is not None or isinstance(self.pending, Refusal))
        if isinstance(self.pending, Impossible) or doubtful and not self.is_possible_here(terms.TRUE):
            self.pending = None
            return None
        if self.pending:
            raise self.pending
        if scope.position < len(scope.decisions):
            _refuse_unrepeatable()
        return Ending(scope.choices, value, error)

    def decide(self, condition: Term, *, check: bool = False) -> bool:
        """The side of a condition that this path takes. `check` rules out an impossible side at once."""
        if self.pending:
            raise self.pending
        condition = self.known.simplify(condition)
        if condition.op is Op.BOOL:
            return bool(condition.data)
        scope = self.scopes[-1]
        if scope.position == len(scope.decisions):
            scope.decisions.append(self._step(scope, condition, check))
        step = scope.decisions[scope.position]
        if step.condition is not condition:
            _refuse_unrepeatable()
        scope.position += 1
        if step.free:
            scope.choices.append((condition, step.taken))
        self.known.assume(condition if step.taken else ~condition)
        return step.taken

    def _step(self, scope: Scope, condition: Term, check: bool) -> Step:
        if len(scope.choices) >= MAX_DECISIONS:
            if condition.free and not condition.free & ~self.unknowns.mask:
                what = self.unknowns.behind(condition.free)[0].what
                session.refuse(f"{what} decides how often this runs. Use `if`, or a fixed number of rounds")
            session.refuse(
                f"the bids decide how often this runs, and the analysis follows at most {MAX_DECISIONS} such "
                "decisions on one path. Loop over the bidders or the slots, or test it with --search"
            )
        deep = len(scope.choices) >= self.unchecked and not self.known.is_enumeration(condition)
        if check or deep or scope.site is None:
            # A check is mostly for a fault that cannot happen, and then the other side needs no question.
            yes = self.is_possible_here(condition)
            no = (check and not yes and not deep) or self.is_possible_here(~condition)
            if not yes and not no:
                session.interrupt(Impossible())
            if not (yes and no):
                return Step(condition, yes, free=False)
        if scope.site is None:
            self.forks[session.here()] += 1
        return Step(condition, True, free=True)

    def is_possible_here(self, condition: Term) -> bool:
        """Whether the condition can hold on this path. Decisions on unrelated variables are left out."""
        rest = [c if taken else ~c for scope in self.scopes for c, taken in scope.choices]
        mask = condition.free or -1
        while related := [c for c in rest if c.free & mask]:
            condition = terms.all_of([condition, *related])
            rest = [c for c in rest if not c.free & mask]
            mask |= terms.mask_of(related)
        return self.possible(condition)

    def possible(self, condition: Term) -> bool:
        """Whether the condition can hold on any path."""
        try:
            return self._ask(condition)
        except RecursionError:
            raise
        except BaseException as failure:
            # Out of time, say. That must not look like a crash of the code that is being run.
            session.interrupt(failure)

    def concrete(self, term: Term) -> terms.Rational:
        """The value on this path of a term that has finitely many."""
        *others, last = sorted(terms.possible_values(term) or ())
        for value in others:
            # After `if position < slots`, the values above the bound need not be tried.
            is_last = term.op is Op.ITE and self.known.simplify(term <= value) is terms.TRUE
            if is_last or self.decide(terms.equal(term, value)):
                return value
        return last

    def touch(self, x: object) -> None:
        """To be called before an object is changed."""
        scope, x = self.scopes[-1], journal.owner(x)
        if current.lasting:
            current.lasting.touched(x)
        if scope.site is None or id(x) in scope.saved or id(x) in scope.born:
            return
        contents = journal.save(x)
        if contents is None:
            self.stop_merging()
        else:
            scope.saved[id(x)] = (x, contents)

    def adopt(self, x: object) -> None:
        """Note an object that nothing else refers to yet."""
        scope = self.scopes[-1]
        if scope.site is not None and journal.owner(x) is x:
            scope.born[id(x)] = x
            scope.saved.pop(id(x), None)

    def stop_merging(self) -> None:
        """To be called before a change that cannot be undone."""
        if len(self.scopes) > 1:
            self._fork_at(*self.scopes)

    def needs_detail(self) -> NoReturn:
        """To be called when code asks for what a container has left out, such as the layout of a heap."""
        self.sketching = False
        session.interrupt(Restart())

    def _fork_at(self, *scopes: Scope) -> NoReturn:
        self.forking.update(scope.site for scope in scopes)
        session.interrupt(Restart())

    def merge(self, site: int, run: Callable[..., Any], args: Sequence[object]) -> Any:
        """Run a scope: all of its paths, as one where they allow it.

        The state afterwards is, on each input, the one that this input's path leaves, because:
        1. The guards of the paths are disjoint, and cover every input that reaches the scope.
        2. Every object is touched before it changes, unless it was made on the path. So each path starts
           from the same state. Where a change cannot be undone, the scope forks instead.
        3. The code repeats its decisions when it is run again. Each one is checked against the record.
        4. Only paths that leave in the same way, with containers of the same shapes, are joined. Which of
           these groups is taken becomes a decision of the scope around.
        """
        cells = run.__closure__ or ()
        if not self.merging or site in self.forking:
            for cell in cells:
                self.touch(cell)
            return run(*args)
        parent, scope = self.scopes[-1], Scope(site)
        self.scopes.append(scope)
        try:
            for cell in cells:
                self.touch(cell)
            groups = self._paths(scope, parent, run, args)
        finally:
            # Also on an interruption: the parent may find its path impossible, and go on with the next.
            self.scopes.pop()
            for key, entry in scope.saved.items() if parent.site is not None else ():
                if key not in parent.born:
                    parent.saved.setdefault(key, entry)
        if not groups:
            session.interrupt(Impossible())
        leaving = (
            [g for g in groups if isinstance(g, Group) and self._leaves_the_parent(g)] if groups[1:] else []
        )
        *others, last = sorted(groups, key=lambda g: not any(g is x for x in leaving))
        for one in others:
            if isinstance(one, Group) and one in leaving and parent.is_at_a_new_step():
                self._end_early(parent, one)
            if self.decide(one.guard):
                return one.resume()
        return last.resume()

    def _leaves_the_parent(self, paths: Group) -> bool:
        """Whether these paths of a scope that has just ended leave the scope around it at once."""
        if paths.error:
            return _ends_the_run(paths.error)
        values = [ending.value for ending in paths.endings]
        is_plain_return = all(
            type(x) is Jump and x.kind == "return" and (x.value is None or kind_of(x.value)) for x in values
        )
        return is_plain_return and len(self.scopes) > SHALLOW and _passes_a_return_on()

    def _end_early(self, parent: Scope, leaving: Group) -> None:
        """Records the path of `parent` that ends with these paths, to save running it all over again."""
        condition = self.known.simplify(leaving.guard)
        if condition.op is Op.BOOL or parent.endings is None:
            return
        ending = Ending([*parent.choices, (condition, True)], None, leaving.error)
        if leaving.error:
            leaving.put_in_place()
        else:
            ending.value = leaving.resume()
            # The recorded path may refer to the objects that it made, so later changes must be undone.
            self.scopes[-2].born.update(parent.born)
            parent.born.clear()
            for x, _ in leaving.saved.values():
                self.touch(x)
        for key, (x, _) in parent.saved.items():
            ending.contents[key] = journal.save(x) or self._fork_at(*self.scopes)
        for x, before in leaving.saved.values():
            journal.restore(x, before)
        parent.endings.append(ending)
        parent.decisions.append(Step(condition, taken=False, free=True))

    def _note_branch(self, scope: Scope) -> None:
        guards = current.branches.setdefault((scope.site, *(taken for _, taken in scope.choices)), [])
        if len(guards) < NOTED_GUARDS and len(current.branches) < NOTED_BRANCHES:
            path = (c if taken else ~c for outer in self.scopes for c, taken in outer.choices)
            guards.append(terms.all_of(c for c in path if not c.free & self.unknowns.mask))

    def _paths(
        self, scope: Scope, parent: Scope, run: Callable[..., Any], args: Sequence[object]
    ) -> Sequence[Ending | Group]:
        endings: list[Ending] = []
        scope.endings, mark = endings, self.known.mark()
        first = most = self.unknowns.count
        while True:
            self.unknowns.count = first
            ending = self._run(run, args)
            most = self.unknowns.count = max(most, self.unknowns.count)
            if parent.site is not None:
                parent.born.update(scope.born)
            if ending and not scope.choices:
                return [ending]
            if ending:
                self._note_branch(scope)
            for key, (x, before) in scope.saved.items():
                after = journal.save(x)
                if after is None:
                    self._fork_at(*self.scopes)
                if ending and after:
                    ending.contents[key] = after
                journal.restore(x, before)
            self.known.forget_since(mark)
            if ending:
                endings.append(ending)
            if len(endings) > MAX_MERGED_PATHS:
                self._fork_at(scope)
            if not scope.next_path():
                break
        groups = group(endings, scope.saved)
        # Merging costs a run of every path, each time that the scope around it forks.
        ways_on = [g for g in groups if g.error is None or not _ends_the_run(g.error)]
        if len(endings) > 8 and (len(ways_on) > 2 or any(g.returned_lengths() for g in groups)):
            self._fork_at(scope)
        is_recursive = any(outer.site == scope.site for outer in self.scopes[:-1])
        if is_recursive and any(len(g.returned_lengths()) > 1 for g in groups):
            self._fork_at(scope)  # each level would decide the length again, and those runs multiply
        return groups


def _passes_a_return_on() -> bool:
    """Whether the innermost scope is itself running, is a branch or a loop, and has no `try` or `with`."""
    stack = (frame.f_code for frame, _ in traceback.walk_stack(sys._getframe()))
    innermost, caller, *_ = dropwhile(
        lambda code: code.co_filename == __file__ or code.co_name == "scope", stack
    )
    return (
        innermost.co_name.startswith(STATEMENT_SCOPE)
        and not innermost.co_exceptiontable
        and caller.co_name == "_run"
    )


def _ends_the_run(error: BaseException) -> bool:
    """Whether no code can catch this error, or see the objects that it leaves behind."""
    is_signal = isinstance(
        error, LookupError | AttributeError | TypeError | StopIteration
    )  # to compiled code
    if is_signal or current.lasting is None or current.lasting.has_places():
        return False
    stack = [frame.f_code for frame, _ in traceback.walk_stack(sys._getframe())]
    in_this_run = list(takewhile(lambda code: code.co_name != "_explore", stack))
    for code in dropwhile(lambda code: code.co_filename not in current.files, reversed(in_this_run)):
        is_users = code.co_filename in current.files
        if (
            code.co_exceptiontable
            if is_users
            else not (code.co_filename == __file__ or code.co_name == "scope")
        ):
            return False
    return True


def _refuse_unrepeatable() -> None:
    session.refuse(
        "the mechanism did not do the same thing twice on the same input. "
        "Remove what it reads besides its arguments, and take random numbers from `rng`"
    )


def interruption_for(error: BaseException) -> BaseException | None:
    """What must stop the run, unless this is an error that real numbers raise too."""
    if isinstance(error, Interruption | MemoryError | KeyboardInterrupt):
        return error
    if isinstance(error, RecursionError):
        problem = "this recursion goes deeper than the analysis can follow. Recurse over the bidders or slots"
        return Refusal(Unsupported(problem, session.repeated_in(error)))
    if not may_be_ours(error):
        return None
    return Refusal(needs_a_number(error, session.raised_at(error) or session.here()))


def needs_a_number(error: BaseException, location: Location | None) -> Unsupported:
    """The error's own text names the engine's classes, so only the operation in it is shown."""
    operation = re.search(r"(?:operand type\(s\) for|attribute) ('?[^\s:']+'?)", str(error))
    what = f"this use of {operation[1]}" if operation else "this"
    return Unsupported(
        f"{what} needs concrete values, and here they depend on the inputs. {SEARCH_ADVICE}", location
    )


def may_be_ours(error: BaseException) -> bool:
    """Whether a stand-in may have caused this error, to judge by the classes that its text names."""
    if not isinstance(error, TypeError | AttributeError | NotImplementedError | ValueError):
        return False
    if _is_raised_by_users(error):
        return False
    message = " ".join(arg for arg in error.args if type(arg) is str) or type(error).__name__
    return bool(_OUR_TYPES.search(message)) and "NoneType" not in message


def _is_raised_by_users(error: BaseException) -> bool:
    """Its text may hold any word."""
    frame, is_raised = session.last_frame(error)
    return frame is not None and is_raised and frame.f_code.co_filename in current.files
