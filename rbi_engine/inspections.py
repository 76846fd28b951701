"""How inspections are graded and counted."""

GRADES = ("A", "B", "C", "D")
"""The grades that earn credit, best first, and the order of every array of counts. E earns none."""

MAX_TABLE_COUNT = 6
"""The standard's tables stop at six inspections."""
