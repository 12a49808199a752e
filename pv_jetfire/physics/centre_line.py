"""The description that flames and unignited jets share: a centre-line with widths along it."""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pv_jetfire.physics.vectors import Array, basis_around, norm, row_norms

END_FADE = 4.0  # a leg fades past its ends this much faster than to its sides
_LEG_TURN = math.radians(40)


class Sections(NamedTuple):
    """The cross-section of one leg that each of N points lies in."""

    stations: Array  # the one before it
    shares: Array  # of the way from that station to the next
    radii: Array  # m from the centre-line, and more for a point past the leg's ends

    def of(self, values: Array) -> Array:
        """Values at the stations, a row each, at these cross-sections."""
        steps = np.diff(values, axis=0)[self.stations]
        return values[self.stations] + (self.shares * steps.T).T


@dataclasses.dataclass(frozen=True, eq=False)
class CentreLine:
    """N stations from the hole onwards, on a path of any shape."""

    hole: Array  # (3,), m
    offsets: Array  # (N, 3) from the hole, m
    tangents: Array  # (N, 3) unit vectors
    half_widths: Array  # (N,), m

    @property
    def points(self) -> Array:
        """(N, 3) in the world, m."""
        return self.hole + self.offsets

    @property
    def distances(self) -> Array:
        """(N,) along the path from its first station, m."""
        return np.concatenate([[0.0], np.cumsum(row_norms(np.diff(self.offsets, axis=0)))])

    def first(self, count: int) -> CentreLine:
        """Cut short after this many stations."""
        along = (self.offsets, self.tangents, self.half_widths)
        return CentreLine(self.hole, *(values[:count] for values in along))

    @cached_property
    def legs(self) -> list[tuple[int, int]]:
        """The first and last stations of runs so nearly straight that a point has one
        cross-section in each."""
        starts, tangents = [0], self.tangents
        for station in range(1, len(tangents) - 1):
            if tangents[station + 1] @ tangents[starts[-1]] < math.cos(_LEG_TURN):
                starts.append(station)
        return list(zip(starts, [*starts[1:], len(tangents) - 1]))

    def sections(self, offsets: Array, first: int, last: int) -> Sections:
        """Of (N, 3) offsets from the hole, m, found by bisection between two stations."""
        planes = np.einsum("ij,ij->i", self.offsets, self.tangents)

        def ahead(station: Array) -> Array:
            return np.einsum("ij,ij->i", offsets, self.tangents.take(station, 0)) - planes[station]

        low = np.full(len(offsets), first)
        for power in reversed(range((last - first - 1).bit_length())):
            trial = np.minimum(low + (1 << power), last - 1)
            low = np.where(ahead(trial) >= 0, trial, low)
        past, short = ahead(low), -ahead(low + 1)
        beyond = np.minimum(np.minimum(past, short), 0)  # m outside the leg's end planes
        past, short = np.maximum(past, 0), np.maximum(short, 0)
        found = Sections(low, past / (past + short + 1e-300), beyond)
        radii = np.hypot(row_norms(offsets - found.of(self.offsets)), END_FADE * beyond)
        return found._replace(radii=radii)

    @cached_property
    def frames(self) -> Array:
        """(N, 2, 3): two unit vectors across the path, which do not twist along it.

        They start from the way that the path bends, so that they turn with the scene.
        """
        return self.frames_from(basis_around(self.tangents[0], self.offsets[-1])[0])

    def frames_from(self, normal: Array) -> Array:
        """As `frames`, from this first vector."""
        normals = []
        for tangent in self.tangents:
            normal = normal - (normal @ tangent) * tangent
            size = norm(normal)
            normal = normal / size if size > 1e-6 else basis_around(tangent)[0]
            normals.append(normal)
        return np.stack([normals, np.cross(self.tangents, normals)], axis=1)
