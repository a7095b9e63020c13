"""The certificate file: writing it, reading it and exporting its obligations. No users' code runs here."""

import json
from dataclasses import dataclass
from pathlib import Path

from verifier.certificates import hashes
from verifier.certificates.statements import Statement, statement_of
from verifier.common import files, saving
from verifier.common.result import Result
from verifier.kernel.errors import InputError
from verifier.kernel.proving.theorem import Obligation, Proof
from verifier.version import VERSION

FORMAT = 2
FORMATS = (1, FORMAT)  # those that are read. Format 1 has no model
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
    statement: Statement
    assumes: tuple[str, ...]
    sources: dict[str, str]  # see `hashes`
    proof: Proof
    has_model: bool

    @property
    def is_current(self) -> bool:
        """Whether this release encodes claims as the one that wrote it did."""
        return self.has_model and self.version == VERSION


def render(result: Result, path: Path) -> str:
    """The text of the certificate of a proved result, to be stored at `path`."""
    assert result.theorem and result.theorem.proof
    proof, statement = result.theorem.proof, statement_of(result.theorem, result.claim, path.parent)
    modules = {} if statement.import_from is None else {"import-from": statement.import_from}
    document = {
        "kind": KIND,
        "format": FORMAT,
        "version": VERSION,
        "solver": proof.solver,
        "theorem": statement.words,
        "assumes": result.assumes,
        "statement": {**statement.subject, "scope": statement.scope, **modules},
        "sources": hashes.by_name(result),
        "model": proof.model,
        "route": proof.route,
        "witness": proof.example,
        "obligations": [{"establishes": o.establishes, "script": o.script} for o in proof.obligations],
    }
    return json.dumps(document, indent=1) + "\n"


def read(path: Path) -> Certificate:
    problem = f"{files.shown(path)} is not a certificate"
    try:
        document = json.loads(files.read_text(path, MAX_BYTES), parse_float=_whole_or_not)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{problem}: it is not whole, valid JSON ({error})") from None
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(f"{problem}. `verify mechanism TARGET --certificate FILE` writes one")
    if document.get("format") not in FORMATS:
        raise InputError(f"{problem} of format 1 or {FORMAT}, which this release reads. Upgrade to check it")
    has_model = document["format"] != 1
    for key, kind in (_SHAPE | ({"model": str} if has_model else {})).items():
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
    statement = Statement(subject, scope, subject.pop("import-from", None)).ordered_as_in(document["theorem"])
    subjects = [set[str]()] if "design" in scope else [{"lemma"}, {"mechanism", "property"}]
    if subject.keys() not in subjects or subject.keys() & scope.keys():
        raise InputError(f"{problem}: its statement must name a mechanism and a property, or a lemma")
    obligations = tuple(Obligation(str(establishes), str(script)) for establishes, script in pairs)
    model = document["model"] if has_model else ""
    return Certificate(
        version=document["version"],
        words=document["theorem"],
        statement=statement,
        assumes=tuple(document["assumes"]),
        sources=document["sources"],
        proof=Proof(document["route"], obligations, document["witness"], document["solver"], model),
        has_model=has_model,
    )


def export(path: Path, folder: Path) -> int:
    """Write each obligation as a file for any SMT solver, and give their number."""
    obligations = read(path).proof.obligations
    for number, obligation in enumerate(obligations, 1):
        comment = " ".join(obligation.establishes.split())
        saving.write_atomically(folder / f"{path.stem}-{number:04}.smt2", f"; {comment}\n{obligation.script}")
    return len(obligations)


def _whole_or_not(text: str) -> float:
    """A tool that has only floats writes 3 back as 3.0."""
    return int(float(text)) if float(text).is_integer() else float(text)
