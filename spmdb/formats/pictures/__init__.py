"""Figures: what to show (`figure`, `highlights`), and how to write it (`dot`, `tikz`, `grains`)."""
