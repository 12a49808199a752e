"""The first of Scandpower's passes: the pressure of shut-in gas whose whole wall is in a fire.

The balances are those of `run_down`, for thousands of vessels at once and with no mist. A test
holds the two together.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pv_jetfire.physics.constants import GAS_CONSTANT
from pv_jetfire.physics.harm.part_data import PartData
from pv_jetfire.physics.harm.steel_grades import Steels
from pv_jetfire.physics.harm.wall_heating import FireLoad, Walls, relaxed
from pv_jetfire.physics.source.blowdown.convection import convection_properties, nusselt
from pv_jetfire.physics.source.blowdown.outflow import ideal_flux
from pv_jetfire.physics.source.blowdown.wall import Wall
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.source.real_gas import RealGas
from pv_jetfire.physics.units import STANDARD_PRESSURE
from pv_jetfire.physics.vectors import Array

USUAL_DISCHARGE_COEFFICIENT = 0.8  # a low one holds the pressure up for longer
_NUDGE = 1.001  # for derivatives
_MOST_EXPANSION = 0.05  # of ln v, in one stride
_LOG_RAYLEIGH = np.linspace(0.0, 60.0, 241)
_LOG_NUSSELT = np.log([nusselt(rayleigh) for rayleigh in np.exp(_LOG_RAYLEIGH)])
_BACK_PRESSURES = 1 - np.linspace(1.0, 0.0, 101) ** 2  # over the vessel's


class _Gas:
    """N vessels of one gas."""

    def __init__(self, fuel: Fuel, parts: Sequence[PartData], temperature: Array) -> None:
        self._fuel, self._gas, self.temperature = fuel, RealGas(fuel), temperature
        states = list(zip(temperature.tolist(), (part.pressure or 0.0 for part in parts)))
        volumes = {state: self._gas.volume(*state) for state in set(states)}
        self._volume = np.array([volumes[state] for state in states])  # m3/mol
        # Any colder, it might condense. Keeping it warm holds the pressure up, as mist would.
        self._coldest = np.minimum(temperature, 1.02 * fuel.mole_average("critical_temperature"))
        self._room = np.array([part.volume for part in parts])  # m3
        self._relief = np.array([part.relief_pressure or np.inf for part in parts])
        self._delay = np.array([part.blowdown_delay or 0.0 for part in parts])
        self._orifice = np.array([_orifice(part) for part in parts])
        capacity = float(self._gas.ideal_heat_capacity(300.0))
        ratio = capacity / (capacity - GAS_CONSTANT)
        self._fluxes = [ideal_flux(1.0, 1.0, back, ratio) for back in _BACK_PRESSURES]

    @property
    def pressure(self) -> Array:
        return self._gas.pressure(self.temperature, self._volume)

    def _slopes(self) -> tuple[Array, Array, Array, Array]:
        """p, cv, T (dp/dT) and -v (dp/dv)."""
        gas, temperature, volume = self._gas, self.temperature, self._volume
        pressure, nudge = self.pressure, _NUDGE - 1
        gained = gas.entropy(temperature * _NUDGE, volume) - gas.entropy(temperature, volume)
        capacity = np.maximum(gained / nudge, gas.ideal_heat_capacity(temperature) - GAS_CONSTANT)
        rise = (gas.pressure(temperature * _NUDGE, volume) - pressure) / nudge
        fall = (pressure - gas.pressure(temperature, volume * _NUDGE)) / nudge
        return pressure, capacity, rise, np.maximum(fall, 0.05 * pressure)

    def warm(self, wall: Array, capacity: Array, area: Array, height: Array, step: float) -> Array:
        """The J that it takes in `step` s from walls of these K, J/K, m2 and m."""
        temperature, volume = self.temperature, self._volume
        _, own, rise, fall = self._slopes()
        conductivity, buoyancy = convection_properties(
            self._fuel, temperature, volume, self._gas.ideal_heat_capacity(temperature),
            own + volume * rise**2 / (temperature * fall), rise / (temperature * fall),
        )  # fmt: skip
        gap, own = wall - temperature, own * self._room / volume
        log_rayleigh = np.log(np.maximum(buoyancy * np.abs(gap) * height**3, 1.0))
        number = np.exp(np.interp(log_rayleigh, _LOG_RAYLEIGH, _LOG_NUSSELT))
        passed = number * conductivity / height * area * step  # J/K
        heat = passed * gap * relaxed(passed * (1 / own + 1 / capacity))
        self.temperature = np.maximum(temperature + heat / own, self._coldest)
        return heat

    def vent(self, time: float, step: float) -> None:
        """Through the blow-down orifice and the relief valve, along the isentrope."""
        left = np.clip(time + step - self._delay, 0.0, step) * (self._orifice > 0)  # s
        while left.any() or (self.pressure > _NUDGE * self._relief).any():
            pressure, capacity, rise, fall = self._slopes()
            cooling = self._volume * rise / (self.temperature * capacity)  # -dln T / dln v
            cooling *= self.temperature > self._coldest
            exponent = (fall + rise * cooling) / pressure  # -dln p / dln v
            density = self._fuel.molar_mass / self._volume
            flux = np.interp(STANDARD_PRESSURE / pressure, _BACK_PRESSURES, self._fluxes)
            rate = self._orifice * flux * np.sqrt(pressure / density) / self._room  # dln v / dt
            stride = np.minimum(left, _MOST_EXPANSION / np.maximum(rate, 1e-30))
            to_empty = np.maximum(np.log(pressure / STANDARD_PRESSURE) / exponent, 0.0)
            left = np.where(rate * stride < to_empty, left - stride, 0.0)
            excess = np.log(np.maximum(pressure / self._relief, 1.0)) / exponent
            expansion = np.maximum(
                np.minimum(rate * stride, to_empty), excess * (pressure > _NUDGE * self._relief)
            )
            self._volume = self._volume * np.exp(expansion)
            cooled = self.temperature * np.exp(-cooling * expansion)
            self.temperature = np.maximum(cooled, self._coldest)


def _orifice(part: PartData) -> float:
    """m2, times its discharge coefficient."""
    coefficient = part.discharge_coefficient or USUAL_DISCHARGE_COEFFICIENT
    return coefficient * math.pi / 4 * (part.blowdown_diameter or 0.0) ** 2


class ShutIn:
    """N parts that have a volume. Each is a cylinder of its own bore and wall, long enough for it.

    The arrays are as for `Walls`.
    """

    def __init__(
        self, parts: Sequence[PartData], temperature: Array, resistance: Array, capacity: Array
    ) -> None:
        # At a density and a specific heat of 1, the heat capacity is the volume of the metal.
        shells = [
            Wall.of_cylinder(one.volume or 0.0, 0.0, one.bore, one.thickness, 1.0, 1.0)
            for one in parts
        ]
        self._inner, self._outer, metal, self._height = (
            np.array([getattr(shell, name) for shell in shells])
            for name in ("inner_area", "outer_area", "heat_capacity", "height")
        )
        steels = Steels([part.steel for part in parts])
        self.walls = Walls(steels, metal / self._outer, temperature, resistance, capacity)
        groups: dict[str, list[int]] = {}
        for row, part in enumerate(parts):
            groups.setdefault(repr(part.gas), []).append(row)
        self._gases = [
            (np.array(rows), _Gas(parts[rows[0]].fuel, [parts[n] for n in rows], temperature[rows]))
            for rows in groups.values()
        ]
        self.pressure = np.array([part.pressure for part in parts], dtype=float)  # Pa, absolute
        self.temperature = temperature.copy()  # of the gas, K

    def advance(self, load: FireLoad, time: float, step: float) -> None:
        """From `time` by `step`, s, under the load on the whole of each wall."""
        self.walls.advance(load, step)
        heat, capacity = np.empty(len(self._outer)), self.walls.heat_capacity * self._outer
        for rows, gas in self._gases:
            wall, area = self.walls.temperature[rows], self._inner[rows]
            gas.vent(time, step / 2)
            heat[rows] = gas.warm(wall, capacity[rows], area, self._height[rows], step)
            gas.vent(time + step / 2, step / 2)
            self.pressure[rows], self.temperature[rows] = gas.pressure, gas.temperature
        self.walls.take(-heat / self._outer)
