"""Results as one page that needs no network and no scripts."""

import html
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import jinja2

from verifier.common.explanation import Cause
from verifier.common.result import Counterexample, Result, Verdict
from verifier.explaining.curves import Curve, Point, curves
from verifier.explaining.parting import Paths, compare_paths
from verifier.explaining.pricing import price_line
from verifier.explaining.watching import Line
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.errors import InputError
from verifier.reports import (
    averages,
    findings,
    plots,
    remarks,
    reproducing,
    rows,
    scopes,
    sheets,
    terminal_text,
    wording,
)
from verifier.reports.listings import Listing, Note, listings
from verifier.reports.notation import Notation, shown_example
from verifier.running.pool import Pool, cores, side_by_side
from verifier.running.worker import Failed, Overran, Stopped
from verifier.search import editing
from verifier.search.real.replaying import runner_for
from verifier.version import VERSION

T = TypeVar("T")

_WARM = (__name__, "matplotlib.figure", "matplotlib.backends.backend_svg", "verifier.kernel.smt.z3_solver")


@dataclass
class Section:
    """A result, and what running its mechanism again adds to it."""

    result: Result
    notation: Notation
    example: Counterexample | None
    curves: list[Curve] = field(default_factory=list)
    pictures: dict[str, str] = field(default_factory=dict)  # by quantity
    listings: list[Listing] = field(default_factory=list)
    same_path: bool = False
    problems: list[str] = field(default_factory=list)

    @property
    def is_mispriced(self) -> bool:
        diagnosis = self.result.explanation.diagnosis
        return diagnosis is not None and diagnosis.cause is Cause.PRICE


def render(results: Sequence[Result]) -> str:
    sections = [Section(x, Notation.of(x).on_the_page(), shown_example(x)) for x in results]
    with Pool(warm=_WARM) as pool:
        list(side_by_side(lambda section: _explain(section, pool), sections, cores()))
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    modules = (averages, editing, findings, plots, remarks, reproducing, scopes, sheets, wording)
    environment.globals.update({module.__name__.rpartition(".")[2]: module for module in modules})
    environment.globals.update(ranges=ranges, version=VERSION)
    summary = rows.summary(results, marks=True)
    return environment.get_template("page.html").render(sections=sections, summary=summary)


def fragment(results: Sequence[Result]) -> str:
    """The page inside another, such as a notebook. A frame keeps the styles of the two apart."""
    height = 52 if any(map(shown_example, results)) else 34
    style = f"width: 100%; height: {height}rem; border: 0; resize: vertical; background: white"
    return f'<iframe title="Report" style="{style}" srcdoc="{html.escape(render(results))}"></iframe>'


def _visible(value: object) -> object:
    """A template's value with its control characters written out, which a browser would drop or obey."""
    if type(value) is not str:
        return value
    return "".join(c if c.isprintable() or c == "\n" else terminal_text.line(c) for c in value)


def _explain(section: Section, pool: Pool) -> None:
    result, example = section.result, section.example
    seconds = result.claim.timeout  # for the plots and the notes together

    def attempt(job: Callable[..., T], what: str, *more: object) -> T | None:
        """The job's value, from a worker. On a failure it adds to the section's problems, and gives None."""
        nonlocal seconds
        started = time.monotonic()
        try:
            return pool.call(job, _claim_of(result), example, *more, timeout=seconds)
        except Overran:
            problem = f"the limit of {result.claim.timeout:g} s was reached, which --timeout raises"
        except Stopped as stop:
            problem = f"the run {stop}"
        except (InputError, Failed) as error:
            problem = str(error)
        finally:
            seconds -= time.monotonic() - started
        section.problems.append(f"{what} left out: {problem}")
        return None

    notes = []
    if result.location and (example or result.verdict == Verdict.ERROR):
        text = None if example else "The error is here"
        notes.append(Note(result.location.file, result.location.line, text))
    if example and isinstance(result.claim, Claim):
        if example.location:
            notes.append(Note(example.location.file, example.location.line, example.detail))
        elif not example.over_prior and (followed := attempt(_followed, "The notes on the code are")):
            paths, prices = followed
            notes += _notes(paths, prices, example, section.notation)
            section.same_path = bool(example.lying and not example.shill and not paths.parting)
        if example.bidder is not None and example.truthful:
            drawn = attempt(_drawn, "The plots are", section.notation, section.is_mispriced)
            section.curves, section.pictures = drawn or ([], {})
    notes += (
        Note(x.location.file, x.location.line, f"Drawn: {section.notation.within(x.text)}")
        for x in result.explanation.decisions
    )
    section.listings = list(listings(notes))


def _claim_of(result: Result) -> Claim:
    """The claim of the market that is shown. A run takes all of its lists from the counterexample."""
    claim, small = result.claim, result.smaller
    assert isinstance(claim, Claim)
    return replace(claim, slots=len(small.ctrs), owners=small.inputs.get("owners")) if small else claim


def _drawn(
    claim: Claim, example: Counterexample, notation: Notation, with_price: bool
) -> tuple[list[Curve], dict[str, str]]:
    found = curves(runner_for(claim, example), example)
    try:
        return found, {x: plots.plot(x, found, example, notation, with_price) for x in plots.QUANTITIES}
    except (OverflowError, ZeroDivisionError):
        raise InputError("the numbers are too large or too small to draw") from None


def _followed(claim: Claim, example: Counterexample) -> tuple[Paths, list[Line | None]]:
    """Where the auctions part, and the line that computes her price in each."""
    runner = runner_for(claim, example)
    paths = compare_paths(runner, example)
    reports = [None, paths.case.report] if paths.case.report else [None]
    return paths, [price_line(runner, paths.case, report) for report in reports]


def _notes(
    paths: Paths, prices: list[Line | None], example: Counterexample, notation: Notation
) -> Iterator[Note]:
    if paths.parting:
        yield Note(*paths.parting, "The two auctions part here")
    if paths.returned and example.kind == Breakdown.INFEASIBLE:
        yield Note(*paths.returned, f"The outcome is infeasible: {example.detail}")
    amounts: dict[tuple[str, int], list[str]] = {}
    second = "if she lies" if findings.is_lie(example) else "if she changes her report"
    for line, run, when in zip(prices, (example.truthful, example.lying), ("if she tells the truth", second)):
        if line and run:
            amounts.setdefault(line, []).append(f"{notation.money(run.payment)} {when}")
    # An average or a sum is set on no one line.
    is_one_payment = not example.lottery and len(editing.party(example)) == 1
    for line, parts in amounts.items():
        yield Note(*line, "Her payment is set here" + (f": {', '.join(parts)}" if is_one_payment else ""))


def ranges(curve: Curve, notation: Notation) -> list[tuple[str, Point, Point]]:
    """The curve as rows: a range of bids, and what she gets at its two ends."""
    alone = {point.bid: point for point in curve.points}
    found = []
    for start, *_, end in curve.stretches:
        signs = ["≤" if alone.get(edge.bid) == edge and alone.pop(edge.bid) else "<" for edge in (start, end)]
        found.append(
            (f"{notation.money(start.bid)} {signs[0]} b {signs[1]} {notation.money(end.bid)}", start, end)
        )
    found += [(f"b = {notation.money(bid)}", point, point) for bid, point in alone.items()]
    return sorted(found, key=lambda row: (row[1].bid, row[2].bid))
