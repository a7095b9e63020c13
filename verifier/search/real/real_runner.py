"""Runs the functions of a claim unchanged, and judges candidates on them without taking noise for a fault."""

import math
import random
import re
import sys
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

from verifier.common.result import Auction, Counterexample, rows_of
from verifier.frontend.execution import session
from verifier.frontend.loading.convention import Convention
from verifier.frontend.loading.program import Program
from verifier.kernel.arithmetic import Number, rational
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError
from verifier.search import replay
from verifier.search.real import noise
from verifier.search.real.draws import recorded
from verifier.search.real.noise import NOISE, Noisy
from verifier.search.real.sandbox import SandboxViolation
from verifier.search.runner import Malfunction, Raised, Runner, described
from verifier.search.shares import Shares

_NARROW = r"float(16|32)|\b(torch|jax|tensorflow)\b|np\.(single|half)\b|['\"]f[24]['\"]"
_OUT_OF_RANGE = (ArithmeticError, ValueError)
_RECENT = 64  # outcomes. A sweep reads each of its few many times
_Settled = tuple[Fraction, tuple[Fraction, ...], bool]


class BeyondLimits(Exception):
    """A run overflowed, underflowed or met a limit of the verifier's. It says nothing of the program."""


class Observation(NamedTuple):
    result: Outcome | Malfunction
    draws: tuple[Fraction, ...]
    unmodelled: bool  # whether it also drew in a way that no draw stands for


@dataclass
class Reading:
    """How payments are read while a case is judged. The mechanism and its reference share it."""

    share: Fraction = NOISE  # of an auction's largest amount, that is noise. With 0, floats are as they are
    truth: Hashable = None
    leans: tuple[int, int] = (0, 0)  # in the truthful auction, and in any other
    amount: Fraction = Fraction(0)  # the most noise that a run has had
    leaned: bool = False  # whether a payment was no short decimal


class RealRunner(Runner):
    def __init__(
        self,
        claim: Claim,
        sandbox: Callable[[], AbstractContextManager[None]] = nullcontext,
        *,
        remembers: bool = True,
        program: Program | None = None,
    ) -> None:
        """Every run is made inside the `sandbox`. Unless it `remembers`, an auction is run each time."""
        super().__init__(claim, program=program)
        self.sandbox, self.runs, self._remembers = sandbox, 0, remembers
        self._reading = Reading()
        self._seen: dict[Hashable, Observation] = {}
        self._recent: dict[Hashable, tuple[Outcome, _Settled]] = {}

    def load(self, target: Target) -> Program:
        with recorded(seed=0) as tape:
            tape.calls_left = 50  # enough to seed its generators. A simulation then runs at full speed
            return Program(target, "plain").joined_by(self.claim)

    def unmarked(self, x: object) -> object:
        return _bare(x)

    def number(self, x: Number) -> float:
        return Noisy(x) if self._reading.share else float(x)

    def for_reference(self) -> Self:
        other = super().for_reference()
        other.join(self.sandbox, self._reading)
        return other

    def join(self, sandbox: Callable[[], AbstractContextManager[None]], reading: Reading) -> None:
        """Makes this the reference of a mechanism, whose sandbox and reading it then shares."""
        self.sandbox, self._reading = sandbox, reading

    @property
    def programs(self) -> list[Program]:
        return [function.program for function in self.cast.by_role().values()]

    def mentions(self, pattern: str) -> bool:
        """Whether this regular expression matches anywhere in the user's source."""
        return any(re.search(pattern, text) for program in self.programs for text in program.texts)

    @cached_property
    def has_narrow_floats(self) -> bool:
        return self.mentions(_NARROW)

    @property
    def _noise_in_shares(self) -> Fraction:
        return noise.NARROW_NOISE if self.claim.outcome == "shares" and self.has_narrow_floats else NOISE

    def observe(self, auction: Auction, draws: Sequence[Number], seed: int | None) -> Observation:
        """Runs the mechanism on floats, and records what it draws. Raises BeyondLimits."""
        self.runs += 1
        seen = self._attempt(auction, draws, seed, nullcontext())
        if isinstance(seen.result, Malfunction) and _may_be_out_of_range(seen.result):
            from verifier.search.real.overflow import leaves_the_range

            if leaves_the_range(partial(self._attempt, auction, draws, seed)):
                raise BeyondLimits
        self.has_drawn |= bool(seen.draws) or seen.unmodelled
        return seen

    def recall(self, auction: Auction, draws: Sequence[Number], seed: int | None) -> Observation:
        """As `observe`, but an auction is run only once."""
        # Another function may read what the mechanism has left behind, and the key knows no types.
        if self.program.shares_its_modules or self.program.passed:
            return self.observe(auction, draws, seed)
        if (key := _key(auction, draws, seed)) not in self._seen or not self._remembers:
            self._seen[key] = self.observe(auction, draws, seed)
        return self._seen[key]

    def _attempt(
        self,
        auction: Auction,
        draws: Sequence[Number],
        seed: int | None,
        watching: AbstractContextManager[None],
    ) -> Observation:
        result: Outcome | Malfunction
        with (
            self.program.running(),
            recorded(tuple(map(rational, draws)), seed) as tape,
            self.sandbox(),
            watching,
        ):
            if torch := sys.modules.get("torch"):
                torch.manual_seed(seed or 0)
                before = torch.get_rng_state()
            try:
                result = self.outcome_of(self.prepared(auction, tape.rng)(), auction)
            except Malfunction as fault:
                result = fault
            unmodelled = tape.unmodelled or bool(torch and not torch.get_rng_state().equal(before))
        return Observation(result, tape.draws, unmodelled)

    def prepared(self, auction: Auction, rng: random.Random) -> Callable[[], object]:
        """A bare call of the mechanism on floats, to be made while its program is running.

        The call raises Malfunction for a crash. Both it and this raise BeyondLimits.
        """
        rows, known = {**rows_of(auction), "ctrs": auction["ctrs"]}, self.convention.lists
        lists = {}
        try:
            for name in filter(self.convention.takes, rows):
                is_users = name in known and not known[name].built_in
                lists[name] = _bare(
                    self.handed(name, rows[name]) if is_users else list(map(float, rows[name]))
                )
            settings = {name: _bare(x) for name, x in self.settings(auction["params"]).items()}
        except OverflowError:
            raise BeyondLimits from None

        def play() -> object:
            given = {name: row.copy() for name, row in lists.items()}
            try:
                return self.convention.call(_itself, {**given, "rng": rng}, settings)
            except (TooManyDigits, MemoryError):
                raise BeyondLimits from None
            except (Exception, SystemExit) as error:
                raise _crash(error) from error

        return play

    def outcome_of(self, returned: object, auction: Auction) -> Outcome:
        """What the mechanism returned, in exact numbers. Raises Malfunction and BeyondLimits."""
        try:
            return self.checked(
                _unpacked(returned), len(auction["bids"]), auction["ctrs"], self._noise_in_shares
            )
        except Malfunction:
            raise
        except (TooManyDigits, MemoryError):
            raise BeyondLimits from None
        except Exception as error:
            raise _crash(error) from error

    def is_read(self, name: str) -> bool:
        """Whether any function of the claim asks for this list. Every one is about the bids."""
        return name == "bids" or any(function.takes(name) for function in self.cast.by_role().values())

    def unread(self, auction: Auction) -> list[str]:
        """The names of the lists that the mechanism does not ask for."""
        return [name for name in rows_of(auction) if not self.convention.takes(name)]

    def run(self, *, draws: Sequence[Number] = (), seed: int | None = None, **given: object) -> Outcome:
        auction = complete(given)
        result, reading = self.recall(auction, draws, seed).result, self._reading
        if isinstance(result, Malfunction):
            raise result.with_traceback(None)
        is_other = any(reading.leans) and reading.truth != (id(self), _key(auction, (), None))
        amount, payments, may_lean = self._settled(result, auction, reading.leans[is_other])
        if not amount:
            return result
        reading.amount, reading.leaned = max(reading.amount, amount), reading.leaned or may_lean
        if not isinstance(result, Shares):
            return Outcome(result.slots, payments)
        # A share leans against the payments: the dearer reading also has the fewer clicks.
        blur = reading.share * rational(float(sum(auction["ctrs"]))) or amount
        clicks = tuple(noise.settled(x, blur, -reading.leans[is_other]) for x in result.clicks)
        reading.leaned = reading.leaned or any(x and x != noise.settled(x, blur, 1) for x in clicks)
        return Shares(clicks, payments)

    def _settled(self, result: Outcome, auction: Auction, lean: int) -> _Settled:
        """The noise in this outcome, its payments without the noise, and whether one could lean."""
        share = self._reading.share
        key = id(result), share.as_integer_ratio(), lean
        if key not in self._recent:
            if len(self._recent) >= _RECENT:
                self._recent.clear()
            amount = share * noise.scale(auction, result.payments)
            payments = tuple(noise.settled(x, amount, lean) for x in result.payments) if amount else ()
            may_lean = any(x and x != noise.settled(x, amount, 1) for x in payments)
            # The outcome is kept, so that no other takes its id.
            self._recent[key] = result, (amount, payments, may_lean)
        return self._recent[key][1]

    def sample(self, auction: Auction, draws: Sequence[Number], seed: int | None) -> Outcome:
        """With its floats as they are: an estimate is far less precise."""
        result = self.recall(auction, draws, seed).result
        if isinstance(result, Malfunction):
            raise result.with_traceback(None)
        return result

    def call(
        self, function: Convention, arguments: Mapping[str, object], params: Mapping[str, Number] | None
    ) -> object:
        with function.program.running(), self.sandbox():
            try:
                return _meant(function.call(_itself, arguments, self.settings(params)))
            except (TooManyDigits, MemoryError, OverflowError):
                raise BeyondLimits from None
            except (InputError, BeyondLimits, SandboxViolation, KeyboardInterrupt):
                raise
            except BaseException as error:
                raise Raised(error, session.raised_at(error)) from error

    def judge(self, case: Counterexample, share: Fraction = NOISE) -> Counterexample | None:
        """As `replay.judge`, where a violation must be more than this share of the largest amount.

        A payment that is no short decimal may be off either way, so the violation must survive both.
        """
        case = replace(case, real=True)
        with suppress(BeyondLimits), self.reading_with(share) as reading:
            found = replay.judge(self, case)
            if found is None or isinstance(found.kind, Breakdown) or not share:
                return found
            if _is_slight(self.claim, found, reading.amount):
                return None
            reading.truth = id(self), _key(case.auction(None), (), None)
            for leans in ((-1, 1), (1, -1), (-1, -1), (1, 1)) if reading.leaned else ():
                reading.leans = leans
                if replay.judge(self, case) is None:
                    return None
            return found
        return None

    @contextmanager
    def reading_with(self, share: Fraction) -> Iterator[Reading]:
        """Inside, this share of an auction's largest amount is noise."""
        vars(self._reading).update(vars(Reading(share)))
        try:
            yield self._reading
        finally:
            vars(self._reading).update(vars(Reading()))


def complete(given: Mapping[str, Any]) -> Auction:
    """From the arguments of `Runner.run`, some of which are optional."""
    return Auction(
        ctrs=given["ctrs"],
        bids=given["bids"],
        allowances=given["allowances"],
        qualities=given.get("qualities"),
        inputs=given.get("inputs") or {},
        params=given.get("params") or {},
    )


def _key(auction: Auction, draws: Sequence[Number], seed: int | None) -> Hashable:
    params = (x if isinstance(x, Sequence) else [x] for x in auction["params"].values())
    rows = (auction["ctrs"], *rows_of(auction).values(), draws, *params)
    # Pairs of whole numbers hash far quicker than fractions.
    return seed, *(tuple(x.as_integer_ratio() if type(x) is Fraction else x for x in row) for row in rows)


def _is_slight(claim: Claim, found: Counterexample, amount: Fraction) -> bool:
    """Whether the loss or the gain that it shows is noise."""
    if found.bidder is None or not found.truthful or -math.inf == found.truthful.utility:
        return False
    margin = (
        found.lying.utility - claim.tolerance - found.truthful.utility
        if found.lying
        else found.truthful.utility
    )
    return bool(0 < abs(margin) <= amount)


def _crash(error: BaseException) -> Malfunction:
    return Malfunction(Breakdown.CRASH, described(error), session.raised_at(error))


def _may_be_out_of_range(fault: Malfunction) -> bool:
    if fault.kind is Breakdown.CRASH:
        return isinstance(fault.__cause__, _OUT_OF_RANGE)
    return "no finite number" in fault.detail


def _itself(function: Callable[..., object]) -> Callable[..., object]:
    return function


def _bare(x: object) -> Any:
    """With plain floats in place of noisy ones."""
    return list(map(_bare, x)) if type(x) is list else float(x) if isinstance(x, Noisy) else x


def _meant(x: object) -> object:
    """With each noisy float read as the short decimal that it stands for."""
    if isinstance(x, list | tuple):
        return list(map(_meant, x)) if isinstance(x, list) else tuple(map(_meant, x))
    return x.meant() if isinstance(x, Noisy) else x


def _unpacked(x: Any, depth: int = 2) -> object:
    """With plain lists and numbers for the arrays, series, tensors and scalars of any library."""
    if hasattr(x, "tolist") and not isinstance(x, type):
        return x.tolist()
    return [_unpacked(part, depth - 1) for part in x] if depth and isinstance(x, list | tuple) else x
