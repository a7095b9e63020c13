"""One program or mutant, and the claim that is made of it."""

import hashlib
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.campaign.subjects import ROOT
from verifier.kernel.claims.claim import Claim
from verifier.options import claims


class Trial(NamedTuple):
    kind: str  # a program's family of numbers, or a mutant's kind of edit
    description: str
    files: dict[str, str]  # by name: the mechanism's, and those that it may import
    target: str
    keywords: dict[str, Any]

    def claim_in(self, folder: Path) -> Claim:
        folder.mkdir(parents=True, exist_ok=True)
        for name, source in self.files.items():
            (folder / name).write_text(source)
        return claim_about(folder / self.target, folder, **self.keywords)

    @property
    def digest(self) -> str:
        """Equal for two trials that make the same claim of the same source."""
        return hashlib.sha256(repr((self.files, self.target, self.keywords)).encode()).hexdigest()[:16]


def claim_about(target: str | Path, folder: Path = ROOT, **keywords: Any) -> Claim:
    """Other functions that the keywords name are looked for from the folder."""
    (claim,) = claims.build(claims.read_keywords({"mechanism": str(target), **keywords}, folder))
    assert isinstance(claim, Claim)
    return claim
