"""Building all piles and edges of a level (a number of grains) from the level before it."""
