"""Replacing parts of a formula by fresh variables. If what is left is impossible, so was the whole."""

from collections.abc import Callable
from itertools import count

from verifier.kernel import terms
from verifier.kernel.symbols.table import reach
from verifier.kernel.terms import COMPARISONS, SEQUENCES, Op, Term
from verifier.kernel.terms.walk import Rewriter, subterms


def _cutter(wanted: Callable[[Term], bool]) -> Rewriter:
    """A rewriter that puts a variable for each wanted term. A model of a formula extends to one of its cut:

    1. Each cut term has a variable of its own, which can take that term's value.
    2. Those variables are fresh, as long as a formula is cut only once, by one cutter.
    3. Sorts and lists stay whole, so what the lowering says of them is still true.

    What is wanted is only a guess: a poor one loses a proof, and never gives a wrong one.
    """
    names = count()

    def before(term: Term) -> Term | None:
        if term.op in SEQUENCES:
            return term
        if term.op is not Op.NOT and wanted(term):
            return terms.helper("fact" if term.boolean else "amount", next(names), boolean=term.boolean)
        return None

    return Rewriter(before=before)


def beyond_her_control(report: int) -> Rewriter:
    """Cuts every branch that no variable of `report` reaches."""

    def wanted(term: Term) -> bool:
        if reach(term) & report:
            return False
        return term.op in (Op.ITE, Op.AND) or term.op in COMPARISONS and bool(branches(term.args[0]))

    return _cutter(wanted)


def logic_alone() -> Rewriter:
    return _cutter(lambda term: term.op in COMPARISONS)


def skeleton() -> Rewriter:
    """Keeps who gets which place, and cuts every reason for it."""

    def wanted(term: Term) -> bool:
        if term.op not in COMPARISONS:
            return term.op is Op.NTH
        atoms = subterms(term.args, lambda part: part.op in (Op.SUM, Op.PRODUCT))
        return any(atom.free and atom.op not in (Op.SUM, Op.NTH) for atom in atoms)

    return _cutter(wanted)


def shared_history(upper: Term, lower: Term) -> Rewriter:
    """Cuts the branches of a lower payment from which the upper one is built."""
    history = set(branches(lower))
    parts = subterms([upper], lambda term: term.op not in SEQUENCES and term not in history)
    return _cutter(history.intersection(parts).__contains__)


def branches(amount: Term) -> list[Term]:
    """The conditionals among the factors of a polynomial."""
    return [f for monomial in terms.polynomial(amount) for f in terms.factors(monomial) if f.op is Op.ITE]
