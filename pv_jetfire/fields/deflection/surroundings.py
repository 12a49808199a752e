"""What a flame or a jet can strike: opaque triangles, and a level, endless ground."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pv_jetfire.geometry.hole_sides import SMALLEST_ROOM
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.geometry.raycast.segments import GRAZE
from pv_jetfire.physics.vectors import UP, Array, fibonacci_sphere, row_norms

GROUND = -2  # in place of a triangle
_LOOKS = fibonacci_sphere(64)
_INDOORS = 0.9  # of the directions; a door lets a few out
_WALLED_IN = 0.93  # of the directions; an open pipe lets a few out at its ends
_HOLLOW = 0.5  # a part's mean normal is shorter from inside it, where its walls face each other
_MUCH, _MOST = 0.1, 0.75  # of the directions


class Hits(NamedTuple):
    """Of N segments."""

    shares: Array  # of the way to the first surface; infinite if there is none
    normals: Array  # (N, 3), of that surface, on the side that the segment comes from
    triangles: Array  # -1 for none

    @property
    def met(self) -> Array:
        return self.triangles != -1


class Surroundings:
    """All places are in m from the hole, so that map coordinates lose no digits."""

    def __init__(self, hole: Array, obstacles: Obstacles | None, ground: float | None) -> None:
        self.hole = hole
        self.obstacles = obstacles if obstacles is not None and len(obstacles.solid) else None
        self.ground = None if ground is None else ground - float(hole[2])

    def hits(self, starts: Array, ends: Array, slack: Array | None = None) -> Hits:
        """`slack` is as in `SegmentTracer.first_hits`."""
        if self.obstacles is None:
            shares, triangles = np.full(len(starts), np.inf), np.full(len(starts), -1)
            normals = np.zeros((len(starts), 3))
        else:
            shift = self.hole - self.obstacles.origin
            shares, triangles = self.obstacles.first_hits(starts + shift, ends + shift, slack)
            normals = self.obstacles.solid.planes[triangles, :3]
            normals = normals * -np.sign(np.einsum("ij,ij->i", normals, ends - starts))[:, None]
        if self.ground is not None:
            height, drop = starts[:, 2] - self.ground, starts[:, 2] - ends[:, 2]
            rows = np.flatnonzero((height > 0) & (drop > 0) & (height - drop < GRAZE))
            share = np.minimum(height[rows] / drop[rows], 1.0)
            rows, share = rows[share < shares[rows]], share[share < shares[rows]]
            shares[rows], normals[rows], triangles[rows] = share, UP, GROUND
        return Hits(shares, normals, triangles)

    def clear(self, *corners: Array) -> Array:
        """Which of N paths through these (N, 3) corners meet nothing."""
        rows = np.arange(len(corners[0]))
        for start, end in zip(corners, corners[1:]):
            rows = rows[~self.hits(start[rows], end[rows]).met]
        return np.isin(np.arange(len(corners[0])), rows)

    def may_reach(self, centres: Array, radii: Array) -> Array:
        """False for those of N balls that nothing at all comes into."""
        reached = centres[:, 2] - radii <= (-np.inf if self.ground is None else self.ground + GRAZE)
        if self.obstacles is not None:
            centres = centres + self.hole - self.obstacles.origin
            reached |= self.obstacles.segment_tracer.any_in(centres, radii)
        return reached

    def hits_among(self, starts: Array, ends: Array, chosen: Array) -> Hits:
        """As `hits`, where only the `chosen` segments may meet anything."""
        hits = Hits(np.full(len(starts), np.inf), np.zeros(starts.shape), np.full(len(starts), -1))
        for column, values in zip(hits, self.hits(starts[chosen], ends[chosen])):
            column[chosen] = values
        return hits

    def name_of(self, triangle: int) -> str:
        if triangle == GROUND or self.obstacles is None:
            return "the ground"
        return self.obstacles.name_of(triangle)

    def _looks(self, places: Array) -> tuple[Hits, float]:
        """From each place in every direction, and how far they look, m."""
        assert self.obstacles is not None
        corners = self.obstacles.segment_tracer.bounds + self.obstacles.origin - self.hole
        far = 2 * float(row_norms(np.abs(corners).max(axis=0)) + row_norms(places).max())
        starts = np.repeat(places, len(_LOOKS), axis=0)
        return self.hits(starts, starts + far * np.tile(_LOOKS, (len(places), 1))), far

    def is_indoors(self, places: Array) -> Array:
        """Which of (N, 3) places see little or no sky."""
        if self.obstacles is None or not len(places):
            return np.zeros(len(places), dtype=bool)
        return self._looks(places)[0].met.reshape(len(places), -1).mean(axis=1) >= _INDOORS

    def solids_around_the_hole(self) -> list[int]:
        """A triangle of each part that the hole is in, unless a person could stand in there."""
        if self.obstacles is None:
            return []
        hits, far = self._looks(np.zeros((1, 3)))
        looks = np.flatnonzero(hits.triangles >= 0)
        _, firsts, owners, counts = np.unique(
            self.obstacles.solid.parts[hits.triangles[looks]],
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        walls, around = hits.triangles[looks[firsts]], counts >= _WALLED_IN * len(_LOOKS)
        near = np.count_nonzero(hits.shares[looks] * far < SMALLEST_ROOM)
        if not around.any() and near >= _WALLED_IN * len(_LOOKS):
            # A part may be hidden by another that reaches into it, as a tee's run is by its branch.
            for part in np.flatnonzero(counts >= _MUCH * len(_LOOKS)):
                alone = Surroundings(self.hole, self.obstacles.only_part_of(walls[part]), None)
                around[part] = bool(alone.solids_around_the_hole())
            # Where the open pieces of a line join, they wall the hole in between them.
            normals = np.zeros((len(counts), 3))
            np.add.at(normals, owners, hits.normals[looks])
            hollow = row_norms(normals) < _HOLLOW * counts
            if around.any() or counts[hollow].sum() >= _MOST * len(_LOOKS):
                around |= hollow
        if not around.any():
            return []
        seen = (_LOOKS * far)[hits.met] * hits.shares[hits.met, None]
        spans = np.ptp(seen @ np.vstack([UP, hits.normals[hits.met]]).T, axis=0)
        has_floor = np.count_nonzero(hits.normals[hits.met, 2] > 0.995) >= 2
        if has_floor and spans.min() >= 0.999 * SMALLEST_ROOM:
            return []
        return walls[around].tolist()
