"""The fluid's properties, against the equation that they restate and against CoolProp."""

import numpy as np
import pytest

from pv_jetfire.physics.source.blowdown.convection import transport
from pv_jetfire.physics.source.blowdown.flash import flash
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.source.real_gas import RealGas

RICH = {"methane": 0.8, "ethane": 0.1, "propane": 0.07, "butane": 0.03}


@pytest.mark.parametrize("name", ["hydrogen", "natural_gas", RICH])
def test_one_phase_is_the_real_gas_of_the_orifice(name):
    fuel, pressures = Fuel.of(name), np.array([1e5, 60e5, 900e5])
    gas, found = RealGas(fuel), flash(fuel, pressures, np.full(3, 330.0))
    assert found.volume == pytest.approx([gas.volume(330.0, one) for one in pressures], rel=1e-8)
    assert np.diff(found.entropy) == pytest.approx(np.diff(gas.entropy(330.0, found.volume)))
    assert not found.liquid_share.any()


@pytest.mark.parametrize(("pressure", "temperature"), [(40e5, 240.0), (10e5, 200.0), (70e5, 250.0)])
def test_a_rich_gas_condenses_as_in_coolprop(pressure, temperature):
    library = pytest.importorskip("CoolProp")
    state = library.AbstractState("HEOS", "Methane&Ethane&Propane&n-Butane")
    state.set_mole_fractions(list(RICH.values()))
    state.update(library.PT_INPUTS, pressure, temperature)
    drops = np.dot(state.mole_fractions_liquid(), [0.01604, 0.03007, 0.0441, 0.05812])
    found = flash(Fuel.of(RICH), np.array([pressure]), np.array([temperature]))
    liquid = (1 - state.Q()) * drops / state.molar_mass()
    assert liquid > 0.2 and found.liquid_share[0] == pytest.approx(liquid, abs=0.03)
    assert found.volume[0] == pytest.approx(1 / state.rhomolar(), rel=0.04)


def test_propane_is_liquid_above_its_vapour_pressure_of_8_4_bar():
    found = flash(Fuel.of("propane"), np.array([8e5, 8.8e5]), np.full(2, 293.15))
    assert found.liquid_share.tolist() == [0, 1]


@pytest.mark.parametrize("name", ["methane", "hydrogen", "nitrogen"])
@pytest.mark.parametrize(("pressure", "temperature"), [(1e5, 200.0), (150e5, 290.0), (30e5, 500.0)])
def test_viscosity_and_conductivity_are_near_coolprops(name, pressure, temperature):
    props = pytest.importorskip("CoolProp.CoolProp").PropsSI
    wanted = ["Dmolar", "Cp0molar", "V", "L"]
    density, capacity, *expected = props(wanted, "P", pressure, "T", temperature, name)
    state = (np.array([value]) for value in (temperature, 1 / density, capacity))
    assert np.ravel(transport(Fuel(((name, 1.0),)), *state)) == pytest.approx(expected, rel=0.2)
