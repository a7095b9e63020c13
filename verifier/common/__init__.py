"""What all parts outside the kernel share: results, the catalogue, and reading and writing files."""
