"""How linings, hydrogen attack, brittle fracture, fatigue and external chloride cracking enter the result.

Their own values are held to a reference in `tests/data/cases/mechanisms`.
"""

import random

import pytest

from rbi_monitor.plant.component import Lining
from tests.assessment.site import TODAY, Site
from tests.plant.plants import component, errors

SLOW = {"estimated_rate_mm_y": 0.01}
LINED = {"estimated_rate_mm_y": 0.4, "lining": "strip_lined_resistant_alloy", "lining_date": "2017-01-01"}
HYDROGEN = {"hydrogen_kpa": 3000, "htha_temperature_c": 300}
STAINLESS = SLOW | {"material": "316_ss", "external_environment": "marine", "operating_temperature_c": 80}


def test_a_lining_caps_thinning_and_is_not_added():
    result, bare = Site(LINED).result(), Site(LINED | {"lining": None}).result()
    assert result.df_lining == result.df_thinning == result.df_total == pytest.approx(4)
    assert (result.driving_mechanism, bare.df_lining, bare.df_total > 100) == ("thinning", None, True)
    assert Site(LINED | SLOW).result().df_total == Site(SLOW).result().df_total
    assert Site(LINED | {"lining_df": 7}).result().df_total == 7


def test_a_lining_that_is_still_to_come_earns_nothing():
    assert Site(LINED | {"lining_date": "2026-01-01"}).result().df_total > 100


@pytest.mark.parametrize(("today_mm", "codes"), [(10.81, []), (10.79, ["lining_failed"])])
def test_the_cap_goes_once_a_tenth_of_the_wall_has(today_mm, codes):
    row = {"lining": "acid_brick", "lining_df": 0.01}
    result = Site(row, readings=["1,2015-01-01,11.5", f"1,{TODAY},{today_mm}"]).result()
    assert [each.code for each in result.findings] == codes
    assert (result.df_thinning == 0.01) == (not codes)


def test_what_was_lost_before_the_lining_does_not_count_against_it():
    readings = ["1,2020-01-01,9.5", f"1,{TODAY},9.5"]
    assert Site(LINED | {"lining_date": "2020-01-01"}, readings=readings).result().findings == ()


@pytest.mark.parametrize("cml", ["", "1"])
@pytest.mark.parametrize(
    ("lined", "readings", "earlier"),
    [
        ("2005-01-01", ["2015-01-01,11.5", "2022-01-01,10.5"], []),
        ("2005-01-01", ["2005-02-01,13", "2022-01-01,11.5"], []),
        ("2015-01-01", ["2015-01-01,11.9", "2022-01-01,10.5"], []),
        ("2015-01-01", ["2005-02-01,12", "2015-01-01,12", "2022-01-01,10.7"], ["2015-01-01,baseline"]),
    ],
    ids=["lined when new", "thick when new", "lined later", "with a baseline then"],
)
def test_a_baseline_does_not_give_a_failed_lining_its_credit_back(lined, readings, earlier, cml):
    row, readings = (
        {"lining": "acid_brick", "lining_date": lined, "lining_df": 0.01},
        [f"1,{r}" for r in readings],
    )
    for events in (earlier, [*earlier, f"2022-01-01,baseline,,,{cml}"]):
        result = Site(row, readings=readings, events=events).result()
        assert [each.code for each in result.findings] == ["lining_failed"]
        assert result.df_thinning >= 0.1


@pytest.mark.parametrize(
    ("baseline", "is_sound"), [("2019-06-01", True), ("2020-01-10", True), ("2021-01-01", False)]
)
def test_only_a_baseline_at_the_relining_writes_off_the_loss_before_it(baseline, is_sound):
    readings = ["1,2010-01-01,12", "1,2019-06-01,9.5", f"1,{TODAY},9.5"]
    site = Site(LINED | {"lining_date": "2020-01-01"}, readings=readings, events=[f"{baseline},baseline"])
    texts = [each.text for each in site.result().findings]
    assert ["give the baseline the date of the lining" in text for text in texts] == (
        [] if is_sound else [True]
    )


def test_a_baseline_does_not_fail_a_sound_lining():
    readings = ["1,2015-01-01,11.9", "1,2022-01-01,11.8"]
    assert (
        Site({"lining": "acid_brick"}, readings=readings, events=["2022-01-01,baseline"]).result().findings
        == ()
    )


def test_the_plan_inspects_a_lining_whose_age_sets_the_risk():
    item = Site(LINED | {"df_target": 30, "estimated_rate_mm_y": 0.3, "minimum_thickness_mm": 2}).item()
    assert (item.action, item.driving_mechanism, item.effectiveness) == ("inspect", "lining", "B")


def test_no_linings_factor_falls_with_time():
    draw = random.Random(1)
    for kind in Lining.__args__:
        site = Site(LINED | {"lining": kind})
        dfs = [site.result(f"{year}-06-01").df_lining for year in sorted(draw.sample(range(2017, 2050), 5))]
        assert dfs == sorted(dfs)


def test_the_constant_factors_add_and_a_given_one_replaces_its_own():
    row = (
        SLOW
        | HYDROGEN
        | {"component_type": "PIPE-8", "coldest_c": -60, "sigma_percent": 12, "shaking": "severe"}
    )
    result = Site(row).result()
    assert (result.df_htha, result.df_brittle, result.df_fatigue) == (5000, 4196, 500 * 2 * 2 * 2)
    assert result.df_total == pytest.approx(result.df_thinning + 5000 + 4196 + 4000)
    assert Site(row | {"htha_df": 0}).result().df_total == pytest.approx(result.df_total - 5000)
    assert {"High-temperature hydrogen attack", "Brittle fracture", "Fatigue"} <= Site(row).steps().keys()


@pytest.mark.parametrize(
    ("steel", "df"),
    [({}, 5000), ({"material": "316_ss"}, 0), ({"material": "2.25Cr-1Mo", "htha_limit_c": 340}, 100)],
)
def test_the_material_picks_the_steel_for_hydrogen(steel, df):
    assert Site(SLOW | HYDROGEN | steel).result().df_htha == df


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (HYDROGEN | {"htha_steel": "cr_mo"}, "htha_limit_c"),
        ({"htha_temperature_c": 300}, "hydrogen_kpa"),
        ({"hydrogen_kpa": 3000}, "htha_temperature_c"),
        ({"sigma_percent": 5}, "coldest_c"),
    ],
)
def test_a_mechanism_that_is_half_described_is_an_error(row, column):
    assert any(f"column {column}: a value is needed" in error for error in errors(row))


def test_units_of_a_partial_pressure_and_of_a_shift():
    found = component(
        {"Hydrogen (psia)": 100, "htha_temperature_f": 212, "temper_shift_f": 90, "coldest_f": 32}
    )
    assert (found.hydrogen_kpa, found.temper_shift_c) == pytest.approx((689.476, 50), abs=1e-3)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"coldest_c": -60}, "under the reference temperature"),
        ({"coldest_c": 20, "nominal_thickness_mm": 120}, "a wall of 101.60 mm"),
        ({"shaking": "severe"}, "piping only"),
        (STAINLESS | {"material": "titanium"}, "as for carbon steel"),
    ],
)
def test_beyond_a_method_there_is_a_note(row, words):
    [note] = Site(SLOW | row).result().notes
    assert words in note


def test_stainless_steel_cracks_instead_of_corroding():
    result = Site(STAINLESS).result()
    assert result.df_external == pytest.approx(10 * 20**1.1)
    assert result.df_total == pytest.approx(result.df_thinning + result.df_external)
    assert result.driving_mechanism == "external_clscc"
    assert Site(STAINLESS | {"operating_temperature_c": 40}).result().df_external == 0
    assert (
        Site(STAINLESS | {"operating_temperature_c": 40, "material": "clad_316_ss"}).result().df_external > 0
    )
    assert Site(STAINLESS | {"df_target": 300}).item().driving_mechanism == "external_clscc"


def test_a_management_factor_replaces_the_score():
    row = SLOW | {"management_score": 1000, "pof_target_per_y": 1e-3}
    by_score, given = Site(row).result(), Site(row | {"management_factor": 0.72}).result()
    assert (by_score.management_factor, given.management_factor) == pytest.approx((0.1, 0.72))
    assert given.pof_per_y == pytest.approx(3.06e-5 * 0.72 * given.df_total)
    assert given.target_ratio == pytest.approx(given.pof_per_y / 1e-3)
