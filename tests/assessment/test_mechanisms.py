"""The list of damage mechanisms, and the modules and records that follow from it."""

import pytest

from rbi_engine.tables import read_table
from rbi_monitor.assessment.by_name import in_field_order
from rbi_monitor.assessment.damage.total import FACTORS
from rbi_monitor.errors import InputError
from rbi_monitor.plant.mechanisms import CRACKING_MECHANISMS, MECHANISMS
from tests.assessment.site import Site


def test_each_factor_has_the_name_of_its_module():
    assert [factor.name for factor in FACTORS.values()] == list(FACTORS)


def test_the_list_has_the_cracking_mechanisms_of_the_table():
    assert [row["mechanism"] for row in read_table("cracking_severity")] == list(CRACKING_MECHANISMS)


@pytest.mark.parametrize("mechanism", MECHANISMS, ids=lambda mechanism: mechanism.name)
def test_an_inspection_is_accepted_only_for_an_inspectable_mechanism(mechanism):
    events = [f"2020-01-01,inspection,{mechanism.name},B"]
    if mechanism.inspectable:
        [prepared] = Site(events=events).at()[1].components
        assert prepared.life.counts(mechanism.name) == [0, 1, 0, 0]
    else:
        with pytest.raises(InputError, match=mechanism.name):
            Site(events=events)


@pytest.mark.parametrize("mechanism", ["htha", "brittle", "fatigue"])
def test_a_given_factor_adds_to_the_total_and_drives_it(mechanism):
    result = Site({"estimated_rate_mm_y": 0.01, f"{mechanism}_df": 9000}).result()
    assert result.df_total == pytest.approx(result.df_thinning + 9000)
    assert result.driving_mechanism == mechanism


@pytest.mark.parametrize("values", [{"a": 1}, {"a": 1, "c": 2}, {"a": 1, "b": 2, "c": 3}])
def test_a_record_with_a_missing_or_unknown_field_is_refused(values):
    with pytest.raises(KeyError):
        in_field_order(("a", "b"), values)
