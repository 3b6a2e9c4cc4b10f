"""The SQLite tables that hold the values of statistics: complete, unfinished or set aside."""
