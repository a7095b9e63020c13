"""From one generic bidder's outcome to a proof."""
