"""The half of `verify check` that runs the sources: they give the recorded model, and the witnesses agree."""

import time
from dataclasses import replace

from verifier import engine
from verifier.certificates import deriving, hashes
from verifier.certificates.deriving import IfStopped, Invalid, Unconfirmed
from verifier.certificates.storage import Certificate
from verifier.common.result import Result, Verdict
from verifier.engine import lemmas
from verifier.engine.driver import Decision
from verifier.engine.witnesses import witnessed
from verifier.frontend.loading.program import Program
from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.kernel.claims.design import Design
from verifier.kernel.errors import InputError, Undecided
from verifier.kernel.model.record import Model, Trace
from verifier.kernel.proving.lemmas import Implication
from verifier.kernel.proving.theorem import Theorem
from verifier.kernel.smt.cvc5_solver import Cvc5
from verifier.kernel.smt.oracle import Oracle, OutOfTime, Solver
from verifier.kernel.terms import Term
from verifier.printing import models
from verifier.search.analysis import Analysis

_OTHER_MODEL = "Model: the source does not give the recorded one."


class _Rerun(Analysis):
    """Leaves out the branches that a recorded model excludes, and asks no solver."""

    def __init__(self, claim: Claim, recorded: Model, seconds: float) -> None:
        self._recorded = recorded
        super().__init__(claim, Oracle(Cvc5(), seconds), columns=deriving.columns_of(claim, recorded))

    def rules_out(self, condition: Term) -> bool:
        return condition in self._recorded.exclusions


def check_same_function(stated: Target, given: Target) -> None:
    """If `--mechanism` names a function, it is the one that the certificate is about."""
    if given.function in (None, stated.function):
        return
    program = Program(given, "plain")
    if stated.function or program.beside(stated).function is not program.function:
        raise Invalid(f"Theorem: it is not about the function '{given.function}' of that file.")


def as_recorded(
    certificate: Certificate, claim: Claim | Lemma, deadline: float, if_stopped: IfStopped
) -> Result:
    """The result that the certificate's own proof gives. Raises Invalid or Unconfirmed."""
    model = deriving.model_of(certificate.proof)
    # The model comes first: if that is forged, the source would run with the wrong branches left out.
    theorem, prover = deriving.derive(claim, model, certificate.proof, deadline, if_stopped)
    if_stopped("Out of time while running the source.")
    if isinstance(claim, Design):
        decision = Decision(_of_design(theorem, claim, model, deadline))
    elif isinstance(claim, Lemma):
        statement = lemmas.statement_of(claim)
        if not isinstance(statement, Implication) or models.write(statement.model()) != models.write(model):
            raise Invalid(_OTHER_MODEL)
        decision = Decision(replace(Result.of(theorem), sources=lemmas.sources(claim)))
    else:
        analysis = _giving(model, claim, deadline)
        decision = Decision(analysis.with_context(Result.of(theorem)), analysis, prover)
    hashes.check_after_running(certificate.sources, decision.result, older=False)
    if certificate.assumes != decision.result.assumes:
        assumes = list(decision.result.assumes)
        raise Invalid(f"Theorem: its assumptions are not the proof's, which are: {assumes}.")
    if_stopped("Out of time while running the real program.")
    return witnessed(decision, Cvc5()) if prover else decision.result


def _of_design(theorem: Theorem, design: Design, model: Model, deadline: float) -> Result:
    """The only source is the user's utility. The rest of the model is hints, which the kernel has checked."""
    from verifier.design.confirming import Contradiction
    from verifier.engine import designs
    from verifier.kernel.reductions.mechanisms import Mechanisms

    calls = {call: trace for call, trace in model.calls.items() if call.function == "utility"}
    analysis = _giving(replace(model, calls=calls), design.market, deadline)
    try:
        witnesses = designs.compared_utility(Mechanisms(design, analysis.problem))
    except Contradiction as contradiction:
        raise Invalid(f"Model: {contradiction}.") from None
    result = Result(claim=design, verdict=Verdict.IMPOSSIBLE, theorem=theorem, witnesses=witnesses)
    return designs.with_utility(result, analysis)


def _giving(model: Model, claim: Claim, deadline: float) -> Analysis:
    """The claim's functions, once each has turned out to give what the model says of it."""
    try:
        analysis = _Rerun(claim, model, deadline - time.monotonic())
        own = analysis.problem.model
        if (own.reads, own.defaults) != (model.reads, model.defaults):
            raise Invalid(_OTHER_MODEL)
        for call, trace in model.calls.items():
            if not analysis.can_run(call) or _content(analysis.problem.trace_of(call)) != _content(trace):
                raise Invalid(_OTHER_MODEL)
    except (InputError, Undecided) as error:
        raise Invalid(f"{_OTHER_MODEL} {error}") from None
    except OutOfTime:
        raise Unconfirmed("Out of time while running the source. Raise --timeout.") from None
    return analysis


def _content(trace: Trace) -> object:
    return trace.terms(), [fault.what for fault in trace.faults], len(trace.denials)


def afresh(certificate: Certificate, claim: Claim | Lemma, deadline: float, if_stopped: IfStopped) -> Result:
    """For a file of another release. Any solver may find the new proof, since cvc5 then confirms it."""
    undecided = f"{origin(certificate)}, and its statement could not be proved afresh."
    if_stopped(undecided)
    try:
        result = engine.analysed(replace(claim, timeout=deadline - time.monotonic()), solver=_finder())
    except InputError as error:
        raise Invalid(f"Source: `verify` refuses it ({error}). {origin(certificate)}.") from None
    hashes.check_after_running(certificate.sources, result, older=True)
    if result.verdict is Verdict.UNKNOWN:
        raise Unconfirmed(f"{undecided} {result.message}")
    if isinstance(claim, Design) and result.theorem and result.theorem.scope() != claim.scope():
        raise Invalid(f"Theorem: its bound is not the best one. {origin(certificate)}.")
    if result.proof:
        deriving.derive(claim, deriving.model_of(result.proof), result.proof, deadline, if_stopped)
    return result


def origin(certificate: Certificate) -> str:
    return f"The file is from release {certificate.version[:40]}, so its obligations were set aside"


def _finder() -> Solver:
    try:
        from verifier.kernel.smt.z3_solver import Z3
    except ImportError:
        return Cvc5()
    return Z3()
