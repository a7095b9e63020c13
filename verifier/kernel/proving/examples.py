"""An input that meets a claim's assumptions. It shows that a proof of the claim says something."""

from collections.abc import Mapping, Sequence

from verifier.kernel import terms
from verifier.kernel.arithmetic import Number, show
from verifier.kernel.errors import Undecided
from verifier.kernel.model.problem import Problem
from verifier.kernel.properties.table import property_of
from verifier.kernel.reductions.guarantees import market_assumption
from verifier.kernel.reductions.parties import Party
from verifier.kernel.terms import Evaluator, Term


class NoExample(Undecided):
    def __init__(self) -> None:
        super().__init__("No input was found that meets the assumptions, so the claim may be vacuous.")


def assumptions(problem: Problem) -> tuple[Term, ...]:
    """All that the claim assumes of an input."""
    facts = (*problem.market.domain, *problem.ties(), market_assumption(problem))
    return (*facts, _users_assumptions(problem)) if problem.assumptions else facts


def _users_assumptions(problem: Problem) -> Term:
    """That they hold of a truth that the property is about, and of a lie if they bind those."""
    claim, claimed = problem.claim, property_of(problem.claim)
    parties = [Party(problem, members) for members in claimed.parties(claim, problem.bidders)]
    if problem.binds_lies and problem.bidders and claimed.varies(claim):
        lies = ((party, lie) for party in parties for truth in party.truths() for lie in party.lies(truth))
        return terms.any_of(lie.assumed(problem)[0] & party.counts(lie) for party, lie in lies)
    truths = [scene.rows for party in parties for scene in party.truths()]
    truths = truths or [problem.rows(unlimited) for unlimited in problem.unlimited()]
    return terms.any_of(problem.assumed(rows)[0] for rows in truths)


def meets(facts: Sequence[Term], values: Mapping[Term, Number]) -> bool:
    has_all = not terms.mask_of(facts) & ~terms.mask_of(values)
    return has_all and all(map(Evaluator(values), facts))


def checked(facts: Sequence[Term], values: Mapping[Term, Number]) -> dict[str, str]:
    """The values as a certificate has them. Raises NoExample unless they meet the facts."""
    if not meets(facts, values):
        raise NoExample
    return {var.data: show(values[var]) for var in terms.variables_in(terms.mask_of(values))}
