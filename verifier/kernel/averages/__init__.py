"""Exact averages of terms, over a mechanism's draws and over values that a prior draws."""
