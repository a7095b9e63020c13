"""Targets to functions: finding, reading and rewriting users' code."""
