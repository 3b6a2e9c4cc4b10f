"""Figures: what to show, where it goes, and how each file format spells it."""
