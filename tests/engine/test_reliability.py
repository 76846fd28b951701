"""The reliability model against the standard's formula, written out with the standard library."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from rbi_engine.reliability import PRIORS, burst_thickness_mm, reliability_df, state_probabilities

LIKELIHOODS = [(0.9, 0.09, 0.01), (0.7, 0.2, 0.1), (0.5, 0.3, 0.2), (0.4, 0.33, 0.27)]


def literal_df(art, ratio, probabilities):
    total = 0
    for multiple, probability in zip((1, 2, 4), probabilities, strict=True):
        loss = multiple * art
        beta = (1 - loss - ratio) / math.hypot(0.2 * loss, 0.2 * (1 - loss), 0.05 * ratio)
        total += probability * NormalDist().cdf(-beta)
    return total / 1.56e-4


def df(art, ratio, probabilities=PRIORS["low"]):
    art, ratio = np.broadcast_arrays(np.array(art, float), np.array(ratio, float))
    return reliability_df(art, ratio, np.array(probabilities))


def test_it_is_the_literal_formula_up_to_a_strength_ratio_of_a_half():
    rng = np.random.default_rng(1)
    art, ratio = rng.uniform(0, 1.5, 500), rng.uniform(0, 0.5, 500)
    expected = [literal_df(a, r, PRIORS["low"]) for a, r in zip(art, ratio, strict=True)]
    assert df(art, ratio) == pytest.approx(expected, rel=1e-8)


def test_holding_beta_at_its_turn_only_raises_the_factor_and_by_under_three_in_ten_thousand():
    rng = np.random.default_rng(2)
    art, ratio = rng.uniform(0, 30, 3000) ** rng.choice([0.1, 1], 3000), rng.uniform(0.5, 3, 3000)
    excess = df(art, ratio) / [literal_df(a, r, PRIORS["low"]) for a, r in zip(art, ratio, strict=True)] - 1
    assert excess.min() > -1e-12
    assert 1e-5 < excess.max() < 3e-4


def test_more_loss_or_more_stress_is_never_safer_where_the_literal_formula_is():
    assert literal_df(3.0, 0.9, PRIORS["low"]) < literal_df(1.0, 0.9, PRIORS["low"])
    grid = df(np.linspace(0, 3, 1500)[:, None], np.linspace(0, 2, 201))
    assert np.diff(grid, axis=0).min() > -1e-9
    assert np.diff(grid, axis=1).min() > -1e-9


@pytest.mark.parametrize("confidence", PRIORS)
def test_inspections_update_the_prior_by_bayes_rule(confidence):
    counts = np.random.default_rng(3).integers(0, 5, (4, 30))
    found = state_probabilities(np.array(PRIORS[confidence])[:, None], counts)
    for column, own in enumerate(counts.T):
        weights = [
            prior * math.prod(row[state] ** int(n) for row, n in zip(LIKELIHOODS, own, strict=True))
            for state, prior in enumerate(PRIORS[confidence])
        ]
        assert found[:, column] == pytest.approx([weight / sum(weights) for weight in weights])


def test_thousands_of_inspections_do_not_underflow():
    found = state_probabilities(np.array(PRIORS["low"])[:, None], np.full((4, 1), 5000))
    assert found[:, 0] == pytest.approx([1, 0, 0])


@pytest.mark.parametrize(
    ("geometry", "expected_mm"), [("cylinder", 2.5), ("sphere", 1.25), ("head", 4.42478)]
)
def test_the_shape_sets_the_strength_ratio_without_an_allowable_stress(geometry, expected_mm):
    assert burst_thickness_mm(2000, 1000, geometry, 400) == pytest.approx(expected_mm, rel=1e-5)
    assert burst_thickness_mm(-100, 1000, geometry, 400) == 0
