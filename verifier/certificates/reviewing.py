"""`verify check` for one certificate: its statement, its sources, its proof, and the witnesses."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from verifier.certificates import deriving, hashes, storage
from verifier.certificates.deriving import IfStopped, Invalid, Unconfirmed
from verifier.certificates.statements import statement_of
from verifier.certificates.storage import Certificate
from verifier.common.result import Result, Verdict
from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.kernel.claims.design import Design
from verifier.kernel.errors import InputError
from verifier.kernel.smt.cvc5_solver import Cvc5
from verifier.options import claims, values


class Review(NamedTuple):
    status: Literal["valid", "invalid", "undecided"]
    message: str
    result: Result | None = None  # what the real program showed


def review(
    path: Path,
    mechanism: Target | None,
    timeout: float,
    if_stopped: IfStopped = lambda _: None,
    model_only: bool = False,
) -> Review:
    """Raises InputError if the file is no certificate, or its source cannot be found.

    `mechanism` says where the source is now. With `model_only`, no source is read.
    """
    deadline, certificate = time.monotonic() + timeout, storage.read(path)
    claim = replace(_claim(certificate, path), timeout=timeout)
    try:
        _check_statement(certificate, claim)
        if model_only:
            return _of_the_model(certificate, claim, path, deadline, if_stopped)
        if isinstance(claim, Claim):
            claim = replace(claim, mechanism=_moved(claim.mechanism, mechanism))
        if claim.targets():
            is_moved, is_older = (
                mechanism is not None and isinstance(claim, Claim),
                not certificate.is_current,
            )
            hashes.check_before_running(certificate.sources, claim, moved=is_moved, older=is_older)
        return _of_the_source(certificate, claim, mechanism, path, deadline, if_stopped)
    except Invalid as invalid:
        return Review("invalid", str(invalid))
    except Unconfirmed as unconfirmed:
        return Review("undecided", str(unconfirmed))


def _of_the_model(
    certificate: Certificate, claim: Claim | Lemma, path: Path, deadline: float, if_stopped: IfStopped
) -> Review:
    if not certificate.has_model:
        way_out = "Leave --model-only out to check it against its source, or write it again"
        raise InputError(f"{path.name} is of format 1, which holds no model. {way_out}")
    model = deriving.model_of(certificate.proof)
    try:
        theorem, _ = deriving.derive(claim, model, certificate.proof, deadline, if_stopped)
    except Invalid as invalid:
        if certificate.is_current:
            raise
        origin = f"The file is from release {certificate.version[:40]}, which may encode claims otherwise"
        raise Unconfirmed(f"{invalid} {origin}. Leave --model-only out to prove it afresh.") from None
    words = statement_of(theorem, claim, path.resolve().parent).words
    caveat = "The source was not checked: this is a theorem of the model in the file."
    return Review("valid", " ".join([words, _confirmed(certificate), caveat]))


def _of_the_source(
    certificate: Certificate,
    claim: Claim | Lemma,
    given: Target | None,
    path: Path,
    deadline: float,
    if_stopped: IfStopped,
) -> Review:
    from verifier.certificates import programs

    if given and isinstance(claim, Claim):
        programs.check_same_function(claim.mechanism, given)
    if certificate.is_current:
        result, how = programs.as_recorded(certificate, claim, deadline, if_stopped), _confirmed(certificate)
    else:
        result = programs.afresh(certificate, claim, deadline, if_stopped)
        how = f"Its statement was proved afresh, and {Cvc5.name} confirmed that proof."
        how = f"{programs.origin(certificate)}. {how}"
    if result.theorem is None:
        return _without_a_theorem(result)
    words = statement_of(result.theorem, claim, path.resolve().parent).words
    return Review("valid", " ".join([words, *result.assumes, how]), result)


def _confirmed(certificate: Certificate) -> str:
    return f"Obligations confirmed by {Cvc5.name}: {len(certificate.proof.obligations)}."


def _moved(stated: Target, given: Target | None) -> Target:
    """`--mechanism` says where the file is. Which of its functions is meant, the certificate says."""
    return stated if given is None else replace(given, function=stated.function)


def _claim(certificate: Certificate, path: Path) -> Claim | Lemma:
    statement, folder = certificate.statement, path.resolve().parent
    with values.within(f"{path.name} is not a certificate"):
        claim, *others = claims.build(claims.read_keywords({**statement.scope, **statement.subject}, folder))
        if others:
            raise InputError("its statement must be one claim")
        if isinstance(claim, Claim) and claim.command:
            raise InputError("it names a command, which is never proved, and never started from a file")
        search = ((folder / (statement.import_from or ".")).resolve(),)
    return claim.with_targets(lambda target: replace(target, search=search) if target.module else target)


def _check_statement(certificate: Certificate, claim: Claim | Lemma) -> None:
    """The file says neither more nor less than the claim that it leads to."""
    stated = certificate.statement
    said, checked = {**stated.subject, **stated.scope}, claim.scope()
    if isinstance(claim, Claim):
        checked |= {"mechanism": claim.mechanism.label, "property": claim.property_name}
    elif not isinstance(claim, Design):
        checked["lemma"] = claim.lemma
    for key in {**said, **checked}:
        if said.get(key) != checked.get(key):
            problem = f"should be {checked[key]!r}" if key in checked else "is no part of a theorem"
            raise Invalid(f"Theorem: '{key}' in its statement {problem}.")
    if isinstance(claim, Claim) and claim.search:
        raise Invalid("Theorem: a search proves nothing.")
    # Release 0.1 had no words for `import-from`.
    wordings = [stated, *([stated._replace(import_from=None)] if not certificate.has_model else [])]
    if all(certificate.words != statement.words for statement in wordings):
        raise Invalid("Theorem: its words do not say what its statement says.")


def _without_a_theorem(result: Result) -> Review:
    if result.verdict is Verdict.UNKNOWN:
        return Review("undecided", str(result.message))
    finding = "`verify` refuses this source" if result.verdict is Verdict.ERROR else f"it is {result.verdict}"
    return Review("invalid", " ".join(filter(None, [f"Statement: {finding}.", result.message])), result)
