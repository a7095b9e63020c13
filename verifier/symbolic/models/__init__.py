"""What library calls mean on exact and on symbolic numbers."""
