"""A claim together with its model: what the claim's functions give in any auction that a proof asks about."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

from verifier.kernel import terms
from verifier.kernel.arithmetic import expressions, rational, roots
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError, Undecided
from verifier.kernel.market import Market, Rows, draws_in
from verifier.kernel.model.columns import Columns
from verifier.kernel.model.record import Call, Fault, Model, Trace
from verifier.kernel.symbols.counting import as_ranges, only_count, tidy
from verifier.kernel.symbols.rules import Substitution
from verifier.kernel.symbols.table import Rewrite, reach
from verifier.kernel.terms import FALSE, TRUE, Op, Term, all_of, open_orders
from verifier.kernel.terms.walk import subterms

# A function that asks for one of these runs the mechanism, and so reads every list.
RERUNS = ("outcome", "mechanism", "reference")
# Among the names that an assumption reads, this says that it binds lying reports as well as true ones.
LIES = "lying bids"
# The mechanism, for one bidder who stands for all.
GENERIC = "mechanism_for_someone"


class Source(Protocol):
    """The front end, which adds to a model what a proof turns out to need."""

    def run(self, call: Call) -> Trace: ...

    def rules_out(self, condition: Term) -> bool:
        """A guess that no input meets the condition."""


class Problem:
    def __init__(
        self, claim: Claim, model: Model, source: Source | None = None, columns: Columns | None = None
    ) -> None:
        """Without a `source`, the model must be complete. With `columns`, the market is her alone."""
        if columns and columns.claim != claim:
            raise ValueError("these columns are of another claim")
        self.claim, self.model, self.source, self.columns = claim, model, source, columns
        self.market = columns.market if columns else Market(claim)
        self.bidders = len(self.market.bids)
        self.assumptions = [f"assumption{i}" for i in range(1, len(claim.assume) + 1)]
        # The input, if any, of which her utility makes her true entry infinite.
        self.infinite = next((x.name for x in self.market.inputs.values() if x.hers == math.inf), None)
        self._domain = set(self.market.domain)
        self._ties: dict[tuple[int, ...], tuple[Term, ...]] = {}
        self._assumed: dict[Call, Trace] = {}
        for call, trace in model.calls.items():
            self._check(call, trace)

    def reads(self, function: str, name: str) -> bool:
        return name in self.model.reads.get(function, ())

    def is_read(self, name: str) -> bool:
        """Whether a function other than the utility asks for this list."""
        return any(self.reads(function, name) for function in self.model.reads)

    @property
    def binds_lies(self) -> bool:
        """Whether an assumption may rule lies out."""
        return any(self.reads(function, LIES) for function in self.assumptions)

    def call(self, function: str, lists: Rows) -> Trace:
        """What the function gives on these lists. Those that it does not read make no difference."""
        return self.trace_of(self._call(function, lists))

    def _call(self, function: str, lists: Rows) -> Call:
        lists = {"ctrs": self.market.ctrs, **lists}
        reads_all = any(self.reads(function, name) for name in RERUNS)
        read = [name for name in sorted(lists) if reads_all or self.reads(function, name)]
        return Call(function, tuple((name, tuple(lists[name])) for name in read))

    def trace_of(self, call: Call) -> Trace:
        """From the model. If that lacks the call, the source adds it."""
        if call not in self.model.calls:
            if self.source is None:
                raise Undecided(f"The model does not say what '{call.function}' gives in this scope.")
            trace = self.source.run(call)
            self._check(call, trace)
            self.model.calls[call] = trace
        return self.model.calls[call]

    def _check(self, call: Call, trace: Trace) -> None:
        """A result has the right shape, and depends on nothing but the arguments, parameters and chance."""
        arguments = dict(call.arguments)
        if call.function in ("mechanism", "reference", GENERIC):
            bidders = len(arguments.get("bids", self.market.bids))
            has_shape = len(trace.slots) == len(trace.payments) == bidders
        else:
            has_shape = len(trace.clicks) == len(arguments.get("slots", ()))
        conditions = [*trace.utility[:1], *trace.denials, *(fault.condition for fault in trace.faults)]
        numbers = [*trace.slots, *trace.payments, *trace.clicks, *trace.utility[1:]]
        if not has_shape or any(x.boolean for x in numbers) or not all(x.boolean for x in conditions):
            raise Undecided(f"In the model, '{call.function}' gives a result of the wrong shape.")

        used = reach(*numbers, *trace.utility[:1])
        allowed = [*call.terms(), *self.market.ctrs, *self.market.params.values()]
        if call.function != GENERIC:
            allowed += [*draws_in(used), *open_orders.variables_in(used)]
        elif self.columns:
            allowed += [var for var in terms.variables_in(used) if self.columns.allows(var, call)]
        if strays := terms.variables_in(used & ~terms.mask_of(allowed)):
            raise Undecided(f"The result of '{call.function}' depends on {strays[0]}, which is no input.")

    def possible(self, condition: Term) -> bool:
        """False only if the condition is plainly false, or is among the exclusions that a proof must show."""
        if self.columns:
            condition = tidy(condition)
            if only_count(condition.free) is self.columns.size:
                return as_ranges(condition) is not FALSE
        if condition is TRUE or condition in self._domain:
            return True
        if condition is FALSE or ~condition in self._domain:
            return False
        if condition not in self.model.exclusions and self.source and self.source.rules_out(condition):
            self.model.exclusions[condition] = None
        return condition not in self.model.exclusions

    def ties(self, party: Sequence[int] = ()) -> tuple[Term, ...]:
        """What is assumed of the true values. For columns, that is among the facts."""
        key = tuple(party) if self.claim.ties == "only" else ()
        if key not in self._ties:
            self._ties[key] = () if self.columns else self.market.ties(self.claim.ties, party)
        return self._ties[key]

    def unlimited(self) -> list[int | None]:
        """Who may report an infinite entry: nobody, and any one bidder whose utility makes hers infinite."""
        matters = self.infinite is not None and self.is_read(self.infinite)
        return [None, *(range(self.bidders) if matters else ())]

    def rows(self, *unlimited: int | None) -> Rows:
        """The market's variables, with an infinite entry for each of these bidders."""
        if self.infinite is None:
            return self.market.rows
        row = [None if i in unlimited else x for i, x in enumerate(self.market.rows[self.infinite])]
        return {**self.market.rows, self.infinite: row}

    def trace(self, unlimited: int | None = None) -> Trace:
        """The mechanism's outcome on `rows(unlimited)`. For columns, that of SOMEONE alone."""
        if not self.columns:
            return self.call("mechanism", self.rows(unlimited))
        arguments: dict[str, tuple[Term | None, ...]] = {"bidders": (self.columns.size,)}
        if unlimited is not None and self.infinite and self.reads("mechanism", self.infinite):
            arguments[self.infinite] = (None,)
        return self.trace_of(Call(GENERIC, tuple(arguments.items())))

    def clicks(self, slots: Sequence[Term], truth: Rows) -> Trace:
        """What the click model gives everyone in these slots. It reads the true inputs, never a report."""
        call = self._call("clicks", truth)
        return self.trace_of(call._replace(arguments=(("slots", tuple(slots)), *call.arguments)))

    def everyones_clicks(self, slots: Sequence[Term]) -> Sequence[Term]:
        """In these slots, with the market's own variables as the truth."""
        if self.claim.clicks:
            return self.clicks(slots, self.market.rows).clicks
        return [self.market.clicks(slot, q) for slot, q in zip(slots, self.market.qualities, strict=True)]

    def filling(self, rows: Rows) -> Rewrite:
        """From a run on the market's variables to one on these rows. An infinite entry has no term."""
        replacements = {}
        for name, row in rows.items():
            for old, new in zip(self.market.rows[name], row, strict=True):
                if new is not None and new is not old:
                    replacements[old] = new
        return Substitution(replacements) if self.columns else open_orders.rerun(replacements)

    def assumed(
        self, truth: Rows, lying: Rows | None = None, behind: Rows | None = None
    ) -> tuple[Term, list[Fault]]:
        """What users' assumptions say of these auctions, and where one of them gives no answer.

        There it counts as true, which only widens the claim. `behind` is the truth behind each lying bid.
        """
        facts, faults = list[Term](), list[Fault]()
        for function in self.assumptions:
            auctions = [(truth, truth)]
            if lying and self.reads(function, LIES):
                auctions.append((behind or truth, lying))
            for true, rows in auctions:
                answer = self._assumption(function, true["bids"], rows)
                faults += [x._replace(condition=all_of([x.condition, *facts])) for x in answer.faults]
                facts += [~denial for denial in answer.denials]
        return all_of(facts), faults

    def _assumption(self, function: str, values: Sequence[Term | None], rows: Rows) -> Trace:
        """Among the same bidders, a report is in the domain, so one run on the market's variables serves."""
        is_finite = not any(None in row for row in rows.values())
        if self.reads(function, "values") or len(values) != self.bidders or not is_finite:
            return self.call(function, {**rows, "values": values})
        key = self._call(function, rows)
        if key not in self._assumed:
            usual = self.call(function, {**self.market.rows, "values": self.market.bids})
            self._assumed[key] = filled(usual, self.filling(rows))
        return self._assumed[key]

    def expression(self, text: str) -> Term:
        """A ratio, over the mechanism's parameters. Raises InputError if it may have no value."""
        given: Mapping[str, Term] = {**self.model.defaults, **self.market.params}
        names = {name: x if x.free else rational(x.data) for name, x in given.items()}
        value = terms.number(expressions.evaluate(text, names, _root))
        gaps = [terms.equal(part.args[0], 0) for part in subterms([value]) if part.op is Op.INVERSE]
        gaps += [part.args[0] < 0 for part in subterms([value]) if part.op is Op.SQRT]
        if any(map(self.possible, gaps)):
            raise InputError(f"'{text}' has no value for some of the parameters' values. Narrow them")
        return value


def filled(trace: Trace, fill: Rewrite) -> Trace:
    """The trace of a mechanism or an assumption, with each term rewritten."""
    return replace(
        trace,
        slots=list(map(fill, trace.slots)),
        payments=list(map(fill, trace.payments)),
        denials=list(map(fill, trace.denials)),
        faults=[fault._replace(condition=fill(fault.condition)) for fault in trace.faults],
    )


def _root(x: object) -> Any:
    return terms.sqrt(x) if isinstance(x, Term) else roots.sqrt(x)
