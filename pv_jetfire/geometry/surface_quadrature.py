"""Triangles as trapezia that halve along or across, so that CAD's slivers refine cheaply."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from pv_jetfire.geometry.refinement import refuse_too_many
from pv_jetfire.physics.vectors import Array, row_norms

# A panel is sampled at its middle and just inside each corner, off any neighbour's edge.
_OUT = 0.96
_ALONG, _ACROSS = 0.5 + _OUT / 2 * np.array([[0, -1, -1, 1, 1], [0, -1, 1, -1, 1]])
_BLEND = np.stack(
    [u * v for u in (1 - _ALONG, _ALONG) for v in (1 - _ACROSS, _ACROSS)], axis=1
)  # (sample, corner)
_WEIGHTS = np.array([12 * _OUT**2 - 4, 1, 1, 1, 1]) / (12 * _OUT**2)  # of the third degree


@dataclasses.dataclass(frozen=True)
class Panels:
    corners: Array  # (N, 2 along, 2 across, 3), m; the two edges across are parallel
    triangles: Array  # (N,): the triangle that each is part of

    @classmethod
    def of(cls, corners: Array) -> Panels:
        """From (M, 3, 3) triangles with an area. Each runs from its sharpest corner."""
        triangles = np.arange(len(corners))
        sharp, middling, blunt = _by_angle(corners)
        base = middling - sharp
        share = np.einsum("nk,nk->n", blunt - sharp, base) / np.einsum("nk,nk->n", base, base)
        foot = sharp + share[:, None] * base
        # A flat cap has no short side until it is cut down its height.
        cap = row_norms(middling - foot) > 3 * row_norms(blunt - foot)
        first = np.stack([sharp, sharp, blunt, np.where(cap[:, None], foot, middling)], axis=1)
        second = np.stack([middling, middling, blunt, foot], axis=1)[cap]
        both = np.concatenate([first, second]).reshape(-1, 2, 2, 3)
        return cls(both, np.concatenate([triangles, triangles[cap]]))

    @classmethod
    def at(cls, points: Array, triangles: Array) -> Panels:
        """With no size, at (N, 3) points."""
        return cls(np.broadcast_to(points[:, None, None], (len(points), 2, 2, 3)), triangles)

    def __len__(self) -> int:
        return len(self.triangles)

    def __getitem__(self, chosen: Array | slice) -> Panels:
        return Panels(self.corners[chosen], self.triangles[chosen])

    @staticmethod
    def joined(sets: list[Panels]) -> Panels:
        corners, triangles = zip(*((item.corners, item.triangles) for item in sets))
        return Panels(np.concatenate(corners), np.concatenate(triangles))

    def middles(self) -> Array:
        corners = self.corners
        return (corners[:, 0, 0] + corners[:, 0, 1] + corners[:, 1, 0] + corners[:, 1, 1]) / 4

    def spots(self, shares: Array) -> Array:
        """On each one's middle line, with these shares of its area, from 0 to 1, behind."""
        first, last = (
            row_norms(self.corners[:, end, 1] - self.corners[:, end, 0]) for end in (0, 1)
        )
        widths = np.sqrt(first * first + shares * (last * last - first * first))
        along = 0.5 + _OUT * (shares * (first + last) / (first + widths + 1e-300) - 0.5)
        start, end = (self.corners[:, end, 0] + self.corners[:, end, 1] for end in (0, 1))
        return (start + along[:, None] * (end - start)) / 2

    def samples(self) -> Array:
        """(N, 5, 3), the middle first."""
        return _BLEND @ self.corners.reshape(-1, 4, 3)

    def weights(self) -> Array:
        """(N, 5): the area that each sample stands for, m2."""
        first, last = self._at_each_width()
        return _WEIGHTS * (first[:, None] * (1 - _ALONG) + last[:, None] * _ALONG)

    def areas(self) -> Array:
        """m2"""
        first, last = self._at_each_width()
        return (first + last) / 2

    def _at_each_width(self) -> list[Array]:
        """m2, if each were all along as wide as at its start, and as at its end."""
        corners = self.corners
        along = corners[:, 1, 0] - corners[:, 0, 0]
        return [row_norms(np.cross(along, corners[:, k, 1] - corners[:, k, 0])) for k in (0, 1)]

    def _sides(self) -> tuple[Array, Array]:
        along = row_norms(self.corners[:, 1] - self.corners[:, 0])
        across = row_norms(self.corners[:, :, 1] - self.corners[:, :, 0])
        return np.maximum(*along.T), np.maximum(*across.T)

    def lengths(self) -> Array:
        """Of the longest side, m."""
        return np.maximum(*self._sides())

    def halved(self) -> Panels:
        along, across = self._sides()
        long = along >= across
        first, second = self.corners.copy(), self.corners.copy()
        first[long, 1] = second[long, 0] = self.corners[long].mean(axis=1)
        first[~long, :, 1] = second[~long, :, 0] = self.corners[~long].mean(axis=2)
        return Panels(np.concatenate([first, second]), np.tile(self.triangles, 2))

    def no_longer_than(self, longest: Callable[[Panels], Array]) -> Panels:
        done, busy, added = [self[:0]], self, 0
        while len(busy):
            long = busy.lengths() > longest(busy)
            added += int(long.sum())
            refuse_too_many(added)
            done.append(busy[~long])
            busy = busy[long].halved()
        return Panels.joined(done)


def _by_angle(corners: Array) -> Array:
    """(3, M, 3): the corners from the sharpest, which is opposite the shortest side."""
    a, b, c = (row_norms(corners[:, k - 1] - corners[:, k - 2]) for k in range(3))
    sharp = np.where((a <= b) & (a <= c), 0, np.where(b <= c, 1, 2))
    blunt = np.where((c >= a) & (c >= b), 2, np.where(b >= a, 1, 0))
    order = np.stack([sharp, 3 - sharp - blunt, blunt]) + 3 * np.arange(len(corners))
    return corners.reshape(-1, 3).take(order, axis=0)
