"""Many results as a table that is printed row by row, so its form comes from the claims alone."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from verifier.common.result import Result, Verdict
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.claims.design import Design
from verifier.reports import designs, findings, notation, remarks, reproducing, scopes, terminal_text, wording
from verifier.reports.notation import Notation
from verifier.reports.terminal_text import Paint, line, padded, unpainted

COLUMNS = 100
_TIES = {"only": "needs a tie", "matched-bid": "by matching a bid", "derived": "at a tie in the code"}


class Rows:
    """Where no claim has a name, what all their scopes share is said once, in the heading."""

    def __init__(self, claims: Sequence[Claim | Lemma], marks: bool, paint: Paint = unpainted) -> None:
        self._marks, self._paint = marks, paint
        self._notation = notation.of_claims(claims)
        labels = [terminal_text.width(_label(claim)) for claim in claims if not claim.name]
        self._width = min(max(labels, default=0), 40)
        unnamed = [self._scope(claim) for claim in claims if isinstance(claim, Claim) and not claim.name]
        first = unnamed[0] if 1 < len(unnamed) == len(claims) else {}
        self._shared = {key: text for key, text in first.items() if all(x.get(key) == text for x in unnamed)}

    def heading(self) -> str | None:
        return "\n".join([*_wrapped(f"For each: {_listed(self._shared)}"), ""]) if self._shared else None

    def row(self, result: Result) -> str:
        """One line for a claim with no name. A name, and what its author says, get lines of their own."""
        claim = result.claim
        mark = "ok    " if result.passed else self._paint("FAIL", "refuted") + "  "
        start = (mark if self._marks else "") + self._paint(f"{result.verdict:<8} ", result.verdict)
        indent = 15 if self._marks else 9
        scope, finding = self._own_scope(result), line(_finding(result))
        # The kind is what `expect` takes.
        finding += f" [{result.counterexample.kind}]" if self._marks and result.counterexample else ""
        if claim.name:
            lines = [line(claim.name), scope, finding]
        else:
            label = padded(_label(claim), self._width)
            lines = [f"{label}  {'; '.join(filter(None, [scope, finding]))}"]
            if indent + terminal_text.width(lines[0]) > COLUMNS:
                lines = [f"{label}  {scope}", finding]
        lines[1:1] = [line(f'"{claim.says}"')] if claim.says else []
        for text in _asides(result):
            lines += _wrapped(line(text), indent)
        return start + f"\n{' ' * indent}".join(text.rstrip() for text in lines if text)

    def _own_scope(self, result: Result) -> str:
        claim = result.claim
        if isinstance(claim, Design):
            return line(designs.in_brief(result, claim))
        if isinstance(claim, Lemma):
            return line(result.message or "; ".join(scopes.scope_lines(result)))
        own = {key: text for key, text in self._scope(claim).items() if key not in self._shared}
        return _listed({"mechanism": _label(claim), **own} if claim.name else own)

    def _scope(self, claim: Claim) -> dict[str, str]:
        """The parts of a claim's scope that a row may need, each in a few words."""
        scope = claim.scope()
        shown = {"ctrs": scope["ctrs"], "utility": scope["utility"]}
        shown |= {"misreport": claim.misreport} if claim.misreport != Claim.misreport else {}
        parts = {"property": claim.property_name, "size": wording.size(claim)}
        for key, value in (shown | reproducing.options(claim)).items():
            if key not in ("slots", "bidders", "property", "command"):
                parts[key] = _in_words(key, self._notation.setting(value))
        return parts


def _in_words(key: str, value: object) -> str:
    if key == "misreport":
        return "both lies" if value == Claim.misreport else f"{value} lies only"
    if value is True:
        return key
    if isinstance(value, dict):
        settings = ", ".join(_in_words("", x).replace(" ", f"{name}=", 1) for name, x in value.items())
        return settings if key == "params" else f"{key} {settings}"
    return f"{key} {' '.join(map(str, value)) if isinstance(value, list) else value}"


def _listed(parts: Mapping[str, str]) -> str:
    return line(", ".join(parts.values()))


def _wrapped(text: str, indent: int = 0) -> list[str]:
    return [
        line(part)
        for part in textwrap.wrap(text, COLUMNS - indent, break_long_words=False, break_on_hyphens=False)
    ]


def _label(claim: Claim | Lemma) -> str:
    return line(claim.lemma if isinstance(claim, Lemma) else claim.mechanism.label)


def _finding(result: Result) -> str:
    """The counterexample, or the size of the search, in a few words."""
    example = result.smaller or result.counterexample
    if not example:
        return f"no violation in {wording.counted(result.searched, 'auction')}" if result.searched else ""
    words = textwrap.shorten(findings.few_words(example, Notation.of(result)), 70, placeholder=" ...")
    among_rivals = result.explanation.tied and example.bidder not in (None, *result.explanation.tied)
    tie = f", {_TIES[example.ties]}" if example.ties in _TIES and not among_rivals else ""
    return words + tie


def _asides(result: Result) -> Iterator[str]:
    if result.verdict == Verdict.PROVED:
        yield from remarks.witnesses(result)
        yield from remarks.notes(result)
    if result.warning:
        words = findings.few_words(result.warning, Notation.of(result))
        bids = findings.Phrases(result.warning, Notation.of(result)).bids
        yield f"Warning: on floats, with {bids}, {words}"


def summary(results: Sequence[Result], marks: bool) -> str:
    found = Counter(result.verdict for result in results)
    verdicts = ", ".join(f"{found[verdict]} {verdict}" for verdict in Verdict if found[verdict])
    sentences = [f"{wording.counted(len(results), 'claim')}: {verdicts}."]
    if marks:
        failed = sum(not result.passed for result in results)
        sentences.append(f"{failed} not as expected." if failed else "All as expected.")
    if warned := sum(result.warning is not None for result in results):
        sentences.append(f"{wording.counted(warned, 'warning')} about floats.")
    if found[Verdict.PROVED]:
        sentences.append("Proofs are about exact arithmetic, and only the sizes shown.")
    return " ".join(sentences)


def closing_lines(results: Sequence[Result], marks: bool) -> list[str]:
    hints = dict.fromkeys(filter(None, map(remarks.hint, results)))
    return [*_wrapped(summary(results, marks)), *(hint.replace("claim it", "claim one") for hint in hints)]


def tie_lines(results: Sequence[Result]) -> list[str]:
    """Of these results, the failures that need a tie, each with its command."""
    rows = []
    for result in results:
        if isinstance(result.claim, Claim) and result.counterexample and result.counterexample.ties == "only":
            rows += [
                f"  {result.claim.says}: {findings.few_words(result.counterexample, Notation.of(result))}"
            ]
            rows += [f"    {reproducing.command(result)}"]
    return ["These failures need a tie. With --ties exclude, each claim is proved:", *rows] if rows else []
