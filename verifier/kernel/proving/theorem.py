"""A Theorem is a claim that the kernel has proved of a model. Every "proved" is printed from one."""

from dataclasses import InitVar, dataclass, field, replace
from typing import Any

from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.claims.design import Design

# What a Theorem must be given to be made. The linter lets no module outside this folder import it.
_KEY = object()


@dataclass(frozen=True)
class Obligation:
    """A standalone SMT-LIB 2 script that is unsatisfiable, and what that establishes."""

    establishes: str
    script: str


@dataclass(frozen=True)
class Proof:
    """What a certificate records, so that the kernel can make the theorem again. It is mere data."""

    route: str  # the arguments that were used
    obligations: tuple[Obligation, ...]
    example: dict[str, str]  # an input that meets the assumptions, by variable
    solver: str  # name and version
    model: str = ""  # as text: see `Theorem.with_text`


@dataclass(frozen=True)
class Theorem:
    key: InitVar[object]
    claim: Claim | Lemma
    proof: Proof | None = field(repr=False)  # a lemma of algebra has none
    most_bidders: int | None = None  # if the proof stopped there, although the claim goes on

    def __post_init__(self, key: object) -> None:
        if key is not _KEY:
            raise TypeError("only the kernel makes a Theorem")

    def with_text(self, model: str) -> "Theorem":
        """The same, with the text of its model for a certificate. A checker proves it of that text again."""
        return Theorem(_KEY, self.claim, self.proof and replace(self.proof, model=model), self.most_bidders)

    def without_proof(self) -> "Theorem":
        """The same, for keeping many: proofs are large."""
        return Theorem(_KEY, self.claim, None, self.most_bidders)

    def scope(self) -> dict[str, Any]:
        """What was really proved, under the keys of a spec file."""
        scope = self.claim.scope()
        if isinstance(self.claim, Claim) and self.most_bidders is not None:
            scope["bidders"] = f"{self.claim.bidders}..{self.most_bidders}"
        return scope

    def covers(self, claim: Claim | Lemma) -> bool:
        """Whether it proves this very claim. Its files may go by other names."""
        return self.most_bidders is None and _content(claim) == _content(self.claim)


def _content(claim: Claim | Lemma) -> object:
    if isinstance(claim, Design):  # a question does not know the bound that answers it
        return replace(claim, bound=None).scope(name=lambda target: "")
    if isinstance(claim, Lemma):
        return claim.lemma, claim.scope()
    built_in = claim.property if isinstance(claim.property, str) else None
    return built_in, claim.scope(name=lambda target: "")
