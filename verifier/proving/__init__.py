"""From a property to obligations that are small enough to solve."""
