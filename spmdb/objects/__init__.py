"""What a user holds: a `Pile`, a stream of results, and the functions that need only piles."""
