"""From a claim to its verdict. This runs users' code, so it belongs in a worker process."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from verifier.claim import Claim, Lemma
from verifier.errors import InputError
from verifier.evidence import padding
from verifier.exact import is_finite
from verifier.expressions import read, show
from verifier.properties.lotteries import MAX_CASES, TooManyCases
from verifier.proving import polishing, witness
from verifier.proving.analysis import FEW_BIDDERS, Analysis
from verifier.proving.lemmas import decide_lemma, find_lemma
from verifier.proving.prover import Prover, Refuted, Undecided
from verifier.proving.search import Search
from verifier.proving.statements import Implication
from verifier.result import Counterexample, Proof, Result
from verifier.solving.oracle import Oracle, OutOfTime, Question, Recorded, Solver
from verifier.symbolic.terms import Term, all_of, mask_of, variables_in

SMALL_TIMEOUT = 10
Progress = Callable[[str, str | None], None]


def decide(
    claim: Claim | Lemma,
    progress: Progress = lambda stage, fallback: None,
    threads: int = 1,
    *,
    solver: Solver | None = None,
    merging: bool = True,
) -> Result:
    """Raises InputError for bad input and for code that cannot be analysed.

    `progress` gets a few words on the stage, and what to tell the user should the process now be killed.
    """
    if solver is None:
        from verifier.solving.z3_solver import Z3

        solver = Z3()
    start, oracle = time.monotonic(), Oracle(solver, claim.timeout, threads)
    if isinstance(claim, Lemma):
        result = _decide_lemma(claim, oracle)
    else:
        analysis = Analysis(claim, oracle, progress, merging=merging)
        result = _with_context(_decide_claim(claim, analysis), analysis)
        if result.proof and oracle.revised:
            # A checker knows every answer from the start, and may then take a shorter way.
            values = {name: read(text) for name, text in result.proof.witness.items()}
            result = replace(result, proof=derive(claim, result.proof, values, merging).proof or result.proof)
    return replace(result, seconds=time.monotonic() - start)


def derive(claim: Claim | Lemma, proof: Proof, values: Mapping[str, Any], merging: bool = True) -> Result:
    """The proof that follows if these obligations are unsatisfiable, and these values are its witness.

    No solver is asked, so the verdict is `unknown` either way. If there is no proof, the message says why.
    """
    oracle = Oracle(Recorded(proof), claim.timeout)
    result = Result(claim=claim, verdict="unknown")
    analysis = None if isinstance(claim, Lemma) else Analysis(claim, oracle, lambda *_: None, merging=merging)
    try:
        if isinstance(claim, Lemma):
            route, assumed = "lemma", _derive_lemma(claim, oracle)
        else:
            assert analysis
            route, assumed = Prover(analysis, claim, None).prove(), witness.assumptions(analysis, claim)
        given = {var: values[var.data] for var in variables_in(mask_of(assumed)) if var.data in values}
        if all(map(is_finite, given.values())) and witness.meets(assumed, given):
            result = replace(result, proof=replace(oracle.proof(route, {}), witness=proof.witness))
        else:
            result = replace(result, message="Witness: it does not meet the assumptions.")
    except (Undecided, OutOfTime, TooManyCases) as gap:
        result = replace(
            result, message=f"Obligations: they do not prove this statement of this source. {gap}"
        )
    return _with_context(result, analysis) if analysis else result


def _derive_lemma(lemma: Lemma, oracle: Oracle) -> tuple[Term, ...]:
    """Its hypotheses."""
    statement = find_lemma(lemma)(**lemma.params)
    if not isinstance(statement, Implication):
        raise Undecided("This lemma is not one that a solver proves.")
    for says, conclusion in statement.conclusions.items():
        if not oracle.impossible(Question(says, all_of(statement.hypotheses) & ~conclusion, exact=True)):
            raise Undecided(f"Left open: {says}.")
    return tuple(statement.hypotheses)


def _decide_lemma(lemma: Lemma, oracle: Oracle) -> Result:
    try:
        return decide_lemma(lemma, oracle)
    except OutOfTime:
        return Result(claim=lemma, verdict="unknown", message=_out_of_time(lemma))


def _decide_claim(claim: Claim, analysis: Analysis) -> Result:
    search = Search(analysis, claim)
    prover = Prover(analysis, claim, search)
    try:
        status, values = witness.find(analysis, claim)
        if status == "unsat":
            return Result(claim=claim, verdict="vacuous", message="No input meets the assumptions.")
        if claim.bidders > FEW_BIDDERS and (found := _from_a_small_auction(claim, analysis, search)):
            return Result(
                claim=claim, verdict="refuted", counterexample=polishing.annotate(prover, search, found)
            )
        route = prover.prove()
        if status != "sat":
            raise Undecided("No input was found that meets the assumptions, so the claim may be vacuous.")
        return Result(claim=claim, verdict="proved", proof=analysis.oracle.proof(route, values))
    except Refuted as refutation:
        case = polishing.polish(prover, search, refutation.counterexample)
        return Result(claim=claim, verdict="refuted", counterexample=case)
    except OutOfTime:
        reason = _out_of_time(claim)
    except TooManyCases:
        reason = (
            f"The expectation has more than {MAX_CASES} cases. Use fewer bidders, or --randomness universal."
        )
    except Undecided as undecided:
        reason = str(undecided)
    return Result(claim=claim, verdict="unknown", message=" ".join(filter(None, [reason, prover.partial])))


def _from_a_small_auction(claim: Claim, analysis: Analysis, search: Search) -> Counterexample | None:
    """Most faults show with three bidders, where they are quick to find and plain to read."""
    small = replace(padding.miniature(claim), timeout=min(SMALL_TIMEOUT, claim.timeout / 4), max_value=None)
    analysis.progress("trying a small auction", None)
    try:
        result = decide(small, solver=analysis.oracle.solver, merging=analysis.merging)
    except InputError:
        return None
    analysis.randomized |= result.randomized
    return result.counterexample and padding.padded(search.auctioneer, result.counterexample)


def _out_of_time(claim: Claim | Lemma) -> str:
    return f"Out of time after {claim.timeout:g} s. A larger --timeout or a smaller size may decide it."


def _with_context(result: Result, analysis: Analysis) -> Result:
    programs = [program for program in (analysis.program, analysis.preferences.program) if program]
    notes = [note for program in programs for note in program.state.notes]
    defaults = analysis.convention.defaults
    return replace(
        result,
        notes=tuple(filter(None, [*notes, analysis.fork_hint])),
        location=analysis.program.location,
        randomized=analysis.randomized,
        defaults={name: show(x) for name, x in defaults.items() if name not in analysis.market.params},
        sources={file: digest for program in programs for file, digest in program.sources.items()},
    )
