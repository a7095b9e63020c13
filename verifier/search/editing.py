"""Changes to a counterexample's input. What a liar reports truly stays true through each of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from verifier.common.result import Counterexample, Partner, Report, rows_of
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.inputs import Entry

T = TypeVar("T")


def true_rows(case: Counterexample) -> dict[str, tuple[Entry, ...]]:
    """By the name of the input. The values are under `bids`."""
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


def lies(case: Counterexample) -> Iterator[tuple[int, str, Entry]]:
    """Who reports what in place of the truth: the bidder, the input's name, and the entry."""
    rows = true_rows(case)
    for liar in liars(case):
        entries = liar.report.entries().items()
        yield from ((liar.bidder, name, x) for name, x in entries if x != rows[name][liar.bidder])


def second_bids(case: Counterexample) -> list[Number]:
    """The bids that only the second auction has."""
    changed = [each.report.bid for each in liars(case) if each.report.bid != case.values[each.bidder]]
    return [*changed, *([case.shill.report.bid] if case.shill else [])]


def with_true_entry(case: Counterexample, name: str, bidder: int, entry: Entry) -> Counterexample:
    row = list(true_rows(case)[name])
    row[bidder] = entry
    return with_true_row(case, name, row)


def with_true_row(case: Counterexample, name: str, row: Sequence[Entry]) -> Counterexample:
    before = true_rows(case)[name]
    for liar in liars(case):
        if liar.report.entries().get(name) == before[liar.bidder]:
            case = with_reported(case, name, liar.bidder, row[liar.bidder])
    if name in case.inputs:
        return replace(case, inputs=case.inputs | {name: tuple(row)})
    field: dict[str, Any] = {"values" if name == "bids" else name: tuple(row)}
    return replace(case, **field)


def with_reported(case: Counterexample, name: str, bidder: int | None, entry: Entry) -> Counterexample:
    """The bidder None is the shill."""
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
    reported: list[tuple[int | None, Entry]] = [
        (i, x) for i, lied_about, x in lies(case) if lied_about == name
    ]
    if case.shill and name in case.shill.report.entries():
        reported.append((None, case.shill.report.entries()[name]))
    case = with_true_row(case, name, list(map(change, true_rows(case)[name])))
    for bidder, entry in reported:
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
