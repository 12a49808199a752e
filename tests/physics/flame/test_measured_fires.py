"""The default flame against a few published measurements of each kind of fire."""

import numpy as np
import pytest

import pv_jetfire as jf

UP = (0, 0, 1)


def loughborough(flow, hole, wind, bearing):
    """Lowesmith and Hankinson 2012, as in NIST's firemodels/exp."""
    return jf.Release(
        fuel="natural_gas",
        mass_flow=flow,
        hole_diameter=hole,
        wind_speed=wind,
        wind_direction=bearing,
        relative_humidity=0.5,
    )


SMALLER, LARGER = loughborough(2.9, 0.02, 6.3, 271), loughborough(19.5, 0.05, 3.6, 267)


def errors(found, measured):
    return np.abs(np.asarray(found) / measured - 1)


def test_large_level_gas_flames_reach_their_measured_tips():
    ratios = np.array([SMALLER.flame.length / 19.8, LARGER.flame.length / 49.9])
    assert ratios == pytest.approx(1, abs=0.12) and ratios.max() > 1
    assert errors([SMALLER.flame.lift_off, LARGER.flame.lift_off], [6.0, 8.7]).max() < 0.4


def test_large_hydrogen_flames_rise_away_from_ekotos_radiometers():
    air = {"fuel": "hydrogen", "ambient_temperature": 280, "relative_humidity": 0.944}
    first = jf.Release(**air, pressure=60.8e5, temperature=308.7, hole_diameter=0.0209)
    second = jf.Release(**air, pressure=63.1e5, temperature=287.8, hole_diameter=0.0525)
    found = [
        jf.incident_radiation([(x, 0, -1.5)], one)[0] for x, one in ((26, first), (48, second))
    ]
    assert errors(found, [4.7, 23.9]).mean() < 0.25


@pytest.mark.parametrize(
    ("pressure", "temperature", "hole", "measured"),
    [
        (4e5, 282.0, 0.001, [0.422, 0.444, 0.412, 0.211, 0.122]),
        (2e5, 276.0, 0.001, [0.266, 0.25, 0.208, 0.11, 0.048]),
        (5.85e5, 270.0, 0.00125, [0.87, 1.11, 1.205, 0.816, 0.405]),
    ],
)
def test_sandias_small_hydrogen_flames_radiate_little(pressure, temperature, hole, measured):
    flame = jf.Release(
        fuel="hydrogen",
        pressure=pressure,
        temperature=temperature,
        hole_diameter=hole,
        direction=UP,
        ambient_temperature=295,
        relative_humidity=0.8,
    )
    found = jf.incident_radiation([(0.2, 0, z) for z in (0.064, 0.22, 0.32, 0.42, 0.65)], flame)
    assert np.median(errors(found, measured)) < 0.5


def around_pipe(x, y):
    """Gauges at the front, top, back and bottom of a 0.9 m pipe that lies along y."""
    normals = np.array([(-1, 0, 0), (0, 0, 1), (1, 0, 0), (0, 0, -1)])
    return (x, y, 0) + 0.45 * normals, normals


def test_the_radiation_on_an_engulfed_pipe():
    found = []
    for release, x in ((SMALLER, 9.45), (LARGER, 21.61)):
        points, normals = around_pipe(x, -0.2)
        found.extend(jf.incident_radiation(points, release, normals=normals))
    assert np.median(errors(found, [121, 59, 186, 54, 149, 109, 161, 122])) < 0.5


@pytest.mark.parametrize(
    ("release", "x", "y", "measured"),
    [(SMALLER, 9.45, 0, [307, 243, 321, 237]), (LARGER, 21.61, -1.2, [357, 335, 234, 341])],
)
def test_the_total_flux_on_an_engulfed_pipe(release, x, y, measured):
    points, normals = around_pipe(x, y)
    assert errors(jf.total_heat_flux(points, release, normals), measured).mean() < 0.3


@pytest.mark.parametrize(("kilowatts", "burner"), [(50, 0.35), (200, 0.35), (5e3, 1), (1e5, 1.2)])
def test_a_slow_flame_is_as_long_as_heskestads(kilowatts, burner):
    flame = jf.Release(mass_flow=kilowatts / 50e3, hole_diameter=burner, direction=UP).flame
    assert flame.length == pytest.approx(0.235 * kilowatts**0.4 - 1.02 * burner, rel=0.3)


def test_two_phase_flames_are_within_a_quarter_of_rivms_three():
    cases = [
        ("propane", 7.53e5, 278.65, 0.052, 16.1, 3.7, 254),
        ("propane", 7.34e5, 276.35, 0.052, 18.0, 2.0, 261),
        ("butane", 19.85e5, 275.05, 0.04, 6.86, 0.5, 197),
    ]
    names = [
        "fuel",
        "pressure",
        "temperature",
        "hole_diameter",
        "mass_flow",
        "wind_speed",
        "wind_direction",
    ]
    lengths = [jf.Release(**dict(zip(names, case))).flame.length for case in cases]
    assert np.median(errors(lengths, [31.1, 30.7, 18.3])) < 0.25


@pytest.mark.parametrize(("fuel", "radius"), [("natural_gas", 160), ("hydrogen", 109)])
def test_a_rupture_quotes_c_fers_radius(fuel, radius):
    line = {"fuel": fuel, "pressure": 6894757 + 101325, "hole_diameter": 0.6096, "direction": UP}
    with pytest.warns(jf.JetFireWarning, match=f"C-FER.* is {radius} m"):
        jf.hazard_distances(jf.Release(**line), [15.8])


@pytest.mark.parametrize("values", [{"pressure": 70e5}, {"mass_flow": 30, "hole_diameter": 0.45}])
def test_a_leak_or_a_flare_is_no_rupture(values, recwarn):
    assert jf.Release(**values, direction=UP).flame.length > 0
    assert not recwarn.list


@pytest.mark.parametrize("flow", [1500, 400])
def test_a_rupture_with_a_decayed_flow_quotes_the_radius_of_its_line(flow):
    line = {"pressure": 6894757 + 101325, "hole_diameter": 0.6096, "direction": UP}
    with pytest.warns(jf.JetFireWarning) as told:
        jf.Release(**line, mass_flow=flow).flame  # noqa: B018
    assert any("C-FER" in str(one.message) and "is 160 m" in str(one.message) for one in told)


@pytest.mark.parametrize("fuel", ["hydrogen", {"hydrogen": 0.8, "methane": 0.2}])
@pytest.mark.parametrize("direction", [UP, (0, 1, 0), (0, 0, -1)])
def test_no_wind_or_aim_lowers_the_share_that_hydrogen_radiates(fuel, direction):
    calm = jf.Release(fuel=fuel, hole_diameter=0.05, pressure=60e5, direction=UP)
    windy = calm.replace(wind_speed=10, direction=direction)
    assert windy.flame.size < 0.95 * calm.flame.size
    assert windy.fraction_radiated == pytest.approx(calm.fraction_radiated, rel=1e-3)


def test_a_flow_too_small_for_its_hole_is_called_so():
    with pytest.raises(jf.InputError, match="too small"):
        jf.Release(mass_flow=1e-4, hole_diameter=0.457)
