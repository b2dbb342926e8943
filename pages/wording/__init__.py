"""Results and assumptions in words, and the glossary."""
