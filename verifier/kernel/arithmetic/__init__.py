"""Exact numbers: rationals, and sums of their square roots."""

from verifier.kernel.arithmetic.rationals import is_finite as is_finite
from verifier.kernel.arithmetic.rationals import rational as rational
from verifier.kernel.arithmetic.roots import Number as Number
from verifier.kernel.arithmetic.roots import Surd as Surd
from verifier.kernel.arithmetic.roots import show as show
