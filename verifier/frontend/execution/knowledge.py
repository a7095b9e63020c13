"""What the decisions on a path make obvious, so that it is not asked twice."""

from verifier.kernel import terms
from verifier.kernel.terms import Op, Term, node, selection

# What one comparison being true or false says of the others between the same two sides.
_CONSEQUENCES = {
    (Op.LT, True): {Op.LE: True, Op.EQ: False},
    (Op.EQ, True): {Op.LE: True, Op.LT: False},
    (Op.LE, False): {Op.LT: False, Op.EQ: False},
}


class Knowledge:
    def __init__(self) -> None:
        self._facts: dict[Term, bool] = {}
        # For x and a truth value, the facts `x <= c` with that value, each tighter than the one before.
        self._bounds: dict[tuple[Term, bool], list[Term]] = {}

    def mark(self) -> int:
        return len(self._facts)

    def forget_since(self, mark: int) -> None:
        while len(self._facts) > mark:
            atom, holds = self._facts.popitem()
            if atom.op is Op.LE and self._bounds.get((atom.args[0], holds), [])[-1:] == [atom]:
                self._bounds[atom.args[0], holds].pop()

    def simplify(self, condition: Term, depth: int = 2) -> Term:
        if condition.op is Op.NOT:
            return ~self.simplify(condition.args[0], depth)
        if condition in self._facts:
            return terms.truth(self._facts[condition])
        for holds in (True, False) if condition.op is Op.LE else ():
            if self._follows_from_a_bound(condition, holds):
                return terms.truth(holds)
        if condition.op is Op.AND and depth:
            parts = [self.simplify(part, depth - 1) for part in condition.args]
            return condition if tuple(parts) == condition.args else terms.all_of(parts)
        return condition

    def _follows_from_a_bound(self, test: Term, holds: bool) -> bool:
        """Whether `x <= c` is known to have this truth value, from a tighter bound on x."""
        bounds = self._bounds.get((test.args[0], holds))
        return bool(bounds and (bounds[-1].data <= test.data if holds else bounds[-1].data >= test.data))

    def assume(self, condition: Term) -> None:
        holds = condition.op is not Op.NOT
        atom = condition if holds else condition.args[0]
        if atom in self._facts or atom.op is Op.BOOL:
            return
        self._facts[atom] = holds
        if atom.op is Op.LE and not self._follows_from_a_bound(atom, holds):
            self._bounds.setdefault((atom.args[0], holds), []).append(atom)
        if atom.op is Op.AND and holds:
            for part in atom.args:
                self.assume(part)
        for relation, value in _CONSEQUENCES.get((atom.op, holds), {}).items():
            self._facts.setdefault(node(relation, atom.args, atom.data), value)
        if self.is_enumeration(atom):
            self._enumerate(atom.args[0], atom.data, holds)

    @staticmethod
    def is_enumeration(condition: Term) -> bool:
        """Whether this asks which of finitely many values a term has."""
        atom = condition.args[0] if condition.op is Op.NOT else condition
        return atom.op is Op.EQ and terms.possible_values(atom.args[0]) is not None

    def _enumerate(self, term: Term, value: terms.Rational, holds: bool) -> None:
        others = (
            node(Op.EQ, (term,), v)
            for v in sorted(terms.possible_values(term) or (), reverse=True)
            if v != value
        )
        if holds:
            places = selection.places(term.args[0]) if term.op is Op.NTH else ()
            for other in (*others, *(node(Op.EQ, (place,), value) for place in places)):
                self._facts.setdefault(other, False)
            return
        left = (other for other in others if self._facts.get(other, True))
        if (only := next(left, None)) is not None and next(left, None) is None:
            self.assume(only)
