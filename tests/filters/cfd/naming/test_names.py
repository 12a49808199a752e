"""What is taken from an array's name, its declared unit and its values."""

import json

import numpy as np
import pytest

from pv_jetfire import InputError
from pv_jetfire.filters import CFDFlammability, CFDRadiation, OccurrenceOverTime
from pv_jetfire.filters.cfd.naming import solver_names
from pv_jetfire.io.vtk_data import meshes
from tests.filters.cfd.cases import Transient, declared, grid, heard, on_cells, rows, tree

FLAME = "flame_occurrence_probability"
METHANE = {"concentration": "CH4", "basis": "Mole fraction", "variance": "intensity"}


def box(cells, units=None):
    return declared(grid(cells=cells), array_units=json.dumps(units or {}))


def kilowatts(fire, **values):
    output, said = heard(CFDRadiation(**values), grid((50,), (0,), (0,)), fire)
    power = output.GetFieldData().GetArray("heat_release_kW").GetValue(0)
    return power, meshes.text_of(output, "arrays_used"), said


def totals(data, **values):
    (_, table), said = heard(CFDFlammability(**values), data)
    return rows(table)[0], said


def methane_kg(kelvin):
    return pytest.approx(0.1 * 101325 * 0.016043 / (8.31446 * kelvin), rel=1e-4)


def slices(**by_name):
    result = tree(*by_name.values())
    for index, name in enumerate(by_name):
        result.GetMetaData(index).Set(result.NAME(), name)
    return result


@pytest.mark.parametrize(
    ("name", "value", "units", "typed", "unit", "conflict"),
    [
        ("HRRPUV", 500, None, "auto", "kW/m3", False),
        ("HRRPUV", 500, None, "W/m3", "kW/m3", True),  # as a state file has it
        ("HRRPUV", 5e6, None, "W/m3", "W/m3", True),
        ("HRRPUV", 0.5, None, "MW/m3", "MW/m3", True),
        ("HRRPUV", 5e5, {"HRRPUV": "W/m3"}, "auto", "W/m3", False),
        ("Qdot", 500, {"Qdot": "kW/m3"}, "auto", "kW/m3", False),
        ("Qdot", 500, None, "kW/m3", "kW/m3", False),
        ("ChemistryHeatReleaseRate", 5e5, None, "auto", "W/m3", False),
        ("heat-release-rate [ kW m^-3 ]", 500, None, "auto", "kW/m3", False),
    ],
)
def test_a_heat_release_brings_its_unit(name, value, units, typed, unit, conflict):
    power, used, said = kilowatts(box({name: value}, units), heat_release_unit=typed)
    assert power == pytest.approx(value * {"W/m3": 1e-3, "kW/m3": 1, "MW/m3": 1e3}[unit])
    assert (used, bool(said)) == (f"{name} in {unit}", conflict)


@pytest.mark.parametrize(("name", "units"), [("heat_of_reaction", None), ("a", {"a": "C"})])
def test_what_is_no_heat_release_in_a_volume_is_refused(name, units):
    with pytest.raises(InputError, match="not a heat release per m3"):
        kilowatts(box({name: 900}, units), heat_release=name)


@pytest.mark.parametrize(
    ("name", "history", "values", "unit", "conflict"),
    [
        ("TEMPERATURE", (20, 600), {}, "C", False),
        ("TEMPERATURE", (20, 600), {"temperature_unit": "K"}, "C", True),
        ("TEMPERATURE", (600, 900), {}, "K", False),  # from Fluent's .cas
        ("SV_T", (600, 900), {}, "K", False),
        ("HRRPUV", (0, 300), {"quantity": "heat_release"}, "kW/m3", False),
        (
            "HRRPUV",
            (0, 300),
            {"quantity": "heat_release", "heat_release_unit": "W/m3"},
            "kW/m3",
            True,
        ),
    ],
)
def test_counting_finds_the_array_and_its_unit(name, history, values, unit, conflict):
    source = Transient([0, 1], lambda time: box({name: history[int(time)], "p": 1}))
    output, said = heard(OccurrenceOverTime(**values), source)
    assert on_cells(output.GetBlock(0), FLAME) == pytest.approx(0.5)
    assert (meshes.text_of(output, "arrays_used"), bool(said)) == (f"{name} in {unit}", conflict)


@pytest.mark.parametrize(
    ("name", "value"),
    [("Temperature", 230), ("TMean", 230), ("SV_T", 230), ("TEMPERATURE", -43.15), ("T", -43.15)],
)
def test_a_cold_clouds_mass(name, value):
    row, said = totals(box({"CH4": 0.1, name: value}), **METHANE)
    assert (row["flammable_mass_kg"], said) == (methane_kg(230), "")
    assert row["arrays_used"] == f"CH4 as a mole fraction; {name} in {'K' if value > 0 else 'C'}"


def test_a_density_of_20_is_used_only_if_it_is_named():
    data = box({"CH4": 0.1, "Density": 20})
    row, said = totals(data, **METHANE)
    assert row["flammable_mass_kg"] == methane_kg(288.15) and "unlike the density of air" in said
    row, said = totals(data, **METHANE, density_array="Density")
    assert row["flammable_mass_kg"] == pytest.approx(20 * 1.6043 / 27.672, rel=1e-3) and said


@pytest.mark.parametrize(
    ("gas", "others", "used"),
    [
        ("ch4", ("SV_K", "SV_D"), "SV_K in m2/s2; SV_D in m2/s3"),
        ("ch4", ("turb-kinetic-energy", "specific_diss_rate"), "specific_diss_rate in 1/s"),
        ("CH4.Mass Fraction", ("Turbulence_Kinetic_Energy", "Turbulence Eddy Frequency"), "1/s"),
        ("MassFractionofCH4", ("TurbulentKineticEnergy", "TurbulentDissipationRate"), "m2/s3"),
        ("CH4", ("TurbulentEnergyKinetic", "TurbulentDissipationRate"), "Rate in 1/s"),
        ("mean-ch4", ("rmse-ch4",), "rmse-ch4 as its rms"),
        ("CH4.Mass Fraction.Trnavg", ("CH4.Mass Fraction.Trnsdv",), "Trnsdv as its rms"),
        ("MeanofMassFractionofCH4", ("VarianceofMassFractionofCH4",), "as its variance"),
    ],
)
def test_each_solvers_fluctuations_are_found(gas, others, used):
    data = box({gas: 0.05, **dict.fromkeys(others, 0.01)})
    row, _ = totals(data, concentration=gas, basis="Mass fraction")
    assert row["arrays_used"].endswith(used)
    assert row["flammable_volume_m3"] == pytest.approx(1)


def test_a_stated_basis_is_taken_and_must_not_be_contradicted():
    for name, units in (("METHANE VOLUME FRACTION", None), ("CH4", {"CH4": "mol/mol"})):
        data = box({name: 0.12}, units)  # too rich by mass
        assert totals(data, concentration=name)[0]["flammable_volume_m3"] == pytest.approx(1)
        with pytest.raises(InputError, match="is a mole fraction, but basis"):
            totals(data, concentration=name, basis="Mass fraction")
    assert (
        "named like a mass"
        in totals(box({"Y_CH4": 0.1}), **{**METHANE, "concentration": "Y_CH4"})[1]
    )
    with pytest.raises(InputError, match="is in kg/m3"):
        totals(box({"CH4": 0.1}, {"CH4": "kg/m3"}), **METHANE)
    with pytest.raises(InputError, match="Set fuel"):
        name = "HYDROGEN CYANIDE VOLUME FRACTION"
        totals(box({name: 0.1}), concentration=name)


def test_blocks_that_mix_quantities_are_refused_by_name():
    hot, fire = grid(points={"Values": 900}), grid(points={"Values": 100})
    with pytest.raises(InputError, match="'a' and 'b' lie on the same cells"):
        kilowatts(slices(a=hot, b=fire), heat_release="Values")
    with pytest.raises(InputError, match="'a' and 'b' lie on the same cells"):
        OccurrenceOverTime().apply(Transient([0, 1], lambda _: slices(a=hot, b=fire)))
    apart = slices(
        m_STRUCTURED_HRRPUV=fire, n_STRUCTURED_TEMPERATURE=grid((1, 2), points={"Values": 9})
    )
    with pytest.raises(InputError, match="HRRPUV, TEMPERATURE"):
        kilowatts(apart, heat_release="Values")
    sheet = grid(z=(0,), points={"Values": 900})
    found = kilowatts(slices(m=grid(), m_STRUCTURED_HRRPUV=fire, sheet=sheet))
    assert found == (pytest.approx(100), "Values in kW/m3", "")


@pytest.mark.parametrize(
    ("block", "steps", "share"), [("m_STRUCTURED_HRRPUV", 3, 1 / 3), ("m", 11, 0.5 / 1.1)]
)
def test_only_the_frames_that_vtks_fds_reader_repeats_are_left_out(block, steps, share):
    def held(time):
        return slices(**{block: grid(cells={"Values": (0, 300, 100)[int(time // 5)]})})

    counter = OccurrenceOverTime(quantity="heat_release", heat_release_unit="kW/m3")
    output, said = heard(counter, Transient(range(11), held))
    assert output.GetFieldData().GetArray("steps_counted").GetValue(0) == steps
    assert on_cells(output.GetBlock(0), FLAME) == pytest.approx(share)
    assert ("only repeat" in said) == (steps < 11)


def test_a_coarse_surface_near_the_fire_is_warned_of():
    fire = grid(*[np.linspace(0, 1, 5)] * 3, cells={"HRRPUV": 500})
    for count, warns in ((2, True), (81, False)):
        side = np.linspace(-20, 20, count)
        assert ("finer grid" in heard(CFDRadiation(), grid(side, side, (2,)), fire)[1]) == warns


@pytest.mark.parametrize("unit", ["Btu/ft3-s", "erg/cm3/s", "W cm^-3"])
def test_a_heat_release_in_a_unit_that_we_lack_is_not_taken_for_watts(unit):
    for fire in (box({f"Qdot [{unit}]": 1e6}), box({"Qdot": 1e6}, {"Qdot": unit})):
        with pytest.raises(InputError, match="Convert it"):
            kilowatts(fire)
        power, _, said = kilowatts(fire, heat_release_unit="W/m3")
        assert power == pytest.approx(1e3) and unit in said


def test_a_label_that_is_no_unit_leaves_the_name_to_say():
    power, used, said = kilowatts(box({"HRRPUV": 100}, {"HRRPUV": "unit"}))
    assert (power, used, said) == (pytest.approx(100), "HRRPUV in kW/m3", "")


@pytest.mark.parametrize("unit", ["%LFL", "mg/m3", "g/kg", "ppb"])
def test_a_concentration_in_a_unit_that_we_lack_is_not_taken_for_a_fraction(unit):
    name = f"CH4 [{unit}]"
    with pytest.raises(InputError, match=f"is in {unit}, but must be a mass or a mole"):
        totals(box({name: 0.9}), **{**METHANE, "concentration": name})


@pytest.mark.parametrize(
    ("name", "value", "used"),
    [
        ("CH4 [% v/v]", 10, "mole fraction in percent"),
        ("CH4 (mol%)", 10, "mole fraction in percent"),
        ("CH4 [wt%]", 5, "mass fraction in percent"),
        ("CH4 [ppmw]", 5e4, "mass fraction in ppm"),
        ("CH4 mass fraction [lb/lb]", 0.05, "mass fraction"),
        ("CH4 mass fraction (S1)", 0.05, "mass fraction"),
        ("CH4 mass fraction (source-1)", 0.05, "mass fraction"),
    ],
)
def test_a_unit_that_says_its_basis(name, value, used):
    row, _ = totals(box({name: value}), concentration=name, variance="intensity")
    assert row["arrays_used"] == f"{name} as a {used}"
    assert row["flammable_volume_m3"] == pytest.approx(1)


def test_rankine_is_not_kelvin_nor_square_feet_square_metres():
    row, said = totals(box({"CH4": 0.1, "Temperature [R]": 519}), **METHANE)
    assert row["flammable_mass_kg"] == methane_kg(288.15) and "is in R" in said
    turbulent = {**METHANE, "variance": "auto"}
    with pytest.raises(InputError, match="is in ft2/s2, but must be in m2/s2"):
        totals(box({"CH4": 0.1, "k [ft2/s2]": 1, "epsilon": 1}), **turbulent)
    row, _ = totals(box({"CH4": 0.1, "k [J/kg]": 1, "omega (/s)": 1}), **turbulent)
    assert "omega (/s) in 1/s" in row["arrays_used"]


def test_brackets_that_hold_no_unit_tell_arrays_apart():
    others = {"temperature (wall)": 600, "Density (CH4)": 0.5, "temperature": 230}
    assert totals(box({"CH4": 0.1, **others}), **METHANE)[0]["flammable_mass_kg"] == methane_kg(230)
    name = "Mole Fraction (CH4)"
    variances = {f"Variance of {name}": 0.001, "Variance of Mole Fraction (O2)": 0.01}
    row, _ = totals(box({name: 0.1, **variances}), concentration=name)
    assert row["variance_source"] == f"the variance array Variance of {name}"


@pytest.mark.parametrize(
    ("name", "species"),
    [
        *[("C2H4", "ethylene"), ("NH3Mean", "ammonia"), ("Y_H2S", "hydrogen_sulfide")],
        *[("CO", "carbon_monoxide"), ("Mass fraction of co", "carbon_monoxide"), ("CO2", "co2")],
        *[("CARBON MONOXIDE VOLUME FRACTION", "carbon_monoxide"), ("C7H16", "heptane")],
        *[("HYDROGEN SULFIDE MASS FRACTION", "hydrogen_sulfide"), ("IC8H18", "isooctane")],
        *[("N-HEPTANE MASS FRACTION", "heptane"), ("ch3oh", "methanol"), ("C3H6", "propylene")],
        *[("MassFractionofC2H2", "acetylene"), ("WATER VAPOR MASS FRACTION", "water")],
        *[("iso-butane.Mass Fraction", "isobutane"), ("CH4 [vol%]", "methane")],
        *[("CH4_volume", "methane"), ("CH4 mol", "methane"), ("ch4_centreline", "methane")],
        *[(other, None) for other in ("Co", "CoMean", "C1", "c2", "ETHYLENE OXIDE MASS FRACTION")],
        *[(other, None) for other in ("methyl acetylene", "ethylene-glycol", "cyclo-hexane")],
    ],
)
def test_species_by_their_solvers_names(name, species):
    assert solver_names.species_named(name) == species


def test_a_toxic_cloud_has_its_own_limits_and_a_warning():
    def found(share, **values):
        values = {"concentration": "NH3", "basis": "Mole fraction", **values}
        sums, notes = totals(box({"NH3": share}), **values)
        return sums["flammable_volume_m3"], notes

    assert found(0.1)[0] == 0 and found(0.2)[0] == pytest.approx(1)  # it burns from 15 to 28 %
    assert "toxic" in found(0.2)[1] and "toxic" in found(0.2, fuel="NH3\t90\nH2\t10")[1]
    with pytest.raises(InputError, match="sum to 95 %"):
        found(0.2, fuel="NH3 90, H2 5")
