"""The places that a hole may have: just off the surface that it lies on, on one side or either."""

from __future__ import annotations

import itertools

import numpy as np

from pv_jetfire.geometry.hole_sides import (
    Contact,
    Side,
    contacts_of,
    hole_sides,
    reach_of,
    step_off,
)
from pv_jetfire.geometry.raycast.binned_rays import BinnedRays
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.geometry.raycast.rays import TOUCHING, Mesh, Rays
from pv_jetfire.physics.vectors import Array, row_norms

_MOST_DOUBTS = 3  # as in a corner; each doubles the work
_OVERSHOOT = 0.01  # m


class HolePlaces:
    """`steps` are the moves, m: one, or one for each side that is in doubt, the likeliest first."""

    def __init__(self, hole: Array, direction: Array, obstacles: Obstacles) -> None:
        self._hole, self._divides = hole, _divides_at(hole, obstacles)
        sides = hole_sides(list(self._divides), direction)
        self._doubts = [side for side in sides if not side.certain][:_MOST_DOUBTS]
        settled = [side for side in sides if side not in self._doubts]
        both = ((side, side._replace(sign=-side.sign)) for side in self._doubts)
        self.steps = [step_off([*settled, *chosen]) for chosen in itertools.product(*both)]

    def serving(self, points: Array, rounding: Array) -> Array:
        """For (N, 3) points, m, the index of the step that puts the hole on their own side."""
        indices = np.zeros(len(points), dtype=int)
        for side in self._doubts:
            divide = self._divides[side.contact]
            indices = 2 * indices + divide.across(
                side, self.steps[0], points - self._hole, rounding
            )
        return indices


def _divides_at(hole: Array, obstacles: Obstacles) -> dict[Contact, _Divide]:
    def find() -> dict[Contact, _Divide]:
        local, reach = (hole - obstacles.origin)[None], row_norms(reach_of(hole)[None])
        solid, shields, contacts = obstacles.solid, obstacles.shields, []
        if len(shields) or obstacles.any_in(local, reach)[0]:
            vertices = np.concatenate([solid.vertices, shields.vertices]) + obstacles.origin
            triangles = np.concatenate([solid.triangles, shields.triangles + len(solid.vertices)])
            contacts = contacts_of(vertices, triangles, hole)
        return {contact: _Divide(contact) for contact in contacts}

    # A leak that may point any way asks about one hole hundreds of times.
    return obstacles.derived.get(hole.tobytes(), find)


class _Divide:
    """Tells the two sides of a contact apart, by the parity of a ray's crossings."""

    def __init__(self, contact: Contact) -> None:
        corners, count = contact.corners, len(contact.corners)
        triangles, zeros = np.arange(3 * count).reshape(-1, 3), np.zeros(count, dtype=int)
        self._mesh = Mesh(corners.reshape(-1, 3), triangles, zeros, zeros)
        self._tracer = BinnedRays(self._mesh)

    def across(self, side: Side, start: Array, points: Array, rounding: Array) -> Array:
        """Which points are not on `side`, where `start` is. All are in m from the hole.

        Points on the surface itself count as on `side`.
        """
        contact = side.contact
        if contact.roomy and side.sign < 0:
            return self._odd(start, points, rounding)
        heights = points @ contact.normals.T + contact.heights
        behind = side.sign * heights[:, 0] < 0
        if contact.closed and not contact.roomy:
            return behind
        # A ray to a shell's far skin enters it, and must go on a little to leave it again.
        spans = points - start
        overshoot = _OVERSHOOT + 4 * rounding.max()
        ends = points + spans * (overshoot / np.maximum(row_norms(spans), overshoot))[:, None]
        on_its_face = np.abs(heights).min(axis=1) <= TOUCHING + rounding.max()
        ends[on_its_face] = points[on_its_face]  # or the ray would end inside
        return self._odd(start, ends, rounding) & (behind | contact.closed)

    def _odd(self, start: Array, ends: Array, rounding: Array) -> Array:
        rays = Rays(start[None], ends, np.ones((1, len(ends)), dtype=bool))
        crossings = np.zeros(len(ends), dtype=int)
        for met, sources, points in self._tracer.meetings(rays):
            planes = self._mesh.planes[met]
            at_start, at_end = rays.heights(planes, sources, points)
            depths = row_norms(ends[points] - start) * at_start / (at_start - at_end)
            through = np.flatnonzero(np.abs(at_end) > TOUCHING + np.abs(planes[:, :3]) @ rounding)
            order = through[np.lexsort((depths[through], points[through]))]
            points, depths = points[order], depths[order]
            # A ray through an edge meets both of its triangles.
            new = (np.diff(points, prepend=-1) != 0) | (np.diff(depths, prepend=0) > TOUCHING)
            crossings += np.bincount(points[new], minlength=len(ends))
        return crossings % 2 == 1
