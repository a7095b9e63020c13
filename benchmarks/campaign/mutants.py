"""A seeded stream of distinct mutants, each with the files that it imports."""

import ast
import json
import random
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

from benchmarks.campaign import mutations
from benchmarks.campaign.referee import Malfunction, Referee
from benchmarks.campaign.reference import Endless
from benchmarks.campaign.search import Search
from benchmarks.campaign.subjects import Subject
from benchmarks.campaign.trials import Trial, claim_about
from verifier.kernel.claims.claim import Claim

PROBES = 40


class Mutant(NamedTuple):
    kind: str
    description: str
    claim: Claim


def generate(subjects: Sequence[Subject], seed: int, folder: Path) -> Iterator[Mutant]:
    """The viable ones, written into the folder."""
    for number, trial in enumerate(mutants(subjects, seed)):
        if is_viable(claim := trial.claim_in(folder / str(number))):
            yield Mutant(trial.kind, f"{number}/{trial.description}", claim)


def mutants(subjects: Sequence[Subject], seed: int) -> Iterator[Trial]:
    """The kind of edit is drawn first and then its place, so that rare kinds come early."""
    rng = random.Random(seed)
    unused = [list(_edits(subject.target, *subject.sizes[-1])) for subject in subjects]
    for _ in range(sum(map(len, unused))):
        weights = [subject.weight * bool(left) for subject, left in zip(subjects, unused)]
        ((subject, left),) = rng.choices(list(zip(subjects, unused)), weights)
        kind = rng.choice(sorted({edit.kind for _, edit in left}))
        file, edit = left.pop(rng.choice([i for i, (_, edit) in enumerate(left) if edit.kind == kind]))
        target, setting = Path(subject.target).name, subject.setting(rng)
        files = sources(file.parent) | {file.name: mutations.apply(_parsed(file), edit)}
        description = f"{target} {json.dumps(setting)} {file.name}:{edit.old.lineno} {edit}"
        yield Trial(kind, description, files, target, setting)


@cache
def sources(folder: Path) -> dict[str, str]:
    return {file.name: file.read_text() for file in sorted(folder.glob("*.py"))}


@cache
def _parsed(file: Path) -> ast.Module:
    return ast.parse(file.read_text())


@cache
def _edits(target: str, bidders: int, slots: int) -> list[tuple[Path, mutations.Edit]]:
    """Those of the lines that the mechanism runs, in whichever file of its folder they are."""
    referee = Referee(claim_about(target, bidders=bidders, slots=slots))
    lines: dict[Path, set[int]] = {}

    def note(frame: FrameType, event: str, argument: Any) -> Any:
        if not frame.f_code.co_filename.startswith(str(referee.runner.folder)):
            return None
        lines.setdefault(Path(frame.f_code.co_filename), set()).add(frame.f_lineno)
        return note

    before = sys.gettrace()
    sys.settrace(note)
    try:
        _probe(referee)
    finally:
        sys.settrace(before)
    return [(file, edit) for file in sorted(lines) for edit in mutations.edits(_parsed(file), lines[file])]


def _probe(referee: Referee) -> int:
    """How many of some random auctions end well."""
    search, good = Search(referee), 0
    for _ in range(PROBES):
        with suppress(Malfunction):
            referee.auctions(search.world(), search.reports())
            good += 1
    return good


def is_viable(claim: Claim) -> bool:
    """One that cannot be imported, loops for ever or never works is found by any test, and proves nothing."""
    try:
        return _probe(Referee(claim)) > 0
    except (Exception, Endless):
        return False
