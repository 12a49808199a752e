"""The first triangle that each of many unrelated segments meets, in numpy alone.

Every backend has this tracer's answers, so that a turned flame is the same on all of them. Embree
only suggests which triangle to try first.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pv_jetfire.geometry.raycast.rays import Mesh
from pv_jetfire.physics.vectors import Array, row_norms

GRAZE = 1e-9  # m; a segment that ends this near a triangle has met it
_BRANCHES = 4
OVERLAP = 1e-7  # of a triangle, by which it is widened so that no shared edge leaks
_AT_ONCE, _MOST_BALLS = 4096, 32768


class SegmentTracer:
    """A bounding volume hierarchy, searched a level at a time."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        boxes = np.concatenate(mesh.boxes())
        self._order = _tree_order(boxes[:3], boxes[3:])
        boxes = boxes.take(self._order, axis=1)
        boxes += np.repeat([-mesh.margin, mesh.margin], 3)[:, None]
        self._levels: list[Array] = []  # from the root; (6, branches, nodes), NaN where empty
        while not self._levels or boxes.shape[1] > 1:
            padding = ((0, 0), (0, -boxes.shape[1] % _BRANCHES))
            level = np.pad(boxes, padding, constant_values=np.nan).reshape(6, -1, _BRANCHES)
            self._levels.insert(0, level := np.ascontiguousarray(level.transpose(0, 2, 1)))
            boxes = np.concatenate([np.fmin.reduce(level[:3], 1), np.fmax.reduce(level[3:], 1)])
        self._bounds = boxes.reshape(2, 3).astype(float)

    def first_hits(self, starts: Array, ends: Array, slack: Array | None) -> tuple[Array, Array]:
        """For (N, 3) segments: the share of the way, or infinity, and the triangle, or -1.

        `slack` holds a distance, m, and the rounding of the starts along each axis. A start that
        is so near a triangle's plane lies in it, and that triangle is not met.
        """
        shares, triangles = np.full(len(starts), np.inf), np.full(len(starts), -1)
        inside = (np.minimum(starts, ends) <= self._bounds[1]) & (
            np.maximum(starts, ends) >= self._bounds[0]
        )
        near = np.flatnonzero(inside[:, 0] & inside[:, 1] & inside[:, 2])
        for first in range(0, len(near), _AT_ONCE):
            some = near[first : first + _AT_ONCE]
            origins, spans = starts[some], ends[some] - starts[some]
            rays, met = self._candidates(origins, spans)
            rays, met, share = self._crossings(origins, spans, rays, met, slack)
            order = np.lexsort((met, -share))  # of several writes to one place, the last stays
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

    def any_in(self, centres: Array, radii: Array) -> Array:
        """Which of these balls may meet a triangle's box."""
        balls, nodes = np.arange(len(radii)), np.zeros(len(radii), dtype=np.intp)
        for level in self._levels:
            boxes, at = level.take(nodes, axis=2), centres[balls].T[:, None]
            gaps = np.maximum(np.maximum(boxes[:3] - at, at - boxes[3:]), 0)
            with np.errstate(invalid="ignore"):
                branches, pairs = np.nonzero((gaps * gaps).sum(axis=0) <= radii[balls] ** 2)
            balls, nodes = balls[pairs], nodes[pairs] * _BRANCHES + branches
            if len(balls) > _MOST_BALLS:
                break
        return np.bincount(balls, minlength=len(radii)) > 0

    def _candidates(self, origins: Array, spans: Array) -> tuple[Array, Array]:
        """Pairs of a segment and a triangle whose box it meets."""
        rates = 1 / np.where(np.abs(spans) < 1e-20, 1e-20, spans)
        ways = np.concatenate([origins.T, rates.T]).astype(np.float32)
        rays, nodes = np.arange(len(spans)), np.zeros(len(spans), dtype=np.intp)
        for level in self._levels:
            boxes, own = level.take(nodes, axis=2), ways.take(rays, axis=1)
            boxes = boxes.reshape(2, 3, _BRANCHES, -1)
            with np.errstate(invalid="ignore", over="ignore"):
                boxes -= own[:3, None]
                boxes *= own[3:, None]
                enters = np.minimum(*boxes).max(axis=0, initial=0)
                leaves = np.maximum(*boxes).min(axis=0, initial=1)
                found = np.flatnonzero(enters * (1 - 2e-6) <= leaves)
            branches, pairs = np.divmod(found, max(len(rays), 1))
            rays, nodes = rays[pairs], nodes[pairs] * _BRANCHES + branches
        return rays, self._order[nodes]

    def _crossings(
        self, origins: Array, spans: Array, rays: Array, met: Array, slack: Array | None
    ) -> tuple[Array, Array, Array]:
        planes, origins, spans = self._mesh.planes[met], origins[rays], spans[rays]
        height = np.einsum("ij,ij->i", planes[:, :3], origins) + planes[:, 3]
        drop = -np.einsum("ij,ij->i", planes[:, :3], spans) * np.sign(height)
        least = 0.0 if slack is None else slack[0] + np.abs(planes[:, :3]) @ slack[1:]
        height = np.abs(height)
        kept = np.flatnonzero((height > least) & (drop > 0) & (height - drop < GRAZE))
        met, share = met[kept], np.minimum(height[kept] / drop[kept], 1.0)
        first, second, third = self._mesh.vertices[self._mesh.triangles[met].T]
        sides = origins[kept] + share[:, None] * spans[kept], second, third
        offset, second, third = (np.ascontiguousarray((side - first).T) for side in sides)
        normals = _cross(second, third)
        normals /= np.maximum((normals * normals).sum(axis=0), 1e-300)
        u, v = ((_cross(*pair) * normals).sum(0) for pair in ((offset, third), (second, offset)))
        within = (u >= -OVERLAP) & (v >= -OVERLAP) & (u + v <= 1 + OVERLAP)
        return rays[kept[within]], met[within], share[within]


def _cross(first: Array, second: Array) -> Array:
    """Of (3, N) vectors."""
    on, back = [1, 2, 0], [2, 0, 1]
    return first[on] * second[back] - first[back] * second[on]


def _tree_order(low: Array, high: Array) -> Array:
    """Of (3, T) boxes: an order in which each run that makes a node is close together.

    Each run is halved across its widest spread. Sizes count as three more coordinates, since a
    deck among bolts would swell every box above it.
    """
    keys, count = np.concatenate([low + high, high - low]), low.shape[1]
    order, run = np.arange(count, dtype=np.int32), 1 << max(count - 1, 1).bit_length()
    while run > _BRANCHES:
        whole = count - count % run
        for first, last, length in ((0, whole, run), (whole, count, count - whole)):
            if last > first and length > run // 2:
                runs = keys[:, first:last].reshape(6, -1, length)
                starts = np.arange(0, last - first, length)
                spreads = np.maximum.reduceat(keys[:, first:last], starts, axis=1)
                spreads -= np.minimum.reduceat(keys[:, first:last], starts, axis=1)
                widest = runs[spreads.argmax(axis=0), np.arange(len(starts))]
                moves = (np.argpartition(widest, run // 2, axis=1) + starts[:, None]).ravel()
                for column in (*keys, order):
                    column[first:last] = column[first:last].take(moves)
        run //= 2
    return order
