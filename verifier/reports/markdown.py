"""Results as GitHub-flavoured Markdown, for a pull request or a job summary."""

import re
from collections.abc import Iterator, Sequence

from verifier.common.result import Result
from verifier.reports import remarks, reproducing, rows, scopes, wording
from verifier.reports.notation import Notation
from verifier.reports.terminal_auctions import example_lines
from verifier.reports.terminal_text import line

# Markup anywhere in a line, and what GitHub turns into mentions, links, emoji and formulas.
_MARKUP = re.compile(r"[\\`*_\[\]<>|~&$#@]|:(?=\S)|(?<=www)\.|^[-+=]|(?<=\d)[.)](?= )")


def render(results: Sequence[Result]) -> str:
    """A table of the claims, then a section for each that failed, has a warning or is the only one."""
    blocks = ["## Auction verifier", _text(rows.summary(results, marks=True))]
    if len(results) > 1:
        head = ["| Check | Claim | Verdict | Expected | Finding |", "| --- " * 5 + "|"]
        blocks.append("\n".join([*head, *map(_row, results)]))
    for result in results:
        if len(results) == 1 or not result.passed or result.warning:
            blocks += _section(result)
    return "\n\n".join(blocks) + "\n"


def _finding(result: Result) -> str:
    return " ".join([*remarks.market(result), wording.finding(result)])


def _row(result: Result) -> str:
    sentences = [
        _finding(result),
        *remarks.proof_in_brief(result),
        *(remarks.notes(result) if result.passed else ()),
    ]
    sentences += [wording.warning_sentence(result)] if result.warning else []
    cells = [wording.title(result), result.verdict, result.claim.expect, " ".join(sentences)]
    return f"| {' | '.join(['ok' if result.passed else '**FAIL**', *map(_text, cells)])} |"


def _section(result: Result) -> Iterator[str]:
    notation = Notation.of(result)
    yield f"### {_text(wording.title(result))}"
    if result.claim.says:
        yield f"> {_text(result.claim.says)}"
    verdict = f"**{result.verdict.capitalize()}** (expected: {result.claim.expect})."
    yield f"{verdict} {_text(_finding(result))}"
    for text in remarks.follow_ups(result):
        yield _code([text.strip()]) if text.startswith(" ") else _text(text)
    if result.warning:
        yield "> " + _text(f"{wording.warning_sentence(result)} {wording.TO_FAIL_ON_FLOATS}")
    if result.counterexample or result.warning:
        yield _code(example_lines(result, notation))
    if diagnosis := remarks.diagnosis(result, notation):
        yield _text(" ".join(diagnosis))
    yield from map(_text, filter(None, [*remarks.remarks(result, notation), remarks.hint(result)]))
    if scope := scopes.scope_lines(result, notation):
        yield "\n".join(f"- {_text(text)}" for text in scope)
    yield _code([reproducing.command(result, notation)])


def _text(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", line(text).strip())


def _code(lines: Sequence[str]) -> str:
    text = "\n".join(map(line, lines))
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}text\n{text}\n{fence}"
