"""Flame occurrence of a leak that is as likely to point one way as another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import held_warnings
from pv_jetfire.fields.deflection.sweeps import TurnedSweep
from pv_jetfire.fields.evaluation import as_releases, evaluate
from pv_jetfire.fields.probabilities import union
from pv_jetfire.geometry.points import as_points
from pv_jetfire.geometry.raycast.obstacles import as_obstacles
from pv_jetfire.physics import directions
from pv_jetfire.physics.directions import LEAK_DIRECTIONS, SectorFlame
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, fibonacci_sphere
from pv_jetfire.runtime import progress

_POINTS_AT_ONCE = 2**17


class BoxSearch:
    """Finds the points in one box after another, at little more than the cost of those found."""

    def __init__(self, points: Array) -> None:
        self._order = np.argsort(points[:, 0])
        self._x, self._y, self._z = points[self._order].T.copy()

    def within(self, bounds: Array) -> Array:
        """The indices of the points in a (2, 3) box."""
        low, high = bounds
        slab = slice(*np.searchsorted(self._x, bounds[:, 0]))
        y, z = self._y[slab], self._z[slab]
        return self._order[slab][(y >= low[1]) & (y <= high[1]) & (z >= low[2]) & (z <= high[2])]


def flames_all_round(release: Release, count: int) -> list[Flame]:
    """The release's flame in each of `count` even directions. Only its own direction warns."""
    release.flame  # noqa: B018
    flames: list[Flame] = []
    with held_warnings():  # every sweep holds some downward jets
        for direction in fibonacci_sphere(count, release.wind_direction):
            progress.report(len(flames) / count)
            flames.append(directions.aimed(release, direction).flame)
    return flames


class AnyDirection:
    """The flames of some releases in every direction: made once, for any number of points."""

    def __init__(self, releases: Sequence[Release], count: int, obstacles: Any = None) -> None:
        self._sweeps, self._turned, obstacles = [], [], as_obstacles(obstacles)
        for index, release in enumerate(as_releases(releases)):
            start, middle, end = (np.array([0, 0.2, 1]) + index) / len(releases)
            with progress.stage(start, middle):
                flames = flames_all_round(release, count)
            with progress.stage(middle, end):
                self._turned.append(TurnedSweep.of(release, obstacles))
            spreads = [SectorFlame.among(flame, count) for flame in flames]
            self._sweeps.append([(spread, spread.bounds()) for spread in spreads])

    def occurrence(self, points: Any) -> Array:
        points = as_points(points)
        rounding = points.rounding()

        def field(chunk: Array, place: slice) -> list[Array]:
            search, means = BoxSearch(chunk), []
            for sweep, turned in zip(self._sweeps, self._turned):
                total = np.zeros(len(chunk))
                for spread, bounds in sweep:
                    if len(near := search.within(bounds)):
                        total[near] += spread.occurrence(chunk[near])
                total /= len(sweep)
                means.append(
                    turned.corrected(total, chunk, rounding, np.asarray) if turned else total
                )
            return [union(means)]

        return evaluate(points, field, 1, _POINTS_AT_ONCE)[0]


@documented(LEAK_DIRECTIONS)
def flame_occurrence_any_direction(
    points: Any,
    release: Release | Sequence[Release],
    leak_directions: int = LEAK_DIRECTIONS.default,
    obstacles: Any = None,
) -> Array:
    """Flame occurrence of a leak that is as likely to point one way as another.

    Parameters
    ----------
    {points}
    {release}
    {leak_directions}
    {obstacles}

    Returns
    -------
    (N,) ndarray
        `flame_occurrence` averaged over all directions, 0 to 1. Several releases combine as a
        union. This is the chance for a point; a whole vessel is hit far more often.

    Notes
    -----
    The method is ours. The directions lie on a Fibonacci spiral, and buoyancy and wind bend the
    flame anew for each. A flame that is too narrow to overlap its neighbours is widened to a
    Gaussian with the same integral, so that it leaves no gaps. Half of the directions point down,
    and no flame model was fitted to those.

    Examples
    --------
    This flame is widest 7 m from the hole, where its radius is 0.85 m. So it covers about
    0.85^2 / (4 * 7^2) = 0.004 of the sphere at that distance.

    >>> import pv_jetfire as jf
    >>> leak = jf.Release(flame_model="given", flame_length=10.0, flame_widest_at=0.7)
    >>> jf.flame_occurrence_any_direction([(0, 7, 0), (0, 30, 0)], leak, 200).round(3).tolist()
    [0.004, 0.0]
    """
    points = as_points(points)
    with progress.stage(0.0, 0.3):
        flames = AnyDirection(
            as_releases(release), LEAK_DIRECTIONS.check(leak_directions), obstacles
        )
    with progress.stage(0.3, 1.0):
        return flames.occurrence(points)
