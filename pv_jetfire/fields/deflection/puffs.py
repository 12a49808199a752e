"""Pieces of streamlines, merged into Gaussian puffs that count only where they can be seen."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from pv_jetfire.fields.deflection.surroundings import Surroundings
from pv_jetfire.geometry.mesh_topology import run_starts
from pv_jetfire.physics.vectors import Array, fibonacci_sphere, row_norms

CUT_OFF = 3.5  # deviations
_CELL = 1.15  # deviations; pieces in one such cube and two steps make one puff
_NEIGHBOURS, _NEAREST = 40, 12
_LOOKS_AGAIN = 12
_AT_ONCE = 16384
_PROBES = np.concatenate([fibonacci_sphere(14)[:7], -fibonacci_sphere(14)[:7]])


class Puffs:
    """Places are in m from the hole."""

    def __init__(
        self,
        places: Array,
        weights: Array,
        deviations: Array,
        steps: Array,
        bearing: float,
        surroundings: Surroundings,
        normals: Array | None = None,
    ) -> None:
        """Of M pieces, of which those in one step have one deviation, m."""
        self._surroundings, groups = surroundings, steps // 2
        cosine, sine = math.cos(bearing), math.sin(bearing)
        self._turn = np.array([[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]])
        sizes = np.zeros(groups.max(initial=0) + 1)
        np.maximum.at(sizes, groups, _CELL * deviations)
        # An odd shift, lest a wall at a round distance lie in the face of a cell.
        cells = np.floor(places @ self._turn / sizes[groups, None] + 0.37).astype(np.int64)
        keys = groups.astype(np.int64)
        for column in (cells & 0xFFF).T:
            keys = keys << 12 | column
        if normals is not None:  # the two sides of a sheet are kept apart
            for column in np.rint(1.2 * normals @ self._turn).astype(np.int64).T:
                keys = keys << 2 | column + 1
        self.owners = np.unique(keys, return_inverse=True)[1]  # each piece's puff
        self._shares = weights / np.bincount(self.owners, weights)[self.owners]
        self.weights = np.bincount(self.owners, weights).astype(float)
        self.centres = np.column_stack([self.mean(column) for column in places.T])
        self.deviations = self.mean(deviations)
        # A centre may lie inside a vessel, so sight is tested from the piece nearest to it.
        order = np.lexsort((row_norms(places - self.centres[self.owners]), self.owners))
        self.anchors = places[order[run_starts(self.owners[order])]] if len(order) else places

    def __len__(self) -> int:
        return len(self.weights)

    def mean(self, values: Array) -> Array:
        """For each puff, of values at the pieces."""
        return np.bincount(self.owners, self._shares * values).astype(float)

    def keep(self, chosen: Array) -> None:
        for name in ("weights", "centres", "deviations", "anchors"):
            setattr(self, name, getattr(self, name)[chosen])
        vars(self).pop("_bands", None)

    def reflect(self) -> None:
        """Give each puff back the part of it that surfaces cut off."""
        from scipy.special import gammainc

        spans = CUT_OFF * self.deviations[:, None, None] * (_PROBES @ self._turn.T)
        starts = np.repeat(self.anchors, len(_PROBES), axis=0)
        shares = self._surroundings.hits(starts, starts + spans.reshape(-1, 3)).shares
        within = gammainc(1.5, (CUT_OFF * np.minimum(shares, 3.0)) ** 2 / 2)
        self.weights = self.weights / np.maximum(within.reshape(-1, len(_PROBES)).mean(axis=1), 0.1)

    @cached_property
    def _bands(self) -> list[tuple[Array, cKDTree, float]]:
        """Puffs of like size: their indices, a tree of them, and how far they reach, m."""
        octaves = np.floor(np.log2(self.deviations / self.deviations.min(initial=np.inf)) + 1e-6)
        bands = [np.flatnonzero(octaves == octave) for octave in np.unique(octaves)]
        return [
            (own, cKDTree(self.centres[own]), CUT_OFF * float(self.deviations[own].max()))
            for own in bands
        ]

    def sums(self, points: Array, carried: Array, slack: Array | None) -> Array:
        """(1 + C, N): the density at points, and its sums with (C, puffs) values as weights.

        With no `slack`, which is as in `SegmentTracer.first_hits`, surfaces hide nothing.
        """
        totals = np.zeros((1 + len(carried), len(points)))
        peaks = self.weights / (math.sqrt(2 * math.pi) * self.deviations) ** 3
        for own, tree, reach in self._bands:
            boxed = (points > tree.mins - reach) & (points < tree.maxes + reach)
            rows = np.flatnonzero(boxed[:, 0] & boxed[:, 1] & boxed[:, 2])
            rows = rows[np.isfinite(tree.query(points[rows], distance_upper_bound=reach)[0])]
            for first in range(0, len(rows), _AT_ONCE):
                some = rows[first : first + _AT_ONCE]
                distances, found = tree.query(points[some], _NEIGHBOURS, distance_upper_bound=reach)
                found = own[np.minimum(found, len(own) - 1)]
                shapes = np.exp(-0.5 * np.square(distances / self.deviations[found]))
                values = peaks[found] * np.maximum(shapes - math.exp(-0.5 * CUT_OFF**2), 0)
                if slack is not None:
                    values *= self._seen(
                        points[some], found, np.where(values, values, -np.inf), slack
                    )
                totals[0, some] += values.sum(axis=1)
                for total, column in zip(totals[1:], carried):
                    total[some] += (values * column[found]).sum(axis=1)
        return totals

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.centres)

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """How far the nearest puff is from each point, m, and which it is."""
        if not len(self):
            return np.full(len(points), np.inf), np.zeros(len(points), dtype=int)
        return self._tree.query(points)

    def log_density(self, points: Array, slack: Array) -> Array:
        """Of the nearest puffs that can be seen, however far they are."""
        if not len(self) or not len(points):
            return np.full(len(points), -np.inf)
        distances, found = self._tree.query(points, list(range(1, min(_NEAREST, len(self)) + 1)))
        deviations = self.deviations[found]
        logs = np.log(self.weights[found] / deviations**3) - 0.5 * np.square(distances / deviations)
        logs[~self._seen(points, found, logs.copy(), slack)] = -np.inf
        return np.logaddexp.reduce(logs, axis=1)

    def _seen(self, points: Array, found: Array, ranks: Array, slack: Array) -> Array:
        """Which of each point's puffs count. Those with a rank of minus infinity do not.

        A point looks at its highest ranking puff. If that is in sight, the flow reaches the
        point and all count. If not, those behind the surface go, and it looks again.
        """
        rows = np.flatnonzero(ranks.max(axis=1) > -np.inf)
        for _ in range(_LOOKS_AGAIN if self._surroundings.obstacles else 0):
            best = np.argmax(ranks[rows], axis=1)
            starts, ends = points[rows], self.anchors[found[rows, best]]
            hits = self._surroundings.hits(starts, ends, slack)
            met = hits.met
            rows, best, normals = rows[met], best[met], hits.normals[met]
            crossings = starts[met] + hits.shares[met, None] * (ends - starts)[met]
            heights = np.einsum(
                "nkd,nd->nk", self.anchors[found[rows]] - crossings[:, None], normals
            )
            ranks[rows] = np.where(heights > 0, ranks[rows], -np.inf)
            ranks[rows, best] = -np.inf
            rows = rows[ranks[rows].max(axis=1) > -np.inf]
            if not len(rows):
                break
        else:
            ranks[rows if self._surroundings.obstacles else []] = -np.inf
        return ranks > -np.inf
