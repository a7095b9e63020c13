"""Claims that did not pass, and warnings, as a SARIF 2.1.0 log for code scanning."""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from urllib.parse import quote

from verifier.common.result import Result, Verdict
from verifier.common.sentences import WORDINGS
from verifier.kernel.properties.table import KINDS
from verifier.reports import remarks, reproducing, wording
from verifier.reports.blame import blamed_line, line_of_last_resort
from verifier.version import VERSION

SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"


class Rule(NamedTuple):
    """A result's rule is its kind of counterexample, or else its verdict."""

    title: str
    meaning: str
    help: str


_ON_A_COUNTEREXAMPLE = (
    "The message gives an input on which this happens, which was confirmed by running the code.",
    "Run the command after 'Reproduce' to see the auctions side by side, with what is at fault. "
    "--regression-test writes a test that fails until the code is mended.",
)
_ON_A_VERDICT: dict[str, Rule] = {
    Verdict.REFUTED: Rule("A claim is false", *_ON_A_COUNTEREXAMPLE),
    Verdict.PROVED: Rule(
        "A claim is proved where another verdict was expected",
        "The spec expects this claim to fail, and it holds.",
        "If the mechanism was mended on purpose, remove `expect` from the claim.",
    ),
    Verdict.SAMPLED: Rule(
        "A claim rests on sampling where another verdict was expected",
        "No violation was found on the inputs that were tried, which is no proof.",
        'To accept that, give the claim `expect = "sampled"`. For a proof, remove `search`.',
    ),
    **dict.fromkeys(
        [Verdict.POSSIBLE, Verdict.IMPOSSIBLE],
        Rule(
            "A question of design has the other answer",
            "The spec expects that such a mechanism exists, or that none does, and the opposite holds.",
            "Change `expect`, the ratio or the types.",
        ),
    ),
    Verdict.UNKNOWN: Rule(
        "A claim was not decided",
        "The check ran out of time or memory, or the solver gave up.",
        "Raise the claim's `timeout`, or claim it of fewer bidders or slots.",
    ),
    Verdict.VACUOUS: Rule(
        "No input meets a claim's assumptions",
        "The claim would hold of any mechanism, so it says nothing about this one.",
        "Loosen the assumptions, or change the scope, until some input meets them.",
    ),
    Verdict.ERROR: Rule(
        "A claim could not be analysed",
        "The claim or its files are at fault, or the code does something that the analysis refuses.",
        "The message names the cause and the way out.",
    ),
}
_ON_FLOATS = Rule(
    "The rounding of floats breaks a claim",
    "The claim is proved in exact arithmetic, and the message gives an input on which floats violate it.",
    "Keep money in whole cents or in Decimal, or round it as you mean to. --floats fail makes this an error.",
)
RULES: dict[str, Rule] = {
    **{name: Rule(WORDINGS[name].title, *_ON_A_COUNTEREXAMPLE) for name in KINDS},
    **_ON_A_VERDICT,
    "floats": _ON_FLOATS,
}


def render(results: Sequence[Result]) -> str:
    findings = [finding for result in results for finding in _findings(result)]
    rules = [_rule(name) for name in dict.fromkeys(str(finding["ruleId"]) for finding in findings)]
    driver = {"name": "auction-verifier", "version": VERSION, "rules": rules}
    log = {"$schema": SCHEMA, "version": "2.1.0", "runs": [{"tool": {"driver": driver}, "results": findings}]}
    return json.dumps(log, indent=2) + "\n"


def _rule(name: str) -> dict[str, object]:
    rule = RULES[name]
    return {
        "id": name,
        "shortDescription": {"text": rule.title},
        "fullDescription": {"text": f"{rule.title}. {rule.meaning}"},
        "help": {"text": rule.help},
    }


def _findings(result: Result) -> Iterator[dict[str, object]]:
    if not result.passed:
        rule = result.counterexample.kind if result.counterexample else result.verdict
        verdict = f"{result.verdict}, expected {result.claim.expect}."
        sentences = [verdict, *remarks.market(result), wording.finding(result)]
        sentences += [*remarks.proof_in_brief(result), *remarks.remarks(result), *remarks.diagnosis(result)]
        sentences = list(dict.fromkeys(sentences))
        yield _finding(result, rule, "error", "\n".join([" ".join(sentences), *remarks.follow_ups(result)]))
    if result.warning:
        sentences = [f"{result.verdict}.", wording.warning_sentence(result), *remarks.proof_in_brief(result)]
        yield _finding(result, "floats", "warning", " ".join(sentences))


def _finding(result: Result, rule: str, level: str, text: str) -> dict[str, object]:
    title = wording.title(result)
    path, line = blamed_line(result) or line_of_last_resort()
    place = {"artifactLocation": {"uri": quote(os.fsencode(path.as_posix()))}, "region": {"startLine": line}}
    # GitHub matches alerts by this one fingerprint. A hash of the line, as its name suggests, would merge
    # all claims on one mechanism. A hash of the claim keeps them apart, and survives edits to the code.
    identity = hashlib.sha256(json.dumps([title, result.claim.scope()]).encode()).hexdigest()
    return {
        "ruleId": rule,
        "level": level,
        "message": {"text": _literal(f"{title}: {text}\nReproduce: {reproducing.command(result)}")},
        "locations": [{"physicalLocation": place}],
        "partialFingerprints": {"primaryLocationLineHash": f"{identity[:16]}:1", "claim/v1": identity},
        "properties": {"claim": title, "verdict": result.verdict, "expected": result.claim.expect},
    }


def _literal(text: str) -> str:
    """Escapes text for a SARIF message, in which `{0}` is a placeholder and `[text](target)` a link."""
    if "](" in text:
        text = re.sub(r"[\\\[\]]", r"\\\g<0>", text)
    return text.replace("{", "{{").replace("}", "}}")
