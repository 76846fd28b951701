"""The one monitor: (register, state, batch, now) gives new state and alert changes, with no I/O."""
