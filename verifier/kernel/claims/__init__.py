"""The vocabulary: claims, their inputs, outcomes, and kinds of counterexample."""
