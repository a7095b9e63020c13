"""Python source to terms. Nothing here knows of auctions."""
