"""Changes to a counterexample's input. What a liar reports truly stays true through each of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from verifier.common.result import Counterexample, Partner, Report, rows_of
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.inputs import Entry

T = TypeVar("T")


class Stated(NamedTuple):
    """An entry that is reported in the lying auction alone."""

    bidder: int | None  # None is the shill
    name: str  # of the input
    entry: Entry


def true_rows(case: Counterexample) -> dict[str, tuple[Entry, ...]]:
    """Each input's true entries, by its name. The values are under `bids`."""
    return rows_of(case.auction(None))


def liars(case: Counterexample) -> list[Partner]:
    """She and her partners, with their second reports."""
    return [Partner(case.bidder or 0, case.report), *case.partners] if case.report else []


def party(case: Counterexample) -> list[int]:
    """The bidders whose utilities count: she, her partners, and the other bids of their owners."""
    members = {each.bidder for each in liars(case)} | ({case.bidder} if case.bidder is not None else set())
    owners = case.inputs.get("owners", range(len(case.values)))
    theirs = {owners[i] for i in members}
    return [i for i, owner in enumerate(owners) if owner in theirs]


def lies(case: Counterexample) -> list[Stated]:
    """Each entry that she or a partner reports in place of the truth."""
    rows = true_rows(case)
    return [
        Stated(liar.bidder, name, entry)
        for liar in liars(case)
        for name, entry in liar.report.entries().items()
        if entry != rows[name][liar.bidder]
    ]


def second_bids(case: Counterexample) -> list[Number]:
    """The bids that only the second auction has."""
    changed = [each.report.bid for each in liars(case) if each.report.bid != case.values[each.bidder]]
    return [*changed, *([case.shill.report.bid] if case.shill else [])]


def with_true_entry(case: Counterexample, name: str, bidder: int, entry: Entry) -> Counterexample:
    row = list(true_rows(case)[name])
    row[bidder] = entry
    return with_true_row(case, name, row)


def with_true_row(case: Counterexample, name: str, row: Sequence[Entry]) -> Counterexample:
    """The case with these true entries of one input."""
    before = true_rows(case)[name]
    for liar in liars(case):
        if liar.report.entries().get(name) == before[liar.bidder]:
            case = with_reported(case, name, liar.bidder, row[liar.bidder])
    if name in case.inputs:
        return replace(case, inputs=case.inputs | {name: tuple(row)})
    field: dict[str, Any] = {"values" if name == "bids" else name: tuple(row)}
    return replace(case, **field)


def with_reported(case: Counterexample, name: str, bidder: int | None, entry: Entry) -> Counterexample:
    """The case with one entry of a lying report changed. The bidder None is the shill."""
    if bidder is None:
        assert case.shill
        return replace(case, shill=replace(case.shill, report=_changed(case.shill.report, name, entry)))
    hers, *partners = (
        replace(liar, report=_changed(liar.report, name, entry)) if liar.bidder == bidder else liar
        for liar in liars(case)
    )
    return replace(case, report=hers.report, partners=tuple(partners))


def _changed(report: Report, name: str, entry: Entry) -> Report:
    entries: dict[str, Any] = report.entries() | {name: entry}
    return Report(entries.pop("bids"), entries.pop("allowances"), entries)


def mapped(case: Counterexample, name: str, change: Callable[[Any], Entry]) -> Counterexample:
    """Every entry of one input changed alike, the true and the reported ones."""
    reported = [lie for lie in lies(case) if lie.name == name]
    if case.shill and name in case.shill.report.entries():
        reported.append(Stated(None, name, case.shill.report.entries()[name]))
    case = with_true_row(case, name, list(map(change, true_rows(case)[name])))
    for bidder, _, entry in reported:
        case = with_reported(case, name, bidder, change(entry))
    return case


def restricted(case: Counterexample, bidders: Sequence[int], slots: Sequence[int]) -> Counterexample:
    """The input for these bidders and slots alone. If she has partners or a shill, they are in order."""

    def cut(row: Sequence[T]) -> tuple[T, ...]:
        return tuple(row[i] for i in bidders)

    def moved(partner: Partner) -> Partner:
        return replace(partner, bidder=sum(i < partner.bidder for i in bidders))

    return Counterexample(
        ctrs=tuple(case.ctrs[j] for j in slots),
        values=cut(case.values),
        allowances=cut(case.allowances),
        qualities=case.qualities and cut(case.qualities),
        inputs={name: cut(row) for name, row in case.inputs.items()},
        params=case.params,
        draws=case.draws,
        bidder=None if case.bidder is None else bidders.index(case.bidder),
        report=case.report,
        partners=tuple(map(moved, case.partners)),
        shill=case.shill and moved(case.shill),
        real=case.real,
        seed=case.seed,
    )
