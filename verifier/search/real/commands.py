"""A program in another language as the real program of a claim."""

import inspect
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from verifier.common.result import Auction
from verifier.external import protocol
from verifier.external.server import server_of
from verifier.frontend.execution.session import Session
from verifier.frontend.loading.program import Program
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.properties.table import property_of
from verifier.search.real import differences, noise
from verifier.search.real.possible import PossibleOutcomes, Sighting
from verifier.search.real.real_runner import BeyondLimits, Observation, RealRunner
from verifier.search.runner import Malfunction

# Seeds under which an answer must be the same before it may stand for an average.
SEEDS_FOR_AN_AVERAGE = 24
MAX_SCRIPT_BYTES = 2**18
_LITERAL = re.compile(rb"(?<![\w.])\d{1,12}(?:\.\d{1,12})?(?![\d.])")


def real_runner(
    claim: Claim, sandbox: Callable[[], AbstractContextManager[None]] = nullcontext, *, remembers: bool = True
) -> RealRunner:
    """What runs the claim's mechanism unchanged, whether that is a function or a command."""
    kind = CommandRunner if claim.mechanism.command else RealRunner
    return kind(claim, sandbox, remembers=remembers)


class CommandRunner(RealRunner):
    """The program's draws cannot be seen. It counts as random once its answer has changed with the seed."""

    def load(self, target: Target) -> Program:
        return _Signature(target, self.claim) if target.command else super().load(target)

    def for_reference(self) -> Any:
        assert self.claim.reference
        claim, program = (
            replace(self.claim, mechanism=self.claim.reference),
            self.program.beside(self.claim.reference),
        )
        model = _Model(claim, self.sandbox, program=program)
        model.stand_beside(self, self._reading)
        return model

    def observe(self, auction: Auction, draws: Sequence[Number], seed: int | None) -> Observation:
        self.runs += 1
        result = self.answer(auction, seed)
        others = range(SEEDS_FOR_AN_AVERAGE if property_of(self.claim).averages(self.claim) else 1)
        self.has_drawn = self.has_drawn or not all(
            differences.alike(auction, result, self.answer(auction, other))
            for other in others
            if other != (seed or 0)
        )
        return Observation(result, (), unmodelled=self.has_drawn)

    def answer(self, auction: Auction, seed: int | None) -> Outcome | Malfunction:
        """The result of one request. Raises InputError if the program breaks the protocol."""
        try:
            request = protocol.request(self.claim, auction, seed)
        except OverflowError:
            raise BeyondLimits from None
        answer = server_of(self.claim).ask(request)
        if isinstance(answer, protocol.Crash):
            return Malfunction(Breakdown.CRASH, answer.detail)
        try:
            return self.outcome_of(answer, auction)
        except Malfunction as fault:
            return fault


class _Model(RealRunner):
    """A command's reference. They share no draws, so it gives the command's outcome if it could draw that."""

    def stand_beside(self, command: CommandRunner, reading: Any) -> None:
        self._command, self._reading = command, reading

    @cached_property
    def _possible(self) -> PossibleOutcomes:
        return PossibleOutcomes(self)

    def recall(self, auction: Auction, draws: Sequence[Number], seed: int | None) -> Observation:
        seen = super().recall(auction, draws, seed)
        if self.claim.property != "same-as" or not (seen.draws or seen.unmodelled):
            return seen
        theirs = self._command.recall(auction, draws, seed).result
        if isinstance(theirs, Malfunction) or differences.alike(auction, seen.result, theirs):
            return seen
        slack = float(noise.NOISE * noise.scale(auction, theirs.payments))
        is_possible = self._possible.include(auction, Sighting(theirs.slots, theirs.payments, slack))
        return seen if is_possible is False else seen._replace(result=theirs)


class _Signature(Program):
    """What the rest of the search asks of a program. This one takes every input, and is never called."""

    def __init__(self, target: Target, claim: Claim) -> None:
        def mechanism() -> None:
            raise NotImplementedError

        names = dict.fromkeys(["ctrs", *claim.inputs(), *claim.params])
        parameters = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY) for name in names]
        vars(mechanism)["__signature__"] = inspect.Signature(parameters)
        self.target, self.function, self.location = target, mechanism, None
        self.state = Session()
        self._others: dict[Target, Program] = {}

    def beside(self, target: Target) -> Program:
        """The claim's functions in Python are one program among themselves."""
        if target == self.target:
            return self
        if target not in self._others:
            first = next(iter(self._others.values()), None)
            self._others[target] = first.beside(target) if first else Program(target, "plain")
        return self._others[target]

    @property
    def shares_its_modules(self) -> bool:
        return False

    @property
    def sources(self) -> dict[str, str]:
        return {}

    @property
    def texts(self) -> list[str]:
        return []

    @property
    def namespaces(self) -> list[dict[str, object]]:
        """The numbers in the command and in the scripts that it names, as hints for the search."""
        assert self.target.command
        texts = [self.target.label.encode(errors="replace")]
        for word in self.target.command.words:
            with suppress(OSError, ValueError):
                path = self.target.command.folder / word
                if path.is_file() and path.stat().st_size <= MAX_SCRIPT_BYTES:
                    texts.append(path.read_bytes())
        scripts = (text for text in texts if b"\0" not in text)
        return [{"numbers": [float(literal) for text in scripts for literal in _LITERAL.findall(text)]}]

    @contextmanager
    def running(self, **settings: Any) -> Iterator[None]:
        yield
