"""The paper's calculations, redone with SymPy. Each parameter's default is the paper's number."""

from fractions import Fraction
from typing import Any

from sympy import Rational, Symbol, factor, limit, oo, simplify, sqrt, symbols

from verifier.kernel.proving.lemmas import Derivation


def _same(a: Any, b: Any) -> Any:
    return simplify(a - b).is_zero


def _at_least(a: Any, b: Any) -> Any:
    return factor(simplify(a - b), extension=True).is_nonnegative


def mixing(sampling_ratio: Fraction = Fraction(48)) -> Derivation:
    """Algorithm 4's constant, from Corollary 1's ρ(1+ε) and Theorem 4's 48/(1 − 1/ρ)."""
    epsilon, excess = symbols("epsilon excess", positive=True)
    single, sampling = sqrt(3) / (12 + sqrt(3)), 12 / (12 + sqrt(3))
    rho, constant = 4 * sqrt(3) + 1, 49 + 8 * sqrt(3)

    def large_market(rho: Any) -> Any:
        return Rational(sampling_ratio) / (1 - 1 / rho)

    steps = {
        "the two chances add up to 1": _same(single + sampling, 1),
        "a dominant bidder gives (49+8√3)(1+ε)": _same(
            rho * (1 + epsilon) / single, constant * (1 + epsilon)
        ),
        "a large market gives 49+8√3": _same(large_market(rho) / sampling, constant),
        # The best mix of two ratios, each of which holds in one case, has their sum as its ratio.
        "no ρ and no mix does better as ε → 0": _at_least(1 + excess + large_market(1 + excess), constant),
        "49+8√3 rounds to 62.856": bool(abs(constant - Rational(62856, 1000)) < Rational(1, 2000)),
    }
    return Derivation("Exact algebra, for every ε > 0.", steps)


def chebyshev(rho: Fraction = Fraction(36), chance: Fraction = Fraction(3, 4)) -> Derivation:
    """Lemma 4. Means and variances of independent terms add, so one term stands for all."""
    term = Symbol("term", positive=True)
    whole = Rational(rho) * (term + Symbol("slack", positive=True))
    mean = sum(coin * term for coin in (0, 1)) / 2
    variance = sum((coin * term - mean) ** 2 for coin in (0, 1)) / 2
    per_unit = whole / (4 * Rational(rho))
    radius = min(Rational(1, 2) - Rational(1, 3), Rational(2, 3) - Rational(1, 2)) * whole
    steps = {
        "a term adds half of itself to the mean": _same(mean, term / 2),
        f"a term below a/{rho} adds at most a/{4 * rho} times itself to the variance": _at_least(
            per_unit * term, variance
        ),
        f"Chebyshev's inequality leaves a chance of {chance} between a/3 and 2a/3": _at_least(
            1 - per_unit * whole / radius**2, Rational(chance)
        ),
    }
    return Derivation("Exact algebra, for lists of any length, given Chebyshev's inequality.", steps)


def best_beta(constant: Fraction = Fraction(3, 8)) -> Derivation:
    """Theorem 5's last steps. With root = √(1 − ρ/3k), any β below 1 is 1 − rest."""
    root, rest = symbols("root rest", positive=True)
    density = 1 - root**2

    def least_price(beta: Any) -> Any:
        return (density - beta) / (1 - beta)

    def share(beta: Any) -> Any:
        return beta / 2 * Rational(3, 4) * least_price(beta)

    steps = {
        "the least price Z solves β + (1 − β)Z = ρ/3k": _same(
            1 - rest + rest * least_price(1 - rest), density
        ),
        "no β beats 1 − √(1 − ρ/3k)": _at_least(share(1 - root), share(1 - rest)),
        f"the best β gives {constant} of β²": _same(share(1 - root) / (1 - root) ** 2, Rational(constant)),
    }
    return Derivation("Exact algebra, for every β < 1 and every ρ < 3k.", steps)


def growth(exponent: Fraction = Fraction(2, 3)) -> Derivation:
    """The introduction's reading of Theorem 5, where ρ is k to the power `exponent`."""
    k = Symbol("k", positive=True)
    ratio = Rational(8, 3) / (1 - sqrt(1 - k ** Rational(exponent) / (3 * k))) ** 2
    slope = limit(ratio / k ** Rational(2, 3), k, oo)
    steps = {f"at ρ = k^({exponent}) the guaranteed ratio is O(k^(2/3))": slope.is_finite}
    return Derivation(f"At ρ = k^({exponent}), the ratio over k^(2/3) tends to {slope}.", steps)
