"""Whether a fuel is a gas or a liquid behind its hole, and whether it can be as cold as stated."""

from __future__ import annotations

import functools
import math

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.physics.source import real_gas
from pv_jetfire.physics.source.blowdown.flash import flash
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.vectors import Array

CRYOGENIC = 150.0  # K; a lower number may well be in Celsius
IN_CELSIUS = "Is the temperature in Celsius? Add 273.15."
_WET = 0.1  # of the moles; with more liquid than this, a mixture counts as a liquid
_SUBCRITICAL = 0.9  # of a mixture's critical temperature; a warmer one is a dense gas
_LIQUID_VOLUME = 2.5  # covolumes; a boiling liquid that cold fills about 2
_WEATHER = 45.0  # degrees Celsius, up to which a number may be the day's temperature
_CRYOGENIC_PRESSURE = 20e5  # Pa; cryogenic tanks and lines are seldom above it
_WINTER = 233.0  # K, below which a liquid is only that cold if it is refrigerated
_SUBCOOLED = 0.9  # of the boiling point; no cryogenic liquid is kept colder


@functools.lru_cache(maxsize=256)
def condensing_pressure(fuel: Fuel, temperature: float) -> float:
    """Pa above which the fluid is liquid; infinite above its pseudo-critical temperature.

    A mixture is liquid once a tenth of its moles are, so that traces do not decide.
    """
    if temperature >= fuel.mole_average("critical_temperature"):
        return math.inf
    return real_gas.boiling_pressure(fuel, temperature, _WET)


@functools.lru_cache(maxsize=256)
def is_live_liquid(fuel: Fuel, temperature: float, pressure: float) -> bool:
    """Whether it is a liquid with so much gas in it that it has no `condensing_pressure`."""
    warmest = _SUBCRITICAL * real_gas.critical_temperature(fuel)
    if not fuel.mole_average("critical_temperature") <= temperature < warmest:
        return False
    volume = flash(fuel, np.array([pressure]), np.array([temperature])).volume[0]
    return bool(volume < _LIQUID_VOLUME * real_gas.RealGas(fuel).covolume)


@functools.lru_cache(maxsize=256)
def boiling_point(fuel: Fuel, pressure: float) -> float:
    """K at which half of the moles have boiled, at a pressure in Pa."""
    from scipy.optimize import brentq

    def excess(temperature: float) -> float:
        return math.log(real_gas.boiling_pressure(fuel, temperature, 0.5) / pressure)

    return float(brentq(excess, 2.0, 600.0))


@functools.lru_cache(maxsize=256)
def liquid_share(fuel: Fuel, temperature: float, pressure: float) -> float:
    """By mass, of a mixture that flows as a gas, at a temperature in K and a pressure in Pa."""
    if len(fuel.components) == 1 or pressure < real_gas.dew_pressure(fuel, temperature):
        return 0.0
    return float(flash(fuel, np.array([pressure]), np.array([temperature])).liquid_share[0])


def wet_isentrope(fuel: Fuel, temperature: float, pressures: Array) -> Array:
    """m3/mol of gas and drops in equilibrium, expanding from the first pressure (Pa) and K."""
    temperatures = temperature * np.linspace(1.0, 0.65, 15)
    grid = np.meshgrid(pressures, temperatures, indexing="ij")
    found = flash(fuel, *(values.ravel() for values in grid))
    entropies = found.entropy.reshape(grid[0].shape)
    entropies = entropies + real_gas.RealGas(fuel).ideal_entropy(temperatures)
    rows = zip(entropies, found.volume.reshape(grid[0].shape))
    return np.array([np.interp(-entropies[0, 0], -entropy, volume) for entropy, volume in rows])


def _too_cold(temperature: float, cause: str, otherwise: str = "") -> InputError:
    advice = f" If not, set phase to {otherwise!r}." if otherwise else ""
    return InputError(
        f"temperature (Temperature) is {temperature:g} K, at which {cause}. {IN_CELSIUS}{advice}"
    )


def check_cold_liquid(fuel: Fuel, temperature: float, ambient: float, confirmed: bool) -> None:
    """Refuse a solid, and a liquid that is more likely a slip of units. `ambient` is in Pa."""
    melting = min(species.melting_point for species, share in fuel.components if share > 0.02)
    if temperature < melting:
        raise _too_cold(temperature, f"this fuel is frozen, since it melts at {melting:.0f} K")
    if temperature >= _WINTER:
        return
    frozen = any(x > _WET and temperature < one.melting_point for one, x in fuel.components)
    subcooled = temperature < _SUBCOOLED * (boiling := boiling_point(fuel, ambient))
    if temperature >= CRYOGENIC:
        if frozen or subcooled:
            warn(f"This liquid is seldom as cold as {temperature:g} K. {IN_CELSIUS}")
        return
    if frozen:
        raise _too_cold(temperature, "much of this mixture would freeze")
    if subcooled:
        raise _too_cold(temperature, f"this fuel is far below its boiling point, {boiling:.0f} K")
    if temperature < _WEATHER and not confirmed:
        raise _too_cold(temperature, "this fuel is a liquid", "liquid")


def check_cold_gas(fuel: Fuel, temperature: float, pressure: float, confirmed: bool) -> None:
    """Refuse a gas that would condense, and question one that is more likely a slip of units."""
    if temperature >= CRYOGENIC:
        return
    doubts = (temperature < _WEATHER) + (pressure > _CRYOGENIC_PRESSURE)
    if not confirmed:
        if fuel.own_species:
            raise _too_cold(temperature, "a custom gas may have condensed", "gas")
        if (share := liquid_share(fuel, temperature, pressure)) > 0.01:
            raise _too_cold(temperature, f"{100 * share:.0f} % of this gas would condense", "gas")
        if doubts == 2:
            raise _too_cold(temperature, f"gas is seldom held at {pressure:.3g} Pa", "gas")
    if doubts > confirmed:
        advice = " If not, set phase to 'gas' to confirm this." * (not confirmed)
        warn(f"The gas is computed as cryogenic, at {temperature:g} K. {IN_CELSIUS}{advice}")
