"""From a claim to its proof."""
