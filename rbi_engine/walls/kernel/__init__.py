"""The recursion behind `trace`, one entry at a time.

Everything here runs both as plain Python and compiled by numba, with identical results. So it keeps to what
both do alike: no allocation, no keyword arguments, no `**`, and no division by a value that can be zero.
"""
