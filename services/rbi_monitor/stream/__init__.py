"""The cluster runtime: Kafka holds the log and the state, Faust workers assess, and a gateway serves."""
