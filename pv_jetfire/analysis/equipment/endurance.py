"""How long each part lasts in a fire, and the protection with which it would last long enough.

A pressurised part follows the two passes of Scandpower's guideline. The mean load on it sets the
course of its pressure, and the peak load heats one spot, which its contents do not cool.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pv_jetfire.analysis.equipment.heat_course import HeatCourse
from pv_jetfire.physics.harm import rupture
from pv_jetfire.physics.harm.part_data import THICKEST_PROTECTION, PartData
from pv_jetfire.physics.harm.shut_in import ShutIn
from pv_jetfire.physics.harm.steel_grades import Steels
from pv_jetfire.physics.harm.wall_heating import FireLoad, Walls
from pv_jetfire.physics.units import STANDARD_PRESSURE
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress

_FIRST_STEP, _GROWTH = 0.02, 0.025  # s; and a step over the time gone by
_LEAST_STEPS = 2  # from one time of the fire's course to the next
_FOR_EVER = 1e6  # s, after the last change of the fire
_THINNEST_PROTECTION = 1e-4  # m
_HALVINGS = 10  # of the logarithm's span, which leaves 0.8 %


class Endurance(NamedTuple):
    """(N,) arrays. A time is infinite for never; what does not apply is NaN."""

    peak_steel_temperature: Array  # K
    time_to_critical_temperature: Array  # s
    time_to_rupture: Array  # s
    rupture_pressure: Array  # Pa, absolute
    rupture_temperature: Array  # K


@dataclasses.dataclass(frozen=True)
class Heating:
    """What holds for every part, or for those whose data do not say."""

    ambient_temperature: float  # K
    steel_thickness: float  # m
    critical_temperature: float  # K
    protection_conductivity: float  # W/(m K)
    hold_time: float | None = None  # s

    def endurance(self, course: HeatCourse, parts: Sequence[PartData]) -> Endurance:
        """With the protection that each part has."""
        return _Parts(self, course, parts).heat(_values(parts, "protection_thickness", 0.0))

    def protection_needed(self, course: HeatCourse, parts: Sequence[PartData]) -> Array:
        """m, in place of any that a part has: 0 if none, and infinite if no layer would do.

        Until its hold time, a pressurised part must not burst, nor another get critically hot.
        """
        holds = _values(parts, "hold_time", self.hold_time or np.nan)

        def among(rows: Array) -> _Parts:
            return _Parts(self, course.of(rows), [parts[row] for row in rows])

        needed, rows = np.where(np.isnan(holds), np.nan, 0.0), np.flatnonzero(holds > 0)
        rows = rows[among(rows).fail(np.zeros(len(rows)), holds[rows])]
        needed[rows] = np.inf
        rows = rows[~among(rows).fail(np.full(len(rows), THICKEST_PROTECTION), holds[rows])]
        thin, thick = (np.full(len(rows), x) for x in (_THINNEST_PROTECTION, THICKEST_PROTECTION))
        failing = among(rows)
        for done in range(_HALVINGS):
            progress.report(done / _HALVINGS)
            middle = np.sqrt(thin * thick)
            fails = failing.fail(middle, holds[rows])
            thin, thick = np.where(fails, middle, thin), np.where(fails, thick, middle)
        needed[rows] = thick
        return needed


def _values(parts: Sequence[PartData], name: str, otherwise: float) -> Array:
    return np.array([getattr(part, name) or otherwise for part in parts], dtype=float)


def _steps(moments: Array) -> Iterator[tuple[float, float, int, float]]:
    """Each step's start and length, s, the moment before it, and how far it is towards the next.

    They do not depend on the parts, so that no part's result depends on the others.
    """
    for row, (start, stop) in enumerate(zip(moments[:-1].tolist(), moments[1:].tolist())):
        time = start
        while time < stop:
            step = max(_FIRST_STEP, _GROWTH * time)
            step = min(step, (stop - start) / _LEAST_STEPS, stop - time)
            yield time, step, row, (time + step / 2 - start) / (stop - start)
            time = stop if step == stop - time else max(time + step, np.nextafter(time, stop))


class _Crossing:
    """When each of N rising values first reaches 0."""

    def __init__(self, values: Array) -> None:
        self.times, self._last = np.where(values >= 0, 0.0, np.inf), values

    def see(self, values: Array, time: float, step: float) -> tuple[Array, Array]:
        """At the end of a step. It gives those that crossed in it, and at what share of it."""
        rows = np.flatnonzero((values >= 0) & np.isinf(self.times))
        shares = self._last[rows] / (self._last[rows] - values[rows])
        self.times[rows], self._last = time + shares * step, values
        return rows, shares


class _Parts:
    def __init__(self, heating: Heating, course: HeatCourse, parts: Sequence[PartData]) -> None:
        ambient, self._critical = heating.ambient_temperature, heating.critical_temperature
        self._steels = Steels([part.steel for part in parts])
        self._thickness = _values(parts, "thickness", heating.steel_thickness)
        self._diameter = _values(parts, "diameter", np.nan)
        self._temperature = _values(parts, "temperature", ambient)
        self._conductivity = _values(
            parts, "protection_conductivity", heating.protection_conductivity
        )
        self._capacity = _values(parts, "protection_density", 0.0)  # J/(m3 K)
        self._capacity *= _values(parts, "protection_specific_heat", 0.0)
        self._gauge = _values(parts, "pressure", np.nan) - STANDARD_PRESSURE
        self._pressurised = ~np.isnan(self._gauge)
        self._delay, self._decay = _values(parts, "blowdown_delay", 0.0), np.zeros(len(parts))
        for row, part in enumerate(parts):
            if part.blowdown_time:
                target = part.target - STANDARD_PRESSURE
                self._decay[row] = rupture.decay_rate(self._gauge[row], target, part.blowdown_time)
        self._shut = np.flatnonzero(_values(parts, "volume", 0.0))
        self._shut_parts = [parts[row] for row in self._shut.tolist()]
        self._times = np.append(course.times, course.times[-1] + _FOR_EVER)
        self._burns_on = bool(course.peak_flux[-1].any())
        course = HeatCourse(*(np.concatenate([values, values[-1:]]) for values in course))
        self._peak = FireLoad.of(
            course.peak_flux, course.peak_occurrence, course.convection, ambient, self._pressurised
        )
        shut = course.of(self._shut)
        self._mean = FireLoad.of(shut.mean_flux, shut.mean_occurrence, shut.convection, ambient)

    def fail(self, protection: Array, holds: Array) -> Array:
        """Whether each fails before its hold time, s, under this much protection, m."""
        found = self.heat(protection, holds.max(initial=0.0))
        times = found.time_to_rupture, found.time_to_critical_temperature
        return np.where(self._pressurised, *times) < holds

    def _weakness(self, gauge: Array, temperature: Array) -> Array:
        """Pa by which the stress is above what the wall bears; NaN with no pressure."""
        stress = rupture.von_mises_stress(gauge, self._diameter, self._thickness)
        return stress - rupture.ALLOWED_SHARE * self._steels.strength(temperature)

    def heat(self, protection: Array, until: float = np.inf) -> Endurance:
        """Under this much protection, m, until a time in s."""
        layer, shut = (protection / self._conductivity, protection * self._capacity), self._shut
        spots = Walls(self._steels, self._thickness, self._temperature, *layer)
        vessels = ShutIn(self._shut_parts, self._temperature[shut], *(x[shut] for x in layer))
        peak, state = self._temperature, np.array([self._gauge, self._temperature])
        critical = _Crossing(peak - self._critical)
        bursting, any_may_burst = _Crossing(self._weakness(*state)), self._pressurised.any()
        at_rupture = np.where(bursting.times == 0, state, np.nan)
        if not (self._burns_on or len(shut)):  # after the fire, steel only cools
            until = min(until, self._times[-2])
        for time, step, row, share in _steps(self._times):
            if time >= until:
                break
            spots.advance(self._peak.between(row, share), step)
            spots.keep_above(self._temperature)  # a hot process keeps its wall hot
            peak = np.maximum(peak, spots.temperature)
            critical.see(spots.temperature - self._critical, time, step)
            if not any_may_burst:
                continue
            gauge = self._gauge * np.exp(-self._decay * np.maximum(time + step - self._delay, 0))
            if len(shut):
                vessels.advance(self._mean.between(row, share), time, step)
                gauge[shut] = vessels.pressure - STANDARD_PRESSURE
            # The wall is nearest to bursting as its valve opens, which may be within the step.
            opens = (time < self._delay) & (self._delay < time + step)
            gauge = np.where(opens, np.maximum(gauge, state[0]), gauge)
            before, state = state, np.array([gauge, spots.temperature])
            rows, shares = bursting.see(self._weakness(*state), time, step)
            at_rupture[:, rows] = before[:, rows] + shares * (state[:, rows] - before[:, rows])
        times = np.where(self._pressurised, bursting.times, np.nan)
        return Endurance(
            peak, critical.times, times, at_rupture[0] + STANDARD_PRESSURE, at_rupture[1]
        )
