"""Between terms and the values that users' code handles in their place."""

import math
from typing import Any

from verifier.frontend.execution.numbers import kind_of, term_of, wrap
from verifier.frontend.execution.values import Choice, choose, either, force, options_of
from verifier.frontend.numerics.number_types import FLOAT, INT
from verifier.kernel import terms
from verifier.kernel.claims.inputs import INFINITE, Input, OneOf
from verifier.kernel.properties.definition import Mistake
from verifier.kernel.terms import Op, Term, equal, selection


def handed(each: Input | None, x: Term | None) -> object:
    """An entry of an input as users' code gets it."""
    if x is None:
        return math.inf
    if each and each.lists_infinity:
        return either(equal(x, INFINITE), math.inf, wrap(x))
    if each and each.labels:
        return choose(selection.first([equal(x, i) for i in range(len(each.labels))]), each.labels)
    if not each or not each.whole or not isinstance(each.domain, OneOf):
        return wrap(x)
    if x.op is Op.VAR and terms.family(x)[0].partition("input_")[2] == each.name:
        # The domain allows no other value, and in this form the number can count and index.
        options = each.domain.options
        x = selection.pick(selection.first([equal(x, y) for y in options]), selection.column(options))
    values = terms.possible_values(x)
    return wrap(x, INT if values is not None and all(y.denominator == 1 for y in values) else FLOAT)


def taken(each: Input | None, x: Any) -> Term | None:
    """The reverse of `handed`, for what a property passes to the mechanism."""
    if each and each.labels:
        options = options_of(x)
        if not all(type(label) is str and label in each.labels for label in options):
            raise Mistake(f"runs an auction with {each.name} that are not {each.domain}")
        codes = selection.column([each.code(label) for label in options])
        return selection.pick(x.selector if type(x) is Choice else terms.ZERO, codes)
    if kind_of(x := force(x)):
        return term_of(x)
    if isinstance(x, float) and x == math.inf:
        return None
    raise Mistake(f"runs an auction on {x!r}, which is no number")


def handed_slot(slot: Term, count: int) -> object:
    """None or a whole number, for a term in which `count` stands for no slot."""
    place = selection.first([equal(slot, j) for j in range(count)])
    return either(equal(slot, count), None, wrap(place, INT))
