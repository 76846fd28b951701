"""Environmental cracking: the nine damage factors of API RP 581 (2016), Part 2, sections 6 to 14."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

import numpy as np

from rbi_engine.inspections import GRADES, MAX_TABLE_COUNT
from rbi_engine.tables import read_table
from rbi_engine.units import Floats

SUSCEPTIBILITIES = ("none", "low", "medium", "high")
_SEVERITY_INDEX = {
    row["mechanism"]: {level: int(row[level]) for level in SUSCEPTIBILITIES}
    for row in read_table("cracking_severity")
}
HIC_MONITORING_FACTORS = {"none": 1.0, "process_variables": 2.0, "hydrogen_probes": 2.0, "both": 4.0}
AGE_RESETTING_GRADES = ("A", "B", "C")

# A row for each band of pH, a column for each band of H2S.
_ENVIRONMENT = (
    ("low", "moderate", "high", "high"),
    ("low", "low", "low", "moderate"),
    ("low", "moderate", "moderate", "moderate"),
    ("low", "moderate", "moderate", "high"),
    ("low", "moderate", "high", "high"),
)
# By severity: as welded, then heat treated; each for soft, middling and hard steel.
_SSC = {
    "high": (("low", "medium", "high"), ("none", "low", "medium")),
    "moderate": (("low", "medium", "high"), ("none", "none", "low")),
    "low": (("low", "low", "medium"), ("none", "none", "none")),
}
# By severity: high-sulfur plate, other plate, seamless; each as welded, then heat treated.
_HIC = {
    "high": (("high", "high"), ("high", "medium"), ("medium", "low")),
    "moderate": (("high", "medium"), ("medium", "low"), ("low", "low")),
    "low": (("medium", "low"), ("low", "low"), ("low", "low")),
}


def sour_severity(water_ph: float, h2s_ppm: float) -> str:
    """The environmental severity of wet H2S service: low, moderate or high (Tables 8.2 and 9.2).

    The table's pH bands leave gaps (7.5 to 7.6, for one). Above neutral each band is at least as bad as the
    one before, so a pH in a gap takes the higher band.

    >>> sour_severity(7.5, 400), sour_severity(7.55, 400), sour_severity(5.0, 2000)
    ('low', 'moderate', 'high')
    """
    row = 0 if water_ph < 5.5 else 1 + bisect_left((7.5, 8.3, 8.9), water_ph)
    column = 0 if h2s_ppm < 50 else 1 + bisect_left((1_000, 10_000), h2s_ppm)
    return _ENVIRONMENT[row][column]


def ssc_susceptibility(severity: str, hardness_hb: float, pwht: bool) -> str:
    """The susceptibility to sulfide stress cracking, from the hardest weld in Brinell (Table 8.3).

    >>> ssc_susceptibility("high", 237, pwht=False), ssc_susceptibility("high", 238, pwht=True)
    ('medium', 'medium')
    """
    return _SSC[severity][pwht][(hardness_hb >= 200) + (hardness_hb > 237)]


def hic_susceptibility(severity: str, sulfur_percent: float, pwht: bool, seamless: bool) -> str:
    """The susceptibility to hydrogen-induced cracking (Table 9.3). Sulfur matters only in plate.

    >>> hic_susceptibility("moderate", 0.02, pwht=False, seamless=False)
    'high'
    """
    steel = 2 if seamless else 0 if sulfur_percent > 0.01 else 1
    return _HIC[severity][steel][pwht]


def with_cyanides(susceptibility: str, water_ph: float, h2s_ppm: float) -> str:
    """The susceptibility with cyanides: one step worse above pH 8.3 with more than 1,000 ppm of H2S.

    >>> with_cyanides("low", 8.6, 2000), with_cyanides("low", 8.3, 2000), with_cyanides("high", 9, 2000)
    ('medium', 'low', 'high')
    """
    step = water_ph > 8.3 and h2s_ppm > 1_000
    return SUSCEPTIBILITIES[min(SUSCEPTIBILITIES.index(susceptibility) + step, len(SUSCEPTIBILITIES) - 1)]


def severity_index(mechanism: str, susceptibility: str) -> int:
    """The severity index of a mechanism at a susceptibility (for caustic cracking, Table 6.2).

    >>> severity_index("caustic", "medium")
    500
    """
    return _SEVERITY_INDEX[mechanism][susceptibility]


def equivalent_inspections(counts: Sequence[int]) -> tuple[str, int]:
    """The best grade and its count, when two inspections of a grade make one of the next (3.4.3).

    >>> equivalent_inspections([0, 1, 1, 2]), equivalent_inspections([0, 0, 0, 0])
    (('A', 1), ('E', 1))
    """
    best, carried = ("E", 1), 0
    for grade, count in zip(reversed(GRADES), reversed(counts), strict=True):
        if count + carried:
            best = grade, min(count + carried, MAX_TABLE_COUNT)
        carried = (count + carried) // 2
    return best


def base_df(index: int, counts: Sequence[int]) -> float:
    """The base damage factor of Table 6.3, for a severity index and the counts of inspections A to D.

    >>> base_df(100, [0, 0, 1, 0])
    33.0
    """
    grade, count = equivalent_inspections(counts)
    return float(_base_rows()[index, count][grade])


def cracking_df(base: Floats, age_years: Floats) -> Floats:
    """The cracking damage factor, base × max(age, 1)^1.1 (for caustic cracking, equation 2.25).

    The age is in years since the last inspection of grade A, B or C.

    >>> cracking_df(np.array([0.5]), np.array([4.0])).round(4)
    array([2.2974])
    """
    # Unlike `power`, `float_power` has no SIMD form, so its last bit does not depend on the array's layout.
    aged: Floats = base * np.float_power(np.maximum(age_years, 1.0), 1.1)
    return aged


@cache
def _base_rows() -> dict[tuple[int, int], dict[str, str]]:
    return {(int(row["severity_index"]), int(row["inspections"])): row for row in read_table("cracking_df")}
