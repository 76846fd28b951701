"""Readings stream through a cluster while its parts fail. Run it with `python -m tests.chaos`."""
