"""Moved. This file goes once nothing imports it."""
# ruff: noqa
# mypy: ignore-errors

import sys

from verifier.frontend.numerics import number_types
from verifier.frontend.numerics.number_types import *

sys.modules[__name__] = number_types
