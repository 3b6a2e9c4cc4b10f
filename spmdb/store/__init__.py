"""The database: its schema, and opening, growing, reading, verifying and sharing it."""
