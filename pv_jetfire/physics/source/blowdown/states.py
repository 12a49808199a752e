"""A fluid's states in a table, looked up by entropy and volume: what a vessel's balances give."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pv_jetfire.physics.source.blowdown.convection import convection_properties
from pv_jetfire.physics.source.blowdown.flash import flash
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.source.real_gas import RealGas
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime.cache import Cache

# Falling, so that the volume rises. The greatest is for a full vessel that a fire then heats.
_PRESSURES = np.geomspace(1e9, 2e4, 110)  # Pa
_HOTTEST = 2500.0  # K
_ENTROPIES = 400
# Steps in ln T. The finer one is how closely a boiling point is placed.
_COLD_STEP, _HOT_STEP = 0.008, 0.025


class State(NamedTuple):
    pressure: float  # Pa
    temperature: float  # K
    conductivity: float  # W/(m K)
    buoyancy: float  # the Rayleigh number of 1 m and 1 K
    liquid_share: float  # by mass


class States:
    """Gas, or gas and liquid in equilibrium. Entropy is in J/(mol K), and volume in m3/mol."""

    def __init__(self, fuel: Fuel) -> None:
        self._fuel = fuel
        coldest = max(0.3 * fuel.mole_average("critical_temperature"), 8.0)
        always_gas = max(*(one.critical_temperature for one, _ in fuel.components), 2 * coldest)
        cold = np.arange(math.log(coldest), math.log(always_gas), _COLD_STEP)
        hot = np.arange(cold[-1] + _COLD_STEP, math.log(_HOTTEST), _HOT_STEP)
        self._log_temperatures = logs = np.concatenate([cold, hot])
        ideal_capacity = RealGas(fuel).ideal_heat_capacity(np.exp(logs))
        steps = (ideal_capacity[1:] + ideal_capacity[:-1]) / 2 * np.diff(logs)
        self._ideal_entropy = np.concatenate([[0.0], np.cumsum(steps)])

        pressure, temperature = np.meshgrid(_PRESSURES, np.exp(logs), indexing="ij")
        found = flash(fuel, pressure.ravel(), temperature.ravel())
        _, entropy, liquid_share, volume = (one.reshape(pressure.shape) for one in found)
        entropy = np.maximum.accumulate(entropy + self._ideal_entropy, axis=1)
        capacity = np.gradient(entropy, logs, axis=1)
        expansion = np.gradient(np.log(volume), logs, axis=1) / temperature
        conductivity, buoyancy = convection_properties(
            fuel, temperature, volume, ideal_capacity, capacity, expansion
        )

        entropies = np.linspace(entropy.min(), entropy.max(), _ENTROPIES)
        self._least, self._step = float(entropies[0]), float(entropies[1] - entropies[0])

        # Each isobar's place at each entropy, as an index into all the states, and a fraction.
        columns = np.arange(len(logs))
        places = np.transpose([np.interp(entropies, isobar, columns) for isobar in entropy])
        lower = np.minimum(places.astype(int), len(logs) - 2)
        fraction, lower = places - lower, lower + len(logs) * np.arange(len(_PRESSURES))

        def on_isentropes(values: Array) -> Array:
            return values.take(lower) + fraction * np.diff(values.ravel()).take(lower)

        # Across a boiling point the volume is linear in the entropy, and elsewhere its logarithm.
        wet, log_volume = on_isentropes(liquid_share), on_isentropes(np.log(volume))
        log_volume[wet > 0] = np.log(on_isentropes(volume)[wet > 0])
        self._log_volumes = np.maximum.accumulate(log_volume, axis=1)
        self._log_pressures = np.log(_PRESSURES).tolist()
        tabled = (on_isentropes(np.log(one)) for one in (temperature, conductivity, buoyancy))
        self._table = np.array([*tabled, wet])

    @classmethod
    def of(cls, fuel: Fuel) -> States:
        return _tables.get(fuel, lambda: cls(fuel))

    def locate(self, pressure: float, temperature: float) -> tuple[float, float, float]:
        """The entropy, the volume and the liquid's share by mass, at Pa and K."""
        found = flash(self._fuel, np.array([pressure]), np.array([temperature]))
        ideal = np.interp(math.log(temperature), self._log_temperatures, self._ideal_entropy)
        _, entropy, liquid_share, volume = (float(one[0]) for one in found)
        return entropy + float(ideal), volume, liquid_share

    def at(self, entropy: float, log_volume: float) -> State:
        """Linear between the four nearest entries, in logarithms."""
        place = min(max((entropy - self._least) / self._step, 0.0), _ENTROPIES - 1.000001)
        row = int(place)
        up = place - row
        below, above = self._log_volumes[row], self._log_volumes[row + 1]
        volumes = below + up * (above - below)
        column = min(max(int(volumes.searchsorted(log_volume)) - 1, 0), len(_PRESSURES) - 2)
        left, right = volumes[column : column + 2].tolist()
        along = min(max((log_volume - left) / max(right - left, 1e-12), 0.0), 1.0)
        log_temperature, log_conductivity, log_buoyancy, liquid_share = [
            (1 - up) * (a + along * (b - a)) + up * (c + along * (d - c))
            for (a, b), (c, d) in self._table[:, row : row + 2, column : column + 2].tolist()
        ]
        high, low = self._log_pressures[column : column + 2]
        return State(
            math.exp(high + along * (low - high)),
            math.exp(log_temperature),
            math.exp(log_conductivity),
            math.exp(log_buoyancy),
            liquid_share,
        )


_tables: Cache[States] = Cache(8)
