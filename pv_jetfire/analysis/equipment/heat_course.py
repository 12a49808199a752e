"""The heat on each part through the whole of a fire, from samples at a few moments.

Every moment has its own flames and shadows, since a shrinking flame may come to touch a part, or
to shine on one, that the first flame passed by. The edge of a turned flame can cross a part far
more quickly than the flow falls, so such a part is sampled again between the moments.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pv_jetfire.analysis.equipment.exposure import Exposure
from pv_jetfire.analysis.fire_course import burning_at, moments_of
from pv_jetfire.errors import held_warnings
from pv_jetfire.physics.harm import engulfment
from pv_jetfire.physics.harm.wall_heating import JET_CONVECTION, POOL_CONVECTION
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import progress

RATIO = 2.0  # by which a flow may fall from one moment to the next
_BETWEEN = 8  # times from one moment to the next, at which a part may be sampled; a power of 2
# The heat that may be in doubt between two samples: a share of the part's so far, or so many kJ/m2.
_DOUBT, _NEGLIGIBLE = 0.1, 200.0
_COLD = 1.0  # kW/m2: a part that could get no more than this is not sampled again
_REACH = 1.5  # flame lengths from its hole, within which a flame stays, free or turned
_LEAST_JET_LOAD = 180.0  # kW/m2; a flame with less is turning lazy
_IN_FLAME = 0.01  # the least occurrence that counts in a fire that never ends
# Coarse samples miss the top of a hot spot. That matters from this flux, kW/m2, which takes steel
# to 450 C, until the spot is so surely in flame that it has the flame's whole load.
_HOT, _ENGULFED = 20.0, 0.95
# What is to be sampled after time 0: for these releases, these rows of the triangles, and coarsely?
ExposureOf = Callable[[list[Release], Array, bool], Exposure]


class Moment(NamedTuple):
    time: float  # s
    burning: list[Release]  # steady ones


def shared_moments(releases: Sequence[Release], ratio: float = RATIO) -> list[Moment]:
    """From 0 until nothing changes. Releases share moments, so several need few more than one."""
    courses = [one.blowdown for one in releases if one.blowdown is not None]
    times = moments_of(releases, ratio)
    flows = np.array([course.flow_at(times) for course in courses])
    kept, isolations = [0], {course.isolation_time for course in courses}
    for index in range(1, len(times)):
        needed = index == len(times) - 1 or times[index] in isolations
        if needed or (flows[:, kept[-1]] > ratio * flows[:, index + 1]).any():
            kept.append(index)
    return [Moment(time, burning_at(releases, time)) for time in times[kept].tolist()]


class HeatCourse(NamedTuple):
    """A row for each of M times, and a column for each of N parts.

    Values are linear in time between those, and stay as they are after the last.
    """

    times: Array  # (M,), s
    convection: Array  # (M, 1), W/(m2 K) in the flame
    peak_flux: Array  # kW/m2, at the hottest place
    peak_occurrence: Array
    mean_flux: Array  # kW/m2, over its area
    mean_occurrence: Array

    def of(self, parts: Array) -> HeatCourse:
        return HeatCourse(self.times, self.convection, *(values[:, parts] for values in self[2:]))

    @property
    def time_in_flame(self) -> Array:
        """s: the greatest occurrence on each part, summed over time."""
        shares = self.peak_occurrence
        return np.where(shares[-1] >= _IN_FLAME, np.inf, _summed(self.times, shares))


def _summed(times: Array, values: Array) -> Array:
    return np.diff(times) @ (values[1:] + values[:-1]) / 2


def _loads(columns: Mapping[str, Array]) -> Array:
    """(4, N), as in `HeatCourse`."""
    peaks = columns["max_heat_flux"], columns["max_flame_occurrence_probability"]
    means = (columns[name] / columns["area"] for name in ("heat_load", "engulfed_area"))
    return np.array([*peaks, *means])


def _at_edge(loads: Array) -> Array:
    """Which parts are hot, but not surely in flame."""
    return (loads[0] >= _HOT) & (loads[1] < _ENGULFED)


def _convection(burning: Sequence[Release]) -> float:
    """At one flux, less convection means a hotter flame, so the laziest flame counts."""
    load = min((engulfment.jet_load(one.source) for one in burning), default=0.0)
    return float(np.interp(load, (0, _LEAST_JET_LOAD), (POOL_CONVECTION, JET_CONVECTION)))


class _Sampler:
    """Samples the parts that can matter. A cold one keeps the shadows that it last had."""

    def __init__(
        self, corners: Array, parts: Array, exposure_of: ExposureOf, start: Moment, first: Array
    ) -> None:
        starts = np.flatnonzero(np.diff(parts, prepend=-1))
        low = np.minimum.reduceat(corners.min(axis=1), starts)
        high = np.maximum.reduceat(corners.max(axis=1), starts)
        self._corners, self._parts, self._exposure_of = corners, parts, exposure_of
        self._centres, self._radii = (low + high) / 2, row_norms(high - low) / 2
        self._shares = first / self._unshaded(start.burning)

    def _unshaded(self, burning: list[Release]) -> Array:
        """kW/m2 at each part's centre."""
        flux = self._exposure_of(burning, np.empty(0, dtype=int), True).flux
        with progress.listening(None):
            return np.maximum(flux(self._centres, None)[1], 1e-30)

    def of_some(self, burning: list[Release], chosen: Array) -> Array:
        """(4, N) for the N parts that are true in `chosen`."""
        with progress.stage(0, 0.5):
            loads, again = self._sample(burning, chosen, True), chosen.copy()
        again[chosen] = _at_edge(loads)
        if again.any():
            with progress.stage(0.5, 1):
                loads[:, again[chosen]] = self._sample(burning, again, False)
        return loads

    def _sample(self, burning: list[Release], chosen: Array, coarse: bool) -> Array:
        rows = np.flatnonzero(chosen[self._parts])
        parts = (np.cumsum(chosen) - 1)[self._parts[rows]]
        return _loads(self._exposure_of(burning, rows, coarse).of_parts(self._corners[rows], parts))

    def of_all(self, burning: list[Release]) -> Array:
        if not burning:
            return np.zeros_like(self._shares)
        unshaded = self._unshaded(burning)
        gaps = [
            row_norms(self._centres - one.position) - _REACH * one.flame.axis.length
            for one in burning
        ]
        gap = np.maximum(np.min(gaps, axis=0), 1e-30)
        # The square of this is the flux at a part's centre over that at its near side, at least.
        nearness = np.maximum(1 - self._radii / gap, 0.0)
        warm = unshaded >= _COLD * nearness**2
        loads = np.minimum(self._shares * unshaded, _COLD) * np.array([[1], [0], [1], [0]])
        loads[:, warm] = self.of_some(burning, warm)
        self._shares[:, warm] = loads[:, warm] / unshaded[warm]
        return loads


def _fill(
    loads: Array, times: Array, heat: Array, sample: Callable[[float, Array], Array], doubted: Array
) -> None:
    """The rows of (times, 4, N) between the first and the last, for parts that had `heat` before.

    They are sampled for those of the `doubted` parts whose flux changes much, and else are linear.
    """
    if not (middle := (len(times) - 1) // 2):
        return
    first, last, span = loads[0, 0], loads[-1, 0], times[-1] - times[0]
    allowed = np.maximum(_DOUBT * (heat + span * (first + last) / 2), _NEGLIGIBLE)
    doubted = doubted & (span * np.abs(last - first) / 2 > allowed)
    if len(times) > _BETWEEN:  # the flame may sweep over a part, and leave both ends alike
        doubted |= _at_edge(loads[0]) | _at_edge(loads[-1])
    loads[middle] = (loads[0] + loads[-1]) / 2
    if doubted.any():
        loads[middle][:, doubted] = sample(float(times[middle]), doubted)
    _fill(loads[: middle + 1], times[: middle + 1], heat, sample, doubted)
    heat = heat + _summed(times[: middle + 1], loads[: middle + 1, 0])
    _fill(loads[middle:], times[middle:], heat, sample, doubted)


def heat_course(
    releases: Sequence[Release],
    moments: Sequence[Moment],
    first: Mapping[str, Array],
    corners: Array,
    parts: Array,
    exposure_of: ExposureOf,
) -> HeatCourse:
    """`first` is what `Exposure.of_parts` gave for these triangles and parts at time 0."""
    marks, count = [moment.time for moment in moments], len(first["area"])
    times = np.interp(np.arange(0, len(marks) - 1 + 1e-9, 1 / _BETWEEN), range(len(marks)), marks)
    loads = np.repeat(_loads(first)[None], len(times), axis=0)

    def sample(time: float, chosen: Array) -> Array:
        return sampler.of_some(burning_at(releases, time), chosen)

    # The warnings of time 0 stand for the fire. Its last breath is outside every model's range.
    with held_warnings():
        if count and len(moments) > 1:
            sampler = _Sampler(corners, parts, exposure_of, moments[0], loads[0])
        for index in range(len(moments) - 1 if count else 0):
            if moments[index + 1].burning == moments[0].burning:  # until the isolation
                continue
            start, stop = index * _BETWEEN, (index + 1) * _BETWEEN + 1
            # The flames shrink, and the work with them.
            begun, done = np.sqrt(np.array([index, index + 1]) / (len(moments) - 1))
            with progress.stage(begun, done):
                loads[stop - 1] = sampler.of_all(moments[index + 1].burning)
            heat = _summed(times[: start + 1], loads[: start + 1, 0])
            with progress.stage(done, done):
                _fill(loads[start:stop], times[start:stop], heat, sample, np.ones(count, bool))
        convection = np.interp(times, marks, [_convection(moment.burning) for moment in moments])
    return HeatCourse(times, convection[:, None], *loads.transpose(1, 0, 2))
