"""Counterexamples as a pytest file. Users' text enters it only through `repr`, or as a one-line comment."""

import os
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from verifier.common.result import Result
from verifier.kernel.claims.claim import Claim, Target
from verifier.reports import json_format, reproducing, terminal_text, wording
from verifier.reports.findings import counterexample_sentence

_HEADER = '"""Counterexamples found by auction-verifier. Each test fails until its mechanism is mended."""\n'
_IMPORTS = """
from pathlib import Path

from verifier.regression import assert_fixed

HERE = Path(__file__).resolve().parent
"""
_NO_TESTS = """

def test_no_counterexample_was_found():
    import pytest

    pytest.skip("the run that wrote this file found no counterexample")
"""
# The parts of a counterexample that a replay does not read.
_WORKED_OUT = {"truthful", "lying", "further", "detail", "location", "optimum", "welfare", "ratio"}
_WORKED_OUT |= {"ties", "pays_on_average", "on_floats", "largest_gain"}


def render(results: Sequence[Result], path: Path = Path("test_auction.py")) -> str:
    """The text for the file at `path`, which finds the mechanisms relative to itself."""
    refuted = [result for result in results if result.counterexample or result.warning]
    if not refuted:
        return _earlier_tests(path) or _HEADER + _NO_TESTS
    tests = [_test(result, number, path.resolve().parent) for number, result in enumerate(refuted, 1)]
    return "\n\n".join([_HEADER + _IMPORTS, *tests])


def _earlier_tests(path: Path) -> str:
    """Running the same command after the repair must not wipe out the test that guards it."""
    text = path.read_text("utf-8", "replace") if os.path.isfile(path) and os.access(path, os.R_OK) else ""
    return text if "assert_fixed(" in text else ""


def _test(result: Result, number: int, here: Path) -> str:
    claim, case = result.claim, result.counterexample or result.warning
    assert isinstance(claim, Claim) and case
    example = json_format.counterexample_data(case)
    own = claim.targets().values()
    folder = next((root for target in own if target.module for root in target.search), here)
    folder = claim.mechanism.command.folder if claim.mechanism.command else folder
    strict = replace(claim, floats="fail") if result.warning else claim
    scope = reproducing.options(strict, lambda target: _named(target, folder))
    words = re.findall("[a-z0-9]+", f"{claim.name or claim.mechanism.label}".lower().replace(".py", " "))
    name = "_".join(["test", str(number), *words[-8:], example["kind"].replace("-", "_")])
    finding = wording.warning_sentence(result) if result.warning else counterexample_sentence(case)
    comment = terminal_text.line(f"{wording.title(result)}. {finding}")
    inputs = {key: x for key, x in example.items() if key not in _WORKED_OUT and x != {}}
    lines = [
        f"def {name}():",
        *textwrap.wrap(comment, 88, initial_indent="    # ", subsequent_indent="    # "),
        "    assert_fixed(",
        f"        {_named(claim.mechanism, folder)!r},",
        "        folder=HERE," if folder == here else f"        folder=HERE / {_relative(folder, here)!r},",
        *_table("scope", scope),
        *_table("counterexample", inputs),
        "    )",
    ]
    return "\n".join(lines) + "\n"


def _table(keyword: str, entries: Mapping[str, object]) -> list[str]:
    rows = (f"            {key!r}: {value!r}," for key, value in entries.items())
    return [f"        {keyword}={{", *rows, "        },"]


def _named(target: Target, folder: Path) -> str:
    if target.path is None or target.built_in:
        return target.label
    return _relative(target.path, folder) + (f":{target.function}" if target.function else "")


def _relative(path: Path, folder: Path) -> str:
    """Absolute where the two share only the root, and so belong to no one project."""
    shared = any(
        parent != parent.parent and path.is_relative_to(parent) for parent in (folder, *folder.parents)
    )
    return (Path(os.path.relpath(path, folder)) if shared else path).as_posix()
