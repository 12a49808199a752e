"""The flux from many sources on many receivers, in numpy; `compiled` does the same in numba.

A beam is its weight times the vector from the receiver to the source. The flux on a plane is then
its normal dotted with the sum of the beams that it sees, and such sums are matrix products.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.physics.atmosphere import Transmissivity
from pv_jetfire.physics.radiation.emitters import SEARCH_AXES, Emitters, Pattern
from pv_jetfire.physics.vectors import Array, column_dots, row_norms

TURNS = 8  # as in emitters.greatest_flux
_PAIRS_AT_ONCE = 409600  # with fewer, threads spend their time passing Python's lock around
_UNTHREADED = 262144  # multiplications; for more, OpenBLAS starts threads that compete with ours
_CANDIDATE_PAIRS = 400
_CLOSE, _FIXED = 1, 2  # flags of a receiver


@dataclasses.dataclass(frozen=True, eq=False)
class Sources:
    """One fire's emitters, and the air around them."""

    emitters: Emitters
    transmissivity: Transmissivity
    nearest: float  # m
    scattered: bool = False  # they may lie all round a receiver, as one flame's cannot

    @cached_property
    def centre(self) -> Array:
        """The local origin, taken off in float64 before anything becomes float32."""
        return (self.emitters.positions.min(axis=0) + self.emitters.positions.max(axis=0)) / 2

    @cached_property
    def pattern(self) -> Pattern:
        return Pattern.ISOTROPIC if self.emitters.normals is None else self.emitters.pattern

    @cached_property
    def table(self) -> Array:
        """(M, 7): place from the centre, peak intensity in kW/sr, and normal."""
        gain = {Pattern.ISOTROPIC: 1, Pattern.LAMBERT: 4, Pattern.HEMISPHERE: 2}[self.pattern]
        places, normals = self.emitters.positions - self.centre, self.emitters.normals
        intensities = self.emitters.powers * gain / (4 * math.pi)
        return np.column_stack([places, intensities, 0 * places if normals is None else normals])

    @cached_property
    def air(self) -> Array:
        """Transmissivity in y = ln(path^2): c0, c1, c2, y's range, 1 if exponential; nearest^2."""
        constant, linear, square = self.transmissivity.coefficients
        low, high = self.transmissivity.log_range
        shape = [constant, linear / 2, square / 4, 2 * low, 2 * high]
        return np.array([*shape, self.transmissivity.exponential, self.nearest**2])


class SourceSet:
    """The sources of all fires, which a receiver's facing has to weigh together."""

    def __init__(self, fires: Sequence[Sources]) -> None:
        self.fires = fires
        self.starts = np.cumsum([0, *(len(fire.emitters) for fire in fires)])
        self.size = int(self.starts[-1])
        places = np.concatenate([fire.emitters.positions for fire in fires])
        self.centre = (places.min(axis=0) + places.max(axis=0)) / 2
        places = places - self.centre
        # From beyond this radius, m, all sources lie within a right angle of each other (Thales),
        # and the best facing is simply along their sum.
        self.radius = math.sqrt(2) * float(row_norms(places).max())
        if self.size <= _CANDIDATE_PAIRS:
            spheres = row_norms(places[:, None] + places) + row_norms(places[:, None] - places)
            self.radius = float(spheres.max()) / 2
        # The sources of one flame need no survey of facings to find the best.
        several = len(fires) > 1 or fires[0].scattered
        self.axes = SEARCH_AXES[: None if several else 0].astype(np.float32)
        self.table = np.concatenate([fire.table for fire in fires]).astype(np.float32)
        self.air = np.array([fire.air for fire in fires], dtype=np.float32)
        self.centres = np.array([fire.centre for fire in fires])
        self.patterns = np.array([int(fire.pattern) for fire in fires])


def flux(
    scene: SourceSet,
    points: Array,
    normals: Array | None,
    two_sided: Array,
    shares: Array | None,
    passing: Array | None,
    dtype: Any = np.float32,
) -> Array:
    """kW/m2 at (N, 3) points, whose normals are unit or zero.

    `shares`, (fires, N), and `passing`, (M, N), scale the beams.
    """
    result, fires = np.empty(len(points)), [_Fire(fire, dtype) for fire in scene.fires]
    step = max(_PAIRS_AT_ONCE * len(fires) // scene.size, 16)
    kinds = np.zeros(len(points), dtype=np.uint8)
    if scene.radius:
        kinds[within(points, scene.centre, scene.radius)] = _CLOSE
    if normals is not None:
        kinds |= (row_norms(normals) > 0) * np.uint8(_FIXED)
    for kind in range(4):
        rows = np.flatnonzero(kinds == kind)
        for start in range(0, len(rows), step):
            some = slice(start, start + step) if len(rows) == len(points) else rows[start:][:step]
            places = points[some] if isinstance(some, slice) else points.take(some, axis=0)
            block = []
            for index, fire in enumerate(fires):
                spots = fire.local(places)
                weights = fire.weights(spots, close=bool(kind & _CLOSE))
                if shares is not None:
                    weights *= shares[index, some]
                if passing is not None:
                    weights *= passing[scene.starts[index] : scene.starts[index + 1], some]
                block.append((fire, spots[:3], weights))
            if normals is not None and kind & _FIXED:
                facing = np.ascontiguousarray(normals[some].T, dtype)
                result[some] = _on_planes(block, facing, two_sided[some])
            else:
                result[some] = (
                    _greatest(block, scene.axes) if kind & _CLOSE else _length(_sum(block))
                )
    return result


def upper_bound(sources: Sources, points: Array) -> Array:
    """kW/m2 at (N, 3) points, if they could face every source at once through clear air."""
    fire, result = _Fire(sources, np.float32), np.empty(len(points))
    step = max(_PAIRS_AT_ONCE // (8 * len(sources.table)), 16)
    for start in range(0, len(points), step):
        squares = fire.squares(fire.local(points[start : start + step]))
        np.maximum(squares, sources.nearest**2, out=squares)
        result[start : start + step] = (fire.intensities / squares).sum(axis=0)
    return result


def product(left: Array, right: Array) -> Array:
    """left @ right, on the calling thread."""
    if len(left) == 1:  # BLAS shares out far smaller products of this shape
        return np.einsum("ij,jk->ik", left, right)
    result = np.empty((len(left), right.shape[1]), dtype=np.result_type(left, right))
    step = max(_UNTHREADED // left.size, 2)
    for start in range(0, right.shape[1], step):
        np.matmul(left, right[:, start : start + step], out=result[:, start : start + step])
    return result


def within(points: Array, centre: Array, radius: float) -> Array:
    """The indices of the points in a ball."""
    found = [np.zeros(0, dtype=np.intp)]
    for start in range(0, len(points), 32768):
        x, y, z = (points[start : start + 32768, axis] - centre[axis] for axis in range(3))
        found.append(start + np.flatnonzero(x * x + y * y + z * z < radius**2))
    return np.concatenate(found)


class _Fire:
    """Sources as matrices that act on columns (x, y, z, 1, x^2 + y^2 + z^2)."""

    def __init__(self, sources: Sources, dtype: Any) -> None:
        self._sources, self._dtype = sources, dtype
        places, intensities, normals = np.split(sources.table, [3, 4], axis=1)
        ones, squares = np.ones_like(intensities), (places * places).sum(axis=1, keepdims=True)
        self._extent = float(squares.max())
        self._to_squares = np.hstack([-2 * places, squares, ones]).astype(dtype)
        levels = (normals * places).sum(axis=1, keepdims=True)
        self._to_heights = np.hstack([normals, -levels]).astype(dtype)
        self.places, self.intensities = places.astype(dtype), intensities.astype(dtype)
        self.to_sums = np.ascontiguousarray((np.hstack([places, ones]) * intensities).T, dtype)

    def local(self, places: Array) -> Array:
        spots = np.empty((5, len(places)), dtype=self._dtype)
        for axis in range(3):
            spots[axis] = places[:, axis] - self._sources.centre[axis]
        spots[3] = 1
        spots[4] = column_dots(spots[:3], spots[:3])
        return spots

    def squares(self, spots: Array) -> Array:
        total = np.square(self.places[:, :1] - spots[0])
        for axis in (1, 2):
            offsets = self.places[:, axis : axis + 1] - spots[axis]
            offsets *= offsets
            total += offsets
        return total

    def weights(self, spots: Array, close: bool) -> Array:
        """(M, N), for each unit of intensity. Close by, the matrix would lose the distances."""
        constant, linear, square, low, high, exponential, nearest = self._sources.air.tolist()
        squares = self.squares(spots) if close else product(self._to_squares, spots)
        least = float(squares.min())
        if not close and least < 0.01 * float(spots[4].min()):
            squares = self.squares(spots)
            least = float(squares.min())
        if least < nearest:
            np.maximum(squares, nearest, out=squares)
        weights = np.log(squares)
        # The ends of the range of paths show whether any limit needs applying.
        ends = np.log([max(least, nearest), 2 * (float(spots[4].max()) + self._extent) + nearest])
        if ends[0] < low or ends[1] > high:
            np.clip(weights, low, high, out=weights)
        scratch = weights * square
        scratch += linear
        weights *= scratch
        weights += constant
        if exponential:
            np.exp(weights, out=weights)
        if not all(0 < share < 1 for share in self._sources.transmissivity(np.exp(ends / 2))):
            np.clip(weights, 0, 1, out=weights)
        weights /= squares
        if self._sources.pattern is Pattern.LAMBERT:
            weights *= np.maximum(product(self._to_heights, spots[:4]), 0, out=scratch)
            weights /= squares
            return weights
        if self._sources.pattern is Pattern.HEMISPHERE:
            weights *= product(self._to_heights, spots[:4]) > 0
        weights /= np.sqrt(squares, out=squares)
        return weights


_Block = Sequence[tuple[_Fire, Array, Array]]  # each fire, (3, N) receivers about it, and weights


def _length(vectors: Array) -> Array:
    return np.sqrt(column_dots(vectors, vectors))


def _sum(block: _Block, facing: Array | None = None) -> Array:
    """(3, N): of all beams, or of those ahead of a plane with this normal."""
    total: Any = 0
    for fire, spots, weights in block:
        if facing is not None:
            weights = weights * (product(fire.places, facing) > column_dots(spots, facing))
        sums = product(fire.to_sums, weights)
        total = total + (sums[:3] - sums[3] * spots)
    return total


def _on_planes(block: _Block, normals: Array, two_sided: Array) -> Array:
    front = np.maximum(column_dots(_sum(block, normals), normals), 0)
    if not two_sided.any():
        return front
    return np.maximum(front, two_sided * (front - column_dots(_sum(block), normals)))


def _greatest(block: _Block, axes: Array) -> Array:
    total = _sum(block)
    best, strongest = np.zeros(total.shape[1]), np.zeros_like(total)
    for fire, spots, weights in block:
        strengths = np.sqrt(fire.squares(spots)) * weights * fire.intensities
        index = strengths.argmax(axis=0)
        strength = strengths[index, np.arange(len(index))]
        strongest = np.where(strength > best, fire.places[index].T - spots, strongest)
        best = np.maximum(best, strength)
    best = _length(total)
    for facing in (total, strongest, -strongest):
        best = np.maximum(best, _turned(block, facing))
    if len(axes):
        best = np.maximum(best, _turned(block, _surveyed(block, total, axes)))
    return best


def _surveyed(block: _Block, total: Array, axes: Array) -> Array:
    """(3, N): the longest sum of the beams on one side of a plane across one of the axes."""
    longest, most = total, np.zeros(total.shape[1])
    for axis in axes:
        ahead = _sum(block, axis[:, None])
        for side in (ahead, total - ahead):
            length = _length(side)
            longest, most = np.where(length > most, side, longest), np.maximum(length, most)
    return longest


def _turned(block: _Block, facing: Array) -> Array:
    """The flux once each receiver has turned to the sources that it sees, again and again."""
    result, rows = np.zeros(facing.shape[1]), np.arange(facing.shape[1])
    for _ in range(TURNS):
        previous, facing = facing, _sum(block, facing)
        result[rows] = _length(facing)
        moving = np.flatnonzero((facing != previous).any(axis=0))
        if not len(moving):
            break
        if len(moving) < len(rows) / 2:
            rows, facing = rows[moving], facing.take(moving, axis=1)
            block = [(fire, s.take(moving, axis=1), w.take(moving, axis=1)) for fire, s, w in block]
    return result
