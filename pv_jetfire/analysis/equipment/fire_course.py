"""The heat on each part through the whole of a fire, from samples at a few moments.

Every moment has its own flames and shadows, since a shrinking flame may come to touch a part, or
to shine on one, that the first flame passed by.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pv_jetfire.analysis.equipment.exposure import Exposure
from pv_jetfire.errors import held_warnings
from pv_jetfire.physics.harm import engulfment
from pv_jetfire.physics.harm.wall_heating import JET_CONVECTION, POOL_CONVECTION
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import progress

RATIO = 1.6  # by which a flow may fall from one moment to the next
_COLD = 1.0  # kW/m2: a part that could get no more than this is not sampled again
_REACH = 1.5  # flame lengths from its hole, within which a flame stays, free or turned
_LEAST_JET_LOAD = 180.0  # kW/m2; a flame with less is turning lazy
_IN_FLAME = 0.01  # the least occurrence that counts in a fire that never ends


class Moment(NamedTuple):
    time: float  # s
    burning: list[Release]  # steady ones


def moments_of(releases: Sequence[Release], ratio: float = RATIO) -> list[Moment]:
    """From 0 until nothing changes. Releases share moments, so several need few more than one."""
    courses = [one.blowdown for one in releases if one.blowdown is not None]
    times = np.unique(np.concatenate([[0.0], *(course.moments(ratio) for course in courses)]))
    flows = np.array([course.flow_at(times) for course in courses])
    kept, isolations = [0], {course.isolation_time for course in courses}
    for index in range(1, len(times)):
        needed = index == len(times) - 1 or times[index] in isolations
        if needed or (flows[:, kept[-1]] > ratio * flows[:, index + 1]).any():
            kept.append(index)
    states = ((time, [one.at(time) for one in releases]) for time in times[kept].tolist())
    return [Moment(time, [one for one in state if not one.is_spent]) for time, state in states]


class FireCourse(NamedTuple):
    """A row for each of M moments, and a column for each of N parts.

    Values are linear in time between the moments, and stay as they are after the last.
    """

    times: Array  # (M,), s
    convection: Array  # (M, 1), W/(m2 K) in the flame
    peak_flux: Array  # kW/m2, at the hottest place
    peak_occurrence: Array
    mean_flux: Array  # kW/m2, over its area
    mean_occurrence: Array

    def of(self, parts: Array) -> FireCourse:
        return FireCourse(self.times, self.convection, *(values[:, parts] for values in self[2:]))

    @property
    def time_in_flame(self) -> Array:
        """s: the greatest occurrence on each part, summed over time."""
        shares = self.peak_occurrence
        summed = np.diff(self.times) @ (shares[1:] + shares[:-1]) / 2
        return np.where(shares[-1] >= _IN_FLAME, np.inf, summed)


def _loads(columns: Mapping[str, Array]) -> Array:
    """(4, N), as in `FireCourse`."""
    peaks = columns["max_heat_flux"], columns["max_flame_occurrence_probability"]
    means = (columns[name] / columns["area"] for name in ("heat_load", "engulfed_area"))
    return np.array([*peaks, *means])


def _convection(burning: Sequence[Release]) -> float:
    """At one flux, less convection means a hotter flame, so the laziest flame counts."""
    load = min((engulfment.jet_load(one.source) for one in burning), default=0.0)
    return float(np.interp(load, (0, _LEAST_JET_LOAD), (POOL_CONVECTION, JET_CONVECTION)))


class _Sampler:
    """Samples the parts that can matter. A cold one keeps the shadows that it last had."""

    def __init__(self, corners: Array, parts: Array, first: Array, exposure: Exposure) -> None:
        starts = np.flatnonzero(np.diff(parts, prepend=-1))
        low = np.minimum.reduceat(corners.min(axis=1), starts)
        high = np.maximum.reduceat(corners.max(axis=1), starts)
        self._corners, self._parts = corners, parts
        self._centres, self._radii = (low + high) / 2, row_norms(high - low) / 2
        self._shares = first / self._unshaded(exposure)

    def _unshaded(self, exposure: Exposure) -> Array:
        """kW/m2 at each part's centre."""
        with progress.listening(None):
            return np.maximum(exposure.flux(self._centres, None)[1], 1e-30)

    def loads(self, exposure_of: Callable[[Array], Exposure]) -> Array:
        everything = exposure_of(np.arange(len(self._parts)))
        unshaded = self._unshaded(everything)
        gaps = [
            row_norms(self._centres - one.position) - _REACH * one.flame.axis.length
            for one in everything.releases
        ]
        gap = np.maximum(np.min(gaps, axis=0), 1e-30)
        # The square of this is the flux at a part's centre over that at its near side, at least.
        nearness = np.maximum(1 - self._radii / gap, 0.0)
        warm = unshaded >= _COLD * nearness**2
        loads = np.minimum(self._shares * unshaded, _COLD) * np.array([[1], [0], [1], [0]])
        rows = np.flatnonzero(warm[self._parts])
        parts = (np.cumsum(warm) - 1)[self._parts[rows]]
        loads[:, warm] = _loads(exposure_of(rows).of_parts(self._corners[rows], parts))
        self._shares[:, warm] = loads[:, warm] / unshaded[warm]
        return loads


def fire_course(
    moments: Sequence[Moment],
    first: Mapping[str, Array],
    corners: Array,
    parts: Array,
    exposure_of: Callable[[list[Release], Array], Exposure],
) -> FireCourse:
    """`first` is what `Exposure.of_parts` gave for these triangles and parts at time 0.

    `exposure_of` gives what is to be sampled later, for some releases and some of the triangles.
    """
    loads, sampler = [_loads(first)], None
    # The warnings of time 0 stand for the fire. Its last breath is outside every model's range.
    with held_warnings():
        for index, (before, moment) in enumerate(zip(moments, moments[1:])):
            if not (len(parts) and moment.burning) or moment.burning == before.burning:
                loads.append(loads[-1] * bool(moment.burning))
                continue
            if sampler is None:
                start = exposure_of(before.burning, np.arange(len(parts)))
                sampler = _Sampler(corners, parts, loads[0], start)
            # The flames shrink, and the work with them.
            with progress.stage(*np.sqrt(np.array([index, index + 1]) / (len(moments) - 1))):
                loads.append(sampler.loads(functools.partial(exposure_of, moment.burning)))
        convection = [[_convection(moment.burning)] for moment in moments]
    times = np.array([moment.time for moment in moments])
    return FireCourse(times, np.array(convection), *np.stack(loads, axis=1))
