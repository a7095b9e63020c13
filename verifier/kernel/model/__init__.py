"""A claim's functions as terms: the record, its text, and what it says of the claim's auctions."""
