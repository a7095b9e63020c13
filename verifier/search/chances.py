"""The cases of the draws in auctions on concrete numbers. It needs no solver."""

import math
from collections.abc import Sequence

from verifier.common.result import Auction, Chance, rows_of
from verifier.frontend.encoding import runs
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.loading.convention import of_mechanism
from verifier.frontend.loading.program import Program
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.kernel.reductions import lotteries
from verifier.kernel.terms import Term, number


def chances(
    claim: Claim, auctions: Sequence[Auction], limit: int = lotteries.MAX_CASES
) -> tuple[Chance, ...]:
    """One set of cases that serves all these auctions."""
    program = Program(claim.mechanism, "symbolic")
    convention = of_mechanism(program, claim)
    outcomes: list[Term] = []
    for auction in auctions:
        rows = {
            name: [None if x == math.inf else number(convention.lists[name].code(x)) for x in row]
            for name, row in rows_of(auction).items()
        }
        rows["ctrs"] = list(map(number, auction["ctrs"]))
        params = {name: number(x) for name, x in auction["params"].items()}
        trace = runs.trace(program, convention, Explorer(lambda _: True), rows, params)
        outcomes += [*trace.slots, *trace.payments, *(fault.condition for fault in trace.faults)]
    try:
        return tuple(chance for chance, _ in lotteries.cases(outcomes, limit))
    except lotteries.TooManyCases:
        raise InputError(f"the draws have more than {limit} cases, too many to average over") from None
