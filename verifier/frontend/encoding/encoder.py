"""Every function of one claim, run on terms."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from verifier.common.simple_inputs import simple_input
from verifier.frontend.encoding import runs
from verifier.frontend.encoding.entries import handed, handed_slot, taken
from verifier.frontend.encoding.runs import Run
from verifier.frontend.execution import calls, session
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.joining import Ending, join_terms
from verifier.frontend.execution.numbers import condition_of, is_so, term_of, wrap
from verifier.frontend.execution.rewrite import Mode
from verifier.frontend.loading import answers
from verifier.frontend.loading.answers import Rerun, Settled
from verifier.frontend.loading.cast import Cast, another_auction, passed_to, passing
from verifier.frontend.loading.convention import Convention, of_mechanism
from verifier.frontend.loading.program import Program
from verifier.kernel import terms
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.kernel.market import Market, Rows
from verifier.kernel.model.record import Fault, Trace
from verifier.kernel.properties.definition import Mistake
from verifier.kernel.terms import ZERO, Term, any_of

T = TypeVar("T")


class Encoder:
    """It knows no solver. A subclass may rule branches out, and watch the work."""

    def __init__(self, claim: Claim, merging: bool = True, mode: Mode = "symbolic") -> None:
        """`mode` is for the mechanism alone."""
        self.market, self.merging = Market(claim), merging
        self.program = Program(claim.mechanism, mode).joined_by(claim)
        self.convention = of_mechanism(self.program, claim)
        self.cast = Cast(claim, self.convention)
        self.randomized = False
        self._known: dict[Hashable, Any] = {}

    def possible(self, condition: Term) -> bool:
        """False only if no input in the market's domain meets the condition."""
        return True

    def after_path(self, explorer: Explorer) -> None:
        """Called each time that a function has been followed to its end."""

    def after_trace(self, trace: Run) -> None:
        """Called with each new outcome."""

    def _explorer(self, function: Convention, *arguments: Iterable[Term | None]) -> Explorer:
        market, tick = self.market, self.market.claim.tick
        role = [x is function for x in self.cast.by_role().values()]
        return Explorer(
            self.possible,
            name=hash((*role, *(x.digest for row in arguments for x in row if x is not None))),
            merging=self.merging,
            longest_loop=max(len(market.bids), len(market.ctrs)),
            steps=dict.fromkeys(market.variables("bids"), tick) if tick else {},
            on_path=self.after_path,
        )

    def _once(self, function: Convention, lists: Rows, run: Callable[[], T], *more: Hashable) -> T:
        """What `run` gives. It may depend on the lists that the function asks for, the slots, and `more`."""
        reruns = any(map(function.takes, ("outcome", "mechanism", "reference")))
        read = ((name, tuple(row)) for name, row in sorted(lists.items()) if reruns or function.takes(name))
        key = function, passed_to(function), len(lists["ctrs"]), *read, *more
        if key not in self._known:
            self._known[key] = run()
        found: T = self._known[key]
        return found

    def trace_on(
        self, rows: Rows, mechanism: Convention | None = None, params: Mapping[str, Term] | None = None
    ) -> Run:
        """The outcome on any terms over the market's variables. `rows` may have other CTRs too."""
        function, lists = mechanism or self.convention, {"ctrs": self.market.ctrs, **rows}
        settings = {**self.market.params, **(params or {})}

        def run() -> Run:
            explorer = self._explorer(function, *lists.values(), settings.values())
            trace = runs.trace(function.program, function, explorer, lists, settings)
            self.randomized |= trace.randomized
            self.after_trace(trace)
            return trace

        return self._once(function, lists, run, *settings.items())

    def clicks(self, slots: Sequence[Term], truth: Rows) -> Trace:
        """Everyone's, in these slots. They follow the true inputs, whatever was reported."""
        lists: dict[str, Any] = {"ctrs": self.market.ctrs, **truth}
        if (model := self.cast.clicks) is None:
            pairs = zip(slots, lists["qualities"])
            return Trace(clicks=[self.market.clicks(slot, quality, lists["ctrs"]) for slot, quality in pairs])

        def read(result: object) -> list[Term]:
            return list(map(term_of, answers.each_bidders_clicks(result, len(slots))))

        def run() -> Trace:
            count = len(lists["ctrs"])
            paths = self._ask(model, lists, lambda: {"slots": [handed_slot(j, count) for j in slots]}, read)
            good = [path for path in paths if path.error is None]
            each = join_terms(good, [path.value for path in good]) if good else [ZERO] * len(slots)
            negative = Fault(any_of(x < 0 for x in each), "the click model gives less than 0")
            return Trace(clicks=each, faults=[*_faults(model, paths, "the click model"), negative])

        return self._once(model, {**lists, "slots": slots}, run, len(slots))

    def answer(
        self, function: Convention, values: Sequence[Term | None], rows: Rows, average: Sequence[Term] = ()
    ) -> Trace:
        """Of a property or an assumption, on the auction of `rows` among bidders with these true values.

        `average` is for a property that asks for it: everyone's mean clicks, then their mean payments.
        """

        def more() -> dict[str, object]:
            runners = {"mechanism": self.convention, "reference": self.cast.reference}
            given: dict[str, object] = {k: Rerun(self._runner(k, x, rows)) for k, x in runners.items() if x}
            if "average" not in self.market.inputs:
                means = list(map(wrap, average))
                given["average"] = answers.Average(means[: len(means) // 2], means[len(means) // 2 :])
            if function.takes("outcome"):
                # A property is only read where the truthful auction has been shown to have no fault.
                is_sound = function is self.cast.property
                given["outcome"] = self._settled("mechanism", self.convention, rows, {}, is_sound)
            return given

        def read(result: object) -> Term:
            return condition_of(answers.truth_value(function.function, result))

        def run() -> Trace:
            paths = self._ask(function, lists, more, read)
            denied = [path for path in paths if isinstance(path.error, AssertionError)]
            denials = [path.guard for path in denied]
            for path in (path for path in paths if path.error is None):
                denials += [path.guard & ~part for part in terms.conjuncts(path.value)]
            others = [path for path in paths if not isinstance(path.error, AssertionError)]
            role = "the property" if function is self.cast.property else "an assumption"
            if function is not self.cast.property:
                self._reject_chance(function, denials)
            return Trace(denials=denials, faults=_faults(function, others, role))

        lists = {"ctrs": self.market.ctrs, **rows, "values": values}
        return self._once(function, lists, run, *average)

    def _reject_chance(self, assumption: Convention, denials: Sequence[Term]) -> None:
        if terms.mask_of(denials) & ~terms.mask_of(simple_input(self.market)):
            problem = "depends on chance, or on an order that a library leaves open"
            raise InputError(f"the assumption {assumption.label} {problem}", assumption.program.location)

    def _ask(
        self,
        function: Convention,
        lists: Rows,
        more: Callable[[], Mapping[str, object]],
        read: Callable[[object], object],
    ) -> list[Ending]:
        def run() -> object:
            asked = {name: row for name, row in lists.items() if function.takes(name)}
            given = {name: [handed(function.lists.get(name), x) for x in row] for name, row in asked.items()}
            params = {name: wrap(x) for name, x in self.market.params.items()}
            try:
                return read(function.call(calls.call, {**given, **more()}, params))
            finally:
                if session.current.drawn:
                    session.refuse("only a mechanism may draw random numbers", function.program.location)

        return runs.explore(function.program, self._explorer(function, *lists.values()), run)

    def _runner(self, label: str, mechanism: Convention, rows: Rows) -> Callable[..., Settled]:
        def run(bids: object, ctrs: Any = None, **changes: object) -> Settled:
            inputs = self.market.inputs
            usual = {name: [handed(inputs[name], x) for x in row] for name, row in rows.items()}
            lists, params = another_auction((mechanism, self.cast.clicks), usual, bids, changes)
            other = {name: [taken(inputs[name], x) for x in row] for name, row in lists.items()}
            other |= {} if ctrs is None else {"ctrs": [taken(None, x) for x in ctrs]}
            settings: dict[str, Any] = {name: taken(None, x) for name, x in params.items()}
            if any(
                None in row for name, row in {**other, "": settings.values()}.items() if name != "allowances"
            ):
                raise Mistake("runs an auction on an infinite number")
            with passing(mechanism, self.cast.clicks, {"bids": bids, "ctrs": ctrs, **changes}):
                return self._settled(label, mechanism, other, settings, is_sound=False)

        return run

    def _settled(
        self, label: str, mechanism: Convention, rows: Rows, params: Mapping[str, Term], is_sound: bool
    ) -> Settled:
        """An outcome, in the middle of a run of another function.

        1. The mechanism is explored on its own, with nothing known of the other function's path. So its
           terms hold on that path too, wherever it has no fault.
        2. Where it has one, the other function gets an exception, as it does in a replay.
        3. Draw t is the same variable in every run, so all auctions have the same draws.
        """
        try:
            trace = self.trace_on(rows, mechanism, params)
            clicks = self.clicks(trace.slots, rows)
        except InputError as error:
            session.interrupt(session.Refusal(error))
        except (
            BaseException
        ) as failure:  # out of time, say, which must not look like the function's own error
            session.interrupt(failure)
        if not is_sound and is_so(wrap(any_of(fault.condition for fault in (*trace.faults, *clicks.faults)))):
            raise Mistake(f"runs the {label} where it fails")
        count = len(rows.get("ctrs", self.market.ctrs))
        slots = [wrap(x) if mechanism.gives_shares else handed_slot(x, count) for x in trace.slots]
        return Settled.of(slots, list(map(wrap, trace.payments)), list(map(wrap, clicks.clicks)))


def _faults(function: Convention, paths: Sequence[Ending], role: str) -> list[Fault]:
    with function.program.running():
        return [runs.crash(path.guard, path.error, role) for path in paths if path.error is not None]
