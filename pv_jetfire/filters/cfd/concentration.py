"""What a concentration array means: its basis, its unit and its gas."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.cfd.naming import arrays, solver_names
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.parameters import Choice, Number, Parameter
from pv_jetfire.physics.constants import AIR_MOLAR_MASS
from pv_jetfire.physics.dispersion.cloud_gas import CloudGas
from pv_jetfire.physics.source.cautions import warn_if_toxic
from pv_jetfire.physics.source.fuels import SPECIES, Fuel, FuelParameter
from pv_jetfire.physics.source.limits import flammable_limits, warn_if_uncertain
from pv_jetfire.physics.vectors import Array

_UNITS = {"fraction": 1.0, "percent": 1e-2, "ppm": 1e-6}
_UNSET = "Not set"
_BASIS_OF_UNIT = {"kg/kg": solver_names.BY_MASS, "mol/mol": solver_names.BY_MOLE}
_NUMERICAL, _HOPELESS = 0.01, 0.2  # strays from 0..1 that are clipped silently, and refused
_PERCENT = (1.0, 100.0, "Is it in percent? 5 % is 0.05.")

# fmt: off
GAS_PARAMETERS: tuple[Parameter, ...] = (
    Parameter(
        "other_species", "", "More arrays to add to the concentration, such as 'C2H6, H2'.",
        group="Gas", advanced=True),
    Choice(
        "basis", _UNSET,
        "Whether the array is by mass or by mole (volume); needed unless its name or file says.",
        group="Gas", choices=(_UNSET, solver_names.BY_MASS, solver_names.BY_MOLE)),
    Choice(
        "concentration_unit", "fraction", "The unit of the concentration and of its rms.",
        group="Gas", choices=tuple(_UNITS)),
    FuelParameter(
        "fuel", "auto",
        "The gas that the concentration measures, as a name or a composition; 'auto' reads the "
        "array's name, such as CH4.",
        group="Gas", choices=("auto",)),
    Number(
        "lower_limit", None, "The lower flammable limit by volume, in place of the fuel's.",
        group="Gas", advanced=True, minimum=1e-6, maximum=0.99, slip=_PERCENT),
    Number(
        "upper_limit", None, "The upper flammable limit by volume, in place of the fuel's.",
        group="Gas", advanced=True, minimum=1e-6, maximum=1.0, slip=_PERCENT),
    Number(
        "molar_mass", None, "The gas's molar mass, in place of the fuel's.", "kg/mol",
        group="Gas", advanced=True, minimum=1e-3, maximum=0.5,
        slip=(1.0, 500.0, "Is it in g/mol? Ethanol is 0.046.")),
)
# fmt: on


def _basis(names: Sequence[str], typed: str, catalogue: arrays.Catalogue) -> str:
    """What was typed, or what every array states. They must not disagree."""
    stated = {}
    for name in names:
        meaning, unit = catalogue.meaning(name), catalogue.declared_unit(name)
        if unit not in (None, *_BASIS_OF_UNIT, *_UNITS):
            raise InputError(f"{name!r} is in {unit}, but must be a mass or a mole fraction.")
        stated[name] = _BASIS_OF_UNIT.get(unit or "") or solver_names.basis_stated(meaning)
        if not stated[name] and solver_names.is_amount_in_a_volume(meaning):
            warn(f"{name!r} is read as a fraction, but is named as an amount in a m3.")
        hint = solver_names.basis_hinted(meaning)
        if not stated[name] and hint and typed not in (_UNSET, hint):
            warn(f"{name!r} is named like a {hint.lower()}, but basis (Basis) is {typed!r}.")
    if typed == _UNSET and not all(stated.values()):
        raise InputError(
            "Set basis (Basis) to 'Mass fraction' or 'Mole fraction'. It is never guessed: "
            "4 % of hydrogen by volume is 0.29 % by mass."
        )
    basis = str(stated[names[0]]) if typed == _UNSET else typed
    for name, own in stated.items():
        if own and own != basis:
            other = f"{names[0]!r} is a" if typed == _UNSET else "basis (Basis) is"
            raise InputError(f"{name!r} is a {own.lower()}, but {other} {basis.lower()}.")
    return basis


def _unit(names: Sequence[str], typed: str, catalogue: arrays.Catalogue) -> str:
    """A declared unit outranks the default, but not a unit that was chosen."""
    declared = (catalogue.declared_unit(name) or "" for name in names)
    units = {"fraction" if unit in _BASIS_OF_UNIT else unit for unit in declared} & set(_UNITS)
    if len(units) > 1:
        raise InputError(f"{', '.join(names)} are not in one unit: {', '.join(sorted(units))}.")
    if units <= {typed}:
        return typed
    own = units.pop()
    unit = own if typed == "fraction" else typed
    warn(
        f"The concentration is read as {unit!r}: concentration_unit (ConcentrationUnit) is "
        f"{typed!r}, but {names[0]!r} is given as {own!r}."
    )
    return unit


class GasArrays:
    """The sum of some arrays, as the user and the file have described them."""

    def __init__(
        self, names: Sequence[str], values: Mapping[str, Any], catalogue: arrays.Catalogue
    ) -> None:
        self.names, self._values = list(names), values
        basis = _basis(names, values["basis"], catalogue)
        self._unit = _unit(names, values["concentration_unit"], catalogue)
        self.by_mass, self.scale = basis == solver_names.BY_MASS, _UNITS[self._unit]
        scaled = "" if self.scale == 1 else f" in {self._unit}"
        self.description = f"{' + '.join(names)} as a {basis.lower()}{scaled}"
        self.weighed = True  # False if the molar mass is unknown
        self._species = [solver_names.species_named(catalogue.meaning(name)) for name in names]
        self._fixed = self._fixed_gas()

    @classmethod
    def chosen(
        cls, parameter: Parameter, values: Mapping[str, Any], catalogue: arrays.Catalogue
    ) -> GasArrays:
        text = ", ".join(filter(None, [values[parameter.name], values["other_species"]]))
        names = catalogue.several(parameter, text)
        catalogue.refuse_if_several_quantities(names)
        return cls(names, values, catalogue)

    def _fixed_gas(self) -> CloudGas | None:
        """None if the make-up is to be taken from the arrays, place by place."""
        values, named = self._values, self._species
        if values["fuel"] != "auto":
            fuel = Fuel.of(values["fuel"])
            if all(named) and set(named) != set(dict(fuel.mole_fractions)):
                warn(
                    f"The concentration is taken as the whole of Fuel, {values['fuel']}, though "
                    f"its arrays are {', '.join(self.names)}."
                )
            warn_if_uncertain(fuel)
            warn_if_toxic(name for name, _ in fuel.mole_fractions)
            gas = CloudGas(fuel.molar_mass, *flammable_limits(fuel))
            if gas.lower >= 1 and not values["lower_limit"]:
                warn("This mixture is too inert to ignite, so nothing is flammable.")
            return gas
        warn_if_toxic(filter(None, named))
        if all(name and SPECIES[name].heat_of_combustion for name in named):
            if len(named) > 1:
                return None
            species = SPECIES[str(named[0])]
            return CloudGas(species.molar_mass, *species.limits)
        if values["lower_limit"] and values["upper_limit"]:
            self.weighed = values["molar_mass"] is not None
            if self.weighed or not self.by_mass:
                return CloudGas(AIR_MOLAR_MASS, values["lower_limit"], values["upper_limit"])
        raise InputError(
            f"Set fuel (Fuel): {', '.join(self.names)} does not say which gas burns. For a gas "
            "that is not offered, give LowerLimit, UpperLimit and MolarMass."
        )

    def check_range(self, totals: Iterable[Array], communicator: Communicator) -> float:
        """Of the arrays' sum as it is stored. Gives the greatest value."""
        least, most = arrays.extremes(totals, communicator)
        stray = max(-least * self.scale, most * self.scale - 1)
        found = (
            f"{' + '.join(self.names)} runs from {least:.4g} to {most:.4g}, and "
            f"concentration_unit (ConcentrationUnit) is {self._unit!r}."
        )
        if stray > _HOPELESS:
            raise InputError(f"The concentration must be from 0 to {1 / self.scale:g}, but {found}")
        if stray > _NUMERICAL:
            warn(f"The concentration was clipped to its possible range: {found}")
        if self.scale < 1 and 0 < most <= 1 + _NUMERICAL:
            warn(f"The concentration may be a plain fraction, as it is never above 1: {found}")
        return most

    def resolve(self, stored: Sequence[Array]) -> tuple[Array, CloudGas]:
        """The mole fraction, and the gas, from each array's values at the same places."""
        amounts = [np.maximum(values * self.scale, 0) for values in stored]
        species = [SPECIES[name] for name in self._species if name]
        gas = self._fixed or CloudGas.mixed(species, amounts, self.by_mass)
        typed = {"lower": "lower_limit", "upper": "upper_limit", "molar_mass": "molar_mass"}
        gas = dataclasses.replace(
            gas, **{field: self._values[n] for field, n in typed.items() if self._values[n]}
        )
        if np.any((gas.lower >= gas.upper) & (gas.lower < 1)):
            raise InputError(
                f"The lower limit, {np.max(gas.lower):.4g}, must be below the upper, "
                f"{np.min(gas.upper):.4g}. Check LowerLimit and UpperLimit."
            )
        total = np.minimum(np.sum(amounts, axis=0), 1.0)
        return (gas.to_mole_fraction(total) if self.by_mass else total), gas
