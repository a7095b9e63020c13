"""The time and memory of the verifier, beside CrossHair and a direct Z3 encoding."""
