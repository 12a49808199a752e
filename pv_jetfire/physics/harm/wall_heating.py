"""Steel walls, bare or protected, in a fire that changes. Each has one temperature through it."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from pv_jetfire.physics.harm.steel import CONVECTION, DENSITY, STEFAN_BOLTZMANN
from pv_jetfire.physics.harm.steel_grades import Steels
from pv_jetfire.physics.vectors import Array

EMISSIVITY = 0.85  # of a pressurised wall, and its absorptivity too
JET_CONVECTION, POOL_CONVECTION = 100.0, 30.0  # W/(m2 K), in the flame


def balance_temperature(gain: Array, emissivity: Any, convection: Any) -> Array:
    """K at which a face loses its `gain`, W/m2, as e sigma T^4 + h T."""
    radiating = emissivity * STEFAN_BOLTZMANN
    temperature = np.minimum(np.sqrt(np.sqrt(gain / radiating)), gain / convection)
    for _ in range(4):  # Newton's method, from at most 1.4 times the root
        cubed = radiating * temperature * temperature * temperature
        temperature = (gain + 3 * cubed * temperature) / (4 * cubed + convection)
    return temperature


@dataclasses.dataclass(frozen=True)
class FireLoad:
    """What faces take from a fire and the air: gain - e sigma T^4 - h T at their temperature T."""

    gain: Array  # W/m2
    emissivity: Array
    convection: Array  # h, W/(m2 K)

    @classmethod
    def of(
        cls, flux: Array, occurrence: Array, in_flame: Any, ambient: float, pressurised: Any = True
    ) -> FireLoad:
        """From the heat flux on a cold face.

        Parameters
        ----------
        flux : ndarray
            q, kW/m2.
        occurrence : ndarray
            The share of the time that the face is in flame.
        in_flame : float or ndarray
            The coefficient of convection there, h, W/(m2 K).
        ambient : float
            Ta, K.
        pressurised : bool or ndarray
            If not, the face is that of the black plate of `steel.heating_time`.

        Notes
        -----
        In the flame it is Scandpower's balance (read in HydDown), with a flame temperature Tf::

            q = sigma (Tf^4 - Ta^4) + h (Tf - Ta)
            absorbed = 0.85 sigma (Tf^4 - T^4) + h (Tf - T)

        That would hold a face at 100 kW/m2 below 635 C, though radiation alone takes it to 850 C.
        So outside the flame the face absorbs 0.85 q, and only still air cools it. This is ours.
        """
        emissivity, share = np.where(pressurised, EMISSIVITY, 1.0), occurrence * pressurised
        radiant = 1e3 * flux + STEFAN_BOLTZMANN * ambient**4
        flame = balance_temperature(radiant + in_flame * ambient, 1.0, in_flame)
        convection = CONVECTION + share * (in_flame - CONVECTION)
        # The convected part of q is not reflected.
        gain = emissivity * radiant + share * (1 - emissivity) * in_flame * (flame - ambient)
        return cls(gain + convection * ambient, emissivity, convection)

    def between(self, row: int, share: float) -> FireLoad:
        """Of loads with a row for each moment: this share of the way from one to the next."""
        gain, convection = (
            values[row] + share * (values[row + 1] - values[row])
            for values in (self.gain, self.convection)
        )
        return FireLoad(gain, self.emissivity, convection)

    def absorbed(self, temperature: Array) -> tuple[Array, Array]:
        """W/m2, and how much less it would be 1 K hotter."""
        cubed = self.emissivity * STEFAN_BOLTZMANN * temperature * temperature * temperature
        return self.gain - (cubed + self.convection) * temperature, 4 * cubed + self.convection


def relaxed(steps: Array) -> Array:
    """(1 - exp(-x)) / x: what is left of a first rate, on average over x time constants."""
    steps = np.maximum(steps, 1e-12)
    return -np.expm1(-steps) / steps


class Walls:
    """N walls as they heat. The arguments are (N,) arrays.

    Parameters
    ----------
    thickness : ndarray
        w, m.
    temperature : ndarray
        At the start, K.
    resistance, capacity : ndarray
        Of the fire protection: dp / kp in m2 K/W, which is 0 for bare steel, and rho_p cp dp in
        J/(m2 K).

    Notes
    -----
    A protected wall follows EN 1993-1-2 (transcribed, not read)::

        rho c w (1 + phi / 3) dT/dt = (kp / dp) (Tg - T),   phi = rho_p cp dp / (rho c w)

    Tg is the temperature of a face that passes no heat on. The standard's term for the delay while
    Tg rises is left out, and no layer lets in more than bare steel would take.
    """

    def __init__(
        self,
        steels: Steels,
        thickness: Array,
        temperature: Array,
        resistance: Array,
        capacity: Array,
    ) -> None:
        self.steels, self.temperature = steels, temperature
        self._enthalpy, self._mass = steels.enthalpy(temperature), DENSITY * thickness
        self._resistance, self._capacity = resistance, capacity

    @property
    def heat_capacity(self) -> Array:
        """Of the steel, J/(m2 K)."""
        return self._mass * self.steels.specific_heat(self.temperature)

    def advance(self, load: FireLoad, step: float) -> None:
        """By `step` s."""
        capacity = self.heat_capacity
        heat, slope = load.absorbed(self.temperature)
        if self._resistance.any():
            face = balance_temperature(load.gain, load.emissivity, load.convection)
            conductance = 1 / (self._resistance * (1 + self._capacity / (3 * capacity)) + 1e-30)
            through = conductance * (face - self.temperature)
            less = (np.abs(through) < np.abs(heat)) & (self._resistance > 0)
            heat, slope = np.where(less, through, heat), np.where(less, conductance, slope)
        # A step may be many times a thin wall's time constant.
        self.take(heat * step * relaxed(slope * step / capacity))

    def take(self, heat: Array) -> None:
        """J/m2"""
        self._enthalpy = self._enthalpy + heat / self._mass
        self.temperature = self.steels.temperature(self._enthalpy)

    def keep_above(self, temperature: Array) -> None:
        """K"""
        if (self.temperature < temperature).any():
            self._enthalpy = np.maximum(self._enthalpy, self.steels.enthalpy(temperature))
            self.temperature = np.maximum(self.temperature, temperature)
