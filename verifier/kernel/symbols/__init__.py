"""Terms about a market of unknown size: variables that have a definition, and what is true of them."""
