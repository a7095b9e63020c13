"""Random draws where the number of draws, or of options, depends on the number of bidders."""

import math
import random
from typing import Any

from verifier.frontend.columns import lists, sequences
from verifier.frontend.columns.calling import models
from verifier.frontend.columns.explorer import explorer, holds, unsupported
from verifier.frontend.columns.proxies import model_of
from verifier.frontend.columns.sequences import Run
from verifier.frontend.columns.streams import whole_number
from verifier.frontend.execution import calls
from verifier.frontend.execution.models.randomness import Dice
from verifier.frontend.execution.numbers import Sym, kind_of, term_of, wrap
from verifier.frontend.execution.session import current
from verifier.frontend.numerics.number_types import INT, Types
from verifier.kernel.symbols import amounts
from verifier.kernel.symbols.orders import Count, Order, place, position
from verifier.kernel.symbols.rules import Rule
from verifier.kernel.symbols.table import meaning, named, symbols_in
from verifier.kernel.terms import ONE, Term, ite


def _advance(draws: Term) -> Term:
    """Counts these draws, and gives how many there were before."""
    counter = explorer().draws
    explorer().touch(counter)
    explorer().has_drawn = True
    before = term_of(counter[0])
    counter[0] = wrap(before + draws, INT)
    return before


def draw(_: int) -> Sym:
    """The count of draws is kept as a term, so that paths with unequal counts merge, and loops carry it."""
    current.drawn.pop()
    return Sym(amounts.draw(_advance(ONE)))


def _use(generator: Any, draws: Term) -> Term:
    """Takes so many draws from a generator, and gives how many there were before."""
    before = term_of(explorer().draws[0])
    probe = calls.call(generator.random)()
    if type(probe) is not Sym or probe.term is not amounts.draw(before):
        unsupported("a generator with a constant seed, or a copy of another")
    _advance(draws - 1)
    return before


def _in_any_order(order: Order, algorithm: str, earlier_draws: Term) -> Order:
    """Two runs share this order only if it is of the same list, after as many draws."""
    given = Rule.each(lambda _: [earlier_draws])
    return order.by_index.by(lambda j: [named(amounts.ArbitraryKey(algorithm, order, given, j))])


def shuffled(generator: Any, run: Run) -> Run:
    earlier = _use(generator, ite(run.length > 0, run.length - 1, 0))
    return run.within(_in_any_order(run.order, "shuffle", earlier))


def chosen(generator: Any, run: Run, error: type[Exception]) -> object:
    if holds(run.length <= 0, check=True):
        raise error("cannot choose from an empty sequence")
    return run.entry(place(_in_any_order(run.order, "choice", _use(generator, ONE)), 0))


def number_between(generator: Any, start: object, stop: object, types: Types = INT) -> object:
    """A draw from `range(start, stop)`, if that is as long as a run: the position of one of its bidders."""
    if kind_of(start) != "int" or kind_of(stop) != "int":
        return NotImplemented
    size = term_of(stop) - term_of(start)
    counted = meaning(size)
    order = explorer().lengths.get(size, counted.order if isinstance(counted, Count) else None)
    if order is None:
        return NotImplemented
    numbers = Run(order, lambda j: wrap(term_of(start) + position(order, j), types))
    return chosen(generator, numbers, ValueError)


def _methods(name: str) -> list[object]:
    return [getattr(random.Random, name), getattr(Dice, name)]


def _is_long(x: object) -> bool:
    items = model_of(x, lists.Sequence)
    return items is not None and items.kind.__module__ != "numpy" and not items.is_bounded()


def _run_of(x: object) -> Run:
    return (model_of(x, lists.Sequence) or unsupported("this draw")).one_run()


@models(*_methods("shuffle"), when=_is_long)
def _shuffle(generator: random.Random, /, x: object) -> None:
    items = model_of(x, lists.List) or unsupported("shuffling anything but a list")
    items.write((shuffled(generator, items.one_run()),))


@models(*_methods("choice"), when=_is_long)
def _choice(generator: random.Random, /, seq: object) -> object:
    return chosen(generator, _run_of(seq), IndexError)


@models(*_methods("sample"), when=_is_long)
def _sample(generator: random.Random, /, population: object, k: object) -> object:
    run, size = _run_of(population), whole_number(k)
    if holds((size < 0) | (run.length < size), check=True):
        raise ValueError("Sample larger than population or is negative")
    if size.free and size is not run.length:
        unsupported("a sample whose size is computed")
    # A smaller sample takes the same first draws, so it is the front of the full one.
    parts = (run.within(_in_any_order(run.order, "sample", _use(generator, size))),)
    return lists.sequence(list, parts if size.free else (sequences.front(parts, size.data),))


@models(*_methods("randrange"), when=lists.is_open_count)
def _randrange(generator: random.Random, /, start: object, stop: object = None) -> object:
    return number_between(generator, 0, start) if stop is None else number_between(generator, start, stop)


@models(*_methods("randint"), when=lists.is_open_count)
def _randint(generator: random.Random, /, a: object, b: Any) -> object:
    return number_between(generator, a, b + 1) if kind_of(b) else NotImplemented


@models(int, math.floor, when=lambda x: type(x) is Sym)
def _scaled_draw(x: Sym, /) -> object:
    """`int(rng.random() * len(items))`, which is what `randrange` makes of its draw."""
    for var, symbol in symbols_in(x.term.free, amounts.Draw):
        for size, order in explorer().lengths.items():
            if x.term is var * size and holds(size > 0, check=True):
                return wrap(position(order, place(_in_any_order(order, "choice", symbol.earlier), 0)), INT)
    return NotImplemented
