"""One record for each assumption."""
