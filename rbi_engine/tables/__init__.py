"""The constants of API RP 581, one CSV file for each table."""

import csv
from functools import cache
from pathlib import Path


@cache
def read_table(name: str) -> tuple[dict[str, str], ...]:
    """The rows of one table, as text by column.

    >>> read_table("soils")[0]["porosity"]
    '0.33'
    """
    with Path(__file__).with_name(f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return tuple(csv.DictReader(file))
