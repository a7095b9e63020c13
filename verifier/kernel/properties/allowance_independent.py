"""Allowances decide nothing. They can be changed one at a time, so no single change may matter."""

from verifier.kernel.claims.kinds import Kind
from verifier.kernel.properties.definition import (
    Comparison,
    Incentive,
    Property,
    Test,
    Value,
    negated,
    same,
    some,
)


class Kinds(Kind):
    DEPENDENT = (
        "allowance-dependent",
        "The outcome depends on an allowance",
        "the outcome depends on an allowance: by {change}, bidder {bidder} {effect}",
        "an allowance changes the outcome",
    )


def differs(her: Comparison) -> Value:
    return some(negated(same(*pair)) for pair in zip(her.truth.everyone, her.lie.everyone, strict=True))


PROPERTY = Property(
    name="allowance-independent",
    meaning="The outcome does not depend on the reported allowances.",
    theorem="no allowance changes any slot or payment",
    definition=Incentive(
        of_lie=Test(Kinds.DEPENDENT, differs, "the allowance of {who} changes no outcome"),
        varies=("allowances",),
        sees_everyone=True,
    ),
)
