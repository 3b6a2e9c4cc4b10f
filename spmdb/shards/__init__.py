"""Levels too large for one file, as a Parquet data set that Dask builds: the `shards` extra."""
