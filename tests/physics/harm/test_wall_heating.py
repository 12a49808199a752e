import math

import numpy as np
import pytest

from pv_jetfire.errors import InputError
from pv_jetfire.physics.harm.part_data import PartData
from pv_jetfire.physics.harm.shut_in import ShutIn
from pv_jetfire.physics.harm.steel_grades import Steels
from pv_jetfire.physics.harm.wall_heating import FireLoad, Walls, balance_temperature
from pv_jetfire.physics.source.blowdown.run_down import run_down
from pv_jetfire.physics.source.blowdown.segment import Segment
from pv_jetfire.physics.source.blowdown.wall import Wall

AIR, BARE = 293.15, (np.zeros(1), np.zeros(1))


def flame(flux, convection=100.0):
    return FireLoad.of(np.array([flux]), np.ones(1), convection, AIR)


@pytest.mark.parametrize(
    ("flux", "convection", "temperature", "absorbed"),
    [
        (100, 100, 908.15, 93.9),
        (250, 100, 1279.29, 227.3),
        (350, 100, 1429.61, 314.6),
        (100, 30, 1077.15, 88.0),
        (150, 30, 1212.54, 131.4),
    ],
)
def test_a_flux_gives_scandpowers_fire(flux, convection, temperature, absorbed):
    load = flame(flux, convection)
    # Scandpower's flux includes the 0.42 kW/m2 that the surroundings radiate, and ours does not.
    expected = 1e3 * absorbed + 0.85 * 420
    assert load.absorbed(np.array([AIR]))[0] == pytest.approx([expected], rel=3e-3)
    found = balance_temperature(load.gain, load.emissivity, load.convection)
    assert found == pytest.approx([temperature], abs=2)


@pytest.mark.parametrize(
    ("flame_emissivity", "convection", "gas", "radiating", "absorbed"),
    [
        (0.33, 40, 1173.15, 1373.15, 84.8),
        (0.75, 90, 1373.15, 1373.15, 210.3),
        (0.87, 100, 1473.15, 1473.15, 291.9),
        (0.75, 20, 873.15, 1023.15, 46.2),
        (0.75, 20, 1323.15, 1323.15, 118.0),
    ],
)
def test_api_521s_fires_give_more_heat_by_no_more_than_the_absorptivities_differ(
    flame_emissivity, convection, gas, radiating, absorbed
):
    flux = flame_emissivity * 5.670374e-8 * radiating**4 + convection * (gas - AIR)
    (found,) = flame(flux / 1e3, convection).absorbed(np.array([AIR]))[0] / 1e3
    assert 1 < found / absorbed < 0.85 / 0.75


class Level:
    """A steel of 600 J/(kg K) at any temperature."""

    def specific_heat(self, temperature):
        return np.full_like(temperature, 600.0)

    def enthalpy(self, temperature):
        return 600 * temperature

    def temperature(self, enthalpy):
        return enthalpy / 600


def test_protected_steel_takes_the_eurocodes_time():
    gas = 5.670374e-8 * (1373.15**4 - AIR**4) + 100 * (1373.15 - AIR)
    layer = np.array([0.025 / 0.1]), np.array([3e5 * 0.025])
    wall = Walls(Level(), np.array([0.01]), np.array([AIR]), *layer)
    for _ in range(10):
        wall.advance(flame(gas / 1e3), 537.7)
    assert wall.temperature == pytest.approx([673.15], abs=0.2)


def test_a_film_of_protection_lets_in_no_more_than_bare_steel_takes():
    pair = [np.full(2, value) for value in (0.01, AIR)]
    walls = Walls(Steels([None, None]), *pair, np.array([0, 1e-5]), np.zeros(2))
    walls.advance(flame(250), 1.0)
    assert walls.temperature - AIR == pytest.approx([227.3e3 / (78.5 * 440)] * 2, rel=0.01)


@pytest.mark.parametrize(
    ("typed", "grade"),
    [
        ("ASTM A106 Gr. B", "carbon_235"),
        ("SA-106 Grade B", "carbon_235"),
        ("API 5L Gr. B", "carbon_235"),
        ("ASTM A312 TP316L", "stainless_316"),
        (1.4462, "duplex_22cr"),
        ("25% Cr", "duplex_25cr"),
        ("Carbon steel", "carbon_235"),
        ("API 5L X52", "carbon_360"),
        (316.0, "stainless_316"),
        ("Stainless steel 316", "stainless_316"),
        ("Super duplex", "duplex_25cr"),
    ],
)
def test_steels_are_known_by_their_usual_names(typed, grade):
    assert PartData(steel=typed).steel == grade


@pytest.mark.parametrize("typed", ["SS304", "stainless", "X65", "aluminium"])
def test_no_other_steel_is_taken_for_one_that_is_not_known(typed):
    with pytest.raises(InputError, match=r"must be one of 'carbon_235'.*'6mo'\.$"):
        PartData(steel=typed)


def history(part, load, times):
    vessel, rows = ShutIn([part], np.array([part.temperature]), *BARE), []
    edges = np.union1d(np.geomspace(0.1, times[-1], 300), times)
    for start, stop in zip([0, *edges], edges):
        vessel.advance(load, start, stop - start)
        if stop in times:
            rows.append([vessel.pressure[0], vessel.temperature[0], vessel.walls.temperature[0]])
    return np.array(rows)


def test_a_vessel_of_methane_in_a_fire_follows_unisim():
    part = PartData(
        0.136, None, "carbon_360", 115e5, inner_diameter=3.0, temperature=298.15,
        volume=math.pi / 4 * 81, gas="methane", relief_pressure=135.5e5,
    )  # fmt: skip
    pressure, gas, wall = history(part, flame(100), [240.0, 420.0, 900.0]).T
    assert pressure - 115e5 == pytest.approx([6.4e5, 16.2e5, 20.5e5], rel=0.2)
    assert gas == pytest.approx([308.0, 323.3, 366.7], rel=0.03)
    assert wall == pytest.approx([348.8, 377.2, 445.4], rel=0.02)


@pytest.mark.parametrize(("gas", "orifice"), [("methane", 0.015), ("hydrogen", 0.008)])
def test_many_vessels_at_once_follow_the_run_down_of_one(gas, orifice):
    part = PartData(
        0.04, 1.08, "carbon_360", 100e5, temperature=AIR, volume=8.0, gas=gas,
        blowdown_diameter=orifice, discharge_coefficient=0.9, blowdown_delay=60,
    )  # fmt: skip
    load, times = flame(100), [50.0, 150.0, 300.0, 500.0]
    wall = Wall.of_cylinder(8.0, 100e5, 1.0, 0.04)
    area = 0.9 * math.pi / 4 * orifice**2
    segment = Segment(part.fuel, 100e5, AIR, 8.0, wall, valve_area=area, valve_delay=60)
    one = run_down(segment, lambda _, kelvin: load.absorbed(np.array([kelvin]))[0][0], 500.0)
    found = history(part, load, times)
    assert found[:, 0] == pytest.approx(np.interp(times, one.time, one.pressure), rel=0.06)
    assert found[:, 1] == pytest.approx(np.interp(times, one.time, one.temperature), rel=0.04)


def test_a_dense_gas_that_would_condense_keeps_its_pressure_no_less_long():
    part = PartData(
        0.04, 1.08, "carbon_360", 60e5, temperature=325.0, volume=8.0, gas="ethane",
        blowdown_diameter=0.04, discharge_coefficient=1.0,
    )  # fmt: skip
    wall, times = Wall.of_cylinder(8.0, 60e5, 1.0, 0.04), [10.0, 30.0, 60.0]
    one = run_down(Segment(part.fuel, 60e5, 325.0, 8.0, wall, valve_area=math.pi * 0.02**2))
    still_air = FireLoad.of(np.zeros(1), np.zeros(1), 100.0, AIR)
    ratios = history(part, still_air, times)[:, 0] / np.interp(times, one.time, one.pressure)
    assert one.liquid_share.max() > 0.02 and (ratios > 0.98).all() and (ratios < 1.4).all()
