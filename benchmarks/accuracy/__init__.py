"""How well corrosion rates are recovered from simulated sensors. Run `python -m benchmarks.accuracy`."""
