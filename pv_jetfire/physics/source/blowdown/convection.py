"""Natural convection between a vessel's wall and the gas inside it."""

from __future__ import annotations

import numpy as np

from pv_jetfire.physics.constants import GAS_CONSTANT, GRAVITY
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.vectors import Array

_PRANDTL = 0.71  # of a dilute gas
_USUAL_VISCOSITY = 1e-5  # Pa s at 300 K, for a custom gas
_CRITICAL_COMPRESSIBILITY = 0.285
_MOST_ENHANCED = 5.0  # heat capacity and expansion over the ideal gas's; unbounded where it boils


def nusselt(rayleigh: float) -> float:
    """The greatest of 0.13 Ra^(1/3), 0.59 Ra^(1/4) and 1.36 Ra^(1/5).

    HydDown (read) changes from one to the next at 1e9 and 1e4. The greatest has no jumps.

    >>> round(nusselt(1e12))
    1300
    """
    return max(0.13 * rayleigh ** (1 / 3), 0.59 * rayleigh**0.25, 1.36 * rayleigh**0.2)


def convection_properties(
    fuel: Fuel,
    temperature: Array,
    volume: Array,
    ideal_capacity: Array,
    capacity: Array,
    expansion: Array,
) -> tuple[Array, Array]:
    """The conductivity in W/(m K), and the Rayleigh number of 1 m and 1 K.

    They are at temperatures in K and volumes in m3/mol, with the ideal and the real heat capacity
    at constant pressure in J/(mol K), and the thermal expansion in 1/K.
    """
    viscosity, conductivity = transport(fuel, temperature, volume, ideal_capacity)
    capacity = np.clip(capacity, ideal_capacity, _MOST_ENHANCED * ideal_capacity)
    expansion = np.clip(expansion * temperature, 0.1, _MOST_ENHANCED) / temperature
    lift = GRAVITY * expansion * fuel.molar_mass * capacity / volume**2
    return conductivity, lift / (viscosity * conductivity)


def transport(
    fuel: Fuel, temperature: Array, volume: Array, ideal_capacity: Array
) -> tuple[Array, Array]:
    """The viscosity in Pa s and the conductivity in W/(m K), by corresponding states.

    The dilute gas has Lucas's viscosity and a Prandtl number of 0.71. What density adds is from
    Jossi, Stiel and Thodos. All are recalled, and a test compares them with CoolProp.
    """
    per_viscosity = ideal_capacity / (fuel.molar_mass * _PRANDTL)
    if fuel.own_species:
        viscosity = _USUAL_VISCOSITY * (temperature / 300) ** 0.7
        return viscosity, viscosity * per_viscosity
    critical = fuel.mole_average("critical_temperature")
    critical_pressure = fuel.mole_average("critical_pressure")
    grams, bars, reduced = 1e3 * fuel.molar_mass, critical_pressure / 1e5, temperature / critical
    scale = (grams**3 * bars**4 / critical) ** (1 / 6)
    lucas = 0.807 * reduced**0.618 - 0.357 * np.exp(-0.449 * reduced)
    dilute = 1e-7 * scale / 0.176 * (lucas + 0.340 * np.exp(-4.058 * reduced) + 0.018)
    critical_volume = _CRITICAL_COMPRESSIBILITY * GAS_CONSTANT * critical / critical_pressure
    density = np.minimum(critical_volume / volume, 2.8)
    crowding = np.polyval([0.093324, -0.40758, 0.58533, 0.23364, 1.0230], density) ** 4 - 1.0230**4
    collisions = np.where(
        density < 0.5,
        1.22e-2 * np.expm1(0.535 * density),
        1.14e-2 * (np.exp(0.67 * density) - 1.069),
    )
    added = collisions * scale / (210 * grams * _CRITICAL_COMPRESSIBILITY**5)
    return dilute + 1e-7 * scale * crowding, dilute * per_viscosity + added
