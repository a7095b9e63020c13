"""An audit as text, JSON and JUnit XML."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple
from xml.etree import ElementTree

from verifier.auditing.records import Example, Report
from verifier.reports import terminal_text
from verifier.reports.terminal_text import Paint, line, unpainted
from verifier.reports.wording import counted

SHOWN_BIDDERS = 12
MONEY_DIGITS, GAIN_DIGITS = 12, 6  # a gain comes from bids that are a seventh digit apart
_NAME_LENGTH = 80


class Section(NamedTuple):
    key: str
    heading: str
    sentences: list[str]  # one for each example
    examples: Sequence[Example]


def decimal(x: float, digits: int = MONEY_DIGITS) -> str:
    """Without the last digits of a float, which are rounding's."""
    return f"{Decimal(f'{x + 0.0:.{digits}g}'):f}"


def title(report: Report) -> str:
    logs = ", ".join(report.logs) if len(report.logs) <= 3 else f"{len(report.logs)} logs"
    return f"{logs} against {report.audit.claim.mechanism.label}"


def verdict(report: Report) -> str:
    return "agrees" if report.passed else "differs"


def counts(report: Report) -> str:
    found = report.findings
    mismatches = f"{found.mismatches:,} mismatch{'es' * (found.mismatches != 1)}"
    return (
        f"{counted(found.auctions, 'auction')}: {mismatches} and {counted(found.overcharges, 'overcharge')}."
    )


def gain_sentence(report: Report) -> str:
    gains = report.findings.gains
    if not gains:
        return "No other bids were tried."
    sample = f"a sample of {counted(len(gains), 'auction')}"
    if not any(gains):
        return f"In {sample}, no other bid that was tried would have paid. That is no proof."
    total, largest = (decimal(x, GAIN_DIGITS) for x in (report.findings.total_gain, max(gains)))
    return (
        f"In {sample}, another bid would have paid in {sum(map(bool, gains)):,}. "
        f"Bidders could have gained at least {total} in all, and up to {largest} each, if each bid is a "
        "quasi-linear value."
    )


def notes(report: Report) -> list[str]:
    """What was not checked."""
    layout, found = report.layout, []
    if not layout.has_slots:
        found.append(
            "No slots were compared, since there is no column 'slot'. --column slot=HEADER names one."
        )
    if not layout.has_payments:
        found.append(
            "No payments were checked, since there is no column 'payment' or 'price'. "
            "--column payment=HEADER names one."
        )
    if report.findings.unsettled:
        found.append(
            f"In {counted(report.findings.unsettled, 'auction')}, it was not settled whether the "
            "mechanism could have drawn the logged outcome. Those do not count as mismatches."
        )
    return found


def columns_sentence(report: Report) -> str:
    used = ", ".join(f"{name} = '{heading}'" for name, heading in report.layout.headings.items())
    unused = ", ".join(f"'{heading}'" for heading in report.layout.unused[:20])
    return f"Columns: {used}." + (f" Not read: {unused}." if unused else "")


def sections(report: Report) -> list[Section]:
    found, first = report.findings, report.audit.first_slot
    mismatches = [_mismatch(example, first) for example in found.worst_mismatches]
    return [
        Section("mismatches", "The worst mismatches", mismatches, found.worst_mismatches),
        Section(
            "overcharges",
            "The worst overcharges",
            list(map(_overcharge, found.worst_overcharges)),
            found.worst_overcharges,
        ),
        Section("gain", "The largest gains", list(map(_gain, found.largest_gains)), found.largest_gains),
    ]


def auction_name(example: Example) -> str:
    return _short(example.auction.name)


def _short(name: str) -> str:
    return name if len(name) <= _NAME_LENGTH else f"{name[:_NAME_LENGTH]}..."


def _who(example: Example, bidder: int) -> str:
    return _short(example.auction.bidders[bidder] or f"bidder {bidder}")


def differing(example: Example) -> list[int]:
    """The bidders for whom the log and the mechanism differ: in the slot first, then by the payment."""
    logged = example.auction
    if example.slots is None or example.payments is None:
        return []
    slots, payments = logged.slots or example.slots, logged.payments or example.payments
    gaps = {
        i: (slots[i] != example.slots[i], abs(payments[i] - example.payments[i]))
        for i in range(len(slots))
        if slots[i] != example.slots[i] or decimal(payments[i], 9) != decimal(example.payments[i], 9)
    }
    return sorted(gaps, key=gaps.__getitem__, reverse=True)


def _mismatch(example: Example, first_slot: int) -> str:
    if example.slots is None or example.payments is None:
        return f"The mechanism fails: {example.fault}"
    logged, her = example.auction, next(iter(differing(example)), 0)

    def lot(slots: Sequence[int | None] | None, payments: Sequence[float] | None) -> str:
        slot = slots[her] if slots else None
        parts = ["no slot" if slot is None else f"slot {slot + first_slot}"] if slots else []
        return " for ".join([*parts, *([decimal(payments[her])] if payments else [])])

    theirs, ours = lot(logged.slots, logged.payments), lot(example.slots, example.payments)
    return f"For {_who(example, her)}, the log has {theirs}, and the mechanism gives {ours}."


def _overcharge(example: Example) -> str:
    logged, her = example.auction, example.bidder or 0
    assert logged.payments
    paid, worth = decimal(logged.payments[her]), decimal(logged.payments[her] - example.amount, 9)
    return f"{_who(example, her)} paid {paid}, and her bid times her clicks is {worth}."


def _gain(example: Example) -> str:
    her, gain = example.bidder or 0, decimal(example.amount, GAIN_DIGITS)
    bids = f"{decimal(example.better_bid or 0)} in place of {decimal(example.auction.bids[her])}"
    return f"{_who(example, her)} would have gained {gain} by bidding {bids}."


def table(example: Example, first_slot: int) -> tuple[list[str], dict[int, list[str]]]:
    """The headings, and the rows by bidder. Of many bidders, it has those who matter most."""
    logged = example.auction
    columns = {
        "bidder": [_who(example, i) for i in range(len(logged.bids))],
        "bid": list(map(decimal, logged.bids)),
    }
    for source, slots, payments in (
        ("logged", logged.slots, logged.payments),
        ("due", example.slots, example.payments),
    ):
        if slots is not None:
            columns[f"{source} slot"] = ["-" if slot is None else str(slot + first_slot) for slot in slots]
        if payments is not None:
            columns[f"{source} payment"] = list(map(decimal, payments))
    highest = sorted(range(len(logged.bids)), key=lambda i: -logged.bids[i])
    blamed = [] if example.bidder is None else [example.bidder]
    shown = sorted(list(dict.fromkeys([*blamed, *differing(example), *highest]))[:SHOWN_BIDDERS])
    return list(columns), {i: [column[i] for column in columns.values()] for i in shown}


def describe(report: Report, paint: Paint = unpainted) -> str:
    heading = paint(verdict(report).upper(), "valid" if report.passed else "invalid")
    lines = [f"{heading}  {line(title(report))}", "", counts(report), gain_sentence(report), *notes(report)]
    for section in sections(report):
        if section.examples:
            lines += ["", f"{section.heading}:", *(f"  {text}" for text in _listed(section))]
    return "\n".join([*lines, "", line(columns_sentence(report))])


def _listed(section: Section) -> list[str]:
    rows = [[auction_name(example), text] for example, text in zip(section.examples, section.sentences)]
    return terminal_text.table(rows) if rows else []


def as_data(report: Report) -> dict[str, object]:
    """Amounts are decimals in strings. It holds no times, so the same logs give the same text."""
    found = report.findings
    examples = {
        section.key: [
            _example_data(example, sentence, section.key, report.audit.first_slot)
            for example, sentence in zip(section.examples, section.sentences)
        ]
        for section in sections(report)
    }
    return {
        "mechanism": report.audit.claim.mechanism.label,
        "logs": list(report.logs),
        "columns": report.layout.headings,
        "passed": report.passed,
        "auctions": found.auctions,
        "mismatches": found.mismatches,
        "overcharges": found.overcharges,
        "gain": {
            "total": decimal(found.total_gain, GAIN_DIGITS),
            "largest": decimal(max(found.gains, default=0), GAIN_DIGITS),
            "auctions": len(found.gains),
        },
        "examples": examples,
        **({"notes": notes(report)} if notes(report) else {}),
    }


def _example_data(example: Example, sentence: str, key: str, first_slot: int) -> dict[str, object]:
    def outcome(slots: Sequence[int | None] | None, payments: Sequence[float] | None) -> dict[str, object]:
        return {
            "slots": slots and [None if slot is None else slot + first_slot for slot in slots],
            "payments": payments and list(map(decimal, payments)),
        }

    logged = example.auction
    optional = {
        "bidders": logged.bidders if any(logged.bidders) else None,
        "bidder": example.bidder,
        "bid": example.better_bid and decimal(example.better_bid),
        "error": example.fault,
    }
    return {
        "auction": logged.name,
        "message": sentence,
        "amount": decimal(example.amount, GAIN_DIGITS if key == "gain" else 9),
        "bids": list(map(decimal, logged.bids)),
        "logged": outcome(logged.slots, logged.payments),
        "mechanism": outcome(example.slots, example.payments),
        **{name: value for name, value in optional.items() if value is not None},
    }


def junit(report: Report) -> str:
    """A test case for the mismatches, and one for the overcharges. All text passes through `line`."""
    found, cases = report.findings, []
    for section, count in zip(sections(report), (found.mismatches, found.overcharges)):
        names = {"classname": line(title(report)), "name": f"no {section.key}"}
        case = ElementTree.Element("testcase", names, time=f"{report.seconds / 2:.3f}")
        if count:
            message = f"{count:,} of {counted(found.auctions, 'auction')}"
            failure = ElementTree.SubElement(case, "failure", type=section.key, message=message)
            failure.text = "\n".join(_listed(section))
        else:
            ElementTree.SubElement(case, "system-out").text = "\n".join([counts(report), *notes(report)])
        cases.append(case)
    totals = {
        "name": "auction-verifier audit",
        "tests": str(len(cases)),
        "failures": str(sum(case.find("failure") is not None for case in cases)),
        "errors": "0",
        "time": f"{report.seconds:.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    ElementTree.SubElement(root, "testsuite", totals, skipped="0").extend(cases)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
