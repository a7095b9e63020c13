"""The witnesses: independent checks that every proof must pass before it is announced."""
