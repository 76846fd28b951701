"""A running site: the threads that move data between intake, the monitor, the store and the sinks."""
