"""Results as JUnit XML: a test case for each claim."""

from collections.abc import Sequence
from xml.etree import ElementTree

from verifier.common.result import Result, Verdict
from verifier.kernel.claims.claim import Claim
from verifier.reports import terminal, wording
from verifier.reports.blame import blamed_line
from verifier.reports.terminal_text import line

# A claim that was not decided is an error, never a skip: dashboards show skips as green.
_UNEXPECTED = {
    **dict.fromkeys([Verdict.PROVED, Verdict.REFUTED, Verdict.SAMPLED], "failure"),
    **dict.fromkeys([Verdict.POSSIBLE, Verdict.IMPOSSIBLE], "failure"),
    **dict.fromkeys([Verdict.UNKNOWN, Verdict.VACUOUS, Verdict.ERROR], "error"),
}


def render(results: Sequence[Result]) -> str:
    cases = [_case(result) for result in results]
    # Dashboards merge cases of one name, and two claims may differ only in their scope.
    seen: dict[str, int] = {}
    for case in cases:
        name = case.attrib["name"]
        seen[name] = seen.get(name, 0) + 1
        case.set("name", name if seen[name] == 1 else f"{name} #{seen[name]}")
    totals = {
        "name": "auction-verifier",
        "tests": str(len(cases)),
        "failures": str(sum(case.find("failure") is not None for case in cases)),
        "errors": str(sum(case.find("error") is not None for case in cases)),
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    ElementTree.SubElement(root, "testsuite", totals, skipped="0").extend(cases)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _case(result: Result) -> ElementTree.Element:
    """One result as a test case. Its text is made printable, since XML cannot hold control characters."""
    claim = result.claim
    group = claim.mechanism.label if isinstance(claim, Claim) else "lemmas"
    case = ElementTree.Element("testcase", classname=line(group), name=line(wording.title(result)))
    case.set("time", f"{result.seconds:.3f}")
    if blamed := blamed_line(result):
        case.attrib.update(file=line(blamed.path.as_posix()), line=str(blamed.number))
    if result.warning:
        warning = {"name": "warning", "value": line(wording.warning_sentence(result))}
        ElementTree.SubElement(ElementTree.SubElement(case, "properties"), "property", warning)
    if result.passed:
        body = ElementTree.SubElement(case, "system-out")
    else:
        tag = _UNEXPECTED[result.verdict]
        body = ElementTree.SubElement(
            case, tag, type=str(result.verdict), message=line(wording.finding(result))
        )
    body.text = terminal.describe(result)
    return case
