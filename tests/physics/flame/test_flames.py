import itertools
import math

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.physics.flame import chamberlain, johnson
from pv_jetfire.physics.flame.models import FLAME_MODELS
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.source.discharge import Nozzle

CORRELATIONS = list(FLAME_MODELS)


def aimed(elevation):
    return (math.cos(math.radians(elevation)), 0, math.sin(math.radians(elevation)))


def test_chamberlains_worked_example():
    jet = Nozzle(30, 805.95, 0.6)
    diameter = chamberlain.source_diameter(jet, 1.225)
    still = chamberlain.still_air_length(
        diameter, jet.velocity, 0.0186 / (15.816 * 0.0186 + 0.0395)
    )
    flame = chamberlain.chamberlain_frustum(still, diameter, jet, 1.225, 5, 85)
    found = (diameter, still, flame.length, flame.tilt, flame.lift_off, flame.frustum_length)
    assert found == pytest.approx((0.1967, 59.76, 34.42, 10.63, 6.175, 28.33), rel=1e-3)
    assert flame.width == pytest.approx(10.04, rel=1e-3)


def test_johnsons_test_1083_from_its_still_air_length():
    jet, air = Nozzle(8.4, 462, 1.0), 1.256
    xi = chamberlain.richardson(38.1, chamberlain.source_diameter(jet, air), jet.velocity)
    flame = johnson.johnson_frustum(38.1, xi, jet.momentum, air, 0.3 * math.cos(math.radians(56)))
    found = (flame.reach, flame.rise, flame.lift_off, flame.base_width, flame.width)
    assert found == pytest.approx((28.3, 7.96, 9.84, 2.34, 5.85), rel=0.01)


def test_johnsons_test_1083_from_its_release():
    release = jf.Release(
        fuel="natural_gas",
        hole_diameter=0.152,
        mass_flow=8.4,
        temperature=267,
        ambient_temperature=281,
        wind_speed=0.3,
        wind_direction=326,
        flame_model="johnson",
    )
    flame = release.flame
    assert release.discharge.expanded.velocity == pytest.approx(462, rel=0.03)
    assert (flame.tip[0], flame.lift_off) == pytest.approx((28.3, 9.84), rel=0.04)
    assert (flame.tip[2], flame.width) == pytest.approx((7.96, 5.85), rel=0.08)
    elements = release.fire(RadiationOptions("frustum")).meshes[0][1]
    axis = (flame.tip - flame.base) / flame.frustum_length
    side = elements.powers[np.abs(elements.normals @ axis) < 0.9].sum()
    area = math.pi / 2 * (flame.base_width + flame.width) * flame.frustum_length
    assert side / area == pytest.approx(242, rel=0.08)


@pytest.mark.parametrize(
    ("flow", "speed", "wind", "angle", "length"),
    [(16.1, 152.7, 3.7, 16, 39.0), (18.0, 146.5, 2.0, 9, 50.3)],
)
def test_cooks_two_phase_propane_flames(flow, speed, wind, angle, length):
    release = jf.Release(
        fuel="propane",
        phase="liquid",
        mass_flow=flow,
        hole_diameter=math.sqrt(4 * flow / (math.pi * 507 * speed)),
        wind_speed=wind,
        wind_direction=270 + angle,
        flame_model="cook",
    )
    assert release.flame.length == pytest.approx(length, rel=0.02)
    assert release.flame.lift_off == pytest.approx(0.015 * length, rel=0.02)
    assert release.flame.tip[2] > 0  # its tilt away from the wind is upwards, not upwind


@pytest.mark.parametrize(("speed", "lift_off", "reach"), [(104, 0.16, 1.8), (230, 0.245, 2.45)])
def test_horizontal_propane_flames(speed, lift_off, reach):
    from scipy.optimize import brentq

    def release(pressure):
        return jf.Release(
            fuel="propane", hole_diameter=0.008, pressure=pressure, flame_model="horizontal_propane"
        )

    flame = release(
        brentq(lambda p: release(p).discharge.throat.velocity - speed, 1.02e5, 2e5)
    ).flame
    assert (flame.lift_off, flame.tip[0]) == pytest.approx((lift_off, reach), rel=0.02)
    assert 0.16 < flame.tip[2] < 0.3


def test_delichatsios_momentum_limit_and_lowesmiths_equation_14():
    release = jf.Release(fuel="hydrogen", hole_diameter=0.001, pressure=300e5)
    jet = release.discharge.expanded
    expected = 23 * jet.diameter * math.sqrt(jet.density / 1.225) / 0.0285
    assert release.flame.length == pytest.approx(expected, rel=0.01)
    release = jf.Release(mass_flow=2, flame_model="lowesmith")
    assert release.flame.length == pytest.approx(2.8893 * 100**0.3728, rel=1e-3)


def test_a_given_flame_keeps_its_dimensions():
    flame = jf.Release(
        flame_model="given", flame_length=13, flame_width=2, lift_off=1, flame_rise=5, wind_speed=9
    ).flame
    assert (flame.length, flame.width, flame.lift_off) == pytest.approx((13, 2, 1))
    assert flame.tip == pytest.approx([12, 0, 5])


@pytest.mark.parametrize("direction", [(0, 0, 1), (1, 0, 1), (1, 0, 0), (1, 0, -1), (0, 0, -1)])
def test_wind_from_the_north_bends_a_flame_south(direction):
    flame = jf.Release(pressure=60e5, direction=direction, wind_speed=6, wind_direction=0).flame
    assert flame.tip[1] < -0.03 * flame.length


def greatest_step(releases):
    """The largest change between neighbours, in lengths along the flame."""
    flames = [release.flame for release in releases]
    sizes = np.array([[*f.tip, f.width, f.lift_off, *f.centre_line(np.array(0.5))] for f in flames])
    return (np.abs(np.diff(sizes, axis=0)).max(axis=1) / [f.size for f in flames[1:]]).max()


@pytest.mark.parametrize(
    ("model", "wind", "bearing"),
    [
        (model, wind, bearing)
        for model in CORRELATIONS
        for wind, bearing in [(0, 0), (8, 270), (8, 90), (8, 200)]
        if model != "brzustowski_sommer" or bearing == 200  # it needs a wind across the jet
    ],
)
def test_flames_turn_smoothly_through_every_elevation(model, wind, bearing):
    base = jf.Release(pressure=20e5, wind_speed=wind, wind_direction=bearing, flame_model=model)
    turned = [base.replace(direction=aimed(angle)) for angle in np.arange(-100, 100.1, 0.5)]
    assert greatest_step(turned) < 0.03  # turning alone moves the tip 0.009


@pytest.mark.parametrize(
    ("fuel", "elevation"), list(itertools.product(["methane", "hydrogen"], [-40, 0, 25, 60, 90]))
)
def test_flames_follow_the_wind_smoothly(fuel, elevation):
    base = jf.Release(fuel=fuel, pressure=1.3e5, direction=aimed(elevation), wind_direction=120)
    assert greatest_step(base.replace(wind_speed=v) for v in np.arange(0, 25, 0.05)) < 0.03
    base = base.replace(wind_speed=7)
    assert greatest_step(base.replace(wind_direction=d) for d in np.arange(0, 361, 1.0)) < 0.04


def test_a_blend_passes_smoothly_from_methane_to_hydrogen():
    shares = np.linspace(0, 1, 401)
    releases = [jf.Release(fuel={"methane": 1 - x, "hydrogen": x}, pressure=60e5) for x in shares]
    assert greatest_step(releases) < 0.01
    assert np.abs(np.diff([release.fraction_radiated for release in releases])).max() < 0.002


SLOW = [
    {"fuel": "propane", "pressure": 9e5, "phase": "liquid"},
    {"mass_flow": 2, "hole_diameter": 0.3},
]


@pytest.mark.parametrize("values", SLOW)
def test_wind_turns_a_slow_flame_no_farther_than_its_own_direction(values):
    tip = jf.Release(**values, wind_speed=10, wind_direction=260).flame.tip
    assert 0 < math.degrees(math.atan2(tip[1], tip[0])) <= 10 + 1e-9
    assert jf.Release(**values, wind_speed=10, direction=aimed(10)).flame.tip[2] >= -1e-9


@pytest.mark.parametrize("values", SLOW)
@pytest.mark.parametrize(("wind", "bearing"), [(0, 0), (0.9, 90), (3, 90), (3, 0), (1, 270)])
def test_a_slow_flame_stays_near_its_own_length(values, wind, bearing):
    release = jf.Release(**values, wind_speed=wind, wind_direction=bearing)
    shape, flame = release.flame.contours, release.flame
    x = np.linspace(0, shape.length, 50)
    for angle in np.arange(4) * math.pi / 2:
        outline = flame.axis.points(x, shape.contour_radius(x, 0.5), angle)
        assert np.linalg.norm(outline, axis=1).max() < 1.2 * flame.length
