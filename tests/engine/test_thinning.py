import itertools

import numpy as np
import pytest

from rbi_engine.tables import read_table
from rbi_engine.thinning import adjustment, table_df, tank_bottom_df, thinning_df

ARTS = np.linspace(0, 1.1, 221)
ALL_COUNTS = list(itertools.product(range(3), range(4), range(4), range(8)))


def on_arts(function, counts):
    return function(ARTS, np.broadcast_to(np.array(counts)[:, None], (4, len(ARTS))))


def column(table, grade, inspections=None):
    rows = [row for row in read_table(table) if row.get("inspections") == inspections]
    literal = np.interp(ARTS, [float(row["art"]) for row in rows], [float(row[grade]) for row in rows])
    dips = (grade, inspections) == ("D", "3")
    return np.where(dips & (ARTS > 0.2), np.maximum(literal, 260), literal)


def test_the_table_takes_the_lowest_column_of_each_grade_or_better():
    for counts in ALL_COUNTS:
        columns = [column("thinning_df_2008", "E", "1")] + [
            column("thinning_df_2008", grade, str(min(n, 6)))
            for grade, n in zip("ABCD", itertools.accumulate(counts), strict=True)
            if n
        ]
        np.testing.assert_allclose(on_arts(table_df, counts), np.min(columns, axis=0))


@pytest.mark.parametrize(
    ("counts", "grade"),
    [((0, 0, 0, 0), "E"), ((0, 0, 0, 9), "D"), ((0, 0, 1, 1), "C"), ((0, 4, 4, 0), "B"), ((1, 0, 0, 3), "A")],
)
def test_a_tank_bottom_goes_by_its_best_grade_alone(counts, grade):
    np.testing.assert_allclose(on_arts(tank_bottom_df, counts), column("tank_bottom_df", grade))


@pytest.mark.parametrize("function", [table_df, tank_bottom_df])
def test_more_loss_is_never_safer_and_a_further_inspection_never_worse(function):
    for counts in ALL_COUNTS:
        base = on_arts(function, counts)
        assert np.diff(base).min() > -1e-9
        for further in np.eye(4, dtype=int):
            assert (on_arts(function, counts + further) <= base + 1e-9).all()


def test_monitoring_never_makes_more_loss_look_safer_in_the_table():
    ones = np.ones_like(ARTS)
    monitored = thinning_df(on_arts(table_df, (0, 0, 0, 0)), 3 * ones, 10 * ones, ones)
    assert np.diff(monitored).min() >= 0
    assert (monitored[0], monitored[-1]) == (3, 570)


def test_the_adjustments_multiply_and_the_floor_comes_last():
    assert adjustment(injection_point=True, deadleg=True, welded=False, maintained=False) == 450
    base, nine = np.array([0.001, 0.05, 50]), np.full(3, 9.0)
    assert thinning_df(base, nine, np.full(3, 2.0), np.zeros(3)) == pytest.approx([0.1, 0.225, 225])
