"""The vocabulary: claims, outcomes, utilities and results."""
