"""Every species and some real streams, against CoolProp and handbooks."""

import math
import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.errors import recorded_warnings
from pv_jetfire.physics import uncertainty
from pv_jetfire.physics.flame.models import FLAME_MODELS
from pv_jetfire.physics.source.discharge import Vessel
from pv_jetfire.physics.source.fuels import SPECIES, Fuel
from pv_jetfire.physics.source.limits import flammable_limits

AIR = 101325.0
COOLPROP = {
    **{name: name for name in ("methane", "ethane", "propane", "butane", "isobutane")},
    **{name: name.title() for name in ("pentane", "isopentane", "neopentane", "isohexane")},
    **{name: name for name in ("ethylene", "propylene")},
    **{name: name for name in ("hydrogen", "ammonia", "methanol", "nitrogen", "water", "argon")},
    **{name: name.title() for name in ("hexane", "heptane", "octane", "nonane", "decane")},
    **{"1_butene": "1-Butene", "cis_2_butene": "cis-2-Butene", "isobutene": "IsoButene"},
    **{"trans_2_butene": "trans-2-Butene", "carbon_monoxide": "CO", "hydrogen_sulfide": "H2S"},
    **{"co2": "CO2", "helium": "Helium"},
}
FUELS = [name for name, species in SPECIES.items() if species.heat_of_combustion]
RICH_GAS = "N2 1, CO2 2.5, C1 80, C2 8, C3 4.5, iC4 1, nC4 1.5, iC5 0.5, nC5 0.5, C6+ 0.5"


def coolprop(fuel):
    library = pytest.importorskip("CoolProp")
    state = library.AbstractState("HEOS", "&".join(COOLPROP[n] for n, _ in fuel.mole_fractions))
    state.set_mole_fractions([share for _, share in fuel.mole_fractions])
    return library, state


def reference_flux(fuel, pressure, temperature):
    """The greatest along CoolProp's isentrope, on which the gas has no time to condense."""
    library, state = coolprop(fuel)
    if len(fuel.components) > 1:
        state.specify_phase(library.iphase_gas)
    state.update(library.PT_INPUTS, pressure, temperature)
    state.specify_phase(library.iphase_gas)
    entropy, enthalpy, most = state.smolar(), state.hmass(), 0.0
    for density in state.rhomolar() * np.geomspace(0.999, 0.4, 250):
        for _ in range(3):
            state.update(library.DmolarT_INPUTS, density, temperature)
            temperature *= math.exp((entropy - state.smolar()) / state.cvmolar())
        flux = state.rhomass() * math.sqrt(2 * (enthalpy - state.hmass()))
        if flux < most or state.p() < AIR:
            return most
        most = flux
    raise AssertionError("The reference did not choke.")


def notes_of(**values):
    with recorded_warnings() as notes:
        release = jf.Release(**{"hole_diameter": 0.01, **values})
        release.flame  # noqa: B018
    return " ".join(note.text for note in notes)


@pytest.mark.parametrize("name", COOLPROP)
def test_each_gas_flows_within_5_percent_of_coolprop(name):
    fuel, species = Fuel(((name, 1.0),)), SPECIES[name]
    states = [(0.9, 0.3), (1.0, 0.5), (1.3, 1.0), (1.3, 2.0), (1.6, 5.0)]
    for hot, squeezed in [(10, 5), (55, 100), (55, 1000)] if name == "helium" else states:
        state = squeezed * species.critical_pressure, hot * species.critical_temperature
        flux = Vessel(fuel, state[1], AIR).throat(state[0]).mass_flux
        assert flux == pytest.approx(reference_flux(fuel, *state), rel=0.05), state


@pytest.mark.parametrize(
    ("typed", "bar", "temperature"),
    [
        *[("hydrogen", bar, 50) for bar in (2, 10, 100)],
        *[("hydrogen", 350, 80), ("hydrogen", 3, 30), ("methane", 1.5, 120), ("methane", 8, 150)],
        *[(RICH_GAS, 20, 288), (RICH_GAS, 70, 310), (RICH_GAS, 150, 288), (RICH_GAS, 250, 330)],
        *[("natural_gas", 200, 278), ("lpg", 2.5, 288), ("ethylene", 50, 288)],
        *[("ethylene", 250, 288), ("ammonia", 6, 288)],
        ("C1 70, H2S 20, CO2 10", 100, 320),
        ("H2 50, CO 30, CO2 8, H2O 10, Ar 2", 40, 500),
        ("H2 74, N2 24, C1 2", 200, 320),
        ("H2 80, C1 20", 300, 288),
        ("C1 60, He 40", 150, 288),
    ],
)
def test_streams_and_cold_gases_flow_within_5_percent_of_coolprop(typed, bar, temperature):
    state = {"pressure": bar * 1e5, "temperature": temperature, "phase": "gas"}
    release = jf.Release(fuel=typed, hole_diameter=0.01, **state)
    expected = math.pi / 4 * 0.01**2 * reference_flux(release.gas, bar * 1e5, temperature)
    assert release.discharge.mass_flow == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("name", ["propane", "butane", "hexane", "octane", "decane", "ammonia"])
def test_a_dense_fluid_flows_within_5_percent_of_coolprop(name):
    fuel, species = Fuel.of(name), SPECIES[name]
    for hot, squeezed in [(1.05, 5), (1.2, 5), (1.2, 10)]:
        state = squeezed * species.critical_pressure, hot * species.critical_temperature
        flux = Vessel(fuel, state[1], AIR).throat(state[0]).mass_flux
        assert flux == pytest.approx(reference_flux(fuel, *state), rel=0.05), state


@pytest.mark.parametrize("bar", [60, 80, 100])
def test_near_the_critical_point_the_flow_errs_high_and_warns(bar):
    with pytest.warns(jf.RangeWarning, match="near its critical point"):
        release = jf.Release(fuel="ethylene", pressure=bar * 1e5, temperature=288)
    assert (
        1 < release.discharge.throat.mass_flux / reference_flux(release.gas, bar * 1e5, 288) < 1.5
    )


@pytest.mark.parametrize("bar", [3, 20, 60])
def test_a_gas_laden_with_drops_flows_as_an_isothermal_mixture(bar):
    """Decane hardly evaporates, and holds so much heat that the hydrogen cannot cool."""
    release = jf.Release(fuel="H2 70, nC10 30", pressure=bar * 1e5, temperature=300)
    kilograms, drops = 0.7 * 0.002016 + 0.3 * 0.14228, 0.3 * 0.14228 / 725
    pressures = bar * 1e5 * np.linspace(0.2, 1, 400)
    work = 0.7 * 8.314 * 300 * np.log(bar * 1e5 / pressures) + drops * (bar * 1e5 - pressures)
    fluxes = np.sqrt(2 * work * kilograms) / (0.7 * 8.314 * 300 / pressures + drops)
    assert release.discharge.throat.mass_flux == pytest.approx(fluxes.max(), rel=0.05)


@pytest.mark.parametrize("typed", ["C1 90, nC7 10", "C1 80, nC10 20"])
def test_a_well_stream_flows_within_5_percent_of_coolprops_two_phases(typed):
    release = jf.Release(fuel=typed, pressure=60e5, temperature=300)
    library, state = coolprop(release.gas)

    def entropy(pressure, temperature):
        state.update(library.PT_INPUTS, pressure, temperature)
        return state.smolar()

    first, enthalpy, fluxes = entropy(60e5, 300), state.hmass(), []
    for pressure in (30e5, 33e5, 36e5):
        warm, cold = entropy(pressure, 295), entropy(pressure, 280)
        guess = 280 + 15 * (first - cold) / (warm - cold)
        entropy(pressure, guess + 15 * (first - entropy(pressure, guess)) / (warm - cold))
        fluxes.append(state.rhomass() * math.sqrt(2 * (enthalpy - state.hmass())))
    assert release.discharge.throat.mass_flux == pytest.approx(max(fluxes), rel=0.05)


@pytest.mark.parametrize("phase", ["auto", "liquid"])
@pytest.mark.parametrize(
    ("typed", "bar", "temperature"),
    [
        ("C1 50, nC8 50", 150, 400),
        ("C1 50, nC8 50", 200, 400),
        ("C1 45, C2 12, C3 10, nC4 8, nC7 25", 125, 335),
        ("H2 12, C1 10, nC10 78", 90, 515),
    ],
)
def test_a_separators_liquid_is_one_though_much_gas_is_dissolved(typed, bar, temperature, phase):
    """Each is near its bubble point, and above the mean of its species' critical temperatures."""
    leak = {"fuel": typed, "pressure": bar * 1e5, "temperature": temperature, "phase": phase}
    release = jf.Release(**leak)
    library, state = coolprop(release.gas)
    state.specify_phase(library.iphase_liquid)
    state.update(library.PT_INPUTS, bar * 1e5, temperature)
    expected = math.sqrt(2 * state.rhomass() * (bar * 1e5 - AIR))
    assert release.discharge.throat.mass_flux == pytest.approx(expected, rel=0.05)
    by_flow = jf.Release(**leak, mass_flow=release.discharge.mass_flow)
    assert by_flow.flame.size == pytest.approx(release.flame.size)
    with pytest.raises(jf.InputError, match="holds liquid"):
        jf.Release(**leak, volume=5).blowdown  # noqa: B018


@pytest.mark.parametrize("typed", ["H2 40, nC10 60", "He 45, nC8 55", "H2 48, MeOH 52"])
def test_a_liquid_with_a_very_light_gas_in_it_burns(typed):
    release = jf.Release(fuel=typed, pressure=200e5, temperature=260)
    assert 0.55 < release.flame.size / (2.8893 * (release.power / 1e6) ** 0.3728) < 1.4


def test_acetylene_which_coolprop_lacks_flows_as_an_ideal_gas():
    ratio = 44.0 / (44.0 - 8.314)
    choked = math.sqrt(ratio * (2 / (ratio + 1)) ** ((ratio + 1) / (ratio - 1)))
    release = jf.Release(fuel="acetylene", pressure=2e5, temperature=298)
    expected = choked * 2e5 * math.sqrt(0.02604 / (8.314 * 298))
    assert release.discharge.throat.mass_flux == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("typed", "bar", "temperature"),
    [
        *[(name, 20, 288) for name in ("isobutane", "pentane", "hexane", "decane", "propylene")],
        *[("methanol", 5, 288), ("ammonia", 9, 288), ("hydrogen_sulfide", 25, 288)],
        *[("hydrogen", 5, 21), ("methane", 5, 112), ("lng", 8, 112), ("lpg", 8, 288)],
        *[("ethylene", 10, 170), ("ethylene", 200, 280), ("ethane", 100, 295)],
        ("C1 15, C3 15, nC5 30, nC8 40", 60, 300),
    ],
)
def test_liquids_flow_within_5_percent_of_bernoulli_at_coolprops_density(typed, bar, temperature):
    release = jf.Release(fuel=typed, pressure=bar * 1e5, temperature=temperature, phase="liquid")
    library, state = coolprop(release.gas)
    state.specify_phase(library.iphase_liquid)
    state.update(library.PT_INPUTS, bar * 1e5, temperature)
    expected = math.sqrt(2 * state.rhomass() * (bar * 1e5 - AIR))
    assert release.discharge.throat.mass_flux == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    ("name", "megajoules", "air", "products", "boils"),
    [  # handbook values; the products are of one mol, by its equation
        ("ethylene", 47.2, 14.8, 4, 169.4),
        ("acetylene", 48.2, 13.3, 3, 189),
        ("decane", 44.6, 15.1, 21, 447.3),
        ("carbon_monoxide", 10.1, 2.47, 1, 81.6),
        ("hydrogen_sulfide", 15.2, 6.1, 2, 212.8),
        ("ammonia", 18.6, 6.1, 2, 239.8),
        ("methanol", 21.1, 6.47, 3, 337.7),
    ],
)
def test_how_each_kind_of_fuel_burns_and_boils(name, megajoules, air, products, boils):
    fuel = Fuel.of(name)
    assert fuel.heat_of_combustion == pytest.approx(1e6 * megajoules, rel=0.005)
    assert 1 / fuel.stoichiometric_mass_fraction - 1 == pytest.approx(air, rel=0.01)
    moles = products + 0.7905 * air * fuel.molar_mass / 0.028964
    assert fuel.product_molar_mass == pytest.approx(fuel.molar_mass * (1 + air) / moles, rel=0.005)
    assert Vessel(fuel, 288, AIR).boiling_point == pytest.approx(boils, rel=0.01)


@pytest.mark.parametrize("name", [*FUELS, "lpg", "lng"])
def test_every_fuel_burns_about_as_far_as_its_power_says_and_has_a_cloud(name):
    release = jf.Release(fuel=name, pressure=10e5, hole_diameter=0.02)
    lowesmith = 2.8893 * (release.power / 1e6) ** 0.3728
    assert 0.55 < release.flame.size / lowesmith < 1.4
    assert 0.05 <= release.fraction_radiated <= 0.55
    axis = release.jet.path.points
    assert jf.flammability_factor(axis, release).max() > 0.5
    assert jf.incident_radiation([(5, 20, 0)], release)[0] > 0


def test_sooty_gases_radiate_more_than_alkanes_and_sootless_ones_as_natural_gas():
    def factor(fuel):
        release = jf.Release(fuel=fuel, pressure=5e5, temperature=450)
        return release.fraction_radiated / (
            0.21 * math.exp(-0.00323 * release.nozzle.velocity) + 0.11
        )

    assert factor("acetylene") > factor("ethylene") > factor("butane") > factor("ethane") > 1
    assert [factor(name) for name in ("CO", "H2S", "NH3", "methanol")] == pytest.approx([1] * 4)
    assert factor("C1 50, C2H4 50") == pytest.approx(1 + 0.85 * 1323 / (1323 + 803), rel=1e-3)
    assert jf.Release(fuel="acetylene", mass_flow=1e-3).fraction_radiated == 0.55


def test_argon_inerts_less_than_nitrogen_and_steam_no_less():
    def most(inert):
        shares = np.linspace(0.5, 0.99, 200)
        return max(x for x in shares if flammable_limits(Fuel.of({"C1": 1 - x, inert: x}))[0] < 1)

    assert most("Ar") > most("He") > most("N2") == most("H2O") > most("CO2")
    # Half as much fuel in the blend needs twice as much of the blend.
    for inert in ("Ar", "He", "H2O"):
        assert flammable_limits(Fuel.of(f"C1 50, {inert} 50"))[0] == pytest.approx(0.1, rel=0.02)


def test_limits_of_gases_that_kondo_did_not_fit():
    assert flammable_limits(Fuel.of("acetylene")) == pytest.approx((0.025, 1.0))
    assert flammable_limits(Fuel.of("CO 50, CO2 50"))[0] == pytest.approx(0.25)
    lower, upper = flammable_limits(Fuel.of("CO 27, H2 3, CO2 12, N2 58"))  # blast furnace gas
    assert lower < 0.36 and upper > 0.72  # it burns from about 36 to 72 %


@pytest.mark.parametrize("model", FLAME_MODELS)
@pytest.mark.parametrize("fuel", ["ethylene", "C1 75, C2H2 25", "methanol"])
def test_every_flame_model_warns_of_a_fuel_that_it_was_not_made_for(model, fuel):
    found = notes_of(
        fuel=fuel, pressure=1.5e5, flame_model=model, wind_speed=5, direction=(0, 0, 1)
    )
    assert "not made for" in found or "the fuel is not" in found


def test_such_a_fuel_claims_no_measured_range():
    for fuel, kind in ((RICH_GAS, "C1 75, C2H2 25"), ("hydrogen", "H2 96, nC5 4")):
        leak = {"pressure": 60e5, "temperature": 400}
        assert uncertainty.kind_of(jf.Release(fuel=kind, **leak)) == uncertainty.NOT_VALIDATED
        fuel = "natural_gas" if fuel == RICH_GAS else fuel
        assert uncertainty.kind_of(jf.Release(fuel=fuel, **leak)) != uncertainty.NOT_VALIDATED


@pytest.mark.parametrize(
    ("fuel", "named"),
    [("C1 99.99 %, H2S 100 ppm", "H2S"), ("H2 70, CO 30", "CO"), ("NH3", "ammonia")],
)
def test_toxic_fuels_say_so(fuel, named):
    with pytest.warns(jf.JetFireWarning, match=f"{named}.* toxic. Toxicity is not assessed"):
        jf.Release(fuel=fuel, pressure=5e5)


@pytest.mark.parametrize(
    "values",
    [
        {"fuel": "hydrogen", "temperature": 50, "pressure": 5e5},
        {"fuel": "methane", "temperature": 120, "pressure": 1.5e5},
        {"fuel": "hydrogen", "temperature": 60, "pressure": 300e5, "phase": "gas"},
        {"fuel": "C1 91, C2 5, C3 2, iC4 0.3, nC4 0.4, C6+ 0.1, N2 1.2", "pressure": 70e5},
        {"fuel": "C3 99.9, nC8 0.1", "pressure": 3e5},
        {"fuel": "lpg", "pressure": 8e5, "phase": "liquid"},
    ],
)
def test_ordinary_streams_give_no_warning(values):
    assert notes_of(**values) == ""


@pytest.mark.parametrize(
    ("fuel", "celsius", "bar"),
    [
        *[("hydrogen", degrees, 350) for degrees in (-40, 0, 15, 20, 25, 30, 40)],
        *[("methane", degrees, 60) for degrees in (20, 50, 90, 100)],
        *[("hydrogen", 20, 5), ("natural_gas", 60, 1.5), ("propane", 120, 5), ("decane", 200, 5)],
        *[("H2 90, C1 10", 60, 10), ("H2 70, CO 30", 50, 10), ("ethylene", 140, 30)],
    ],
)
def test_celsius_typed_as_kelvin_is_refused(fuel, celsius, bar):
    with pytest.raises(jf.InputError, match=r"temperature \(Temperature\) is .*Celsius"):
        jf.Release(fuel=fuel, temperature=celsius, pressure=bar * 1e5)


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        ({"fuel": "hydrogen", "temperature": 85, "pressure": 700e5}, "cryogenic, at 85 K.*Celsius"),
        ({"fuel": "hydrogen", "temperature": 35, "pressure": 5e5}, "cryogenic, at 35 K.*Celsius"),
        ({"fuel": "methane", "temperature": 120, "pressure": 60e5}, "as a liquid.*Celsius"),
        ({"fuel": "hydrogen", "temperature": 40, "pressure": 350e5, "phase": "gas"}, "Celsius"),
        ({"fuel": "lng", "pressure": 5e5}, "LNG is computed as a gas"),
        ({"fuel": "hexane", "pressure": 5e5}, "rain out as a pool"),
        ({"fuel": RICH_GAS, "temperature": 260, "pressure": 60e5}, "% by mass, is liquid"),
    ],
)
def test_a_doubtful_state_warns(values, warning):
    with pytest.warns(jf.JetFireWarning, match=warning):
        jf.Release(**values)


@pytest.mark.parametrize("phase", ["auto", "liquid"])
@pytest.mark.parametrize(
    ("fuel", "celsius"),
    [("hexane", 200), ("C3 3, nC10 97", 160), ("H2 40, CO 25, H2O 35", 220), ("NH3", 200)],
)
def test_a_hot_stream_in_celsius_is_questioned(fuel, celsius, phase):
    assert "Celsius" in notes_of(fuel=fuel, temperature=celsius, pressure=30e5, phase=phase)


@pytest.mark.parametrize(
    ("fuel", "kelvin"), [("C2H4", 169), ("C2", 184), ("C3", 228), ("NH3", 240), ("MeOH", 253)]
)
def test_refrigerated_and_winter_liquids_are_not_taken_for_celsius(fuel, kelvin):
    assert "Celsius" not in notes_of(fuel=fuel, temperature=kelvin, pressure=5e5)


def test_a_stated_phase_does_not_hide_celsius():
    for celsius in (20, 90):
        with pytest.raises(jf.InputError, match="Celsius"):
            jf.Release(fuel="propane", temperature=celsius, pressure=40e5, phase="liquid")


def test_liquid_hydrogen_burns_once_its_phase_is_stated():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        liquid = jf.Release(fuel="H2", temperature=21, pressure=5e5, phase="liquid")
        gas = jf.Release(fuel="H2", temperature=50, pressure=5e5)
    assert liquid.flame.size > gas.flame.size and liquid.fraction_radiated >= gas.fraction_radiated


def test_a_pasted_stream_survives_the_panel_and_a_state_file(paraview, tmp_path):
    pasted = "Feed gas\nComponent\tMass %\nMethane\t70,5\ni-Butane\t20\nC3=\t9,5\nTotal\t100\n"
    found = paraview.run(
        f"""
        import json
        from paraview import servermanager
        def fuel(source):
            text = servermanager.Fetch(source).GetFieldData().GetAbstractArray("jet_fire_release")
            return json.loads(text.GetValue(0))["release"]["fuel"]
        leak = JetRelease(registrationName="leak", Fuel={pasted!r}, Pressure=5e5)
        answer(typed=fuel(leak))
        SaveState({str(tmp_path / "leak.pvsm")!r})
        Delete(leak)
        LoadState({str(tmp_path / "leak.pvsm")!r})
        answer(loaded=fuel(FindSource("leak")))
        """
    )
    moles = {"methane": 70.5 / 16.043, "isobutane": 20 / 58.12, "propylene": 9.5 / 42.08}
    expected = {name: share / sum(moles.values()) for name, share in moles.items()}
    assert found["typed"] == found["loaded"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_the_table_is_what_its_script_writes():
    for library in ("CoolProp", "chemicals", "cantera"):
        pytest.importorskip(library)
    script = runpy.run_path(str(Path(__file__).parents[3] / "tools/write_species.py"))
    for family, members in script["CAS_NUMBERS"].items():
        for name, cas in members.items():
            for field, value in vars(script["species"](name, cas, family)).items():
                expected = value if isinstance(value, str) else pytest.approx(value, rel=0.005)
                assert getattr(SPECIES[name], field) == expected, name
