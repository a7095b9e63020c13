"""Runs the functions of a claim in CPython, on concrete numbers."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any, Self

from verifier.common.result import Auction
from verifier.frontend.execution import calls, session
from verifier.frontend.execution.models.randomness import DICE
from verifier.frontend.execution.numbers import kind_of
from verifier.frontend.loading.cast import Cast
from verifier.frontend.loading.convention import Convention, describe, of_mechanism, pair_of_sequences
from verifier.frontend.loading.program import Program
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.irrationals import Irrational
from verifier.kernel.arithmetic import Number, Surd, is_finite, rational
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.inputs import Entry, Interval
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError, Location
from verifier.search.shares import USE_SHARES, Shares, oversold

_ZERO = Fraction(0)  # what most bidders pay. As one object, it is quick to compare and to send


class Malfunction(Exception):
    """A crash, or an outcome that is no auction."""

    def __init__(self, kind: str, detail: str, location: Location | None = None) -> None:
        super().__init__(kind, detail, location)
        self.kind, self.detail, self.location = Breakdown(kind), detail, location


class Raised(Exception):
    """What a utility, an assumption, a property or a click model raised, and where."""

    def __init__(self, error: BaseException, location: Location | None) -> None:
        super().__init__(error, location)
        self.error, self.location = error, location


class Runner:
    """On exact numbers. To run the code otherwise, override `load`, `number`, `run` or `call`."""

    def __init__(self, claim: Claim, *, program: Program | None = None) -> None:
        """`program` is the mechanism, if that is loaded already."""
        self.claim = claim
        self.has_drawn = False
        self.program = program or self.load(claim.mechanism)
        self.convention = of_mechanism(self.program, claim)

    def load(self, target: Target) -> Program:
        return Program(target, "exact").joined_by(self.claim)

    def unmarked(self, x: object) -> object:
        """A number that a property passes, as the mechanism gets it."""
        return x

    def number(self, x: Number) -> object:
        """As users' code gets it."""
        if isinstance(x, Surd):
            return Irrational(x.parts)
        return Exact(rational(x)) if is_finite(x) else x

    def for_reference(self) -> Self:
        assert self.claim.reference
        reference = self.program.beside(self.claim.reference)
        return type(self)(replace(self.claim, mechanism=self.claim.reference), program=reference)

    @cached_property
    def reference(self) -> Self:
        return self.for_reference()

    @cached_property
    def cast(self) -> Cast:
        return Cast(self.claim, self.convention)

    def handed(self, name: str, row: Sequence[Entry]) -> list[object]:
        """An input's entries as users' code gets them."""
        whole = name in self.convention.lists and self.convention.lists[name].whole
        return [
            x if isinstance(x, str) else math.floor(x) if whole and x == math.floor(x) else self.number(x)
            for x in row
        ]

    def settings(self, params: Mapping[str, Number] | None) -> dict[str, object]:
        """The claim's parameters as users' code gets them."""
        fixed = {name: x for name, x in self.claim.params.items() if not isinstance(x, Interval)}
        chosen: dict[str, Any] = {**fixed, **(params or {})}
        return {
            name: self.handed(name, x) if type(x) is list else self.number(x) for name, x in chosen.items()
        }

    def arguments(
        self,
        ctrs: Sequence[Number],
        bids: Sequence[Number],
        allowances: Sequence[Number],
        qualities: Sequence[Number] | None = None,
        inputs: Mapping[str, Sequence[Entry]] | None = None,
    ) -> dict[str, list[object]]:
        """The lists of one auction as users' code gets them."""
        rows = {
            "bids": bids,
            "ctrs": ctrs,
            "allowances": allowances,
            "qualities": qualities or [1] * len(bids),
        }
        return {name: self.handed(name, row) for name, row in {**rows, **(inputs or {})}.items()}

    def run(
        self,
        *,
        ctrs: Sequence[Number],
        bids: Sequence[Number],
        allowances: Sequence[Number],
        qualities: Sequence[Number] | None = None,
        inputs: Mapping[str, Sequence[Entry]] | None = None,
        params: Mapping[str, Number] | None = None,
        draws: Sequence[Number] = (),
        seed: int | None = None,
    ) -> Outcome:
        """The draws after the given ones are 0, or random if there is a seed."""
        lists = self.arguments(ctrs, bids, allowances, qualities, inputs)
        return self.checked(self._play(lists, self.settings(params), draws, seed), len(bids), ctrs)

    def sample(self, auction: Auction, draws: Sequence[Number], seed: int | None) -> Outcome:
        """One of the many runs of an estimate."""
        return self.run(**auction, draws=draws, seed=seed)

    def checked(
        self, result: object, bidders: int, ctrs: Sequence[Number], noise: Fraction | int = 0
    ) -> Outcome:
        """A mechanism's result in exact numbers. Shares may be off by `noise` times the sum of the CTRs."""
        if self.claim.outcome == "slots":
            return checked(result, bidders, len(ctrs))
        given, payments = _lists(result, bidders)
        for bidder, share in enumerate(given):
            if not kind_of(share):
                raise _infeasible(f"bidder {bidder} gets {share!r} clicks, which is no finite number")
        clicks = tuple(map(plain_number, given))
        if problem := oversold(clicks, ctrs, noise * rational(float(sum(ctrs)))):
            raise _infeasible(problem)
        return Shares(clicks, payments)

    def _play(
        self,
        lists: Mapping[str, object],
        settings: Mapping[str, object],
        draws: Sequence[Number],
        seed: int | None,
    ) -> object:
        generator = None if seed is None else random.Random(seed)

        def draw(t: int) -> object:
            self.has_drawn = True
            drawn = draws[t] if t < len(draws) else generator.random() if generator else 0
            return self.number(drawn)

        with self.program.running(draw=draw):
            session.current.begin_run()
            try:
                return self.convention.call(calls.call, {**lists, "rng": DICE}, settings)
            except session.Refusal as refusal:
                raise refusal.error from None
            except (MemoryError, KeyboardInterrupt, TooManyDigits):
                raise
            except BaseException as error:
                raise Malfunction(Breakdown.CRASH, described(error), session.raised_at(error)) from error

    def call(
        self, function: Convention, arguments: Mapping[str, object], params: Mapping[str, Number] | None
    ) -> object:
        """A function of the claim other than a mechanism. What it raises comes as `Raised`."""
        with function.program.running(draw=lambda _: Exact(0)):
            session.current.begin_run()
            try:
                return function.call(calls.call, arguments, self.settings(params))
            except session.Refusal as refusal:
                raise refusal.error from None
            except (InputError, MemoryError, KeyboardInterrupt, TooManyDigits):
                raise
            except BaseException as error:
                raise Raised(error, session.raised_at(error)) from error


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def plain_number(x: Any) -> Number:
    """A number of users' code, exactly."""
    if type(x) in (int, float) and not x:
        return _ZERO
    if isinstance(x, Surd) or isinstance(x, float) and math.isinf(x):
        return x
    return Fraction(int(x)) if kind_of(x) == "bool" else rational(x)


def checked(result: object, bidders: int, count: int) -> Outcome:
    """A mechanism's result as an outcome of exact numbers, for `count` slots."""
    slots, payments = _lists(result, bidders)
    holders: dict[int, int] = {}
    for bidder, slot in enumerate(slots):
        if slot is None:
            continue
        if not kind_of(slot) or not 0 <= slot < count or slot != int(slot):
            raise _infeasible(f"bidder {bidder} gets slot {slot!r}, which does not exist{_hint(slots)}")
        if holders.setdefault(int(slot), bidder) != bidder:
            first = holders[int(slot)]
            raise _infeasible(
                f"slot {int(slot)} is sold twice, to bidders {first} and {bidder}{_hint(slots)}"
            )
    return Outcome(tuple(None if slot is None else int(slot) for slot in slots), payments)


def _lists(result: object, bidders: int) -> tuple[list[Any], tuple[Number, ...]]:
    """The first list of a result as it is, and its payments as exact numbers."""
    pair = pair_of_sequences(result)
    if pair is None:
        raise _infeasible(describe(result))
    slots, payments = pair
    if len(slots) != bidders or len(payments) != bidders:
        raise _infeasible(f"{bidders} bidders get {len(slots)} slots and {len(payments)} payments")
    for bidder, payment in enumerate(payments):
        if not kind_of(payment):
            raise _infeasible(f"bidder {bidder} pays {payment!r}, which is no finite number")
    return slots, tuple(map(plain_number, payments))


def _hint(slots: Sequence[Any]) -> str:
    """For a first list that looks like shares: it has a fraction, or it has floats and no None."""
    numbers = [slot for slot in slots if kind_of(slot)]
    has_fraction = any(slot != int(slot) for slot in numbers)
    has_reals = len(numbers) == len(slots) and not all(isinstance(slot, Integral) for slot in numbers)
    return f". {USE_SHARES}" if has_fraction or has_reals else ""


def _infeasible(problem: str) -> Malfunction:
    return Malfunction(Breakdown.INFEASIBLE, problem)
