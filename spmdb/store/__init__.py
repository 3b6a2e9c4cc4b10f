"""The SQLite file and nothing else: connecting, locking, the schema, and rows in and out."""
