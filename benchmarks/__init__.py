"""Measurements of the verifier: `python -m benchmarks.campaign` and `python -m benchmarks.speed`."""
