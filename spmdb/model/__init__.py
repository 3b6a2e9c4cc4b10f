"""The mathematics of one pile at a time: pure functions on tuples, with no outside library."""
