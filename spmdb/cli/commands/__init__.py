"""The commands, with one module for each section (panel) of `--help`."""
