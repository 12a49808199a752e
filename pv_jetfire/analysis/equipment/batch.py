"""Some whole parts as triangles, and the ways of gathering places on them."""

from __future__ import annotations

import numpy as np

from pv_jetfire.fields.resolution import Scale
from pv_jetfire.geometry.mesh_topology import distinct_rows, run_starts
from pv_jetfire.geometry.surface_quadrature import Panels
from pv_jetfire.physics.vectors import Array, row_norms

_STRIDE, _NEAR = 8, 0.12  # every so many panels lend their scale, to within this share of it


class Batch:
    """Nothing in it depends on which other parts it holds, so neither does a part's row."""

    def __init__(self, corners: Array, parts: Array, scale: Scale) -> None:
        """From (M, 3, 3) triangles, m, whose parts rise with no gap."""
        self.corners, self.parts, self.scale = corners, parts - parts[0], scale
        starts = run_starts(self.parts)
        self.count = len(starts)
        self.lows = np.minimum.reduceat(corners.reshape(-1, 3), 3 * starts)
        self.boxes = np.maximum.reduceat(corners.reshape(-1, 3), 3 * starts) - self.lows
        self.spans = row_norms(self.boxes)
        crossed = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        self.sizes = row_norms(crossed) / 2  # m2
        self._normals = crossed / (2 * self.sizes[:, None])
        self.areas = self.sum(self.parts, self.sizes)

    def parts_of(self, panels: Panels) -> Array:
        return self.parts[panels.triangles]

    def sum(self, parts: Array, values: Array | None) -> Array:
        return np.bincount(parts, values, self.count)

    def greatest(self, parts: Array, values: Array) -> Array:
        return _greatest(parts, values, self.count)

    def scales(self, panels: Panels) -> Array:
        """m, over which the fields change at each."""
        middles, parts = panels.middles(), self.parts_of(panels)
        order = np.argsort(parts, kind="stable")
        starts = run_starts(parts[order])
        places = np.arange(len(order))
        back = (places - np.repeat(starts, np.diff(starts, append=len(order)))) % _STRIDE
        lenders, scales = np.empty_like(order), np.empty(len(order))
        lenders[order] = order[places - back]
        scales[order[back == 0]] = self.scale(middles[order[back == 0]])
        scales = scales[lenders]
        rest = np.flatnonzero(row_norms(middles - middles.take(lenders, axis=0)) > _NEAR * scales)
        scales[rest] = self.scale(middles[rest])
        return scales

    def faces(self, triangles: Array, fineness: float) -> Array:
        """A number for each, shared by those of one part that face within about 1 / fineness."""
        bins = np.rint(fineness * self._normals.take(triangles, axis=0)).astype(np.int64) + 7
        return self.parts[triangles] << 12 | bins[:, 0] << 8 | bins[:, 1] << 4 | bins[:, 2]

    def cubes(self, points: Array, kinds: Array, sides: Array, shift: float = 0.25) -> Array:
        """A number for each point, shared by those of its kind in a cube of about its side, m."""
        octaves = np.rint(np.log2(sides)).astype(np.int32)
        cells = np.floor(np.ldexp(points - self.scale.origin, -octaves[:, None]) + shift)
        cells = cells.astype(np.int64)
        cells[:, 0] += kinds.astype(np.int64) << 32
        cells[:, 1] += octaves.astype(np.int64) << 32
        return distinct_rows(cells)[1]

    def most_nearby(self, points: Array, parts: Array, sides: Array, values: Array) -> Array:
        """For each point, its part's greatest (K, N) values in a cube of about these sides, m."""
        result = values
        for shift in (0.25, 0.75):  # or a shadow's edge could lie along the face of a cube
            cubes = self.cubes(points, parts, sides, shift)
            result = np.maximum(result, [_greatest(cubes, row, len(row))[cubes] for row in values])
        return result

    def chances(self, points: Array) -> Array:
        """From 0 to 1 as if by chance, yet the same for the same place."""
        return np.einsum("ij,j->i", points - self.scale.origin, (977.3, 1409.7, 631.9)) % 1

    def one_of_each(self, groups: Array, points: Array, weights: Array | float = 1.0) -> Array:
        """The index of one member of each group, drawn with odds that go as the weights."""
        keys = np.log(self.chances(points) + 1e-30) / weights
        best = np.flatnonzero(keys == _greatest(groups, keys, len(keys))[groups])
        chosen = np.empty(groups.max(initial=-1) + 1, dtype=int)
        chosen[groups[best]] = best
        return chosen

    def thinned(self, points: Array, kinds: Array, sides: Array) -> tuple[Array, Array]:
        """One point for each of `cubes`, and which is each point's. A side of 0 keeps a point."""
        own, rows = np.flatnonzero(sides == 0), np.flatnonzero(sides > 0)
        cubes, places = (
            self.cubes(points[rows], kinds[rows], sides[rows]),
            np.empty(len(sides), int),
        )
        places[own], places[rows] = np.arange(len(own)), len(own) + cubes
        return points[np.append(own, rows[self.one_of_each(cubes, points[rows])])], places


def _greatest(groups: Array, values: Array, count: int) -> Array:
    result = np.full(count, -np.inf)
    np.maximum.at(result, groups, values)
    return result
