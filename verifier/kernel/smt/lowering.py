"""Terms to plain arithmetic: each sort, lookup and rounding becomes a variable, with facts about it.

A local lowering states only what concerns the places and variables that the goal mentions. An exact one ties
sorts and lookups to the inputs; it leaves open only where the grid of `round_down` lies.

Either way `unsat` is a proof, because an input that meets the goal and the assumptions gives a model:
1. Give each new variable the value that its atom has on that input. The goal then holds as before.
2. Each fact is true of the real operation. Where that may be undefined, the fact has its domain as a premise.
3. An index is in range wherever its lookup is read. Elsewhere the lookup's value is free, and is some entry.
4. Assumptions are only left out, chained by transitivity, or said of a lookup when they are there for every
   entry of its list.
5. A variable is declared as a whole number of steps only if `multiples` shows that it is one.
6. Variables are renamed one to one.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import combinations, pairwise
from typing import NamedTuple

from verifier.kernel import terms
from verifier.kernel.smt import products, smtlib
from verifier.kernel.smt.multiples import multiples_under
from verifier.kernel.smt.products import Hints
from verifier.kernel.terms import (
    ZERO,
    Term,
    all_of,
    any_of,
    equal,
    implies,
    ite,
    node,
    open_orders,
    selection,
)
from verifier.kernel.terms.operators import CONDITIONS, SEQUENCES, VARIABLES, Op, for_every_operator
from verifier.kernel.terms.walk import Rewriter, rebuild, substitute, subterms

# Up to this size, even a local lowering says that a sort's places hold different whole numbers.
SMALL_SORT = 8
Steps = tuple[tuple[Term, Fraction], ...]


class Lowered(NamedTuple):
    text: str
    meanings: dict[str, Term]  # what each name in the text stands for


def lower(goal: Term, assumptions: tuple[Term, ...], *, exact: bool, identities: bool = False) -> Lowered:
    """A script for "the goal and the assumptions hold". With `identities`, places are distinct integers."""
    assertions, steps, originals = _arithmetic(goal, assumptions, exact, identities)
    script = _script(assertions, steps, False, None)
    return Lowered(script.text, {text: originals.get(var, var) for text, var in script.variables.items()})


def lower_linearly(
    goal: Term, assumptions: tuple[Term, ...], *, exact: bool, hints: Hints | None = None
) -> str:
    """A weaker script without products. If there are none to begin with, it is the same one."""
    assertions, steps, _ = _arithmetic(goal, assumptions, exact, False)
    return _script(assertions, steps, True, hints).text


def facts(goal: Term, assumptions: tuple[Term, ...], exact: bool) -> list[Term]:
    """What a lowering states beside the goal, over the original atoms. The assumptions make each one true."""
    assertions, _ = _Closure(goal, assumptions, exact, False).complete()
    own = set(terms.conjuncts(goal))
    return [fact for fact in assertions if fact not in own]


@lru_cache(maxsize=64)
def _script(assertions: tuple[Term, ...], steps: Steps, linear: bool, hints: Hints | None) -> smtlib.Script:
    lift = products.lifter()
    lifted = list(map(lift, assertions))
    return smtlib.write(products.linearised(lifted, lift, hints) if linear else lifted, dict(steps))


@lru_cache(maxsize=64)
def _arithmetic(
    goal: Term, assumptions: tuple[Term, ...], exact: bool, identities: bool
) -> tuple[tuple[Term, ...], Steps, dict[Term, Term]]:
    """Assertions without atoms, the steps of their variables, and what each new variable stands for."""
    assertions, parts = _Closure(goal, assumptions, exact, identities).complete()
    atoms = [part for part in parts if _FACTS[part.op]]
    # Goals that differ only in the slot that they are about then give one script, which is solved once.
    names = {} if exact else _renumbered(part for part in parts if part.op in VARIABLES)
    names |= {
        atom: terms.helper(atom.op, i)
        for i, atom in enumerate(atoms if exact else sorted(atoms, key=_position))
    }
    # Integers cost the solver more than reals, so only an exact lowering has them for amounts.
    whole = [x for x in parts if (identities if x.op is Op.NTH else exact and (x in names or x.op is Op.VAR))]
    step_of = multiples_under(assumptions).step
    steps = tuple((names.get(x, x), step) for x in whole if (step := step_of(x)))

    def spell_out(term: Term, args: Sequence[Term]) -> Term:
        return ite(args[0] < args[1], args[0], args[0] + 1) if term.op is Op.SKIP else rebuild(term, args)

    assertions = list(map(Rewriter(known=names, after=spell_out), assertions))
    if not exact:
        assertions.sort(key=lambda assertion: assertion.digest)
    return tuple(assertions), steps, {name: original for original, name in names.items()}


def _renumbered(variables: Iterable[Term]) -> dict[Term, Term]:
    """The members of each family as its first ones, in the same order."""
    counts: Counter[str] = Counter()
    names = {}
    for var in terms.variables_in(terms.mask_of(variables)):
        name, index = terms.family(var)
        if index is not None:
            names[var] = terms.variable(name, counts[name], boolean=var.boolean)
            counts[name] += 1
    return names


@cache
def _position(atom: Term) -> tuple[str, list[int], list[int], int]:
    """A key that orders atoms alike when all their places move by the same amount."""
    parts = list(subterms([atom], lambda term: term.op not in SEQUENCES))
    places = [term.data for term in parts if term.op is Op.NTH]
    places += [terms.family(term)[1] or 0 for term in parts if term.op is Op.VAR]
    return atom.op, sorted(places), sorted(term.digest for term in parts if term.op in SEQUENCES), atom.digest


def _about_floor(term: Term, exact: bool) -> Iterator[Term]:
    yield (term <= term.args[0]) & (term.args[0] < term + 1)


def _about_root(term: Term, exact: bool) -> Iterator[Term]:
    # Products are built by hand here and below, because the normal form would fold or cancel them.
    x, square = term.args[0], node(Op.PRODUCT, (term, term))
    if x.free:
        yield implies(x >= 0, (term >= 0) & equal(square, x))
    else:
        yield ~node(Op.LT, (term,), 0) & node(Op.EQ, (square,), x.data)


def _about_inverse(term: Term, exact: bool) -> Iterator[Term]:
    yield equal(term.args[0], 0) | equal(node(Op.PRODUCT, (term, term.args[0])), 1)


def _about_grid(term: Term, exact: bool) -> Iterator[Term]:
    x, ratio = term.args
    yield implies(_on_grid(term), (term > 0) & (term <= x) & (x < ratio * term))


def _about_lookup(term: Term, exact: bool) -> Iterator[Term]:
    index, entries = term.args
    if exact:
        yield all_of(implies(equal(index, i), equal(term, x)) for i, x in enumerate(entries.args))
    elif not entries.free:
        yield any_of(equal(term, x) for x in entries.args)


# The facts about one atom alone, for each operator that becomes a variable. The others need none.
_FACTS: dict[Op, Callable[[Term, bool], Iterable[Term]] | None] = for_every_operator(
    {
        Op.FLOOR: _about_floor,
        Op.SQRT: _about_root,
        Op.INVERSE: _about_inverse,
        Op.GRID: _about_grid,
        Op.PICK: _about_lookup,
        Op.NTH: lambda term, exact: (),  # places are only known against each other: see `_Closure._sorts`
        (Op.CONST, Op.VAR, Op.SUM, Op.PRODUCT, Op.ITE, Op.SKIP, *CONDITIONS, *SEQUENCES): None,
    }
)


class _Closure:
    """Gathers the facts about a goal's atoms, then about the atoms of those facts, until none is new."""

    def __init__(self, goal: Term, assumptions: tuple[Term, ...], exact: bool, identities: bool) -> None:
        self.goal, self.assumptions, self.exact, self.identities = goal, assumptions, exact, identities
        self.assertions: dict[Term, None] = {}
        self.seen: dict[Term, None] = {}
        self.named = {t for t in subterms([goal], lambda t: t.op not in (Op.PICK, Op.NTH)) if t.op is Op.NTH}

    def complete(self) -> tuple[list[Term], list[Term]]:
        """The assertions, and all their parts outside lists and sorts."""
        fresh = list(terms.conjuncts(self.goal))
        while fresh:
            self.assertions.update(dict.fromkeys(fresh))
            found = subterms(fresh, lambda t: t.op not in SEQUENCES and t not in self.seen)
            new = [term for term in found if term not in self.seen]
            self.seen.update(dict.fromkeys(new))
            facts = [fact for term in new if (about := _FACTS[term.op]) for fact in about(term, self.exact)]
            if any(_FACTS[term.op] or term.op is Op.VAR for term in new):
                facts += [*self._sorts(), *self._whole_already(), *self._spacing(), *self._assumed()]
            fresh = [part for fact in facts for part in terms.conjuncts(fact) if part not in self.assertions]
        return list(self.assertions), list(self.seen)

    def _all(self, op: Op) -> list[Term]:
        return [term for term in self.seen if term.op is op]

    def _sorts(self) -> Iterator[Term]:
        mentioned: dict[Term, list[Term]] = {}
        for place in self._all(Op.NTH):
            mentioned.setdefault(place.args[0], []).append(place)
        for sort, places in mentioned.items():
            count = selection.size(sort)
            if self.exact:
                places = [node(Op.NTH, (sort,), j) for j in range(count)]
                yield all_of(any_of(equal(place, i) for place in places) for i in range(count))
            strict = self.exact or self.identities or any(place in self.named for place in places)
            places.sort(key=lambda place: place.data)
            for earlier, later in pairwise(selection.key_of(sort, place) for place in places):
                if strict:
                    yield selection.precedes(earlier, later)
                else:
                    yield ~selection.precedes(later[:-1], earlier[:-1])
            if strict and (self.exact or self.identities or count <= SMALL_SORT):
                yield all_of((a < b) | (a > b) for a, b in combinations(places, 2))
                for place in places:
                    # The comparisons are built by hand: the normal form knows them already.
                    yield ~node(Op.LT, (place,), 0) & node(Op.LE, (place,), count - 1)
                    if not self.identities:
                        yield any_of(equal(place, i) for i in range(count))
        yield from open_orders.same_keys(self._all(Op.NTH))

    def _whole_already(self) -> Iterator[Term]:
        for floor in self._all(Op.FLOOR):
            if (same := multiples_under(self.assumptions).without_floor(floor)) is not None:
                yield equal(floor, same)

    def _spacing(self) -> Iterator[Term]:
        """Two whole numbers, or two points of one grid, are equal or a full step apart."""
        for a, b in () if self.exact else combinations([ZERO, *self._all(Op.FLOOR)], 2):
            yield equal(a, b) | (a + 1 <= b) | (b + 1 <= a)
        grids = self._all(Op.GRID)
        for a, b in combinations(grids, 2):
            if a.args[1] is b.args[1]:
                yield implies(_on_grid(a) & _on_grid(b), _apart(a, b, a.args[1]))
        for test in (*self._all(Op.LE), *self._all(Op.LT), *self._all(Op.EQ)) if grids else ():
            if test.args[0].op is Op.GRID and test.data > 0 and not (ratio := test.args[0].args[1]).free:
                anchor = terms.grid(terms.number(test.data), ratio)
                yield all_of(
                    implies(_on_grid(g), _apart(g, anchor, ratio)) for g in grids if g.args[1] is ratio
                )

    def _assumed(self) -> Iterator[Term]:
        if self.exact:
            yield from self.assumptions
            return
        others = ~terms.mask_of(self._all(Op.VAR))
        yield from [fact for fact in self.assumptions if not fact.free & others]
        links = _links(self.assumptions)
        for upper in self._all(Op.VAR):
            lower, strict = links.get(upper, (upper, False))
            while lower.free & others and lower in links:
                lower, step_is_strict = links[lower]
                strict |= step_is_strict
            if not lower.free & others:
                yield upper > lower if strict else upper >= lower
        for lookup in self._all(Op.PICK):
            for fact in _true_of_all(lookup.args[1], self.assumptions):
                if not fact.free & others & ~selection.HOLE.free:
                    yield substitute(fact, {selection.HOLE: lookup})


@lru_cache(maxsize=16)
def _links(assumptions: tuple[Term, ...]) -> dict[Term, tuple[Term, bool]]:
    """For a variable that is assumed no less than a later one: that one, and whether it is more."""
    links = {}
    for fact in (fact for fact in assumptions if fact.free.bit_count() == 2):
        upper, lower = terms.variables_in(fact.free)
        is_one_family = terms.family(upper)[0] == terms.family(lower)[0]
        if is_one_family and not upper.boolean and fact in (upper >= lower, upper > lower):
            links[upper] = lower, fact is (upper > lower)
    return links


@cache
def _true_of_all(entries: Term, assumptions: tuple[Term, ...]) -> list[Term]:
    """The assumptions that are there for every variable in a list, with HOLE for the variable."""
    if any(entry.op is not Op.VAR for entry in entries.args):
        return []
    first, known = entries.args[0], set(assumptions)
    facts = [
        substitute(f, {first: selection.HOLE}) for f in assumptions if f.free & entries.free == first.free
    ]
    return [f for f in facts if all(substitute(f, {selection.HOLE: x}) in known for x in entries.args)]


def _on_grid(point: Term) -> Term:
    return (point.args[0] > 0) & (point.args[1] > 1)


def _apart(a: Term, b: Term, ratio: Term) -> Term:
    return equal(a, b) | (ratio * a <= b) | (ratio * b <= a)
