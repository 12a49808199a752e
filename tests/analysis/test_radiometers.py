import math

import numpy as np
import pytest

import pv_jetfire as jf

FLAME = jf.Release(direction=(0, 0, 1), mass_flow=1, flame_model="given", flame_length=10)
POWER = 802.3 / 0.016043  # kW


def test_sivathanu_and_gores_reading_gives_back_its_fraction():
    """Half a length from the axis they measured about 0.85 of the point source's flux."""
    reading = 0.85 * 0.2 * POWER / (4 * math.pi * 5**2)
    found = jf.derive_radiant_fraction([5, 0, 6], reading, FLAME, (-1, 0, 0), transmissivity="none")
    assert found.mean == pytest.approx(0.2 * 0.85 / 0.81, rel=0.01)
    assert math.isnan(found.scatter)


def test_scatter_is_that_of_the_readings_less_the_sun():
    distances, fractions = np.array([20, 30, 40]), np.array([0.1, 0.15, 0.2])
    readings = 0.7 + fractions * POWER / (4 * math.pi * distances**2)
    positions = [(distance, 0, 5) for distance in distances]
    found = jf.derive_radiant_fraction(
        positions, readings, FLAME, model="point", transmissivity="none", solar=0.7
    )
    assert (found.mean, found.scatter) == pytest.approx((0.15, 0.05), rel=1e-3)


def test_a_true_fraction_becomes_083_of_itself_for_a_solid():
    found = jf.convert_radiant_fraction(0.15, [50, 0, 5], FLAME, "weighted_multipoint", "cylinder")
    assert found.mean == pytest.approx(0.83 * 0.15, rel=0.03)


def test_equation_26_turns_a_point_source_fraction_into_the_true_one():
    found = jf.convert_radiant_fraction(
        0.13, [5, 0, 6.1], FLAME, "point", normals=(-1, 0, 0), transmissivity="none"
    )
    assert found.mean == pytest.approx(0.13 * math.cos(math.atan2(1.1, 5)) ** 3 / 0.81, rel=0.01)


@pytest.mark.parametrize(
    ("position", "normal", "reading", "words"),
    [
        ((0.1, 0, 6), None, 5, "Radiometer 1 is inside"),
        ((9, 0, 6), (1, 0, 0), 5, "faces away"),
        ((9, 0, 6), None, 0, "reads no flux"),
        ((9, 0, 6), None, [1, 2], "2 readings for 1"),
    ],
)
def test_useless_readings_are_refused(position, normal, reading, words):
    with pytest.raises(ValueError, match=words):
        jf.derive_radiant_fraction([position], reading, FLAME, normal)


def test_a_fraction_is_recovered_close_to_a_large_flame():
    fire = jf.Release(pressure=60e5, hole_diameter=0.05, direction=(0, 0, 1), radiant_fraction=0.15)
    places = [(8, 0, 35), (30, 0, 35)]
    readings = jf.incident_radiation(places, fire)
    assert readings[0] / 0.15 > 350  # the most that a flame gives
    assert jf.derive_radiant_fraction(places, readings, fire).each == pytest.approx(0.15)
