"""What comes in and goes out: pile notation, batches of piles, rows, graphs and pictures."""
