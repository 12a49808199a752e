"""Dose, escape and distances against closed forms for one point source in clear air."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from pv_jetfire import InputError, JetFireWarning, Release, flame_occurrence, incident_radiation
from pv_jetfire.analysis.distances import hazard_distances
from pv_jetfire.analysis.escape import escape_dose
from pv_jetfire.physics.harm.people import fatality_probability, lethal_flux, thermal_dose

# A flame from 5 to 15 m above the origin, so its one source is at 10 m.
FLARE = Release(
    position=(0, 0, 5),
    direction=(0, 0, 1),
    hole_diameter=0.1,
    mass_flow=5.0,
    flame_model="given",
    flame_length=10,
    radiant_fraction=0.2,
)
HEAT = 393.51 + 2 * 241.826 - 74.6  # kJ/mol of methane, from the enthalpies of formation
INTENSITY = 0.2 * 5 * HEAT / 0.016043 / (4 * math.pi)  # kW/sr
POINT = {"model": "point", "transmissivity": "none"}


def wall(x, y_from, y_to):
    corners = [(x, y_from, -1), (x, y_to, -1), (x, y_to, 100), (x, y_from, 100)]
    return np.array(corners, dtype=float), np.array([[0, 1, 2], [0, 2, 3]])


@pytest.mark.parametrize(("probit", "constant"), [("eisenberg", -38.48), ("tsao_perry", -36.38)])
def test_probits_as_published_in_watts(probit, constant):
    flux = np.array([5.0, 12.5, 37.5])
    expected = norm.cdf(constant + 2.56 * np.log(30 * (1000 * flux) ** (4 / 3)) - 5)
    np.testing.assert_allclose(fatality_probability(thermal_dose(flux, 30), probit), expected)
    assert lethal_flux(expected[1], 30, probit) == pytest.approx(12.5)


def test_no_flux_is_harmless_and_broken_flux_is_not_hidden():
    np.testing.assert_equal(fatality_probability(thermal_dose([0, np.nan])), [0, np.nan])
    with pytest.raises(InputError, match="negative"):
        thermal_dose([-1.0])


def test_dose_of_waiting_then_walking_straight_away():
    # At the source's height q = I/r^2, and the integral of r^(-8/3) is -0.6 r^(-5/3).
    escape = escape_dose([(20, 0, 8.5), (100, 0, 8.5)], FLARE, 2.0, 7.0, **POINT)
    walked = 0.6 * (20 ** (-5 / 3) - 100 ** (-5 / 3)) / 2.0
    dose = INTENSITY ** (4 / 3) * (7 * 20 ** (-8 / 3) + walked)
    assert escape.summary() == pytest.approx(
        {
            "length": 80,
            "time": 47,
            "thermal_dose": dose,
            "fatality_probability": norm.cdf(-41.38 + 2.56 * math.log(1e4 * dose)),
            "max_incident_radiation": INTENSITY / 400,
            "final_incident_radiation": INTENSITY / 1e4,
            "max_flame_occurrence_probability": 0,
        },
        rel=1e-3,
    )


def test_a_wall_takes_away_the_dose_of_the_stretch_that_it_hides():
    # Halfway to the route, a wall from y = 0 to 5 hides it from y = 0 to 10.
    def dose(start, stop):
        return quad(lambda y: (INTENSITY / (500 + y * y)) ** (4 / 3), start, stop)[0]

    route = [(20, -30, 0), (20, -30, 0), (20, 30, 0)]
    escape = escape_dose(route, FLARE, 1.0, 0.0, 0.0, obstacles=wall(10, 0, 5), **POINT)
    assert escape.thermal_dose[-1] == pytest.approx(dose(-30, 0) + dose(10, 30), rel=5e-3)


def test_a_route_through_the_flame_warns():
    with pytest.warns(JetFireWarning, match="through the flame"):
        escape_dose([(-20, 0, 9), (20, 0, 9)], FLARE)


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ([], "no length"),
        ([(1, 2, 3)] * 2, "no length"),
        ([(0, 0, 0), (np.nan, 0, 0)], "not numbers"),
        ([(0, 0, 0), (1e9, 0, 0)], "length unit"),
    ],
)
def test_unusable_routes(route, cause):
    with pytest.raises(InputError, match=cause):
        escape_dose(route, FLARE)


def test_distances_of_a_point_source():
    peak = INTENSITY / 8**2
    levels = [1.58, 12.5, 0.9999 * peak, 1.0001 * peak]
    distances = [reach.distance for reach in hazard_distances(FLARE, levels, 2.0, **POINT)]
    expected = [math.sqrt(INTENSITY / level - 8**2) for level in levels[:3]]
    np.testing.assert_allclose(distances, [*expected, np.nan], atol=0.01)


def test_sunshine_and_a_second_fire_lengthen_the_distance():
    (reach,) = hazard_distances([FLARE, FLARE], [5.0], 10.0, solar=1.0, **POINT)
    assert reach.distance == pytest.approx(math.sqrt(2 * INTENSITY / 4), rel=1e-3)


def test_a_level_jet_reaches_farthest_ahead_unless_a_wall_is_there():
    jet = FLARE.replace(position=(500, 0, 5), direction=(1, 0, 0))
    radius = math.sqrt(INTENSITY / 5)
    (reach,) = hazard_distances(jet, [5.0], 5.0, **POINT)
    assert (reach.distance, reach.bearing) == pytest.approx((5 + radius, 90), rel=5e-3)
    (reach,) = hazard_distances(jet, [5.0], 5.0, wall(520, -100, 100), **POINT)
    assert reach.distance == pytest.approx(math.sqrt(20**2 + radius**2 - 15**2), rel=2e-3)


def test_distant_fires_each_count_from_their_own_hole():
    small = FLARE.replace(position=(2000, 0, 5), mass_flow=1.0)
    (reach,) = hazard_distances([small, FLARE], [5.0], 10.0, **POINT)
    assert reach.distance == pytest.approx(math.sqrt(INTENSITY / 5), rel=1e-3)


def test_simultaneous_fires_add_on_one_receiver_and_their_flames_form_a_union():
    pair = [FLARE.replace(position=(x, 0, 5)) for x in (-20, 20)]
    between = [(0, 0, 10), (0, 20, 10)]
    # Opposed fires cannot both be faced; at a right angle they add as vectors.
    most = incident_radiation(between, pair, **POINT)
    np.testing.assert_allclose(most, [INTENSITY / 400, math.sqrt(2) * INTENSITY / 800], rtol=1e-4)
    east = incident_radiation(between, pair, normals=(1, 0, 0), **POINT)
    np.testing.assert_allclose(east, [INTENSITY / 400, INTENSITY / 800 / math.sqrt(2)], rtol=1e-4)
    assert flame_occurrence([(0, 0, 15)], [FLARE, FLARE]) == pytest.approx(0.75)
