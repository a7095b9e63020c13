"""One result as text. It serves a terminal, a pipe and a failed test alike."""

from verifier.common.result import Result, Verdict
from verifier.kernel.claims.design import Design
from verifier.kernel.errors import Location
from verifier.reports import designs, remarks, reproducing, scopes, terminal_text, wording
from verifier.reports.findings import place
from verifier.reports.notation import Notation
from verifier.reports.terminal_auctions import example_lines
from verifier.reports.terminal_text import Paint, line, unpainted


def describe(result: Result, paint: Paint = unpainted) -> str:
    heading = f"{paint(result.verdict.upper(), result.verdict)}  {line(wording.title(result))}"
    if result.verdict == Verdict.ERROR:
        return f"{heading}\n{error_text(error_message(result), result.location)}"
    notation = Notation.of(result)
    blocks = [
        [f'"{result.claim.says}"'] if result.claim.says else [],
        remarks.follow_ups(result),
        remarks.market(result),
        wording.finding(result, notation).split("\n"),
        designs.caveat(result),
        *map(str.splitlines, "\n".join(result.design.argument if result.design else ()).split("\n\n")),
        *(_refutation if result.counterexample else _scope_and_warning)(result, notation),
        _expectation(result) + _reproduce(result, notation),
    ]
    return "\n\n".join([heading, *("\n".join(map(line, block)) for block in blocks if block)])


def _refutation(result: Result, notation: Notation) -> list[list[str]]:
    return [
        *_example(result, notation),
        remarks.diagnosis(result, notation),
        remarks.remarks(result, notation),
    ]


def _scope_and_warning(result: Result, notation: Notation) -> list[list[str]]:
    scope = [f"  {text}" for text in scopes.scope_lines(result, notation)]
    lead = "The proof covers:" if result.verdict == Verdict.PROVED else "The claim was for:"
    lead = "The question was for:" if isinstance(result.claim, Design) else lead
    blocks = [[lead, *scope] if scope else [], remarks.remarks(result, notation)]
    if hint := remarks.hint(result):
        blocks[-1].append(hint)
    if result.warning:
        blocks += [[wording.warning_sentence(result, notation)], *_example(result, notation)]
        blocks.append([wording.TO_FAIL_ON_FLOATS])
    return blocks


def _example(result: Result, notation: Notation) -> list[list[str]]:
    example = result.counterexample or result.warning
    table = [f"  {text}".rstrip() for text in example_lines(result, notation)]
    return [table, _quoted_source(example.location if example else None)]


def _reproduce(result: Result, notation: Notation) -> list[str]:
    has_example = result.counterexample or result.warning
    return [f"Reproduce: {reproducing.command(result, notation)}"] if has_example else []


def error_message(result: Result) -> str:
    """Why the verdict is `error`, and what a search made of the code all the same."""
    searched = [wording.search_sentence(result)] if result.searched else []
    return "\n".join([(result.message or "").strip(), *searched])


def error_text(message: str, location: Location | None = None) -> str:
    where = line(f"{place(location)}: ") if location else ""
    lines = [
        f"error: {where}{terminal_text.paragraph(message.strip())}",
        *map(line, _quoted_source(location)),
    ]
    return "\n".join(lines)


def _quoted_source(location: Location | None) -> list[str]:
    return [f"  {location.line} | {location.source.strip()}"] if location and location.source else []


def _expectation(result: Result) -> list[str]:
    if result.claim.expect in ("proved", "either"):
        return ["Only a claim that expects it passes on this: --expect sampled."] * (
            result.verdict == Verdict.SAMPLED
        )
    if result.passed:
        return [f"This is as expected ({result.claim.expect})."]
    found = f"refuted: {result.counterexample.kind}" if result.counterexample else result.verdict
    return [f"Expected {result.claim.expect}, but found {found}."]
