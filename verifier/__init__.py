"""Prove or refute that an ad auction, written as a Python function, is truthful.

PYTEST_DONT_REWRITE
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verifier.api import assert_truthful, load, verify
    from verifier.common.result import Counterexample, Result
    from verifier.kernel.arithmetic.rounding import round_down
    from verifier.kernel.claims.outcome import Outcome
    from verifier.kernel.errors import InputError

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

# Names load on first use, so that a mechanism that imports `Outcome` does not load the engine.
_HOMES = {
    "Counterexample": "common.result",
    "InputError": "kernel.errors",
    "Outcome": "kernel.claims.outcome",
    "Result": "common.result",
    "assert_truthful": "api",
    "load": "api",
    "round_down": "kernel.arithmetic.rounding",
    "verify": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'verifier' has no attribute '{name}'")
    globals()[name] = getattr(importlib.import_module(f"verifier.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
