"""The prover, and the Theorem that only it can make."""
