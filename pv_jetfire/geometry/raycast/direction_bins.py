"""Which triangles meet which rays, for rays that share an origin.

Seen from there, through one face of a cube, a ray is a dot and a triangle covers a patch. The dots
are sorted into rows of bins, so that the rays that a triangle may meet are a few runs
of that order.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from pv_jetfire.geometry.mesh_topology import spans
from pv_jetfire.physics.vectors import Array

PAIRS_AT_ONCE = 32768
_MARGIN = 1e-9  # in the plane of a cube's face, against rounding
_FINE = 64  # steps a bin, in the table that spreads bins evenly over the rays
NEAR = 1e-9  # m


def side_planes(corners: Array) -> tuple[Array, Array]:
    """Normals (side, axis, triangle) of the pyramid from the origin, inwards; six times its volume.

    Two triangles get exactly opposite normals for the edge that they share, so none leaks.
    """
    x, y, z = corners
    sides = np.empty((3, 3, corners.shape[2]))
    for side, (i, j) in enumerate(((1, 2), (2, 0), (0, 1))):
        np.subtract(y[i] * z[j], z[i] * y[j], out=sides[side, 0])
        np.subtract(z[i] * x[j], x[i] * z[j], out=sides[side, 1])
        np.subtract(x[i] * y[j], y[i] * x[j], out=sides[side, 2])
    volumes = sides[0, 0] * x[0] + sides[0, 1] * y[0] + sides[0, 2] * z[0]
    sides *= np.sign(volumes)
    return sides, np.abs(volumes)


def across_a_row(sides: Array, below: Array, above: Array) -> tuple[Array, Array]:
    """The least and greatest u at which triangles may show between two values of v.

    `sides` are as from `side_planes`, with the axes in the order u, v, w.
    """
    first, last = np.full(len(below), -2.0), np.full(len(below), 2.0)
    for a, b, c in sides:
        limit = -(np.maximum(b * below, b * above) + c) / np.where(a == 0, 1e-200, a)
        first = np.where(a >= 0, np.maximum(first, limit), first)
        last = np.where(a < 0, np.minimum(last, limit), last)
    return first, last


class _Scale:
    """Bins along one direction of a face, each with about as many of these values as the next."""

    def __init__(self, values: Array, bins: int) -> None:
        self.low, self.high = float(values.min()), float(values.max())
        steps = bins * _FINE
        self._rate = (steps - 1) / max(self.high - self.low, _MARGIN)
        fine = ((values - self.low) * self._rate).astype(np.intp)
        counts = np.bincount(fine, minlength=steps)
        self._table = (np.cumsum(counts) - counts) * bins // (len(values) + 1)
        self.of_values = self._table[fine]
        self.borders = self.low + np.searchsorted(self._table, np.arange(bins + 1)) / self._rate

    def bins(self, values: Array) -> Array:
        inside = np.minimum(np.maximum(values, self.low), self.high)
        return self._table[((inside - self.low) * self._rate).astype(np.intp)]


class Projection:
    """Rays through one face of a cube around their origin: at (u, v) on it, and w deep."""

    def __init__(self, origin: Array, axis: int, sign: int, offsets: Array) -> None:
        self.origin, self._sign = origin, sign
        self._axes = ((1, 2, 0), (0, 2, 1), (0, 1, 2))[axis]
        w = np.abs(offsets[axis])
        u, v = offsets[self._axes[0]] / w, offsets[self._axes[1]] / w
        self._deepest = float(w.max())
        self._width = min(math.isqrt(len(w)) + 1, 255)
        self._u, self._v = _Scale(u, self._width), _Scale(v, self._width)
        bins = self._v.of_values * self._width + self._u.of_values
        self._order = np.argsort(bins.astype(np.uint16), kind="stable")  # a radix sort
        self._dots = u[self._order], v[self._order], w[self._order]
        counts = np.bincount(bins, minlength=self._width**2)
        self._before = np.concatenate([[0], np.cumsum(counts)])
        self._depths = np.zeros(self._width**2)  # of the deepest ray in each bin
        filled = np.flatnonzero(counts)
        self._depths[filled] = np.maximum.reduceat(w[self._order], self._before[filled])
        # The number of rays in the rows below and the columns to the left of each bin.
        sums = np.zeros((self._width + 1, self._width + 1), dtype=np.int32)
        sums[1:, 1:] = counts.reshape(self._width, -1).cumsum(axis=1).cumsum(axis=0)
        self._sums = sums.ravel()

    def covering(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Which (3, K) boxes have a ray in their bins; their first and last columns and rows."""
        axis = self._axes[2]
        near, far = low[axis] - self.origin[axis], high[axis] - self.origin[axis]
        if self._sign < 0:
            near, far = -far, -near
        kept = np.flatnonzero((far > NEAR) & (near < self._deepest))
        depth = near[kept]
        near, far = 1 / np.maximum(depth, NEAR), 1 / far[kept]
        inside, limits = np.ones(len(kept), dtype=bool), []
        for across, scale in zip(self._axes, (self._u, self._v)):
            first, last = (corner[across][kept] - self.origin[across] for corner in (low, high))
            first = np.minimum(first * near, first * far) - _MARGIN
            last = np.maximum(last * near, last * far) + _MARGIN
            inside &= (first <= scale.high) & (last >= scale.low)
            limits += [(scale, first), (scale, last)]
        shown = np.flatnonzero(inside)
        bins = np.stack([scale.bins(values[shown]) for scale, values in limits])
        left, right = bins[0], bins[1] + 1
        below, above = bins[2] * (self._width + 1), (bins[3] + 1) * (self._width + 1)
        sums = self._sums
        rays = sums[above + right] - sums[above + left] - sums[below + right] + sums[below + left]
        # A box that spans at most two bins each way may also lie behind all their rays.
        deepest = np.zeros(len(shown))
        for row in bins[2:] * self._width:
            for column in bins[:2]:
                np.maximum(deepest, self._depths[row + column], out=deepest)
        large = (bins[1] - bins[0] > 1) | (bins[3] - bins[2] > 1)
        busy = np.flatnonzero((rays > 0) & (large | (depth[shown] < deepest)))
        return kept[shown[busy]], bins.take(busy, axis=1)

    def meetings(self, corners: Array, bins: Array) -> Iterator[tuple[Array, Array]]:
        """Indices of triangles, and of the rays that pass through them."""
        corners = corners[list(self._axes)]
        corners[2] *= self._sign
        sides, volumes = side_planes(corners)
        # A ray on an edge meets both triangles, whatever the rounding.
        sides[:, 2] += 1e-12 * np.abs(sides).sum(axis=1)
        rows = np.where(volumes > 0, bins[3] - bins[2] + 1, 0)
        for group in batches_of(rows):
            owners = np.repeat(np.arange(group.start, group.stop), rows[group])
            starts, counts = self._runs(sides, bins, owners, spans(bins[2, group], rows[group]))
            for runs in batches_of(counts):
                met, dots = np.repeat(owners[runs], counts[runs]), spans(starts[runs], counts[runs])
                u, v, total = self._dots[0][dots], self._dots[1][dots], np.zeros(len(dots))
                for a, b, c in sides:  # most pairs fail at the first side or the second
                    edge = a[met] * u + b[met] * v + c[met]
                    kept = np.flatnonzero(edge >= 0)
                    met, dots, u, v = met[kept], dots[kept], u[kept], v[kept]
                    total = (total + edge)[kept]
                behind = np.flatnonzero(volumes[met] < total * self._dots[2][dots])
                yield met[behind], self._order[dots[behind]]

    def _runs(self, sides: Array, bins: Array, owners: Array, rows: Array) -> tuple[Array, Array]:
        """Where the rays that a triangle may meet in a row start, and how many they are."""
        left, right, base = bins[0][owners], bins[1][owners], rows * self._width
        starts = self._before[base + left]
        counts = self._before[base + right + 1] - starts
        wide = np.flatnonzero(counts > 8)  # worth cutting down from the box to the triangle
        if len(wide):
            owners, rows, base = owners[wide], rows[wide], base[wide]
            below, above = self._v.borders[rows] - _MARGIN, self._v.borders[rows + 1] + _MARGIN
            first, last = across_a_row(sides.take(owners, axis=2), below, above)
            left = np.maximum(left[wide], self._u.bins(first - _MARGIN))
            right = np.minimum(right[wide], self._u.bins(last + _MARGIN))
            starts[wide] = self._before[base + left]
            counts[wide] = np.maximum(self._before[base + right + 1] - starts[wide], 0)
        return starts, counts


def batches_of(counts: Array) -> Iterator[slice]:
    """Runs of items whose counts add up to about as many as fit the cache."""
    ends = np.cumsum(counts)
    start, done = 0, 0
    while start < len(counts) and done < ends[-1]:
        stop = max(int(np.searchsorted(ends, done + PAIRS_AT_ONCE, side="right")), start + 1)
        yield slice(start, stop)
        start, done = stop, ends[stop - 1]
