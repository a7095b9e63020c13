"""Whether a candidate is an input that its claim is about, apart from users' own assumptions."""

from collections.abc import Iterable
from itertools import pairwise

from verifier.common.result import Counterexample, Partner, rows_of
from verifier.frontend.loading.cast import Cast
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Entry, Input, Interval
from verifier.kernel.properties.definition import Incentive, Liars
from verifier.kernel.properties.table import property_of


def may_be_run(claim: Claim, case: Counterexample) -> bool:
    """Whether the mechanism may be called on its auctions."""
    inputs, truth = claim.inputs(), rows_of(case.auction(None))
    if truth.keys() != inputs.keys() or any(len(row) != len(case.values) for row in truth.values()):
        return False
    params = [(case.params.get(name), allowed) for name, allowed in claim.params.items()]
    return (
        all(_allowed(each, x) for each in inputs.values() for x in _each_once(truth[each.name]))
        and all(each.fixed == truth[each.name] for each in inputs.values() if each.fixed)
        and all(x is not None and x in allowed for x, allowed in params if isinstance(allowed, Interval))
        and all(0 <= draw < 1 for draw in case.draws)
        and _ctrs_in_scope(claim, case.ctrs)
        and (case.report is None or _lie_in_scope(claim, case))
    )


def _each_once(row: Iterable[Entry]) -> Iterable[Entry]:
    """A long row often repeats one object, and comparing fractions is slow."""
    return {id(x): x for x in row}.values()


def _allowed(each: Input, x: Entry) -> bool:
    return x in each.domain or x == each.hers


def _ctrs_in_scope(claim: Claim, ctrs: tuple[Number, ...]) -> bool:
    if not isinstance(claim.ctrs, str):
        return ctrs == claim.ctrs
    falling = all(a > b or a == b and claim.ctrs != "decreasing" for a, b in pairwise(ctrs))
    return falling and ctrs[0] <= 1 and (ctrs[-1] > 0 or ctrs[-1] == 0 and claim.ctrs == "nonnegative")


def _lie_in_scope(claim: Claim, case: Counterexample) -> bool:
    claimed, members = property_of(claim), party(claim, case)
    if case.bidder is None or case.report is None or not members:
        return False
    liars = [Partner(case.bidder, case.report), *case.partners]
    if (
        claimed.adds_shill != bool(case.shill)
        or case.shill
        and not 0 <= case.shill.bidder <= len(case.values)
    ):
        return False
    liars += [Partner(case.bidder, case.shill.report)] if case.shill else []
    inputs, truth, varies = claim.inputs(), rows_of(case.auction(None)), claimed.varies(claim)
    return all(
        liar.bidder in members
        and name in inputs
        and (x == truth[name][liar.bidder] or name in varies and _allowed(inputs[name], x))
        for liar in liars
        for name, x in liar.report.entries().items()
    )


def has_a_lie(claim: Claim, case: Counterexample) -> bool:
    """Whether its report is not the truth, and is one that the property is about."""
    definition = property_of(claim).definition
    if isinstance(definition, Incentive) and definition.only_raises and case.report:
        return bool(case.report.bid > case.values[case.bidder or 0])
    return case.auction(case.report) != case.auction(None)


def party(claim: Claim, case: Counterexample) -> tuple[int, ...]:
    """The bidders whose utilities count as hers. There are none if the property has no such party."""
    definition, count = property_of(claim).definition, len(case.values)
    if not isinstance(definition, Incentive) or case.bidder is None or not 0 <= case.bidder < count:
        return ()
    if definition.liars in (Liars.BIDDER, Liars.SHILL):
        return (case.bidder,)
    if definition.liars is Liars.OWNER and not claim.owners and not case.partners:
        return (case.bidder,)
    named = {case.bidder, *(partner.bidder for partner in case.partners)}
    owners = [held for held in claim.holdings(count) if named.intersection(held)]
    sizes = range(2, claim.coalition + 1) if definition.liars is Liars.COALITION else (1,)
    return tuple(sorted(sum(owners, ()))) if len(owners) in sizes else ()


def has_true_types(claim: Claim, case: Counterexample) -> bool:
    """Whether the true types are ones that the property is about."""
    members, definition = party(claim, case), property_of(claim).definition
    if isinstance(definition, Incentive):
        truth = rows_of(case.auction(None))
        for each in (each for each in claim.inputs().values() if each.hers is not None):
            row = truth[each.name]
            rivals = (entry for bidder, entry in enumerate(row) if bidder not in members)
            if any(entry not in each.domain for entry in _each_once(rivals)):
                return False
            if not definition.sees_everyone and any(row[bidder] != each.hers for bidder in members):
                return False
    if claim.ties == "only":
        return any(case.values.count(case.values[i]) > 1 for i in members or range(len(case.values)))
    return claim.ties == "any" or len(set(case.values)) == len(case.values)


def asks_for_average(cast: Cast) -> bool:
    """Whether the property is a user's own that reads the argument `average`."""
    function = cast.property
    return function is not None and "average" in function.inputs and "average" not in function.lists
