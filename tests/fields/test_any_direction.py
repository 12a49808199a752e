import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pv_jetfire import Release, flame_occurrence
from pv_jetfire.fields.any_direction import flame_occurrence_any_direction
from pv_jetfire.physics.directions import FAINTEST, SectorFlame
from pv_jetfire.physics.vectors import fibonacci_sphere

WINDY = Release(position=(3, -2, 5), pressure=60e5, wind_speed=5, wind_direction=200)


def shell(count, seed=0):
    points = np.random.default_rng(seed).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize("width", [4.0, 1.0, 0.02])
def test_a_rigid_flame_gives_its_mean_over_the_sphere_however_narrow(width):
    rigid = {"flame_model": "given", "flame_widest_at": 0.7, "flame_core_ratio": 0.7}
    release = Release(flame_length=20, flame_width=width, **rigid)
    angle = np.linspace(0, min(width, 1.5), 4001)
    radii = (2.0, 10.0, 20.0)
    shells = flame_occurrence_any_direction(np.vstack([r * shell(200) for r in radii]), release)
    for radius, found in zip(radii, np.split(shells, 3)):
        arc = radius * np.stack([np.cos(angle), np.sin(angle), 0 * angle], axis=1)
        expected = (flame_occurrence(arc, release) * np.sin(angle)).sum() * angle[1] / 2
        assert np.percentile(np.abs(found / expected - 1), 95) < 0.03
        np.testing.assert_allclose(found, expected, rtol=0.1)


@pytest.mark.slow
def test_a_flame_in_wind_matches_a_plain_sum_on_another_grid():
    points = WINDY.position + shell(150) * np.linspace(8, 26, 150)[:, None]
    heights, weights = np.polynomial.legendre.leggauss(56)
    expected = np.zeros(len(points))
    for z, weight in zip(heights, weights):
        for angle in (np.arange(100) + 0.5) * np.pi / 50:
            direction = (*(np.sqrt(1 - z * z) * np.array([np.cos(angle), np.sin(angle)])), z)
            expected += weight / 200 * WINDY.replace(direction=direction).flame.occurrence(points)
    found = flame_occurrence_any_direction(points, WINDY)
    np.testing.assert_allclose(found, expected, atol=0.03 * expected.max())


def test_it_turns_with_the_wind_and_ignores_the_releases_own_direction():
    offsets = 12 * shell(50)
    turned = WINDY.replace(wind_direction=290, direction=(0, 0, 1))
    clockwise = Rotation.from_euler("z", -90, degrees=True).apply(offsets)
    np.testing.assert_allclose(
        flame_occurrence_any_direction(turned.position + clockwise, turned, 100),
        flame_occurrence_any_direction(WINDY.position + offsets, WINDY, 100),
        atol=1e-6,
    )


def test_union_far_points_broken_points_and_a_rising_flame():
    rising = Release(flame_model="given", flame_length=10, flame_rise=2)
    points = [(5, 0, 0), (500, 0, 0), (np.nan, 0, 0)]
    one = flame_occurrence_any_direction(points, rising, 200)
    assert one[0] > 0
    np.testing.assert_equal(one[1:], [0, np.nan])
    two = flame_occurrence_any_direction(points, [rising, rising], 200)
    np.testing.assert_allclose(two, 1 - (1 - one) ** 2)


@pytest.mark.parametrize("spacing", [0.0, 0.1, 0.7])
def test_a_flames_box_holds_it(spacing):
    points = WINDY.position + np.random.default_rng(1).uniform(-60, 60, (60_000, 3))
    for direction in fibonacci_sphere(20):
        spread = SectorFlame(WINDY.replace(direction=direction).flame, spacing)
        low, high = spread.bounds()
        outside = ((points < low) | (points > high)).any(axis=1)
        assert spread.occurrence(points[outside]).max(initial=0) < 2 * FAINTEST
