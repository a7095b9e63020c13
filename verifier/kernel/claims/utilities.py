"""What the built-in utilities fix of a bidder's type. `model.preferences` defines the utilities."""

import math
from fractions import Fraction

# The liar's true allowance, where her utility fixes it.
TRUE_ALLOWANCE: dict[str, Fraction | float] = {"quasilinear": Fraction(0), "value-max": math.inf}
