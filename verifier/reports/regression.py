"""Counterexamples as a pytest file. Users' text enters it only through `repr`, or as a one-line comment."""

import ast
import itertools
import json
import os
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from verifier.common import files
from verifier.common.result import Result
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.errors import InputError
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
    """The text for the file at `path`: what it holds now, and a test for each counterexample that it lacks.

    The tests find their mechanisms relative to that file. Raises InputError if it exists and is not Python.
    """
    text = files.read_text(path) if os.path.isfile(path) else ""
    try:
        earlier = ast.parse(text)
    except (SyntaxError, ValueError, RecursionError) as error:
        problem = f"{files.shown(path)} is not Python ({error}), so no test can be added to it"
        raise InputError(f"{problem}. Mend it, or choose another name") from None
    checks = set(_checks(earlier))
    numbers = itertools.count(1 + max(map(int, re.findall(r"def test_(\d{1,9})_", text)), default=0))
    tests = []
    for result in results:
        if result.counterexample or result.warning:
            test = _test(result, path.resolve().parent)
            (check,) = _checks(ast.parse(test))
            if check not in checks:
                checks.add(check)
                tests.append(test.replace("def test_", f"def test_{next(numbers)}_", 1))
    if not tests:
        return text if text.strip() else _HEADER + _NO_TESTS
    start = _without_the_placeholder(text, earlier).rstrip() or _HEADER.rstrip()
    if not {"assert_fixed", "HERE"} <= set(re.findall(r"\w+", start)):
        start += f"\n{_IMPORTS}".rstrip()
    return "\n\n".join([f"{start}\n", *tests])


def _checks(module: ast.Module) -> Iterator[str]:
    """Each call of `assert_fixed`, in a form that no formatter changes."""
    for node in ast.walk(module):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("assert_fixed"):
            named = {keyword.arg: _canonical(keyword.value) for keyword in node.keywords}
            yield repr([*map(_canonical, node.args), *sorted(named.items(), key=str)])


def _canonical(argument: ast.expr) -> str:
    try:
        return json.dumps(ast.literal_eval(argument), sort_keys=True)
    except (ValueError, TypeError):
        return ast.unparse(argument)


def _without_the_placeholder(text: str, module: ast.Module) -> str:
    lines = text.split("\n")
    for node in reversed(module.body):
        if isinstance(node, ast.FunctionDef) and f"def {node.name}(" in _NO_TESTS:
            del lines[node.lineno - 1 : node.end_lineno]
    return "\n".join(lines)


def _test(result: Result, here: Path) -> str:
    claim, case = result.claim, result.counterexample or result.warning
    assert isinstance(claim, Claim) and case
    example = json_format.counterexample_data(case)
    own = claim.targets().values()
    folder = next((root for target in own if target.module for root in target.search), here)
    folder = claim.mechanism.command.folder if claim.mechanism.command else folder
    strict = replace(claim, floats="fail") if result.warning else claim
    scope = reproducing.options(strict, lambda target: _named(target, folder))
    words = re.findall("[a-z0-9]+", f"{claim.name or claim.mechanism.label}".lower().replace(".py", " "))
    name = "_".join(["test", *words[-8:], example["kind"].replace("-", "_")])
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
    """The path from the folder. It stays absolute if the two share only the root of the disk."""
    shared = any(
        parent != parent.parent and path.is_relative_to(parent) for parent in (folder, *folder.parents)
    )
    return (Path(os.path.relpath(path, folder)) if shared else path).as_posix()
