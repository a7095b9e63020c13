"""Moved. This file goes once nothing imports it."""
# ruff: noqa
# mypy: ignore-errors

from verifier.frontend.numerics.irrationals import Irrational as Surd
from verifier.frontend.numerics.irrationals import concrete, sqrt
