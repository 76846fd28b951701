import pytest

from rbi_engine.minimum_thickness import pressure_minimum_mm, thin_wall_limit_kpag


@pytest.mark.parametrize(
    ("geometry", "expected_mm"),
    [("cylinder", 2 * 500 / (85 - 1.2)), ("head", 2 * 1000 / (170 - 0.4)), ("sphere", 2 * 500 / (170 - 0.4))],
)
def test_each_shape_by_hand(geometry, expected_mm):
    assert pressure_minimum_mm(geometry, 2000, 1000, 100, 0.85) == pytest.approx(expected_mm)


def test_the_published_lpg_vessel():
    assert pressure_minimum_mm("cylinder", 1380, 2890, 138, 1) == pytest.approx(14.53, abs=0.01)
    assert pressure_minimum_mm("head", 1380, 2890, 138, 1) == pytest.approx(14.47, abs=0.01)


def test_up_to_its_limit_a_cylinder_is_as_thick_as_lame_asks():
    limit_kpag = thin_wall_limit_kpag("cylinder", 100, 1)
    for pressure_kpag in (100, limit_kpag / 2, limit_kpag):
        lame_mm = 500 * (((100_000 + pressure_kpag) / (100_000 - pressure_kpag)) ** 0.5 - 1)
        assert pressure_minimum_mm("cylinder", pressure_kpag, 1000, 100, 1) >= 0.999 * lame_mm
