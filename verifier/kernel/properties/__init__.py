"""What can be claimed: one file for each property, and `table` to list them. It imports no engine."""
