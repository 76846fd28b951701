"""The figures are those published with the method (Laurent, 2020), or worked by hand."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rbi_engine import fuzzy

PEAKS_AND_VALUES = [
    (0.343, 0.347),
    (0.091, 0.239),
    (0, 0.108),
    (0.414, 0.427),
    (0.071, 0.219),
    (0.525, 0.520),
]


@pytest.mark.parametrize(("peak", "value"), PEAKS_AND_VALUES)
def test_published_values(peak, value):
    assert fuzzy.defuzzify(peak) == pytest.approx(value, abs=0.001)


def test_published_probability_and_interval():
    pof = math.prod(fuzzy.defuzzify(peak) for peak in (0.343, *(peak for peak, _ in PEAKS_AND_VALUES)))
    assert pof == pytest.approx(1.51e-4, rel=0.005)
    assert 0.5 / (pof * 900.09) == pytest.approx(3.67, rel=0.005)


@pytest.mark.parametrize(
    ("first", "second", "share"),
    [("M", "MH", 1 / 7), ("L", "M", 1 / 5), ("H", "MH", 1 / 5), ("L", "MH", 0), ("L", "H", 0), ("H", "H", 1)],
)
def test_agreement(first, second, share):
    assert fuzzy.agreement(first, second) == pytest.approx(share, abs=1e-12)


def test_published_concordance():
    assert fuzzy.concordance(["MH", "M", "M", "MH"]) == pytest.approx([0.8248] * 4, abs=5e-5)


def test_a_dissenter_weighs_less_than_their_score():
    assert fuzzy.consensus(["L", "L", "H"], [1, 1, 1]).peak == pytest.approx(0.5**0.5 / (2 + 0.5**0.5))


@pytest.mark.parametrize(
    ("facts", "score"),
    [
        (("inspector", 4.9, "school", 29), 1 + 1 + 1 + 1),
        (("engineer", 5, "technical", 30), 2 + 2 + 2 + 2),
        (("engineer", 10, "college", 49), 2 + 3 + 3 + 3),
        (("lead", 20, "bachelor", 50), 3 + 4 + 4 + 4),
        (("lead", 30, "master", 70), 3 + 5 + 5 + 4),
    ],
)
def test_scores_at_their_bounds(facts, score):
    assert fuzzy.expert_score(*facts) == score


@given(st.lists(st.tuples(st.sampled_from(list(fuzzy.TERMS)), st.integers(4, 17)), min_size=1, max_size=8))
def test_the_consensus_lies_among_the_opinions(panel):
    terms, scores = zip(*panel, strict=True)
    peaks = [fuzzy.TERMS[term].peak for term in terms]
    peak = fuzzy.consensus(terms, scores).peak
    assert min(peaks) - 1e-12 <= peak <= max(peaks) + 1e-12
    assert 0.107 < fuzzy.defuzzify(peak) < 0.893


def test_a_higher_peak_never_gives_a_lower_value():
    values = [fuzzy.defuzzify(step / 200) for step in range(201)]
    assert values == sorted(values)
