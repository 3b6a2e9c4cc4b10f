"""The long tasks, each in a file named as its command."""
