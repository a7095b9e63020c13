"""The commands that are timed."""

from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import NamedTuple

Size = tuple[int | str, int]  # bidders and slots

SMALL, LARGE = (4, 3), (100, 20)
VCG = "vcg --utility quasilinear"
TEXTBOOK = "tests/cases/textbook_vcg.py --utility quasilinear"


class Tool(Enum):
    VERIFIER = "verify"
    MENU = "the derived menu"
    CROSSHAIR = "CrossHair"
    Z3 = "Direct Z3"


class Row(NamedTuple):
    command: str  # after `verify`. {scratch} is an empty folder
    size: Size | None = None
    limit: float = 65
    tool: Tool = Tool.VERIFIER

    def __str__(self) -> str:
        return f"{self.tool.value} {self.command} {self.shown_size.replace(' × ', 'x')}".strip()

    @property
    def shown(self) -> str:
        return f"`verify {self.command.replace('{scratch}/', '')}`"

    @property
    def shown_size(self) -> str:
        return f"{self.size[0]} × {self.size[1]}" if self.size else ""

    def arguments(self, scratch: Path) -> list[str]:
        """After `python -m`."""
        bidders, slots = map(str, self.size or ("", ""))
        match self.tool:
            case Tool.VERIFIER:
                words = [word.format(scratch=scratch) for word in self.command.split()]
                return ["verifier", *words, *(["--bidders", bidders, "--slots", slots] if self.size else [])]
            case Tool.MENU:
                return ["benchmarks.speed.direct_menu", self.command.split()[0], slots]
            case Tool.CROSSHAIR:
                return ["benchmarks.speed.with_crosshair", bidders, slots]
            case Tool.Z3:
                return ["benchmarks.speed.direct_z3", bidders, slots]


def beside_other_tools() -> list[Row]:
    return [Row(VCG, size) for size in (SMALL, (6, 3), (10, 5), LARGE)]


def by_claim() -> Iterator[Row]:
    for name in ("gsp", "public-allowance-printed"):
        yield Row(f"{name} --expect refuted", SMALL)
    for name in ("public-allowance", "single-slot", "public-allowance-printed --utility value-max"):
        yield Row(name, SMALL)
    yield from (Row(claim, LARGE) for claim in (TEXTBOOK, "single-slot"))
    for name in ("heap_and_tally", "sorted_again_from_slices"):
        yield Row(f"tests/programs/spellings.py:{name} --utility quasilinear", LARGE)
    for name in ("vcg", "public-allowance-printed"):
        yield Row(f"{name} --expect refuted", LARGE)
    for command in ("spec paper --certificate {scratch}/proofs", "check {scratch}/proofs"):
        yield Row(command, limit=300)
