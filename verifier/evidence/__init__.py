"""What backs a verdict: replayed counterexamples and certificates."""
