"""Pure gases and their mixtures."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.parameters import Parameter, normal_name, suggestion
from pv_jetfire.physics.constants import AIR_MOLAR_MASS

OXYGEN_IN_AIR = 0.2095  # by volume
HEAT_CAPACITY_TEMPERATURES = (50, 100, 150, 200, 250, 300, 400, 600, 1000)  # K


@dataclasses.dataclass(frozen=True)
class Species:
    molar_mass: float  # kg/mol
    critical_temperature: float  # K
    critical_pressure: float  # Pa
    acentric_factor: float
    heat_capacities: tuple[float, ...]  # ideal gas, J/(mol K), at HEAT_CAPACITY_TEMPERATURES
    heat_of_combustion: float = 0.0  # net, J/mol
    oxygen_demand: float = 0.0  # mol O2 a mol
    limits: tuple[float, float] = (0.0, 0.0)  # lower and upper flammable limit, by volume
    flame_temperature: float = 0.0  # adiabatic, K
    planck_absorption: float = 0.0  # of the products, 1/m


# Critical constants and ideal-gas heat capacities are rounded from CoolProp's reference fluids.
# fmt: off
SPECIES = {
    "methane": Species(
        0.016043, 190.56, 4.599e6, 0.011, (33.3, 33.3, 33.3, 33.5, 34.3, 35.8, 40.6, 52.5, 72.8),
        802.3e3, 2.0, (0.05, 0.15), 2132.0, 0.52),
    "ethane": Species(
        0.030069, 305.32, 4.872e6, 0.099, (33.4, 35.7, 38.7, 42.3, 47.0, 52.7, 65.4, 89.2, 122.6),
        1428.6e3, 3.5, (0.03, 0.124), 2207.0, 0.49),
    "propane": Species(
        0.044096, 369.89, 4.251e6, 0.152, (33.9, 41.3, 48.9, 56.0, 64.3, 73.7, 93.6, 128.3, 174.3),
        2043.1e3, 5.0, (0.021, 0.095), 2231.0, 0.48),
    "butane": Species(
        0.058122, 425.13, 3.796e6, 0.201, (38.1, 55.4, 67.3, 76.4, 86.8, 98.9, 124.8, 169.3, 227.4),
        2657.3e3, 6.5, (0.018, 0.084), 2240.0, 0.48),
    "hydrogen": Species(
        0.002016, 33.14, 1.296e6, -0.219, (20.8, 22.6, 25.4, 27.3, 28.3, 28.8, 29.2, 29.3, 30.2),
        241.8e3, 0.5, (0.04, 0.75), 2208.0, 0.23),
    "co2": Species(
        0.044010, 304.13, 7.377e6, 0.224, (29.1, 29.2, 30.2, 32.4, 34.8, 37.2, 41.3, 47.3, 54.3)),
    "nitrogen": Species(
        0.028013, 126.19, 3.396e6, 0.037, (29.1, 29.1, 29.1, 29.1, 29.1, 29.1, 29.2, 30.1, 32.7)),
}
# fmt: on

# A lean pipeline gas; the composition is ours.
BLENDS = {
    "natural_gas": {
        "methane": 0.93,
        "ethane": 0.045,
        "propane": 0.01,
        "nitrogen": 0.01,
        "co2": 0.005,
    }
}
ALIASES = {
    "ch4": "methane",
    "c2h6": "ethane",
    "c3h8": "propane",
    "c4h10": "butane",
    "n_butane": "butane",
    "h2": "hydrogen",
    "n2": "nitrogen",
    "carbon_dioxide": "co2",
    "ng": "natural_gas",
    "naturalgas": "natural_gas",
}
CUSTOM = "custom"
FUEL_NAMES = ("methane", "natural_gas", "ethane", "propane", "butane", "hydrogen")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


@dataclasses.dataclass(frozen=True)
class Fuel:
    """The released gas, inerts included."""

    mole_fractions: tuple[tuple[str, float], ...]
    own_species: Species | None = None  # what CUSTOM stands for

    @classmethod
    def custom(
        cls, molar_mass: float, heat_of_combustion: float, lower: float, upper: float | None
    ) -> Fuel:
        """An ideal gas of which a data sheet gives this much, in kg/mol, J/kg and by volume.

        Its heat capacity is that of an alkane as heavy, and its oxygen demand is 1 mol for each
        410 kJ (Thornton's rule). With no `upper` limit it takes Zabetakis's 6.5 sqrt(lower), in
        percent. Both rules are recalled.

        >>> round(Fuel.custom(0.044096, 46.33e6, 0.021, None).stoichiometric_mass_fraction, 3)
        0.06
        """
        alkanes = [SPECIES[name] for name in ("hydrogen", "methane", "ethane", "propane", "butane")]
        masses = [one.molar_mass for one in alkanes]
        capacities = tuple(
            float(np.interp(molar_mass, masses, column)) * max(molar_mass / masses[-1], 1.0)
            for column in zip(*(one.heat_capacities for one in alkanes))
        )
        heat = heat_of_combustion * molar_mass
        limits = (lower, upper or min(max(0.65 * math.sqrt(lower), 2 * lower), 0.99))
        # A critical point this far off leaves the gas ideal at any pressure.
        species = Species(
            molar_mass, 1.0, 1e12, 0.0, capacities, heat, heat / 410e3, limits, 2230.0, 0.48
        )
        return cls(((CUSTOM, 1.0),), species)

    @classmethod
    def of(cls, fuel: str | Mapping[str, float]) -> Fuel:
        """From a name, mole fractions, or text such as 'methane: 0.8, co2: 0.2'.

        >>> round(Fuel.of("CH4").stoichiometric_mass_fraction, 3)
        0.055
        """
        checked = FUEL.check(fuel)
        parts = {checked: 1.0} if isinstance(checked, str) else checked
        total = sum(parts.values())
        fractions: dict[str, float] = {}
        for name, share in parts.items():
            for species, fraction in BLENDS.get(name, {name: 1.0}).items():
                fractions[species] = fractions.get(species, 0.0) + fraction * share / total
        return cls(tuple(sorted(item for item in fractions.items() if item[1] > 0)))

    @cached_property
    def components(self) -> list[tuple[Species, float]]:
        return [
            (self.own_species or SPECIES[name], fraction) for name, fraction in self.mole_fractions
        ]

    def fraction_of(self, name: str) -> float:
        return dict(self.mole_fractions).get(name, 0.0)

    def mole_average(self, attribute: str) -> float:
        return sum(getattr(species, attribute) * share for species, share in self.components)

    def heat_average(self, attribute: str) -> float:
        """Averaged by each species' share of the heat released."""
        weighted = sum(
            getattr(species, attribute) * species.heat_of_combustion * share
            for species, share in self.components
        )
        return weighted / self.mole_average("heat_of_combustion")

    def heat_share(self, *names: str) -> float:
        heat = sum(self.fraction_of(name) * SPECIES[name].heat_of_combustion for name in names)
        return heat / self.mole_average("heat_of_combustion")

    @cached_property
    def molar_mass(self) -> float:
        """kg/mol"""
        return self.mole_average("molar_mass")

    @property
    def heat_of_combustion(self) -> float:
        """Net, J a kg of the released gas."""
        return self.mole_average("heat_of_combustion") / self.molar_mass

    @property
    def stoichiometric_mass_fraction(self) -> float:
        air = self.mole_average("oxygen_demand") / OXYGEN_IN_AIR * AIR_MOLAR_MASS
        return self.molar_mass / (self.molar_mass + air)

    @property
    def product_molar_mass(self) -> float:
        """Of the stoichiometric products, kg/mol."""
        # CnH(2n+2) takes (3n + 1)/2 O2 and gives 2n + 1 mol; n = 0 is hydrogen, or an inert.
        moles = sum(
            share * (1 + 2 * max(2 * species.oxygen_demand - 1, 0) / 3)
            for species, share in self.components
        )
        moles += self.mole_average("oxygen_demand") * (1 / OXYGEN_IN_AIR - 1)
        return self.molar_mass / self.stoichiometric_mass_fraction / moles

    def to_mole_fraction(self, mass_fraction: Any) -> Any:
        """Of this gas in air."""
        ratio = self.molar_mass / AIR_MOLAR_MASS
        return mass_fraction / (mass_fraction + (1 - mass_fraction) * ratio)

    def to_mass_fraction(self, mole_fraction: Any) -> Any:
        """Of this gas in air."""
        mass = mole_fraction * (self.molar_mass / AIR_MOLAR_MASS)
        return mass / (mass + 1 - mole_fraction)


@dataclasses.dataclass(frozen=True)
class FuelParameter(Parameter):
    """A fuel's name, or mole fractions as a mapping or as text."""

    may_be_custom: bool = False

    @property
    def allowed(self) -> str:
        return (
            f"one of {', '.join(FUEL_NAMES)}, or mole fractions of these, co2 and nitrogen that "
            f"sum to 1, such as 'methane: 0.8, co2: 0.2'{f', or {CUSTOM!r}' * self.may_be_custom}"
        )

    def _convert(self, value: Any) -> str | dict[str, float]:
        if self.may_be_custom and isinstance(value, str) and normal_name(value) == CUSTOM:
            return CUSTOM
        if isinstance(value, str) and not re.search("[:=]", value):
            name = self._known(value, value)
            self._require_fuel({name: 1.0}, value)
            return name
        fractions: dict[str, float] = {}
        for name, share in self._pairs(value):
            known = self._known(name, value)
            if known in fractions:
                raise self.refuse(value, f" {known} is given twice.")
            fractions[known] = share
        total = sum(fractions.values())
        if not math.isfinite(total) or any(share < 0 for share in fractions.values()):
            raise self.refuse(value)
        if abs(total - 1) > 0.0101:
            percent = " Are they in percent?" if abs(total - 100) < 2 else ""
            raise self.refuse(value, f" These sum to {total:g}.{percent}")
        self._require_fuel(fractions, value)
        return fractions

    def _pairs(self, value: Any) -> list[tuple[str, float]]:
        try:
            if isinstance(value, str):
                items = re.split("[,;]", re.sub("[{}'\"]", "", value))
                pairs: Any = [re.split("[:=]", item) for item in items if item.strip()]
            else:
                pairs = value.items()
            return [(str(name), float(share)) for name, share in pairs]
        except (AttributeError, TypeError, ValueError):
            raise self.refuse(value) from None

    def _known(self, text: str, value: Any) -> str:
        name = normal_name(text).translate(_SUBSCRIPTS)
        name = ALIASES.get(name, name)
        if name not in SPECIES and name not in BLENDS:
            hint = suggestion(name, [*SPECIES, *BLENDS])
            raise self.refuse(value, f" {text.strip()!r} is not known.{hint}")
        return name

    def _require_fuel(self, fractions: Mapping[str, float], value: Any) -> None:
        if not any(name in FUEL_NAMES and share > 0 for name, share in fractions.items()):
            raise self.refuse(value, " Nothing in it burns.")


FUEL = FuelParameter(
    "fuel",
    "methane",
    f"The released gas: {', '.join(FUEL_NAMES)}, or mole fractions such as "
    "'methane: 0.8, co2: 0.2' (co2 and nitrogen are the inerts).",
)
