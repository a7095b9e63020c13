"""Generators: VCG on bid times quality, as a lazy pipeline. Truthful."""

from itertools import chain, islice, pairwise, repeat


def by_score(scores):
    waiting = set(range(len(scores)))
    while waiting:
        best = max(sorted(waiting), key=scores.__getitem__)
        waiting.remove(best)
        yield best


def rungs(ctrs, scores_below):
    for (upper, lower), score in zip(pairwise(chain(ctrs, [0])), chain(scores_below, repeat(0))):
        yield (upper - lower) * score


def awards(scores, ctrs):
    leaders = list(islice(by_score(scores), len(ctrs) + 1))
    for slot, bidder in enumerate(leaders[: len(ctrs)]):
        yield bidder, slot, sum(islice(rungs(ctrs, (scores[i] for i in leaders[1:])), slot, None))


def mechanism(bids, ctrs, qualities):
    slots, payments = [None] * len(bids), [0] * len(bids)
    for bidder, slot, bill in awards([b * q for b, q in zip(bids, qualities)], ctrs):
        slots[bidder], payments[bidder] = slot, bill
    return slots, payments
