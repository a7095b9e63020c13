"""Walks over terms. They are iterative and memoised, so depth and sharing cost nothing."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any, Generic, TypeAlias, TypeVar

from verifier.kernel.terms.evaluation import Evaluator, Value
from verifier.kernel.terms.graph import FALSE, TRUE, Term, mask_of, node
from verifier.kernel.terms.operators import Op
from verifier.kernel.terms.polynomials import number

T = TypeVar("T")
Builder: TypeAlias = Callable[[Sequence[Term], Any], Term]
Hook: TypeAlias = Callable[[Term], Term | None]

# Each operator's constructor, which takes the arguments and the data. `wiring` fills it.
BUILDERS: dict[Op, Builder] = {}
_ITE = Op.ITE  # for speed, as in `graph`


def rebuild(term: Term, args: Sequence[Term]) -> Term:
    """The term with these arguments in place of its own, in normal form."""
    return term if tuple(args) == term.args else BUILDERS[term.op](args, term.data)


def verbatim(term: Term, args: Sequence[Term]) -> Term:
    """As `rebuild`, but with no simplification. The result is not in normal form."""
    return node(term.op, tuple(args), term.data)


class Rewriter:
    """Rewrites the terms that have a variable of `mask`, from the leaves up, and remembers the results.

    `before` may give a term's result without looking inside it. `instead` may name another term, whose result
    is then taken. `after` makes a term from its rewritten arguments.
    """

    def __init__(
        self,
        mask: int = -1,
        known: Mapping[Term, Term] | None = None,
        before: Hook | None = None,
        after: Callable[[Term, Sequence[Term]], Term] = rebuild,
        instead: Hook | None = None,
    ) -> None:
        self.mask, self.before, self.after, self.instead = mask, before, after, instead
        self.done = dict(known or {})

    def __call__(self, root: Term) -> Term:
        done, mask, before, instead = self.done, self.mask, self.before, self.instead
        stack = [root]
        entered: dict[Term, Term | None] = {}  # each with the term that is taken in its place, if any
        while stack:
            term = stack.pop()
            if term in done:
                continue
            if term not in entered:
                answer = term if mask != -1 and not term.free & mask else before and before(term)
                if answer is not None:
                    done[term] = answer
                    continue
                entered[term] = instead and instead(term)
            args, needed = term.args, entered[term]
            if needed is None and term.op is _ITE:
                # The condition first: a branch that is not taken is never visited.
                condition = done.get(args[0])
                if condition is None:
                    stack += term, args[0]
                    continue
                needed = args[1] if condition is TRUE else args[2] if condition is FALSE else None
            if needed is None:
                missing = [arg for arg in args if arg not in done]
                if missing:
                    stack += term, *missing
                else:
                    done[term] = self.after(term, [done[arg] for arg in args])
            elif needed in done:
                done[term] = done[needed]
            else:
                stack += term, needed
        return done[root]


def each_branch(function: Callable[[Term], Term], of_choice: Hook = lambda _: None) -> Rewriter:
    """Applies a function to the branches of nested choices. `of_choice` may answer for a whole choice."""

    def before(term: Term) -> Term | None:
        if term.op is _ITE:
            return of_choice(term)
        return term if term.boolean else function(term)

    return Rewriter(before=before)


class Fold(Generic[T]):
    """A value for each term, which `combine` makes from those of its `parts`. It remembers them all."""

    def __init__(
        self,
        combine: Callable[[Term, list[T]], T],
        parts: Callable[[Term], Sequence[Term]] = attrgetter("args"),
    ) -> None:
        self._combine, self._parts = combine, parts
        self._done: dict[Term, T] = {}

    def __call__(self, root: Term) -> T:
        done, stack = self._done, [root]
        while root not in done:
            term = stack.pop()
            parts = self._parts(term)
            if missing := [part for part in parts if part not in done]:
                stack += term, *missing
            elif term not in done:
                done[term] = self._combine(term, [done[part] for part in parts])
        return done[root]


def substitution(replacements: Mapping[Term, object]) -> Rewriter:
    """A function that replaces these terms, all at once, by terms or numbers."""
    known = {old: number(new) for old, new in replacements.items()}
    return Rewriter(mask_of(known), known)


def substitute(term: Term, replacements: Mapping[Term, object]) -> Term:
    return substitution(replacements)(term)


def evaluate(term: Term, values: Mapping[Term, object]) -> Value:
    """The exact value of a term, given a value for each of its variables."""
    return Evaluator(values)(term)


def subterms(roots: Iterable[Term], enter: Callable[[Term], bool] | None = None) -> Iterator[Term]:
    """Each subterm once, arguments first. It does not look inside those for which `enter` is false."""
    seen: set[Term] = set()
    above: list[tuple[Term, Iterator[Term]]] = []  # each open term, and the siblings that follow it
    siblings = iter(list(roots))
    while True:
        for term in siblings:
            if term not in seen:
                seen.add(term)
                if term.args and (enter is None or enter(term)):
                    above.append((term, siblings))
                    siblings = iter(term.args)
                    break
                yield term
        else:
            if not above:
                return
            term, siblings = above.pop()
            yield term
