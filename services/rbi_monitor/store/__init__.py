"""Where things are kept: SQLite for the log and the state, InfluxDB for the series."""
