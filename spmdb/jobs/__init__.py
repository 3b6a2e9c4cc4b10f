"""The long tasks, such as growing a file. Each has a module named after its command."""
