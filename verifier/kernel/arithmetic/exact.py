"""Moved. This file goes once nothing imports it."""
# ruff: noqa
# mypy: ignore-errors

from verifier.frontend.numerics.exact import *
from verifier.kernel.arithmetic import is_finite, rational
