"""Flow through the hole, and the jet once it has expanded to the ambient pressure."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from pv_jetfire.errors import InputError, outside, warn, warn_range
from pv_jetfire.physics.constants import GAS_CONSTANT
from pv_jetfire.physics.source import phases, real_gas
from pv_jetfire.physics.source.cautions import warn_if_toxic
from pv_jetfire.physics.source.fuels import LPG, Fuel
from pv_jetfire.physics.source.phases import condensing_pressure
from pv_jetfire.physics.vectors import Array

MAX_PRESSURE = 2000e5  # Pa
MIN_TEMPERATURE = 18.0  # K, just under liquid hydrogen's; `phases` has each fuel's own limit
_RATED_PRESSURE = 1000e5  # Pa; compared with CoolProp up to here
_IDEAL_UP_TO = 5e5  # Pa
_LEAST_OVERPRESSURE = 0.01  # Pa
_MIST = 0.02  # of a gas's mass; less liquid than this is not worth a warning
_SOAKED = 0.1  # of a gas's mass; with more liquid it no longer flows as one phase would
_SATURATED = 1.1  # the vapour above a stored liquid is at its vapour pressure, which users round


@dataclasses.dataclass(frozen=True)
class Nozzle:
    """A uniform jet at the ambient pressure."""

    mass_flow: float  # kg/s
    velocity: float  # m/s
    density: float  # kg/m3

    @property
    def diameter(self) -> float:
        """m"""
        return math.sqrt(4 * self.mass_flow / (math.pi * self.density * self.velocity))

    @property
    def momentum(self) -> float:
        """N"""
        return self.mass_flow * self.velocity


@dataclasses.dataclass(frozen=True)
class Throat:
    pressure: float  # Pa
    density: float  # kg/m3
    velocity: float  # m/s

    @property
    def mass_flux(self) -> float:
        """kg/(m2 s)"""
        return self.density * self.velocity


@dataclasses.dataclass(frozen=True)
class Vessel:
    """What is held upstream of the hole, and the pressure outside."""

    fuel: Fuel
    temperature: float  # K
    ambient_pressure: float  # Pa
    liquid: bool = False

    def throat(self, pressure: float) -> Throat:
        """The state in the hole for a stagnation `pressure` in Pa."""
        if not self.liquid:
            return _gas_throat(self, pressure)
        # Through a thin wall the liquid has no time to boil: the greatest flow there can be.
        density = real_gas.liquid_density(self.fuel, self.temperature)
        # Near its critical point, pressure makes a liquid much denser than it is when saturated.
        volume = _gas(self.fuel).volume(self.temperature, pressure)
        density = max(density, self.fuel.molar_mass / (volume - real_gas.volume_shift(self.fuel)))
        velocity = math.sqrt(2 * (pressure - self.ambient_pressure) / density)
        return Throat(self.ambient_pressure, density, velocity)

    def pressure_for(self, mass_flux: float) -> float:
        """The stagnation pressure, Pa, that drives a mass flux in kg/(m2 s)."""
        from scipy.optimize import brentq

        def excess(log_overpressure: float) -> float:
            pressure = self.ambient_pressure + math.exp(log_overpressure)
            return math.log(self.throat(pressure).mass_flux / mass_flux)

        low, high = math.log(1e-6), math.log(MAX_PRESSURE)
        if (too_small := excess(low) > 0) or excess(high) < 0:
            fault = (
                "is too small for a jet"
                if too_small
                else f"no pressure up to {MAX_PRESSURE:g} Pa gives"
            )
            raise InputError(
                f"mass_flow (MassFlow) over the area of hole_diameter (HoleDiameter) is "
                f"{mass_flux:.3g} kg/(m2 s), which {fault}. "
                "Is the flow in kg/s, and the hole the right size, in m?"
            )
        return self.ambient_pressure + math.exp(brentq(excess, low, high, xtol=1e-10))

    def ideal_density(self, temperature: float) -> float:
        """kg/m3 of the gas at the ambient pressure."""
        return self.ambient_pressure * self.fuel.molar_mass / (GAS_CONSTANT * temperature)

    @property
    def heat_capacity(self) -> float:
        """Of the ideal gas at constant pressure, J/(kg K)."""
        return float(_gas(self.fuel).ideal_heat_capacity(self.temperature)) / self.fuel.molar_mass

    @property
    def heat_capacity_ratio(self) -> float:
        return 1 / (1 - GAS_CONSTANT / (self.fuel.molar_mass * self.heat_capacity))

    @property
    def boiling_point(self) -> float:
        """K at the ambient pressure."""
        return phases.boiling_point(self.fuel, self.ambient_pressure)


_gas = functools.lru_cache(maxsize=64)(real_gas.RealGas)


@functools.lru_cache(maxsize=4096)
def _gas_throat(vessel: Vessel, pressure: float) -> Throat:
    """Follow the real gas's isentrope to the greatest mass flux, or to the ambient pressure."""
    gas = _gas(vessel.fuel)
    start = gas.volume(vessel.temperature, pressure)
    widest = min(4.0, (pressure / vessel.ambient_pressure) ** 1.5)
    volumes = start * widest ** np.linspace(0, 1, 201)
    temperatures = gas.isentrope(vessel.temperature, start, volumes)
    pressures = gas.pressure(temperatures, volumes)
    volumes = volumes - gas.volume_shift
    stop = np.flatnonzero(np.diff(pressures) >= 0)
    if stop.size:  # a dense fluid can expand into states that do not exist
        volumes, pressures = volumes[: max(stop[0], 1) + 1], pressures[: max(stop[0], 1) + 1]
    return _choke(vessel, pressures, volumes)


def _stream_throat(vessel: Vessel, pressure: float) -> Throat:
    """`Vessel.throat`, unless a gas carries much liquid: then both flow, in equilibrium."""
    if vessel.liquid or phases.liquid_share(vessel.fuel, vessel.temperature, pressure) < _SOAKED:
        return vessel.throat(pressure)
    pressures = np.linspace(pressure, max(0.15 * pressure, 0.99 * vessel.ambient_pressure), 25)
    volumes = phases.wet_isentrope(vessel.fuel, vessel.temperature, pressures)
    return _choke(vessel, pressures, volumes - max(real_gas.volume_shift(vessel.fuel), 0.0))


def _choke(vessel: Vessel, pressures: Array, volumes: Array) -> Throat:
    """The state of the greatest mass flux on an isentrope, in Pa and m3/mol."""
    molar_mass = vessel.fuel.molar_mass
    # The enthalpy drop as the integral of v dp keeps its digits at the smallest overpressures.
    work = np.concatenate([[0], np.cumsum(-np.diff(pressures) * (volumes[1:] + volumes[:-1]) / 2)])
    peak = int(np.argmax(work / volumes**2))
    choking_pressure = float(pressures[peak])
    if 0 < peak < len(work) - 1:
        before, at, after = (work / volumes**2)[peak - 1 : peak + 2]
        offset = (before - after) / (2 * (before - 2 * at + after))
        choking_pressure += float(offset * (pressures[peak + 1] - pressures[peak - 1]) / 2)
    exit_pressure = max(choking_pressure, vessel.ambient_pressure)
    volume = float(np.interp(-exit_pressure, -pressures, volumes))
    energy = float(np.interp(-exit_pressure, -pressures, work))
    return Throat(exit_pressure, molar_mass / volume, math.sqrt(2 * energy / molar_mass))


@dataclasses.dataclass(frozen=True)
class Discharge:
    vessel: Vessel
    pressure: float  # stagnation, Pa
    throat: Throat
    mass_flow: float  # kg/s

    @property
    def choked(self) -> bool:
        return bool(self.throat.pressure > self.vessel.ambient_pressure)

    @property
    def liquid(self) -> bool:
        return self.vessel.liquid

    @functools.cached_property
    def birch_1987(self) -> Nozzle:
        """The notional nozzle that conserves momentum, at the stagnation temperature.

        Its speed is u = ut + (pt - pa) / (rho_t ut), with t the throat. Birch 1987 (transcribed,
        not read) gives it for choked gas jets; any other jet keeps its own speed.
        """
        if self.liquid:
            return self.expanded
        throat = self.throat
        thrust = (throat.pressure - self.vessel.ambient_pressure) / throat.mass_flux
        density = self.vessel.ideal_density(self.vessel.temperature)
        return Nozzle(self.mass_flow, throat.velocity + thrust, density)

    @functools.cached_property
    def birch_1984(self) -> Nozzle:
        """The notional nozzle that moves at the speed of sound, at the stagnation temperature.

        Birch 1984 (transcribed, not read) gives it for choked gas jets.
        """
        if not self.choked:
            return self.birch_1987
        density = self.birch_1987.density
        sound = math.sqrt(self.vessel.heat_capacity_ratio * self.vessel.ambient_pressure / density)
        return Nozzle(self.mass_flow, sound, density)

    @functools.cached_property
    def flashed_speed(self) -> float:
        """m/s of `expanded`, with the work of a liquid's boiling as it expands isentropically.

        For each kg that is c (T - Tb - Tb ln(T / Tb)), as in Cook's two-phase flame.
        """
        vessel, speed = self.vessel, self.expanded.velocity
        if not self.liquid or (hot := vessel.temperature) <= (boiling := vessel.boiling_point):
            return speed
        latent = real_gas.latent_heat(vessel.fuel, boiling) - real_gas.latent_heat(vessel.fuel, hot)
        capacity = vessel.heat_capacity + latent / (hot - boiling)  # of the liquid, J/(kg K)
        return math.sqrt(speed**2 + 2 * capacity * (hot - boiling * (1 + math.log(hot / boiling))))

    @functools.cached_property
    def expanded(self) -> Nozzle:
        """The jet of the flame correlations: an ideal gas's isentropic expansion, or a spray."""
        vessel = self.vessel
        if self.liquid:
            boiling = vessel.boiling_point
            latent = real_gas.latent_heat(vessel.fuel, boiling)
            sensible = vessel.heat_capacity * (vessel.temperature - boiling)
            sensible += latent - real_gas.latent_heat(vessel.fuel, vessel.temperature)
            vapour = min(max(sensible / latent, 0.0), 1.0)
            volume = vapour / vessel.ideal_density(boiling) + (1 - vapour) / self.throat.density
            return Nozzle(self.mass_flow, self.throat.velocity, 1 / volume)
        exponent = 1 - 1 / vessel.heat_capacity_ratio
        temperature = vessel.temperature * (vessel.ambient_pressure / self.pressure) ** exponent
        velocity = math.sqrt(2 * vessel.heat_capacity * (vessel.temperature - temperature))
        return Nozzle(self.mass_flow, velocity, vessel.ideal_density(temperature))


NOTIONAL_NOZZLES: dict[str, Callable[[Discharge], Nozzle]] = {
    "birch_1987": lambda discharge: discharge.birch_1987,
    "birch_1984": lambda discharge: discharge.birch_1984,
}


def orifice_discharge(
    vessel: Vessel, area: float, pressure: float | None, mass_flow: float | None, phase: str
) -> Discharge:
    """The steady flow of a gas or a liquid through an orifice.

    Parameters
    ----------
    vessel : Vessel
        What is behind the hole.
    area : float
        The hole's area times its discharge coefficient, m2.
    pressure : float or None
        The absolute stagnation pressure, Pa.
    mass_flow : float or None
        kg/s. If given, it sets the pressure that drives it, and `pressure` decides the phase.
    phase : {'auto', 'gas', 'liquid'}

    Returns
    -------
    Discharge

    Notes
    -----
    A gas follows its isentrope, by the Soave-Redlich-Kwong equation of state, to the greatest mass
    flux G = rho sqrt(2 (h0 - h)) or to the ambient pressure. That is checked against CoolProp up
    to 1000 bar. A gas with over a tenth of its mass liquid follows the isentrope of both phases.
    A liquid flows by Bernoulli's equation, G = sqrt(2 rho (p0 - pa)), which is the most that a
    thin-walled hole can pass.
    """
    if mass_flow is None and (pressure or 0) < vessel.ambient_pressure + _LEAST_OVERPRESSURE:
        raise InputError(
            f"pressure (Pressure) is {pressure:g} Pa, but must be above the ambient "
            f"{vessel.ambient_pressure:g} Pa. It is absolute: is this a gauge pressure?"
        )
    mass_flux = (mass_flow or 0) / area
    vessel = dataclasses.replace(vessel, liquid=_is_liquid(vessel, phase, pressure, mass_flux))
    fuel, temperature = vessel.fuel, vessel.temperature
    driving = vessel.pressure_for(mass_flux) if mass_flow or pressure is None else pressure
    if mass_flow and vessel.liquid:  # a lesser flow is one that boils in the hole, and no slower
        stored = pressure or real_gas.boiling_pressure(fuel, temperature, 0.5)
        driving = max(driving, stored, _least_liquid_pressure(vessel))
    if not vessel.liquid:
        phases.check_cold_gas(fuel, temperature, driving, confirmed=phase == "gas")
    throat = vessel.throat(driving) if mass_flow else _stream_throat(vessel, driving)
    if mass_flow and pressure and pressure >= vessel.ambient_pressure + _LEAST_OVERPRESSURE:
        implied = _stream_throat(vessel, pressure).mass_flux * area
        if not (0 if vessel.liquid else 1 / 3) < mass_flow / implied < 3:
            warn(
                f"mass_flow is {mass_flow:g} kg/s, but this pressure and hole give {implied:.3g}. "
                "The jet's speed follows from mass_flow and hole_diameter: is the hole right?"
            )
    discharge = Discharge(vessel, driving, throat, mass_flow or throat.mass_flux * area)
    _warn_if_stretched(discharge)
    warn_if_toxic(name for name, _ in fuel.mole_fractions)
    return discharge


def _least_liquid_pressure(liquid: Vessel) -> float:
    condensing = condensing_pressure(liquid.fuel, liquid.temperature)
    return condensing if math.isfinite(condensing) else 0.0


def _is_liquid(gas: Vessel, phase: str, pressure: float | None, mass_flux: float) -> bool:
    condensing = condensing_pressure(gas.fuel, gas.temperature)
    mixed = len(gas.fuel.components) > 1
    limit = f"its vapour pressure, {condensing:.3g} Pa"
    if mixed:
        limit = f"the vapour pressure of its heaviest tenth, {condensing:.3g} Pa"
    if pressure is not None and pressure > condensing:
        cause = f"{pressure:g} Pa is above {limit}"
    elif math.isinf(condensing):
        live = pressure and phases.is_live_liquid(gas.fuel, gas.temperature, pressure)
        cause = f"and {pressure:g} Pa most of its gas is dissolved" if live else ""
    elif condensing <= gas.ambient_pressure:
        cause = "it is below its boiling point"
    else:
        beyond_gas = mass_flux > gas.throat(condensing).mass_flux
        cause = "as a gas it cannot flow so fast through this hole" if beyond_gas else ""
    if phase == "liquid" and math.isinf(condensing) and not cause:
        raise InputError(
            f"phase (Phase) is 'liquid', but this fuel has no liquid at {gas.temperature:g} K."
            + " For the liquid that drops out of a gas, give its own composition and pressure."
            * mixed
        )
    if cause or phase == "liquid":
        phases.check_cold_liquid(gas.fuel, gas.temperature, gas.ambient_pressure, phase != "auto")
    slip = f" {phases.IN_CELSIUS}" * (gas.temperature < phases.CRYOGENIC)
    saturated = pressure is not None and pressure < _SATURATED * condensing
    if cause and phase == "gas" and not saturated:
        raise InputError(
            f"phase (Phase) is 'gas', but the fuel is a liquid at {gas.temperature:g} K: {cause}."
            + slip
        )
    if cause and phase == "auto":
        warn(
            f"The fuel is computed as a liquid, with a two-phase flame: at {gas.temperature:g} K "
            f"{cause}. Set phase to 'liquid' to confirm this.{slip}"
        )
    elif phase == "auto" and pressure is not None and pressure > condensing / _SATURATED:
        warn(
            f"The fuel is computed as a gas, but {pressure:g} Pa is close to {limit}; as a liquid "
            "it would flow ten times as fast. Set phase to 'gas' or 'liquid'."
        )
    elif phase == "auto" and gas.fuel == Fuel.of("lng"):
        warn(
            f"LNG is computed as a gas, since it has boiled at {gas.temperature:g} K. As a liquid, "
            "near 112 K, it would flow many times as fast. Set temperature, or phase to 'gas'."
        )
    return phase == "liquid" or (phase == "auto" and bool(cause))


def _warn_if_stretched(discharge: Discharge) -> None:
    vessel, fuel = discharge.vessel, discharge.vessel.fuel
    reasons = outside("the pressure", discharge.pressure, 0, _RATED_PRESSURE, "Pa")
    if discharge.liquid:
        if fuel.heat_share(*LPG) < 0.9:
            reasons.append("the liquid is not propane or butane")
        if discharge.pressure < _least_liquid_pressure(vessel) / _SATURATED:
            reasons.append("the liquid is below its vapour pressure, where it would have boiled")
        if vessel.temperature < vessel.boiling_point:
            reasons.append("the liquid is below its boiling point and may rain out as a pool")
    else:
        reduced_temperature = vessel.temperature / fuel.mole_average("critical_temperature")
        reduced_pressure = discharge.pressure / fuel.mole_average("critical_pressure")
        if (wet := phases.liquid_share(fuel, vessel.temperature, discharge.pressure)) > _MIST:
            reasons.append(
                f"part of the mixture, {100 * wet:.0f} % by mass, is liquid at this pressure, but "
                "flows with the gas here; a hole under a level of liquid would pass far more"
            )
        elif reduced_temperature < 1.2 and reduced_pressure > 0.8:
            reasons.append("the fluid is near its critical point and may condense in the hole")
        elif fuel.own_species and discharge.pressure > _IDEAL_UP_TO:
            reasons.append("a custom gas is taken as ideal, though it may be denser or a liquid")
    warn_range("The pressure-to-flow model", reasons)
