"""The balances of mass and heat of an isolated segment, followed through time."""

from __future__ import annotations

import bisect
import math
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.physics.constants import GAS_CONSTANT
from pv_jetfire.physics.source.blowdown.convection import nusselt
from pv_jetfire.physics.source.blowdown.history import Blowdown
from pv_jetfire.physics.source.blowdown.outflow import ideal_flux, real_flux_factor
from pv_jetfire.physics.source.blowdown.segment import Segment
from pv_jetfire.physics.source.blowdown.states import State, States
from pv_jetfire.physics.source.discharge import Vessel
from pv_jetfire.physics.vectors import Array

HeatLoad = Callable[[float, float], float]

STILL_AIR = 5.0  # W/(m2 K), outside the wall
MOST_LIQUID_AT_FIRST, MOST_LIQUID = 0.1, 0.5  # shares by mass that are still taken for mist
# It is over when the overpressure is below both of these: Pa, and a share of the first.
_LAST_OVERPRESSURE, _LAST_SHARE = 100.0, 1e-4
_LEAST_OVERPRESSURE = 0.05  # Pa
_LONGEST = 1e14  # s
_ROUGH, _FINE = 1e-3, 1e-5  # the solver's tolerances
_LEAST_SAMPLES = 4  # of the real flux; one more for each unit by which ln (v / p) grows
_ROW_STEP = 0.03  # the most that the logarithm of the flux changes between rows
_solver_lock = threading.RLock()  # LSODA keeps its state in globals before scipy 1.17


def run_down(
    segment: Segment, heat_load: HeatLoad | None = None, until: float | None = None
) -> Blowdown:
    """Empty a segment through its leak and its valve, until it is at the ambient pressure.

    Parameters
    ----------
    segment : Segment
    heat_load : callable, optional
        The net flux that the outside of the wall absorbs after the isolation, W/m2, from the time
        in s and the wall's temperature in K. By default the wall stands in still air.
    until : float, optional
        Stop at this time at the latest, s. A segment with no opening needs it.

    Returns
    -------
    Blowdown

    Raises
    ------
    InputError
        If more than 10 % of the mass is liquid at first, or more than half of it later.

    Notes
    -----
    With n moles of entropy s, the mass flux G through the open area A, and the heat Q that natural
    convection brings from the wall::

        M dn/dt = -G A,   n T ds/dt = Q = h Ai (Tw - T),   Cw dTw/dt = Ao q - Q

    The fluid is in equilibrium, so what condenses gives up its latent heat. It stays mixed with the
    gas, and leaves with it. G is that of `orifice_discharge`, which is slow: a rough pass finds the
    path, and a few states on it correct the ideal gas's G for the second pass.
    """
    if until is None and not (segment.leak_area or segment.valve_area):
        raise InputError("A segment with no leak and no valve never empties, so give `until`.")
    balances = _Balances(segment, heat_load)
    last = _LONGEST if until is None else until
    balances.correct_flux(balances.follow(last, _ROUGH)[1])
    return balances.history(*balances.follow(last, _FINE))


def _integrate(solver: Any, margin: Callable[[Array], float] | None) -> tuple[Array, Array, Any]:
    """Times, the unknowns at them and a curve through those, until `margin` falls through 0.

    scipy's own events fail where a step's curve starts a little beyond the last step's end.
    """
    from scipy.integrate import OdeSolution
    from scipy.optimize import brentq

    times, rows, curves = [solver.t], [solver.y.copy()], []
    while solver.status == "running":
        if failure := solver.step():
            raise InputError(f"The blow-down could not be followed: {failure}")
        time, curve, is_over = solver.t, solver.dense_output(), False
        if margin is not None and margin(rows[-1]) >= 0 >= margin(curve(time)):

            def left(moment: float, curve: Any = curve) -> float:
                return margin(curve(moment))

            is_over = True
            time = brentq(left, times[-1], time) if left(times[-1]) > 0 else times[-1]
        if time > times[-1]:
            times.append(time)
            rows.append(curve(time))
            curves.append(curve)
        if is_over:
            break
    return np.array(times), np.transpose(rows), OdeSolution(times, curves) if curves else None


class _Balances:
    """The unknowns are the changes of ln v, of s / R, and of the wall's temperature over T0."""

    def __init__(self, segment: Segment, heat_load: HeatLoad | None) -> None:
        self.segment, self._heat_load = segment, heat_load or self._still_air
        self._states = States.of(segment.fuel)
        self._entropy, volume, liquid = self._states.locate(segment.pressure, segment.temperature)
        if liquid > MOST_LIQUID_AT_FIRST:
            raise holds_liquid(f": {liquid:.0%} of its mass", segment.pressure, segment.temperature)
        self._log_volume = math.log(volume)
        self._mass = segment.volume * segment.fuel.molar_mass / volume
        # The table's small error is taken out, so that the start is exactly as given.
        tabled = self._states.at(self._entropy, self._log_volume)
        self._scales = segment.pressure / tabled.pressure, segment.temperature / tabled.temperature
        self._vessel = Vessel(segment.fuel, segment.temperature, segment.ambient_pressure)
        self._ratio = self._vessel.heat_capacity_ratio
        overpressure = max(segment.pressure - segment.ambient_pressure, 0.0)
        least = min(_LEAST_OVERPRESSURE, overpressure / 2)
        self._last_overpressure = max(min(_LAST_OVERPRESSURE, _LAST_SHARE * overpressure), least)
        self._factors = [0.0], [1.0]  # of the ideal gas's flux, by the expansion

    def _still_air(self, time: float, wall_temperature: float) -> float:
        return STILL_AIR * (self.segment.ambient_temperature - wall_temperature)

    def _state(self, expansion: float, warming: float) -> State:
        pressure, temperature, *others = self._states.at(
            self._entropy + GAS_CONSTANT * warming, self._log_volume + expansion
        )
        return State(pressure * self._scales[0], temperature * self._scales[1], *others)

    def _flux(self, expansion: float, pressure: float) -> float:
        """kg/(m2 s)"""
        segment = self.segment
        density = self._mass * math.exp(-expansion) / segment.volume
        factor = _between(expansion, *self._factors)
        return factor * ideal_flux(pressure, density, segment.ambient_pressure, self._ratio)

    def _rates(self, elapsed: float, unknowns: Array, area: float) -> tuple[float, float, float]:
        segment, wall = self.segment, self.segment.wall
        expansion, warming, wall_change = unknowns.tolist()
        expansion = min(max(expansion, -1.0), 30.0)  # a trial step can go anywhere
        state = self._state(expansion, warming)
        mass, wall_temperature = self._mass * math.exp(-expansion), self._wall(wall_change)
        gap = wall_temperature - state.temperature
        rayleigh = state.buoyancy * abs(gap) * wall.height**3
        heat = nusselt(rayleigh) * state.conductivity / wall.height * wall.inner_area * gap
        outside = self._heat_load(segment.isolation_time + elapsed, wall_temperature)
        return (
            area * self._flux(expansion, state.pressure) / mass,
            heat * segment.fuel.molar_mass / (mass * GAS_CONSTANT * state.temperature),
            (wall.outer_area * outside - heat) / (wall.heat_capacity * segment.temperature),
        )

    def _wall(self, change: Any) -> Any:
        return self.segment.temperature * (1 + change)

    def follow(self, last: float, tolerance: float) -> tuple[Array, Array]:
        """Times since the isolation in s, and the (3, N) unknowns at them."""
        from scipy.integrate import LSODA

        segment = self.segment

        def overpressure(unknowns: Array) -> float:
            pressure = self._state(*unknowns[:2].tolist()).pressure
            return pressure - segment.ambient_pressure - self._last_overpressure

        last -= segment.isolation_time
        opens = min(segment.valve_delay, last) if segment.valve_area else last
        stages = (0.0, opens, 0.0), (opens, last, segment.valve_area)
        resolved = (
            tolerance
            / _FINE
            * min(_FINE, 0.01 * self._last_overpressure / segment.ambient_pressure)
        )
        times, rows = [np.zeros(1)], [np.zeros((3, 1))]
        for start, stop, valve in stages:
            if stop <= start:
                continue
            area, first = segment.leak_area + valve, rows[-1][:, -1]
            fastest = max(map(abs, self._rates(start, first, area)))
            with _solver_lock:
                solver = LSODA(
                    partial(self._rates, area=area), start, first, stop,
                    rtol=tolerance, atol=max(resolved, 1e-11),
                    first_step=min(1e-4 / max(fastest, 1e-4), stop - start),
                )  # fmt: skip
                steps, unknowns, curve = _integrate(solver, overpressure if area else None)
            if len(steps) > 1:
                times.append(self._filled(steps, unknowns) if tolerance == _FINE else steps[1:])
                rows.append(curve(times[-1]) if tolerance == _FINE else unknowns[:, 1:])
            if steps[-1] < stop:
                break
        return np.concatenate(times), np.hstack(rows)

    def _filled(self, times: Array, unknowns: Array) -> Array:
        """The solver's times but the first, with more where lines between them would not do."""
        fluxes = [
            self._flux(one, self._state(one, two).pressure) for one, two, _ in unknowns.T.tolist()
        ]
        changes = np.abs(np.diff([np.log(np.maximum(fluxes, 1e-3)), *unknowns])).max(axis=0)
        places = np.concatenate([[0], np.cumsum(1 + changes // _ROW_STEP)])
        return np.interp(np.arange(1, places[-1] + 1), places, times)

    def correct_flux(self, unknowns: Array) -> None:
        """Take the real gas's flux from states along this path."""
        states = self._gas_states(unknowns)
        path, factors = np.maximum.accumulate(unknowns[0]), []
        # Closer together at first, where the gas is densest and its pressure falls fastest.
        fall = -np.log(np.minimum.accumulate([one.pressure for one in states]) / states[0].pressure)
        travel = path + fall
        marks = travel[-1] * np.linspace(0, 1, _LEAST_SAMPLES + int(travel[-1])) ** 1.5
        expansions = np.unique(np.interp(marks, travel, path))
        ambient = self.segment.ambient_pressure
        for expansion, warming in zip(expansions, np.interp(expansions, path, unknowns[1])):
            state = self._state(expansion, warming if expansion else 0.0)
            vessel = Vessel(self.segment.fuel, state.temperature, ambient)
            factors.append(real_flux_factor(vessel, max(state.pressure, ambient + 1), self._ratio))
        self._factors = expansions.tolist(), factors
        if self.segment.pressure > ambient:  # with mist in it too, it starts as the steady release
            first = self._vessel.throat(self.segment.pressure).mass_flux
            self._factors[1][0] *= first / self._flux(0.0, self.segment.pressure)

    def _gas_states(self, unknowns: Array) -> list[State]:
        states = [self._state(*one) for one in unknowns[:2].T.tolist()]
        for state in states:
            if state.liquid_share > MOST_LIQUID:
                share = f": over {MOST_LIQUID:.0%} of its mass as it cools,"
                raise holds_liquid(share, state.pressure, state.temperature)
        return states

    def history(self, elapsed: Array, unknowns: Array) -> Blowdown:
        segment = self.segment
        time = segment.isolation_time + elapsed
        if segment.isolation_time:
            time, unknowns = np.append(0.0, time), np.hstack([np.zeros((3, 1)), unknowns])
        opens = segment.isolation_time + segment.valve_delay
        if segment.valve_area and 0 < opens <= time[-1]:  # a row before it keeps the step sharp
            row = np.abs(time - opens).argmin()
            time = np.append(time, opens * (1 - 1e-9))
            unknowns = np.column_stack([unknowns, unknowns[:, row]])
        time, distinct = np.unique(time, return_index=True)
        expansion, _, wall_change = unknowns[:, distinct]
        states = self._gas_states(unknowns[:, distinct])
        flux = np.array(
            [self._flux(one, state.pressure) for one, state in zip(expansion.tolist(), states)]
        )
        pressure, temperature, _, _, liquid_share = map(np.array, zip(*states))
        return Blowdown(
            time=time,
            pressure=pressure,
            temperature=temperature,
            wall_temperature=self._wall(wall_change),
            mass_flow=segment.leak_area * flux,
            valve_flow=segment.valve_area * flux * (time >= opens),
            mass=self._mass * np.exp(-expansion),
            liquid_share=liquid_share,
            isolation_time=segment.isolation_time,
        )


def _between(x: float, xs: list[float], ys: list[float]) -> float:
    """As np.interp, which is several times slower for one number."""
    after = bisect.bisect(xs, x)
    if after in (0, len(xs)):
        return ys[max(after - 1, 0)]
    share = (x - xs[after - 1]) / (xs[after] - xs[after - 1])
    return ys[after - 1] + share * (ys[after] - ys[after - 1])


def holds_liquid(how: str, pressure: float, temperature: float, advice: str = "") -> InputError:
    return InputError(
        f"volume (Volume) is given, but the vessel holds liquid{how} at {pressure:.3g} Pa and "
        f"{temperature:.0f} K. Only a vessel of gas can be run down. Leave the volume out for a "
        f"steady release, which is on the safe side.{advice}"
    )
