"""`verify check` for one certificate: its statement, its sources, its proof, and the real program."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from verifier import engine
from verifier.certificates import hashes, storage
from verifier.certificates.storage import Certificate
from verifier.common.result import Result, Verdict
from verifier.kernel.certificates import checking
from verifier.kernel.certificates.checking import Invalid, Unconfirmed
from verifier.kernel.certificates.theorem import theorem_of
from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.kernel.errors import InputError
from verifier.kernel.smt.cvc5_solver import Cvc5
from verifier.kernel.smt.oracle import Solver
from verifier.options import claims, values
from verifier.search.samples import Samples
from verifier.version import VERSION


class Review(NamedTuple):
    status: Literal["valid", "invalid", "undecided"]
    message: str
    result: Result | None = None  # what the real program showed


def review(
    path: Path, mechanism: Target | None, timeout: float, progress: Callable[[str], None] = lambda _: None
) -> Review:
    """Raises InputError if the file is no certificate, or its source cannot be found.

    `progress` is told what to say, should the process now be killed.
    """
    deadline, certificate, folder = time.monotonic() + timeout, storage.read(path), path.resolve().parent
    claim, older = replace(_claim(certificate, path), timeout=timeout), certificate.version != VERSION
    try:
        _check_statement(certificate, claim)
        if isinstance(claim, Claim):
            claim = replace(claim, mechanism=mechanism or claim.mechanism)
            hashes.check_before_running(certificate.sources, claim, moved=mechanism is not None, older=older)
        # With obligations that no longer fit, no branch is left out, and deriving might never end.
        result, how = (_afresh if older else _as_recorded)(certificate, claim, deadline, progress)
    except Invalid as invalid:
        return Review("invalid", str(invalid))
    except Unconfirmed as unconfirmed:
        return Review("undecided", str(unconfirmed))
    if result.proof is None:
        return _without_a_proof(result, how)
    words = " ".join([theorem_of(claim, folder).words, *result.proof.assumes, how])
    return Review("valid", words, replace(result, proof=None))


def _claim(certificate: Certificate, path: Path) -> Claim | Lemma:
    theorem, folder = certificate.theorem, path.resolve().parent
    with values.within(f"{path.name} is not a certificate"):
        claim, *others = claims.build(claims.read_keywords({**theorem.scope, **theorem.subject}, folder))
        if others:
            raise InputError("its statement must be one claim")
        search = ((folder / (theorem.import_from or ".")).resolve(),)
    if isinstance(claim, Lemma):
        return claim
    return claim.with_targets(lambda target: replace(target, search=search) if target.module else target)


def _check_statement(certificate: Certificate, claim: Claim | Lemma) -> None:
    """The file says neither more nor less than the claim that it leads to."""
    stated = certificate.theorem
    said, checked = {**stated.subject, **stated.scope}, claim.scope()
    if isinstance(claim, Claim):
        checked |= {"mechanism": claim.mechanism.label, "property": claim.property_name}
    else:
        checked["lemma"] = claim.lemma
    for key in {**said, **checked}:
        if said.get(key) != checked.get(key):
            problem = f"should be {checked[key]!r}" if key in checked else "is no part of a theorem"
            raise Invalid(f"Theorem: '{key}' in its statement {problem}.")
    if isinstance(claim, Claim) and claim.search:
        raise Invalid("Theorem: a search proves nothing.")
    # Release 0.1 had no words for `import-from`.
    wordings = [stated, *([stated._replace(import_from=None)] if certificate.version != VERSION else [])]
    if all(certificate.words != theorem.words for theorem in wordings):
        raise Invalid("Theorem: its words do not say what its statement says.")


def _as_recorded(
    certificate: Certificate, claim: Claim | Lemma, deadline: float, progress: Callable[[str], None]
) -> tuple[Result, str]:
    progress("Out of time while deriving the obligations.")
    proof, result = certificate.proof, checking.derived(claim, certificate.proof, Samples)
    hashes.check_after_running(certificate.sources, result, older=False)
    checking.confirm(proof, Cvc5(), deadline, progress)
    progress("Out of time while running the real program.")
    result = engine.cross_checked(replace(result, verdict=Verdict.PROVED), Cvc5())
    return result, f"Obligations confirmed by {Cvc5.name}: {len(proof.obligations)}."


def _afresh(
    certificate: Certificate, claim: Claim | Lemma, deadline: float, progress: Callable[[str], None]
) -> tuple[Result, str]:
    """Any solver may find the new proof, since it is then checked as a recorded one is."""
    origin = f"The file is from release {certificate.version[:40]}, so its obligations were set aside"
    undecided = f"{origin}, and its statement could not be proved afresh."
    progress(undecided)
    try:
        result = engine.analysed(replace(claim, timeout=deadline - time.monotonic()), solver=_finder())
    except InputError as error:
        raise Invalid(f"Source: `verify` refuses it ({error}). {origin}.") from None
    hashes.check_after_running(certificate.sources, result, older=True)
    if result.verdict is Verdict.UNKNOWN:
        raise Unconfirmed(f"{undecided} {result.message}")
    if result.proof:
        checking.derived(claim, result.proof, Samples)
        checking.confirm(result.proof, Cvc5(), deadline, progress)
    return result, f"{origin}. Its statement was proved afresh, and {Cvc5.name} confirmed that proof."


def _finder() -> Solver:
    try:
        from verifier.kernel.smt.z3_solver import Z3
    except ImportError:
        return Cvc5()
    return Z3()


def _without_a_proof(result: Result, how: str) -> Review:
    if result.verdict is Verdict.UNKNOWN:
        return Review("undecided", f"{how} {result.message}")
    finding = "`verify` refuses this source" if result.verdict is Verdict.ERROR else f"it is {result.verdict}"
    return Review("invalid", " ".join(filter(None, [f"Statement: {finding}.", result.message])), result)
