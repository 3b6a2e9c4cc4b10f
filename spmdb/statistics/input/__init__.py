"""Reading the values that a user lists for piles: finding them, and then giving them a type."""
