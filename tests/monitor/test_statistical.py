"""The statistical rate in the monitor: what governs, what agrees with what, and when it is fitted."""

import random
from statistics import NormalDist

import numpy as np
import pytest

from rbi_monitor.assessment.assess import assess
from rbi_monitor.assessment.explain.sections import explain
from rbi_monitor.assessment.plan import plan
from rbi_monitor.monitor import replay
from rbi_monitor.monitor.queries.charts import series_of
from rbi_monitor.monitor.queries.offline import states_at, wall_batch_at, whole_histories
from rbi_monitor.times import BEGINNING_MS, MS_PER_DAY, MS_PER_YEAR
from tests.support.small_plant import NOW_MS, InMemory, make_plant, readings_of, sensor_rows

METHODS = ("code", "statistical")
DAYS_AGO = (3000, 2000, 1000, 100)
AGREED = (
    "thickness_mm",
    "rate_mm_y",
    "remaining_life_years",
    "df_total",
    "probability_below_minimum_1y",
    "probability_below_minimum_by_horizon",
)


def plant_of(method, *events, minimum_mm=9.5, estimate=""):
    return make_plant(
        f"component,rate_method,minimum_thickness_mm,estimated_rate_mm_y\nA,{method},{minimum_mm},{estimate}\n",
        events="\n".join(["component,cml,date,event,mechanism,effectiveness", *events]),
    )


def surveys(rate_mm_y=0.1, cmls=8, scatter_mm=0.1, days_ago=DAYS_AGO, seed=1):
    """Simulated readings of a pipe that was 12 mm thick ten years before NOW_MS."""
    rng = random.Random(seed)
    return [
        ("A", str(cml), days, 12 - rate_mm_y * (10 - days / 365.25) + rng.gauss(0, scatter_mm))
        for days in days_ago
        for cml in range(cmls)
    ]


def run(function, plant, rows, at_ms=NOW_MS):
    return function(plant, wall_batch_at(plant, readings_of(rows), at_ms), at_ms)


def result_of(plant, rows, at_ms=NOW_MS):
    return run(assess, plant, rows, at_ms)[0]


def test_the_method_chooses_what_governs_and_changes_no_probability():
    code, statistical = (result_of(plant_of(method), surveys(0.05, scatter_mm=0.2)) for method in METHODS)
    assert code.rate_mm_y > 3 * 0.05
    assert 0.05 < statistical.rate_mm_y < 3 * 0.05
    assert code.remaining_life_years < statistical.remaining_life_years < (11.5 - 9.5) / 0.05
    assert code.probability_below_minimum_by_horizon == statistical.probability_below_minimum_by_horizon
    for one, other in zip(code.cmls, statistical.cmls, strict=True):
        assert one.expected_rate_low_mm_y < 0.05 < one.expected_rate_high_mm_y
        for name in ("expected_rate_mm_y", "long_term_rate_mm_y", "short_term_rate_mm_y", "counted_mm"):
            assert getattr(one, name) == getattr(other, name)


def test_the_probability_moves_with_time_and_the_model_is_fitted_only_when_a_survey_changes(monkeypatch):
    service = InMemory(plant_of("statistical"))
    service.step(surveys() + sensor_rows("A", "S", 30, until_days=1, rate_mm_y=0.01))
    monkeypatch.setattr(replay, "refit", None)
    assert not service.step(sensor_rows("A", "S", 1, rate_mm_y=0.01)).failed
    found = []
    for years in (0, 5, 15, 60):
        assert not service.tick(NOW_MS + years * MS_PER_YEAR).failed
        found.append(service.results(NOW_MS + years * MS_PER_YEAR)["A"].probability_below_minimum_1y)
    assert found == sorted(set(found))
    assert found[0] < 0.01 < 0.99 < found[-1]


@pytest.mark.parametrize("seed", range(4))
def test_any_delivery_and_the_history_agree_with_assess_on_each_date(seed):
    rng = random.Random(seed)
    events = [
        "A,,2022-04-10,inspection,thinning,B",
        "A,2,2021-01-01,replacement,,",
        "A,3,2023-01-01,remount,,",
    ]
    plant = plant_of("statistical", *rng.sample(events, 2), estimate=0.2)
    rows = [(*row[:2], row[2] + rng.randrange(3), row[3]) for row in surveys(cmls=5, seed=seed)]
    rows += sensor_rows("A", "S", 8, seed=seed)
    service = InMemory(plant)
    for batch in np.array_split(rng.sample(range(len(rows)), len(rows)), 9):
        assert not service.step([rows[index] for index in batch]).failed
    assert service.results()["A"] == result_of(plant, rows)

    series = next(whole_histories(states_at(plant, readings_of(rows), NOW_MS), NOW_MS)).risk
    for point in [*rng.sample(range(len(series.time_ms)), 5), -12, -8, -1]:
        then = result_of(plant, rows, int(series.time_ms[point]))
        expected = np.array([getattr(then, name) for name in AGREED], float)
        np.testing.assert_array_equal([series.risk[point][name] for name in AGREED], expected)
    recent = next(service.view().histories({"a": NOW_MS - 500 * MS_PER_DAY})).risk
    assert recent.risk.tobytes() == series.risk[-len(recent.risk) :].tobytes()


def test_the_forecast_and_its_band_are_the_assessment_of_a_later_day():
    plant, service = plant_of("statistical"), InMemory(plant_of("statistical"))
    service.step(surveys())
    series = series_of(service.view(), "a", None, BEGINNING_MS, 500)
    point = series.forecast[-1]
    then = result_of(plant, surveys(), round(point.time.timestamp() * 1000))
    assert [getattr(point, name) for name in AGREED] == [getattr(then, name) for name in AGREED]

    first, last = series.band[0], series.band[-1]
    then = result_of(plant, surveys(), round(last.time.timestamp() * 1000))
    assert [last.thickness_mm] == [cml.thickness_mm for cml in then.cmls if cml.cml == series.cml]
    assert last.low_mm < 12 - 20 * 0.1 < last.high_mm
    assert last.high_mm - last.low_mm > 2 * (first.high_mm - first.low_mm) > 0


def test_the_static_forecast_holds_the_cautious_line_of_the_last_inspection():
    plant = plant_of("statistical", "A,,2022-04-08,inspection,thinning,B")
    service = InMemory(plant)
    service.step(surveys() + surveys(0.2, days_ago=[10]))
    point = series_of(service.view(), "a", None, BEGINNING_MS, 500).static[-1]
    then = result_of(plant, surveys(days_ago=DAYS_AGO[:-1]), round(point.time.timestamp() * 1000))
    assert (point.rate_mm_y, point.thickness_mm) == (then.rate_mm_y, then.thickness_mm)


@pytest.mark.parametrize("method", METHODS)
def test_a_reading_at_the_minimum_is_believed_even_within_the_scatter(method):
    rows = [*surveys(scatter_mm=0.2), ("A", "0", 0, 10.3)]
    service = InMemory(plant_of(method, minimum_mm=10.3))
    fired = [change.alert.rule for change in service.step(rows).alert_updates]
    result = service.results()["A"]
    assert (result.at_minimum, result.probability_below_minimum_1y) == (True, 1)
    assert "wall_at_minimum" in fired
    assert "minimum_likely" not in fired


def test_a_later_thick_reading_does_not_undo_one_at_the_minimum():
    rows = [(*row[:3], 9.4) if row[1:3] == ("0", 1000) else row for row in surveys()]
    assert result_of(plant_of("statistical"), rows).at_minimum


def test_one_suspect_survey_does_not_overrule_the_only_other():
    rows = [("A", str(cml), days, mm) for cml in range(4) for days, mm in ((2000, 10.2), (100, 11.8))]
    code, statistical = (result_of(plant_of(method), rows) for method in METHODS)
    assert statistical.thickness_mm <= code.thickness_mm < 10.2
    assert statistical.remaining_life_years < 1


def one_thin_reading(thin_mm, days_ago):
    """Six CMLs that always read 11.8 mm, but for one reading in the last survey but one."""
    thin = (0, days_ago[-2])
    return [
        ("A", str(cml), days, thin_mm if (cml, days) == thin else 11.8)
        for cml in range(6)
        for days in days_ago
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("thin_mm", "days_ago"), [(10.2, (2000, 100)), (9.4, (2000, 100)), (9.4, (2000, 1000, 100))]
)
def test_a_thin_reading_that_sets_the_life_under_both_methods_sets_the_probability_too(
    method, thin_mm, days_ago
):
    result = result_of(plant_of(method), one_thin_reading(thin_mm, days_ago))
    assert result.remaining_life_years == 0
    assert result.probability_below_minimum_1y > 0.5


def test_a_short_life_never_stands_beside_a_low_probability_without_a_word():
    rng, noted = random.Random(2), 0
    for _ in range(40):
        days_ago = DAYS_AGO[-rng.randint(1, 4) :]
        rows = surveys(rng.choice([0.02, 0.2]), 5, 0.15, days_ago, seed=rng.random())
        slipped = rng.randrange(len(rows))
        rows[slipped] = (*rows[slipped][:3], rows[slipped][3] + rng.choice([-1.6, 0, 1.6]))
        result = result_of(plant_of(rng.choice(METHODS), estimate=rng.choice(["", 0.5])), rows)
        life_years = result.remaining_life_years if result.remaining_life_years is not None else 99
        disagrees = (life_years < 1 and result.probability_below_minimum_1y < 0.1) or (
            life_years < 10 and result.probability_below_minimum_by_horizon < 0.1
        )
        assert any("Go by the life" in note for note in result.notes) == disagrees
        assert result.probability_disagrees == disagrees
        noted += disagrees
    assert 0 < noted < 20


def test_a_fast_loss_keeps_its_rate():
    rows = [*surveys(scatter_mm=0), ("A", "0", 90, 12 - 0.1 * (10 - 100 / 365.25) - 1.2)]
    result = result_of(plant_of("statistical", minimum_mm=3), rows, NOW_MS - 90 * MS_PER_DAY)
    assert result.rate_mm_y >= 0.999 * 1.2 / 10 * 365.25
    assert result.probability_below_minimum_1y > 0.9


def test_a_confirmed_thick_reading_is_the_wall_and_the_rate_stays():
    rows = [(*row[:3], row[3] + 2) if row[1:3] == ("0", 100) else row for row in surveys()]
    doubted, confirmed = (
        result_of(plant_of("statistical", *events), rows).cmls[0]
        for events in ([], ["A,0,2024-09-23,confirm,,"])
    )
    assert (doubted.thickness_mm, confirmed.thickness_mm) == pytest.approx((11, 13), abs=0.3)
    assert confirmed.expected_rate_mm_y == pytest.approx(0.1, abs=0.04)


def test_one_survey_keeps_the_codes_rule_and_no_reading_gives_no_probability():
    code, statistical = (result_of(plant_of(method), surveys(days_ago=[100])) for method in METHODS)
    assert (statistical.rate_mm_y, statistical.thickness_mm) == (code.rate_mm_y, code.thickness_mm)
    assert statistical.cmls[0].expected_rate_low_mm_y < 0.1 < statistical.cmls[0].expected_rate_high_mm_y
    for estimate in ("", 0.1):
        assert result_of(plant_of("statistical", estimate=estimate), []).probability_below_minimum_1y is None


def test_a_sensor_has_its_own_estimate_and_adds_to_the_survey_points_as_an_independent_wall():
    plant, sensor = plant_of("statistical", minimum_mm=9.6), sensor_rows("A", "S", 400, rate_mm_y=0.04)
    alone, surveyed, both = (result_of(plant, rows) for rows in (sensor, surveys(), sensor + surveys()))
    [cml] = alone.cmls
    assert cml.expected_rate_low_mm_y < 0.04 < cml.expected_rate_high_mm_y
    assert alone.rate_mm_y == result_of(plant_of("code"), sensor).rate_mm_y
    one, other = alone.probability_below_minimum_by_horizon, surveyed.probability_below_minimum_by_horizon
    assert 0.1 < one < 0.9  # Its true wall reaches the minimum just at the horizon.
    assert both.probability_below_minimum_by_horizon == pytest.approx(1 - (1 - one) * (1 - other), abs=0.005)


def test_a_new_sensor_is_not_called_at_risk_for_the_width_of_its_band():
    for days in (1, 4, 6, 10, 20):
        result = result_of(plant_of("code", minimum_mm=8), sensor_rows("A", "S", days, rate_mm_y=0.05))
        assert result.probability_below_minimum_1y < 0.01


def test_a_plan_says_when_scatter_sets_its_date_and_never_of_a_real_loss():
    inspected = "A,,2024-09-23,inspection,thinning,A"
    noisy = surveys(0.03, cmls=12, scatter_mm=0.15, days_ago=(*DAYS_AGO[:-1], 320, 100))
    [item], [statistical] = (run(plan, plant_of(method, inspected), noisy) for method in METHODS)
    assert item.set_by_scatter
    assert "scatter" in item.advice
    assert (
        item.statistical_life_years
        == result_of(plant_of("statistical", inspected), noisy).remaining_life_years
    )
    assert not statistical.set_by_scatter

    attacked = [(*row[:3], row[3] - 0.95) if row[1:3] == ("0", 100) else row for row in surveys(0.03)]
    for rows in (attacked, surveys(0.2, scatter_mm=0.02)):
        assert not run(plan, plant_of("code", inspected), rows)[0].set_by_scatter


def test_a_wall_that_only_scatter_projects_to_its_minimum_says_so():
    rows = surveys(0.03, cmls=12, scatter_mm=0.15, days_ago=(*DAYS_AGO[:-1], 320, 100))
    [item] = run(plan, plant_of("code"), rows, NOW_MS + 6 * MS_PER_YEAR)
    assert (item.action, item.set_by_scatter) == ("repair", True)
    assert "statistical life" in item.advice


def test_a_thin_reading_that_only_a_suspect_one_contradicts_is_not_called_scatter():
    odd_mm = {("0", 400): 11.1, ("0", 100): 12.3}
    rows = [
        ("A", cml, days, odd_mm.get((cml, days), 11.8)) for cml in "012345" for days in (2000, 650, 400, 100)
    ]
    [item] = run(plan, plant_of("code"), rows)
    assert item.statistical_life_years > 20
    assert not item.set_by_scatter
    assert "scatter" not in item.advice


def test_the_explained_cases_add_up_to_the_probability():
    sections = run(explain, plant_of("statistical"), surveys(0.12))
    steps = next(section.steps for section in sections if section.title.startswith("Statistical rate at"))
    total = 0
    for step in (step for step in steps if step.name.startswith("margin: ")):
        words = step.origin.split()
        total += float(words[-1]) * NormalDist(step.value, float(words[1])).cdf(0)
    [stated] = [step.value for step in steps if step.name == "probability by the horizon"]
    assert total == pytest.approx(stated, abs=0.002)
    assert stated > 0.05
