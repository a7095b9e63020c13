"""The auctions of a counterexample as columns of text, which the terminal and the page each lay out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from verifier.common.result import Counterexample, Further, Run, rows_of
from verifier.kernel.claims.inputs import Entry
from verifier.reports import wording
from verifier.reports.findings import RunPhrases, entry_text, is_lie, singular
from verifier.reports.notation import Notation
from verifier.search import editing

MOST_ROWS = 10
MOST_FURTHER = 4

Columns: TypeAlias = dict[str, list[str]]  # by heading


@dataclass(frozen=True)
class Panel:
    """One auction: what is reported in it, and its outcome."""

    heading: str
    columns: Columns
    run: RunPhrases | None = None  # her part, where the counterexample is about a bidder


@dataclass(frozen=True)
class Sheet:
    """Auctions among the same bidders."""

    labels: list[str]
    given: Columns  # the true inputs
    panels: list[Panel]
    marked: Sequence[str] = field(default=())  # the labels of her party

    def whole(self, panel: Panel) -> Columns:
        """An auction with all of its inputs, for a table of its own."""
        inputs = {"bid" if heading == "value" else heading: cells for heading, cells in self.given.items()}
        # A phone has little room, so a column of zeros goes.
        has_allowances = any(
            cell.strip("0.")
            for x in (inputs, *(p.columns for p in self.panels))
            for cell in x.get("allowance", ())
        )
        return {
            key: cells
            for key, cells in (inputs | panel.columns).items()
            if key != "allowance" or has_allowances
        }


def sheets(example: Counterexample, notation: Notation) -> list[Sheet]:
    """The tables of a counterexample: the truth beside the lie, then one for each further auction."""
    bidders, further = bidders_that_matter(example), _further(example)[:MOST_FURTHER]
    labels = list(map(str, bidders))
    if not example.truthful:
        # A breakdown has no outcome, so there is only the input of the auction that broke.
        rows = _worth_showing(example, rows_of(example.auctions()[-1]))
        bidders = list(range(len(rows["bids"]))) if example.shill else bidders
        return [Sheet(list(map(str, bidders)), _columns(rows, bidders, notation), [])]
    truth = _worth_showing(example, editing.true_rows(example))
    # For each row, the bidder's index in the first auction and in the second.
    first: list[int | None] = list(bidders)
    second = first.copy()
    if shill := example.shill:
        row = sum(i < shill.bidder for i in bidders)
        second = [i + (i >= shill.bidder) for i in bidders]
        for column, entry in ((first, None), (second, shill.bidder)):
            column.insert(row, entry)
        labels.insert(row, "shill")
    panels = [_panel("Truthful", example, example.truthful, {"bids": example.values}, first, notation)]
    if example.lying:
        changed = ["bids", *(name for _, name, _ in editing.lies(example))]
        changed += list(shill.report.inputs) + ["allowances"] * bool(shill.report.allowance) if shill else []
        reported = {name: row for name, row in rows_of(example.auctions()[-1]).items() if name in changed}
        heading = "Lying" if is_lie(example) else "Second report"
        panels.append(_panel(heading, example, example.lying, reported, second, notation))
    elif len(further) == 1 and len(further[0].bids) == len(example.values):
        panels.append(_further_panel(further.pop(), bidders, notation))
    given = {"value" if name == "bid" else name: x for name, x in _columns(truth, first, notation).items()}
    main = Sheet(labels, given, panels, [*map(str, editing.party(example)), "shill"])
    return [main, *(_further_sheet(auction, notation) for auction in further)]


def left_out(example: Counterexample, notation: Notation) -> list[str]:
    """Lines that count the bidders and auctions that the sheets have no room for."""
    shown, parts = bidders_that_matter(example), []
    if values := [
        value for i, value in enumerate(example.values) if i not in shown and not example.over_prior
    ]:
        low, high = notation.bid(min(values)), notation.bid(max(values))
        bids = f"bidding {low}" if low == high else f"bidding from {low} to {high}"
        parts.append(f"{wording.counted(len(values), 'other bidder')}, {bids}")
    if more := len(_further(example)[MOST_FURTHER:]):
        parts.append(wording.counted(more, "other auction"))
    return [f"... and {part} (--json lists them)" for part in parts]


def _further(example: Counterexample) -> list[Further]:
    """The auctions that a property ran, other than the truthful one."""
    run = example.truthful
    truthful = run and Further("mechanism", example.values, {}, run.slots, run.payments, run.shares)
    return [auction for auction in example.further if auction != truthful]


def _worth_showing(
    example: Counterexample, rows: dict[str, tuple[Entry, ...]]
) -> dict[str, tuple[Entry, ...]]:
    allowances = [x for auction in example.auctions() for x in auction["allowances"]]
    dull = {
        "qualities": not example.qualities,
        "allowances": bool(example.inputs or example.over_prior) and not any(allowances),
    }
    return {name: row for name, row in rows.items() if not dull.get(name)}


def _columns(
    rows: Mapping[str, Sequence[Entry]], bidders: Sequence[int | None], notation: Notation
) -> Columns:
    return {
        singular(name): ["" if i is None else entry_text(name, row[i], notation) for i in bidders]
        for name, row in rows.items()
    }


def _outcome(run: Run | Further, bidders: Sequence[int | None], notation: Notation) -> Columns:
    payments = ["" if i is None else notation.money(run.payments[i]) for i in bidders]
    if run.shares:
        return {
            "clicks": ["" if i is None else notation.number(run.shares[i]) for i in bidders],
            "payment": payments,
        }
    return {"slot": ["" if i is None else slot_text(run.slots[i]) for i in bidders], "payment": payments}


def _panel(
    heading: str,
    example: Counterexample,
    run: Run,
    reported: Mapping[str, Sequence[Entry]],
    bidders: Sequence[int | None],
    notation: Notation,
) -> Panel:
    # An average over draws has no slots, and only her payment.
    outcome = _outcome(run, bidders, notation) if run.payments else {}
    hers = RunPhrases(run, notation) if example.bidder is not None else None
    return Panel(heading, _columns(reported, bidders, notation) | outcome, hers)


def _further_panel(auction: Further, bidders: Sequence[int], notation: Notation) -> Panel:
    heading = {"reference": "Reference", "average": "On average"}.get(auction.label, "Run by the property")
    rows = {name: row for name, row in auction.inputs.items() if len(row) == len(auction.bids)}
    reported = _columns({"bids": auction.bids, **rows}, bidders, notation)
    return Panel(heading, reported | _outcome(auction, bidders, notation))


def _further_sheet(auction: Further, notation: Notation) -> Sheet:
    bidders = sorted(sorted(range(len(auction.bids)), key=lambda i: -auction.bids[i])[:MOST_ROWS])
    return Sheet(list(map(str, bidders)), {}, [_further_panel(auction, bidders, notation)])


def slot_text(slot: int | None) -> str:
    return "-" if slot is None else str(slot)


def bidders_that_matter(example: Counterexample) -> list[int]:
    """The bidders to show. In a large auction: her party, its neighbours, and those whom the lie moves."""
    values, first = example.values, example.truthful
    if example.over_prior:
        return editing.party(example)
    ranked = sorted(range(len(values)), key=lambda i: -values[i])
    if len(ranked) <= MOST_ROWS:
        return sorted(ranked)
    chosen = editing.party(example)
    rivals = [i for i in ranked if i not in chosen]
    for bid in [*(values[i] for i in chosen), *editing.second_bids(example)]:
        chosen += [i for i in rivals if values[i] > bid][-1:]
        chosen += [i for i in rivals if values[i] == bid][:1]
        chosen += [i for i in rivals if values[i] < bid][:1]
    for second in filter(None, [example.lying, *example.further[:1]]):
        if first and len(first.slots) == len(second.slots) > 0:
            chosen += [i for i in rivals if first.slots[i] != second.slots[i]]
            chosen += [i for i in rivals if example.further and first.payments[i] != second.payments[i]]
    chosen += ranked if example.bidder is None else []
    return sorted(list(dict.fromkeys(chosen))[:MOST_ROWS])
