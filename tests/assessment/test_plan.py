from datetime import date

import pytest

from rbi_monitor.assessment.plan import plan
from tests.assessment.site import Site

STEADY = {"estimated_rate_mm_y": 0, "thinning_method": "table"}
THINNING = {"estimated_rate_mm_y": 0.1, "thinning_method": "table"}
"""Art is 0.25 at the horizon: 520 without an inspection, and 450, 290, 150 or 20 with one of D to A."""
INSPECTED = ["2025-01-01,inspection,thinning,B"]


@pytest.mark.parametrize(
    ("target", "grade", "df"), [(500, "D", 450), (440, "C", 290), (200, "B", 150), (100, "A", 20)]
)
def test_it_names_the_least_effective_inspection_that_holds_to_the_horizon(target, grade, df):
    item = Site(THINNING | {"df_target": target, "financial_consequence": 1e6}).item()
    assert (item.action, item.driving_mechanism, item.effectiveness) == ("inspect", "thinning", grade)
    assert (item.df_total_without, item.df_total_with) == pytest.approx((520, df), rel=1e-3)
    assert item.area_risk_without_m2_y == pytest.approx(520 * 3.06e-5 * 400, rel=1e-3)
    assert item.financial_risk_with_per_y == pytest.approx(df * 30.6, rel=1e-3)
    assert item.horizon_date == date(2035, 1, 1)


@pytest.mark.parametrize(
    ("columns", "mechanism"),
    [
        (STEADY | {"amine_susceptibility": "medium", "df_target": 3000}, "amine"),
        (
            STEADY | {"external_environment": "marine", "operating_temperature_c": 20, "df_target": 900},
            "external",
        ),
        ({"estimated_rate_mm_y": 0.09, "htha_df": 2000, "df_target": 2500}, "thinning"),
    ],
)
def test_making_the_planned_inspection_gives_the_planned_risk_and_a_lesser_one_does_not(columns, mechanism):
    item = Site(columns).item()
    assert (item.action, item.driving_mechanism) == ("inspect", mechanism)

    def at_horizon(grade):
        site = Site(columns, events=[f"{item.target_date},inspection,{mechanism},{grade}"])
        return site.result(item.horizon_date).df_total

    assert at_horizon(item.effectiveness) == item.df_total_with < columns["df_target"]
    assert at_horizon(chr(ord(item.effectiveness) + 1)) >= columns["df_target"]


@pytest.mark.parametrize(
    ("columns", "mechanism"),
    [(THINNING | {"df_target": 15}, "thinning"), (STEADY | {"htha_df": 500, "df_target": 100}, "htha")],
)
def test_where_no_inspection_is_enough_it_asks_for_repair(columns, mechanism):
    item = Site(columns).item()
    assert (item.action, item.driving_mechanism) == ("repair", mechanism)
    assert (item.effectiveness, item.df_total_with) == (None, None)


def test_it_says_when_only_inspections_for_several_mechanisms_would_do():
    cracks = {"ssc_susceptibility": "high", "hic_susceptibility": "high", "df_target": 200}
    item = Site(STEADY | cracks).item()
    assert item.action == "repair"
    assert "grade B inspections on 2025-01-01 for each of ssc, hic" in item.advice  # 10 × 10^1.1 = 126


def test_a_wall_at_its_minimum_needs_repair_even_under_its_target():
    item = Site({"df_target": 1e5}, readings=["1,2025-01-01,7.9"]).item()
    assert (item.action, item.minimum_thickness_date) == ("repair", date(2025, 1, 1))


def test_it_warns_of_a_wall_that_reaches_its_minimum_within_the_horizon():
    item = Site({"estimated_rate_mm_y": 0.16}).item()
    assert item.minimum_thickness_date == date(2030, 1, 1)
    assert "2030-01-01" in item.advice


def test_it_says_when_the_code_limit_comes_before_the_target_date():
    item = Site(THINNING | {"df_target": 500}).item()
    assert item.inspection_due == date(2015, 1, 1) < item.target_date
    assert "comes first, on 2015-01-01" in item.advice


@pytest.mark.parametrize(("planned", "late"), [("2035-01-01", False), ("2035-01-02", True), ("", False)])
def test_the_owners_date_is_compared_with_the_due_date(planned, late):
    item = Site(STEADY | {"next_inspection": planned}, events=INSPECTED).item()
    assert (item.action, item.overdue, item.planned_late) == ("routine", False, late)


@pytest.mark.parametrize(
    ("columns", "events", "due"),
    [
        ({}, [], date(2010, 1, 1)),
        ({}, ["2021-01-01,inspection,external,C", "2024-01-01,inspection,external,E"], date(2026, 1, 1)),
        ({"component_type": "PIPE-6", "piping_class": 2}, [], date(2010, 1, 1)),
        ({"component_type": "PIPE-6", "piping_class": 3}, [], date(2015, 1, 1)),
    ],
)
def test_the_external_visual_inspection_is_listed(columns, events, due):
    assert Site(STEADY | columns, events=events).item().external_visual_due == due


def test_the_plan_runs_by_due_date_with_the_unassessed_due_today():
    register = {
        "later": STEADY | {"in_service": "2020-01-01"},
        "unassessed": {},
        "overdue": STEADY,
        "at its minimum": {"estimated_rate_mm_y": 1, "in_service": "2020-01-01"},
    }
    items = plan(*Site(*({"component": name} | columns for name, columns in register.items())).at())
    assert [item.component for item in items] == list(register)[::-1]
    assert [item.action for item in items] == ["repair", "routine", "measure", "routine"]
    assert [item.overdue for item in items] == [True, True, False, False]
