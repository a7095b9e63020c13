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
    DEPENDENT = "allowance-dependent"


def differs(her: Comparison) -> Value:
    return some(negated(same(*pair)) for pair in zip(her.truth.everyone, her.lie.everyone, strict=True))


PROPERTY = Property(
    name="allowance-independent",
    theorem="no allowance changes any slot or payment",
    definition=Incentive(
        of_lie=Test(Kinds.DEPENDENT, differs, "the allowance of {who} changes no outcome"),
        varies=("allowances",),
        sees_everyone=True,
    ),
)
