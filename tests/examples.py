"""Claims and counterexamples that tests of the reports write by hand, so that they need no solver."""

from fractions import Fraction as F
from pathlib import Path

from verifier.common.result import Counterexample, Report, Result, Verdict
from verifier.explaining.explanation import explained
from verifier.options import claims
from verifier.search import replay

CASES = Path(__file__).parent / "cases"


def claim(**keywords):
    given = {"mechanism": "public-allowance-printed", "slots": 2, **keywords}
    return claims.build(claims.read_keywords(given, Path.cwd()))[0]


def case(values, bid=None, bidder=0, allowance=0, ctrs=(1,), **more):
    """She has these values' entry at `bidder`, and bids `bid`."""
    allowances = tuple(F(allowance if i == bidder else 0) for i in range(len(values)))
    numbers = {"ctrs": tuple(map(F, ctrs)), "values": tuple(map(F, values)), "allowances": allowances}
    report = None if bid is None else Report(F(bid), F(allowance))
    return Counterexample(**{**numbers, "bidder": bidder, "report": report, **more})


def claim_for(mechanism, example, **keywords):
    return claim(mechanism=str(mechanism), slots=len(example.ctrs), bidders=len(example.values), **keywords)


def refutation(mechanism, example, **keywords):
    """The result for an input that must break the claim: replayed, and explained."""
    ours = claim_for(mechanism, example, **keywords)
    found = replay.replay(ours, example)
    assert found, "this input does not break the claim"
    result = explained(Result(claim=ours, verdict=Verdict.REFUTED, counterexample=found))
    assert not result.notes, result.notes
    return result


def written(folder, source, name="rule.py"):
    (folder / name).write_text(source)
    return folder / name
