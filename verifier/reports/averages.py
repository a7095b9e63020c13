"""The words and the table for a counterexample that is about an average."""

from verifier.common.result import Counterexample, Result
from verifier.reports import terminal_text, wording
from verifier.reports.notation import Notation


def over_what(example: Counterexample) -> str:
    rivals = len(example.values) - 1
    if example.over_prior and rivals:
        over = f"{wording.counted(rivals, 'truthful rival')} from the prior, and any draws"
    elif example.lottery_varies or example.estimate:
        over = "the draws"
    else:
        over = f"{wording.counted(len(example.lottery), 'case')} of the draws"
    if not example.estimate:
        return over
    return f"{over}, by {example.estimate.runs:,} runs of each auction from the seed {example.seed or 0}"


def estimate_sentence(example: Counterexample) -> str:
    assert example.estimate
    return (
        "These averages are estimates, from the real program on floats. "
        f"Chance can explain a margin of about {float(example.estimate.noise):g} at most."
    )


def offer_lines(result: Result, notation: Notation) -> list[str]:
    rows = offer_rows(result, notation)
    return ["", "What each report gets her on average:", *terminal_text.table(rows)] if rows else []


def offer_rows(result: Result, notation: Notation) -> list[list[str]]:
    """Her average clicks, payment and utility against her report, under their headings. There may be none."""
    example, offers = result.counterexample, result.explanation.offers
    if not example or not offers:
        return []
    value = example.values[example.bidder or 0]
    marks = {value: "the truth"} | ({example.report.bid: "the lie"} if example.report else {})
    rows = [["report", "clicks", "payment", "utility", ""]]
    for offer in offers:
        amounts = [offer.clicks, offer.payment, value * offer.clicks - offer.payment]
        cells = [f"{float(x):.3g}" if example.estimate else notation.number(x) for x in amounts]
        rows.append([notation.bid(offer.bid), *cells, marks.get(offer.bid, "")])
    return rows
