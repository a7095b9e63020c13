"""The calls for users' own Python code and tests."""

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from verifier.common.result import Result, Verdict
from verifier.kernel.errors import InputError
from verifier.options import claims, targets
from verifier.reports import notebook, terminal, wording
from verifier.running import exit_codes
from verifier.running.local import decide_all

Mechanism: TypeAlias = Callable[..., Any] | str | os.PathLike[str]


def verify(mechanism: Mechanism | None = None, **keywords: Any) -> Result:
    """Decide a claim about a function, a catalogue name or a file. The keywords are those of a spec file.

    The keyword `command` stands in place of the mechanism.
    Bad input and code that cannot be analysed raise InputError. A sweep or a glob gives one result:
    the first of the gravest that are not as expected, or else the last.
    """
    keywords = _captured({"mechanism": mechanism, **keywords})
    results = decide_all(claims.build(claims.read_keywords(keywords, Path.cwd())))
    code = exit_codes.gravest(map(exit_codes.of, results))
    if code == exit_codes.PASSED:
        others = [f"Also as expected: {wording.title(result)}." for result in results[:-1]]
        return notebook.displayed(dataclasses.replace(results[-1], notes=(*results[-1].notes, *others)))
    result = next(result for result in results if exit_codes.of(result) == code)
    if result.verdict == Verdict.ERROR:
        raise InputError(terminal.error_message(result), result.location)
    return notebook.displayed(result)


def assert_truthful(mechanism: Mechanism, **keywords: Any) -> Result:
    """As `verify`, but any verdict other than `proved` raises AssertionError with the readable report."""
    __tracebackhide__ = True  # pytest shows the caller's line, not this one
    if "expect" in keywords:
        raise InputError("assert_truthful always expects a proof. For another verdict, call verifier.verify.")
    result = verify(mechanism, **keywords)
    if result.verdict != Verdict.PROVED:
        raise AssertionError(terminal.describe(result))
    return result


def load(target: str | os.PathLike[str]) -> Callable[..., Any]:
    """The function that a catalogue name or a path names, as plain Python."""
    from verifier.frontend.loading.program import load_plain

    found = targets.mechanism(target, Path.cwd())
    targets.require_file(found)
    return load_plain(found)


def _captured(keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords with a target for each live function. They travel together, and share their state."""
    rows = [value if isinstance(value, list | tuple) else [value] for value in keywords.values()]
    functions = [x for row in rows for x in row if callable(x)]
    if not functions:
        return keywords
    from verifier.frontend.loading.live import capture_together

    captured = dict(zip(map(id, functions), capture_together(functions)))

    def replaced(value: Any) -> Any:
        return (
            list(map(replaced, value)) if isinstance(value, list | tuple) else captured.get(id(value), value)
        )

    return {key: replaced(value) for key, value in keywords.items()}
