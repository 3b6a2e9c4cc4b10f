"""Diagrams of sand piles, with their layout and file formats, and plots of statistics."""
