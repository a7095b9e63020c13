"""The files that a proof read, as a certificate names them, and whether they are still the same.

Names start from the folder of the claim's first function of the user's. Where the claim has one, a file of
the catalogue is marked, so that no name depends on where the verifier is installed.
"""

from collections.abc import Mapping
from pathlib import Path

from verifier.certificates.deriving import Invalid
from verifier.certificates.statements import home, relative
from verifier.common.catalogue import MECHANISMS
from verifier.common.result import Result
from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.options import targets, values

_BUILT_IN = "catalogue:"


def by_name(result: Result) -> dict[str, str]:
    return dict(sorted((_name(Path(file), result.claim), found) for file, found in result.sources.items()))


def _name(file: Path, claim: Claim | Lemma) -> str:
    if not claim.targets():
        return file.name
    if _is_built_in(file) and _start(claim) != MECHANISMS:
        return _BUILT_IN + relative(file, MECHANISMS)
    return relative(file, _start(claim))


def _start(claim: Claim | Lemma) -> Path:
    return next((home(target) for target in claim.targets().values() if not target.built_in), MECHANISMS)


def _is_built_in(file: Path) -> bool:
    return file.resolve().is_relative_to(MECHANISMS)


def _file(name: str, claim: Claim | Lemma) -> Path:
    if name.startswith(_BUILT_IN):
        return MECHANISMS / name.removeprefix(_BUILT_IN)
    # Release 0.1 started from the mechanism's folder, be that the catalogue's.
    file = _start(claim) / name
    return file if file.is_file() or not isinstance(claim, Claim) else home(claim.mechanism) / name


def check_before_running(
    recorded: Mapping[str, str], claim: Claim | Lemma, *, moved: bool, older: bool
) -> None:
    """The files that are about to be imported are ones that the proof read.

    If the source was `moved`, names say nothing. An `older` release had a catalogue of its own.
    """
    for target in claim.targets().values():
        with values.within("the source was not found (pass --mechanism TARGET)"):
            targets.require_file(target)
        is_replaced = older and not moved and target.path and _is_built_in(target.path)
        if not is_replaced and not _is_recorded(target, recorded):
            raise Invalid(
                f"Source: {target.label} is not the file that was proved. The certificate is stale."
            )
    for name, found in () if moved else recorded.items():
        file = _file(name, claim)
        if not (older and _is_built_in(file)) and not (file.is_file() and _digest(file) == found):
            change = "has changed" if file.is_file() else "is gone"
            raise Invalid(f"Source: {name} {change}. The certificate is stale.")


def _digest(file: Path) -> str:
    from verifier.frontend.loading.sources import digest, read_source  # `--model-only` needs no front end

    return digest(read_source(file))


def _is_recorded(target: Target, recorded: Mapping[str, str]) -> bool:
    if target.path:
        return _digest(target.path) in recorded.values()
    stem = (target.module or "").replace(".", "/")
    return any(name.endswith((f"{stem}.py", f"{stem}/__init__.py")) for name in recorded)


def check_after_running(recorded: Mapping[str, str], result: Result, *, older: bool) -> None:
    """The files that were imported are those that the proof read."""
    for file, found in result.sources.items():
        is_replaced = older and (not result.claim.targets() or _is_built_in(Path(file)))
        if found not in recorded.values() and not is_replaced:
            raise Invalid(f"Source: {Path(file).name} is not as recorded. The certificate is stale.")
    if not older and sorted(result.sources.values()) != sorted(recorded.values()):
        raise Invalid("Source: a recorded file is no longer read. The certificate is stale.")
