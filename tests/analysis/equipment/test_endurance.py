import dataclasses
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from pv_jetfire.analysis.equipment.endurance import Heating
from pv_jetfire.analysis.equipment.heat_course import HeatCourse
from pv_jetfire.physics.harm import steel
from pv_jetfire.physics.harm.part_data import PartData

AIR, SIGMA = 293.15, 5.670374e-8
HEATING = Heating(AIR, 0.01, 773.15, 0.1)
PIPE = PartData(0.00711, 0.1683, "carbon_235", 51.01325e5)


def fire(fluxes, occurrence=1.0, times=(0.0,), mean=None):
    """`fluxes` has a row for each time, and a column for each part."""
    flux = np.array(fluxes, dtype=float).reshape(len(times), -1)
    shares, convection = occurrence * (flux > 0), np.full((len(times), 1), 100.0)
    mean = flux if mean is None else np.full_like(flux, mean)
    return HeatCourse(np.array(times), convection, flux, shares, mean, shares)


def burst(part, flux=250.0, **details):
    return HEATING.endurance(fire([flux], **details), [part]).time_to_rupture[0]


# The sooner of the times that a separate program gave for the two tables of strength.
@pytest.mark.parametrize(
    ("grade", "diameter", "wall", "barg", "blowdown", "at_250", "at_350"),
    [
        ("CS_235LT", 0.1683, 0.00711, 50, None, 152.3, 98.2),
        ("CS_235LT", 0.1683, 0.00711, 50, 900, 177.3, 104.5),
        ("CS_360LT", 0.3239, 0.0175, 100, 900, math.inf, 364.6),
        ("SS316", 0.0603, 0.00391, 100, 900, 120.8, 62.8),
        ("22Cr duplex", 0.1683, 0.00711, 100, None, 166.1, 104.9),
        ("22Cr duplex", 0.1683, 0.00711, 100, 900, 252.5, 128.5),
        ("CS_360LT", 2.1, 0.05, 70, 900, math.inf, 1262.1),
    ],
)
def test_times_to_rupture_match_the_references(
    grade, diameter, wall, barg, blowdown, at_250, at_350
):
    part = PartData(wall, diameter, grade, 1e5 * barg + 101325, blowdown_time=blowdown)
    found = HEATING.endurance(fire([250, 350]), [part, part])
    assert found.time_to_rupture == pytest.approx([at_250, at_350], rel=0.025)


def test_it_tells_the_temperature_and_the_pressure_at_rupture():
    part = dataclasses.replace(PIPE, blowdown_time=900)
    found = HEATING.endurance(fire([250, 250]), [PIPE, part])
    assert found.rupture_temperature - 273.15 == pytest.approx([730, 764], abs=1)
    gauge = [50e5, 50e5 * math.exp(-177.3 / 454.4)]
    assert found.rupture_pressure - 101325 == pytest.approx(gauge, rel=2e-3)


def test_a_valve_that_opens_too_late_does_not_help_and_corrosion_thins_the_wall():
    late = dataclasses.replace(PIPE, blowdown_time=900, blowdown_delay=160)
    corroded = dataclasses.replace(PIPE, wall_thickness=0.01011, corrosion_allowance=0.003)
    assert [burst(late), burst(corroded)] == pytest.approx([152.3, 152.3], rel=2e-3)


def test_radiation_alone_bursts_a_pipe_that_a_flame_of_the_same_flux_would_not():
    def rate(_, temperature):
        net = 0.85 * (1e5 - SIGMA * (temperature**4 - AIR**4)) - 10 * (temperature - AIR)
        celsius = (20, 100, 200, 300, 400, 500, 600, 700, 750)
        heat = np.interp(
            temperature - 273.15, celsius, (450, 480, 510, 550, 600, 660, 750, 900, 1450)
        )
        return net / (7850 * 0.00711 * heat)

    stepped = solve_ivp(rate, (0, 2e3), [AIR], events=lambda _, t: t[0] - 1003.3, rtol=1e-8)
    assert burst(PIPE, 100, occurrence=0.0) == pytest.approx(stepped.t_events[0][0], rel=5e-3)
    assert burst(PIPE, 100) == math.inf  # that flame is at 635 C


@pytest.mark.parametrize("thickness", [1e-4, 0.01, 0.3])
def test_the_plate_in_a_steady_fire_takes_the_plates_time(thickness):
    flux = np.array([20.0, 26.0, 100.0, 350.0])
    heating = Heating(AIR, thickness, 773.15, 0.1)
    found = heating.endurance(fire(flux), [PartData()] * 4)
    expected = steel.heating_time(flux, thickness, AIR, 773.15)
    assert found.time_to_critical_temperature == pytest.approx(expected, rel=0.02)
    assert np.isnan(found.time_to_rupture).all()


def test_the_plate_follows_a_fire_that_dies_and_flares_up():
    times, flux = (0.0, 40.0, 300.0, 320.0, 700.0), (200.0, 10.0, 10.0, 300.0, 0.0)

    def rate(time, temperature):
        net = 1e3 * np.interp(time, times, flux) - SIGMA * (temperature**4 - AIR**4)
        return (net - 10 * (temperature - AIR)) / (78.5 * steel.specific_heat(temperature))

    stepped = solve_ivp(rate, (0, 700), [AIR], events=lambda _, t: t[0] - 773.15, max_step=1)
    found = HEATING.endurance(fire(flux, times=times), [PartData()])
    assert found.peak_steel_temperature[0] == pytest.approx(stepped.y.max(), abs=3)
    assert found.time_to_critical_temperature[0] == pytest.approx(stepped.t_events[0][0], rel=2e-3)


def test_a_hot_process_starts_hot_and_stays_hot_until_the_flame_comes():
    hot = dataclasses.replace(PIPE, temperature=600.0)
    late = fire([0, 0, 250], times=(0.0, 1000.0, 1000.01))
    assert burst(hot) < 0.75 * burst(PIPE)
    assert HEATING.endurance(late, [hot]).time_to_rupture[0] - 1000 == pytest.approx(
        burst(hot), rel=0.02
    )


def test_the_protection_for_a_time_is_that_of_the_closed_form():
    # With no heat stored in the layer, t = (dp / kp) integral of rho c w dT / (Tg - T).
    face = brentq(lambda t: SIGMA * (t**4 - AIR**4) + 10 * (t - AIR) - 250e3, 300, 2000)
    kelvin = np.linspace(AIR, 773.15, 2001)[:-1] + 0.12
    per_metre = (78.5 * steel.specific_heat(kelvin) * 0.24 / (face - kelvin)).sum() / 0.1
    parts = [PartData(), PartData(hold_time=1800), PartData(), PartData(1e-4, hold_time=1e5)]
    heating = dataclasses.replace(HEATING, hold_time=3600)
    needed = heating.protection_needed(fire([250, 250, 20, 250]), parts)
    assert needed == pytest.approx([3600 / per_metre, 1800 / per_metre, 0, math.inf], rel=0.01)


@pytest.mark.parametrize(
    "contents", [{}, {"volume": 2.0, "gas": "methane"}], ids=["held", "shut in"]
)
def test_the_protection_that_is_found_holds_and_a_little_less_does_not(contents):
    part = dataclasses.replace(PIPE, hold_time=900, protection_conductivity=0.2, **contents)
    (needed,) = HEATING.protection_needed(fire([250]), [part])
    coated = [dataclasses.replace(part, protection_thickness=needed * n) for n in (0.98, 1)]
    less, enough = HEATING.endurance(fire([250, 250]), coated).time_to_rupture
    assert less < 900 <= enough


def test_shut_in_gas_bursts_a_pipe_sooner_and_each_valve_delays_that():
    shut = dataclasses.replace(PIPE, volume=2.0, gas="methane")
    relieved = dataclasses.replace(shut, relief_pressure=56e5)
    vented = dataclasses.replace(shut, blowdown_diameter=0.012)
    parts = [shut, relieved, PIPE, vented]
    found = HEATING.endurance(fire([250] * 4, mean=100), parts)
    assert (np.diff(found.time_to_rupture) > 1).all()
    assert found.rupture_pressure[1] == pytest.approx(56e5, rel=2e-3)
    alone = [burst(part, mean=100) for part in parts]
    assert found.time_to_rupture == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize(
    "valve",
    [{"blowdown_time": 5}, {"volume": 1.0, "gas": "methane", "blowdown_diameter": 0.1}],
    ids=["by time", "by orifice"],
)
def test_a_quick_valve_that_opens_just_after_the_burst_does_not_undo_it(valve):
    part = PartData(0.0175, 0.3239, "carbon_360", 101e5, **valve)
    closed = burst(dataclasses.replace(part, blowdown_delay=1e4))
    late = [dataclasses.replace(part, blowdown_delay=closed + lag) for lag in (1, 3, 5, 7)]
    found = HEATING.endurance(fire([250] * 4), late).time_to_rupture
    assert found == pytest.approx([closed] * 4, rel=0.01)
