"""Algorithms on a partial order that is held in arrays: covers, chains, pairs and antichains."""
