"""The goals under every property: exclusions are impossible, nothing crashes, the outcome is feasible."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations

from verifier.kernel import terms
from verifier.kernel.market import Market
from verifier.kernel.model.columns import ONE, OTHER
from verifier.kernel.model.problem import Problem
from verifier.kernel.model.record import Fault, Trace
from verifier.kernel.properties.table import property_of
from verifier.kernel.reductions import cuts
from verifier.kernel.reductions.goals import Goal, Scene
from verifier.kernel.reductions.seats import ANOTHER, ME
from verifier.kernel.reductions.sorts import sorts_in
from verifier.kernel.smt.multiples import Multiples
from verifier.kernel.symbols.amounts import Carried
from verifier.kernel.symbols.counting import tidy
from verifier.kernel.symbols.facts import indices_of
from verifier.kernel.symbols.ranks import given_to_one_index
from verifier.kernel.symbols.rules import moving
from verifier.kernel.symbols.table import INDICES, SOMEONE, Sort, Symbol, reach, sort_of, symbols_in
from verifier.kernel.terms import FALSE, TRUE, Op, Term, all_of, any_of, equal, helper, ite, selection, total
from verifier.kernel.terms.walk import substitute, subterms

# Above this, it is not worth spelling out which bids may tie.
MAX_UNTIED = 12
WHOLE_SORTS = (Sort.WHOLE, Sort.COUNT, *INDICES)


def exclusion(problem: Problem, condition: Term) -> Goal:
    says = "No input takes a branch that the analysis left out"
    return Goal.of(problem, says, condition, Scene(problem.market.rows))


def of_model(problem: Problem) -> Iterator[Goal]:
    """What the model takes for granted: its exclusions, each loop's claims, and that indices are whole."""
    symbols = dict(symbols_in(reach(*problem.model.terms()), Symbol))
    conditions, whole = list[Term](), indices_of(selection.column(list(symbols)))
    for loop in dict.fromkeys(symbol.loop for symbol in symbols.values() if isinstance(symbol, Carried)):
        conditions += loop.conditions()
        for state, start, new in zip(loop.variables, loop.start, loop.step.body, strict=True):
            whole += [start, new] if sort_of(state) in WHOLE_SORTS else []
    conditions += _fractional(whole)  # one by one: the facts about an index take it to be whole
    for condition in dict.fromkeys([*problem.model.exclusions, *map(tidy, conditions)]):
        yield exclusion(problem, condition)


def _fractional(amounts: Sequence[Term]) -> list[Term]:
    """For each amount whose shape does not rule it out, the condition that it is no whole number."""
    whole = (var for var in terms.variables_in(terms.mask_of(amounts)) if sort_of(var) in WHOLE_SORTS)
    step_of = Multiples(dict.fromkeys(whole, Fraction(1))).step
    return [~equal(terms.floor(x), x) for x in amounts if (step := step_of(x)) is None or step % 1]


def of_market(problem: Problem, assuming: bool) -> Iterator[Goal]:
    """That the outcome on the market's variables has no fault. With `assuming`, users' assumptions hold."""
    for unlimited in problem.unlimited():
        scene, trace = Scene(problem.rows(unlimited)), problem.trace(unlimited)
        yield from goals(problem, trace, scene, (), _reachable(problem.market), assuming)


def of_assumptions(problem: Problem) -> Iterator[Goal]:
    """That users' assumptions give an answer on any truth."""
    scene = Scene(problem.market.rows)
    for fault in scene.assumed(problem)[1]:
        says = f"On no input {fault.what}"
        yield Goal.of(problem, says, fault.condition, scene, problem.ties(), fault=fault)


def goals(
    problem: Problem,
    trace: Trace,
    scene: Scene,
    ties: tuple[Term, ...],
    reachable: Term = TRUE,
    assuming: bool = True,
) -> Iterator[Goal]:
    """That the last auction of a scene, whose outcome is `trace`, has no fault."""
    given, unanswered = scene.assumed(problem) if assuming else (TRUE, [])

    def goal(fault: Fault, given: Term) -> Goal:
        says, formula = f"On no input {fault.what}", fault.condition & reachable
        return Goal.of(problem, says, formula, scene, ties, given=given, coarse=fault.condition, fault=fault)

    yield from (goal(fault, TRUE) for fault in unanswered)
    yield from (goal(fault, given) for fault in trace.faults if fault.condition is not FALSE)
    if problem.claim.outcome == "shares":
        yield from (goal(fault, given) for fault in _oversold(trace.slots, problem.market.ctrs))
        return
    count = len(problem.market.ctrs)
    outside = any_of([*((slot < 0) | (slot > count) for slot in trace.slots), *_fractional(trace.slots)])
    if outside is not FALSE:
        yield goal(Fault(outside, "a slot does not exist"), given)
    twice, coarse = (_sold_twice_in_columns if problem.columns else _sold_twice)(trace.slots, count)
    yield Goal.of(
        problem, "No slot is sold twice", twice & reachable, scene, ties, given=given, coarse=coarse
    )
    if problem.claim.clicks:
        yield from (goal(fault, given) for fault in problem.clicks(trace.slots, scene.true_entries()).faults)


def _oversold(shares: Sequence[Term], ctrs: Sequence[Term]) -> Iterator[Fault]:
    """The ways in which shares can be infeasible.

    Free flags choose any few bidders, so the largest shares are among those tried. Since none is negative,
    the bound on all of them serves every count from that of the CTRs on.
    """
    yield Fault(any_of(share < 0 for share in shares), "a share is negative")
    chosen = [helper("chosen", i, boolean=True) for i in range(len(shares))]
    sold = total(ite(flag, share, 0) for flag, share in zip(chosen, shares, strict=True))
    for count in range(1, min(len(ctrs), len(shares))):
        few = total(ite(flag, 1, 0) for flag in chosen) <= count
        yield Fault(few & (sold > total(ctrs[:count])), f"{count} of the shares exceed as many CTRs")
    yield Fault(total(shares) > total(ctrs[: len(shares)]), "the shares exceed the CTRs")


def _sold_twice_in_columns(slots: Sequence[Term], count: int) -> tuple[Term, None]:
    mine, his = (moving(SOMEONE, someone)(slots[0]) for someone in (ONE, OTHER))
    shared = sorted(set(range(count)) - given_to_one_index(slots[0]))
    return (ONE < OTHER) & any_of(equal(mine, j) & equal(his, j) for j in shared), None


def _reachable(market: Market) -> Term:
    """With ties excluded, the bids are distinct values, but for those that may be lies."""
    claim = market.claim
    if claim.ties != "exclude" or claim.bidders > MAX_UNTIED:
        return TRUE
    claimed = property_of(claim)
    parties = list(claimed.parties(claim, claim.bidders)) if "bids" in claimed.varies(claim) else []
    honest = ([bid for i, bid in enumerate(market.bids) if i not in party] for party in parties or [()])
    return any_of(all_of(~equal(a, b) for a, b in combinations(bids, 2)) for bids in honest)


def _sold_twice(slots: Sequence[Term], count: int) -> tuple[Term, Term]:
    """The condition, and a weaker one that is mostly enough.

    1. If one template gives every bidder's slot, two variables can stand for any two bidders.
    2. Each bidder has exactly one place in a sort of them all, and no place holds two.
    """
    if len(slots) > 2 and (shape := selection.template(selection.column(slots))) is not None:
        mine, his = (substitute(shape, {selection.HOLE: who}) for who in (ME, ANOTHER))
        clash = (ME < ANOTHER) & any_of(equal(mine, j) & equal(his, j) for j in range(count))
        # What any two bidders' places satisfy. With that spelt out, the rest is plain logic.
        parts = subterms([shape], lambda term: term.op is not Op.SORT)
        places = [part for part in parts if part.op is Op.NTH]
        facts = []
        for order in (selection.places(sort) for sort in sorts_in([shape]) if len(places) >= len(slots) - 1):
            if len(order) == len(slots):
                facts += [any_of(equal(place, who) for place in order) for who in (ME, ANOTHER)]
                places += order
        facts += [~(equal(place, ME) & equal(place, ANOTHER)) for place in places]
        return clash, cuts.logic_alone()(all_of([clash, *facts]))
    clashes = []
    for j in range(count):
        taken = FALSE
        for slot in slots:
            clashes.append(taken & equal(slot, j))
            taken |= equal(slot, j)
    return any_of(clashes), cuts.skeleton()(any_of(clashes))
