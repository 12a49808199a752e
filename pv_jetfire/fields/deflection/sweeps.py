"""What the surroundings do to a leak that may point any way.

The free flames are narrow, and need many directions. Turned ones are wide, and slow to work out.
So a few directions say what share of the free result is left, and what the turned flames add.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pv_jetfire.errors import held_warnings, issue
from pv_jetfire.fields.deflection.turning import (
    Turning,
    key_of,
    one_of_many_directions,
    turned_flame,
)
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.physics import directions
from pv_jetfire.physics.directions import SectorFlame
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, fibonacci_sphere
from pv_jetfire.runtime import progress
from pv_jetfire.runtime.cached_models import Solved

TURNED_DIRECTIONS = 100


def left_and_added(
    turning: Turning, points: Array, sector: Array, rounding: Array
) -> tuple[Array, Array, Array]:
    """Of one direction, whose free `SectorFlame` has the occurrence `sector` at the points.

    They are what is left of that, what is left of the free flame, and the whole turned flame.
    """
    free = turning.release.flame.occurrence(points)
    turned = turning.flame_at(points, (sector > 0) | (free > 0), rounding)
    return sector * turned.share, free * turned.share, turning.with_turned(points, free, turned)


class TurnedSweep:
    """The flames of one release in a few even directions, among its surroundings."""

    def __init__(self, release: Release, obstacles: Obstacles | None) -> None:
        self._turnings: list[Turning] = []
        with one_of_many_directions(), held_warnings() as notes:
            for index, way in enumerate(
                fibonacci_sphere(TURNED_DIRECTIONS, release.wind_direction)
            ):
                progress.report(index / TURNED_DIRECTIONS)
                aimed = directions.aimed(release, way)
                with held_warnings() as own:
                    aimed.flame  # noqa: B018
                self._turnings.append(turned_flame(aimed, obstacles))
                for note in own:  # every sweep holds some jets that stretch the flame model
                    notes.pop(note, None)
        # Of warnings that differ only in the parts that they name, the first stands for all.
        for note in {note.text[:15]: note for note in reversed(list(notes))}.values():
            issue(note)

    @classmethod
    def of(cls, release: Release, obstacles: Obstacles | None) -> TurnedSweep | None:
        """None if nothing turns any of them."""
        if obstacles is None and release.ground_level is None:
            return None

        def solve() -> Solved[TurnedSweep]:
            return Solved.of(lambda: cls(release, obstacles))

        key = ("sweep", key_of(release))
        sweep = release.told(solve() if obstacles is None else obstacles.derived.get(key, solve))
        return sweep if any(turning.flows for turning in sweep._turnings) else None

    def places(self) -> Array:
        """(N, 4): as `Turning.spine`, for all of the turned flames."""
        return np.concatenate([turning.spine(0.8) for turning in self._turnings])

    def corrected(
        self, free: Array, points: Array, rounding: Array, gather: Callable[[Array], Array]
    ) -> Array:
        """The mean over all directions, from that of the `free` flames.

        `gather` takes one direction's values at the points to those that `free` is the mean of.
        """
        whole, left, added = np.zeros((3, len(free)))
        for turning in self._turnings:
            spread = SectorFlame.among(turning.release.flame, TURNED_DIRECTIONS)
            bounds, spine = spread.bounds(), turning.spine(0.0)
            reach = [spine[:, :3] + side * 2 * spine[:, 3:] for side in (-1, 1)]
            corners = np.concatenate([bounds, *reach])
            inside = (points >= corners.min(axis=0)) & (points <= corners.max(axis=0))
            near, values = np.flatnonzero(inside.all(axis=1)), np.zeros((4, len(points)))
            sector = spread.occurrence(points[near])
            values[0, near] = sector = sector * (sector > directions.FAINTEST)
            if turning.flows:
                values[1:, near] = left_and_added(turning, points[near], sector, rounding)
            else:
                values[1] = values[0] * turning.above_ground(points)
            before, after, own, turned = map(gather, values)
            whole, left, added = whole + before, left + after, added + np.maximum(turned - own, 0)
        return np.minimum(free * left / np.maximum(whole, 1e-300) + added / TURNED_DIRECTIONS, 1.0)
