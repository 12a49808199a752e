"""The first triangle that each of many unrelated segments meets, in numpy alone.

Every backend has this tracer's answers, so that a turned flame is the same on all of them. Embree
only suggests which triangle to try first.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pv_jetfire.geometry.morton import morton_codes
from pv_jetfire.geometry.raycast.rays import Mesh
from pv_jetfire.physics.vectors import Array, row_norms

GRAZE = 1e-9  # m; a segment that ends this near a triangle has met it
_BRANCHES = 8
_OVERLAP = 1e-7  # of a triangle, by which it is widened so that no shared edge leaks
_AT_ONCE = 8192


class SegmentTracer:
    """A bounding volume hierarchy over triangles in Morton's order, searched a level at a time."""

    def __init__(self, mesh: Mesh) -> None:
        low, high = mesh.boxes
        centres = (low + high) / 2
        centres -= centres.min(axis=1, keepdims=True)
        codes = morton_codes(centres * ((2**18 - 1) / max(float(centres.max()), GRAZE)))
        # A deck among bolts would swell every box above it, so like sizes are kept together.
        sizes = (np.log2(np.maximum((high - low).max(axis=0), 1e-6)) // 3).astype(np.int64)
        self._order = np.lexsort((codes, sizes))
        boxes = np.concatenate([low - 1e-6, high + 1e-6]).take(self._order, axis=1)
        self._levels: list[Array] = []  # from the root; (6, nodes, branches), NaN where empty
        while not self._levels or boxes.shape[1] > 1:
            padding = ((0, 0), (0, -boxes.shape[1] % _BRANCHES))
            level = np.pad(boxes, padding, constant_values=np.nan).reshape(6, -1, _BRANCHES)
            self._levels.insert(0, level)
            boxes = np.concatenate([np.fmin.reduce(level[:3], 2), np.fmax.reduce(level[3:], 2)])
        self.bounds = boxes.reshape(2, 3)
        self._planes = mesh.planes
        corners = mesh.vertices[mesh.triangles]
        self._corners, sides = corners[:, 0], corners[:, 1:] - corners[:, :1]
        normals = np.cross(sides[:, 0], sides[:, 1])
        normals /= np.maximum(np.einsum("tk,tk->t", normals, normals), 1e-300)[:, None]
        # Their dot products with a point's offset are its barycentric coordinates.
        self._duals = np.stack([np.cross(sides[:, 1], normals), np.cross(normals, sides[:, 0])], 1)

    def first_hits(self, starts: Array, ends: Array, slack: Array | None) -> tuple[Array, Array]:
        """For (N, 3) segments: the share of the way, or infinity, and the triangle, or -1.

        `slack` holds a distance, m, and the rounding of the starts along each axis. A start that
        is so near a triangle's plane lies in it, and that triangle is not met.
        """
        shares, triangles = np.full(len(starts), np.inf), np.full(len(starts), -1)
        inside = (np.minimum(starts, ends) <= self.bounds[1]) & (
            np.maximum(starts, ends) >= self.bounds[0]
        )
        near = np.flatnonzero(inside[:, 0] & inside[:, 1] & inside[:, 2])
        for first in range(0, len(near), _AT_ONCE):
            some = near[first : first + _AT_ONCE]
            origins, spans = starts[some], ends[some] - starts[some]
            rays, met = self._candidates(origins, spans)
            rays, met, share = self._crossings(origins, spans, rays, met, slack)
            order = np.argsort(-share)  # of several writes to one place, the last stays
            shares[some[rays[order]]], triangles[some[rays[order]]] = share[order], met[order]
        return shares, triangles

    def first_hits_with(
        self, embree: Any, starts: Array, ends: Array, slack: Array
    ) -> tuple[Array, Array]:
        """As `first_hits`. Only a segment that Embree's triangle does not stop is searched."""
        spans = ends - starts
        skipped = spans * (slack[0] / np.maximum(row_norms(spans), slack[0]))[:, None]
        met = embree.first_met(starts + skipped, spans)
        suspect = np.flatnonzero(met >= 0)
        rays, met, share = self._crossings(starts, spans, suspect, met[suspect], slack)
        shares, triangles = np.full(len(starts), np.inf), np.full(len(starts), -1)
        shares[rays], triangles[rays] = share, met
        rest = suspect[triangles[suspect] < 0]
        shares[rest], triangles[rest] = self.first_hits(starts[rest], ends[rest], slack)
        return shares, triangles

    def any_in(self, centres: Array, radii: Array) -> bool:
        """Whether any triangle's box meets one of these balls."""
        balls, nodes = np.arange(len(radii)), np.zeros(len(radii), dtype=np.intp)
        for level in self._levels:
            boxes, at = level[:, nodes], centres[balls].T[..., None]
            gaps = np.maximum(np.maximum(boxes[:3] - at, at - boxes[3:]), 0)
            with np.errstate(invalid="ignore"):
                pairs, branches = np.nonzero((gaps * gaps).sum(axis=0) <= radii[balls, None] ** 2)
            balls, nodes = balls[pairs], nodes[pairs] * _BRANCHES + branches
            if len(balls) > _AT_ONCE:
                break
        return bool(len(balls))

    def _candidates(self, origins: Array, spans: Array) -> tuple[Array, Array]:
        """Pairs of a segment and a triangle whose box it meets."""
        origins, rates = origins.T.copy(), 1 / np.where(spans == 0, 1e-200, spans).T.copy()
        rays, nodes = np.arange(len(spans)), np.zeros(len(spans), dtype=np.intp)
        for level in self._levels:
            enters, leaves = np.zeros(1), np.ones(1)
            for axis in range(3):
                origin, rate = origins[axis].take(rays)[:, None], rates[axis].take(rays)[:, None]
                low = (level[axis].take(nodes, axis=0) - origin) * rate
                high = (level[3 + axis].take(nodes, axis=0) - origin) * rate
                enters = np.maximum(np.minimum(low, high), enters)
                leaves = np.minimum(np.maximum(low, high), leaves)
            with np.errstate(invalid="ignore"):
                pairs, branches = np.nonzero(enters <= leaves)
            rays, nodes = rays[pairs], nodes[pairs] * _BRANCHES + branches
        return rays, self._order[nodes]

    def _crossings(
        self, origins: Array, spans: Array, rays: Array, met: Array, slack: Array | None
    ) -> tuple[Array, Array, Array]:
        planes, origins, spans = self._planes[met], origins[rays], spans[rays]
        height = np.einsum("ij,ij->i", planes[:, :3], origins) + planes[:, 3]
        drop = -np.einsum("ij,ij->i", planes[:, :3], spans) * np.sign(height)
        least = 0.0 if slack is None else slack[0] + np.abs(planes[:, :3]) @ slack[1:]
        height = np.abs(height)
        kept = np.flatnonzero((height > least) & (drop > 0) & (height - drop < GRAZE))
        met, share = met[kept], np.minimum(height[kept] / drop[kept], 1.0)
        offsets = origins[kept] + share[:, None] * spans[kept] - self._corners[met]
        u, v = np.einsum("isk,ik->si", self._duals[met], offsets)
        within = (u >= -_OVERLAP) & (v >= -_OVERLAP) & (u + v <= 1 + _OVERLAP)
        return rays[kept[within]], met[within], share[within]
