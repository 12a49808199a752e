"""Incident radiation at N points from the cells of a simulated fire."""

from __future__ import annotations

from typing import Any

import numpy as np

from pv_jetfire.fields.radiation.barnes_hut import EmitterTree
from pv_jetfire.fields.radiation.incident import emitter_flux
from pv_jetfire.geometry.normals import Facing, as_facing
from pv_jetfire.geometry.points import FARTHEST, ListedPoints, Points
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.physics.atmosphere import Transmissivity
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress

_POINTS_AT_ONCE = 1_000_000


class _Some(ListedPoints):
    """A few of some points, which keep the precision that all were stored with."""

    def __init__(self, coordinates: Array, rounding: Array) -> None:
        super().__init__(coordinates)
        self._rounding = rounding

    def rounding(self) -> Array:
        return self._rounding


def clustered_flux(
    points: Points,
    tree: EmitterTree,
    air: Transmissivity,
    nearest: float,
    normals: Any = None,
    obstacles: Obstacles | None = None,
) -> Array:
    """kW/m2. No emitter is taken to be closer than `nearest`, m. Broken points get NaN."""
    rounding = points.rounding()

    def flux(receivers: Points, facing: Facing) -> list[Array]:
        result, done = np.full(len(receivers), np.nan), 0
        for start in range(0, len(receivers), _POINTS_AT_ONCE):
            chunk = receivers.chunk(start, min(start + _POINTS_AT_ONCE, len(receivers)))
            sound = np.flatnonzero((np.abs(chunk) < FARTHEST).all(axis=1))
            for members, emitters in tree.groups(chunk[sound]):
                rows = start + sound[members]
                turned = None if facing.normals is None else facing.normals[rows]
                with progress.stage(done / len(result), (done + len(rows)) / len(result)):
                    result[rows] = emitter_flux(
                        _Some(chunk[rows - start], rounding),
                        emitters,
                        air,
                        Facing(turned, facing.two_sided[rows]),
                        obstacles,
                        nearest=nearest,
                    )
                done += len(rows)
        return [result]

    return as_facing(normals, False, len(points)).hottest(points, flux)[0]
