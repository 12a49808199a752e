"""The chance that a leak of unknown direction puts flame on a part.

It is the mean over directions of the greatest flame occurrence on the part, which for a large
part is far more than the chance at any one of its points.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from pv_jetfire.fields.any_direction import BoxSearch, flames_all_round
from pv_jetfire.fields.deflection.sweeps import TurnedSweep
from pv_jetfire.geometry.mesh_topology import run_starts
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.geometry.surface_quadrature import Panels
from pv_jetfire.physics.directions import FAINTEST, SectorFlame
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, fibonacci_sphere, norm, row_norms
from pv_jetfire.runtime import progress

_FEW_HITS = 100  # a part hit from fewer directions than this is tried again,
_BETWEEN = 16  # with each flame turned to this many directions around its own


def hit_chance(
    corners: Array,
    parts: Array,
    release: Release,
    directions: int,
    obstacles: Obstacles | None = None,
) -> Array:
    """A value a part, from (M, 3, 3) triangles, m, whose parts are numbered from 0."""
    with progress.stage(0.0, 0.2):
        flames = flames_all_round(release, directions)
        with progress.listening(None):
            turned = TurnedSweep.of(release, obstacles)
    farthest = row_norms(turned.places()[:, :3] - flames[0].hole).max(initial=0) if turned else 0.0
    points, owners = _samples(corners, parts, flames, 1.2 * farthest)
    count, aims = parts.max() + 1, np.array([flame.direction for flame in flames])
    with progress.stage(0.2, 0.6):
        chance = _sweep(flames, list(aims[:, None]), points, owners, count)
    rare = chance * directions < _FEW_HITS
    between = fibonacci_sphere(directions * _BETWEEN, release.wind_direction)
    nearest = cKDTree(aims).query(between)[1]
    groups = np.split(between[np.argsort(nearest)], np.cumsum(np.bincount(nearest))[:-1])
    with progress.stage(0.6, 1.0):
        finer = _sweep(flames, groups, points[rare[owners]], owners[rare[owners]], count)
    chance = np.where(rare, finer, chance)
    if turned is None or not len(points):
        return chance
    starts = run_starts(owners)

    def greatest(values: Array) -> Array:
        each = np.zeros(count)
        each[owners[starts]] = np.maximum.reduceat(values, starts)
        return each

    return turned.corrected(chance, points, np.zeros(3), greatest)


def _samples(
    corners: Array, parts: Array, flames: list[Flame], least_reach: float
) -> tuple[Array, Array]:
    """Points within the flames' reach, too close for one to pass between, and their parts."""
    hole, shapes = flames[0].hole, [flame.contours for flame in flames]
    reach = max(1.3 * max(shape.contour_length(FAINTEST) for shape in shapes), least_reach)
    stations = np.linspace(0, reach, 200)
    radii = [np.maximum.accumulate(shape.contour_radius(stations, 0.5)) for shape in shapes]
    spacings = np.maximum(np.min(radii, axis=0) / 2, 0.01 * np.maximum(stations, stations[3]))

    def spacing(points: Array) -> Array:
        return np.interp(row_norms(points - hole), stations, spacings)

    def longest(panels: Panels) -> Array:
        middles = panels.middles()
        return np.maximum(2 * spacing(middles), row_norms(middles - hole) - reach)

    panels = Panels.of(corners).no_longer_than(longest)
    panels = panels[row_norms(panels.middles() - hole) - panels.lengths() < reach]
    samples = panels.samples()
    points, owners = samples.reshape(-1, 3), np.repeat(parts[panels.triangles], samples.shape[1])
    # A fine mesh has far more than are needed: keep one in each small cube.
    cubes = np.floor(np.log2(spacing(points) / 1.5))
    keys = np.column_stack([owners, cubes, np.floor((points - hole) / 2 ** cubes[:, None])])
    kept = np.unique(keys.astype(np.int32), axis=0, return_index=True)[1]
    return points[kept], owners[kept]


def _sweep(
    flames: list[Flame], aims: list[Array], points: Array, owners: Array, count: int
) -> Array:
    """The mean over all aims of each part's greatest occurrence. `owners` must not fall."""
    search, total = BoxSearch(points), np.zeros(count)
    for index, (flame, own) in enumerate(zip(flames, aims)):
        progress.report(index / len(flames))
        bounds = SectorFlame(flame).bounds()
        swing = row_norms(own - flame.direction).max() * norm(np.abs(bounds - flame.hole).max(0))
        near = np.sort(search.within(bounds + np.array([[-swing], [swing]])))
        if len(near):
            turned = (points[near] - flame.hole) @ _rotations(flame.direction, own) + flame.hole
            values = flame.occurrence(turned.reshape(-1, 3)).reshape(len(own), -1)
            starts = np.flatnonzero(np.diff(owners[near], prepend=-1))
            total[owners[near[starts]]] += np.maximum.reduceat(values, starts, axis=1).sum(axis=0)
    return total / sum(map(len, aims))


def _rotations(start: Array, ends: Array) -> Array:
    """(K, 3, 3): the least turns that take one unit vector to each of others."""
    skew = ends[:, :, None] * start - start[:, None] * ends[:, None, :]
    return np.eye(3) + skew + skew @ skew / (1 + ends @ start)[:, None, None]
