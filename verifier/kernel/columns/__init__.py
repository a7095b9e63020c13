"""Proofs whose cost does not depend on the number of bidders, which may be unknown. See docs/sizes.md."""
