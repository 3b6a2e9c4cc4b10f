"""Levels too large for SQLite, as a Parquet data set that Dask builds: the `shards` extra."""
