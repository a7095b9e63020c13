"""Terms as standalone SMT-LIB 2 scripts. Variables are numbered as they appear, so equal problems match."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from verifier.kernel.arithmetic.rationals import digits
from verifier.kernel.smt.multiples import Multiples
from verifier.kernel.terms import COMPARISONS, TRUE, VARIABLES, Op, Rational, Term
from verifier.kernel.terms.walk import subterms

_RELATIONS = {Op.LE: "<=", Op.LT: "<", Op.EQ: "="}


class Script(NamedTuple):
    text: str
    variables: dict[str, Term]  # by their names in the text


def write(assertions: Sequence[Term], steps: Mapping[Term, Fraction] = {}) -> Script:
    """A script that asks whether these lowered terms all hold, if some variables are multiples of `steps`."""
    ordered = list(subterms(assertions))
    uses = Counter(arg for term in ordered for arg in term.args)
    mixed = any(term in steps for term in ordered)
    multiples = Multiples(steps)
    writer = _Writer({term: multiples.step(term) for term in ordered} if mixed else {})
    for term in ordered:
        writer.add(term, longest=24 if uses[term] > 1 else 400)
    nonlinear = any(term.op is Op.PRODUCT for term in ordered)
    logic = f"QF_{'N' if nonlinear else 'L'}{'I' if mixed else ''}RA"
    asserted = [f"(assert {writer.text[term]})" for term in dict.fromkeys(assertions) if term is not TRUE]
    lines = [f"(set-logic {logic})", *writer.declarations, *writer.definitions, *asserted, "(check-sat)", ""]
    return Script("\n".join(lines), writer.variables)


class _Writer:
    """Spells terms, arguments first. A term that has a step is spelt as an integer: its number of steps.

    Solvers decide far more about integers alone than about integers among reals.
    """

    def __init__(self, steps: Mapping[Term, Fraction | None]) -> None:
        self._steps = steps
        self.text: dict[Term, str] = {}
        self.variables: dict[str, Term] = {}
        self.declarations: list[str] = []
        self.definitions: list[str] = []

    def add(self, term: Term, longest: int) -> None:
        """Spells the term, and gives it a name if its text is longer than `longest`."""
        step = self._steps.get(term)
        sort = "Bool" if term.boolean else "Int" if step else "Real"
        if term.op in VARIABLES:
            name = f"x{len(self.variables)}"
            self.variables[name] = term
            self.text[term] = f"steps_of_{name}" if step and step != 1 else name
            self.declarations.append(f"(declare-const {self.text[term]} {sort})")
            if self.text[term] != name:  # so that a model has the variable's own value
                self.declarations.append(f"(declare-const {name} Real)")
                self.definitions.append(f"(assert (= {name} {self._operand(term, None)}))")
        elif term.op is not Op.CONST:
            self.text[term] = self._spelling(term, step)
            if len(self.text[term]) > longest:
                name = f"t{len(self.definitions)}"
                self.definitions.append(f"(define-fun {name} () {sort} {self.text[term]})")
                self.text[term] = name

    def _spelling(self, term: Term, step: Fraction | None) -> str:
        op, args = term.op, term.args
        if op in COMPARISONS:
            return self._comparison(op, args[0], term.data)
        if op is Op.NOT or op is Op.AND:
            return f"({op} {' '.join([self.text[arg] for arg in args])})"
        if op is Op.SUM:
            parts = [self._operand(arg, step, weight) for arg, weight in zip(args, term.data, strict=True)]
            return parts[0] if len(parts) == 1 else f"(+ {' '.join(parts)})"
        if op is Op.ITE:
            return f"(ite {self.text[args[0]]} {self._operand(args[1], step)} {self._operand(args[2], step)})"
        if op is Op.PRODUCT:  # its step is the product of its factors' steps
            return f"(* {' '.join(self.text[arg] if step else self._operand(arg, None) for arg in args)})"
        if op is Op.BOOL:
            return "true" if term.data else "false"
        raise ValueError(f"SMT-LIB has no word for {term!r}")

    def _comparison(self, relation: Op, x: Term, bound: Rational) -> str:
        step = self._steps.get(x)
        if not step:
            return f"({_RELATIONS[relation]} {self._operand(x, None)} {_literal(bound, None)})"
        if bound % step == 0:
            return f"({_RELATIONS[relation]} {self.text[x]} {_literal(bound, step)})"
        # No multiple of the step is at the bound, so those below it end at the last one before.
        last = math.floor(bound / step) * step
        return "false" if relation is Op.EQ else f"(<= {self.text[x]} {_literal(last, step)})"

    def _operand(self, x: Term, unit: Fraction | None, weight: Rational = 1) -> str:
        """`weight * x`, as a whole number of units, or as a real if there is no unit."""
        if x.op is Op.CONST:
            return _literal(weight * x.data, unit)
        text, step = self.text[x], self._steps.get(x)
        if step:
            text, weight = text if unit else f"(to_real {text})", weight * step
        return text if weight == (unit or 1) else f"(* {_literal(weight, unit)} {text})"


def _literal(x: Rational, unit: Fraction | None) -> str:
    """A constant, as a whole number of units, or as a real if there is no unit."""
    if x < 0:
        return f"(- {_literal(-x, unit)})"
    if unit:
        assert x % unit == 0
        return digits((x / unit).numerator)
    numerator = f"{digits(x.numerator)}.0"
    return numerator if x.denominator == 1 else f"(/ {numerator} {digits(x.denominator)}.0)"
