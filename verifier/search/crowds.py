"""In a proof by columns: from a goal that may be satisfiable to auctions that may break the claim.

The goal names a few bidders. All others are copies of one or two more, and their numbers are unknowns too.
A replay has the last word.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import chain, repeat

from verifier.common.result import Counterexample, Report
from verifier.common.simple_inputs import simple_ctrs, simple_input, simple_params
from verifier.kernel import terms
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.inputs import Entry
from verifier.kernel.model.columns import Columns
from verifier.kernel.reductions.goals import Goal
from verifier.kernel.smt.oracle import Oracle, Status
from verifier.kernel.symbols.amounts import Draw, read
from verifier.kernel.symbols.facts import indices_of
from verifier.kernel.symbols.orders import Count, is_bidder
from verifier.kernel.symbols.rules import Substitution
from verifier.kernel.symbols.table import HER, index, same, symbols_in
from verifier.kernel.terms import Evaluator, Term, all_of, equal, implies, ite
from verifier.search.real.generating import MAX_SIZE
from verifier.search.solutions import solve

CROWDS = {index(f"crowd{i}"): terms.variable("copies", i) for i in range(2)}
EFFORT = 2
Model = Mapping[Term, Number]


def candidates(columns: Columns, oracle: Oracle, goal: Goal) -> Iterator[Counterexample]:
    market = columns.market
    fixed = simple_ctrs(market) | simple_params(market)
    linear = Substitution({var: terms.number(x) for var, x in fixed.items()})(goal.formula)
    formula, named = _with_crowds(columns, goal, linear)
    bids = [*market.variables("bids"), *(read("bids", someone) for someone in (*named, *CROWDS))]
    wishes = (all_of((bid >= Fraction(1, 10)) & (bid <= 100) for bid in bids), terms.TRUE)
    for layout in (terms.TRUE, _in_blocks(named, columns.size)):
        if not (
            model := next(
                filter(None, (_smallest(columns, oracle, formula & layout & x) for x in wishes)), None
            )
        ):
            return
        values = {**simple_input(market), **model, **fixed}
        value = Evaluator({var: values.get(var, 0) for var in terms.variables_in(formula.free)} | values)
        case = _auction(columns, goal, value, named, formula)
        yield from (_untied(case), case)


def _are_new(named: list[Term], size: Term) -> list[Term]:
    return [is_bidder(x, size) & all_of(~same(x, y) for y in named[:i]) for i, x in enumerate(named)]


def _in_blocks(named: list[Term], size: Term) -> Term:
    """That each crowd stands together, for code that counts who has come before her."""
    counts = [*((x, ite(new, 1, 0)) for x, new in zip(named, _are_new(named, size))), *CROWDS.items()]
    first, second = CROWDS
    return (first < second) & equal(HER, terms.total(ite(x < HER, count, 0) for x, count in counts))


def _whole(x: Term) -> Term:
    return equal(terms.floor(x), x)


def _with_crowds(columns: Columns, goal: Goal, formula: Term) -> tuple[Term, list[Term]]:
    """The formula with every count spelt out, and the indices that it names."""
    size, facts = columns.size, goal.facts or columns.facts
    entries = (
        columns.within(name, read(name, someone)) for name in columns.hers for someone in (HER, *CROWDS)
    )
    formula = facts.full(formula & all_of(entries) & (size <= MAX_SIZE))
    named = [someone for someone in indices_of(formula) if someone not in CROWDS]
    is_new = _are_new(named, size)
    counts = [
        (size, columns.everyone),
        *((var, symbol.order) for var, symbol in symbols_in(formula.free, Count)),
    ]
    spelt_out = [
        equal(
            count,
            terms.total(ite(new & order.present(x), 1, 0) for x, new in zip(named, is_new))
            + terms.total(ite(order.present(x), copies, 0) for x, copies in CROWDS.items()),
        )
        for count, order in counts
    ]
    whole = [*map(_whole, (*named, *CROWDS.values())), *(copies >= 0 for copies in CROWDS.values())]
    unnamed = (implies(copies > 0, ~same(x, y)) for x, copies in CROWDS.items() for y in named)
    known = (columns.within(name, read(name, x)) for name in columns.hers for x in named)
    return facts.local(all_of([formula, *spelt_out, *whole, *unnamed, *known])), named


def _smallest(columns: Columns, oracle: Oracle, formula: Term) -> Model | None:
    """A model with as few bidders as there can be."""
    size = columns.size

    def with_at_most(most: int) -> Model | None:
        status, model = solve(oracle, formula & (size <= most), columns.market.domain, effort=EFFORT)
        return model if status is Status.SAT else None

    low, best = columns.least, with_at_most(MAX_SIZE)
    while best and low < best[size]:
        middle = (low + math.floor(best[size]) - 1) // 2
        low, best = (low, found) if (found := with_at_most(middle)) else (middle + 1, best)
    return best


def _auction(
    columns: Columns, goal: Goal, value: Evaluator, named: list[Term], formula: Term
) -> Counterexample:
    market, size, her = columns.market, int(value(columns.size)), int(value(HER))
    holders = {int(value(x)): x for x in reversed(named) if value(is_bidder(x, columns.size))}
    others = chain(*(repeat(someone, int(value(copies))) for someone, copies in CROWDS.items()), repeat(HER))
    bidders = [holders[i] if i in holders else next(others) for i in range(size)]

    truth = goal.scene.entries(0) if goal.scene.seat else None

    def entry(name: str, term: Term | None) -> Entry:
        return math.inf if term is None else market.inputs[name].entry(Fraction(value(term)))

    def row(name: str) -> tuple[Entry, ...]:
        found = [read(name, someone) if name in columns.hers else market.rows[name][0] for someone in bidders]
        return tuple(entry(name, truth[name] if truth and i == her else x) for i, x in enumerate(found))

    rows = {name: row(name) for name in market.inputs}
    draws = {int(value(s.earlier)): Fraction(value(var)) for var, s in symbols_in(formula.free, Draw)}
    lie = goal.scene.reports.get(0)
    stated = {name: entry(name, x) for name, x in (lie or {}).items()}
    return Counterexample(
        ctrs=tuple(Fraction(value(ctr)) for ctr in market.ctrs),
        values=rows.pop("bids"),  # type: ignore[arg-type]
        allowances=rows.pop("allowances"),  # type: ignore[arg-type]
        qualities=qualities if (qualities := rows.pop("qualities")) and market.claim.qualities else None,  # type: ignore[arg-type]
        inputs=rows,
        params={name: Fraction(value(x)) for name, x in market.params.items()},
        draws=tuple(draws.get(t, Fraction(0)) for t in range(max(draws, default=-1) + 1)),
        bidder=her if truth else None,
        report=Report(stated.pop("bids"), stated.pop("allowances"), stated) if stated else None,  # type: ignore[arg-type]
    )


def _untied(case: Counterexample) -> Counterexample:
    """Copies tie with each other. Mostly they need not."""
    seen: dict[Number, int] = {}
    values = list(case.values)
    for i in sorted(range(len(values)), key=lambda i: i != case.bidder):
        seen[values[i]] = seen.get(values[i], -1) + 1
        values[i] *= 1 - Fraction(seen[values[i]], 100 * len(values))
    return replace(case, values=tuple(values))
