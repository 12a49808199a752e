"""A flame's axis, as a way between the world and cylindrical coordinates about the flame."""

from __future__ import annotations

import abc
import dataclasses
import math
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.physics.centre_line import CentreLine
from pv_jetfire.physics.vectors import Array, across, basis_around, norm, row_norms, unit

_BEYOND = 4.0  # lengths, for which a path is carried straight on past each end
_CORNER = math.cos(math.radians(20))  # between a step of a path and the tangent at its end


class FlameAxis(abc.ABC):
    """x runs along the axis from its origin and r away from it, both in m."""

    @property
    @abc.abstractmethod
    def length(self) -> float:
        """x at the mean tip, m."""

    @property
    def turns_sharply(self) -> bool:
        """Whether it may pass a point more than once."""
        return False

    def near(self, points: Array, start: float, stop: float, radius: float) -> Array:
        """The indices of all (N, 3) points with x in this span and r under `radius`, and others."""
        return np.arange(len(points))

    @abc.abstractmethod
    def coordinates(self, points: Array) -> list[tuple[Array, Array]]:
        """x and r of (N, 3) world points, once for each time that the axis may pass them."""

    @abc.abstractmethod
    def points(self, x: Any, r: Any = 0.0, angle: Any = 0.0) -> Array:
        """World points, (..., 3), at `angle` rad around the axis. The arguments broadcast."""


@dataclasses.dataclass(frozen=True, eq=False)
class CubicAxis(FlameAxis):
    """Carsley's eq. 9: a straight axis, sheared by a rise that grows as the reach cubed."""

    origin: Array  # in the world, m
    chord: Array  # from the origin to the tip of the straightened flame, m
    rise: Array = dataclasses.field(default_factory=lambda: np.zeros(3))  # of the tip, m

    @cached_property
    def length(self) -> float:
        return norm(self.chord)

    def _lift(self, offsets: Array) -> Array:
        if not self.rise.any():
            return np.zeros(3)
        upwards = unit(self.rise / np.abs(self.rise).max())
        level = offsets - (offsets @ upwards)[..., None] * upwards
        share = row_norms(level) / norm(across(self.chord, upwards))
        return (share * share * share)[..., None] * self.rise

    def coordinates(self, points: Array) -> list[tuple[Array, Array]]:
        offsets, direction = points - self.origin, self.chord / self.length
        offsets = offsets - self._lift(offsets)
        x = offsets @ direction
        return [(x, row_norms(offsets - x[:, None] * direction))]

    def radial(self, angle: Any) -> Array:
        """Unit vectors across the straightened axis, at `angle` rad from the way it rises."""
        first, second = self._across
        return np.cos(angle)[..., None] * first + np.sin(angle)[..., None] * second

    @cached_property
    def _across(self) -> tuple[Array, Array]:
        return basis_around(self.chord / self.length, self.rise)

    def points(self, x: Any, r: Any = 0.0, angle: Any = 0.0) -> Array:
        offsets = np.asarray(x)[..., None] * (self.chord / self.length)
        return self.bend(offsets + np.asarray(r)[..., None] * self.radial(angle))

    def bend(self, offsets: Array) -> Array:
        """World points, from offsets from the origin of the straightened flame, m."""
        return self.origin + offsets + self._lift(offsets)


def _with_corners(offsets: Array, tangents: Array) -> tuple[Array, Array]:
    """Make a straight piece of each step in which a stalled jet swings round.

    Otherwise the cross-sections at its ends do not hold it between them, and the flame has a gap.
    """
    steps = np.diff(offsets, axis=0)
    least = np.minimum(*((steps * ends).sum(axis=1) for ends in (tangents[:-1], tangents[1:])))
    sharp = np.flatnonzero(least < _CORNER * row_norms(steps))
    if not len(sharp):
        return offsets, tangents
    before = np.repeat(sharp + 1, 2)
    chords = np.repeat(steps[sharp] / row_norms(steps[sharp])[:, None], 2, axis=0)
    ends = offsets[np.column_stack([sharp, sharp + 1]).ravel()]
    return np.insert(offsets, before, ends, axis=0), np.insert(tangents, before, chords, axis=0)


class PathAxis(FlameAxis):
    """Any path from the hole to the mean tip, even one that turns back on itself."""

    def __init__(self, hole: Array, offsets: Array, directions: Array) -> None:
        """(N, 3) offsets from the hole, m, and the way that the path runs at each."""
        tangents = directions / np.maximum(row_norms(directions), 1e-300)[:, None]
        offsets, tangents = _with_corners(offsets, tangents)
        x = np.concatenate([[0.0], np.cumsum(row_norms(np.diff(offsets, axis=0)))])
        reach = _BEYOND * x[-1]
        self.stations = np.concatenate([[-reach], x, [x[-1] + reach]])  # x, m
        offsets = np.vstack([-reach * tangents[0], offsets, offsets[-1] + reach * tangents[-1]])
        tangents = np.vstack([tangents[0], tangents, tangents[-1]])
        self.line = CentreLine(hole, offsets, tangents, np.zeros(len(offsets)))

    @property
    def length(self) -> float:
        return float(self.stations[-2])

    @property
    def turns_sharply(self) -> bool:
        return len(self.line.legs) > 1

    def scaled(self, factor: float) -> PathAxis:
        line = self.line
        return PathAxis(line.hole, factor * line.offsets[1:-1], line.tangents[1:-1])

    def coordinates(self, points: Array) -> list[tuple[Array, Array]]:
        offsets = points - self.line.hole
        passes = (self.line.sections(offsets, *leg) for leg in self.line.legs)
        return [(one.of(self.stations), one.radii) for one in passes]

    def near(self, points: Array, start: float, stop: float, radius: float) -> Array:
        """Those in a box, which is far quicker to test than `coordinates` are to find."""
        along = self.points(np.clip(self.stations, start, stop))
        outside = np.zeros(len(points), dtype=bool)
        for column, low, high in zip(points.T, along.min(axis=0), along.max(axis=0)):
            outside |= (column < low - radius) | (column > high + radius)
        return np.flatnonzero(~outside)

    def _at(self, x: Any, values: Array) -> Array:
        return np.stack([np.interp(x, self.stations, column) for column in values.T], axis=-1)

    def points(self, x: Any, r: Any = 0.0, angle: Any = 0.0) -> Array:
        centres = self.line.hole + self._at(x, self.line.offsets)
        if not (np.ndim(r) or np.ndim(angle) or r):
            return centres
        first, second = (self._at(x, self.line.frames[:, k]) for k in range(2))
        spokes = np.cos(angle)[..., None] * first + np.sin(angle)[..., None] * second
        return centres + (np.asarray(r) / np.maximum(row_norms(spokes), 1e-9))[..., None] * spokes
