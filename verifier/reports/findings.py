"""A counterexample in a sentence, or in a few words. `Phrases` fills the templates of its kind."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from verifier.common import files, text
from verifier.common.catalogue import MECHANISMS
from verifier.common.result import Counterexample, Run
from verifier.common.sentences import WORDINGS, is_about_a_gain
from verifier.kernel.claims.inputs import POSITIVE, Entry, Input
from verifier.kernel.errors import Location
from verifier.reports.notation import Notation, is_infinite
from verifier.search import editing

_LISTED_BIDS = 8


def counterexample_sentence(example: Counterexample, notation: Notation | None = None) -> str:
    average = "on average, " if example.lottery else ""
    phrases = Phrases(example, notation or Notation.of_example(example))
    sentence = average + WORDINGS[example.kind].finding.format_map(phrases)
    return f"{sentence[0].upper()}{sentence[1:]}" + ("" if sentence.endswith(".") else ".")


def few_words(example: Counterexample, notation: Notation) -> str:
    return WORDINGS[example.kind].brief.format_map(Phrases(example, notation))


def is_lie(example: Counterexample) -> bool:
    """Whether the second report is one that pays, as against one that only shows a fault."""
    return is_about_a_gain(example.kind)


def is_coalition(example: Counterexample) -> bool:
    owners = example.inputs.get("owners", range(len(example.values)))
    return len({owners[i] for i in editing.party(example)}) > 1


def singular(name: str) -> str:
    return Input.of(name, POSITIVE).singular


def entry_text(name: str, entry: Entry, notation: Notation) -> str:
    if isinstance(entry, str):
        return entry
    return notation.bid(entry) if name in ("bids", "allowances") else notation.exact(entry)


def joined(words: Sequence[object]) -> str:
    """`a`, `a and b`, or `a, b and c`."""
    *others, last = map(str, words)
    return f"{', '.join(others)} and {last}" if others else last


def place(location: Location) -> str:
    """`file:line`, without the folder in which the catalogue happens to be installed."""
    path = Path(location.file)
    file = path.relative_to(MECHANISMS.parent).as_posix() if path.is_relative_to(MECHANISMS) else None
    return f"{file or files.shown(path)}:{location.line}"


@dataclass(frozen=True)
class RunPhrases:
    """What a template can say of one auction, as `{first.NAME}` or `{second.NAME}`."""

    run: Run
    notation: Notation

    @property
    def utility(self) -> str:
        parts = ", ".join(map(self.notation.money, (self.run.utility, *self.run.tiebreaks)))
        return f"({parts})" if self.run.tiebreaks else parts

    @property
    def payment(self) -> str:
        return self.notation.money(self.run.payment)

    @property
    def clicks(self) -> str:
        return "1 click" if self.run.clicks == 1 else f"{self.notation.number(self.run.clicks)} clicks"

    @property
    def purchase(self) -> str:
        clicks = self.run.clicks
        return (
            f"{self.clicks} at {self.notation.money(self.run.payment / clicks)} each"
            if clicks
            else "no clicks"
        )

    @property
    def lot(self) -> str:
        run = self.run
        prize = f"slot {run.slot}" if run.slot is not None else self.clicks if run.clicks else "no slot"
        return f"{prize} for {self.payment}"


@dataclass(frozen=True)
class Phrases:
    """What a template can say of a counterexample: each property is a `{NAME}`."""

    example: Counterexample
    notation: Notation

    def __getitem__(self, name: str) -> object:
        return getattr(self, name)

    @property
    def bidder(self) -> int:
        assert self.example.bidder is not None
        return self.example.bidder

    @property
    def first(self) -> RunPhrases:
        assert self.example.truthful
        return RunPhrases(self.example.truthful, self.notation)

    @property
    def second(self) -> RunPhrases:
        assert self.example.lying
        return RunPhrases(self.example.lying, self.notation)

    @property
    def who(self) -> str:
        """One bidder, or one owner."""
        party = editing.party(self.example)
        if len(party) == 1:
            return f"bidder {self.bidder}"
        return f"owner {self.example.inputs['owners'][self.bidder]}, who has bids {joined(party)},"

    @property
    def party(self) -> str:
        return f"bidders {joined(editing.party(self.example))}"

    @property
    def gain(self) -> str:
        before, after = self.first.run.utility, self.second.run.utility
        if is_infinite(before) or is_infinite(after):
            return "without bound"
        return self.notation.money(after - before) if after != before else "in a later part of her utility"

    @property
    def worth(self) -> str:
        return self.notation.money(self.example.values[self.bidder] * self.first.run.clicks)

    @property
    def outlay(self) -> str:
        if len(editing.party(self.example)) > 1:
            return f"she pays {self.first.payment} in all for {self.first.clicks}"
        return f"she pays {self.first.payment} for clicks worth {self.worth} to her"

    @property
    def change(self) -> str:
        """How the second reports differ from the truth."""
        example = self.example
        changes = [self._lie_in_words(lie) for lie in editing.lies(example)]
        if shill := example.shill:
            after = f"after bidder {shill.bidder - 1}" if shill.bidder else "first"
            changes.append(f"adding a second bid of {self.notation.bid(shill.report.bid)}, listed {after}")
        return joined(changes or ["repeating her report"])

    def _lie_in_words(self, lie: editing.Stated) -> str:
        bidder, name, entry = lie
        assert bidder is not None
        truth = editing.true_rows(self.example)[name][bidder]
        said, truly = (entry_text(name, x, self.notation) for x in (entry, truth))
        is_alone = len(editing.party(self.example)) == 1
        if name == "bids":
            words = f"bidding {said} instead of {'her value ' if is_alone else ''}{truly}"
        else:
            what = (
                f"{said} for her {singular(name)}"
                if isinstance(entry, str)
                else f"{_one(singular(name))} of {said}"
            )
            words = f"reporting {what} instead of {truly}"
        return words if is_alone else f"{words} as bidder {bidder}"

    @property
    def lie(self) -> str:
        """The change in a word or two."""
        (bidder, name, entry), *more = editing.lies(self.example)
        if more:
            return "a lie in several parts"
        if name != "bids" or isinstance(entry, str) or bidder is None:
            return f"a false {singular(name)}"
        return "overbidding" if entry > self.example.values[bidder] else "underbidding"

    @property
    def revenue(self) -> str:
        return self.notation.money(sum(self.first.run.payments))

    @property
    def difference(self) -> str:
        """The first bidder whom the mechanism and its reference treat differently."""
        ours, theirs = self.first.run, self.example.further[0]
        lots = (zip(run.shares or run.slots, run.payments) for run in (ours, theirs))
        bidder, pair = next((i, pair) for i, pair in enumerate(zip(*lots)) if pair[0] != pair[1])
        here, there = (f"{self._prize(won)} for {self.notation.money(paid)}" for won, paid in pair)
        return f"bidder {bidder} gets {here} instead of {there}"

    def _prize(self, won: Any) -> str:
        if self.first.run.shares:
            return f"{self.notation.number(won)} clicks"
        return "no slot" if won is None else f"slot {won}"

    @property
    def effect(self) -> str:
        if self.first.lot == self.second.lot:
            return "changes what a rival gets or pays"
        return f"gets {self.second.lot} instead of {self.first.lot}"

    @property
    def bids(self) -> str:
        values = self.example.values if self.example.truthful else self.example.auctions()[-1]["bids"]
        if not values:
            return "an empty list of bids"
        if len(values) > _LISTED_BIDS:
            return f"one set of {len(values)} bids"
        return f"the bid{'s' if len(values) > 1 else ''} ({', '.join(map(self.notation.bid, values))})"

    @property
    def detail(self) -> str:
        return text.shortened(self.example.detail or "", text.DETAIL) or "it returns False"

    @property
    def where(self) -> str:
        return f" at {place(self.example.location)}" if self.example.location else ""

    @property
    def welfare(self) -> str:
        assert self.example.welfare is not None
        return self.notation.money(self.example.welfare)

    @property
    def optimum(self) -> str:
        assert self.example.optimum is not None
        return self.notation.money(self.example.optimum)

    @property
    def ratio(self) -> str:
        assert self.example.ratio is not None
        return self.notation.exact(self.example.ratio)


def _one(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeio' else 'a'} {noun}"
