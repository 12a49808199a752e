"""The description that flames and unignited jets share: a centre-line with widths along it."""

from __future__ import annotations

import dataclasses

import numpy as np

from pv_jetfire.physics.vectors import Array, row_norms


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
