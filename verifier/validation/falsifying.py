"""The last witness: a short search of the real program for a violation of the claim itself.

It reads no terms and asks no solver, so a fault anywhere on the way to a proof cannot blind it. It is seeded
and its work is counted, so it repeats. It has three parts:

1. One auction at each of many sizes, with ties and extreme bids among them.
2. Sweeps of one bid, in which each outcome that she can get is tried as a lie.
3. A long run of auctions in one process, for state and counters.
"""

from itertools import chain, islice

from verifier.kernel.smt.oracle import OutOfTime
from verifier.search import replay
from verifier.search.real import stages
from verifier.search.real.estimating import Estimator
from verifier.search.real.program import RealProgram
from verifier.search.real.searching import UNSTEADY, Found, Fuzzer
from verifier.validation import history
from verifier.validation.finding import TOO_SLOW, Finding

WORK = 300  # in runs of a small auction
LEAST_SWEEPS = 3
_NO_AVERAGES = "The search of the real program saw single draws, which say nothing of an average."
_NONE_IN_SCOPE = "The search of the real program met no input that the claim is about."


def falsify(program: RealProgram) -> Finding:
    """Searches a claim that has been proved. Raises InputError if one of its other functions is at fault."""
    claim, real = program.claim, program.runner
    program.allow(stages.seconds_for(claim.timeout, asked=False))
    fuzzer, before = Fuzzer(program, proved=True), real.runs
    try:
        generator = program.generator(seed=2)
        for auction in chain(generator.edges(), generator.of_each_size()):
            fuzzer.glance(auction)
        fuzzer.everywhere(WORK, least_sweeps=LEAST_SWEEPS)
        estimator = Estimator(program)
        if replay.is_about_an_average(real) and estimator.can_test and (case := estimator.search(WORK)):
            raise Found(case)
        searched = real.runs - before
        aged = history.run(program, list(islice(fuzzer.in_scope, history.AUCTIONS)))
    except Found as found:
        return Finding(counterexample=found.case, auctions=real.runs - before)
    except OutOfTime:
        return Finding(unfinished=TOO_SLOW, auctions=real.runs - before)
    note = None
    if not fuzzer.has_been_covered:
        note = _NONE_IN_SCOPE
    elif replay.is_about_an_average(real) and not estimator.estimated:
        note = _NO_AVERAGES
    return Finding(
        compared=f"a search of {searched + aged.length:,} auctions for a violation",
        auctions=searched + aged.length,
        note=note,
        warning=fuzzer.warning,
        error=aged.change or (UNSTEADY if fuzzer.unsteady else None),
    )
