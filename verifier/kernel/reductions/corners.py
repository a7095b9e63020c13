"""All CTRs by way of a few. Falling CTRs are mixtures of the corners (1, ..., 1, 0, ..., 0).

At a corner a formula is linear. This covers quasi-linear bidders and welfare, if CTRs only scale payments.
"""

from collections.abc import Callable, Sequence

from verifier.kernel import terms
from verifier.kernel.terms import Term
from verifier.kernel.terms.operators import CONDITIONS, SEQUENCES, Op, for_every_operator
from verifier.kernel.terms.walk import substitute, subterms


def at_corners(formula: Term, ctrs: Sequence[Term]) -> list[Term] | None:
    """Formulas without CTRs, one of which is possible if this one is. None if that cannot be said.

    1. The caller assumes 1 >= ctrs[0] >= ctrs[1] >= ... >= 0. So those that the formula reads are a mixture
       of their corners.
    2. Whatever the other inputs are, the formula holds on a union of half-spaces of CTRs. This is checked.
    3. A half-space, open or closed, that holds a mixture of some points holds one of them.
    """
    mask = terms.mask_of(ctrs)
    if not formula.free & mask or not _is_half_spaces(formula, mask):
        return None
    used = [ctr for ctr in ctrs if ctr.free & formula.free]
    corners = ({ctr: int(j < ones) for j, ctr in enumerate(used)} for ones in range(len(used) + 1))
    return [substitute(formula, corner) for corner in corners]


def _is_half_spaces(formula: Term, mask: int) -> bool:
    """Whether the CTRs for which it holds are a union of half-spaces, whatever the other inputs are."""
    waiting, seen = [(formula, True)], set()
    while waiting:
        condition, holds = case = waiting.pop()
        if case in seen or not condition.free & mask:
            continue
        seen.add(case)
        if condition.op is Op.NOT:
            waiting.append((condition.args[0], not holds))
        elif condition.op is Op.AND:
            # A union of unions is one. An intersection of two is not.
            if holds and sum(bool(part.free & mask) for part in condition.args) > 1:
                return False
            waiting += ((part, holds) for part in condition.args)
        elif condition.op is Op.EQ and holds or not _is_affine(condition.args[0], mask):
            return False  # where an equation holds is no union of half-spaces. Where it fails is
    return True


# Whether a term is affine in the CTRs, if its arguments are. It is told which of those have a CTR in them.
_STAYS_AFFINE: dict[Op, Callable[[list[bool]], bool]] = for_every_operator(
    {
        (Op.CONST, Op.VAR, Op.SUM): lambda involved: True,
        Op.PRODUCT: lambda involved: sum(involved) == 1,
        Op.ITE: lambda involved: not involved[0],
        (Op.INVERSE, Op.FLOOR, Op.SQRT, Op.GRID, Op.NTH, Op.SKIP, Op.PICK): lambda involved: False,
        CONDITIONS | SEQUENCES: lambda involved: False,
    }
)


def _is_affine(amount: Term, mask: int) -> bool:
    parts = (term for term in subterms([amount], lambda term: bool(term.free & mask)) if term.free & mask)
    return all(_STAYS_AFFINE[term.op]([bool(arg.free & mask) for arg in term.args]) for term in parts)
