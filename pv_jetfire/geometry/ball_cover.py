"""A quick first test of which points may lie in any of many balls."""

from __future__ import annotations

import itertools

import numpy as np

from pv_jetfire.physics.vectors import Array

_MOST_CELLS, _CELLS_A_RADIUS = 62, 4  # along each side, and along the smaller balls


class BallCover:
    """The cells of a grid that the balls' boxes touch."""

    def __init__(self, centres: Array, radii: Array) -> None:
        lows, highs = centres - radii[:, None], centres + radii[:, None]
        self._low: Array = lows.min(axis=0) if len(radii) else np.zeros(3)
        high = highs.max(axis=0) if len(radii) else np.ones(3)
        small = np.partition(radii, len(radii) // 4)[len(radii) // 4] if len(radii) else 1.0
        counts = np.minimum(np.ceil(_CELLS_A_RADIUS * (high - self._low) / small), _MOST_CELLS)
        self._counts, self._rates = counts.astype(int), (counts - 1e-6) / (high - self._low)
        # Each box is marked at its corners alone, and the running sums fill it.
        ends = (self._cells(lows), [cells + 1 for cells in self._cells(highs)])
        marks = np.zeros(self._counts + 2, dtype=np.int32)
        for sides in itertools.product((0, 1), repeat=3):
            corners = tuple(ends[side][axis] for axis, side in enumerate(sides))
            np.add.at(marks, corners, (-1) ** sum(sides))
        for axis in range(3):
            np.cumsum(marks, axis, out=marks)
        self._covered = marks > 0

    def _cells(self, points: Array) -> list[Array]:
        """The first and the last along each axis are outside."""
        return [
            np.clip((column - low) * rate + 1, 0, count + 1).astype(np.intp)
            for column, low, rate, count in zip(points.T, self._low, self._rates, self._counts)
        ]

    def holds(self, points: Array) -> Array:
        """Of (N, 3) finite points: true for all that are in a ball, and for some near one."""
        return self._covered[tuple(self._cells(points))]
