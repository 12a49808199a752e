import math

import numpy as np
import pytest

import pv_jetfire as jf

METHANE_OVER_AIR = 16.043 / 28.964


def subsonic(diameter=0.006, speed=53.1, molar_mass=0.016043, **values):
    density = 101325 * molar_mass / (8.314462 * 288.15)
    flow = density * speed * math.pi / 4 * diameter**2
    return jf.Release(**{"direction": (0, 0, 1), **values}, hole_diameter=diameter, mass_flow=flow)


def up(*heights):
    return np.outer(heights, [0, 0, 1])


def test_gants_reference_jet():
    release, axis = subsonic(jet_model="gant"), up(0.2, 0.4, 0.7, 0.9)
    mean = jf.mean_concentration(axis, release)
    assert mean == pytest.approx([0.180, 0.095, 0.054, 0.040], abs=6e-4)
    factor = jf.flammability_factor(axis, release)
    assert factor == pytest.approx([0.196, 0.991, 0.640, 0.089], abs=3e-3)


def test_gants_profiles_as_printed():
    release = subsonic(speed=10, jet_model="gant")
    froude = 10**2 / (9.81 * 0.006 * (1 / METHANE_OVER_AIR - 1))
    x, r = 0.3 + 4 * 0.006, 0.03
    assert 0.5 < froude**-0.5 * METHANE_OVER_AIR**-0.25 * x / 0.006 < 5
    mean = 4.2 * froude ** (1 / 8) * METHANE_OVER_AIR ** (-7 / 16) * (x / 0.006) ** -1.25
    speed = 7.1 * 10 * froude**-0.1 * METHANE_OVER_AIR**0.45 * (x / 0.006) ** -0.8
    point = np.array([[r, 0, 0.3]])
    expected = mean * math.exp(-73.6 * (r / x) ** 2), speed * math.exp(-94 * (r / x) ** 2)
    found = jf.mean_concentration(point, release)[0], release.jet.mean_velocity(point)[0]
    assert found == pytest.approx(expected, rel=3e-3)


def test_gant_takes_a_gas_heavier_than_air_and_caps_the_core():
    release = subsonic(speed=20, molar_mass=0.044096, fuel="propane", jet_model="gant")
    assert jf.mean_concentration(up(-0.01, 0.1), release) == pytest.approx([0, 0.196], abs=0.003)
    assert jf.mean_concentration(up(0.001), subsonic(jet_model="gant")) == 1


def test_gant_counts_a_sprays_moles_as_vapour():
    release = jf.Release(fuel="propane", phase="liquid", pressure=9e5, jet_model="gant")
    vapour_diameter = math.sqrt(4 * release.discharge.mass_flow / (math.pi * 1.865 * 56.1))
    expected = 5 * (1.865 / 1.225) ** -0.5 / (4 + 5 / vapour_diameter)
    assert jf.mean_concentration([5, 0, 0], release) == pytest.approx(expected, rel=0.02)


def mass_fraction(points, release):
    return release.gas.to_mass_fraction(jf.mean_concentration(points, release))


def test_a_fast_jet_decays_as_chen_and_rodis():
    release = jf.Release(hole_diameter=0.001, pressure=60e5, direction=(0, 0, 1))
    scale = release.nozzle.diameter * math.sqrt(METHANE_OVER_AIR)
    assert mass_fraction(up(0.5, 1), release) == pytest.approx(5 * scale / np.array([0.5, 1]), 0.03)


def test_a_slow_jet_becomes_chen_and_rodis_plume():
    release = subsonic(diameter=0.05, speed=3)
    froude = 3**2 / (9.81 * 0.05 * (1 / METHANE_OVER_AIR - 1))
    heights = np.array([10.0, 20.0])
    plume = 9.35 * (froude / METHANE_OVER_AIR) ** (1 / 3) * (heights / 0.05) ** (-5 / 3)
    found = jf.mean_concentration(up(*heights), release)
    assert found == pytest.approx(plume, rel=0.2)
    assert found[0] / found[1] == pytest.approx(2 ** (5 / 3), rel=0.03)


def centre_of(release, x):
    """(y, z) of the richest point in the plane at x."""
    y, z = np.meshgrid(*2 * [np.linspace(-1, 1, 201) * x])
    plane = np.stack([np.full(y.size, x), y.ravel(), z.ravel()], axis=1)
    return plane[np.argmax(jf.mean_concentration(plane, release)), 1:]


@pytest.mark.parametrize(("fuel", "molar_mass"), [("methane", 0.016043), ("propane", 0.044096)])
def test_buoyancy_bends_a_level_jet_along_bosanquets_cubic(fuel, molar_mass):
    """Carsley's eq. 8, whose constant rests on top-hat profiles; hence the wide margin."""
    release = subsonic(0.01, 30, molar_mass, fuel=fuel, direction=(1, 0, 0))
    ratio = molar_mass / 0.028964
    rise = 0.14 * 9.81 * (1 - ratio) / (0.01 * 30**2 * ratio**1.5) / 3 * 1.2**3
    assert 1 < centre_of(release, 1.2)[1] / rise < 1.8


def test_a_cross_wind_bends_a_jet_along_pratte_and_baines_path():
    """Their smoke jets rose as z / (R D) = 2.05 (x / (R D))^0.28."""
    release = subsonic(0.005, 100, 0.030069, fuel="ethane", wind_speed=5)
    scale = 100 / 5 * 0.005
    for x in (4 * scale, 10 * scale):
        assert centre_of(release, x)[1] == pytest.approx(
            2.05 * scale * (x / scale) ** 0.28, rel=0.25
        )


def test_far_downwind_the_wind_carries_all_of_the_fuel():
    release = jf.Release(hole_diameter=0.002, pressure=5e5, direction=(0, 1, 0), wind_speed=8)
    y, z = np.meshgrid(*2 * [np.arange(-5, 5, 0.01)])
    plane = np.stack([np.full(y.size, 8.0), y.ravel(), z.ravel()], axis=1)
    carried = 1.225 * 8 * mass_fraction(plane, release).sum() * 0.01**2
    assert carried == pytest.approx(release.discharge.mass_flow, rel=0.1)


@pytest.mark.parametrize(
    "values",
    [
        {"fuel": "propane", "direction": (0, 0, 1), "pressure": 1.02e5, "hole_diameter": 0.1},
        {"fuel": "hydrogen", "direction": (0, 0, -1), "pressure": 1.014e5, "hole_diameter": 0.1},
        {"pressure": 1.02e5, "wind_speed": 10, "wind_direction": 90},
        {"pressure": 1.0133e5, "wind_speed": 30},
        {"fuel": "butane", "phase": "liquid", "pressure": 4e5},
    ],
)
def test_jets_that_stall_or_turn_back_still_give_a_cloud(values):
    release = jf.Release(**values)
    path = release.jet.path
    assert np.isfinite(path.offsets).all()
    assert jf.flammability_factor(path.offsets, release).max() > 0.5
    assert jf.mean_concentration(path.offsets[-1], release) < 1e-3


def test_the_cloud_changes_smoothly_along_a_bent_jet_and_with_the_wind():
    release = subsonic(0.02, 40, direction=(1, 0, 0), wind_speed=1, wind_direction=0)
    line = np.linspace([0.3, 0.2, -0.1], [1.5, -3, 1], 4000)
    mean = jf.mean_concentration(line, release)
    assert np.abs(np.diff(mean, 2)).max() < 0.002 * mean.max()
    speeds = np.arange(0, 0.6, 0.01)
    mean = [jf.mean_concentration([1, -0.1, 0], release.replace(wind_speed=v))[0] for v in speeds]
    assert np.abs(np.diff(mean)).max() < 0.05 * max(mean)


def test_the_concentrations_of_two_jets_add_up_to_pure_gas_at_most():
    jets = [jf.Release(pressure=60e5, position=(0, y, 0)) for y in (0, 0.5)]
    first, second = (jf.mean_concentration([6, 0.2, 0], one)[0] for one in jets)
    assert min(first, second) > 0.02
    assert jf.mean_concentration([6, 0.2, 0], jets) == pytest.approx(first + second)
    assert jf.mean_concentration([0.01, 0, 0], [jets[0]] * 2) == pytest.approx(1)
