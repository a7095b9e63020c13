"""A draw from a distribution that is not modelled is an unknown value, which must not reach the outcome."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from verifier.frontend.execution.numbers import WHOLE, Sym, condition_of, is_so, wrap
from verifier.frontend.execution.session import Origin, refuse
from verifier.kernel import terms
from verifier.kernel.terms import Term

# Whether these accept an argument depends on nothing but how it compares with 0 and with 1.
_CHECK_EACH_ARGUMENT_ALONE = frozenset(
    """beta betavariate binomial binomialvariate chisquare dirichlet exponential expovariate gamma
    gammavariate gauss geometric gumbel laplace logistic lognormal lognormvariate negative_binomial normal
    normalvariate pareto paretovariate poisson power rayleigh standard_gamma standard_t wald weibull
    weibullvariate""".split()
)
_RANGES: dict[float, Callable[[Sym], object]] = {
    -1: lambda x: x < 0,
    0: lambda x: x == 0,
    0.5: lambda x: (x > 0) & (x < 1),
    1: lambda x: x == 1,
    2: lambda x: x > 1,
}


class Examples(Protocol):
    """How one library's arguments hold numbers."""

    def symbols_in(self, argument: object) -> list[Sym]: ...

    def with_value(self, argument: object, value: float) -> object:
        """The real argument, with this value for each symbolic number."""


def origin(name: str) -> Origin:
    return Origin(f"a draw from {name}()", "Use random, uniform, choice or shuffle, or try --search")


def example_result(
    function: Callable[..., Any], args: Sequence[object], kwargs: Mapping[str, object], examples: Examples
) -> Any:
    """What the real call gives, whose value means nothing. It raises wherever the real call would."""
    given = [*args, *kwargs.values()]

    def call(changed: int | None = None, value: float = 1) -> Any:
        real = [examples.with_value(x, value if i == changed else 1) for i, x in enumerate(given)]
        return function(*real[: len(args)], **dict(zip(kwargs, real[len(args) :])))

    symbols = list(map(examples.symbols_in, given))
    if any(symbols) and function.__name__ not in _CHECK_EACH_ARGUMENT_ALONE:
        refuse(f"{function.__name__}() is not modelled on numbers that depend on the bids. Try --search")
    result = call()
    for place, numbers in enumerate(symbols):
        for value in _RANGES if numbers else ():
            try:
                call(place, value)
            except (ValueError, ArithmeticError):
                if is_so(wrap(terms.any_of(_is_like(x, value) for x in numbers))):
                    raise
    return result


def _is_like(x: Sym, value: float) -> Term:
    return terms.FALSE if x.kind in WHOLE and value % 1 else condition_of(_RANGES[value](x))
