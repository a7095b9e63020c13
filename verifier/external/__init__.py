"""Auctions in other languages: a child process that answers one JSON object a line."""
