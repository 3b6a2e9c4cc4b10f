"""The commands, a module to each panel of `--help`."""
