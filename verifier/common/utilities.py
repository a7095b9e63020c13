"""The built-in utilities on exact numbers, for replays. A user's own takes the same four arguments."""

import math
from collections.abc import Callable
from typing import Any


def allowance_utility(value: Any, allowance: Any, clicks: Any, payment: Any) -> Any:
    """Payments up to the allowance cost her nothing, and she never pays more than the clicks are worth."""
    if payment > value * clicks:
        return -math.inf
    return value * clicks - (payment - allowance if payment > allowance else 0)


def quasilinear_utility(value: Any, allowance: Any, clicks: Any, payment: Any) -> Any:
    return value * clicks - payment


UTILITIES: dict[str, Callable[..., object]] = {
    "allowance": allowance_utility,
    "quasilinear": quasilinear_utility,
    "value-max": allowance_utility,
}
