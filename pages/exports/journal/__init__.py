"""The forest plot for a journal: its options, what its lines say, how they are drawn, and its caption."""
