"""From a property to goals that are small enough to solve. One file for each argument."""
