"""Pieces of streamlines, merged into Gaussian puffs that count only where they can be seen."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from pv_jetfire.fields.deflection.surroundings import Surroundings
from pv_jetfire.geometry.ball_cover import BallCover
from pv_jetfire.geometry.mesh_topology import run_starts
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import backend
from pv_jetfire.runtime.cache import Cache

CUT_OFF = 3.5  # deviations
_SIZES = 1.5  # the largest deviation in a group of puffs, over the least
_CELL = 1.5  # deviations; pieces of like size in one such cube make one puff
NEIGHBOURS, NEAREST = (20, 64), 20
LOOKS_AGAIN = 4
SKIN_LOOKS = 12  # the nearest puffs
_FAINT = 2.8  # deviations, beyond which the puffs that are left out add little
_AT_ONCE = 16384
_POINT_TIME = 5e-6  # s, without numba
_OCTANT = np.array([[0.8, 0.36, 0.48], [0.28, 0.768, 0.576]])
_PROBES = np.concatenate([way * _OCTANT for way in itertools.product((1, -1), repeat=3)])


def _neighbours(
    tree: cKDTree, points: Array, rows: Array, reach: float, enough: float
) -> Iterator[tuple[Array, Array, Array]]:
    """Some rows at a time, with their distances to the puffs in reach and those puffs."""
    for first in range(0, len(rows), _AT_ONCE):
        some = rows[first : first + _AT_ONCE]
        for count in NEIGHBOURS:
            distances, found = tree.query(points[some], count, distance_upper_bound=reach)
            crowded = (distances[:, -1] < enough) & (count < NEIGHBOURS[-1])
            if not crowded.all():
                yield some[~crowded], distances[~crowded], found[~crowded]
            if not len(some := some[crowded]):
                break


class Terms(NamedTuple):
    """Of M points, and the K puffs of like size that are nearest to each."""

    rows: Array  # (M,)
    puffs: Array  # (M, K)
    values: Array  # (M, K)


def _summed(terms: Sequence[Terms], count: int, carried: Array) -> Array:
    """(1 + C, N): the density at `count` points, and its sums of (C, puffs) values."""
    totals = np.zeros((1 + len(carried), count))
    for rows, puffs, values in terms:
        totals[0, rows] += values.sum(axis=1)
        for total, column in zip(totals[1:], carried):
            total[rows] += np.einsum("nk,nk->n", values, column[puffs])
    return totals


class _Band(NamedTuple):
    """Puffs of like size."""

    own: Array
    reach: float  # m
    enough: float  # m, within which puffs are not to be left out
    cover: BallCover


class Puffs:
    """Places are in m from the hole."""

    def __init__(
        self,
        places: Array,
        weights: Array,
        deviations: Array,
        least: float,
        bearing: float,
        surroundings: Surroundings,
        normals: Array | None = None,
    ) -> None:
        """Of M pieces. `least` is the smallest deviation that any could have, m."""
        self._surroundings, self._searches = surroundings, Cache[Any](64)
        groups = (np.log(deviations / least) / math.log(_SIZES) + 1e-6).astype(np.int64)
        cosine, sine = math.cos(bearing), math.sin(bearing)
        self._turn = np.array([[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]])
        sizes = _CELL * least * _SIZES ** (groups + 0.35)
        # An odd shift, lest a wall at a round distance lie in the face of a cell.
        cells = np.floor(places @ self._turn / sizes[:, None] + (0.37, 0.5, 0.37)).astype(np.int64)
        keys = groups
        for column in (cells & 0xFFF).T:
            keys = keys << 12 | column
        if normals is not None:  # the two sides of a sheet are kept apart
            for column in np.rint(1.2 * normals @ self._turn).astype(np.int64).T:
                keys = keys << 2 | column + 1
        order = np.argsort(keys)
        firsts = run_starts(keys[order])
        self.owners = np.empty(len(keys), dtype=np.intp)  # each piece's puff
        self.owners[order] = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(keys)))
        self._shares = weights / np.bincount(self.owners, weights)[self.owners]
        self.weights = np.bincount(self.owners, weights).astype(float)
        self.centres = np.column_stack([self.mean(column) for column in places.T])
        self.deviations = self.mean(deviations)
        # A centre may lie inside a vessel, so sight is tested from the piece nearest to it.
        self.anchors = places
        if len(places):
            apart = row_norms(places - self.centres.take(self.owners, axis=0))
            nearest = apart == np.minimum.reduceat(apart[order], firsts)[self.owners]
            pieces = np.where(nearest[order], order, len(order))
            self.anchors = places[np.minimum.reduceat(pieces, firsts)]

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def peaks(self) -> Array:
        """Each one's own density at its centre."""
        return self.weights / (math.sqrt(2 * math.pi) * self.deviations) ** 3

    def mean(self, values: Array) -> Array:
        """For each puff, of values at the pieces."""
        return np.bincount(self.owners, self._shares * values).astype(float)

    def keep(self, chosen: Array) -> None:
        for name in ("weights", "centres", "deviations", "anchors"):
            setattr(self, name, getattr(self, name)[chosen])
        vars(self).pop("_bands", None)
        self._searches.clear()

    def reflect(self) -> None:
        """Give each puff back the part of it that surfaces cut off."""
        from scipy.special import gammainc

        spans = CUT_OFF * self.deviations[:, None, None] * (_PROBES @ self._turn.T)
        starts = np.repeat(self.anchors, len(_PROBES), axis=0)
        shares = self._surroundings.hits(starts, starts + spans.reshape(-1, 3)).shares
        within = gammainc(1.5, (CUT_OFF * np.minimum(shares, 3.0)) ** 2 / 2)
        self.weights = self.weights / np.maximum(within.reshape(-1, len(_PROBES)).mean(axis=1), 0.1)

    @cached_property
    def _bands(self) -> list[_Band]:
        octaves = np.floor(np.log2(self.deviations / self.deviations.min(initial=np.inf)) + 1e-6)
        bands = []
        for own in (np.flatnonzero(octaves == octave) for octave in np.unique(octaves)):
            sizes = self.deviations[own]
            reach, enough = CUT_OFF * float(sizes.max()), _FAINT * float(np.median(sizes))
            bands.append(_Band(own, reach, enough, self.cover(own)))
        return bands

    def _compiled(self, count: int, band: int | None) -> Any:
        """numba's search of a band, or of all puffs, if it is worth loading for so many points."""
        obstacles = self._surroundings.obstacles
        module = obstacles and backend.compiled_part(backend.PUFFS, count * _POINT_TIME)
        if not (obstacles and module and (tracer := obstacles.compiled(0))):
            return None

        def make() -> Any:
            own = np.arange(len(self)) if band is None else self._bands[band].own
            strengths = self._logs if band is None else self.peaks
            return module.Cloud(tracer.tree, self._surroundings, self, own, strengths)

        return self._searches.get(("compiled", band), make)

    def density(self, points: Array) -> Array:
        """At (N, 3) points, whatever lies between."""
        return self.in_sight(points, np.empty((0, len(self))), None)[0]

    def in_sight(
        self,
        points: Array,
        carried: Array,
        slack: Array | None,
        wanted: Callable[[Array], Array] | None = None,
    ) -> Array:
        """(1 + C, N): the density of the puffs that can be seen, and its means of `carried`.

        `slack` is as in `SegmentTracer.first_hits`; with none, no puff is hidden. `wanted` is given
        the result with no puff hidden, and says which points are to get any.
        """

        def job() -> Array:
            clouds, terms = [], list[Terms]()
            for index, band in enumerate(self._bands):
                rows = np.flatnonzero(band.cover.holds(points))
                if len(rows) and (cloud := self._compiled(len(rows), index)):
                    clouds.append((cloud, band, rows))
                elif len(rows):
                    terms += self._terms(index, points, rows)

            def sums(live: Array, slack: Array | None) -> Array:
                seen = (
                    terms
                    if slack is None
                    else [self._visible(points, t, live, slack) for t in terms]
                )
                totals = _summed(seen, len(points), carried)
                for cloud, band, near in clouds:
                    rows = near[live[near]]
                    totals[:, rows] += cloud.sums(
                        points[rows], band.reach, band.enough, carried, slack
                    )
                totals[1:] /= np.maximum(totals[0], 1e-300)
                return totals

            everywhere = np.ones(len(points), dtype=bool)
            return sums(everywhere if wanted is None else wanted(sums(everywhere, None)), slack)

        return backend.with_fallback(job)

    def _terms(self, band: int, points: Array, rows: Array) -> Iterator[Terms]:
        """What each puff in reach adds to the density at these rows of the points."""
        (own, reach, enough, _), peaks = self._bands[band], self.peaks
        tree = self._searches.get(band, lambda: cKDTree(self.centres[own]))
        for some, distances, found in _neighbours(tree, points, rows, reach, enough):
            columns = np.count_nonzero(np.isfinite(distances).any(axis=0))
            near = np.isfinite(distances[:, 0])
            found = own[np.minimum(found[near, :columns], len(own) - 1)]
            distances = distances[near, :columns] / self.deviations[found]
            shapes = np.exp(-0.5 * distances * distances) - math.exp(-0.5 * CUT_OFF**2)
            if columns:
                yield Terms(some[near], found, peaks[found] * np.maximum(shapes, 0))

    def _visible(self, points: Array, terms: Terms, wanted: Array, slack: Array) -> Terms:
        rows, found, values = (column[wanted[terms.rows]] for column in terms)
        seen = self._seen(points[rows], found, np.where(values, values, -np.inf), slack)
        return Terms(rows, found, values * seen)

    def cover(self, chosen: Array) -> BallCover:
        """Of all that is within the cut-off of the `chosen` puffs."""
        return BallCover(self.centres[chosen], CUT_OFF * self.deviations[chosen])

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

        def job() -> Array:
            if cloud := self._compiled(len(points), None):
                return cloud.log_density(points, slack)
            counts = list(range(1, min(NEAREST, len(self)) + 1))
            distances, found = self._tree.query(points, counts)
            logs = self._logs[found] - 0.5 * np.square(distances / self.deviations[found])
            logs[~self._seen(points, found, logs.copy(), slack)] = -np.inf
            most = np.maximum(logs.max(axis=1), -1e300)
            with np.errstate(divide="ignore"):
                return most + np.log(np.exp(logs - most[:, None]).sum(axis=1))

        return backend.with_fallback(job)

    @property
    def _logs(self) -> Array:
        return np.log(self.weights / self.deviations**3)

    def _seen(self, points: Array, found: Array, ranks: Array, slack: Array) -> Array:
        """Which of each point's puffs count. Those with a rank of minus infinity do not.

        A point looks at its highest ranking puff. If that is in sight, the flow reaches the
        point and all count. If not, those behind the surface go, and it looks again.
        """
        wanted, touching = ranks > -np.inf, np.zeros(len(points), dtype=bool)
        rows = np.flatnonzero(wanted.any(axis=1))
        for _ in range(LOOKS_AGAIN if self._surroundings.obstacles else 0):
            best = np.argmax(ranks[rows], axis=1)
            starts, ends = points[rows], self.anchors[found[rows, best]]
            hits = self._surroundings.hits(starts, ends, slack)
            met = hits.met
            rows, best, normals = rows[met], best[met], hits.normals[met]
            crossings = starts[met] + hits.shares[met, None] * (ends - starts)[met]
            near = row_norms(crossings - starts[met]) < self.deviations[found[rows, best]]
            touching[rows] |= near
            heights = np.einsum(
                "nkd,nd->nk", self.anchors[found[rows]] - crossings[:, None], normals
            )
            ranks[rows] = np.where(heights > 0, ranks[rows], -np.inf)
            ranks[rows, best] = -np.inf
            rows = rows[ranks[rows].max(axis=1) > -np.inf]
            if not len(rows):
                break
        else:
            if self._surroundings.obstacles:
                ranks[rows], touching[rows] = -np.inf, True
        seen = ranks > -np.inf
        # From a pipe's own skin its facets are met from within, and their planes hide too much.
        rows = np.flatnonzero(touching & ~seen.any(axis=1))
        for columns in (slice(0, 3), slice(3, SKIN_LOOKS)):
            looks, some = np.nonzero(wanted[rows, columns].T)
            if not len(some):
                break
            ends = self.anchors[found[rows[some], columns.start + looks]]
            met = self._surroundings.meet(points[rows[some]], ends, slack)
            clear = np.bincount(some, ~met, len(rows)) > 0
            seen[rows[clear]], rows = wanted[rows[clear]], rows[~clear]
        return seen
