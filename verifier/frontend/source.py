"""The front end as the kernel sees it: it fills a claim's model by running the claim's functions on terms."""

from verifier.frontend.encoding import utilities
from verifier.frontend.encoding.encoder import Encoder
from verifier.frontend.execution.rewrite import Mode
from verifier.frontend.loading.convention import Convention
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.model import preferences
from verifier.kernel.model.columns import Columns
from verifier.kernel.model.problem import GENERIC, LIES, Problem
from verifier.kernel.model.record import Call, Model, Trace
from verifier.kernel.terms import Term, number


class Source(Encoder):
    """It knows no solver, so it rules no branch out. A subclass may."""

    def __init__(self, claim: Claim, columns: Columns | None = None, merging: bool = True) -> None:
        """Loads the claim's functions. With `columns`, the mechanism runs on lists of unknown length."""
        mode: Mode = "symbolic"
        if columns:
            from verifier.frontend.columns.tracing import DIALECT

            mode = DIALECT
        super().__init__(columns.market.claim if columns else claim, merging, mode)
        self.claim, self.functions = claim, self._functions(claim)
        reads = {role: _names_read(function) for role, function in self.functions.items()}
        for role in (f"assumption{i}" for i in range(1, len(claim.assume) + 1)):
            if self.functions[role].asks("bids"):
                reads[role] += (LIES,)
        defaults = {}
        if claim.ratio or claim.large_market or claim.dominant_bidder:
            defaults = {name: number(x) for name, x in self.convention.defaults.items()}
        self.problem = Problem(claim, Model(reads, defaults), self, columns)

    def _functions(self, claim: Claim) -> dict[str, Convention]:
        """By their names in the model. The kernel defines the built-in properties itself."""
        cast = self.cast
        roles = {"mechanism": cast.mechanism, "reference": cast.reference, "clicks": cast.clicks}
        roles["property"] = cast.property if isinstance(claim.property, Target) else None
        roles |= {f"assumption{i}": function for i, function in enumerate(cast.assumptions, 1)}
        return {role: function for role, function in roles.items() if function}

    def check_utility(self) -> None:
        """Raises InputError for a user's utility that gives no number, whether or not a proof reads it."""
        if self.cast.utility:
            preferences.users_utility(self.problem)

    def possible(self, condition: Term) -> bool:
        return self.problem.possible(condition)

    def rules_out(self, condition: Term) -> bool:
        return False

    def can_run(self, call: Call) -> bool:
        """Whether a call that was read from a file is of a function of this claim, with all that it reads."""
        if call.function in (GENERIC, "utility"):
            return bool(self.problem.columns if call.function == GENERIC else self.cast.utility)
        lists = {*self.market.inputs, "ctrs", "values", "slots", "average"}
        needed = lists & set(self.problem.model.reads.get(call.function, ()))
        return call.function in self.functions and needed <= dict(call.arguments).keys()

    def run(self, call: Call) -> Trace:
        """What the function gives at these arguments. Raises InputError, also for code that is refused."""
        lists = dict(call.arguments)
        if call.function == GENERIC:
            return self._run_on_columns(unlimited=len(lists) > 1)
        if call.function == "utility" and self.cast.utility:
            return utilities.trace(self.cast.utility, self.market, self.possible)
        function = self.functions[call.function]
        if call.function == "clicks":
            return self.clicks([slot for slot in lists.pop("slots") if slot is not None], lists)
        if call.function in ("mechanism", "reference"):
            return self.trace_on(lists, function)
        lists.pop("ctrs", None)
        average = lists.pop("average", ()) if "average" not in self.market.inputs else ()
        return self.answer(function, lists.pop("values", ()), lists, [x for x in average if x is not None])

    def _run_on_columns(self, unlimited: bool) -> Trace:
        from verifier.frontend.columns import tracing

        assert self.problem.columns
        everyone = self.problem.columns.everyone
        run = tracing.trace(self.program, self.convention, self.market, everyone, self.possible, unlimited)
        self.randomized |= run.randomized
        self.after_trace(run)
        return run


def _names_read(function: Convention) -> tuple[str, ...]:
    return tuple(name for name in dict.fromkeys(function.inputs) if function.takes(name))
