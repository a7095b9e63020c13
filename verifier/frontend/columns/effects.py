"""What one pass of a loop did to a column, done for every bidder.

A pass may do one of two things to a column:
1. Write its own bidder's entry, and read no other. Then no pass sees another's write.
2. Append one item, and not read the column at all, its length included. To look its own bidder up in a
   dictionary is no read, since no other pass adds that key.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from verifier.frontend.columns.containers import LENGTH, Column, chosen
from verifier.frontend.columns.entries import Templates
from verifier.frontend.columns.sequences import Few, Parts, Run
from verifier.frontend.columns.surveyor import beyond, surveyor
from verifier.frontend.execution.values import either
from verifier.kernel.symbols.orders import Order
from verifier.kernel.symbols.rules import anyone, moving
from verifier.kernel.symbols.table import Rewrite
from verifier.kernel.terms import FALSE, Term

Effect: TypeAlias = Callable[[Order, Templates, Rewrite], None]


def of(
    column: Column, fields: Mapping[str, Any], someone: Term, reads: Sequence[tuple[object, Term | str]]
) -> Iterator[Effect]:
    """`fields` are the column's from before the pass."""
    if column._real is not fields["_real"]:
        beyond("a loop over all bidders that hands a list of unknown length to a library")
    if column._parts is fields["_parts"]:
        return
    before, after = chosen(fields["_parts"]), column._peek()
    seen = {what for x, what in reads if x is column}
    added = after[len(before) :]
    if (
        added
        and after[: len(before)] == before
        and seen <= ({someone} if column._kind in (dict, set) else set())
    ):
        yield partial(_append, column, before, someone, *_one_item(added))
    elif not added and len(after) == len(before) and seen <= {someone, LENGTH}:
        for i, (old, new) in enumerate(zip(before, after)):
            if old is not new:
                yield partial(_write, column, i, _own_entry(old, new, someone))
    else:
        beyond("a loop over all bidders in which one pass reads what another has put in a list")


def _one_item(added: Parts) -> tuple[Term, object]:
    """The item that a pass appends, on whichever line, and the condition that it does."""
    if not all(isinstance(part, Few) for part in added):
        beyond("a loop over all bidders that appends many items in one pass")
    present, found = FALSE, None
    for condition, item in (pair for part in added if isinstance(part, Few) for pair in part.guarded()):
        if present is not FALSE and surveyor().can_be(present & condition):
            beyond("a loop over all bidders that appends two items in one pass")
        present, found = present | condition, item if present is FALSE else either(condition, item, found)
    return present, found


def _append(
    column: Column,
    before: Parts,
    someone: Term,
    present: Term,
    item: object,
    order: Order,
    templates: Templates,
    finish: Rewrite,
) -> None:
    present = surveyor().selective(finish(present))
    column._write((*before, Run(order.where(lambda j: moving(someone, j)(present)), templates.entry(item))))


def _own_entry(old: Few | Run, new: Few | Run, someone: Term) -> object:
    if isinstance(old, Run) and isinstance(new, Run) and old.order == new.order:
        with anyone(apart_from=someone) as other:
            if new.entry(other) is old.entry(other):
                return new.entry(someone)
    return beyond("a loop over all bidders in which a pass writes to another bidder's entry")


def _write(column: Column, part: int, value: object, order: Order, templates: Templates, _: Rewrite) -> None:
    parts = list(column._peek())
    assert isinstance(run := parts[part], Run)
    parts[part] = run.written(order.present, templates.entry(value))
    column._write(tuple(parts))
