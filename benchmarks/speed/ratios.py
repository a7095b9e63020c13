"""Pairs of commands whose times are compared within one run, and how large each ratio may become."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.speed.measuring import Measurement
from benchmarks.speed.rows import LARGE, VCG, Row, Tool

MIB, GIB = 2**20, 2**30
_IDIOMS = {
    10: "filtered appended shuffled masked best_again counted left_out",
    1: "by_name among_the_tied one_pass reduced",
}
_SLICES = "tests/sizes/spellings.py:recursion_over_slices --utility quasilinear"
_PROVED = (VCG, "public-allowance")
_RANDOMIZED = ("large-market", "private-allowance", "uniform-price")


class Ratio(NamedTuple):
    row: Row
    baseline: Row
    most: float = math.inf
    memory: float = math.inf  # bytes, for the row

    @property
    def shown_baseline(self) -> str:
        if self.baseline.tool is not Tool.VERIFIER:
            return str(self.baseline.tool.value).capitalize()
        what = (
            "Itself" if self.baseline.command == self.row.command else f"`{self.baseline.command.split()[0]}`"
        )
        return f"{what} at {self.baseline.shown_size}"


def _idiom(name: str) -> str:
    return f"tests/sizes/idioms.py:{name} --utility quasilinear"


def _by_slots(command: str, many: int, few: int) -> Ratio:
    return Ratio(Row(command, ("any", many)), Row(command, ("any", few)), 15, GIB)


TABLES = {
    "More slots": [
        _by_slots(VCG, 200, 20),
        _by_slots(VCG, 500, 50),
        _by_slots("public-allowance", 100, 10),
        *(_by_slots(claim, 10, 3) for claim in _RANDOMIZED),
    ],
    "More bidders": [
        *(Ratio(Row(claim, (1000, 20)), Row(claim, LARGE), 12, 500 * MIB) for claim in _PROVED),
        *(Ratio(Row(claim, ("any", 20)), Row(claim, LARGE), 2) for claim in _PROVED),
        Ratio(Row(VCG, (2000, 3)), Row(VCG, (100, 3)), memory=GIB),
        Ratio(Row("large-market", (100, 5)), Row("large-market", (20, 5)), 8, GIB),
    ],
    "Beside a derived menu": [
        Ratio(Row(claim, LARGE), Row(claim, LARGE, tool=Tool.MENU), 3) for claim in _PROVED
    ],
    "Other ways to write an auction": [
        Ratio(Row(_SLICES, (100, 10)), Row(VCG, (100, 10)), 4),
        *(
            Ratio(Row(_idiom(name), (100, slots)), Row(VCG, (100, 10)), 5, 500 * MIB)
            for slots, names in _IDIOMS.items()
            for name in names.split()
        ),
    ],
    "A refutation": [
        Ratio(Row(f"{claim} --expect refuted", LARGE), Row(VCG, LARGE), 1.5)
        for claim in ("gsp", "gsp --utility quasilinear")
    ],
}


def faults(best: dict[Row, Measurement], ratios: list[Ratio]) -> Iterator[str]:
    for row, found in best.items():
        if found.code != 0 and row.tool not in (Tool.CROSSHAIR, Tool.Z3):
            yield f"Failed: {row}: {found.time}"
    for ratio in ratios:
        ours, theirs = best[ratio.row], best[ratio.baseline]
        if (times := ours.seconds / theirs.seconds) > ratio.most:
            yield f"Too slow: {ratio.row}: {times:.2f} times {ratio.baseline}, over {ratio.most}"
        if ours.peak > ratio.memory:
            yield f"Too large: {ratio.row}: {ours.memory}, over {ratio.memory / MIB:.0f} MiB"
