"""Which line a CI system should point at for a result."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from verifier.common.catalogue import MECHANISMS, SPECS
from verifier.common.result import Result
from verifier.kernel.claims.claim import Claim
from verifier.reports import remarks


class Line(NamedTuple):
    path: Path  # from the root of the checkout
    number: int


def blamed_line(result: Result) -> Line | None:
    """The first line of the checkout that bears on the result, if any does."""
    root = _checkout()
    for file, number in _lines_that_bear_on(result):
        path = Path(os.path.realpath(file))
        # A virtual environment may lie inside the checkout, but it is not in the repository.
        is_installed = (
            path.is_relative_to(MECHANISMS) or path.is_relative_to(SPECS) or "site-packages" in path.parts
        )
        if os.path.isfile(path) and path.is_relative_to(root) and not is_installed:
            return Line(path.relative_to(root), max(number, 1))
    return None


def line_of_last_resort() -> Line:
    """For a claim that no file of the checkout bears on: the workflow that runs it, or a file at the root."""
    root = _checkout()
    # The variable reads OWNER/REPOSITORY/.github/workflows/NAME.yml@REF.
    workflow = os.environ.get("GITHUB_WORKFLOW_REF", "").split("@")[0].split("/", 2)[-1]
    names = [workflow, *sorted(os.listdir(root), key=lambda name: (not name.startswith("README"), name))]
    return Line(Path(next((name for name in names if os.path.isfile(root / name)), ".")), 1)


def _lines_that_bear_on(result: Result) -> Iterator[tuple[str, int]]:
    """Where it crashed, where her price is computed, the mechanism's `def`, its file, and its claim."""
    claim, example = result.claim, result.counterexample or result.warning
    for place in (example and example.location, remarks.price_line(result), result.location):
        if place:
            yield place.file, place.line
    if isinstance(claim, Claim) and claim.mechanism.path:
        yield str(claim.mechanism.path), 1
    if claim.spec:
        yield claim.spec, claim.line


def _checkout() -> Path:
    here = Path.cwd()
    repository = next((folder for folder in (here, *here.parents) if os.path.exists(folder / ".git")), here)
    return Path(os.environ.get("GITHUB_WORKSPACE") or repository).resolve()
