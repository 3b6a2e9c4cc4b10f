"""A user's own SQL. SQLite alone gives its values, and sqlglot's tree decides what to warn of."""
