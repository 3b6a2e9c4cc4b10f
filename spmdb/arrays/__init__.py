"""The mathematics of many sand piles at once, on NumPy arrays. This package uses no SQL."""
