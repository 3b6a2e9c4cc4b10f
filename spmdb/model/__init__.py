"""The mathematics, on one pile at a time: pure functions on tuples, standard library only."""
