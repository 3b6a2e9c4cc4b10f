"""Piles with a value each. The readers only find the values, and `column` gives them one type."""
