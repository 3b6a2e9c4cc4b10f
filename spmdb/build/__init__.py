"""The rows of many piles at once, in NumPy arrays. No SQL."""
