"""Each catalogue mechanism's symbolic outcome, at concrete inputs, is the one that CPython gives."""

import random
from fractions import Fraction

import pytest
from differential import traced

from verifier.common.catalogue import CATALOGUE, MECHANISMS
from verifier.frontend.loading.convention import Convention
from verifier.frontend.loading.program import Program
from verifier.kernel import terms
from verifier.kernel.claims.claim import Target
from verifier.kernel.terms.walk import substitution

# Some are equal once they are rounded down to a power of 11/10, and some are such powers.
BIDS = [Fraction(x, 100) for x in (50, 100, 105, 110, 121, 300)]
ALLOWANCES = [Fraction(x, 4) for x in (0, 1, 3, 20)]
CTRS = [Fraction(x, 4) for x in (1, 2, 4)]


class Scripted(random.Random):
    def __init__(self, draws):
        self._draws = iter(draws)

    def random(self):
        return next(self._draws)


@pytest.mark.parametrize(("bidders", "slots"), [(1, 2), (4, 2)])
@pytest.mark.parametrize("name", CATALOGUE)
def test_the_symbolic_outcome_is_the_concrete_one(name, bidders, slots):
    target = Target(name, path=MECHANISMS / CATALOGUE[name].file, function=CATALOGUE[name].function)
    market, trace = traced(target, bidders=bidders, slots=slots)
    plain, chooser = (
        Convention(Program(target, "plain"), ("bids", "ctrs", "allowances", "qualities", "rng")),
        random.Random(0),
    )
    for _ in range(25):
        inputs = {
            "bids": chooser.choices(BIDS, k=bidders),
            "allowances": chooser.choices(ALLOWANCES, k=bidders),
            "ctrs": sorted(chooser.choices(CTRS, k=slots), reverse=True),
        }
        draws = [Fraction(chooser.randrange(20), 20) for _ in range(3 * bidders)]
        values = {terms.variable("draw", t): u for t, u in enumerate(draws)}
        for family, row in inputs.items():
            values.update(zip(getattr(market, family), row))
        value = substitution(values)
        won, paid = plain.call(lambda function: function, {**inputs, "rng": Scripted(draws)}, {})
        assert not any(terms.value_of(value(fault.condition)) for fault in trace.faults)
        assert [terms.value_of(value(x)) for x in trace.slots] == [slots if j is None else j for j in won]
        assert [terms.value_of(value(x)) for x in trace.payments] == pytest.approx(list(paid), abs=1e-12)
