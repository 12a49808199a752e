"""Rays in numpy alone.

All rays from one source share an origin, so they can be binned by direction. Triangles are kept
in small clusters, and a cluster with no ray behind it is never opened. Many rays through a
mesh of modest size go through light buffers instead.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.geometry.mesh_topology import area_vectors, orient, run_starts, spans
from pv_jetfire.geometry.morton import morton_codes
from pv_jetfire.geometry.raycast.direction_bins import NEAR, PAIRS_AT_ONCE, Projection, side_planes
from pv_jetfire.geometry.raycast.light_buffer import LightBuffer
from pv_jetfire.geometry.raycast.rays import TOUCHING, Mesh, Rays
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import progress
from pv_jetfire.runtime.cache import Cache
from pv_jetfire.runtime.threads import share_out

_CLUSTER = 16  # triangles
_TRIANGLES_AT_ONCE = 16384
_MOST_AREA = 0.98
# A light buffer takes about 50 bytes a triangle, and as much as so many more when it is empty.
_MOST_BUFFERED, _EMPTY_BUFFER = 3_000_000, 16_000
_MOST_TRIALS = 60  # for each ray and triangle; far clusters of small ones crowd a buffer's cells
_FEW = 4096  # triangles


class BinnedRays:
    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        boxes = mesh.boxes()
        self._tiers = [_Clusters(boxes, members) for members in _tiers(mesh)]
        self._vertices = np.ascontiguousarray(mesh.vertices.T)
        self._corners = np.ascontiguousarray(mesh.triangles.T)
        self._buffers: Cache[dict[int, LightBuffer]] = Cache(2)

    def blocked(self, rays: Rays) -> Array:
        """(M, N)"""
        buffers = self._buffers_for(rays)
        if buffers is None:
            return self._binned(rays)
        blocked, left = np.zeros(rays.wanted.shape, dtype=bool), rays.wanted.copy()
        ends = np.ascontiguousarray(rays.points.T)

        def look_up(index: int) -> None:
            origin, rows = rays.sources[index], np.flatnonzero(left[index])
            if index not in buffers:
                buffers[index] = self._buffer(origin)
            offsets = ends.take(rows, axis=1) - origin[:, None]
            most = _MOST_TRIALS * (len(rows) + len(self._mesh))
            if (found := buffers[index].blocked(offsets, rays.rounding, most)) is not None:
                blocked[index, rows], left[index] = found, False

        share_out(look_up, len(rays.sources))
        with progress.stage(1, 1):
            return blocked | self._binned(dataclasses.replace(rays, wanted=left))

    def _buffers_for(self, rays: Rays) -> dict[int, LightBuffer] | None:
        """Those of its sources so far; None where they would take too much memory, or not pay."""
        key, triangles = rays.sources.tobytes(), len(self._mesh) + _EMPTY_BUFFER
        if len(rays.sources) * triangles > _MOST_BUFFERED or len(rays.points) < triangles / 8:
            return self._buffers.find(key)
        self._shells  # noqa: B018 - or each thread would make them
        return self._buffers.get(key, dict)

    def _buffer(self, origin: Array) -> LightBuffer:
        planes = self._mesh.planes.copy()
        planes[:, 3] += np.einsum("ij,j->i", planes[:, :3], origin)
        own = np.flatnonzero(np.abs(planes[:, 3]) > TOUCHING)
        own = own[self._shells.may_face(origin)(own)]
        return LightBuffer(self._corners_from(origin, own), planes.take(own, axis=0))

    def _binned(self, rays: Rays) -> Array:
        blocked = np.zeros(rays.wanted.shape, dtype=bool)
        for fan in _Fan.each(rays):
            # What blocked a ray from the last origin mostly blocks it from this one.
            targets = np.flatnonzero(fan.open & (fan.blockers >= 0))
            for start in range(0, len(targets), PAIRS_AT_ONCE):
                some = targets[start : start + PAIRS_AT_ONCE]
                some = some[self._meets(fan.origin, fan.blockers[some], fan.offsets(some))]
                fan.open[fan.counted(self._mesh, fan.blockers[some], some)[1]] = False
            for met, targets in self._through(fan, self._shells.may_face(fan.origin)):
                fan.open[targets], fan.blockers[targets] = False, met
            (blocked.T if fan.backwards else blocked)[fan.index] = ~fan.open
        return blocked & rays.wanted

    def meetings(self, rays: Rays) -> Iterator[tuple[Array, Array, Array]]:
        """Every (triangles, sources, points) that counts, a fan of rays at a time."""
        for fan in _Fan.each(rays):
            if found := list(self._through(fan)):
                met, targets = (np.concatenate(column) for column in zip(*found))
                yield (met, *fan.ends(targets))

    @cached_property
    def _shells(self) -> _Shells:
        return _Shells(self._mesh)

    def _through(
        self, fan: _Fan, counts: Callable[[Array], Array] | None = None
    ) -> Iterator[tuple[Array, Array]]:
        """Triangles, of those that `counts`, and the open rays that they block."""
        for tier in self._tiers:
            targets = np.flatnonzero(fan.open)
            for view, members in _views(fan.origin, fan.offsets(targets)):
                for triangles, bins in tier.seen_in(view, counts):
                    for met, dots in view.meetings(self._corners_from(fan.origin, triangles), bins):
                        yield fan.counted(self._mesh, triangles[met], targets[members[dots]])

    def _corners_from(self, origin: Array, triangles: Array) -> Array:
        """(axis, corner, triangle)"""
        corners = self._vertices.take(self._corners.take(triangles, axis=1), axis=1)
        corners -= origin[:, None, None]
        return corners

    def _meets(self, origin: Array, triangles: Array, offsets: Array) -> Array:
        """Whether each line from `origin` passes through its own triangle."""
        seen = np.zeros(len(self._mesh), dtype=bool)
        seen[triangles] = True
        distinct = np.flatnonzero(seen)
        places = np.empty(len(self._mesh), dtype=np.intp)
        places[distinct] = np.arange(len(distinct))
        places = places[triangles]
        sides, _ = side_planes(self._corners_from(origin, distinct))
        x, y, z = offsets
        inside = np.ones(len(triangles), dtype=bool)
        for a, b, c in sides:
            inside &= a[places] * x + b[places] * y + c[places] * z > 0
        return inside


@dataclasses.dataclass(frozen=True, eq=False)
class _Fan:
    """The rays from one source; or those to one point, `backwards`, if points are the fewer."""

    rays: Rays
    backwards: bool
    index: int
    origin: Array
    targets: Array  # (3, K)
    open: Array  # (K,), the rays that still need an answer
    blockers: Array  # (K,), the triangle that last blocked a ray to each target, or -1

    @classmethod
    def each(cls, rays: Rays) -> Iterator[_Fan]:
        backwards = len(rays.points) < len(rays.sources)
        origins, ends = (rays.points, rays.sources) if backwards else (rays.sources, rays.points)
        ends, wanted = np.ascontiguousarray(ends.T), rays.wanted.T if backwards else rays.wanted
        blockers = np.full(ends.shape[1], -1)
        for index, origin in enumerate(origins):
            progress.report(index / len(origins))
            if wanted[index].any():
                yield cls(rays, backwards, index, origin, ends, wanted[index].copy(), blockers)

    def offsets(self, targets: Array) -> Array:
        return self.targets.take(targets, axis=1) - self.origin[:, None]

    def ends(self, targets: Array) -> tuple[Array, Array]:
        """The sources and the points of these rays."""
        own = np.full(len(targets), self.index)
        return (targets, own) if self.backwards else (own, targets)

    def counted(self, mesh: Mesh, met: Array, targets: Array) -> tuple[Array, Array]:
        kept = np.flatnonzero(self.rays.count(mesh, met, *self.ends(targets)))
        return met[kept], targets[kept]


def _views(origin: Array, offsets: Array) -> Iterator[tuple[Projection, Array]]:
    """Each face of the cube that some of the (3, K) rays pass through, and those rays."""
    sizes = np.abs(offsets)
    longest = np.maximum(np.maximum(sizes[0], sizes[1]), sizes[2])
    left = longest > NEAR
    for axis in range(3):
        chosen = left & (sizes[axis] == longest)
        left &= ~chosen
        for sign in (1, -1):
            members = np.flatnonzero(chosen & ((offsets[axis] > 0) == (sign > 0)))
            if len(members):
                yield Projection(origin, axis, sign, offsets.take(members, axis=1)), members


def _tiers(mesh: Mesh) -> list[Array]:
    """The few triangles that hold most of the area, if there are such, and then the rest.

    They stop most rays, which then need not be tried on the many small ones.
    """
    areas = row_norms(area_vectors(mesh.vertices, mesh.triangles))
    order = np.argsort(-areas)
    sums = np.cumsum(areas[order])
    large = min(int(np.searchsorted(sums, _MOST_AREA * sums[-1])) + 1, len(mesh) // 64)
    return np.split(order, [large]) if len(mesh) > _FEW and sums[large] > sums[-1] / 2 else [order]


class _Shells:
    """A ray from outside a closed shell enters it before it leaves, so the far side is spared."""

    def __init__(self, mesh: Mesh) -> None:
        wound, shells, is_open = orient(mesh.vertices, mesh.triangles)
        vectors = area_vectors(mesh.vertices, wound)
        outward = np.sign(np.einsum("ij,ij->i", vectors, mesh.planes[:, :3]))
        self._planes, self._outward = mesh.planes, (outward * ~is_open).astype(np.int8)
        order = np.argsort(shells, kind="stable")
        starts, (low, high) = run_starts(shells[order]), mesh.boxes()
        self._shells = np.searchsorted(shells[order[starts]], shells).astype(np.int32)
        self._low = np.minimum.reduceat(low.take(order, axis=1), starts, axis=1).T - 2 * TOUCHING
        self._high = np.maximum.reduceat(high.take(order, axis=1), starts, axis=1).T + 2 * TOUCHING

    def may_face(self, origin: Array) -> Callable[[Array], Array]:
        inside: Any = ((self._low < origin) & (origin < self._high)).all(axis=1)
        place = [*origin, 1.0]

        def counts(triangles: Array) -> Array:
            heights = np.einsum("ij,j->i", self._planes.take(triangles, axis=0), place)
            return (heights * self._outward[triangles] >= 0) | inside[self._shells[triangles]]

        return counts


class _Clusters:
    """Some of a mesh's triangles, in small groups of near ones of like size."""

    def __init__(self, boxes: tuple[Array, Array], members: Array) -> None:
        order, self._starts = _cluster(*(corner.take(members, axis=1) for corner in boxes))
        self._members, self._sizes = members[order], np.diff(self._starts, append=len(members))
        self._low, self._high = (corner.take(self._members, axis=1) for corner in boxes)
        self._cluster_low = np.minimum.reduceat(self._low, self._starts, axis=1).astype(float)
        self._cluster_high = np.maximum.reduceat(self._high, self._starts, axis=1).astype(float)

    def seen_in(
        self, view: Projection, counts: Callable[[Array], Array] | None
    ) -> Iterator[tuple[Array, Array]]:
        """The triangles that may meet a ray, and their bins."""
        clusters, _ = view.covering(self._cluster_low, self._cluster_high)
        places = spans(self._starts[clusters], self._sizes[clusters])
        for start in range(0, len(places), _TRIANGLES_AT_ONCE):
            some = places[start : start + _TRIANGLES_AT_ONCE]
            some = some if counts is None else some[counts(self._members[some])]
            boxes = (corner.take(some, axis=1).astype(float) for corner in (self._low, self._high))
            kept, bins = view.covering(*boxes)
            if len(kept):
                yield self._members[some[kept]], bins


def _cluster(low: Array, high: Array) -> tuple[Array, Array]:
    """An order of the triangles, and where in it each cluster starts."""
    centres = (low + high) / 2
    centres -= centres.min(axis=1, keepdims=True)
    extent = max(float(centres.max()), NEAR)
    keys = morton_codes(centres * ((2**18 - 1) / extent))
    size_class = np.log2(np.maximum((high - low).max(axis=0), 1e-6)) // 3 + 8
    keys = keys | size_class.astype(np.int64) << 54
    order = np.argsort(keys)
    starts = np.arange(len(order)) % _CLUSTER == 0
    starts[1:] |= np.diff(size_class[order]) != 0
    return order, np.flatnonzero(starts)
