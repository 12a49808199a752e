"""The mass flux out of a vessel, quickly enough for every step of a blow-down."""

from __future__ import annotations

import math

from pv_jetfire.physics.source import discharge, phases
from pv_jetfire.physics.source.blowdown.flash import vapour_density
from pv_jetfire.physics.source.fuels import Fuel


def ideal_flux(pressure: float, density: float, ambient: float, ratio: float) -> float:
    """kg/(m2 s) of a gas with a constant heat capacity `ratio`, choked or not, from Pa and kg/m3.

    >>> round(ideal_flux(1e6, 10.0, 1e5, 1.4) / math.sqrt(1e6 * 10.0), 4)
    0.6847
    """
    exponent = 1 - 1 / ratio
    throat = max(min(ambient / pressure, 1.0), (2 / (ratio + 1)) ** (1 / exponent))
    work = 2 / exponent * (1 - throat**exponent)
    return throat ** (1 / ratio) * math.sqrt(work * pressure * density)


def real_flux_factor(vessel: discharge.Vessel, pressure: float, ratio: float) -> float:
    """The real gas's flux over `ideal_flux` at the same density. Mist takes that of its vapour."""
    fuel, ambient = vessel.fuel, vessel.ambient_pressure
    temperature = gas_temperature(fuel, pressure, vessel.temperature)
    density = vapour_density(fuel, pressure, temperature)
    real = discharge.Vessel(fuel, temperature, ambient).throat(pressure).mass_flux
    return real / ideal_flux(pressure, density, ambient, ratio)


def gas_temperature(fuel: Fuel, pressure: float, temperature: float) -> float:
    """The temperature in K, raised if need be until the orifice model takes the fuel for a gas."""
    chief, _ = max(fuel.components, key=lambda component: component[1])
    temperature = max(temperature, discharge.MIN_TEMPERATURE, chief.melting_point)
    while pressure > phases.condensing_pressure(fuel, temperature):
        temperature *= 1.005
    return temperature
