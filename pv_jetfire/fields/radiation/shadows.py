"""The share of each source's radiation that gets past the obstacles to each point."""

from __future__ import annotations

import numpy as np

from pv_jetfire.fields.radiation.flux_sum import product
from pv_jetfire.geometry.mesh_topology import run_starts
from pv_jetfire.geometry.raycast.binned_rays import BinnedRays
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.geometry.raycast.rays import TOUCHING, Rays
from pv_jetfire.physics.radiation.emitters import Emitters
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import progress


class Shadows:
    """Obstacles made ready on the calling thread; `passing` may then run on any."""

    def __init__(self, obstacles: Obstacles, rounding: Array, rays: int) -> None:
        self._obstacles = obstacles
        self._rounding = rounding if rounding.max() > TOUCHING / 4 else np.zeros(3)
        self._solid = obstacles.solid_tracer(rays) if len(obstacles.solid) else None
        self._shields = obstacles.shield_tracer if len(obstacles.shields) else None
        self.in_numpy = self._solid is None or isinstance(self._solid, BinnedRays)

    def passing(self, sources: Array, points: Array, wanted: Array, out: Array) -> Array:
        """Fill `out`, (M, N), with shares from 0 to 1; it is 0 where not `wanted`.

        Gives the points that may get less than they would in the open.
        """
        dimmed = np.full(len(points), self._shields is not None)
        origin = self._obstacles.origin
        rays = Rays(sources - origin, points - origin, wanted, self._rounding)
        split = 1.0 if self._shields is None else 0.5
        if self._solid is not None:
            with progress.stage(0, split):
                blocked = self._solid.blocked(rays)
            dimmed |= blocked.any(axis=0)
            wanted &= ~blocked
        out[:] = wanted
        if self._shields is not None:
            with progress.stage(split, 1):
                for meetings in self._shields.meetings(rays):
                    self._dim(rays, *meetings, out)
        return dimmed

    def _dim(self, rays: Rays, met: Array, sources: Array, points: Array, out: Array) -> None:
        """A shield counts once, however many of its faces a ray crosses; so does a seam."""
        if not len(met):
            return
        mesh = self._obstacles.shields
        at_source, at_point = rays.heights(mesh.planes[met], sources, points)
        lengths = row_norms(rays.points[points] - rays.sources[sources])
        depths = lengths * at_source / (at_source - at_point)
        numbers, shares = sources * len(rays.points) + points, mesh.transmission[met]

        keys = numbers * mesh.part_count + mesh.parts[met]
        order = np.argsort(keys)
        starts = run_starts(keys[order])
        numbers = numbers[order[starts]]
        depths, shares = (np.minimum.reduceat(each[order], starts) for each in (depths, shares))

        order = np.lexsort((depths, numbers))
        numbers, depths, shares = numbers[order], depths[order], shares[order]
        apart = (np.diff(numbers, prepend=-1) != 0) | (np.diff(depths, prepend=0) > TOUCHING)
        shares, numbers = np.minimum.reduceat(shares, np.flatnonzero(apart)), numbers[apart]
        starts = run_starts(numbers)
        out[np.divmod(numbers[starts], len(rays.points))] *= np.multiply.reduceat(shares, starts)


def rays_that_matter(
    emitters: Emitters, points: Array, normals: Array | None, two_sided: Array
) -> Array:
    """(M, N): all but those that leave the back of a source or reach the back of a receiver."""
    centre = emitters.positions[0]
    sources, points = emitters.positions - centre, points - centre
    wanted = np.ones((len(sources), len(points)), dtype=bool)
    if emitters.normals is None and normals is None:
        return wanted
    if normals is not None:
        normals = normals * ~two_sided[:, None]
        behind = np.einsum("ij,ij->i", normals, points) - TOUCHING
    step = max(65536 // len(points), 1)
    for start in range(0, len(sources), step):
        some = slice(start, start + step)
        if emitters.normals is not None:
            outward = emitters.normals[some]
            levels = np.einsum("ij,ij->i", outward, sources[some]) - TOUCHING
            wanted[some] = product(outward, points.T) > levels[:, None]
        if normals is not None:
            wanted[some] &= product(sources[some], normals.T) > behind
    return wanted
