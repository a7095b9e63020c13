"""Calls a mechanism on logged auctions: unchanged, on floats, and with little else in between."""

import inspect
import math
import random
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from verifier.auditing.columns import OWN
from verifier.auditing.records import Argument, Audit, Entries, Layout, Logged
from verifier.common.result import Auction
from verifier.external import protocol
from verifier.external.server import server_of
from verifier.frontend.loading.program import Program
from verifier.frontend.loading.signatures import parameters_of
from verifier.kernel.arithmetic import is_finite, rational
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import POSITIVE, OneOf
from verifier.kernel.claims.outcome import Outcome
from verifier.search.real import noise
from verifier.search.real.commands import real_runner
from verifier.search.real.possible import PossibleOutcomes, Sighting
from verifier.search.real.real_runner import BeyondLimits
from verifier.search.runner import Malfunction

SEED = 1
# A command's draws cannot be seen, so other seeds are tried: more of them where bids tie.
SEEDS, SEEDS_AT_A_TIE = 2, 16
_DRAWS = r"random|secrets|shuffle|\.sample\(|\brng\b"


def arguments_of(audit: Audit) -> list[Argument]:
    """What a log may have columns for. This imports the mechanism."""
    claim = audit.claim
    if claim.mechanism.command:
        built_in = {"allowance": "allowances", "quality": "qualities", "owner": "owners"}
        names = [
            *built_in.values(),
            *(built_in.get(name, name) for name in audit.headings if name not in OWN),
        ]
        return [Argument(name) for name in dict.fromkeys(names)]
    found = {}
    for name, parameter in parameters_of(Program(claim.mechanism, "plain").function).items():
        is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if is_variadic or name in ("bids", "ctrs", "rng", *claim.params, *OWN):
            continue
        is_required = parameter.default is parameter.empty and name not in ("allowances", "qualities")
        found[name] = Argument(name, is_required, is_list=not is_finite(parameter.default))
    # Qualities count for the clicks, even where the mechanism does not read them.
    if {"quality", "qualities"} & audit.headings.keys():
        found.setdefault("qualities", Argument("qualities"))
    return list(found.values())


class Caller:
    """To be used while `program` is running."""

    def __init__(self, audit: Audit, layout: Layout) -> None:
        self._audit, self._layout = audit, layout
        self._real = real_runner(_with_inputs(audit.claim, layout), remembers=False)
        self._possible = PossibleOutcomes(self._real)
        self._rng = random.Random(SEED)
        self._is_command = bool(audit.claim.mechanism.command)
        self.program = self._real.program
        self.may_draw = self._is_command or self._real.convention.takes("rng") or self._real.mentions(_DRAWS)
        narrow = layout.has_narrow_floats or self._real.has_narrow_floats
        self.noise = float(noise.NARROW_NOISE if narrow else noise.NOISE)  # as a share of the largest amount
        if self._is_command:
            server_of(audit.claim).limit(each=audit.claim.timeout)

    @cached_property
    def bare(self) -> Callable[..., Any]:
        """From the bids, and the logged inputs by name, to whatever the mechanism returns or raises."""
        if self._is_command:
            return self._ask
        convention, ctrs = self._real.convention, self._audit.ctrs
        params = {name: float(x) for name, x in self._audit.claim.params.items() if isinstance(x, Fraction)}
        unlogged = {"allowances": 0.0, "qualities": 1.0}
        unlogged = {
            x: entry
            for x, entry in unlogged.items()
            if convention.takes(x) and x not in self._layout.headings
        }

        def by_convention(bids: list[float], **inputs: Any) -> Any:
            lists = {name: [entry] * len(bids) for name, entry in unlogged.items()}
            numbers = {name: x for name, x in inputs.items() if not isinstance(x, list)}
            given = {**inputs, **lists, "bids": bids, "ctrs": ctrs.copy(), "rng": self._rng}
            return convention.call(lambda function: function, given, params | numbers)

        function = convention.function
        kinds = {parameter.kind for parameter in parameters_of(function).values()}
        is_plain = kinds <= {inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY}
        if not is_plain or unlogged or self._layout.inputs or inspect.iscoroutinefunction(function):
            return by_convention
        if not convention.takes("ctrs"):
            return by_convention
        # The convention takes as long as a small mechanism, so in the usual case it is asked only once.
        settings = convention.call(lambda _: dict, {"rng": self._rng}, params)
        ready = partial(function, **settings) if settings else function
        by_place = (
            inspect.isfunction(function) and function.__code__.co_varnames[: function.__code__.co_argcount]
        )
        if by_place and by_place[:2] == ("bids", "ctrs"):
            return lambda bids: ready(bids, ctrs.copy())
        return lambda bids: ready(bids=bids, ctrs=ctrs.copy())

    def reseed(self) -> None:
        """Makes the next bare call draw as the last did, unless it has a generator of its own."""
        if self.may_draw and not self._is_command:
            self._rng.seed(SEED)
            random.seed(SEED)

    def outcome(self, auction: Logged) -> Outcome | str:
        """The mechanism's outcome under one seed, or why it has none."""
        try:
            result = self._real.observe(self._exact(auction), (), SEED).result
        except BeyondLimits:
            return "its numbers leave the range of floats"
        if isinstance(result, Malfunction):
            return result.detail
        return Outcome(list(result.slots), [float(payment) for payment in result.payments])

    def could_draw(self, auction: Logged, sighting: Sighting) -> bool | None:
        """Whether other draws give the logged outcome. None if that could not be settled."""
        exact, is_tied = self._exact(auction), len(set(auction.bids)) < len(auction.bids)
        seeds = (SEEDS_AT_A_TIE if is_tied else SEEDS) if self._is_command else 1
        try:
            seen = (self._real.observe(exact, (), SEED + more) for more in range(seeds))
            if not any(run.draws or run.unmodelled for run in seen):
                return False
            return self._possible.include(exact, sighting)
        except BeyondLimits:
            return False

    def slack(self, auction: Logged) -> float:
        """By how much an amount of this auction may be off: the tolerance, and on top of it the noise."""
        worths = (
            abs(bid) * quality * self._audit.ctrs[0] for bid, quality in zip(auction.bids, auction.qualities)
        )
        return float(self._audit.tolerance) + self.noise * max([*worths, *map(abs, auction.payments or ())])

    def _exact(self, auction: Logged) -> Auction:
        def exact(x: Any) -> Any:
            return x if isinstance(x, str) or math.isinf(x) else rational(x)

        lists = {name: tuple(map(exact, x)) for name, x in auction.inputs.items() if isinstance(x, list)}
        numbers = {name: exact(x) for name, x in auction.inputs.items() if name not in lists}
        fixed = {name: x for name, x in self._audit.claim.params.items() if isinstance(x, Fraction)}
        assert not isinstance(self._audit.claim.ctrs, str)
        return Auction(
            ctrs=self._audit.claim.ctrs,
            bids=tuple(map(exact, auction.bids)),
            allowances=lists.pop("allowances", (Fraction(0),) * len(auction.bids)),
            qualities=lists.pop("qualities", None),
            inputs=lists,
            params={**fixed, **numbers},
        )

    @cached_property
    def _request(self) -> Mapping[str, object]:
        """What the requests of all auctions share."""
        return protocol.request(self._real.claim, self._exact(Logged([], [], None, None, {})), SEED)

    def _ask(self, bids: list[float], allowances: list[float] | None = None, **inputs: Any) -> Any:
        own = {"bids": bids, "allowances": protocol.entries(allowances) if allowances else [0.0] * len(bids)}
        answer = server_of(self._audit.claim).ask({**self._request, **own, "inputs": inputs})
        return None if isinstance(answer, protocol.Crash) else answer


def _with_inputs(claim: Claim, layout: Layout) -> Claim:
    """The claim, with the columns of the logs declared. Their domains say only how entries are passed."""
    domains = {
        each.name: OneOf((Fraction(0), Fraction(1))) if entries is Entries.WHOLE else POSITIVE
        for each, entries in layout.inputs.items()
        if each.is_list and each.name not in ("allowances", "qualities")
    }
    params = {each.name: POSITIVE for each in layout.inputs if not each.is_list}
    qualities = "any" if "qualities" in layout.headings else None
    return replace(claim, public={**domains}, params={**claim.params, **params}, qualities=qualities)
