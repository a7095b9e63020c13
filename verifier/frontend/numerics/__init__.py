"""Exact numbers that behave, in users' code, as the floats and decimals that they stand for."""
