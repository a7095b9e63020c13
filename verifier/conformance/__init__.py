"""Tests a real system against its model, on auctions that are drawn from the model. It proves nothing."""
