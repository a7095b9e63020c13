"""The inputs of a claim, and what its functions make of them, as terms."""
