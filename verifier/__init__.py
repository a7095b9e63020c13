"""Prove or refute that an ad auction, written as a Python function, is truthful."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verifier.api import assert_truthful, load, verify
    from verifier.errors import InputError
    from verifier.outcome import Outcome
    from verifier.result import Counterexample, Result
    from verifier.rounding import round_down

__all__ = [
    "Counterexample",
    "InputError",
    "Outcome",
    "Result",
    "assert_truthful",
    "load",
    "round_down",
    "verify",
]

# Names load on first use, because every pytest run imports this package for its plugin.
_HOMES = {
    "Counterexample": "result",
    "InputError": "errors",
    "Outcome": "outcome",
    "Result": "result",
    "assert_truthful": "api",
    "load": "api",
    "round_down": "rounding",
    "verify": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'verifier' has no attribute '{name}'")
    globals()[name] = getattr(importlib.import_module(f"verifier.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
