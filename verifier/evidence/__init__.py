"""What backs a verdict: counterexamples, replayed in CPython and made small."""
