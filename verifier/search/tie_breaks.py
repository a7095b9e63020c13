"""Values for the orders that a library leaves open: those that it may give, and those that it does give."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, permutations

from verifier.kernel import terms
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.terms import Evaluator, Op, Term, all_of, equal, open_orders, selection
from verifier.kernel.terms.walk import substitute, subterms


def allowed(
    mask: int, given: Mapping[Term, object], rankings: Sequence[Sequence[int]] = ()
) -> Iterator[dict[Term, object]]:
    """The input, with each way to break the ties in the terms of this mask. Without open orders there is one.

    There may be very many. First comes the installed library's, then one that follows each of the `rankings`.
    """
    for ranking in (None, *rankings) if rankings and open_orders.calls_in(mask) else ():
        yield next(_allowed(mask, given, ranking))
    yield from _allowed(mask, given, None)


def suggested_by(outcome: Outcome) -> list[list[int]]:
    """Two rankings of the bidders: with the winners first, by their slots, and the reverse."""
    last = len(outcome.slots) + max(filter(None, outcome.slots), default=0)
    ranks = [last if slot is None else slot for slot in outcome.slots]
    return [ranks, [-rank for rank in ranks]]


def _allowed(
    mask: int, given: Mapping[Term, object], ranking: Sequence[int] | None
) -> Iterator[dict[Term, object]]:
    calls = [call for call in open_orders.calls_in(mask) if open_orders.tie_breakers(call)[0] not in given]
    if not calls:
        yield dict(given)
        return
    for values in _allowed(terms.mask_of(calls[0].entries), given, ranking):
        entries = list(map(Evaluator(values), calls[0].entries))
        variables = open_orders.tie_breakers(calls[0])
        keys = [0] * len(variables) if calls[0].shuffles else entries
        groups = [list(tied) for _, tied in groupby(calls[0].installed(entries), keys.__getitem__)]
        if ranking is not None and len(ranking) == len(variables):
            groups = [sorted(group, key=ranking.__getitem__) for group in groups]
        for order in _within(groups):
            yield from _allowed(
                mask, values | {variables[i]: place for place, i in enumerate(order)}, ranking
            )


def _within(groups: list[list[int]]) -> Iterator[list[int]]:
    """Each order that moves entries only inside their groups, one at a time."""
    tied = next((i for i, group in enumerate(groups) if len(group) > 1), None)
    if tied is None:
        yield [group[0] for group in groups]
        return
    for rest in _within(groups[tied + 1 :]):
        for order in permutations(groups[tied]):
            yield [*(group[0] for group in groups[:tied]), *order, *rest]


def likelier(formula: Term) -> Iterator[Term]:
    """Stronger formulas whose models may well replay: with no ties to break, or with ties in index order."""
    calls = open_orders.calls_in(formula.free)
    if not calls:
        return
    places = (
        term for term in subterms([formula]) if term.op is Op.NTH and open_orders.variables_in(term.free)
    )
    apart = []
    for place in places:
        order = selection.places(place.args[0])
        for beside in order[max(place.data - 1, 0) : place.data + 2]:
            keys = list(zip(open_orders.keys_at(place), open_orders.keys_at(beside)))
            apart += [~all_of(equal(*pair) for pair in keys)] if keys and beside is not place else []
    yield all_of([formula, *apart])
    for sign in (1, -1):
        rows = map(open_orders.tie_breakers, calls)
        yield substitute(formula, {var: sign * i for row in rows for i, var in enumerate(row)})


def reads_a_set(mask: int) -> bool:
    """Whether these terms depend on the order of a set."""
    return any(call.what.startswith("the order of a set") for call in open_orders.calls_in(mask))


def blame(mask: int) -> str:
    """A sentence for each call in these terms whose order is open."""
    return " ".join(
        dict.fromkeys(
            f"It may lean on {call.what} at {call.location}, which is left open: `{call.location.source}`."
            for call in open_orders.calls_in(mask)
            if call.location
        )
    )
