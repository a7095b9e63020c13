"""The term graph. Terms are interned and kept in a normal form, so `is` compares them.

Arithmetic is a polynomial over atoms. A comparison is such a polynomial against a constant. The only
connectives are `and` and `not`. Sorts and lookups are built in `selection`, and walks are in `walk`.
"""

from verifier.kernel.terms.comparisons import by_place, compare, equal
from verifier.kernel.terms.evaluation import Evaluator, value_of
from verifier.kernel.terms.graph import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Rational,
    Term,
    family,
    helper,
    mask_of,
    node,
    truth,
    variable,
    variables_in,
)
from verifier.kernel.terms.logic import all_of, any_of, conjuncts, implies, ite
from verifier.kernel.terms.operators import COMPARISONS, SEQUENCES, VARIABLES, Op, for_every_operator
from verifier.kernel.terms.polynomials import (
    factors,
    floor,
    grid,
    inverse,
    leading_weight,
    multiply,
    number,
    polynomial,
    sqrt,
    total,
    weighted,
)
from verifier.kernel.terms.ranges import possible_values
from verifier.kernel.terms.wiring import connect

connect()
