"""Every model. Those of a library that is no dependency are loaded when users' code first calls it."""

from collections.abc import Callable
from typing import Any

from verifier.frontend.execution.models import (  # noqa: F401  (they register models)
    LIBRARIES,
    arithmetic,
    bookkeeping,
    decimals,
    heaps,
    logs,
    ordering,
    output,
    randomness,
    sets,
)


def _numpy() -> Callable[[Any], Any]:
    from verifier.frontend.execution.models.numpy import array_calls

    return array_calls.find


def _pydantic() -> Callable[[Any], Any]:
    from verifier.frontend.execution.models import pydantic_models

    return pydantic_models.find


def _attrs() -> Callable[[Any], Any]:
    from verifier.frontend.execution.models import attrs_classes

    return attrs_classes.find


LIBRARIES.update(numpy=_numpy, scipy=_numpy, pydantic=_pydantic, attr=_attrs)
