"""Writing rows of results: as text, Parquet, GraphML and data frames."""
