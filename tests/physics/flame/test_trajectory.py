"""The integral flame against closed forms, and against Chamberlain's flares in wind."""

import math

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.physics.flame import trajectory
from pv_jetfire.physics.radiation.models import RADIATION_MODELS

AIR, UP = 1.225, (0.0, 0.0, 1.0)
SONIC = {"pressure": 60e5}
SLOW = {"mass_flow": 2, "hole_diameter": 0.3}
TURNING = {
    "down": jf.Release(**SONIC, direction=(0, 0, -1)),
    "slowly down": jf.Release(**SLOW, direction=(0, 0, -1)),
    "head wind": jf.Release(**SLOW, direction=(-1, 0, 0), wind_speed=15),
    "head gale": jf.Release(**SLOW, direction=(-1, 0, 0), wind_speed=45),
    "tip at the hole": jf.Release(
        fuel="hydrogen", pressure=700e5, hole_diameter=0.002, direction=(-1, 0, 0), wind_speed=45
    ),
}


def unlit(speed, lightness, wind, length):
    """Path, mass, x and z of 1 kg/s blown upwards; it displaces 1 + `lightness` kg/s of air."""
    jet = trajectory._Jet(1.0, speed, AIR, 17.0, lightness, 0.0)
    rows = np.array(trajectory._march(jet, UP, (wind, 0.0, 0.0), length, math.inf))
    return rows[:, [0, 1, 5, 7]].T


def exponent(x, y):
    return math.log(y[-1] / y[-10]) / math.log(x[-1] / x[-10])


def test_a_jet_entrains_as_ricou_and_spalding_measured():
    path, mass, _, _ = unlit(100.0, 0.0, 0.0, 20.0)
    diameter = math.sqrt(4 / (math.pi * AIR * 100))
    assert mass[-1] - 1 == pytest.approx(0.32 * path[-1] / diameter, rel=0.02)


def test_a_plume_in_calm_air_entrains_as_mortons():
    path, mass, _, _ = unlit(30.0, 500.0, 0.0, 300.0)
    buoyancy = 9.81 * 500 / AIR / math.pi  # m4/s3
    # The volume flow is c z^(5/3), from an origin that a slope does without.
    c = math.pi * 1.2 * 0.12 * (0.9 * 0.12 * buoyancy) ** (1 / 3)
    assert np.diff(((mass + 500) / AIR) ** 0.6)[-2] / np.diff(path)[-2] == pytest.approx(
        c**0.6, rel=0.03
    )


def test_a_bent_plume_rises_by_briggss_two_thirds_law():
    _, _, x, z = unlit(3.0, 5.0, 3.0, 300.0)
    buoyancy = 9.81 * 5 / AIR / math.pi  # m4/s3
    assert z[-1] == pytest.approx(1.6 * buoyancy ** (1 / 3) * x[-1] ** (2 / 3) / 3, rel=0.1)
    assert exponent(x, z) == pytest.approx(2 / 3, abs=0.03)


def test_a_bent_jet_rises_by_the_one_third_law():
    _, _, x, z = unlit(50.0, 0.0, 5.0, 100.0)
    momentum = 50 / AIR / math.pi  # m4/s2
    assert z[-1] == pytest.approx((3 * momentum * x[-1] / (0.5 * 5) ** 2) ** (1 / 3), rel=0.1)
    assert exponent(x, z) == pytest.approx(1 / 3, abs=0.03)


@pytest.mark.parametrize("values", [SONIC, {"mass_flow": 30, "hole_diameter": 0.5}])
@pytest.mark.parametrize("wind", [0, 2, 5, 10])
def test_a_flare_in_wind_is_about_as_long_and_as_tilted_as_chamberlains(values, wind):
    flare = jf.Release(**values, direction=UP, wind_speed=wind)
    ours, his = flare.flame, flare.replace(flame_model="chamberlain").flame
    assert 0.9 < ours.length / his.length < 1.3
    tilts = [math.degrees(math.atan2(one.tip[0], one.tip[2])) for one in (ours, his)]
    assert tilts[0] == pytest.approx(tilts[1], abs=12)


def test_a_cross_wind_bends_a_level_flame_that_still_leaves_along_its_hole():
    leak = jf.Release(**SONIC, wind_speed=5, wind_direction=0)
    assert jf.flame_occurrence([(x, 0, 0) for x in (2, 4, 6, 8, 10)], leak).min() > 0.9
    assert jf.total_heat_flux([(8, 0, 0)], leak)[0] > 250
    x, y, _ = leak.flame.axis.points(np.array([0.1, 0.5, 1]) * leak.flame.size).T
    assert (np.diff(y / x) < 0).all() and y[0] / x[0] > -0.02 and y[2] / x[2] < -0.1


def test_a_head_wind_turns_a_slow_flame_back_and_says_so():
    with pytest.warns(jf.RangeWarning, match="turns back"):
        flame = jf.Release(**SLOW, direction=(-1, 0, 0), wind_speed=10).flame
    assert flame.path.offsets[:, 0].min() < -0.5 and flame.tip[0] > 0.3 * flame.size


def test_the_cold_gas_of_a_lazy_heavy_flare_does_not_fall():
    flame = jf.Release(fuel="butane", mass_flow=0.05, hole_diameter=0.3, direction=UP).flame
    assert flame.tip == pytest.approx([0, 0, flame.size])


@pytest.mark.parametrize("name", TURNING)
def test_a_flame_that_turns_back_has_no_gap(name, fast_path):
    flame = TURNING[name].flame
    core = flame.axis.points(np.linspace(0.01, 0.4, 400) * flame.size)
    assert flame.occurrence(core).min() > 0.999
    assert jf.flame_occurrence(core, TURNING[name]).min() > 0.999


@pytest.mark.parametrize("name", TURNING)
def test_the_whole_body_of_a_flame_that_turns_back_has_its_emissive_power(name):
    fire = TURNING[name].fire(jf.RadiationOptions())
    points = fire.body.outline()
    points = points[fire.body.immersion(points) == 1]
    assert len(points) > 200
    found = jf.incident_radiation(points, TURNING[name], normals=UP)
    assert found == pytest.approx(fire.inside_flux)


@pytest.mark.parametrize("model", [name for name in RADIATION_MODELS if name != "point"][1:])
def test_a_straight_solid_warns_of_a_flame_that_bends_out_of_it(model, recwarn):
    jf.incident_radiation([(0, 30, 0)], jf.Release(**SONIC), model)
    assert not recwarn.list
    for release in (jf.Release(**SLOW), TURNING["tip at the hole"]):
        with pytest.warns(jf.RangeWarning, match="runs straight"):
            assert 0 < jf.incident_radiation([(0, 30, 0)], release, model)[0] < 10


def test_the_flame_turns_and_moves_with_the_scene():
    here = jf.Release(**SLOW, direction=(-1, 0.3, -0.4), wind_speed=6, wind_direction=270)
    origin = np.array([512345.678, 4801234.567, 12.0])
    points = np.random.default_rng(0).normal(0, 4, (500, 3)) + here.flame.tip / 2
    turned, mirrored = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]]), np.diag([-1, 1, 1])
    for matrix, bearing in ((turned, 180), (mirrored, 90)):
        there = here.replace(position=origin, direction=matrix @ here.aim, wind_direction=bearing)
        for field in (jf.flame_occurrence, jf.total_heat_flux):
            found = field(origin + points @ matrix.T, there)
            assert found == pytest.approx(field(points, here), rel=1e-4, abs=1e-6)
