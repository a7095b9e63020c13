"""Users' code, run on sequences of unknown length."""
