"""Python to a model: loading, rewriting and running users' code on terms."""
