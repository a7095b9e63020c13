"""How a function of a claim is called, and what a mechanism must return."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from verifier.frontend.execution.coroutines import finished
from verifier.frontend.execution.values import force
from verifier.frontend.loading import forwarding
from verifier.frontend.loading.answers import is_sequence, shape_of
from verifier.frontend.loading.program import Program
from verifier.frontend.loading.signatures import parameters_of
from verifier.kernel.arithmetic import is_finite
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError, suggestion

_REJECTED = re.compile(r"(?:unexpected keyword|multiple values for(?: keyword)?) argument '(\w+)'")
_NONE = inspect.Parameter.empty


class Convention:
    """Passes arguments by name, and only those that the function asks for.

    A parameter that it needs and the claim does not set is taken from `inherited`.
    """

    def __init__(
        self,
        program: Program,
        inputs: Sequence[str],
        params: Sequence[str] = (),
        claim: Claim | None = None,
        inherited: Mapping[str, object] | None = None,
    ) -> None:
        self.program, self.function, self.inputs = program, program.function, inputs
        self.lists = claim.inputs() if claim else {}
        self.gives_shares = claim is not None and claim.outcome == "shares"
        try:
            parameters = parameters_of(program.function).values()
        except (TypeError, ValueError):
            raise InputError(f"{self.label} has no signature. Wrap it in a function of your own") from None
        self.named = {p.name: p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
        self.own = [name for name in self.named if name not in inputs]
        needed = [name for name in self.own if self.named[name].default is _NONE and name not in params]
        self._inherited = {name: x for name, x in (inherited or {}).items() if name in needed}
        self._unnamed = forwarding.Wanted(set(), set())
        # A claim's parameters are the mechanism's, unless it has other functions that may want them.
        alone = claim is None or len(claim.targets()) == 1
        if any(p.kind is p.VAR_KEYWORD for p in parameters):
            self._unnamed = forwarding.wanted(program, {*inputs, *params} - self.named.keys())
            for names in self._unnamed if alone else ():
                names.update(params)
        for name in params:
            if name in inputs or alone and not self.takes(name):
                self._reject(f"has no parameter '{name}'. {suggestion(name, self.own)}")
            if name in self.named and is_sequence(self.named[name].default):
                self._reject(needs_a_list(name))
        if "self" in self.own:
            way_out = "Write a function that creates the object, calls the method and returns its outcome"
            self._reject(f"is a method. {way_out}")
        for name in needed:
            if name not in self._inherited:
                self._reject(f"asks for '{name}'. {_way_out(name, inputs)}")

    @property
    def label(self) -> str:
        return self.program.target.label

    def _reject(self, problem: str) -> None:
        raise InputError(f"{self.label} {problem}", self.program.location)

    def asks(self, name: str) -> bool:
        """Whether it certainly reads this argument."""
        return name in self.named or name in self._unnamed.surely

    def takes(self, name: str) -> bool:
        """Whether it is given this argument, which it may only forward."""
        return name in self.named or name in self._unnamed.perhaps

    @property
    def all_defaults(self) -> dict[str, object]:
        return {name: self.named[name].default for name in self.own if self.named[name].default is not _NONE}

    @property
    def defaults(self) -> dict[str, Any]:
        """The defaults that are numbers."""
        return {name: x for name, x in self.all_defaults.items() if is_finite(x) and not isinstance(x, bool)}

    def call(
        self, through: Callable[[Any], Any], inputs: Mapping[str, Any], params: Mapping[str, Any]
    ) -> Any:
        """The function's result. `through` gives what to call in a function's place, as `calls.call` does."""
        given = {name: x for name, x in inputs.items() if name in self.inputs and self.takes(name)}
        given |= self._inherited
        for name in filter(self.takes, params):
            # A whole number stays one, so that it can count, unless the default says that it is a float.
            x, default = params[name], self.named[name].default if name in self.named else None
            counts = default is None or default is _NONE or isinstance(default, int)
            given[name] = int(x) if counts and is_finite(x) and x == int(x) else x
        for name in filter(self.takes, self.program.passed):
            x = self.program.passed[name]
            given[name] = through(x.copy)() if hasattr(type(x), "copy") else x
        ordered = [given.pop(p.name, p.default) for p in self.named.values() if p.kind is p.POSITIONAL_ONLY]
        while offered := given.keys() & self._unnamed.perhaps - self._unnamed.surely:
            try:
                copies = {name: _copied(x) for name, x in given.items()}
                return finished(through(self.function)(*map(_copied, ordered), **copies))
            except TypeError as error:
                rejected = _REJECTED.search(" ".join(arg for arg in error.args if type(arg) is str))
                if not rejected or rejected[1] not in offered:
                    raise
                del given[rejected[1]]
        return finished(through(self.function)(*ordered, **given))


def _copied(x: object) -> object:
    return list(x) if type(x) is list else x


def _way_out(name: str, inputs: Sequence[str]) -> str:
    if name in ("owners", "reference"):
        return f"Give that with --{name}."
    # A utility may drop the s of any list's name, but such a word as "qualitie" is not offered.
    offered = [x for x in inputs if not (x.endswith("ie") and f"{x[:-2]}y" in inputs)]
    return (
        f"Give it a default or set it with --param {name}=X; for a list with an entry for each bidder, "
        f"pass --public {name}=any. Or use one of the known names. {suggestion(name, offered)}"
    )


def needs_a_list(name: str) -> str:
    way_out = f"For an entry for each bidder, pass --public {name}=any, or --public {name}=1,2,3"
    return f"uses '{name}' as a list, but --param gives one number. {way_out}"


def of_mechanism(program: Program, claim: Claim) -> Convention:
    names = tuple(dict.fromkeys(["bids", "ctrs", *claim.inputs(), "rng"]))
    convention = Convention(program, names, list(claim.params), claim)
    if "bids" not in convention.named:
        raise InputError(f"{convention.label} must take an argument named `bids`", program.location)
    return convention


def pair_of_sequences(result: object) -> tuple[list[Any], list[Any]] | None:
    result = force(result)
    if not is_sequence(result) or len(result) != 2:
        return None
    slots, payments = map(force, result)
    return (list(slots), list(payments)) if is_sequence(slots) and is_sequence(payments) else None


def describe(result: object) -> str:
    """Why a result is no outcome."""
    wanted = "two sequences `slots, payments` with an entry for each bidder"
    return f"it returns {shape_of(result)}, and not {wanted}"
