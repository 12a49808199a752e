import math

import numpy as np
import pytest
from scipy.optimize import brentq

import pv_jetfire as jf


def given(**values):
    return jf.Release(flame_model="given", flame_length=10, flame_width=2.5, **values)


def by_iteration(x, r, x50, width, widest_at, core_ratio):
    """Eq. 7 as the paper solves it."""
    p = -1 / (2 * math.log(widest_at))
    a = width / x50 * math.sqrt(math.e * p / 2)
    reach = brentq(
        lambda xn: a * xn**3 / x50**2 * (x / xn) ** p * math.sqrt(math.log(xn / x)) - r,
        x,
        1e3 * x50,
    )
    return math.exp(-((max(reach / x50 - core_ratio, 0) / (1.13 * (1 - core_ratio))) ** 3))


def test_reference_values_of_a_vertical_flame():
    points = [(0, 0, 6.8), (0, 0, 10), (1.25, 0, 6.5), (0, 0, 12), (0, 2, 5), (0, 0, -0.1)]
    found = jf.flame_occurrence(points, given(direction=(0, 0, 1)))
    assert found == pytest.approx([1, 0.5, 0.5, 0.051, 0.023, 0], abs=5e-4)


def test_a_horizontal_flame_follows_its_cubic():
    release = given(flame_rise=6, wind_speed=5, position=(3, 4, 5), direction=(0, 1, 0))
    x, y, lifted = np.random.default_rng(1).uniform([0.3, -2, -2], [11, 2, 2], (200, 3)).T
    points = np.stack([3 + y, 4 + x, 5 + lifted + 6 * (np.hypot(x, y) / 8) ** 3], axis=1)
    expected = [
        by_iteration(along, radius, 8, 2.5 * 10 / 8, 0.762, 0.77 - 0.007 * 5)
        for along, radius in zip(x, np.hypot(y, lifted))
    ]
    assert 0.2 < np.mean(expected) < 0.8
    assert jf.flame_occurrence(points, release) == pytest.approx(expected, abs=2e-4)


def test_a_tilted_vertical_flame_starts_at_its_virtual_source():
    release = jf.Release(
        pressure=9e5,
        hole_diameter=0.05,
        direction=(0, 0, 1),
        wind_speed=8,
        flame_model="chamberlain",
    )
    flame = release.flame
    base = np.array([0, 0, flame.lift_off])
    frustum = np.linalg.norm(flame.tip - base)
    axis, x50 = (flame.tip - base) / frustum, frustum + flame.lift_off
    assert axis[0] > 0.2
    points = [base + (x - flame.lift_off) * axis + (0, 1.5, 0) for x in (6, 12, 17)]
    expected = [by_iteration(x, 1.5, x50, flame.width, 0.65, 0.68) for x in (6, 12, 17)]
    assert jf.flame_occurrence(points, release) == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("direction", [(1, 0, 0), (1, 1, 0.5), (0, 0, 1), (1, 0, -2)])
def test_the_mean_tip_is_in_flame_half_of_the_time(direction):
    release = jf.Release(pressure=60e5, direction=direction, wind_speed=4, wind_direction=10)
    assert jf.flame_occurrence([release.flame.tip], release) == pytest.approx(0.5, abs=1e-6)


def test_two_flames_combine_as_a_union():
    one, other = given(), given(position=(20, 0, 0), direction=(-1, 0, 0))
    assert jf.flame_occurrence([(10, 0, 0)], [one, other]) == pytest.approx(0.75, abs=1e-6)
