"""Rays through Embree, whichever way it was reached."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from pv_jetfire.geometry.raycast.rays import TOUCHING, Mesh, Rays, self_test_wall
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import backend, progress

_AT_ONCE = 32768


class Scene(Protocol):
    """All in float32 and int32. A ray ends at `reaches` times its span."""

    accelerator: str

    def __init__(self, vertices: Array, triangles: Array) -> None: ...

    def first_met(self, starts: Array, spans: Array, reaches: Array) -> Array:
        """Each ray's first triangle, or -1."""

    def first_hits(self, starts: Array, spans: Array, reaches: Array) -> tuple[Array, Array]:
        """The same, and how many spans away it is."""


class EmbreeRays:
    def __init__(self, mesh: Mesh, kind: type[Scene]) -> None:
        self._mesh, self._guarded = mesh, backend.guarded(kind.accelerator)
        arrays = mesh.vertices.astype(np.float32), mesh.triangles.astype(np.int32, copy=False)
        self._scene = self._guarded(kind)(*arrays)

    def blocked(self, rays: Rays) -> Array:
        """(M, N)"""
        return self._guarded(self._blocked)(rays)

    def first_met(self, starts: Array, spans: Array) -> Array:
        """The first triangle along each of (N, 3) segments, or -1."""
        arrays = (values.astype(np.float32) for values in (starts, spans, np.ones(len(starts))))
        return self._guarded(self._scene.first_met)(*arrays)

    def _blocked(self, rays: Rays) -> Array:
        count = len(rays.points)
        blocked = np.zeros(rays.wanted.size, dtype=bool)
        wanted = rays.wanted.ravel()
        sources32, points32 = rays.sources.astype(np.float32), rays.points.astype(np.float32)
        # Stopping a touch short spares most points on a surface a second look.
        longest = row_norms(rays.points - rays.sources[0]) + 2 * np.ptp(rays.sources, axis=0).max()
        reaches = (1 - TOUCHING / np.maximum(longest, TOUCHING)).astype(np.float32)
        for start in range(0, len(wanted), _AT_ONCE):
            progress.report(start / len(wanted))
            numbers = start + np.flatnonzero(wanted[start : start + _AT_ONCE])
            sources = numbers // count
            points = numbers - sources * count
            origins = sources32.take(sources, axis=0)
            spans = points32.take(points, axis=0) - origins
            met = self._scene.first_met(origins, spans, reaches[points])
            hits = np.flatnonzero(met >= 0)
            met, sources, points = met[hits], sources[hits], points[hits]
            counted = rays.count(self._mesh, met, sources, points)
            passed = np.flatnonzero(~counted)
            counted[passed] = self._blocked_later(rays, sources[passed], points[passed])
            blocked[numbers[hits[counted]]] = True
        return blocked.reshape(rays.wanted.shape)

    def _blocked_later(self, rays: Rays, sources: Array, points: Array) -> Array:
        """Follow rays whose first triangle did not count, from one triangle to the next."""
        blocked = np.zeros(len(sources), dtype=bool)
        starts = rays.sources[sources]
        spans = rays.points[points] - starts
        lengths = np.maximum(row_norms(spans), 1e-30)
        units, gone = spans / lengths[:, None], np.zeros(len(sources))
        going, steps = np.arange(len(sources)), np.full(len(sources), TOUCHING / 2)
        while len(going):
            met, ahead = self._scene.first_hits(
                (starts[going] + gone[going, None] * units[going]).astype(np.float32),
                units[going].astype(np.float32),
                (lengths[going] - gone[going]).astype(np.float32),
            )
            going, ahead, met = going[met >= 0], ahead[met >= 0], met[met >= 0]
            blocked[going] = rays.count(self._mesh, met, sources[going], points[going])
            # A ray that skims a plane meets it again and again, so its steps grow.
            steps[going] = np.where(ahead < 4 * steps[going], 2 * steps[going], TOUCHING / 2)
            gone[going] += ahead + steps[going]
            going = going[~blocked[going] & (gone[going] < lengths[going] - TOUCHING)]
        return blocked


def self_test(kind: type[Scene]) -> None:
    self_test_wall(lambda mesh: EmbreeRays(mesh, kind))
