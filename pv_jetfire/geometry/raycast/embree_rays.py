"""Rays through Embree. Only `backend` imports this."""

from __future__ import annotations

import numpy as np
from embreex import mesh_construction, rtcore_scene

from pv_jetfire.geometry.raycast.rays import TOUCHING, Mesh, Rays
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import backend, progress

_AT_ONCE = 32768


class EmbreeRays:
    @backend.guarded("embreex")
    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        # Only a robust scene is watertight along shared edges.
        self._scene = rtcore_scene.EmbreeScene(robust=True)
        mesh_construction.TriangleMesh(
            self._scene, mesh.vertices.astype(np.float32), mesh.triangles.astype(np.int32)
        )
        # The first ray builds the scene, which threads must not do together.
        self._scene.run(np.zeros((1, 3), dtype=np.float32), np.ones((1, 3), dtype=np.float32))

    @backend.guarded("embreex")
    def blocked(self, rays: Rays) -> Array:
        """(M, N)"""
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
            met = self._scene.run(origins, spans, dists=reaches[points])
            hits = np.flatnonzero(met >= 0)
            met, sources, points = met[hits], sources[hits], points[hits]
            counted = rays.count(self._mesh, met, sources, points)
            passed = np.flatnonzero(~counted)
            counted[passed] = self._blocked_later(rays, sources[passed], points[passed])
            blocked[numbers[hits[counted]]] = True
        return blocked.reshape(rays.wanted.shape)

    @backend.guarded("embreex")
    def first_met(self, starts: Array, spans: Array) -> Array:
        """The first triangle along each of (N, 3) segments, or -1."""
        ones = np.ones(len(starts), dtype=np.float32)
        return self._scene.run(starts.astype(np.float32), spans.astype(np.float32), dists=ones)

    def _blocked_later(self, rays: Rays, sources: Array, points: Array) -> Array:
        """Follow rays whose first triangle did not count, from one triangle to the next."""
        blocked = np.zeros(len(sources), dtype=bool)
        starts = rays.sources[sources]
        spans = rays.points[points] - starts
        lengths = np.maximum(row_norms(spans), 1e-30)
        units, gone = spans / lengths[:, None], np.zeros(len(sources))
        going, steps = np.arange(len(sources)), np.full(len(sources), TOUCHING / 2)
        while len(going):
            found = self._scene.run(
                (starts[going] + gone[going, None] * units[going]).astype(np.float32),
                units[going].astype(np.float32),
                dists=(lengths[going] - gone[going]).astype(np.float32),
                output=True,
            )
            hit = found["primID"] >= 0
            going, met, ahead = going[hit], found["primID"][hit], found["tfar"][hit]
            blocked[going] = rays.count(self._mesh, met, sources[going], points[going])
            # A ray that skims a plane meets it again and again, so its steps grow.
            steps[going] = np.where(ahead < 4 * steps[going], 2 * steps[going], TOUCHING / 2)
            gone[going] += ahead + steps[going]
            going = going[~blocked[going] & (gone[going] < lengths[going] - TOUCHING)]
        return blocked


def self_test() -> None:
    """A wall blocks the ray that passes it, but not the ray that stops short."""
    corners = np.array([[1.0, -1, -1], [1, 1, -1], [1, 0, 1]])
    plane, zero = np.array([[1.0, 0, 0, -1]]), np.zeros(1, dtype=int)
    wall = Mesh(corners, np.array([[0, 1, 2]]), plane, zero, zero)
    points = np.array([[2.0, 0, 0], [0.5, 0, 0], [1, 0, 0]])
    blocked = EmbreeRays(wall).blocked(Rays(np.zeros((1, 3)), points, np.ones((1, 3), dtype=bool)))
    if blocked.tolist() != [[True, False, False]]:
        raise RuntimeError("it gave a wrong answer for a test ray")
