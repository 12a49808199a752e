"""A light buffer: for one source, the triangles that each cell of a cube round it may show.

It costs a pass over the triangles, and then serves any number of later rays for a look-up each.
"""

from __future__ import annotations

import numpy as np

from pv_jetfire.geometry.mesh_topology import spans
from pv_jetfire.geometry.raycast.direction_bins import NEAR, across_a_row, batches_of, side_planes
from pv_jetfire.geometry.raycast.rays import ROUNDING, TOUCHING
from pv_jetfire.physics.vectors import Array, column_dots

_CELLS = 104  # along an edge of the cube; all of them can be numbered in 16 bits
_ACROSS = ((1, 2), (0, 2), (0, 1))  # the axes of the faces' columns and rows
_MARGIN = 1e-5  # on a face, since rays are binned in float32


def _cell(places: Array) -> Array:
    """From -1 to 1 across a face."""
    return np.clip((places + 1) * (_CELLS / 2), 0, _CELLS - 1).astype(np.int32)


class LightBuffer:
    def __init__(self, corners: Array, planes: Array) -> None:
        """Of triangles about the source: (axis, corner, K), m, and (K, 4) as in `Mesh`."""
        sides, _ = side_planes(corners)
        sides /= np.maximum(np.abs(sides).sum(axis=1, keepdims=True), 1e-300)
        # The height over each plane, on the source's side of it.
        self._planes = np.ascontiguousarray((planes * np.sign(planes[:, 3:])).T, np.float32)
        found = [_covered(corners, sides, face) for face in range(6)]
        cells, triangles, depths = (np.concatenate(column) for column in zip(*found))
        order = np.argsort(cells, kind="stable")  # a radix sort
        self._triangles, self._depths = triangles[order], depths[order]
        self._counts = np.bincount(cells, minlength=6 * _CELLS**2).astype(np.int32)
        self._starts = np.cumsum(self._counts, dtype=np.int32) - self._counts
        self._nearest = np.full(len(self._counts), np.inf, dtype=np.float32)
        filled = np.flatnonzero(self._counts)
        self._nearest[filled] = np.minimum.reduceat(self._depths, self._starts[filled])
        self._sides = sides.astype(np.float32)

    def blocked(self, offsets: Array, rounding: Array, most_pairs: int) -> Array | None:
        """For rays to (3, N) points about the source; None if it would take more trials."""
        x, y, z = offsets = offsets.astype(np.float32)
        sizes = np.abs(offsets)
        depths = sizes.max(axis=0, initial=NEAR)
        first, last = sizes[0] == depths, (sizes[2] == depths) & (sizes[0] != depths)
        faces = 2 * (~first).astype(np.int32) + 2 * last
        faces += np.where(first, x, np.where(last, z, y)) < 0
        columns, rows = _cell(np.where(first, y, x) / depths), _cell(np.where(last, y, z) / depths)
        cells = (faces * _CELLS + rows) * _CELLS + columns
        behind = np.flatnonzero(self._nearest.take(cells) < depths)
        cells, blocked = cells[behind], np.zeros(len(depths), dtype=bool)
        starts, counts = self._starts.take(cells), self._counts.take(cells)
        if counts.sum() > most_pairs:
            return None
        for some in batches_of(counts):
            rays, places = np.repeat(behind[some], counts[some]), spans(starts[some], counts[some])
            near = np.flatnonzero(self._depths.take(places) < depths.take(rays))
            rays, met = rays.take(near), self._triangles.take(places.take(near)).astype(np.intp)
            ends, blur = offsets.take(rays, axis=1), np.float32(2 * ROUNDING) * depths.take(rays)
            for side in self._sides:
                kept = np.flatnonzero(column_dots(side.take(met, axis=1), ends) >= -blur)
                rays, met, ends, blur = (row.take(kept, -1) for row in (rays, met, ends, blur))
            planes = self._planes.take(met, axis=1)
            least = (
                blur + TOUCHING + (column_dots(np.abs(planes), rounding) if rounding.any() else 0)
            )
            blocked[rays[column_dots(planes, ends) + planes[3] < -least]] = True
        return blocked


def _covered(corners: Array, sides: Array, face: int) -> tuple[Array, Array, Array]:
    """Pairs of a cell of one face and a triangle that may show in it; how deep it starts, m."""
    axis, sign = face // 2, 1 - 2 * (face % 2)
    w, u, v = sign * corners[axis], *(corners[across] for across in _ACROSS[axis])
    wide = w * (1 + _MARGIN)
    shown = (w > 0).any(axis=0)
    for beyond in (u > wide, -u > wide, v > wide, -v > wide):
        shown &= ~beyond.all(axis=0)
    own = np.flatnonzero(shown)
    w, u, v = (each.take(own, axis=1) for each in (w, u, v))
    near, ends = w.min(axis=0), []
    for places in (u, v):
        places = places / np.maximum(w, NEAR)
        ends.append(_cell(np.where(near > NEAR, places.min(axis=0) - _MARGIN, -1)))
        ends.append(_cell(np.where(near > NEAR, places.max(axis=0) + _MARGIN, 1)))
    left, right, bottom, top = ends
    owners, rows = np.repeat(np.arange(len(own)), top - bottom + 1), spans(bottom, top - bottom + 1)
    left, right = left[owners], right[owners]
    long = np.flatnonzero(right - left > 1)  # worth cutting down from the box to the triangle
    lines = sides[:, [*_ACROSS[axis], axis]].take(own[owners[long]], axis=2)
    lines[:, 2] *= sign
    below = rows[long] * (2 / _CELLS) - 1
    first, last = across_a_row(lines, below - _MARGIN, below + 2 / _CELLS + _MARGIN)
    left[long] = np.maximum(left[long], _cell(first - _MARGIN))
    right[long] = np.where(
        first <= last + 2 * _MARGIN, np.minimum(right[long], _cell(last + _MARGIN)), -1
    )
    counts = np.maximum(right - left + 1, 0)
    cells = spans((face * _CELLS + rows) * _CELLS + left, counts).astype(np.uint16)
    triangles, depths = own.astype(np.int32), (near * (1 - _MARGIN)).astype(np.float32)
    return cells, np.repeat(triangles[owners], counts), np.repeat(depths[owners], counts)
