"""Pure gases and their mixtures."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.parameters import Parameter, normal_name
from pv_jetfire.physics.constants import AIR_MOLAR_MASS
from pv_jetfire.physics.source.composition import read_composition
from pv_jetfire.physics.source.names import BLENDS, PLUS_FRACTIONS
from pv_jetfire.physics.source.species import Species
from pv_jetfire.physics.source.species_table import SPECIES

OXYGEN_IN_AIR = 0.2095  # by volume
CUSTOM = "custom"
LPG = ("propane", "butane", "isobutane")
_SMALL_PLUS_FRACTION = 0.02  # by mole
_LONGEST_SHOWN = 60  # characters of a refused composition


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
        oxygen = heat / 410e3
        # CnH(2n+2) takes (3n + 1)/2 O2 and gives 2n + 1 mol.
        products = 1 + 2 * max(2 * oxygen - 1, 0) / 3
        # A critical point this far off leaves the gas ideal at any pressure.
        species = Species(
            molar_mass, 1.0, 1e12, 0.0, capacities, heat, oxygen, limits, 2230.0, 0.48, products
        )
        return cls(((CUSTOM, 1.0),), species)

    @classmethod
    def of(cls, fuel: str | Mapping[str, float]) -> Fuel:
        """From a name, mole fractions, or a composition as text, such as 'C1 80, CO2 20'.

        >>> round(Fuel.of("CH4").stoichiometric_mass_fraction, 3)
        0.055
        """
        checked = FUEL.check(fuel)
        parts = {checked: 1.0} if isinstance(checked, str) else checked
        fractions: dict[str, float] = {}
        for name, share in parts.items():
            if name in PLUS_FRACTIONS and share > _SMALL_PLUS_FRACTION:
                grams = 1e3 * cls(tuple(BLENDS[name].items())).molar_mass
                warn(
                    f"{name.upper()} is {100 * share:.3g} % of the moles, and is taken as alkanes "
                    f"of {grams:.0f} g/mol. If yours is heavier, give the composition by mass."
                )
            for species, fraction in BLENDS.get(name, {name: 1.0}).items():
                fractions[species] = fractions.get(species, 0.0) + fraction * share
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

    def family_share(self, *families: str) -> float:
        """Of the heat released."""
        heat = sum(
            x * one.heat_of_combustion for one, x in self.components if one.family in families
        )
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
        moles = self.mole_average("products")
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
    """A fuel's name, or a composition as a mapping or as text. Its normal form is by mole."""

    may_be_custom: bool = False
    choices: tuple[str, ...] = ()  # other words that stand in place of a fuel

    @property
    def _words(self) -> list[str]:
        return [CUSTOM] * self.may_be_custom + list(self.choices)

    @property
    def listed(self) -> list[str]:
        """The names for a list to choose from: the blends, then each substance that burns."""
        blends = [name for name in BLENDS if name not in PLUS_FRACTIONS]
        burning = [name for name, species in SPECIES.items() if species.heat_of_combustion]
        return [*self.choices, *blends, *sorted(burning), *[CUSTOM] * self.may_be_custom]

    @property
    def allowed(self) -> str:
        # It names no chemical, which would read as advice to use that for one that we lack.
        others = "".join(f", or {word!r}" for word in self._words)
        return f"a name or a composition from the Fuels page, in fractions or percent{others}"

    def _convert(self, value: Any) -> str | dict[str, float]:
        if isinstance(value, str) and normal_name(value) in self._words:
            return normal_name(value)
        if not isinstance(value, (str, Mapping)):
            raise self.refuse(value)
        try:
            fuel = read_composition(value)
        except InputError as error:
            long = isinstance(value, str) and len(value) > _LONGEST_SHOWN
            shown = f"{str(value)[:_LONGEST_SHOWN]}..." if long else value
            raise self.refuse(shown, f" {error}") from None
        names = [fuel] if isinstance(fuel, str) else fuel
        if not any(name in BLENDS or SPECIES[name].heat_of_combustion for name in names):
            raise self.refuse(value, " Nothing in it burns.")
        return fuel


FUEL = FuelParameter(
    "fuel",
    "methane",
    "The released fluid: a name, or a composition such as 'C1 90, C2 7, CO2 3'.",
)
