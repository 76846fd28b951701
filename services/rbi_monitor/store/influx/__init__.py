"""The series in InfluxDB: what they hold, how they are spelled, and how they get there."""
