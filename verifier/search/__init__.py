"""Finding counterexamples, replaying them and making them small. A fault here cannot make a proof."""
