import numpy as np
import pytest

from rbi_engine.external import base_rate_mm_y, exposure_years, insulation_factor


@pytest.mark.parametrize(
    ("environment", "temperature_c", "insulated", "expected_mm_y"),
    [
        ("severe", -8, False, 0.076),
        ("marine", 89, False, (0.127 + 0.025) / 2),
        ("marine", 89, True, (0.254 + 0.127) / 2),
        ("severe", 130, False, 0),
        ("severe", 130, True, 0.254),
        ("severe", -40, True, 0),
    ],
)
def test_the_rate_is_interpolated_in_temperature(environment, temperature_c, insulated, expected_mm_y):
    assert base_rate_mm_y(environment, temperature_c, insulated) == pytest.approx(expected_mm_y)


def test_complex_layouts_and_poor_insulation_corrode_faster():
    assert insulation_factor("foamglass", "below_average", "above_average") == 0.75**3
    assert insulation_factor("perlite", "average", "average") == 1
    assert insulation_factor("calcium_silicate", "above_average", "below_average") == 1.25**3


@pytest.mark.parametrize(
    ("now", "coated", "life", "expected"),
    [
        (20, 0, 15, 5),
        (10, 0, 15, 0),
        (20, 18, 5, 18),
        (20, 25, 5, 20),
        (20, -3, 5, 18),
        (20, -9, 5, 20),
        (20, 8, 0, 20),
        (-2, 0, 0, 0),
    ],
)
def test_exposure_is_the_time_in_service_that_no_coating_covers(now, coated, life, expected):
    day, start, coated_day = np.array([[now], [0], [coated]]) * 365.25
    assert exposure_years(day, start, coated_day, np.array([life])) == pytest.approx([expected])
