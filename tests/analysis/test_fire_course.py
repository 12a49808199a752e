"""Dose, escape and risk of a leak that runs down, against closed forms and small steps of time."""

import functools
import warnings

import numpy as np
import pytest
from scipy.integrate import trapezoid

import pv_jetfire as jf
from pv_jetfire.analysis.dose import thermal_dose_at

pytestmark = pytest.mark.filterwarnings("ignore::pv_jetfire.JetFireWarning")

STEADY = jf.Release(fuel="methane", position=(0, 0, 2), hole_diameter=0.04, pressure=60e5)
LEAK = STEADY.replace(volume=2.0, isolation_time=2.0)
PLACES = np.array([(3.0, 0, 2), (12, 5, 1.5), (25, 8, 1.5), (25, 0, 3), (15, 20, 1.5), (-8, 5, 1)])
CLEAR = {"model": "point", "transmissivity": "none"}


@functools.cache
def in_small_steps(leak, end, count=150):
    """The flux and the flame occurrence at PLACES in the middle of each of many steps."""
    moments = [leak.at(time) for time in (np.arange(count) + 0.5) * end / count]
    fields = (jf.incident_radiation, jf.flame_occurrence)
    return [np.array([field(PLACES, one) for one in moments]) for field in fields]


@pytest.mark.parametrize("exposure_time", [20, 3600])
def test_a_fire_of_a_second_gives_the_dose_of_an_ideal_adiabatic_vessel(exposure_time):
    # Far away q = k flow, so the dose is k^(4/3) times the integral of flow^(1/3) over the mass.
    ideal = {"fuel": "hydrogen", "pressure": 10e5, "temperature": 500}
    leak = STEADY.replace(**ideal, hole_diameter=0.2, volume=6.0, radiant_fraction=0.2)
    g, full, k = 1.4, 10e5 * 0.002016 / (8.314 * 500), 0.2 * 120e3 / (4 * np.pi * 5e3**2)
    pressure = np.geomspace(101325, 10e5, 2000)
    density = full * (pressure / 10e5) ** (1 / g)
    throat = np.maximum(101325 / pressure, 0.5283)
    nozzle = 2 * g / (g - 1) * (throat ** (2 / g) - throat ** (1 + 1 / g))
    flow = np.pi * 0.1**2 * np.sqrt(pressure * density * nozzle)
    expected, first = k ** (4 / 3) * trapezoid(np.cbrt(flow), 6.0 * density), k * flow[-1]
    assert leak.blowdown.duration < 1
    dose = thermal_dose_at([(0, 5e3, 2)], leak, exposure_time, **CLEAR)
    assert dose == pytest.approx([expected], rel=0.02)
    for delay in (0, 60):  # one step of this walk takes 10 s
        escape = jf.escape_dose([(0, 5e3, 0), (1, 5e3, 0)], leak, 0.01, delay, **CLEAR)
        assert escape.summary()["thermal_dose"] == pytest.approx(expected, rel=0.02)
        assert escape.summary()["max_incident_radiation"] == pytest.approx(first, rel=0.01)


def test_the_dose_near_and_in_the_flame_is_that_of_small_steps():
    flux, _ = in_small_steps(LEAK, 20)
    expected = (flux ** (4 / 3)).mean(axis=0) * 20
    assert thermal_dose_at(PLACES, LEAK) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("normals", [None, [(0, 0, 1), (0, 1, 0), (-1, 0, 0), (-1, 0, 1)]])
def test_the_dose_where_the_edge_of_a_flame_passes_is_that_of_small_steps(normals):
    leak = STEADY.replace(volume=0.2, wind_speed=6, wind_direction=180)
    places = [(0, 40, 1), (25.2, 1.7, 0.31), (24.66, 7.64, 3.29), (27.46, 3.52, 2.19)]
    edges = 1.5 * np.linspace(0, 1, 101) ** 2
    moments = [leak.at(time) for time in (edges[1:] + edges[:-1]) / 2]
    flux = np.array([jf.incident_radiation(places, one, normals=normals) for one in moments])
    expected = np.diff(edges) @ flux ** (4 / 3)
    assert thermal_dose_at(places, leak, 1.5, normals) == pytest.approx(expected, rel=0.07)


def test_until_the_isolation_the_dose_is_the_steady_one():
    expected = 1.5 * jf.incident_radiation(PLACES, STEADY) ** (4 / 3)
    for release in (LEAK, STEADY):
        assert thermal_dose_at(PLACES, release, 1.5) == pytest.approx(expected)


def test_a_steady_fire_and_the_sun_go_on_when_the_leak_is_over():
    vent = jf.Release(position=(0, 30, 2), pressure=10e5)
    for others in ([], [vent]):
        left = jf.incident_radiation(PLACES, vent, solar=1.0) if others else 1.0
        early, late = (thermal_dose_at(PLACES, [LEAK, *others], t, solar=1.0) for t in (500, 600))
        assert late - early == pytest.approx(100 * left ** (4 / 3))


def test_someone_who_escapes_meets_the_fire_of_each_step():
    escape = jf.escape_dose([(14, 4, 0), (14, 34, 0)], LEAK, walking_speed=2, delay=5)
    times = (np.arange(100) + 0.5) * 0.2
    flux = [jf.incident_radiation([(14, 4 + 2 * max(t - 5, 0), 1.5)], LEAK.at(t))[0] for t in times]
    assert escape.thermal_dose[-1] == pytest.approx(0.2 * np.sum(np.power(flux, 4 / 3)), rel=0.02)
    assert (escape.time[0], escape.time[-1], escape.distance[-1]) == (0, 20, 30)


def test_a_route_through_where_the_flame_was_is_safe_only_once_it_has_gone():
    route, leak = [(20, -150, 0.5), (20, 10, 0.5)], LEAK.replace(isolation_time=0)
    assert jf.escape_dose(route, leak).fatality_probability[-1] < 1e-6
    assert jf.escape_dose(route, leak.replace(isolation_time=90)).fatality_probability[-1] > 0.99
    # Whoever stands in it at ignition is caught, though it has gone when they set off.
    late = jf.escape_dose([(20, 0, 0.5), (20, 50, 0.5)], leak, delay=100)
    assert late.summary()["max_flame_occurrence_probability"] > 0.9


def test_risk_takes_the_dose_and_the_peaks_of_the_course():
    flux, flame = in_small_steps(LEAK, 20)
    risk = jf.scenario_risk(PLACES, [jf.Scenario("leak", LEAK, 1.0)], levels=[12.5])
    spared = 1 - jf.fatality_probability((flux ** (4 / 3)).mean(axis=0) * 20)
    expected = 1 - spared * (1 - flame.max(axis=0))
    assert ((expected > 0.05) & (expected < 0.95)).any()
    assert risk.individual_risk == pytest.approx(expected, abs=0.02)
    assert risk.frequency_above[12.5].tolist() == (flux.max(axis=0) >= 12.5).tolist()
    assert risk.table["duration"] == [LEAK.blowdown.duration]
    # The first place lies before the flame's base, and is hottest as the flame draws back.
    later = in_small_steps(LEAK, 60, 300)[0][:, 0].max()
    assert later > 5 * flux[0, 0]
    assert risk.max_incident_radiation[0] == pytest.approx(later, rel=0.1)


@pytest.mark.parametrize("least", [1, 4, 8, 13, 20])
def test_a_flux_or_a_flame_counts_only_if_it_lasts(least):
    flux, flame = in_small_steps(LEAK, 60, 300)
    scenarios = [jf.Scenario("leak", LEAK, 1.0)]
    risk = jf.scenario_risk(PLACES, scenarios, levels=[4.73, 37.5], minimum_duration=least)
    for level, frequency in risk.frequency_above.items():
        assert frequency.tolist() == (0.2 * (flux >= level).sum(axis=0) > least).tolist()
    ranked = np.sort(flame, axis=0)[::-1]
    lasting = ranked[5 * least - 1 : 5 * least + 1].mean(axis=0)
    assert risk.impingement_frequency == pytest.approx(lasting, abs=0.06)


@pytest.mark.slow
def test_in_any_direction_and_wind_a_late_isolation_harms_as_a_steady_leak():
    winds = [jf.Wind(5, 180, 1.0)]
    steady, late, quick = (
        jf.scenario_risk(
            PLACES, [jf.Scenario("leak", one, 1.0, any_direction=True)], winds, leak_directions=20
        )
        for one in (STEADY, LEAK.replace(isolation_time=20), LEAK.replace(volume=0.01))
    )
    assert late.individual_risk == pytest.approx(steady.individual_risk, rel=1e-6)
    assert (late.impingement_frequency >= steady.impingement_frequency - 1e-9).all()
    assert quick.individual_risk[2] < 0.6 * steady.individual_risk[2]


def test_later_moments_add_no_warnings():
    def said(release):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            thermal_dose_at(PLACES, release, 600)
            jf.scenario_risk(PLACES, [jf.Scenario("leak", release, 1.0)])
        return [str(one.message) for one in caught]

    assert said(LEAK) == said(STEADY)


def test_a_table_gives_the_segment_with_units(tmp_path):
    (tmp_path / "leaks.csv").write_text(
        "fuel;position;hole (mm);pressure (bara);frequency;Volume (L);Isolation time (min);"
        "BDV orifice (mm);blow-down delay;vessel diameter (m);wall thickness (mm)\n"
        "methane;0 0 2;40;60;1e-3;2500;0,5;12;10 s;0,8;25\n"
        "methane;0 0 2;40;60;1e-3;;;;;;\n"
    )
    first, second = jf.read_scenarios(tmp_path / "leaks.csv")
    assert first.release == STEADY.replace(
        volume=2.5,
        isolation_time=30,
        blowdown_diameter=0.012,
        blowdown_delay=10,
        vessel_diameter=0.8,
        wall_thickness=0.025,
    )
    assert second.release == STEADY


@pytest.mark.parametrize(("cells", "column"), [(",20,5", "isolation"), ("60,20,", "delay")])
def test_a_blank_time_is_not_read_as_at_once(tmp_path, cells, column):
    table = tmp_path / "leaks.csv"
    text = (
        "fuel,position,hole (mm),pressure (bara),frequency,volume,isolation,BDV orifice (mm),"
        "blowdown delay\nmethane,0 0 2,40,60,1e-3,2,60,,\nmethane,0 0 2,40,60,1e-3,,,,\n"
    )
    table.write_text(f"{text}methane,0 0 2,40,60,1e-3,2,{cells}\n")
    with pytest.raises(jf.InputError, match=rf"^leaks.csv, row 4, .*{column}\): It is blank"):
        jf.read_scenarios(table)
    table.write_text(f"{text}methane,0 0 2,40,60,1e-3,2,0,20,0\n")
    assert [one.release.isolation_time for one in jf.read_scenarios(table)] == [60, 0, 0]
