"""Auctions as tables: the runs of a counterexample side by side, or a single outcome."""

from fractions import Fraction

from verifier.common.result import Auction, Counterexample, Result, rows_of
from verifier.kernel.claims.outcome import Outcome
from verifier.reports import averages, scopes, terminal_text
from verifier.reports.findings import RunPhrases, entry_text, is_coalition, place, singular
from verifier.reports.notation import Notation, shown_example
from verifier.reports.sheets import Columns, Sheet, left_out, sheets, slot_text
from verifier.search import editing
from verifier.search.shares import Shares


def example_lines(result: Result, notation: Notation) -> list[str]:
    """A result's counterexample or warning, under all that is needed to run it by hand."""
    example = shown_example(result)
    assert example
    parameters = scopes.parameters(result, example.params, notation)
    decided = [
        f"{notation.within(each.text)} ({place(each.location)})" for each in result.explanation.decisions
    ]
    return [
        *_setting(example, parameters, decided, notation),
        "",
        *_tables(example, notation),
        *averages.offer_lines(result, notation),
    ]


def counterexample_lines(example: Counterexample) -> list[str]:
    """A counterexample on its own, as a replay gives it."""
    notation = Notation.of_example(example)
    parameters = ", ".join(f"{name} = {notation.exact(x)}" for name, x in example.params.items())
    return [*_setting(example, parameters, [], notation), "", *_tables(example, notation)]


def _setting(example: Counterexample, parameters: str, decided: list[str], notation: Notation) -> list[str]:
    parts = [("CTRs", notation.listed(example.ctrs)), ("Parameters", parameters)]
    parts += [("Drawn", text) for text in decided] or [
        ("Draws", ", ".join(map(notation.number, example.draws)))
    ]
    if example.seed is not None and not example.estimate:
        parts.append(("Other draws" if example.draws else "Draws", f"from the seed {example.seed}"))
    if example.lottery:
        parts.append(("Averaged over", averages.over_what(example)))
    return [f"{label}: {text}" for label, text in parts if text]


def _tables(example: Counterexample, notation: Notation) -> list[str]:
    if not example.values:
        return ["There are no bidders."]
    lines = [text for sheet in sheets(example, notation) for text in ("", *_side_by_side(sheet, example))]
    return [*lines[1:], *left_out(example, notation)]


def _side_by_side(sheet: Sheet, example: Counterexample) -> list[str]:
    labels = [f"{label} *" if label in sheet.marked else label for label in sheet.labels]
    lines = _table({"bidder": labels, **sheet.given})
    if not sheet.panels:
        return lines
    totals = [_totals(panel.run, example) for panel in sheet.panels]
    lines = ["", *lines, *totals[0]]
    for panel, total in zip(sheet.panels, totals):
        block = [panel.heading, *_table(panel.columns), *total.values()]
        edge = max(map(terminal_text.width, lines))
        lines = [
            f"{terminal_text.padded(left, edge)}  |  {right}".rstrip() for left, right in zip(lines, block)
        ]
    return lines


def _totals(hers: RunPhrases | None, example: Counterexample) -> dict[str, str]:
    if not hers:
        return {}
    whose = "their" if is_coalition(example) else "her"
    # The table has her payment, unless that is a sum or an average.
    is_total = example.lottery or example.shill or len(editing.party(example)) > 1
    return {
        f"{whose} clicks": hers.notation.number(hers.run.clicks),
        **({f"{whose} payment": hers.payment} if is_total else {}),
        f"{whose} utility": hers.utility,
    }


def _table(columns: Columns) -> list[str]:
    return terminal_text.table([list(columns), *zip(*columns.values())])


def auction_lines(outcome: Outcome, auction: Auction) -> list[str]:
    """The table of `verify run`."""
    given = rows_of(auction)
    dull = {"allowances": not any(auction["allowances"]), "qualities": not auction["qualities"]}
    columns = {name: row for name, row in given.items() if not dull.get(name)}
    qualities = auction["qualities"] or [Fraction(1)] * len(outcome.slots)
    zero = Fraction(0)
    has_slots, clicks = not isinstance(outcome, Shares), list(outcome.slots)
    if has_slots:
        clicks = [zero if j is None else auction["ctrs"][j] * q for j, q in zip(clicks, qualities)]
    paid = [payment for payment in outcome.payments if payment]
    notation = Notation.suiting([*auction["bids"], *filter(None, clicks), *paid, zero])
    nothing = [slot_text(None), notation.number(zero), notation.money(zero), "-"]  # what most bidders get
    rows = [["bidder", *map(singular, columns), *["slot"] * has_slots, "clicks", "payment", "per click"]]
    for i, (slot, payment) in enumerate(zip(*outcome)):
        result = nothing
        if slot is not None or payment:
            price = notation.money(payment / clicks[i]) if clicks[i] else "-"
            result = [
                *[slot_text(slot)] * has_slots,
                notation.number(clicks[i]),
                notation.money(payment),
                price,
            ]
        rows.append([str(i), *(entry_text(name, row[i], notation) for name, row in columns.items()), *result])
    return [*terminal_text.table(rows), "", f"Revenue: {notation.money(sum(paid, zero))}"]
