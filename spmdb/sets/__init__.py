"""Partial orders: sets of piles, and games. Every question about many piles takes one."""
