"""The mathematics on many piles at once, in NumPy arrays. No SQL."""
