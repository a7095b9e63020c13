"""Proves quasi-linear VCG truthful for one bidder and fixed CTRs, with rank = the number of bids ahead.

Its arguments are the numbers of bidders and of slots. It exits with 0 on a proof.
"""

import sys
from collections.abc import Sequence

import z3


def utility(her: int, value: z3.ArithRef, bids: Sequence[z3.ArithRef], slots: int) -> z3.ArithRef:
    ctrs = [*(z3.Q(1, j + 1) for j in range(slots)), z3.RealVal(0)]
    ranks = [
        z3.Sum(
            [z3.If(other >= bid if j < i else other > bid, 1, 0) for j, other in enumerate(bids) if j != i]
        )
        for i, bid in enumerate(bids)
    ]
    steps = []
    for j in range(slots):
        next_bid = z3.Sum([z3.If(rank == j + 1, bid, 0) for rank, bid in zip(ranks, bids)])
        steps.append(z3.If(ranks[her] <= j, (value - next_bid) * z3.simplify(ctrs[j] - ctrs[j + 1]), 0))
    return z3.Sum(steps)


def is_truthful(bidders: int, slots: int) -> bool:
    values, lie, her = z3.RealVector("value", bidders), z3.Real("lie"), bidders // 2
    honest = utility(her, values[her], values, slots)
    lying = utility(her, values[her], [*values[:her], lie, *values[her + 1 :]], slots)
    solver = z3.Solver()
    solver.add(*(bid > 0 for bid in (*values, lie)), z3.Or(honest < 0, lying > honest))
    return bool(solver.check() == z3.unsat)


if __name__ == "__main__":
    sys.exit(not is_truthful(*map(int, sys.argv[1:])))
