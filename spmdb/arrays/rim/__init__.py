"""Counting and listing the piles that meet a condition, without looking at the others."""
