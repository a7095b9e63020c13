"""A claim as a certificate states it: under the keys of a spec file, and in words."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.kernel.claims.design import Design
from verifier.kernel.errors import InputError
from verifier.kernel.properties import own
from verifier.kernel.properties.table import PROPERTIES
from verifier.kernel.proving.theorem import Theorem


class Statement(NamedTuple):
    subject: dict[str, str]  # the mechanism and the property, or the lemma; for a design, nothing
    scope: dict[str, object]
    import_from: str | None = None  # the folder in which a `package.module:name` is looked for

    @property
    def words(self) -> str:
        """The checker compares them, so within a format they never change."""
        scope = "; ".join(f"{key} = {_listed(value)}" for key, value in self.scope.items() if value != {})
        if not self.subject:
            feat = "earns more than the bound" if "maximize" in self.scope else "is always within the ratio"
            feat = "has a ratio below the bound" if self.scope.get("ratio") == "best" else feat
            nobody = "no deterministic truthful mechanism on these types"
            return f"In exact arithmetic, {nobody} {feat}. Scope: {scope}."
        if "lemma" in self.subject:
            return f"The lemma {self.subject['lemma']} holds" + (f", with {scope}." if scope else ".")
        name = self.subject["property"]
        holds = (
            PROPERTIES[name].theorem
            if name in PROPERTIES
            else f"{own.property_from(Target(name)).theorem} ({name})"
        )
        modules = "" if self.import_from is None else f" Modules are imported from '{self.import_from}'."
        return (
            f"In exact arithmetic, for all real inputs in scope, {self.subject['mechanism']} gives a "
            f"well-formed outcome, and {holds}. Scope: {scope}.{modules}"
        )

    def ordered_as_in(self, words: str) -> "Statement":
        """With the keys of its scope in the order of these words. A formatter may have sorted them."""
        scope: dict[str, object] = {}
        for key in sorted(self.scope, key=lambda key: words.rfind(f" {key} = ")):
            value = scope[key] = self.scope[key]
            if isinstance(value, dict):
                part = words[words.rfind(f" {key} = ") :]
                scope[key] = dict(sorted(value.items(), key=lambda item: part.find(f" {item[0]}: ")))
        return self._replace(scope=scope)


def statement_of(theorem: Theorem, claim: Claim | Lemma, folder: Path) -> Statement:
    """What the theorem says, with the claim's files named as they are seen from the certificate's folder."""
    if not theorem.covers(claim):
        raise ValueError("a certificate must say what its theorem says")
    if isinstance(theorem.claim, Design) and isinstance(claim, Design):
        scope = replace(claim, bound=theorem.claim.bound).scope(lambda target: _name(target, folder))
        return Statement({}, scope, _import_from(claim, folder))
    if isinstance(claim, Lemma):
        return Statement({"lemma": claim.lemma}, claim.scope())
    named = claim.with_targets(lambda target: replace(target, label=_name(target, folder)))
    subject = {"mechanism": named.mechanism.label, "property": named.property_name}
    return Statement(subject, named.scope(), _import_from(claim, folder))


def _import_from(claim: Claim | Lemma, folder: Path) -> str | None:
    return next(
        (relative(home(target), folder) for target in claim.targets().values() if target.module), None
    )


def home(target: Target) -> Path:
    """The folder from which a target imports."""
    return target.path.parent if target.path else target.search[0]


def relative(path: Path | str, start: Path) -> str:
    try:
        return Path(os.path.relpath(os.path.realpath(path), os.path.realpath(start))).as_posix()
    except ValueError:
        raise InputError(f"a certificate must be on the same drive as {path}") from None


def _name(target: Target, folder: Path) -> str:
    if target.pickled:
        raise InputError("a certificate needs a source file, and this function came from a running program")
    if target.path is None or target.built_in:
        return target.label
    return relative(target.path, folder) + (f":{target.function}" if target.function else "")


def _listed(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {x}" for name, x in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)
