"""A plain vessel, against closed forms, CoolProp and measurements."""

import math

import numpy as np
import pytest

from pv_jetfire.errors import InputError
from pv_jetfire.physics.source.blowdown.run_down import run_down
from pv_jetfire.physics.source.blowdown.segment import Segment
from pv_jetfire.physics.source.blowdown.wall import Wall
from pv_jetfire.physics.source.fuels import Fuel

NITROGEN, METHANE = Fuel((("nitrogen", 1.0),)), Fuel.of("methane")
ADIABATIC, ISOTHERMAL = Wall(0.0, 0.0, 1.0, 1.0), Wall(1e8, 0.0, 1e15, 1.0)


def at(history, name, time):
    return np.interp(time, history.time, getattr(history, name))


def nearly_ideal(wall, **openings):
    """1 m3 of nitrogen at 5 bar, which stays choked down to 0.76 bar; and its time constant."""
    history = run_down(Segment(NITROGEN, 5e5, 300.0, 1.0, wall, ambient_pressure=4e4, **openings))
    sound = math.sqrt(1.4 * 8.314462 * 300 / 0.028013)
    return history, 1 / (1e-4 * sound * (2 / 2.4) ** 3)


def test_an_adiabatic_vessel_follows_the_closed_form():
    history, tau = nearly_ideal(ADIABATIC, leak_area=1e-4)
    times = np.array([0.0, 0.25, 0.5, 1.0, 1.4]) * tau
    base = 1 + 0.2 * times / tau
    assert at(history, "pressure", times) == pytest.approx(5e5 * base**-7, rel=0.01)
    assert at(history, "temperature", times) == pytest.approx(300 * base**-2, rel=0.01)
    mass = 5e5 * 0.028013 / (8.314462 * 300)
    assert history.flow_at(times) == pytest.approx(mass / tau * base**-6, rel=0.01)


def test_an_isothermal_vessel_decays_exponentially():
    history, tau = nearly_ideal(ISOTHERMAL, leak_area=1e-4)
    times = np.array([0.25, 0.5, 1.0, 1.8]) * tau
    assert at(history, "pressure", times) == pytest.approx(5e5 * np.exp(-times / tau), rel=0.01)
    flows = history.flow_at(times) / history.mass_flow[0]
    assert flows == pytest.approx(np.exp(-times / tau), rel=0.01)


def test_the_pressure_is_held_and_then_the_valve_opens_after_its_delay():
    openings = {"leak_area": 1e-4, "valve_area": 3e-4, "isolation_time": 20.0, "valve_delay": 10.0}
    history, tau = nearly_ideal(ISOTHERMAL, **openings)
    expected = 5e5 * np.exp(-np.array([0, 0, 5, 10, 10 + 4 * 12]) / tau)
    assert at(history, "pressure", [0, 20, 25, 30, 42]) == pytest.approx(expected, rel=0.01)
    assert at(history, "valve_flow", 29.99) == 0
    assert at(history, "valve_flow", 30.01) == pytest.approx(3 * history.flow_at(30.01))


def test_a_slight_overpressure_empties_in_torricellis_time():
    # With dp = K u^2 / 2 and a stiffness of gamma p, the flow falls linearly to nothing.
    history = run_down(Segment(NITROGEN, 101325.0 + 500, 300.0, 1.0, ADIABATIC, 1e-4))
    density = 101325 * 0.028013 / (8.314462 * 300)
    emptied = math.sqrt(2 * density * 500) / (1.4 * 101325 * 1e-4)
    assert history.duration == pytest.approx(
        0.99 * emptied, rel=0.01
    )  # it stops at 1 % of the flow
    assert history.flow_at(emptied / 2) == pytest.approx(history.mass_flow[0] / 2, rel=0.01)


@pytest.mark.parametrize(("name", "pressure"), [("methane", 150e5), ("hydrogen", 700e5)])
def test_a_dense_gas_follows_coolprops_isentrope_even_as_it_condenses(name, pressure):
    props = pytest.importorskip("CoolProp.CoolProp").PropsSI
    history = run_down(Segment(Fuel.of(name), pressure, 288.0, 1.0, ADIABATIC, 1e-3))
    entropy = props("S", "P", pressure, "T", 288.0, name)
    for level in (pressure, pressure / 3, 10e5, 3e5):
        temperature, mass, liquid = (
            np.interp(-level, -history.pressure, values)
            for values in (history.temperature, history.mass, history.liquid_share)
        )
        density, expected, vapour = props(["D", "T", "Q"], "P", level, "S", entropy, name)
        assert mass == pytest.approx(density, rel=0.05)
        assert temperature == pytest.approx(expected, abs=4)
        assert liquid == pytest.approx(1 - vapour if vapour >= 0 else 0, abs=0.03)
    assert (liquid > 0.1) == (name == "methane")


def test_a_closed_vessel_in_a_fire_keeps_all_the_heat():
    props = pytest.importorskip("CoolProp.CoolProp").PropsSI
    wall = Wall.of_cylinder(2.0, 50e5, 1.0, 0.005)
    history = run_down(Segment(METHANE, 50e5, 290.0, 2.0, wall), lambda *_: 20e3, until=300.0)
    density = props("D", "P", 50e5, "T", 290.0, "methane")
    first, last = (
        props("U", "D", density, "T", t, "methane") for t in history.temperature[[0, -1]]
    )
    stored = 2 * density * (last - first) + wall.heat_capacity * (
        history.wall_temperature[-1] - 290
    )
    assert history.duration == 300 and history.temperature[-1] > 350
    assert stored == pytest.approx(20e3 * wall.outer_area * 300, rel=0.01)
    expected = props("P", "D", density, "T", history.temperature[-1], "methane")
    assert history.pressure[-1] == pytest.approx(expected, rel=0.02)
    with pytest.raises(InputError, match="never empties"):
        run_down(Segment(METHANE, 50e5, 290.0, 2.0, wall))


def test_byrnes_hydrogen_cools_and_recovers_as_measured():
    wall = Wall.of_cylinder(0.05175, 138e5, 0.2174, 0.0072)
    area = 0.84 * math.pi / 4 * 0.0027**2
    history = run_down(Segment(Fuel.of("hydrogen"), 138e5, 299.0, 0.05175, wall, area))
    times = [10.0, 20.0, 29.8]
    assert at(history, "pressure", times) == pytest.approx([57.3e5, 26.4e5, 13.8e5], rel=0.12)
    assert at(history, "temperature", times) == pytest.approx([241, 222.5, 233], abs=15)


def test_a_cylinder_has_its_surface_and_its_steel():
    wall = Wall.of_cylinder(math.pi, 1e6, 1.0, 0.01)  # 4 m long
    assert wall.inner_area == pytest.approx(4.5 * math.pi)
    assert wall.heat_capacity == pytest.approx(4.5 * math.pi * 0.01 * 7850 * 490, rel=0.02)
    usual = Wall.of_cylinder(2.5 * math.pi, 100e5)  # 10 m by 1 m, and p D / (2 * 100 MPa) thick
    stated = Wall.of_cylinder(2.5 * math.pi, 100e5, 1.0, 0.05)
    assert vars(usual) == pytest.approx(vars(stated))
