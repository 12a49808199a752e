"""What a flame does to the shadows of the obstacles that stand in it.

The flame keeps its free shape. A part that its centre-line strikes casts no shadow from the
sources beyond the strike, so a vessel that swallows sources darkens nothing. An element of a
solid flame that is sunk in some other obstacle, as in the ground, looks out from just before it.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from pv_jetfire.geometry.raycast.binned_rays import BinnedRays
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.geometry.raycast.rays import Mesh, Rays
from pv_jetfire.physics.radiation.emitters import Emitters
from pv_jetfire.physics.radiation.fire import Body
from pv_jetfire.physics.vectors import Array, row_norms

_STATIONS = 25
_EARLY = 0.002  # of the path: a source this little before a strike counts as beyond it
_SHORT = 0.9  # of the way from the centre-line to the obstacle, for a sunken element


@dataclasses.dataclass(frozen=True, eq=False)
class RayOrigins:
    """Where the sources of one set test their sight from, about the obstacles' origin."""

    places: Array  # (M, 3), m
    flame_path: tuple[Array, Array] | None = None  # as in Rays


class Impingement:
    def __init__(self, body: Body, hole: Array, obstacles: Obstacles, step: Array) -> None:
        """The whole flame is moved by `step`, m, which takes its hole off any surface."""
        self._origin = obstacles.origin - step
        x = np.linspace(body.stations[0], body.stations[-1], _STATIONS)
        axis = body.axis.points(x) - self._origin
        self._path = np.concatenate([[hole - self._origin], axis])
        self._along = np.concatenate([[0], np.cumsum(row_norms(np.diff(self._path, axis=0)))])
        hull = np.concatenate([body.outline() - self._origin, self._path])
        low, high = hull.min(axis=0) - body.skin, hull.max(axis=0) + body.skin
        near = (mesh.within(low, high) for mesh in (obstacles.solid, obstacles.shields))
        self._near = [(mesh, BinnedRays(mesh)) for mesh in near if len(mesh)]
        parts = max(obstacles.solid.part_count, obstacles.shields.part_count)
        self._struck_at = np.full(parts, np.inf)
        # Each ray spans two steps, or a wall through a station would stop none.
        for start in range(len(self._path) - 1):
            ends = self._path[start + 1 : start + 3]
            for part, ray, share in self._crossings(self._path[start], ends):
                span = self._along[start + 1 + ray] - self._along[start]
                np.minimum.at(self._struck_at, part, self._along[start] + share * span)
        self._struck_at -= _EARLY * self._along[-1]
        self.struck = bool(np.isfinite(self._struck_at).any())

        # The body as the largest balls that fit in it.
        radii = np.hypot(x[:, None] - body.stations, body.radii).min(axis=1)
        radii = np.minimum(radii, np.minimum(x - x[0], x[-1] - x))
        self.touched = self.struck or any(
            _touches(mesh.within(centre - radius, centre + radius), centre, radius)
            for mesh, _ in self._near
            for centre, radius in zip(axis, radii)
        )

    def _crossings(self, start: Array, ends: Array) -> list[tuple[Array, Array, Array]]:
        """The parts that rays from `start` cross, the rays, and the shares of their lengths."""
        rays = Rays(start[None], ends, np.ones((1, len(ends)), dtype=bool))
        found = []
        for mesh, tracer in self._near:
            for met, sources, points in tracer.meetings(rays):
                at_start, at_end = rays.heights(mesh.planes[met], sources, points)
                found.append((mesh.parts[met], points, at_start / (at_start - at_end)))
        return found

    def ray_origins(self, emitters: Emitters) -> RayOrigins:
        places = emitters.positions - self._origin
        if not self._near:
            return RayOrigins(places)
        steps = np.diff(self._path, axis=0)
        offsets = places[:, None] - self._path[:-1]
        lengths = np.maximum(np.diff(self._along), 1e-30)
        shares = np.clip(np.einsum("mik,ik->mi", offsets, steps) / lengths**2, 0, 1)
        step = np.argmin(row_norms(offsets - shares[..., None] * steps), axis=1)
        share = shares[np.arange(len(places)), step]
        along = self._along[step] + share * lengths[step]
        if emitters.normals is not None:
            stations = np.maximum(step + (share > 0.5), 1)
            for station in np.unique(stations):
                own, centre = np.flatnonzero(stations == station), self._path[station]
                reach = np.ones(len(own))
                for part, ray, crossing in self._crossings(centre, places[own]):
                    solid = along[own[ray]] < self._struck_at[part]
                    np.minimum.at(reach, ray[solid], _SHORT * crossing[solid])
                places[own] = centre + reach[:, None] * (places[own] - centre)
        return RayOrigins(places, (along, self._struck_at) if self.struck else None)


def _touches(mesh: Mesh, centre: Array, radius: float) -> bool:
    """Whether any triangle comes within `radius` of `centre`."""
    heights = mesh.planes[:, :3] @ centre + mesh.planes[:, 3]
    near = np.flatnonzero(np.abs(heights) < radius)
    corners = mesh.vertices[mesh.triangles[near]] - centre
    sides = corners[:, [1, 2, 0]] - corners
    shares = -(corners * sides).sum(axis=2) / np.maximum((sides * sides).sum(axis=2), 1e-300)
    to_sides = row_norms(corners + np.clip(shares, 0, 1)[..., None] * sides)
    turns = np.einsum("tsk,tk->ts", np.cross(corners, sides), mesh.planes[near, :3])
    over = (turns > 0).all(axis=1) | (turns < 0).all(axis=1)
    return bool(over.any() or (to_sides < radius).any())
