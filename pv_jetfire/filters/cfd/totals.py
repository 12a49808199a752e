"""The size of a flammable cloud, summed over cells."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pv_jetfire.analysis import flame_signs
from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.cfd.mesh.domain import Field
from pv_jetfire.filters.cfd.naming import solver_names
from pv_jetfire.filters.cfd.naming.array_units import AUTO, TEMPERATURE_UNIT, ArrayUnit
from pv_jetfire.filters.cfd.naming.arrays import Catalogue, extremes
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.parameters import ArrayName
from pv_jetfire.physics.constants import AIR_MOLAR_MASS, GAS_CONSTANT
from pv_jetfire.physics.dispersion.cloud_gas import CloudGas
from pv_jetfire.physics.release import PARAMETERS
from pv_jetfire.physics.vectors import Array

DENSITY = ArrayName(
    "density_array",
    "",
    "The mixture's density in kg/m3; by default one such as rho, or else an ideal gas at the "
    "result's temperature or at ambient.",
    group="Totals",
    advanced=True,
)
DENSITY_PARAMETERS = (
    DENSITY,
    *(
        dataclasses.replace(PARAMETERS[name], group="Totals", advanced=True)
        for name in ("ambient_temperature", "ambient_pressure")
    ),
)
SUMS = (
    "flammable_volume_m3",
    "flammable_mass_kg",
    "half_lfl_volume_m3",
    "factor_weighted_volume_m3",
    "volume_without_data_m3",
)
_LIKE_A_GAS = (0.1, 2.5)  # a density over the ideal gas's, from a flame to a cryogenic cloud
_BELIEVABLE = (15.0, 5000.0)  # K, from below liquid hydrogen to above any flame
_DOUBTFUL = {"K": (0.0, 60.0), "C": (60.0, np.inf)}  # least values that suggest the other unit


@dataclasses.dataclass(frozen=True, eq=False)
class GasDensity:
    values: Array  # kg of the released gas in a m3 of each cell
    description: str  # what that rests on
    arrays_used: list[str]


def gas_density(
    values: Mapping[str, Any],
    catalogue: Catalogue,
    read: Callable[[str], Field],
    mole_fraction: Array,
    gas: CloudGas,
    communicator: Communicator,
    of_means: bool = False,
) -> GasDensity:
    """`of_means` says that the concentration is a mean over time, so that other means suit it."""

    def usual(quantity: str) -> str | None:
        plain, means = solver_names.USUAL[quantity], solver_names.means_of(quantity)
        return catalogue.find(*means, *plain) if of_means else catalogue.find(*plain, *means)

    typed = values[DENSITY.name]
    name = catalogue.one(DENSITY, typed) if typed else usual("density")
    kelvin, source, used = values["ambient_temperature"], "ambient temperature", []
    if (heat := usual("temperature")) and (found := _kelvin(heat, catalogue, read, communicator)):
        kelvin = np.where(np.isnan(found[0]), kelvin, found[0])
        source, used = f"the array {heat}", [f"{heat} in {found[1]}"]
    moles = values["ambient_pressure"] / (GAS_CONSTANT * kelvin)
    if name:
        ideal = moles * (mole_fraction * gas.molar_mass + (1 - mole_fraction) * AIR_MOLAR_MASS)
        stored = read(name).cells
        if _is_density(
            name, stored, ideal, catalogue.declared_unit(name), bool(typed), communicator
        ):
            density = np.where(np.isnan(stored), ideal, stored) * gas.to_mass_fraction(
                mole_fraction
            )
            return GasDensity(density, f"the array {name}", [f"{name} in kg/m3"])
    return GasDensity(moles * mole_fraction * gas.molar_mass, f"an ideal gas at {source}", used)


def _kelvin(
    name: str, catalogue: Catalogue, read: Callable[[str], Field], communicator: Communicator
) -> tuple[Array, str] | None:
    """Each cell's temperature, and the array's unit; None if it cannot be a temperature."""
    try:
        known = ArrayUnit.of(name, TEMPERATURE_UNIT, AUTO, catalogue)
    except InputError as error:
        warn(f"The cloud's mass takes no account of its temperature: {error}")
        return None
    stored = read(name).cells
    least, most = extremes([flame_signs.unmasked(stored)], communicator)
    if least > most and known.own != "C":
        return None
    unit = known.settle(least, most) if least <= most else "C"
    zero, span = flame_signs.KELVIN_AT_ZERO[unit], f"runs from {least:.4g} to {most:.4g}"
    if least + zero < _BELIEVABLE[0] or most + zero > _BELIEVABLE[1]:
        warn(f"The cloud's mass takes no account of {name!r}, which {span}: no gas in {unit} does.")
        return None
    if not known.is_declared and _DOUBTFUL[unit][0] < least < _DOUBTFUL[unit][1]:
        warn(
            f"The cloud's mass rests on {name!r} in {unit}, but it {span}. If that unit is wrong, "
            f"put the right one in its name, as in '{name} [{'C' if unit == 'K' else 'K'}]'."
        )
    return np.where(stored + zero > 0, stored + zero, np.nan), unit


def _is_density(
    name: str,
    stored: Array,
    ideal: Array,
    unit: str | None,
    typed: bool,
    communicator: Communicator,
) -> bool:
    """Whether to use the array. One that is unlike a gas's density is used only if vouched for."""
    if unit not in (None, "kg/m3"):
        if typed:
            raise InputError(f"{name!r} is in {unit}, but DensityArray must be in kg/m3.")
        warn(f"The cloud's mass is that of an ideal gas, since {name!r} is in {unit}.")
        return False
    ratios = stored / ideal
    odd = (ratios < _LIKE_A_GAS[0]) | (ratios > _LIKE_A_GAS[1])
    strays, cells = np.sum(communicator.gather([odd.sum(), np.isfinite(ratios).sum()]), axis=0)
    least, most = extremes([stored], communicator)
    if strays <= cells / 2 and least >= 0:
        return bool(cells)
    found = f"{name!r} runs from {least:.4g} to {most:.4g}, unlike the density of air in kg/m3."
    if typed or unit:
        warn(f"{found} The cloud's mass rests on it.")
    else:
        warn(
            f"{found} The cloud's mass is that of an ideal gas instead. If the array is right, "
            "as in gas under pressure, name it as DensityArray."
        )
    return typed or unit is not None


def sums(
    volumes: Array,
    counted: Array,
    mole_fraction: Array,
    factor: Array,
    density: Array,
    gas: CloudGas,
    communicator: Communicator,
) -> dict[str, float]:
    """`volumes` are those of the `counted` cells; the other arrays cover every cell."""
    can_burn = gas.lower < 1
    flammable = can_burn & (mole_fraction >= gas.lower) & (mole_fraction <= gas.upper)
    shares = (
        flammable,
        np.where(flammable, density, 0.0),
        can_burn & (mole_fraction >= gas.lower / 2),
        np.nan_to_num(factor),
        np.isnan(factor),
    )
    own = [float(volumes @ share[counted]) for share in shares]
    known = bool((~np.isnan(factor[counted])).any())
    ranks = communicator.gather((own, known))
    totals = np.sum([own for own, _ in ranks], axis=0)
    if not any(known for _, known in ranks):
        totals[:-1] = np.nan
    return dict(zip(SUMS, totals.tolist()))
