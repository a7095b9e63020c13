"""Exact numbers, and their text."""
