"""The HTTP API, the control-room page and the printable report."""
