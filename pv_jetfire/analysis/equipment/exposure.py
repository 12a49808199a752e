"""Each part's greatest and total exposure, sampled until it no longer depends on the mesh.

Panels are first made small against the flame and the jet, so that neither can slip between
samples. Then those that leave a part's totals, greatest values or areas in doubt are halved.
A cold, distant part gets a fixed number of samples instead.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import Optional

import numpy as np

from pv_jetfire.fields import probabilities
from pv_jetfire.fields.resolution import Scale
from pv_jetfire.fields.total_flux import with_convection
from pv_jetfire.geometry.mesh_topology import distinct_rows, whole_runs
from pv_jetfire.geometry.octree import CORNERS
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.geometry.refinement import refuse_too_many
from pv_jetfire.geometry.surface_quadrature import Panels
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import progress

# kW/m2 at (N, 3) points on these (N,) triangles, or facing the fire: with shadows, and without.
Flux = Callable[[Array, Optional[Array]], tuple[Array, Array]]
_RADIATION, _OCCURRENCE, _FLAMMABILITY, _HEAT = range(4)
_NEGLIGIBLE = np.array([2e-3, 1e-5, 1e-5, 2e-3])  # differences in each, kW/m2 or probability
# At a resolution of 1. The errors of a part's panels add as random ones do, in quadrature.
_TOTAL_DOUBT, _PEAK_DOUBT, _AREA_DOUBT = 0.03, 0.04, 0.08
_FINEST = 64  # the first panels over the smallest
# A turned flame has small steps at the edges of surfaces, which are no peaks to be searched for.
_FINEST_TURNED, _NEGLIGIBLE_TURNED = 4, np.array([2e-2, 1e-2, 1e-2, 2e-2])
_TINY = 4  # a panel this many times smaller than it need be is sampled once
_SHARING = 6  # cubes along a first panel, in each of which a turned field is sampled once
_COLD, _COLD_SAMPLES = 1.0, 32  # kW/m2, which is strong sunshine; and a part, at a resolution of 1
_GOLDEN = (5**0.5 - 1) / 2
_BATCH = 60_000  # triangles
_GLIMPSE = 1.25  # a place may see this much more of the flame than the samples near it do


@dataclasses.dataclass(frozen=True)
class Exposure:
    """What to sample, and how finely."""

    releases: Sequence[Release]
    flux: Flux
    impingement_flux: float | None  # kW/m2 in the flame, in place of that of `total_heat_flux`
    thresholds: Sequence[float]  # kW/m2
    resolution: float  # panels across the flame's radius
    obstacles: Obstacles | None = None  # that turn the flames and jets

    @property
    def columns(self) -> list[str]:
        """The hottest place is where the heat flux is greatest."""
        return [
            "area",
            "max_incident_radiation",
            "mean_incident_radiation",
            "max_flame_occurrence_probability",
            "engulfed_area",
            *(f"area_above_{threshold:.12g}" for threshold in self.thresholds),
            "max_flammability_factor",
            "heat_load",
            "max_heat_flux",
            *(f"hottest_{axis}" for axis in "xyz"),
        ]

    def of_parts(self, corners: Array, parts: Array) -> dict[str, Array]:
        """A value a part, from (M, 3, 3) triangles, m, whose parts rise from 0 with no gap."""
        if not len(parts):
            return {name: np.empty(0) for name in self.columns}
        scale, results = Scale(self.releases, self.obstacles), []
        for some in whole_runs(np.cumsum(np.bincount(parts)), _BATCH):
            with progress.stage(some.start / len(parts), some.stop / len(parts)):
                results.append(
                    _Batch(self, scale, corners[some], parts[some], some.start).converge()
                )
        return dict(zip(self.columns, np.concatenate(results, axis=1)))


@dataclasses.dataclass(frozen=True)
class _Sampled:
    panels: Panels
    values: Array  # (N, field, sample)
    weights: Array  # (N, sample), m2
    unseen: Array  # (N,): kW/m2 by which the radiation may vary where it was sampled once
    unshaded: Array  # (N,): the most that a place between the samples could get, kW/m2
    once: Array  # (N,)
    slack: Array  # (N,): how many times smaller it is than the first panels

    def __getitem__(self, chosen: Array) -> _Sampled:
        return _Sampled(*(getattr(self, field.name)[chosen] for field in dataclasses.fields(self)))

    @staticmethod
    def joined(sets: list[_Sampled]) -> _Sampled:
        arrays = [
            np.concatenate([getattr(one, field.name) for one in sets])
            for field in dataclasses.fields(_Sampled)[1:]
        ]
        return _Sampled(Panels.joined([one.panels for one in sets]), *arrays)


def _bend(values: Array) -> Array:
    """How far each panel's middle is off the plane through its corners."""
    return np.abs(values[:, 1:].mean(axis=1) - values[:, 0])


def _ceiling(values: Array) -> Array:
    """The most that a field is likely to reach on each panel."""
    return values.max(axis=1) + 0.1 * np.ptp(values, axis=1) + 2 * _bend(values)


class _Batch:
    def __init__(
        self, exposure: Exposure, scale: Scale, corners: Array, parts: Array, first: int
    ) -> None:
        self._exposure, self._scale, self._first = exposure, scale, first
        self._corners, self._parts = corners, parts - parts[0]
        starts = np.flatnonzero(np.diff(self._parts, prepend=-1))
        low = np.minimum.reduceat(corners.min(axis=1), starts)
        high = np.maximum.reduceat(corners.max(axis=1), starts)
        self._count, self._lows, self._boxes = len(starts), low, high - low
        self._spans = row_norms(self._boxes)
        crossed = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        self._sizes = row_norms(crossed) / 2  # m2
        self._normals = crossed / (2 * self._sizes[:, None])
        self._areas = self._sum(self._parts, self._sizes)

    def _longest(self, panels: Panels) -> Array:
        """m. A part far from the flame needs several panels too, or a shadow could hide."""
        span = self._spans[self._parts[panels.triangles]]
        return np.minimum(self._scale(panels.middles()), span) / self._exposure.resolution

    def _sum(self, parts: Array, values: Array | None) -> Array:
        return np.bincount(parts, values, self._count)

    def _greatest(self, parts: Array, values: Array) -> Array:
        result = np.full(self._count, -np.inf)
        np.maximum.at(result, parts, values)
        return result

    def _sample(self, panels: Panels, sparing: bool = False) -> _Sampled:
        exposure, points, weights = self._exposure, panels.samples(), panels.weights()
        longest, parts = self._longest(panels), self._parts[panels.triangles]
        slack = longest / panels.lengths()
        once = sparing & (weights.sum(axis=1) < 1e-3 * self._areas[parts]) & (slack > _TINY)
        rows, columns = np.nonzero(~once[:, None] | (np.arange(points.shape[1]) == 0))
        places, triangles, alike = points[rows, columns], panels.triangles[rows], None
        if sparing and self._scale.is_turned:
            # Turned fields are slow and blurred, so near places on one side of a part share them.
            sides = np.rint(1.2 * self._normals[triangles]).astype(np.int64) @ (1, 3, 9) + 13
            alike = self._cubes(places, 27 * parts[rows] + sides, longest[rows] / _SHARING)
        found = np.empty((5, *weights.shape))
        found[:, rows, columns] = self._fields(places, triangles, alike)
        found[:, once] = found[:, once, :1]
        radiation, unshaded = found[_RADIATION], found[-1]
        spread = 2 / (slack * exposure.resolution)  # of a flux that falls with distance squared
        unseen, lit = once * radiation[:, 0] * spread, _ceiling(unshaded) * (1 + once * spread)
        if once.any():
            seen = radiation.max(axis=1) / np.maximum(unshaded.max(axis=1), 1e-30)
            nearby = self._most_nearby(panels, longest, seen)
            lit[once] *= np.minimum(_GLIMPSE * nearby[once], 1.0)
        return _Sampled(panels, found[:-1].transpose(1, 0, 2), weights, unseen, lit, once, slack)

    def _fields(self, points: Array, triangles: Array, alike: Array | None = None) -> Array:
        """(5, N): the four fields, and the unshaded radiation.

        Points with the same number in `alike` take their probabilities from one of them.
        """
        exposure = self._exposure
        releases, obstacles = exposure.releases, exposure.obstacles
        radiation, unshaded = exposure.flux(points, self._first + triangles)
        if alike is not None:
            chosen = np.empty(alike.max() + 1, dtype=int)
            # As if by chance, yet whatever other parts this rank has.
            order = np.argsort((points - self._scale.origin) @ (977.3, 1409.7, 631.9) % 1)
            chosen[alike[order]] = order
            points = points[chosen]
        spread = slice(None) if alike is None else alike
        with progress.listening(None):
            flammability = probabilities.flammability_factor(points, releases, obstacles)[spread]
            each = [probabilities.flame_occurrence(points, r, obstacles)[spread] for r in releases]
        occurrence = probabilities.union(each)
        if exposure.impingement_flux is None:
            heat = with_convection(radiation, each, releases)
        else:
            heat = radiation + occurrence * (exposure.impingement_flux - radiation)
        return np.stack([radiation, occurrence, flammability, heat, unshaded])

    def _cubes(self, points: Array, kinds: Array, sides: Array, shift: float = 0.25) -> Array:
        """A number for each point, shared by those of its kind in a cube of about its side, m."""
        octaves = np.round(np.log2(sides))
        cells = np.floor((points - self._scale.origin) / 2 ** octaves[:, None] + shift)
        cells = cells.astype(np.int64)
        cells[:, 0] += (kinds << 40) + (octaves.astype(np.int64) + 64 << 32)
        return distinct_rows(cells)[1]

    def _most_nearby(self, panels: Panels, sides: Array, values: Array) -> Array:
        """For each panel, the greatest value of its part in a cube with about these sides, m."""
        parts, middles, result = self._parts[panels.triangles], panels.middles(), values
        for shift in (0.25, 0.75):  # or a shadow's edge could lie along the face of a cube
            cubes, most = self._cubes(middles, parts, sides, shift), np.zeros(len(values))
            np.maximum.at(most, cubes, values)
            result = np.maximum(result, most[cubes])
        return result

    def _cold(self) -> _Sampled:
        """Even samples of the parts that are far off, and get next to nothing however they face."""
        exposure = self._exposure
        count = round(_COLD_SAMPLES * exposure.resolution)
        is_far = self._scale(self._lows + self._boxes / 2) > 2 * self._spans
        far = np.flatnonzero(is_far & (np.bincount(self._parts) > count))
        around = (self._lows[far, None] + CORNERS * self._boxes[far, None]).reshape(-1, 3)
        level = min([_COLD, *(threshold / 2 for threshold in exposure.thresholds)])
        far = far[exposure.flux(around, None)[1].reshape(-1, 8).max(axis=1) < level]
        # The part's own triangles in turn, by area, and an even spread of places within them.
        starts, stops = (np.searchsorted(self._parts, far + step)[:, None] for step in (0, 1))
        ends, shares = np.cumsum(self._sizes), (np.arange(count) + _GOLDEN) / count
        marks = ends[starts] - self._sizes[starts] + shares * self._areas[far, None]
        triangles = np.clip(np.searchsorted(ends, marks), starts, stops - 1)
        u, v = np.sqrt((np.arange(count) * _GOLDEN + 0.3) % 1), np.arange(count) * 2**0.5 % 1
        blend = 0.02 + 0.94 * np.column_stack([1 - u, u * (1 - v), u * v])
        points = np.einsum("sc,psck->psk", blend, self._corners[triangles])
        found = self._fields(points.reshape(-1, 3), triangles.ravel()).reshape(5, *triangles.shape)
        cold = (found[[_OCCURRENCE, _FLAMMABILITY]] < 1e-6).all(axis=(0, 2))
        far, points, triangles, found = far[cold], points[cold], triangles[cold], found[:, cold]
        spots = np.broadcast_to(points.reshape(-1, 1, 1, 3), (triangles.size, 2, 2, 3))
        values = np.repeat(found[:-1].reshape(4, -1).T[..., None], 5, axis=2)
        weights = np.repeat(self._areas[far] / (5 * count), 5 * count).reshape(-1, 5)
        none = np.zeros(triangles.size)
        return _Sampled(
            Panels(spots, triangles.ravel()), values, weights, none, none, none > 0, none
        )

    def _doubtful(self, sampled: _Sampled) -> Array:
        parts, resolution = self._parts[sampled.panels.triangles], self._exposure.resolution
        # In this order, sums over each panel's few samples are several times faster.
        fields, weights = np.asfortranarray(sampled.values), np.asfortranarray(sampled.weights)
        areas, doubtful = weights.sum(axis=1), np.zeros(len(parts), dtype=bool)
        turned = self._scale.is_turned
        finest = _FINEST_TURNED if turned else _FINEST
        for field, negligible in enumerate(_NEGLIGIBLE_TURNED if turned else _NEGLIGIBLE):
            values = fields[:, field]
            high, bend, ceiling = values.max(axis=1), _bend(values), _ceiling(values)
            if field == _RADIATION:
                ceiling = np.minimum(np.where(sampled.once, np.inf, ceiling), sampled.unshaded)
            peaks = self._greatest(parts, high) * (1 + _PEAK_DOUBT / resolution) + negligible
            searched = ceiling > peaks[parts]
            if field != _FLAMMABILITY:
                errors = areas * bend * (bend > negligible)
                totals = self._sum(parts, (values * weights).sum(axis=1))
                totals += negligible * self._areas
                searched |= self._worst(parts, errors, totals * _TOTAL_DOUBT / resolution)
            doubtful |= searched & (sampled.slack < finest)
        for threshold in self._exposure.thresholds:
            above = fields[:, _RADIATION] >= threshold
            close = np.abs(fields[:, _RADIATION, 0] - threshold) < sampled.unseen
            errors = areas * (close | above.any(axis=1) & ~above.all(axis=1))
            totals = self._sum(parts, (above * weights).sum(axis=1))
            doubtful |= self._worst(parts, errors, totals * _AREA_DOUBT / resolution)
        return doubtful & (sampled.slack < (2 * finest if turned else finest))

    def _worst(self, parts: Array, errors: Array, allowed: Array) -> Array:
        """The larger errors of each part whose errors add up to more than is allowed."""
        squares = self._sum(parts, errors * errors)
        typical = squares / np.maximum(self._sum(parts, errors), 1e-300)
        return (squares > allowed**2)[parts] & (errors > typical[parts] / 2)

    def converge(self) -> list[Array]:
        """`Exposure.columns`, in turn."""
        with progress.stage(0, 0):
            settled = [self._cold()]
        cold = self._sum(self._parts[settled[0].panels.triangles], None) > 0
        if cold.all():
            return self._summary(settled[0])
        warm = np.flatnonzero(~cold[self._parts])
        panels = Panels.of(self._corners[warm])
        panels = Panels(panels.corners, warm[panels.triangles]).no_longer_than(self._longest)
        with progress.stage(0, 0.5):
            sampled = self._sample(panels, sparing=True)
        done, added = 0.5, 0
        while (doubtful := self._doubtful(sampled)).any():
            refuse_too_many(added := added + int(doubtful.sum()))
            with progress.stage(done, done := done + (1 - done) / 5):
                halves = self._sample(sampled.panels[doubtful].halved())
            parts = self._parts[sampled.panels.triangles]
            busy = (self._sum(parts, doubtful) > 0)[parts]
            settled.append(sampled[~busy])
            sampled = _Sampled.joined([sampled[busy & ~doubtful], halves])
        return self._summary(_Sampled.joined([*settled, sampled]))

    def _summary(self, sampled: _Sampled) -> list[Array]:
        parts, values = self._parts[sampled.panels.triangles], sampled.values

        def total(field: Array) -> Array:
            return self._sum(parts, (field * sampled.weights).sum(axis=1))

        peaks = values.max(axis=2)
        order = np.lexsort([peaks[:, _HEAT], parts])
        hottest = order[np.cumsum(np.bincount(parts)) - 1]
        sample = values[hottest, _HEAT].argmax(axis=1)
        return [
            self._areas,
            self._greatest(parts, peaks[:, _RADIATION]),
            total(values[:, _RADIATION]) / self._areas,
            self._greatest(parts, peaks[:, _OCCURRENCE]),
            total(values[:, _OCCURRENCE]),
            *(total(values[:, _RADIATION] >= level) for level in self._exposure.thresholds),
            self._greatest(parts, peaks[:, _FLAMMABILITY]),
            total(values[:, _HEAT]),
            peaks[hottest, _HEAT],
            *sampled.panels[hottest].samples()[np.arange(self._count), sample].T,
        ]
