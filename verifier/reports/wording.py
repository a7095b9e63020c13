"""The titles and findings of every format. They hold users' text as it is: each format escapes it."""

import re

from verifier.common.result import Result, Verdict
from verifier.common.sentences import is_about_a_gain, meaning_of
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.claims.design import Design
from verifier.kernel.properties.table import property_of
from verifier.reports import designs
from verifier.reports.findings import Phrases, counterexample_sentence, place
from verifier.reports.notation import Notation

TO_FAIL_ON_FLOATS = "To have this refute the claim, pass --floats fail."
_TO_CHECK_THE_ENVIRONMENT = (
    "Check the environment: the code may be written for another version of Python or of a library, "
    "or for other parameters."
)
_TO_ADAPT = (
    "`bids` is a list of numbers. If the code takes records or a table, write a function "
    "`mechanism(bids, ctrs)` that builds them, calls it, and returns each bidder's slot and payment. "
    "Else check the environment."
)
# What Python says when a number or a list stands in place of a record or a table.
_WRONG_ARGUMENTS = re.compile(r"'(float|list|Exact)' object|non-iterable (float|Exact)|list indices must be")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def size(claim: Claim) -> str:
    bidders = counted(claim.bidders, "bidder")
    if claim.or_more:
        bidders = "every number of bidders" if claim.bidders == 1 else f"{claim.bidders:,} or more bidders"
    return f"{bidders}, {counted(claim.slots, 'slot')}"


def subject(claim: Claim | Lemma) -> str:
    """The claim's name, or else what it is about."""
    if isinstance(claim, Design):
        return claim.name or designs.title(claim)
    if isinstance(claim, Lemma):
        return claim.name or claim.lemma
    return claim.name or f"{claim.mechanism.label}: {claim.property_name}"


def claim_title(claim: Claim | Lemma) -> str:
    """Names the claim, and tells apart the files of a glob and the sizes of a sweep."""
    if isinstance(claim, Lemma):
        return subject(claim)
    mechanism = f"{claim.mechanism.label}, " if claim.name else ""
    return f"{subject(claim)} ({mechanism}{size(claim)})"


def title(result: Result) -> str:
    return claim_title(result.claim)


def finding(result: Result, notation: Notation | None = None) -> str:
    """What was found, in a sentence."""
    claim, notation = result.claim, notation or Notation.of(result)
    example = result.smaller or result.counterexample
    if example and result.explanation.always_raises:
        phrases = Phrases(example, notation)
        tried = counted(result.explanation.always_raises, "auction")
        return (
            f"Every one of the {tried} that were tried raises the same error{phrases.where}: "
            f"{phrases.detail}\nThe amounts bid are not the cause. "
            + (_TO_ADAPT if _WRONG_ARGUMENTS.search(phrases.detail) else _TO_CHECK_THE_ENVIRONMENT)
        )
    if example:
        return counterexample_sentence(example, notation)
    if result.verdict == Verdict.ERROR and result.location:
        return f"{place(result.location)}: {result.message}"
    if isinstance(claim, Design):
        return designs.finding(result, claim)
    if isinstance(claim, Claim) and result.verdict == Verdict.PROVED:
        return meaning(claim, notation)
    if isinstance(claim, Claim) and result.verdict == Verdict.SAMPLED:
        return search_sentence(result)
    return result.message or f"The verdict is '{result.verdict}'."


def meaning(claim: Claim, notation: Notation) -> str:
    if not claim.bidders and not claim.or_more:
        return "With no bidders, it raises nothing and its outcome is well formed."
    found = property_of(claim)
    blanks = {key: notation.setting(value) for key, value in (vars(claim) | claim.scope()).items()}
    sentence = meaning_of(claim.property).format_map(blanks)
    if claim.tolerance and any(map(is_about_a_gain, found.kinds)):
        return f"{sentence} Gains of up to {notation.bid(claim.tolerance)} do not count."
    return sentence


def search_sentence(result: Result) -> str:
    """What came of searching the real program, where no counterexample did."""
    auctions = counted(result.searched, "auction")
    return f"A search of the real program found no violation in {auctions}. That is no proof."


def warning_sentence(result: Result, notation: Notation | None = None) -> str:
    assert result.warning
    loss = counterexample_sentence(result.warning, notation or Notation.of(result))
    return f"Warning: on floats, rounding breaks the claim. {loss}"
