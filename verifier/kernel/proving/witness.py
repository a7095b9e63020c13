"""An input that meets a claim's assumptions, which shows that a proof of it says something."""

from verifier.frontend.loading.cast import binds_lies
from verifier.kernel import terms
from verifier.kernel.arithmetic.expressions import Number
from verifier.kernel.claims.claim import Claim
from verifier.kernel.properties.table import property_of
from verifier.kernel.proving.analysis import Analysis
from verifier.kernel.reductions.guarantees import market_assumption
from verifier.kernel.reductions.moves import Party
from verifier.kernel.smt.oracle import Status
from verifier.kernel.terms import Term
from verifier.kernel.terms.walk import substitution


def assumptions(analysis: Analysis, claim: Claim) -> tuple[Term, ...]:
    facts = (*analysis.market.domain, *analysis.ties(claim.ties), market_assumption(analysis, claim))
    return (*facts, _given(analysis, claim)) if claim.assume else facts


def _given(analysis: Analysis, claim: Claim) -> Term:
    """That users' assumptions hold of a truth that the property is about, and of a lie if they bind those."""
    parties = [
        Party(analysis, claim, members) for members in property_of(claim).parties(claim, claim.bidders)
    ]
    if binds_lies(claim, analysis.cast):
        lies = ((party, lie) for party in parties for truth in party.truths() for lie in party.lies(truth))
        return terms.any_of(lie.assumed(analysis)[0] & party.counts(lie) for party, lie in lies)
    truths = [scene.rows for party in parties for scene in party.truths()]
    truths = truths or [analysis.market.reported(i) for i in analysis.unlimited()]
    return terms.any_of(analysis.assumed(rows)[0] for rows in truths)


def meets(facts: tuple[Term, ...], values: dict[Term, Number]) -> bool:
    fill = substitution(values)
    return all(fill(fact) is terms.TRUE for fact in facts)


def find(analysis: Analysis, claim: Claim) -> tuple[Status, dict[Term, Number]]:
    """An input, where the status is SAT."""
    if property_of(claim).vacuous(claim):
        return Status.UNSAT, {}
    facts, values = assumptions(analysis, claim), analysis.market.simple_input()
    if meets(facts, values):
        return Status.SAT, values
    # Equal values and equal CTRs make a market as large as it can be.
    level = values | dict.fromkeys(analysis.market.simple_ctrs(), 1)
    if meets(facts, level):
        return Status.SAT, level
    status, model = analysis.oracle.solve(terms.all_of(facts))
    values = {var: model.get(var, x) for var, x in values.items()}
    return (Status.UNKNOWN if status == Status.SAT and not meets(facts, values) else status), values
