"""Plants one fault at a time in all that a proof rests on, and tries the verifier on false claims."""

import gc
import importlib
import os
import random
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from enum import StrEnum
from functools import partial
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any, NamedTuple

import verifier
from benchmarks import markdown
from benchmarks.campaign import planting
from benchmarks.campaign.false_claims import FalseClaim
from benchmarks.campaign.forking import Died, Overran, forked
from benchmarks.campaign.planting import Fault
from verifier import engine
from verifier.common.result import Result, Verdict
from verifier.kernel.claims.claim import Claim
from verifier.search.real import stages

PACKAGE = Path(verifier.__path__[0])
PARTS = ("kernel", "frontend", "engine")
# These say what is claimed, so a fault in them changes the claim, and no witness can object.
DEFINITIONS = ("kernel/properties/", "kernel/claims/utilities.py")
CPU_SECONDS, CPU_SECONDS_TO_TRACE = 3, 60


class Ending(StrEnum):
    """From the best to the worst. An edit counts by the worst of its trials."""

    REFUTED = "Still refuted"
    FAILED = "An error, `unknown` or `vacuous`"
    OVERRAN = f"No answer in {CPU_SECONDS} s"
    STOPPED = "The kernel made a theorem, and a witness stopped it"
    PROVED = "Proved"


class Tried(NamedTuple):
    """One edit, with the ending of each claim that it was tried on."""

    part: str
    description: str
    endings: dict[FalseClaim, Ending]

    def worst(self, rare: bool) -> Ending | None:
        endings = [ending for claim, ending in self.endings.items() if claim.is_rare == rare]
        return max(endings, key=list(Ending).index, default=None)


class _Refuted(BaseException):
    """It ends a trial before the counterexample is polished."""


def run(size: int, seed: int, false_claims: Sequence[FalseClaim], folder: Path) -> Iterator[Tried]:
    """Each edit is on a line that some claim runs, and is tried on one such claim of each sort."""
    claims = {each: each.trial.claim_in(folder / f"false-{i}") for i, each in enumerate(false_claims)}
    reaching = _claims_by_line(claims)
    source = random.Random(seed)
    for file, line in source.sample(sorted(reaching), len(reaching)):
        if size <= 0:
            return
        fault = _some_fault(file, line, source)
        if not fault or not (codes := planting.replacements(fault)):
            continue
        by_sort = {(x.is_rare, x.is_for_any): x for x in _shuffled(reaching[file, line], source)}
        endings = {}
        for each in by_sort.values():
            endings[each] = ending_of(claims[each], codes)
            if endings[each] is Ending.OVERRAN:
                break  # most likely a loop without end, which the other claims would only meet again
        yield Tried(file.relative_to(PACKAGE).parts[0], str(fault), endings)
        size -= 1


def _shuffled(claims: Sequence[FalseClaim], source: random.Random) -> list[FalseClaim]:
    return source.sample(claims, len(claims))


def _some_fault(file: Path, line: int, source: random.Random) -> Fault | None:
    """The kind of edit is drawn first, so that rare kinds get their turn."""
    faults = list(planting.faults_at(file, line))
    if not faults:
        return None
    kind = source.choice(sorted({fault.kind for fault in faults}))
    return source.choice([fault for fault in faults if fault.kind == kind])


def _claims_by_line(claims: dict[FalseClaim, Claim]) -> dict[tuple[Path, int], list[FalseClaim]]:
    """Runs each claim with no fault, in a child: this process must fill no cache that would hide an edit."""
    reaching = defaultdict(list)
    for each, claim in claims.items():
        ending, lines, modules = forked(partial(_traced, claim), CPU_SECONDS_TO_TRACE)
        if ending is not Ending.REFUTED:
            raise Died(f"with no fault planted, this is not refuted: {each.trial.description}")
        for file, line in lines:
            reaching[Path(file), line].append(each)
        for module in modules:
            importlib.import_module(module)
    return reaching


def _traced(claim: Claim) -> tuple[Ending, set[tuple[str, int]], list[str]]:
    """Also the lines that ran, and the modules that every later child would have to import."""
    lines = set()
    inside = tuple(f"{PACKAGE}/{part}" for part in PARTS)
    outside = tuple(f"{PACKAGE}/{part}" for part in DEFINITIONS)

    def on_line(frame: FrameType, *_: object) -> Any:
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return on_line

    def on_call(frame: FrameType, *_: object) -> Any:
        file = frame.f_code.co_filename
        return on_line if file.startswith(inside) and not file.startswith(outside) else None

    sys.settrace(on_call)
    ending = _decided(claim, {})
    sys.settrace(None)
    modules = [name for name in sys.modules if name.partition(".")[0] in ("verifier", "z3")]
    return ending, {(file, line) for file, line in lines if line}, modules


def ending_of(claim: Claim, codes: dict[FunctionType, CodeType]) -> Ending:
    try:
        return forked(partial(_decided, claim, codes), CPU_SECONDS)
    except Overran:
        return Ending.OVERRAN
    except Died:
        return Ending.FAILED


def _decided(claim: Claim, codes: dict[FunctionType, CodeType]) -> Ending:
    # On one core the witnesses do not fork, so the limit on CPU time covers them.
    os.sched_setaffinity(0, [random.SystemRandom().choice(list(os.sched_getaffinity(0)))])
    gc.disable()  # a collection would copy every page of the parent
    planting.plant(codes)
    seen = set()

    def progress(stage: str, news: str | Result | None) -> None:
        seen.add(stage)
        if isinstance(news, Result) and news.verdict is Verdict.REFUTED:
            raise _Refuted

    try:
        verdict = engine.analysed(claim, progress).verdict
    except _Refuted:
        verdict = Verdict.REFUTED
    except Exception:
        verdict = Verdict.ERROR
    if verdict is Verdict.PROVED:
        return Ending.PROVED
    if stages.COMPARING in seen:
        return Ending.STOPPED
    return Ending.REFUTED if verdict is Verdict.REFUTED else Ending.FAILED


def proofs(tried: Sequence[Tried], rare: bool) -> list[str]:
    """A line for each false claim that was proved."""
    return [
        f"PROVED with {each.description}\n  {claim.trial.description}"
        for each in tried
        for claim, ending in each.endings.items()
        if ending is Ending.PROVED and claim.is_rare == rare
    ]


def report(tried: Sequence[Tried]) -> str:
    """A sentence and a table, for docs/soundness.md."""
    counts = [Counter(each.worst(rare) for each in tried) for rare in (False, True)]
    rows: list[list[object]] = [[ending, *(count[ending] for count in counts)] for ending in Ending]
    rows.append(["Edits tried", *(count.total() - count[None] for count in counts)])
    parts = Counter(each.part for each in tried)
    spread = ", ".join(f"{parts[part]} in `{part}/`" for part in PARTS)
    trials = [claim for each in tried for claim in each.endings]
    unbounded = sum(claim.is_for_any for claim in trials)
    headings = ["Worst ending of an edit", "Ordinary inputs show the claim false", "Only a rare input does"]
    return (
        f"There were {len(tried)} edits: {spread}.\n"
        f"They made {len(trials):,} trials, of which {unbounded:,} had `--bidders any`.\n\n"
        + markdown.table(headings, rows)
    )
