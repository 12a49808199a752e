"""The richness of a flame or a jet whose streamlines have met surfaces.

In a jet, speed and concentration fall together, so the fuel flux goes as the concentration squared.
The richness squared is then the free field's, times the share of its streamlines that still come
there, plus the density of the turned streamlines' tracks.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pv_jetfire.fields.deflection.fan import Fan
from pv_jetfire.fields.deflection.puffs import Puffs
from pv_jetfire.fields.deflection.streamlines import THICKNESS, turned_tracks
from pv_jetfire.fields.deflection.surroundings import Surroundings
from pv_jetfire.geometry.ball_cover import BallCover
from pv_jetfire.geometry.morton import morton_order
from pv_jetfire.geometry.raycast.rays import TOUCHING
from pv_jetfire.physics.vectors import Array, row_norms, smoothstep
from pv_jetfire.runtime.cache import Cache

_SAME_PLACE = 1e-9  # m
_UNAFFECTED = 6.0  # deviations nearer to an unturned line than to a turned one's free line
_SLIGHT = 5e-4  # of the density where it lies, below which a puff is dropped
_FAINT = 0.5  # of the faintest richness, below which a puff is dropped
# Of some points' indices, their turned richness and its layer's peak, if no surface hid a puff.
Matters = Callable[[Array, Array, Array], Array]


class Turned(NamedTuple):
    """At N points."""

    share: Array  # of the free streamlines there, that have not been turned
    squared: Array  # the richness squared of the turned ones
    ceiling: Array  # their richness as they struck, which they cannot pass
    peak: Array  # the richness in the middle of their layer

    def with_free(self, free: Array, faintest: float) -> Array:
        """The whole richness, given that of the free flow."""
        kept = free * np.sqrt(self.share)
        both = np.hypot(_counted(free, faintest) * kept, np.sqrt(self.squared))
        return np.maximum(kept, np.minimum(both, self.ceiling))


def _counted(free: Array, faintest: float) -> Array | float:
    """Carsley's outer contours lie so far apart that they would add fuel where there is none."""
    return smoothstep(2 * (free / faintest - 1)) if faintest else 1.0


class TurnedFlow:
    def __init__(self, fan: Fan, surroundings: Surroundings) -> None:
        self.fan, self.surroundings, flow = fan, surroundings, fan.flow
        self.tracks = tracks = turned_tracks(fan, surroundings)
        widths, richness = (
            (values[1:] + np.append(values[1], values[1:-1])) / 2
            for values in (flow.path.half_widths, flow.richness)
        )
        self.deviations = THICKNESS * widths  # by step, m
        # What gives the free jet's own richness on its axis, for each m of track.
        strengths = 2 * math.pi * (widths * richness) ** 2

        def puffs(places: Array, weights: Array, steps: Array, normals: Array | None) -> Puffs:
            sizes, least = self.deviations[steps], self.deviations.min()
            return Puffs(
                places, weights + 1e-300, sizes, least, flow.bearing, surroundings, normals
            )

        free = []
        for before in (True, False):
            lines, steps, places, shares = fan.pieces(before)
            weights = fan.weights[lines] * shares * np.diff(flow.ages)[steps]
            # Nothing under the ground is ever seen.
            kept = places[:, 2] > (-np.inf if surroundings.ground is None else surroundings.ground)
            free.append(puffs(places[kept], weights[kept], steps[kept], None))
        self._unturned, self._forsaken = free

        weights = fan.weights[tracks.lines] * tracks.lengths * strengths[tracks.steps]
        self.puffs = puffs(tracks.middles, weights / tracks.speeds, tracks.steps, tracks.normals)
        self.puffs.reflect()
        # Beside a surface a streamline's image may double its richness.
        on_axis = 1 / np.interp(np.minimum(fan.strike_ages, 1e300), flow.ages, 1 / flow.richness)
        at_strike = on_axis * np.minimum(2 * np.exp(-(fan.radii**2) / 4), 1.0)
        ceilings = self.puffs.mean(at_strike[tracks.lines])
        centres = self.puffs.centres
        squared = self.puffs.density(centres)
        beside = flow.richness_at(centres)
        peaks = np.minimum(
            np.hypot(np.sqrt(squared), _counted(beside, flow.faintest) * beside), ceilings
        )
        self.track_richness = peaks[self.puffs.owners]
        # Streamlines from the fan's far edge are many, and would slow every sum that they are in.
        rich = (np.sqrt(squared) >= _FAINT * flow.faintest) & (self.puffs.peaks > _SLIGHT * squared)
        self.puffs.keep(rich)
        self._carried = np.stack([ceilings, peaks])[:, rich]
        self._covers: Cache[BallCover] = Cache(4)

    @property
    def peaks(self) -> Array:
        """The richness at each puff."""
        return self._carried[1]

    def may_reach(self, points: Array, least: float = 0.0) -> Array:
        """False for (N, 3) world points, m, that only puffs leaner than `least` can reach."""
        cover = self._covers.get(least, lambda: self.puffs.cover(self.peaks >= least))
        return cover.holds(points - self.surroundings.hole)

    def at(
        self, points: Array, wanted: Array, rounding: Array, matters: Matters | None = None
    ) -> Turned:
        """At (N, 3) world points, m. The share is worked out only where it is `wanted`.

        A point of which `matters` says that it does not gets nothing, which spares its rays.
        """
        columns, rows = np.zeros((4, len(points))), np.flatnonzero(wanted | self.may_reach(points))
        offsets = points[rows] - self.surroundings.hole
        # Neighbours in turn are searched for faster, and samples on a mesh share their corners.
        order = morton_order(offsets)
        rows, offsets = rows[order], offsets.take(order, axis=0)
        fresh = row_norms(np.diff(offsets, axis=0, prepend=np.inf)) > _SAME_PLACE
        firsts, owners = np.flatnonzero(fresh), np.cumsum(fresh) - 1
        offsets, wanted = offsets[firsts], np.bincount(owners, wanted[rows], len(firsts)) > 0
        slack, ground = np.array([TOUCHING, *rounding]), self.surroundings.ground
        live = offsets[:, 2] >= (-np.inf if ground is None else ground - TOUCHING - rounding[2])

        def counts(unhidden: Array) -> Array:
            assert matters is not None
            live[:] &= matters(rows[firsts], np.sqrt(unhidden[0]), unhidden[2])
            return live

        sums = self.puffs.in_sight(offsets, self._carried, slack, matters and counts) * live
        share = live.astype(float)
        share[wanted & live] = self._share(offsets[wanted & live], slack)
        columns[0] = 1.0
        columns[:, rows] = np.vstack([share, sums])[:, owners]
        return Turned(*columns)

    def _share(self, offsets: Array, slack: Array) -> Array:
        share = np.ones(len(offsets))
        if not len(self._forsaken) and self.surroundings.obstacles is None:
            return share
        doubtful = np.ones(len(offsets), dtype=bool)
        if len(self._unturned):
            near, puffs = self._unturned.nearest(offsets)
            margin = _UNAFFECTED * self._unturned.deviations[puffs]
            rows = np.flatnonzero(self._forsaken.nearest(offsets)[0] > near + margin)
            anchors = self._unturned.anchors[puffs[rows]]
            doubtful[rows] = self.surroundings.meet(offsets[rows], anchors, slack)
        rows = np.flatnonzero(doubtful)
        come = self._unturned.log_density(offsets[rows], slack)
        share[rows] = 0.0
        rows, come = rows[come > -np.inf], come[come > -np.inf]
        gone = self._forsaken.log_density(offsets[rows], slack)
        share[rows] = np.exp(come - np.logaddexp(come, gone))
        return share
