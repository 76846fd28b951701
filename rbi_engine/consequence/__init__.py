"""Level 1 consequence of failure, after API RP 581 (2016), Part 3.

`areas.release_areas` and `money.release_costs` serve pressure equipment, and `tanks` atmospheric tanks.
A component has four holes and its consequence does not change with time, so these work on plain floats.
"""
