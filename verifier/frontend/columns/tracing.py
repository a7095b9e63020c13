"""A mechanism's outcome for one bidder who stands for all, from running it on columns."""

import math
from collections.abc import Callable
from functools import cache, partial

from verifier.frontend.columns import chance, dialect, heaps, hooks, lists, sequences  # noqa: F401
from verifier.frontend.columns.calling import models
from verifier.frontend.columns.explorer import ColumnExplorer, holds, unsupported
from verifier.frontend.columns.proxies import model_of, plain
from verifier.frontend.columns.sequences import Few, Run
from verifier.frontend.encoding import runs
from verifier.frontend.encoding.entries import handed
from verifier.frontend.execution import rewrite, session
from verifier.frontend.execution.joining import join_terms
from verifier.frontend.execution.models.randomness import DICE
from verifier.frontend.execution.numbers import wrap
from verifier.frontend.execution.values import either, force
from verifier.frontend.loading import winners
from verifier.frontend.loading.convention import Convention
from verifier.frontend.loading.program import Program
from verifier.kernel import terms
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import Unsupported
from verifier.kernel.market import Market
from verifier.kernel.model.record import Fault
from verifier.kernel.symbols.amounts import read
from verifier.kernel.symbols.counting import tidy
from verifier.kernel.symbols.orders import Order
from verifier.kernel.symbols.table import HER, SOMEONE, meaning, reach, same
from verifier.kernel.terms import ZERO, Term

DIALECT = rewrite.Dialect(dialect.add_scopes, hooks)


def trace(
    program: Program,
    convention: Convention,
    market: Market,
    everyone: Order,
    possible: Callable[[Term], bool],
    unlimited: bool,
) -> runs.Run:
    """The slot and the payment of SOMEONE. `market` has one bidder.

    If `unlimited`, the allowance of HER is infinite.
    """
    explorer = ColumnExplorer(possible, everyone, len(market.ctrs) + 2)

    def entry(name: str, j: Term) -> object:
        hers = market.rows[name][0]
        usual = handed(market.inputs[name], read(name, j) if hers.free else hers)
        return either(same(j, HER), math.inf, usual) if unlimited and name == "allowances" else usual

    def run() -> object:
        session.current.draw, explorer.draws = chance.draw, [0]
        given: dict[str, object] = {
            name: lists.new_list((Run(everyone, cache(partial(entry, name))),))
            for name in market.inputs
            if convention.takes(name)
        }
        given |= {"ctrs": list(map(wrap, market.ctrs)), "rng": DICE}
        result = convention.call(hooks.call, given, {name: wrap(x) for name, x in market.params.items()})
        slots, payments = ([_of_someone(x, everyone)] for x in _pair(result))
        return runs.read_outcome(slots, payments, 1, len(market.ctrs))

    paths = runs.explore(program, explorer, run)
    good = [path for path in paths if path.error is None]
    with program.running():
        errors = [*((p.guard, p.error) for p in paths if p.error is not None), *explorer.pass_errors]
        faults = list({condition: runs.crash(condition, error) for condition, error in errors}.values())
    faults.append(Fault(terms.any_of(p.guard & p.value.malformed for p in good), "the outcome is ill formed"))
    slot, payment = map(tidy, join_terms(good, [path.value.terms for path in good]) if good else [ZERO, ZERO])
    known = terms.mask_of([*market.ctrs, *market.params.values()])
    others = reach(slot, payment, *(fault.condition for fault in faults)) & ~known
    if not all(map(meaning, terms.variables_in(others))):
        raise Unsupported("the outcome may depend on something that is no input", program.location)
    guards = [path.guard for path in paths]
    return runs.Run([slot], [payment], faults=faults, guards=guards, randomized=explorer.has_drawn)


def _pair(result: object) -> list[object]:
    result = force(result)
    if not isinstance(result, tuple | list) or len(result) != 2:
        unsupported("a result that is no pair of sequences")
    return list(map(plain, result))


def _of_someone(entries: object, everyone: Order) -> object:
    if column := model_of(entries, lists.Sequence):
        parts = column.read()
    elif isinstance(entries, list | tuple):
        parts = (Few.of(entries),)
    else:
        unsupported("an outcome of this kind")
    if holds(~terms.equal(sequences.length(parts), everyone.size), check=True):
        raise ValueError("the outcome does not have an entry for each bidder")
    return sequences.item_at(parts, SOMEONE)


@models(vars(Outcome)["from_winners"], when=None)
def _from_winners(_: type, /, *args: object, **options: object) -> object:
    return winners.rewritten(DIALECT).from_winners.__func__(Outcome, *args, **options)
