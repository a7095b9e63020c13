"""A property's own definition, run on symbolic numbers: the condition under which it is broken."""

import math
from collections.abc import Callable, Mapping

from verifier.frontend.execution import session
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.numbers import condition_of, term_of, wrap
from verifier.kernel.claims.claim import Claim
from verifier.kernel.properties.definition import Comparison, Lot, Test, Value
from verifier.kernel.terms import Term, any_of, number


def where(condition: Callable[[], Value]) -> Term:
    """The inputs on which a definition gives True. One that branches is followed down each path."""
    explorer = Explorer(lambda _: True)
    with session.running(explorer=explorer):
        paths = explorer.explore(condition)
    return any_of(path.guard & condition_of(path.resume()) for path in paths)


def violation(
    claim: Claim, test: Test, hers: Mapping[str, Term | None], truth: Lot, bid: Term | None, lie: Lot
) -> Term:
    """`hers` has her true entry of each input. A test of the truth alone reads neither `bid` nor `lie`."""
    value, allowance, stated = (
        math.inf if x is None else wrap(x) for x in (hers["bids"], hers["allowances"], bid)
    )
    return where(
        lambda: test.fails(Comparison(value, allowance, truth, stated, lie, wrap(number(claim.tolerance))))
    )


def gain(truth: Lot, lie: Lot) -> Term:
    return term_of(lie.utility.parts[0]) - term_of(truth.utility.parts[0])
