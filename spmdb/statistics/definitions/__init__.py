"""The kinds of `Definition`, one to a file."""
