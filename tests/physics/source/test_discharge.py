import math
import warnings

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.physics.source import real_gas
from pv_jetfire.physics.source.fuels import Fuel

AREA = math.pi / 4 * 0.01**2


def reference_flux(fluid, pressure, temperature):
    """The greatest mass flux along CoolProp's isentrope."""
    props = pytest.importorskip("CoolProp.CoolProp").PropsSI
    entropy, enthalpy = (props(name, "P", pressure, "T", temperature, fluid) for name in "SH")
    pressures = np.linspace(max(0.3 * pressure, 101325), 0.999 * pressure, 120)
    density, expanded = (props(name, "P", pressures, "S", entropy, fluid) for name in "DH")
    return (density * np.sqrt(2 * (enthalpy - expanded))).max()


@pytest.mark.parametrize(
    ("fuel", "fluid", "bar", "temperature"),
    [
        *[("hydrogen", "Hydrogen", bar, 288) for bar in (1.2, 10, 350, 700, 1000)],
        ("hydrogen", "Hydrogen", 1000, 220),
        *[("methane", "Methane", bar, 288) for bar in (1.05, 1.8, 60, 150, 250)],
        ("ethane", "Ethane", 15, 300),
        ("propane", "Propane", 5, 300),
        ("butane", "n-Butane", 1.5, 300),
    ],
)
def test_flow_is_within_5_percent_of_coolprop(fuel, fluid, bar, temperature):
    release = jf.Release(fuel=fuel, hole_diameter=0.01, pressure=bar * 1e5, temperature=temperature)
    expected = AREA * reference_flux(fluid, bar * 1e5, temperature)
    assert release.discharge.mass_flow == pytest.approx(expected, rel=0.05)


def test_a_slight_overpressure_gives_bernoullis_flow():
    release = jf.Release(hole_diameter=0.01, pressure=101425, discharge_coefficient=0.6)
    density = 101325 * 0.016043 / (8.314 * 288.15)
    assert not release.discharge.choked
    assert release.discharge.mass_flow == pytest.approx(
        0.6 * AREA * math.sqrt(2 * density * 100), rel=0.003
    )


def test_methane_chokes_at_the_ideal_gas_ratio():
    critical = 101325 * (2.31 / 2) ** (1.31 / 0.31)
    assert jf.Release(pressure=1.02 * critical).discharge.choked
    assert not jf.Release(pressure=0.98 * critical).discharge.choked


@pytest.mark.parametrize(("nozzle", "radius"), [("birch_1984", 1.80e-3), ("birch_1987", 1.50e-3)])
def test_notional_nozzles_match_ruggles_and_ekoto(nozzle, radius):
    release = jf.Release(
        fuel="hydrogen",
        hole_diameter=1.5e-3,
        pressure=983.2e3,
        temperature=295.4,
        ambient_pressure=98.37e3,
        notional_nozzle=nozzle,
    )
    assert release.nozzle.diameter / 2 == pytest.approx(radius, rel=0.02)


@pytest.mark.parametrize("pressure", [1.1e5, 3e5, 400e5])
def test_a_mass_flow_gives_the_jet_of_the_pressure_that_drives_it(pressure):
    by_pressure = jf.Release(pressure=pressure)
    by_flow = jf.Release(mass_flow=by_pressure.discharge.mass_flow)
    assert by_flow.discharge.pressure == pytest.approx(pressure, rel=1e-6)
    assert by_flow.flame.length == pytest.approx(by_pressure.flame.length, rel=1e-6)


def test_mass_flow_overrides_pressure_and_a_gross_mismatch_warns():
    assert jf.Release(pressure=60e5, mass_flow=2.9).discharge.mass_flow == 2.9
    with pytest.warns(jf.JetFireWarning, match="is the hole right"):
        jf.Release(pressure=60e5, mass_flow=0.1)


def test_propane_above_its_vapour_pressure_is_a_liquid_and_says_so():
    with pytest.warns(jf.JetFireWarning, match="computed as a liquid"):
        release = jf.Release(fuel="propane", hole_diameter=0.01, pressure=10e5)
    bernoulli = AREA * math.sqrt(2 * 507.5 * (10e5 - 101325))  # 507.5 kg/m3 at 15 C
    assert release.discharge.mass_flow == pytest.approx(bernoulli, rel=0.02)
    assert release.flame.widest_at == pytest.approx(0.748)


def test_phase_is_taken_as_given_unless_it_cannot_be():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert jf.Release(fuel="butane", pressure=5e5, phase="liquid").discharge.liquid
        assert not jf.Release(fuel="propane", pressure=5e5).discharge.liquid
        assert not jf.Release(fuel="propane", pressure=7.5e5, phase="gas").discharge.liquid
    with pytest.raises(ValueError, match="vapour pressure"):
        jf.Release(fuel="propane", pressure=20e5, phase="gas")
    with pytest.raises(ValueError, match="no liquid"):
        jf.Release(fuel="methane", pressure=20e5, phase="liquid")


def test_a_propane_flow_too_great_for_a_gas_is_a_liquid():
    with pytest.warns(jf.JetFireWarning, match="cannot flow so fast"):
        assert jf.Release(fuel="propane", hole_diameter=0.02, mass_flow=8).discharge.liquid


@pytest.mark.parametrize(("fuel", "pascals"), [("propane", 8.36e5), ("butane", 2.08e5)])
def test_vapour_pressure_at_20_celsius(fuel, pascals):
    assert real_gas.dew_pressure(Fuel.of(fuel), 293.15) == pytest.approx(pascals, rel=0.03)


def test_a_flow_through_an_unlikely_hole_warns():
    with pytest.warns(jf.JetFireWarning, match="Is it in mm"):
        jf.Release(fuel="hydrogen", pressure=700e5, hole_diameter=1)
    with pytest.warns(jf.JetFireWarning, match="without hole_diameter"):
        jf.Release(mass_flow=20)
    with pytest.warns(jf.JetFireWarning, match="is the hole right"):
        jf.Release(mass_flow=3, pressure=1.03e5)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        jf.Release(mass_flow=3, hole_diameter=0.02)


@pytest.mark.parametrize(("pressure", "driving"), [(9e5, 9e5), (None, 7.31e5)])
def test_a_liquid_that_boils_in_the_hole_keeps_its_speed(pressure, driving):
    release = jf.Release(
        fuel="propane", phase="liquid", hole_diameter=0.02, pressure=pressure, mass_flow=3.2
    )
    speed = math.sqrt(2 * (driving - 101325) / 507.5)
    assert (release.nozzle.mass_flow, release.nozzle.velocity) == pytest.approx((3.2, speed), 0.02)


def test_a_doubtful_phase_warns():
    with pytest.warns(jf.JetFireWarning, match="close to its vapour pressure"):
        jf.Release(fuel="propane", pressure=7.2e5)
    with pytest.warns(jf.RangeWarning, match="would have boiled"):
        jf.Release(fuel="propane", pressure=2e5, phase="liquid")
