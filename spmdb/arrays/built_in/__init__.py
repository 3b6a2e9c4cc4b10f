"""The built-in statistics, on many piles at once."""
