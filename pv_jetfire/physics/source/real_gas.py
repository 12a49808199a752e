"""The Soave-Redlich-Kwong equation of state, a mol at a time, and saturation estimates."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pv_jetfire.physics.constants import GAS_CONSTANT
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.source.species import HEAT_CAPACITY_TEMPERATURES, Species
from pv_jetfire.physics.vectors import Array

_TEMPERATURES = np.geomspace(5.0, 1500.0, 2000)  # K


def _running_integral(values: Array, over: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(over))])


class RealGas:
    """The Soave-Redlich-Kwong equation of state of a mixture.

    Temperatures are in K, volumes in m3/mol and pressures in Pa; any may be arrays. With each
    species' critical point Tc, pc and acentric factor w, and no interaction terms::

        p = R T / (v - b) - a / (v (v + b)),   b = 0.08664 R Tc / pc
        a = 0.42748 (R Tc)^2 / pc (1 + (0.48 + 1.574 w - 0.176 w^2) (1 - sqrt(T / Tc)))^2

    The flow that it gives is checked against CoolProp. It is poor near the critical point.
    Soave's paper was not read.
    """

    def __init__(self, fuel: Fuel) -> None:
        self.covolume = 0.0  # b
        # With no interaction terms, the mixture's sqrt(a) is linear in sqrt(T).
        self._root_a = self._root_a_slope = 0.0
        capacities = np.zeros(len(HEAT_CAPACITY_TEMPERATURES))
        for species, share in fuel.components:
            thermal = GAS_CONSTANT * species.critical_temperature
            omega = species.acentric_factor
            slope = 0.48 + 1.574 * omega - 0.176 * omega**2
            root_a = share * thermal * math.sqrt(0.42748 / species.critical_pressure)
            self.covolume += share * 0.08664 * thermal / species.critical_pressure
            self._root_a += root_a * (1 + slope)
            self._root_a_slope += root_a * slope / math.sqrt(species.critical_temperature)
            capacities += share * np.array(species.heat_capacities)
        # m3/mol. Against CoolProp, a compressed gas needs over twice a cold liquid's shift, but a
        # polar one no more than half its covolume, and hydrogen none (ours).
        self.volume_shift = min(max(2.3 * volume_shift(fuel), 0.0), self.covolume / 2)
        self._cp = np.interp(_TEMPERATURES, HEAT_CAPACITY_TEMPERATURES, capacities)
        self._ideal_entropy = _running_integral(self._cp - GAS_CONSTANT, np.log(_TEMPERATURES))

    def ideal_heat_capacity(self, temperature: Any) -> Any:
        """At constant pressure, J/(mol K)."""
        return np.interp(temperature, _TEMPERATURES, self._cp)

    def ideal_entropy(self, temperature: Any) -> Any:
        """At a fixed pressure, J/(mol K), from an arbitrary zero."""
        at_fixed_volume = np.interp(temperature, _TEMPERATURES, self._ideal_entropy)
        return at_fixed_volume + GAS_CONSTANT * np.log(temperature)

    def _attraction(self, temperature: Any) -> tuple[Any, Any]:
        """a and da/dT."""
        root_temperature = np.sqrt(temperature)
        root_a = self._root_a - self._root_a_slope * root_temperature
        return root_a**2, -root_a * self._root_a_slope / root_temperature

    def _packing(self, volume: Any) -> Any:
        return np.log1p(self.covolume / volume) / self.covolume

    def pressure(self, temperature: Any, volume: Any) -> Any:
        attraction = self._attraction(temperature)[0] / (volume * (volume + self.covolume))
        return GAS_CONSTANT * temperature / (volume - self.covolume) - attraction

    def volume(self, temperature: float, pressure: float) -> float:
        """The largest root: the vapour, where there is one."""
        ideal = GAS_CONSTANT * temperature / pressure
        a = self._attraction(temperature)[0] / (pressure * ideal**2)
        b = self.covolume / ideal
        roots = np.roots([1.0, -1.0, a - b - b * b, -a * b])
        return ideal * float(roots.real[np.abs(roots.imag) < 1e-9].max())

    def entropy(self, temperature: Any, volume: Any) -> Any:
        """J/(mol K), from an arbitrary zero."""
        ideal = np.interp(temperature, _TEMPERATURES, self._ideal_entropy)
        spread = GAS_CONSTANT * np.log(volume - self.covolume)
        return ideal + spread + self._attraction(temperature)[1] * self._packing(volume)

    def isentrope(self, temperature: float, volume: float, volumes: Array) -> Array:
        """The temperatures reached by expanding without loss to each of `volumes`."""
        entropy = self.entropy(temperature, volume)
        temperatures = np.full_like(volumes, temperature)
        for _ in range(12):
            root = np.sqrt(temperatures)
            excess = self._root_a * self._root_a_slope / (2 * root) * self._packing(volumes)
            cv = self.ideal_heat_capacity(temperatures) - GAS_CONSTANT + excess
            step = (entropy - self.entropy(temperatures, volumes)) / cv
            temperatures = np.maximum(temperatures * np.exp(step), _TEMPERATURES[0])
        return temperatures


def volume_shift(fuel: Fuel) -> float:
    """m3/mol by which the equation of state makes a dense fluid too thin (Peneloux, recalled).

    It is 0.40768 (R Tc / pc) (0.29441 - Z), with Rackett's Z, and changes no pressure or entropy.
    It is negative for hydrogen and helium.
    """
    return sum(
        0.40768 * share * GAS_CONSTANT * one.critical_temperature / one.critical_pressure
        * (0.29441 - one.rackett_compressibility)
        for one, share in fuel.components
    )  # fmt: skip


def vapour_pressure(species: Species, temperature: float) -> float:
    """Pa at a temperature in K, by Lee and Kesler (not read): ln(p / pc) = f0(Tr) + w f1(Tr).

    Tr is T / Tc, and w the acentric factor. Above the critical point it is Wilson's extension,
    ln(p / pc) = 5.373 (1 + w) (1 - 1 / Tr).
    """
    reduced, omega = temperature / species.critical_temperature, species.acentric_factor
    if reduced >= 1:
        return species.critical_pressure * math.exp(5.373 * (1 + omega) * (1 - 1 / reduced))
    log = math.log(reduced)
    simple = 5.92714 - 6.09648 / reduced - 1.28862 * log + 0.169347 * reduced**6
    deviation = 15.2518 - 15.6875 / reduced - 13.4721 * log + 0.43577 * reduced**6
    return species.critical_pressure * math.exp(max(simple + omega * deviation, -200.0))


def dew_pressure(fuel: Fuel, temperature: float) -> float:
    """Pa at which the first liquid forms at a temperature in K, by Raoult's law: 1 / sum(y / p)."""
    return 1 / sum(
        share / vapour_pressure(species, temperature) for species, share in fuel.components
    )


def boiling_pressure(fuel: Fuel, temperature: float, liquid: float) -> float:
    """Pa at which the share `liquid` of the moles is liquid, at a temperature in K.

    It is Rachford and Rice's balance with Raoult's law, K = vapour pressure / p::

        sum(z (K - 1) / (liquid + (1 - liquid) K)) = 0
    """
    from scipy.optimize import brentq

    own = [(vapour_pressure(species, temperature), share) for species, share in fuel.components]
    if len(own) == 1:
        return own[0][0]

    def excess(log_pressure: float) -> float:
        p = math.exp(log_pressure)
        return sum(z * (pure - p) / (liquid * p + (1 - liquid) * pure) for pure, z in own)

    return math.exp(brentq(excess, math.log(min(own)[0]) - 1, math.log(max(own)[0]) + 1))


def _sizes(fuel: Fuel) -> list[float]:
    return [x * one.critical_temperature / one.critical_pressure for one, x in fuel.components]


def critical_temperature(fuel: Fuel) -> float:
    """K, averaged by each species' share of the volume, as in Li's rule (recalled).

    The mean by mole is far too low for a heavy liquid with a light gas in it.
    """
    criticals = [one.critical_temperature for one, _ in fuel.components]
    return float(np.average(criticals, weights=_sizes(fuel)))


def liquid_density(fuel: Fuel, temperature: float) -> float:
    """kg/m3 of the saturated liquid, at a temperature in K below the critical point.

    It is Rackett's equation (not read), with each species' Z fitted to its own liquid::

        v = R sum(x Tc / pc) Z^(1 + (1 - T / Tc)^(2/7))

    A mixture's Z is averaged by mole.
    """
    exponent = 1 + max(1 - temperature / critical_temperature(fuel), 0.0) ** (2 / 7)
    packing = fuel.mole_average("rackett_compressibility") ** exponent
    return fuel.molar_mass / (GAS_CONSTANT * sum(_sizes(fuel)) * packing)


def latent_heat(fuel: Fuel, temperature: float) -> float:
    """J/kg at a temperature in K, by Pitzer's corresponding states (not read).

    For each mol of each species it is R Tc (7.08 (1 - T / Tc)^0.354 + 10.95 w (1 - T / Tc)^0.456),
    or 0 above Tc.
    """
    heat = 0.0
    for species, share in fuel.components:
        gap = max(1 - temperature / species.critical_temperature, 0.0)
        reduced = 7.08 * gap**0.354 + 10.95 * species.acentric_factor * gap**0.456
        heat += share * reduced * GAS_CONSTANT * species.critical_temperature
    return heat / fuel.molar_mass
