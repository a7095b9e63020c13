"""Everything that a "proved" rests on, and nothing else. It imports nothing from outside itself."""
