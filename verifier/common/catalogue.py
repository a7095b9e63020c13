"""The names of the built-in mechanisms and specs, and where their files are."""

from pathlib import Path
from typing import NamedTuple


class Entry(NamedTuple):
    file: str
    function: str
    summary: str
    params: tuple[str, ...] = ()  # each takes any positive number
    misreport: str = "both"


_EPSILON = ("epsilon",)
CATALOGUE = {
    "first-price": Entry("first_price.py", "mechanism", "Each winner pays her own bid per click"),
    "gsp": Entry("gsp.py", "mechanism", "Each winner pays the next bid per click"),
    "vcg": Entry("vcg.py", "mechanism", "Each winner pays the harm she does to the others"),
    "public-allowance-printed": Entry(
        "public_allowance.py", "printed", "Algorithm 1 as printed", _EPSILON, "value"
    ),
    "public-allowance": Entry("public_allowance.py", "mechanism", "Algorithm 1, repaired", _EPSILON, "value"),
    "single-slot-printed": Entry("single_slot.py", "printed", "Algorithm 2 as printed", _EPSILON),
    "single-slot": Entry("single_slot.py", "mechanism", "Algorithm 2, repaired", _EPSILON),
    "large-market": Entry("large_market.py", "mechanism", "Algorithm 3: a sample of bidders sets prices"),
    "large-market-blind": Entry("large_market.py", "blind", "Algorithm 3, ignoring allowances"),
    "private-allowance-printed": Entry("private_allowance.py", "printed", "Algorithm 4 as printed", _EPSILON),
    "private-allowance": Entry("private_allowance.py", "mechanism", "Algorithm 4, repaired", _EPSILON),
    "uniform-price": Entry(
        "uniform_price.py", "mechanism", "Algorithm 5: one sampled price for all slots", ("beta",)
    ),
}


def _folder(name: str) -> Path:
    """Inside the package once it is installed; beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


MECHANISMS = _folder("mechanisms")
SPECS = _folder("specs")
