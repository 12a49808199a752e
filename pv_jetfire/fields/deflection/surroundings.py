"""What a flame or a jet can strike: opaque triangles, and a level, endless ground."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pv_jetfire.geometry.hole_sides import SMALLEST_ROOM
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.geometry.raycast.segments import GRAZE
from pv_jetfire.physics.vectors import UP, Array, fibonacci_sphere, row_dots, row_norms

GROUND = -2  # in place of a triangle
_LOOKS = fibonacci_sphere(64)
_INDOORS = 0.9  # of the directions; a door lets a few out
_WALLED_IN = 0.93  # of the directions; an open pipe lets a few out at its ends
_FACING = 0.05  # the sine above which one place lies in front of the surface at another
_LIKE_BORES = 2.0  # the widest over the narrowest, of the pieces at one joint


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
        normals = np.zeros((len(starts), 3))
        if self.obstacles is None:
            shares, triangles = np.full(len(starts), np.inf), np.full(len(starts), -1)
        else:
            shift = self.hole - self.obstacles.origin
            shares, triangles = self.obstacles.first_hits(starts + shift, ends + shift, slack)
            met = np.flatnonzero(triangles >= 0)
            faces = self.obstacles.solid.planes_of(triangles[met])[:, :3]
            normals[met] = faces * -np.sign(row_dots(faces, ends[met] - starts[met]))[:, None]
        if self.ground is not None:
            rows, share = _onto_ground(starts, ends, self.ground)
            rows, share = rows[share < shares[rows]], share[share < shares[rows]]
            shares[rows], normals[rows], triangles[rows] = share, UP, GROUND
        return Hits(shares, normals, triangles)

    def meet(self, starts: Array, ends: Array, slack: Array | None = None) -> Array:
        """Which segments meet anything; quicker than `hits`."""
        met = np.zeros(len(starts), dtype=bool)
        if self.obstacles is not None:
            shift = self.hole - self.obstacles.origin
            met = self.obstacles.first_hits(starts + shift, ends + shift, slack, True)[1] >= 0
        if self.ground is not None:
            met[_onto_ground(starts, ends, self.ground)[0]] = True
        return met

    def clear(self, *corners: Array) -> Array:
        """Which of N paths through these (N, 3) corners meet nothing."""
        rows = np.arange(len(corners[0]))
        for start, end in zip(corners, corners[1:]):
            rows = rows[~self.meet(start[rows], end[rows])]
        return np.bincount(rows, minlength=len(corners[0])) > 0

    def may_reach(self, centres: Array, radii: Array) -> Array:
        """False for those of N balls that nothing at all comes into."""
        reached = centres[:, 2] - radii <= (-np.inf if self.ground is None else self.ground + GRAZE)
        if self.obstacles is not None:
            centres = centres + self.hole - self.obstacles.origin
            reached |= self.obstacles.any_in(centres, radii)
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
        corners = self.obstacles.solid.bounds + self.obstacles.origin - self.hole
        far = 2 * float(row_norms(np.abs(corners).max(axis=0)) + row_norms(places).max())
        starts = np.repeat(places, len(_LOOKS), axis=0)
        return self.hits(starts, starts + far * np.tile(_LOOKS, (len(places), 1))), far

    def is_indoors(self, places: Array) -> Array:
        """Which of (N, 3) places see little or no sky."""
        if self.obstacles is None or not len(places):
            return np.zeros(len(places), dtype=bool)
        return self._looks(places)[0].met.reshape(len(places), -1).mean(axis=1) >= _INDOORS

    def solids_around_the_hole(self) -> list[int]:
        """A triangle of each part that the hole is in, unless a person could stand in there.

        They are the nearest hollow parts that wall it in by themselves, as the pieces of a tee do.
        """
        if self.obstacles is None:
            return []
        hits, far = self._looks(np.zeros((1, 3)))
        seen = (_LOOKS * far)[hits.met] * hits.shares[hits.met, None]
        normals, triangles = hits.normals[hits.met], hits.triangles[hits.met]
        if not _is_walled_in(hits) or _is_roomy(seen, normals):
            return []
        parts = np.where(triangles == GROUND, GROUND, self.obstacles.solid.parts[triangles])
        walls = triangles[_in_hollow_parts(seen, normals, parts)].tolist()
        for count in range(1, len(walls) + 1):
            alone = Surroundings(self.hole, self.obstacles.only_parts_of(walls[:count]), None)
            if _is_walled_in(alone._looks(np.zeros((1, 3)))[0]):
                return walls[:count]
        return []


def _onto_ground(starts: Array, ends: Array, ground: float) -> tuple[Array, Array]:
    """The segments that come down to it, and the share of the way at which they do."""
    height, drop = starts[:, 2] - ground, starts[:, 2] - ends[:, 2]
    rows = np.flatnonzero((height > 0) & (drop > 0) & (height - drop < GRAZE))
    return rows, np.minimum(height[rows] / drop[rows], 1.0)


def _is_walled_in(looks: Hits) -> bool:
    return bool(np.mean(looks.triangles >= 0) >= _WALLED_IN)


def _is_roomy(seen: Array, normals: Array) -> bool:
    """From (N, 3) places that are seen from the hole, m, and the surface's normals there."""
    spans = np.ptp(seen @ np.vstack([UP, normals]).T, axis=0)
    has_floor = np.count_nonzero(normals[:, 2] > 0.995) >= 2
    return bool(has_floor and spans.min() >= 0.999 * SMALLEST_ROOM)


def _in_hollow_parts(seen: Array, normals: Array, parts: Array) -> Array:
    """The index of the nearest place in each near part whose walls face each other, by distance."""
    spans, distances = seen - seen[:, None], row_norms(seen)
    facing = np.einsum("ijk,ik->ij", spans, normals) > _FACING * row_norms(spans)
    hollow = np.isin(parts, parts[(facing & (parts == parts[:, None])).any(axis=1)])
    order = np.flatnonzero(hollow)[np.argsort(distances[hollow], kind="stable")]
    nearest = order[np.sort(np.unique(parts[order], return_index=True)[1])]
    return nearest[distances[nearest] <= _LIKE_BORES * distances[nearest].min(initial=np.inf)]
