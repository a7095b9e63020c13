"""Tables as people and systems save them: CSV, TSV, Parquet and JSON Lines. DuckDB reads the rows."""
