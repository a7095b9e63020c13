"""The sentences beside a finding: what is at fault, what part ties and draws play, and what to try next."""

from collections.abc import Callable, Iterator

from verifier.common.explanation import Cause, Diagnosis, Offer
from verifier.common.result import Counterexample, Result, Verdict
from verifier.common.sentences import TRY_CLASSICAL
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.errors import Location
from verifier.kernel.model.columns import why_not
from verifier.reports import averages, reproducing, scopes, wording
from verifier.reports.findings import Phrases, is_lie, joined, place
from verifier.reports.notation import Notation

_PART_OF_TIES = {
    "only": "It fails only when true values are equal: with ties excluded, the claim is proved.",
    "matched-bid": "This works by matching a rival's bid exactly: just above or below it, the fault is gone.",
    "incidental": "A changed bid equals another, but the fault also shows when the two differ.",
    "derived": "No two bids are equal, but two numbers that the code computes for bidders {tied} tie, "
    "as scores or rounded bids can.",
    "distinct": "No two bids are equal.",
    "not-only": "Two values tie here, but the claim also fails with ties excluded.",
    "none": "No tie is involved.",
    "unsettled": "What part ties play was not settled.",
}
_ON_AVERAGE = {
    True: "The lie also pays on average over the draws.",
    False: "This lie does not pay on average over the draws.",
    None: "Whether the lie also pays on average was not settled.",
}
# For each key that a follow-up may change.
_CONDITIONS = {
    "bidders": "from {} bidders up",
    "utility": "for classical (quasi-linear) bidders",
    "property": "if the truth may cost her",
    "tolerance": "if gains of up to {} do not count",
}
_LARGEST_GAIN = {
    "reached": "The most that any lie can gain{where} is {bound}.",
    "supremum": "The most that any lie can gain{where} is {bound}: a supremum, approached but never reached.",
    "bound": "No lie{where} gains more than {bound}; this bound may not be tight.",
}


def remarks(result: Result, notation: Notation | None = None) -> list[str]:
    """The sentences that follow the diagnosis: on witnesses, ties, draws and floats, then the notes."""
    found = list(_on_the_example(result, notation or Notation.of(result)))
    if result.searched and result.verdict in (Verdict.ERROR, Verdict.UNKNOWN):
        found.append(wording.search_sentence(result))
    return [*witnesses(result), *found, *notes(result)]


def witnesses(result: Result) -> list[str]:
    """One line on what a proof was compared with, if it was."""
    # A report of release 0.2.0 has only the number.
    earlier = (
        [f"the real program in {wording.counted(result.compared, 'auction')}"] if result.compared else []
    )
    compared = result.witnesses or earlier
    is_upheld = result.verdict in (Verdict.PROVED, Verdict.POSSIBLE, Verdict.IMPOSSIBLE)
    return [f"Checked against {joined(compared)}."] if compared and is_upheld else []


def proof_in_brief(result: Result) -> list[str]:
    """A proof's scope and witnesses, for a format that has no room for a list."""
    scope = scopes.scope_lines(result) if result.verdict == Verdict.PROVED else []
    return [*(f"{line}." for line in scope), *witnesses(result)]


def notes(result: Result) -> list[str]:
    """What else the verdict assumes, and hints on speed."""
    claim = result.claim
    if isinstance(claim, Claim) and claim.property == "welfare" and isinstance(claim.utility, Target):
        welfare = f"Welfare still counts value times clicks, and not the utility {claim.utility.label}."
        return list(dict.fromkeys([welfare, *result.notes]))
    if any("utility" in each.changes for each in result.explanation.follow_ups):
        return [note for note in result.notes if note != TRY_CLASSICAL]  # it has been tried
    return list(result.notes)


def market(result: Result) -> list[str]:
    """The size of the counterexample that is shown, where the title does not give it."""
    claim, example = result.claim, result.counterexample
    if example and result.smaller:
        return [
            f"It fails in a smaller market too, {_market(result.smaller)}, which is easier to check.",
            f"That one is shown here, and --json has one {_market(example)}.",
        ]
    if example and isinstance(claim, Claim) and claim.or_more and not result.explanation.always_raises:
        return [f"It fails with {wording.counted(len(example.values), 'bidder')}."]
    return []


def hint(result: Result) -> str | None:
    """The advice to claim a proof for every number of bidders, if that can be done."""
    claim = result.claim
    if result.verdict != Verdict.PROVED or not isinstance(claim, Claim) or claim.or_more or not claim.bidders:
        return None
    lists = (claim.qualities, claim.owners, *claim.public.values())
    is_on_average = claim.prior or (result.randomized and claim.randomness == "expectation")
    if why_not(claim) or is_on_average or any(isinstance(x, tuple) for x in lists):
        return None
    return "To claim it for every number of bidders at once, pass --bidders any."


def _on_the_example(result: Result, notation: Notation) -> Iterator[str]:
    full, example = result.counterexample, result.smaller or result.counterexample
    if not full or not example or not isinstance(result.claim, Claim):
        return
    if example.hash_seed is not None:
        yield f"It rests on the order of a set, and shows under PYTHONHASHSEED={example.hash_seed}."
    if example.estimate:
        yield averages.estimate_sentence(example)
    elif example.real:
        yield "These are the outcomes of the real program, on floats."
    if example.ties:
        yield _PART_OF_TIES[example.ties].format(tied=joined(result.explanation.tied or ["?"]))
    if example.draws and is_lie(example):
        yield _ON_AVERAGE[example.pays_on_average]
    if example.on_floats:
        yield example.on_floats
    if gain := full.largest_gain:
        where = f" {_market(full)}" if result.smaller else ""
        yield _LARGEST_GAIN[gain.status].format(where=where, bound=notation.bid(gain.bound))


def _market(example: Counterexample) -> str:
    bidders, slots = len(example.values), len(example.ctrs)
    return f"with {wording.counted(bidders, 'bidder')} and {wording.counted(slots, 'slot')}"


def follow_ups(result: Result) -> list[str]:
    """What holds of variants of a refuted claim, each with its command."""
    notation, lines = Notation.suiting([]), []
    for each in result.explanation.follow_ups:
        changes = {key: str(notation.setting(value)) for key, value in each.changes.items()}
        if "utility" in changes:
            lines.append("The default utility gives each bidder an allowance, and no --utility was given.")
        conditions = [_CONDITIONS[key].format(x.removesuffix("..inf")) for key, x in changes.items()]
        verdict = "not decided" if each.verdict in (Verdict.UNKNOWN, Verdict.ERROR) else each.verdict
        if each.bidders is not None:
            verdict += f" too ({each.kind}, with {wording.counted(each.bidders, 'bidder')})"
        sentence = f"{joined(conditions)}, the claim is {verdict}:"
        lines += [sentence[0].upper() + sentence[1:], f"  {reproducing.command(result, changes=changes)}"]
    return lines


def price_line(result: Result) -> Location | None:
    explanation = result.explanation
    return explanation.diagnosis.priced_at if explanation.diagnosis else explanation.priced_at


def diagnosis(result: Result, notation: Notation | None = None) -> list[str]:
    """What is at fault, and the line that computes her price."""
    found, notation = result.explanation.diagnosis, notation or Notation.of(result)
    example, line = result.smaller or result.counterexample, price_line(result)
    sentences: list[str] = []
    if found and example and found.cause in (Cause.BEYOND_LEMMA, Cause.UNIT_PRICE):
        sentences += _lost_tie(example, result.explanation.tied, notation)
    if found:
        sentences += _CAUSES[found.cause](found, notation)
    if line:
        sentences.append(f"Her payment is set at {place(line)}: `{line.source}`")
    return sentences


def _lost_tie(
    example: Counterexample, tied_in_the_code: tuple[int, ...], notation: Notation
) -> Iterator[str]:
    """Why a lie pays, if she has an allowance, loses a tie by the truth, and wins it by a higher bid."""
    her, truth, lie = example.bidder, example.truthful, example.lying
    if her is None or not truth or not lie or not truth.slots or lie.clicks <= truth.clicks:
        return
    value = example.values[her]
    tied = [i for i, x in enumerate(example.values) if x == value or {i, her} <= set(tied_in_the_code)]
    overtaken = [i for i in tied if i != her and truth.slots[i] != lie.slots[i]]
    if not overtaken:
        return
    phrases = Phrases(example, notation)
    yield f"The tie is at fault: she ties bidder {overtaken[0]}, and by the truth she loses that tie."
    yield (
        f"A higher bid wins it at a price that she can afford: {phrases.second.payment}, "
        f"for clicks worth {notation.money(value * lie.clicks)} to her."
    )
    if value * lie.clicks - lie.payment <= value * truth.clicks - truth.payment:
        yield "A classical bidder would gain nothing at that price. She gains what her allowance covers."


def _range(found: Diagnosis, notation: Notation) -> str:
    bids = "her bids" if found.exhaustive else "a sample of her bids"
    start = f"from {notation.bid(found.above)}" if found.above else "up"
    return f"{bids} {start} to {notation.bid(found.up_to)}"


def _clicks(offer: Offer, notation: Notation) -> str:
    return "1 click" if offer.clicks == 1 else f"{notation.number(offer.clicks)} clicks"


def _price(found: Diagnosis, notation: Notation) -> Iterator[str]:
    yield f"The price is at fault: over {_range(found, notation)}, a higher bid never wins fewer clicks."
    yield "There, Myerson's price would make this very allocation truthful."
    for offer in found.offers:
        assert offer.truthful_price is not None
        charged, due = notation.money(offer.payment), notation.money(offer.truthful_price)
        verdict = "which is Myerson's price" if charged == due else f"where Myerson's price is {due}"
        yield f"A bid of {notation.bid(offer.bid)} wins {_clicks(offer, notation)} for {charged}, {verdict}."


def _allocation(found: Diagnosis, notation: Notation) -> Iterator[str]:
    lower, higher = found.offers
    yield (
        f"The allocation is at fault, and no price can mend it: a bid of {notation.bid(lower.bid)} wins "
        f"{_clicks(lower, notation)}, and the higher bid {notation.bid(higher.bid)} wins "
        f"{_clicks(higher, notation)}."
    )


def _monotonicity(found: Diagnosis, notation: Notation) -> Iterator[str]:
    yield from _allocation(found, notation)
    yield "That breaks the first condition of Lemma 1 of Xu et al., allocation monotonicity."


def _unit_price(found: Diagnosis, notation: Notation) -> Iterator[str]:
    lower, higher = found.offers
    value = notation.bid(lower.bid)
    yield "The price is at fault: it breaks the unit-price condition of Lemma 1 of Xu et al."
    yield (
        f"At a value of {value}, the truth wins {_clicks(lower, notation)}, worth less than her allowance, "
        f"and a bid of {notation.bid(higher.bid)} wins {_clicks(higher, notation)}, worth more."
    )
    yield (
        f"That bid must then cost more than {value} a click, or {notation.money(lower.bid * higher.clicks)} "
        f"in all. It costs {notation.money(higher.payment)}."
    )


def _beyond_lemma(found: Diagnosis, notation: Notation) -> Iterator[str]:
    yield (
        f"Both conditions of Lemma 1 of Xu et al. hold over {_range(found, notation)}. "
        "Truthfulness needs them, but they do not ensure it."
    )


_CAUSES: dict[Cause, Callable[[Diagnosis, Notation], Iterator[str]]] = {
    Cause.PRICE: _price,
    Cause.ALLOCATION: _allocation,
    Cause.MONOTONICITY: _monotonicity,
    Cause.UNIT_PRICE: _unit_price,
    Cause.BEYOND_LEMMA: _beyond_lemma,
}
