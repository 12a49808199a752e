"""Write physics/source/species_table.py, since the plugin can import none of these libraries.

CoolProp gives the molar mass, critical point, heat capacities and liquid density of each fluid
that it has, and `chemicals` those of the rest. `chemicals` gives the heats of formation, the
melting points and the flammable limits, and Cantera the flame temperatures.
"""

from __future__ import annotations

import functools
import math
from pathlib import Path

import cantera
import chemicals
import CoolProp
import numpy as np
from chemicals import heat_capacity, safety, volume
from CoolProp.CoolProp import PropsSI

from pv_jetfire.physics.constants import GAS_CONSTANT
from pv_jetfire.physics.source.species import HEAT_CAPACITY_TEMPERATURES, Species

TABLE = Path(__file__).parents[1] / "pv_jetfire/physics/source/species_table.py"

# fmt: off
CAS_NUMBERS = {
    "alkane": {
        "methane": "74-82-8", "ethane": "74-84-0", "propane": "74-98-6", "butane": "106-97-8",
        "isobutane": "75-28-5", "pentane": "109-66-0", "isopentane": "78-78-4",
        "neopentane": "463-82-1", "hexane": "110-54-3", "isohexane": "107-83-5",
        "3_methylpentane": "96-14-0", "neohexane": "75-83-2", "diisopropyl": "79-29-8",
        "heptane": "142-82-5", "octane": "111-65-9", "isooctane": "540-84-1",
        "nonane": "111-84-2", "decane": "124-18-5"},
    "alkene": {
        "ethylene": "74-85-1", "propylene": "115-07-1", "1_butene": "106-98-9",
        "cis_2_butene": "590-18-1", "trans_2_butene": "624-64-6", "isobutene": "115-11-7"},
    "alkyne": {"acetylene": "74-86-2"},
    "hydrogen": {"hydrogen": "1333-74-0"},
    "sootless": {
        "carbon_monoxide": "630-08-0", "hydrogen_sulfide": "7783-06-4", "ammonia": "7664-41-7",
        "methanol": "67-56-1"},
    "inert": {
        "co2": "124-38-9", "nitrogen": "7727-37-9", "water": "7732-18-5", "argon": "7440-37-1",
        "helium": "7440-59-7"},
}
# Zabetakis's limits (recalled), and the flame temperature, K, and Planck absorption, 1/m, with
# which HyRAM+ fitted its radiant fraction. The validation rests on these.
FIXED = {
    "methane": ((0.05, 0.15), 2132.0, 0.52), "ethane": ((0.03, 0.124), 2207.0, 0.49),
    "propane": ((0.021, 0.095), 2231.0, 0.48), "butane": ((0.018, 0.084), 2240.0, 0.48),
    "hydrogen": ((0.04, 0.75), 2208.0, 0.23),
}
# An isomer stands in where no limits are listed.
LIMITS_LIKE = {
    "isohexane": "110-54-3", "3_methylpentane": "110-54-3", "diisopropyl": "110-54-3",
    "trans_2_butene": "590-18-1",
}
# fmt: on


def in_coolprop(cas: str) -> bool:
    try:
        return PropsSI("Tcrit", cas) > 0
    except ValueError:
        return False


def critical_point(cas: str) -> tuple[float, ...]:
    """K, Pa and the acentric factor."""
    if in_coolprop(cas):
        return tuple(PropsSI(name, cas) for name in ("Tcrit", "pcrit", "acentric"))
    return chemicals.Tc(cas), chemicals.Pc(cas), chemicals.omega(cas)


def heat_capacities(cas: str) -> list[float]:
    """J/(mol K). A fit may turn upwards far below the melting point, which no gas does."""
    if in_coolprop(cas):
        found = [
            PropsSI("Cp0molar", "T|gas", kelvin, "Dmolar", 1e-9, cas)
            for kelvin in HEAT_CAPACITY_TEMPERATURES
        ]
    else:
        terms = heat_capacity.TRC_gas_data.loc[cas, [f"a{index}" for index in range(8)]]
        found = [heat_capacity.TRCCp(kelvin, *terms) for kelvin in HEAT_CAPACITY_TEMPERATURES]
    return np.maximum(np.minimum.accumulate(found[::-1])[::-1], 2.5 * GAS_CONSTANT).tolist()


def rackett_compressibility(cas: str) -> float:
    """From the liquid at 0.65 of the critical temperature, which is near the boiling point."""
    critical, pressure, omega = critical_point(cas)
    if in_coolprop(cas):
        kelvin = max(0.65 * critical, PropsSI("Ttriple", cas) + 1)
        molar_volume = 1 / PropsSI("Dmolar", "T", kelvin, "Q", 0, cas)
    else:
        kelvin = 0.65 * critical
        molar_volume = volume.COSTALD(kelvin, critical, chemicals.Vc(cas), omega)
    reduced = molar_volume * pressure / (GAS_CONSTANT * critical)
    return reduced ** (1 / (1 + (1 - kelvin / critical) ** (2 / 7)))


def limits(name: str, cas: str) -> tuple[float, float]:
    """NFPA 497's, or else IEC 60079-20-1's. NFPA's upper limit for nonane is half of any other."""
    cas = LIMITS_LIKE.get(name, cas)
    listed = safety.NFPA in safety.LFL_methods(CASRN=cas) and name != "nonane"
    method = safety.NFPA if listed else safety.IEC
    return safety.LFL(CASRN=cas, method=method), safety.UFL(CASRN=cas, method=method)


@functools.cache
def burnt_gas() -> cantera.Solution:
    wanted = {"CO2", "CO", "H2O", "H2", "O2", "N2", "OH", "H", "O", "NO", "SO2", "SO"}
    known = cantera.Species.list_from_file("nasa_gas.yaml")
    return cantera.Solution(thermo="ideal-gas", species=[s for s in known if s.name in wanted])


def flame_temperature(products: dict[str, float], oxygen: float, heat: float) -> float:
    """K at equilibrium, in just enough air at 25 C and 1 atm; `heat` is in J/mol."""
    gas = burnt_gas()
    moles = {**products, "N2": products.get("N2", 0.0) + oxygen * 79.05 / 20.95}
    gas.TPX = 298.15, cantera.one_atm, moles
    kilograms = sum(moles.values()) * gas.mean_molecular_weight / 1e3
    gas.HP = gas.enthalpy_mass + heat / kilograms, cantera.one_atm
    gas.equilibrate("HP")
    return gas.T


def burning(name: str, cas: str, formula: str) -> dict[str, object]:
    atoms = chemicals.simple_formula_parser(formula)
    products = chemicals.combustion_stoichiometry(atoms)
    oxygen = -products.pop("O2")
    formed = {"CO2": "124-38-9", "H2O": "7732-18-5", "SO2": "7446-09-5", "N2": "7727-37-9"}
    heat = chemicals.Hfg(cas) - sum(
        moles * chemicals.Hfg(formed[one]) for one, moles in products.items()
    )
    # Steam alone absorbs as hydrogen's products do; any other products are taken as propane's.
    absorption = FIXED["propane" if {"CO2", "SO2"} & set(products) else "hydrogen"][2]
    own = (limits(name, cas), flame_temperature(products, oxygen, heat), absorption)
    return {
        "heat_of_combustion": heat,
        "oxygen_demand": oxygen,
        "products": sum(products.values()),
        **dict(zip(("limits", "flame_temperature", "planck_absorption"), FIXED.get(name, own))),
    }


def species(name: str, cas: str, family: str) -> Species:
    chemical = chemicals.search_chemical(cas)
    return Species(
        round(PropsSI("molar_mass", cas) if in_coolprop(cas) else chemical.MW / 1e3, 6),
        *critical_point(cas),
        tuple(heat_capacities(cas)),
        **({} if family == "inert" else burning(name, cas, chemical.formula)),
        rackett_compressibility=rackett_compressibility(cas),
        melting_point=chemicals.Tm(cas) or 0.0,
        formula=chemical.formula,
        family=family,
    )


def written(value: object, digits: int = 5) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(written(item, 4) for item in value)})"
    if isinstance(value, str):
        return f'"{value}"'
    assert math.isfinite(value)
    return repr(float(f"{value:.{digits}g}"))


def table() -> str:
    lines = [
        '"""Constants of pure substances, written by tools/write_species.py. Do not edit.',
        "",
        f"From CoolProp {CoolProp.__version__}, chemicals {chemicals.__version__} and Cantera "
        f"{cantera.__version__}.",
        '"""',
        "",
        "from pv_jetfire.physics.source.species import Species",
        "",
        "# fmt: off",
        "SPECIES = {",
    ]
    for family, members in CAS_NUMBERS.items():
        for name, cas in members.items():
            cells = [written(value) for value in vars(species(name, cas, family)).values()]
            rows = (", ".join(row) for row in (cells[:4], cells[4:5], cells[5:11], cells[11:]))
            lines.append(f'    "{name}": Species(\n        ' + ",\n        ".join(rows) + "),")
    return "\n".join([*lines, "}", "# fmt: on", ""])


if __name__ == "__main__":
    TABLE.write_text(table(), encoding="utf-8")
