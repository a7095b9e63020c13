"""Z3, asked directly. The search needs its cores and its optimizer. No proof leans on them."""

import re
import time
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import z3

from verifier.kernel import terms
from verifier.kernel.errors import Undecided
from verifier.kernel.smt.oracle import OutOfTime
from verifier.kernel.terms import Op, Rational, Term
from verifier.kernel.terms.walk import subterms

_TRUE_FLAG = re.compile(r"\(define-fun (\w+) \(\) Bool\s+true\)")
_RELATIONS = {Op.LE: "<=", Op.LT: "<", Op.EQ: "="}
_FORMS = {
    Op.PRODUCT: "(* {})",
    Op.INVERSE: "(/ 1.0 {})",
    Op.FLOOR: "(to_real (to_int {}))",
    Op.SQRT: "(^ {} 0.5)",
    Op.ITE: "(ite {})",
    Op.NOT: "(not {})",
    Op.AND: "(and {})",
}


def text_of(root: Term) -> str:
    """The term in SMT-LIB, with variables under their own names."""
    texts: dict[Term, str] = {}
    for term in subterms([root]):
        parts = [texts[arg] for arg in term.args]
        if term.op is Op.CONST:
            texts[term] = _number(term.data)
        elif not parts:
            texts[term] = str(term.data).lower() if term.op is Op.BOOL else term.data
        elif term.op is Op.SUM:
            texts[term] = (
                f"(+ {' '.join(f'(* {_number(w)} {x})' for w, x in zip(term.data, parts, strict=True))})"
            )
        elif term.op in _RELATIONS:
            texts[term] = f"({_RELATIONS[term.op]} {parts[0]} {_number(term.data)})"
        elif term.op in _FORMS:
            texts[term] = _FORMS[term.op].format(" ".join(parts))
        else:
            raise Undecided(
                f"The search for a mechanism cannot follow a utility that uses '{term.op}' on payments."
            )
    return texts[root]


def is_linear(roots: Iterable[Term]) -> bool:
    return not any(term.op in (Op.PRODUCT, Op.INVERSE, Op.FLOOR, Op.SQRT) for term in subterms(roots))


def _number(x: Rational) -> str:
    size = f"(/ {abs(x.numerator)}.0 {x.denominator}.0)"
    return f"(- {size})" if x < 0 else size


def declarations(roots: Iterable[Term]) -> str:
    variables = terms.variables_in(terms.mask_of(roots))
    return "".join(f"(declare-const {var.data} {'Bool' if var.boolean else 'Real'})" for var in variables)


class Solution:
    def __init__(self, model: z3.ModelRef) -> None:
        self._model = model
        self.true_flags = set(_TRUE_FLAG.findall(model.sexpr()))  # far quicker than asking for each

    def number(self, name: str) -> Fraction:
        value = self._model.eval(z3.Real(name), model_completion=True)
        return Fraction((value.approx(20) if z3.is_algebraic_value(value) else value).as_string())


class Search:
    """A script, of which some assertions hold only where a named switch is on."""

    def __init__(
        self, script: str, deadline: float, maximized: str | None = None, linear: bool = False
    ) -> None:
        """With `maximized`, the name of a variable, each solution has that as large as it can be.

        Z3 finds solutions far sooner if it is told that the script is `linear`.
        """
        self._deadline = deadline
        if maximized:
            self._solver = z3.Optimize()
        else:
            self._solver = z3.SolverFor("QF_LRA") if linear else z3.SimpleSolver()
        self._solver.from_string(script)
        if maximized:
            self._solver.maximize(z3.Real(maximized))

    def solve(self, switches: Sequence[str] = ()) -> Solution | list[str]:
        """A solution with these switches on, or else some of them that cannot all be on. Raises OutOfTime."""
        seconds = self._deadline - time.monotonic()
        self._solver.set(timeout=max(1, int(1000 * min(seconds, 10**6))))
        status = self._solver.check(*map(z3.Bool, switches))
        if status == z3.sat:
            return Solution(self._solver.model())
        if status == z3.unsat:
            core = {str(switch) for switch in self._solver.unsat_core()}
            return [switch for switch in switches if switch in core]
        if time.monotonic() >= self._deadline - 0.05:
            raise OutOfTime
        raise Undecided(
            f"The solver gave up on the search for a mechanism ({self._solver.reason_unknown()})."
        )

    def minimal(self, core: list[str], tell: Callable[[int], None] = lambda _: None) -> list[str]:
        """Switches of an unsatisfiable core from which none can be dropped. `tell` gets its size so far."""
        needed: list[str] = []
        left = list(core)
        while left:
            tell(len(needed) + len(left))
            tried = left.pop()
            answer = self.solve([*needed, *left])
            if isinstance(answer, Solution):
                needed.append(tried)
            else:
                left = [switch for switch in left if switch in answer]
        return [switch for switch in core if switch in needed]
