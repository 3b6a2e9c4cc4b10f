"""Parsing of input text: piles (integer partitions), files of piles, and states of games."""
