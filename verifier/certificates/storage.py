"""The certificate file: writing it, reading it and exporting its obligations. No users' code runs here."""

import json
from dataclasses import dataclass
from pathlib import Path

from verifier.certificates import hashes
from verifier.common import files, saving
from verifier.common.result import Obligation, Proof, Result
from verifier.kernel.certificates.theorem import Theorem, theorem_of
from verifier.kernel.errors import InputError
from verifier.version import VERSION

FORMAT = 1
KIND = "auction-verifier certificate"
MAX_BYTES = 512 * 2**20

_SHAPE = {
    **dict.fromkeys(("version", "solver", "theorem", "route"), str),
    **dict.fromkeys(("statement", "sources", "witness"), dict),
    **dict.fromkeys(("assumes", "obligations"), list),
}


@dataclass(frozen=True)
class Certificate:
    """What a file says. Only its shape has been checked."""

    version: str
    words: str
    theorem: Theorem
    sources: dict[str, str]  # see `hashes`
    proof: Proof


def render(result: Result, path: Path) -> str:
    """The text of the certificate of a proved result, to be stored at `path`."""
    proof, theorem = result.proof, theorem_of(result.claim, path.parent)
    assert proof is not None
    modules = {} if theorem.import_from is None else {"import-from": theorem.import_from}
    document = {
        "kind": KIND,
        "format": FORMAT,
        "version": VERSION,
        "solver": proof.solver,
        "theorem": theorem.words,
        "assumes": proof.assumes,
        "statement": {**theorem.subject, "scope": theorem.scope, **modules},
        "sources": hashes.by_name(result),
        "route": proof.route,
        "witness": proof.witness,
        "obligations": [{"establishes": o.establishes, "script": o.script} for o in proof.obligations],
    }
    return json.dumps(document, indent=1) + "\n"


def read(path: Path) -> Certificate:
    problem = f"{files.shown(path)} is not a certificate"
    try:
        document = json.loads(files.read_text(path, MAX_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{problem}: it is not whole, valid JSON ({error})") from None
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(f"{problem}. `verify mechanism TARGET --certificate FILE` writes one")
    if document.get("format") != FORMAT:
        raise InputError(
            f"{problem} of format {FORMAT}, the only one that this release reads. Upgrade to check it"
        )
    for key, kind in _SHAPE.items():
        if not isinstance(document.get(key), kind):
            raise InputError(f"{problem}: '{key}' is missing or malformed")
    pairs = [
        (o.get("establishes"), o.get("script")) if isinstance(o, dict) else (o, None)
        for o in document["obligations"]
    ]
    subject = dict(document["statement"])
    scope = subject.pop("scope", None)
    texts = (
        *(text for pair in pairs for text in pair),
        *document["assumes"],
        *document["sources"].values(),
        *document["witness"].values(),
        *subject.values(),
    )
    if not all(isinstance(text, str) for text in texts) or not isinstance(scope, dict):
        raise InputError(
            f"{problem}: an obligation, an assumption, a hash, the witness or the statement is malformed"
        )
    theorem = Theorem(subject, scope, subject.pop("import-from", None))
    if subject.keys() not in ({"lemma"}, {"mechanism", "property"}) or subject.keys() & scope.keys():
        raise InputError(f"{problem}: its statement must name a mechanism and a property, or a lemma")
    obligations = tuple(Obligation(str(establishes), str(script)) for establishes, script in pairs)
    proof = Proof(
        document["route"], obligations, document["witness"], document["solver"], tuple(document["assumes"])
    )
    return Certificate(document["version"], document["theorem"], theorem, document["sources"], proof)


def export(path: Path, folder: Path) -> int:
    """Write each obligation as a file for any SMT solver, and give their number."""
    obligations = read(path).proof.obligations
    for number, obligation in enumerate(obligations, 1):
        comment = " ".join(obligation.establishes.split())
        saving.write_atomically(folder / f"{path.stem}-{number:04}.smt2", f"; {comment}\n{obligation.script}")
    return len(obligations)
