"""Reading exact numbers from text: `7/4`, `0.1`, `inf`, `(49+8*sqrt(3))*(1+epsilon)`. No `eval`."""

import ast
import operator
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from verifier.kernel.arithmetic import Number, Surd, rational, roots
from verifier.kernel.arithmetic import show as show
from verifier.kernel.errors import InputError, suggestion

MAX_DIGITS = 1000
MAX_LENGTH = 4000
MAX_POWER = 64

_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def read(text: str) -> Number:
    """The number whose text `show` gives."""
    if text in ("inf", "-inf"):
        return float(text)
    value = evaluate(text, {})
    return value if isinstance(value, Surd) else rational(value)


def evaluate(text: str, names: Mapping[str, object], sqrt: Callable[[Any], Any] = roots.sqrt) -> Any:
    """The value of an expression of numbers, `names`, + - * / ** and sqrt()."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression may have {MAX_LENGTH} characters; this one has {len(text)}")
    source = text.strip().replace("^", "**")

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float()) if not isinstance(node.value, bool):
                return decimal_literal(ast.get_source_segment(source, node) or "")
            case ast.Name(name) if name in names:
                return names[name]
            case ast.Name(name):
                raise InputError(f"'{text}' uses '{name}', which is no parameter. {suggestion(name, names)}")
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return -value(operand) if isinstance(sign, ast.USub) else value(operand)
            case ast.BinOp(left, ast.Pow(), right):
                return _power(value(left), value(right), text)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _bounded(_OPERATORS[type(op)](value(left), value(right)), text)
            case ast.Call(ast.Name("sqrt"), [argument], []):
                return sqrt(value(argument))
        raise InputError(f"'{text}' may hold only numbers, parameters, + - * / ** and sqrt()")

    try:
        return value(ast.parse(source, mode="eval").body)
    except ZeroDivisionError:
        raise InputError(f"'{text}' divides by zero") from None
    except (RecursionError, MemoryError):
        raise InputError(f"'{text[:40]}...' is nested too deeply") from None
    except (SyntaxError, ValueError, TypeError, ArithmeticError):
        raise InputError(f"'{text}' is not a real number or an expression for one") from None


def decimal_literal(text: str) -> Fraction:
    """A decimal literal. Its size is checked before its digits are written out."""
    number = Decimal(text)
    if abs(number.adjusted()) > MAX_DIGITS or len(text) > MAX_DIGITS:
        raise InputError(f"'{text[:40]}' is past the limit of {MAX_DIGITS} digits")
    return Fraction(number)


def _power(base: Any, exponent: Any, text: str) -> Any:
    if not isinstance(exponent, Fraction) or exponent.denominator != 1 or abs(exponent) > MAX_POWER:
        raise InputError(f"in '{text}', an exponent must be a whole number of at most {MAX_POWER}")
    return _bounded(base ** int(exponent), text)


def _bounded(x: object, text: str) -> Any:
    weights = x.parts.values() if isinstance(x, Surd) else [x] if isinstance(x, Fraction) else []
    if any(max(abs(w.numerator), w.denominator) > 10 ** (MAX_DIGITS + 1) for w in weights):
        raise InputError(f"'{text[:40]}' is past the limit of {MAX_DIGITS} digits")
    return x
