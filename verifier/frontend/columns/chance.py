"""Random draws where the number of draws depends on the number of bidders."""

import random
from collections.abc import Callable
from functools import partial
from typing import Any

from verifier.frontend.columns import sequences
from verifier.frontend.columns.calling import FINDERS
from verifier.frontend.columns.containers import Column, sequence
from verifier.frontend.columns.lists import SEQUENCES
from verifier.frontend.columns.rankings import as_one_run
from verifier.frontend.columns.sequences import Run
from verifier.frontend.columns.surveyor import beyond, holds, surveyor
from verifier.frontend.execution import calls
from verifier.frontend.execution.numbers import Sym, term_of, wrap
from verifier.frontend.execution.session import current
from verifier.frontend.numerics.number_types import INT
from verifier.kernel.symbols import amounts
from verifier.kernel.symbols.orders import place
from verifier.kernel.symbols.rules import Rule
from verifier.kernel.symbols.table import named
from verifier.kernel.terms import ONE, Term, ite, number


def _advance(draws: Term) -> Term:
    """How many draws there were before these."""
    counter = surveyor().draws
    surveyor().touch(counter)
    surveyor().has_drawn = True
    before = term_of(counter[0])
    counter[0] = wrap(before + draws, INT)
    return before


def draw(_: int) -> Sym:
    """The count of draws is kept as a term, so that paths with unequal counts merge, and loops carry it."""
    current.drawn.pop()
    return Sym(amounts.draw(_advance(ONE)))


def shuffled(generator: Any, run: Run, cause: str, draws: Term | None = None) -> Run:
    """Any order at all. Two runs share it only if it is of the same list, after as many draws."""
    before = term_of(surveyor().draws[0])
    probe = calls.call(generator.random)()
    if type(probe) is not Sym or probe.term is not amounts.draw(before):
        beyond("a generator with a constant seed, or a copy of another")
    _advance((ite(run.length > 0, run.length - 1, 0) if draws is None else draws) - 1)
    given = Rule.each(lambda _: [before])
    return run.within(
        run.order.by_index.by(lambda j: [named(amounts.ArbitraryKey(cause, run.order, given, j))])
    )


def _run_of(column: Column) -> Run:
    return as_one_run(column._read()) or beyond("a draw from a list that was put together")


def _shuffle(generator: random.Random, column: Column) -> None:
    if column._kind is not list:
        beyond(f"shuffling a {column._kind.__name__}")
    column._write((shuffled(generator, _run_of(column), "shuffle"),))


def _choice(generator: random.Random, column: Column) -> object:
    run = _run_of(column)
    if holds(run.length <= 0, check=True):
        raise IndexError("Cannot choose from an empty sequence")
    return run.entry(place(shuffled(generator, run, "choice", ONE).order, 0))


def _sample(generator: random.Random, column: Column, k: Any) -> object:
    run, k = _run_of(column), term_of(k)
    if holds((k < 0) | (run.length < k), check=True):
        raise ValueError("Sample larger than population or is negative")
    if k is run.length:
        return Column(list, (shuffled(generator, run, "sample", k),))
    if k.free:
        beyond("a sample whose size is computed")
    return sequence(
        list, (sequences.front((shuffled(generator, run, f"sample_of_{k.data}", number(k)),), k.data),)
    )


_MODELS: dict[str, Callable[..., object]] = {"shuffle": _shuffle, "choice": _choice, "sample": _sample}


def _find(function: Any) -> Callable[..., object] | None:
    name = getattr(function, "__name__", "")
    is_drawing = name in _MODELS and isinstance(getattr(function, "__self__", None), random.Random)
    return partial(_on_a_column, function, name) if is_drawing else None


def _on_a_column(function: Any, name: str, /, *args: object, **options: object) -> object:
    if not args or not isinstance(column := args[0], Column) or column._kind not in SEQUENCES:
        return NotImplemented
    if sequences.is_bounded(column._peek()) or options.keys() - {"k"}:
        return NotImplemented
    return _MODELS[name](function.__self__, *args, **options)


FINDERS.append(_find)
