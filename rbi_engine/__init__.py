"""The engineering of API RP 581: arrays in, arrays out, with no clock and no I/O but its own tables."""
