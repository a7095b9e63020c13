"""The goals of an incentive on average over truthful rivals, whose values a prior draws.

1. Her utility is quasi-linear, so its mean is her value times her mean clicks, less her mean payment.
2. The rivals' values are independent of hers, so those two means are functions of her bid alone.
"""

from collections.abc import Iterator
from dataclasses import replace

from verifier.kernel.averages import means
from verifier.kernel.claims.inputs import OneOf
from verifier.kernel.errors import Undecided
from verifier.kernel.model import preferences
from verifier.kernel.model.problem import Problem
from verifier.kernel.reductions.goals import Goal
from verifier.kernel.reductions.parties import Party
from verifier.kernel.terms import Term, equal, ite, open_orders, total


def interim(problem: Problem, her: int) -> list[Term]:
    """Her mean clicks and her mean payment, as terms over the variable of her bid. Raises NotExact."""
    claim, market, party = problem.claim, problem.market, Party(problem, [her])
    (truth,) = party.truths()
    ((_, payment, clicks),) = party.shares(truth)
    bid, rivals = market.bids[her], [bid for i, bid in enumerate(market.bids) if i != her]
    if not isinstance(claim.values, OneOf):
        return means.mean(claim, [clicks, payment], rivals, market.domain)
    rows = {}
    for option in claim.values.numbers:
        amounts = list(map(open_orders.rerun({bid: option}), (clicks, payment)))
        rows[option] = means.mean(claim, amounts, rivals, market.domain)
    return [total(ite(equal(bid, option), row[i], 0) for option, row in rows.items()) for i in range(2)]


def goals(problem: Problem) -> Iterator[Goal]:
    if problem.claim.utility != "quasilinear" or not problem.claim.prior:
        raise Undecided("An average over rivals needs a prior, and quasi-linear bidders.")
    for her, bid in enumerate(problem.market.bids):
        party, amounts = Party(problem, [her]), interim(problem, her)
        (truth,) = party.truths()
        truth = replace(truth, lottery_varies=True, over_prior=True)
        (lie,) = party.lies(truth)
        clicks, payment = map(open_orders.rerun({bid: lie.reports[her]["bids"]}), amounts)
        honest = preferences.lot(problem, truth.entries(her), *amounts)
        lying = preferences.lot(problem, truth.entries(her), clicks, payment)
        for test, scene in ((party.definition.of_lie, lie), (party.definition.of_truth, truth)):
            if test:
                failure = party.fails(test, scene, honest, lying)
                yield party.goal(f"{test.establishes} on average", failure, scene)
