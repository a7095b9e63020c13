"""Certificates as files, and `verify check`."""
