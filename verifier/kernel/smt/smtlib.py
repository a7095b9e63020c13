"""Terms as standalone SMT-LIB 2 scripts. Variables are numbered as they appear, so equal problems match."""

from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from typing import NamedTuple

from verifier.kernel.terms import ONE, TRUE, Rational, Term
from verifier.kernel.terms.operators import SEQUENCES, VARIABLES, Op, for_every_operator
from verifier.kernel.terms.walk import subterms


class Script(NamedTuple):
    text: str
    variables: dict[str, Term]  # by their names in the text


def write(assertions: Sequence[Term], integers: Collection[Term] = ()) -> Script:
    """A script that asks whether these all hold. They must have been lowered."""
    ordered = list(subterms(assertions))
    uses: dict[Term, int] = {}
    for term in ordered:
        for arg in term.args:
            uses[arg] = uses.get(arg, 0) + 1
    text: dict[Term, str] = {}
    variables: dict[str, Term] = {}
    declarations: list[str] = []
    definitions: list[str] = []
    for term in ordered:
        sort = "Bool" if term.boolean else "Real"
        if term.op in VARIABLES:
            name = f"x{len(variables)}"
            variables[name] = term
            declarations.append(f"(declare-const {name} {'Int' if term in integers else sort})")
            text[term] = f"(to_real {name})" if term in integers else name
            continue
        text[term] = _SPELLINGS[term.op](term, [text[arg] for arg in term.args])
        if len(text[term]) > (24 if uses.get(term, 0) > 1 else 400):
            definitions.append(f"(define-fun t{len(definitions)} () {sort} {text[term]})")
            text[term] = f"t{len(definitions) - 1}"
    nonlinear = any(term.op is Op.PRODUCT for term in ordered)
    mixed = any(term in integers for term in variables.values())
    logic = f"QF_{'N' if nonlinear else 'L'}{'I' if mixed else ''}RA"
    asserted = [f"(assert {text[term]})" for term in dict.fromkeys(assertions) if term is not TRUE]
    lines = [f"(set-logic {logic})", *declarations, *definitions, *asserted, "(check-sat)", ""]
    return Script("\n".join(lines), variables)


def _sum(term: Term, args: list[str]) -> str:
    parts = [
        _number(weight) if monomial is ONE else arg if weight == 1 else f"(* {_number(weight)} {arg})"
        for monomial, weight, arg in zip(term.args, term.data, args, strict=True)
    ]
    return parts[0] if len(parts) == 1 else f"(+ {' '.join(parts)})"


def _not_lowered(term: Term, args: list[str]) -> str:
    raise ValueError(f"SMT-LIB has no word for {term!r}")


def _number(x: Rational) -> str:
    if x < 0:
        return f"(- {_number(-x)})"
    return f"(/ {x.numerator}.0 {x.denominator}.0)" if isinstance(x, Fraction) else f"{x}.0"


_SPELLINGS: dict[Op, Callable[[Term, list[str]], str]] = for_every_operator(
    {
        Op.CONST: lambda term, _: _number(term.data),
        Op.BOOL: lambda term, _: "true" if term.data else "false",
        Op.SUM: _sum,
        Op.PRODUCT: lambda _, args: f"(* {' '.join(args)})",
        Op.LE: lambda term, args: f"(<= {args[0]} {_number(term.data)})",
        Op.LT: lambda term, args: f"(< {args[0]} {_number(term.data)})",
        Op.EQ: lambda term, args: f"(= {args[0]} {_number(term.data)})",
        (Op.ITE, Op.NOT, Op.AND): lambda term, args: f"({term.op} {' '.join(args)})",
        (Op.INVERSE, Op.FLOOR, Op.SQRT, Op.GRID, Op.NTH, Op.SKIP, Op.PICK): _not_lowered,
        VARIABLES | SEQUENCES: _not_lowered,  # `write` declares the variables
    }
)
