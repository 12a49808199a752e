"""Sets of points that hand out their coordinates a chunk at a time."""

from __future__ import annotations

import abc
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.physics.vectors import Array

FARTHEST = 1e15  # m; a coordinate past this is a broken one
_UNTHREADED = 16384  # rows; with more, BLAS starts threads that compete with ours


class Points(abc.ABC):
    @abc.abstractmethod
    def __len__(self) -> int: ...

    @abc.abstractmethod
    def chunk(self, start: int, stop: int) -> Array:
        """(stop - start, 3) float64, in metres with Z up. It must not be written to."""

    @abc.abstractmethod
    def take(self, indices: Array) -> Array:
        """As `chunk`, for any of the points."""

    def rounding(self) -> Array:
        """How far the way that they are stored may have moved them along each axis, m."""
        return np.zeros(3)

    def some(self, rows: Array) -> Points:
        """They keep the `rounding` of the whole, which shadows allow for."""
        return _SomeOf(self, rows)


class ListedPoints(Points):
    """An (N, 3) array of any number type. `to_world` is a 3 x 3 matrix applied to each point."""

    def __init__(self, coordinates: Array, to_world: Array | None = None) -> None:
        self.coordinates, self.to_world = coordinates, to_world

    def __len__(self) -> int:
        return len(self.coordinates)

    def chunk(self, start: int, stop: int) -> Array:
        return self._in_world(self.coordinates[start:stop])

    def take(self, indices: Array) -> Array:
        return self._in_world(self.coordinates[indices])

    def _in_world(self, coordinates: Array) -> Array:
        chunk = np.asarray(coordinates, dtype=float)
        if self.to_world is None:
            return chunk
        turned, matrix = np.empty(chunk.shape), np.ascontiguousarray(self.to_world.T)
        with np.errstate(invalid="ignore"):
            for start in range(0, len(chunk), _UNTHREADED):
                some = slice(start, start + _UNTHREADED)
                np.matmul(chunk[some], matrix, out=turned[some])
        return turned

    def rounding(self) -> Array:
        if self.coordinates.dtype != np.float32:
            return np.zeros(3)
        largest = np.zeros(3, dtype=np.float32)
        for start in range(0, len(self), 65536):
            sizes = np.abs(self.coordinates[start : start + 65536].T, order="C")
            largest = np.maximum(largest, np.where(sizes < FARTHEST, sizes, 0).max(axis=1))
        steps = np.spacing(largest).astype(float) / 2
        return steps if self.to_world is None else np.abs(self.to_world) @ steps


class _SomeOf(ListedPoints):
    def __init__(self, points: Points, rows: Array) -> None:
        super().__init__(points.take(rows))
        self._whole = points

    def rounding(self) -> Array:
        return self._whole.rounding()


class GridPoints(Points):
    """origin + matrix @ (u, v, w) for every u, v and w of three axes, u varying fastest."""

    def __init__(self, axes: Sequence[Array], origin: Array, matrix: Array) -> None:
        self.axes, self.origin, self.matrix = axes, origin, matrix

    def __len__(self) -> int:
        return math.prod(len(axis) for axis in self.axes)

    def chunk(self, start: int, stop: int) -> Array:
        u, v, w = self.axes
        if start >= stop:
            return np.empty((0, 3))
        if len(u) > stop - start:  # whole rows would be far more than was asked for
            return self.take(np.arange(start, stop))
        rows = np.arange(start // len(u), (stop - 1) // len(u) + 1)
        starts = np.stack([v[rows % len(v)], w[rows // len(v)]], axis=1) @ self.matrix.T[1:]
        points = np.tile(np.outer(u, self.matrix[:, 0]), (len(rows), 1))
        points += np.repeat(starts + self.origin, len(u), axis=0)
        return points.reshape(-1, 3)[start % len(u) :][: stop - start]

    def take(self, indices: Array) -> Array:
        u, v, w = self.axes
        rows, columns = np.divmod(indices, len(u))
        local = np.stack([u[columns], v[rows % len(v)], w[rows // len(v)]], axis=1)
        return self.origin + local @ self.matrix.T


class JoinedPoints(Points):
    """Several sets end to end, so that many small blocks cost no more than one mesh."""

    def __init__(self, parts: Sequence[Points]) -> None:
        self.parts, self.starts = parts, np.cumsum([0, *map(len, parts)])

    def __len__(self) -> int:
        return int(self.starts[-1])

    def chunk(self, start: int, stop: int) -> Array:
        after, end = np.searchsorted(self.starts, (start + 1, stop))
        some = slice(after - 1, end)
        pieces = [
            part.chunk(max(start - first, 0), min(stop - first, len(part)))
            for part, first in zip(self.parts[some], self.starts[some].tolist())
            if first < stop and first + len(part) > start
        ]
        return pieces[0] if len(pieces) == 1 else np.concatenate([np.empty((0, 3)), *pieces])

    def take(self, indices: Array) -> Array:
        owners, taken = (
            np.searchsorted(self.starts, indices, "right") - 1,
            np.empty((len(indices), 3)),
        )
        for owner in np.unique(owners):
            own = owners == owner
            taken[own] = self.parts[owner].take(indices[own] - self.starts[owner])
        return taken

    def rounding(self) -> Array:
        return np.max([np.zeros(3), *(part.rounding() for part in self.parts)], axis=0)


def as_points(points: Any) -> Points:
    if isinstance(points, Points):
        return points
    try:
        array = np.asarray(points)
        array = array if array.dtype.kind in "fiu" else array.astype(float)
    except (TypeError, ValueError):
        raise InputError("points must be an (N, 3) array of numbers.") from None
    if array.shape in ((3,), (0,)):
        array = array.reshape(-1, 3)
    if array.ndim != 2 or array.shape[1] != 3:
        raise InputError(f"points has the shape {array.shape}, but must be (N, 3).")
    return ListedPoints(array)
