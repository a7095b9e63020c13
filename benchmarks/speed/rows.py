"""The commands that are timed."""

import random
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from verifier.common.catalogue import CATALOGUE

Size = tuple[int | str, int]  # bidders and slots

SMALL, MEDIUM, LARGE = (4, 3), (20, 10), (100, 20)
VCG = "vcg --utility quasilinear"
TEXTBOOK = "tests/cases/textbook_vcg.py --utility quasilinear"
_REFUTED = ("first-price", "gsp", "vcg", "public-allowance-printed", "single-slot-printed")


class Tool(Enum):
    VERIFIER = "verify"
    RELEASE = "the release"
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
            case Tool.VERIFIER | Tool.RELEASE:
                words = [word.format(scratch=scratch) for word in self.command.split()]
                return ["verifier", *words, *(["--bidders", bidders, "--slots", slots] if self.size else [])]
            case Tool.MENU:
                return ["benchmarks.speed.direct_menu", self.command.split()[0], slots]
            case Tool.CROSSHAIR:
                return ["benchmarks.speed.with_crosshair", bidders, slots]
            case Tool.Z3:
                return ["benchmarks.speed.direct_z3", bidders, slots]


def beside_other_tools() -> list[Row]:
    return [Row(VCG, size) for size in (SMALL, (6, 3), (10, 5), MEDIUM, LARGE)]


def by_claim() -> Iterator[Row]:
    for name in (*(f"{name} --expect refuted" for name in _REFUTED), "public-allowance", "single-slot"):
        yield Row(name, SMALL)
    for utility in ("quasilinear", "value-max"):
        yield Row(f"public-allowance-printed --utility {utility}", SMALL)
    yield Row("private-allowance", SMALL)
    yield from (Row(claim, LARGE) for claim in (TEXTBOOK, "single-slot"))
    for name in ("heap_and_tally", "ranks_by_bidder", "sorted_again_from_slices"):
        yield Row(f"tests/programs/spellings.py:{name} --utility quasilinear", LARGE)
    for name in ("gsp", "vcg", "public-allowance-printed"):
        yield Row(f"{name} --expect refuted", LARGE)
    yield from (Row(f"spec {name}", limit=300) for name in ("paper", "classical", "literature"))
    for command in ("spec paper --certificate {scratch}/proofs", "check {scratch}/proofs"):
        yield Row(command, limit=300)
    yield from (Row(f"run {name} --bids @{{scratch}}/bids --ctrs @{{scratch}}/ctrs") for name in CATALOGUE)


def write_large_auction(scratch: Path) -> None:
    """10,000 bids in cents, and 100 CTRs."""
    rng = random.Random(0)
    (scratch / "bids").write_text(",".join(f"{rng.randint(1, 2000)}/100" for _ in range(10_000)))
    (scratch / "ctrs").write_text(",".join(f"{clicks}/100" for clicks in range(100, 0, -1)))
