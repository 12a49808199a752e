"""A linear octree: cubes that fill a root cube, kept in Morton order."""

from __future__ import annotations

import numpy as np

from pv_jetfire.geometry.morton import morton_codes
from pv_jetfire.physics.vectors import Array

DEPTH = 21  # halvings; three coordinates of this many bits fill an int64
CORNERS = np.array([(k & 1, k >> 1 & 1, k >> 2) for k in range(8)], dtype=np.int64)
# The bits of a Morton code that belong to x, y and z.
_BITS = [sum(1 << (3 * bit + axis) for bit in range(DEPTH)) for axis in range(3)]
_ALL_BITS = sum(_BITS)
_UNKNOWN = -1


def _stepped(codes: Array, axis: int, steps: Array | int) -> Array:
    """Moved along an axis by `steps`, given as volumes, and wrapping round at the root's faces."""
    own, others = _BITS[axis], _ALL_BITS ^ _BITS[axis]
    # Carries and borrows run through the other axes' bits if those are all ones or all zeros.
    filled = codes & own | others * (np.asarray(steps) > 0)
    return (filled + steps * (1 << axis)) & own | codes & others


class Octree:
    """Each leaf has the Morton code of its least corner, and its volume in the smallest cubes."""

    def __init__(self, corner: Array, side: float) -> None:
        """The root's least corner and its side, m. It starts as eight leaves."""
        self._corner, self._side = corner, side
        self.volumes = np.full(8, 8 ** (DEPTH - 1), dtype=np.int64)
        self.codes = np.arange(8) * self.volumes
        self.sides = np.full(8, side / 2)  # m
        self.centres = corner + (CORNERS + 0.5) * (side / 2)  # m
        self._around = np.full((2, 3, 8), _UNKNOWN)  # as `neighbours`, those found so far

    def __len__(self) -> int:
        return len(self.codes)

    def split(self, chosen: Array) -> Array:
        """Replace the leaves of a mask by their children. Gives each leaf's former index."""
        parents = np.repeat(np.arange(len(self)), 1 + 7 * chosen)
        self.codes, self.volumes, self.sides, self.centres = (
            each.take(parents, axis=0)
            for each in (self.codes, self.volumes, self.sides, self.centres)
        )
        children = np.flatnonzero(chosen[parents]).reshape(-1, 8)
        self.volumes[children] >>= 3
        self.sides[children] /= 2
        self.codes[children] += np.arange(8) * self.volumes[children]
        self.centres[children] += (CORNERS - 0.5) * self.sides[children][..., None]
        moved = np.full(len(chosen) + 1, _UNKNOWN)  # the last serves those that were unknown
        moved[parents] = np.arange(len(parents))
        moved[:-1][chosen] = _UNKNOWN
        self._around = moved.take(self._around).take(parents, axis=2)
        self._around[..., children] = _UNKNOWN
        for axis in range(3):
            lower, upper = (children[:, CORNERS[:, axis] == side] for side in (0, 1))
            self._around[1, axis, lower], self._around[0, axis, upper] = upper, lower
        return parents

    def _holding(self, codes: Array) -> Array:
        return np.searchsorted(self.codes, codes, side="right") - 1

    def leaves_at(self, points: Array) -> Array:
        """For those of (N, 3) points, m, that are in the root."""
        shares = (points - self._corner) / self._side
        inside = shares[((shares >= 0) & (shares < 1)).all(axis=1)]
        return self._holding(morton_codes(inside.T * 2**DEPTH))

    def neighbours(self, leaves: Array) -> Array:
        """(2, 3, N): a leaf across the lower and the upper face on each axis.

        Beyond the root's faces it is a leaf on the opposite face.
        """
        found = self._around.take(leaves, axis=2)
        for side, axis in np.ndindex(2, 3):
            rows = np.flatnonzero(found[side, axis] == _UNKNOWN)
            some = leaves[rows]
            beyond = _stepped(self.codes[some], axis, self.volumes[some] if side else -1)
            found[side, axis, rows] = self._around[side, axis, some] = self._holding(beyond)
        return found

    def on_root_faces(self, leaves: Array) -> Array:
        first, last = self.codes[leaves], self.codes[leaves] + (self.volumes[leaves] - 1)
        return np.any([(first & own == 0) | (last & own == own) for own in _BITS], axis=0)

    def dual_cells(self, faces: Array, leaves: Array) -> Array:
        """(M, 8): the leaves, in the order of CORNERS, that meet at each corner of some faces.

        `faces` is a (2, 3, N) mask, as of `neighbours`. A leaf larger than the rest is repeated.
        """
        found = []
        for side, axis in np.ndindex(2, 3):
            some = leaves[faces[side, axis]]
            codes, volumes = self.codes[some], self.volumes[some]
            corners = [_stepped(codes, axis, volumes) if side else codes]
            for other in {0, 1, 2} - {axis}:
                corners += [_stepped(each, other, volumes) for each in corners]
            found += corners
        ordered = np.sort(np.concatenate(found))
        around = [ordered[np.diff(ordered, prepend=-1) != 0]]
        for axis in range(3):
            around = [_stepped(each, axis, -1) for each in around] + around
        return np.stack([self._holding(each) for each in around], axis=1)
