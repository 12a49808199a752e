"""Each part's greatest and total exposure, sampled until it no longer depends on the mesh.

Panels are first made small against the flame and the jet, so that neither can slip between
samples. Then those that leave a part's totals, greatest values or areas in doubt are halved.
Small panels that lie together and face one way start with one sample between them, and a cold,
distant part gets a fixed number of samples.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple, Optional

import numpy as np

from pv_jetfire.analysis.equipment.batch import Batch
from pv_jetfire.fields import probabilities
from pv_jetfire.fields.resolution import Scale
from pv_jetfire.fields.total_flux import with_convection
from pv_jetfire.geometry.mesh_topology import whole_runs
from pv_jetfire.geometry.octree import CORNERS
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.geometry.refinement import refuse_too_many
from pv_jetfire.geometry.surface_quadrature import Panels
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress
from pv_jetfire.runtime.threads import share_out

# kW/m2 at (N, 3) points on these (N,) triangles, or facing the fire: with shadows, and without.
Flux = Callable[[Array, Optional[Array]], tuple[Array, Array]]
_RADIATION, _OCCURRENCE, _FLAMMABILITY, _HEAT = range(4)
_NEGLIGIBLE = np.array([2e-3, 1e-5, 1e-5, 2e-3])  # differences in each, kW/m2 or probability
# At a resolution of 1. The errors of a part's panels add as random ones do, in quadrature.
_TOTAL_DOUBT, _PEAK_DOUBT, _AREA_DOUBT = 0.03, 0.04, 0.08
_FINEST = 64  # the first panels over the smallest
# A turned flame is blurred, and has small steps at the edges of surfaces. The same for its totals
# and its gas, for areas, and for its peaks, which may lie in a crevice.
_FINEST_TURNED, _NEGLIGIBLE_TURNED = (4, 8, 12), np.array([2e-2, 1e-2, 1e-2, 2e-2])
_TINY = 4  # a panel as small as a square this many times finer than it need be is sampled once
_SLIGHT = 0.003  # of its part's area; a larger panel is never sampled just once
_GROUPING, _GROUP_FACING = 6, 4.0  # cubes along a first panel, and bins of a normal's components
_SHARING, _SHARED_FACING = 3, 1.2  # the same, for the samples that share a turned field
_COLD, _COLD_SAMPLES = 1.0, 32  # kW/m2, which is strong sunshine; and a part, at a resolution of 1
_GOLDEN = (5**0.5 - 1) / 2
_BATCH = 30_000  # triangles; each may take 3 kB while it is sampled
_PATCHY = 0.16  # of the range of shade nearby: the likely error of a lone sample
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
    with_gas: bool = True  # if not, the unignited jet is left out, and its factor is 0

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

    @property
    def coldest(self) -> float:
        """kW/m2; what cannot get this much is sampled more coarsely."""
        return min([_COLD, *(threshold / 2 for threshold in self.thresholds)])

    def of_parts(self, corners: Array, parts: Array) -> dict[str, Array]:
        """A value a part, from (M, 3, 3) triangles, m, whose parts rise from 0 with no gap."""
        if not len(parts):
            return {name: np.empty(0) for name in self.columns}
        scale = Scale(self.releases, self.obstacles, self.with_gas)
        runs, results = whole_runs(np.cumsum(np.bincount(parts)), _BATCH), {}

        def search(index: int) -> None:
            some = runs[index]
            batch = Batch(corners[some], parts[some], scale)
            results[index] = _Search(self, batch, some.start).converge()

        with progress.listening(None):
            self.flux(corners[0, :1], None)  # or each thread would make the fire's sources
        share_out(search, len(runs))
        return dict(zip(self.columns, np.hstack([results[index] for index in sorted(results)])))


class _Doubts(NamedTuple):
    """About the radiation between the samples of N panels; each is (N,), kW/m2."""

    unseen: Array  # by how much it may vary where it was sampled once
    patchy: Array  # the same, for the edges of shadows that are seen nearby
    lit: Array  # the most that a place between the samples could get
    in_the_open: Array  # what the middle would get with no shadows


class _Sampled(NamedTuple):
    panels: Panels
    values: Array  # (N, field, sample)
    weights: Array  # (N, sample), m2
    doubts: _Doubts
    once: Array  # (N,)
    slack: Array  # (N,): how many times smaller it is than the first panels
    groups: Array  # (N,): the group of small panels that it stands for, or -1

    def some(self, mask: Array) -> _Sampled:
        rows = np.flatnonzero(mask)
        return _Sampled(
            self.panels[rows],
            self.values[rows],
            self.weights[rows],
            _Doubts(*(column[rows] for column in self.doubts)),
            once=self.once[rows],
            slack=self.slack[rows],
            groups=self.groups[rows],
        )

    @staticmethod
    def joined(sets: list[_Sampled]) -> _Sampled:
        panels, values, weights, doubts, *rest = zip(*sets)
        return _Sampled(
            Panels.joined(list(panels)),
            np.concatenate(values),
            np.concatenate(weights),
            _Doubts(*map(np.concatenate, zip(*doubts))),
            *map(np.concatenate, rest),
        )


def _bend(values: Array) -> Array:
    """How far each panel's middle is off the plane through its corners."""
    return np.abs(values[:, 1:].mean(axis=1) - values[:, 0])


def _ceiling(values: Array) -> Array:
    """The most that a field is likely to reach on each panel."""
    return values.max(axis=1) + 0.1 * np.ptp(values, axis=1) + 2 * _bend(values)


class _Search:
    def __init__(self, exposure: Exposure, batch: Batch, first: int) -> None:
        self._exposure, self._batch, self._first = exposure, batch, first
        self._is_turned = batch.scale.is_turned

    def _longest(self, panels: Panels, scales: Array | None = None) -> Array:
        """m. A part far from the flame needs several panels too, or a shadow could hide."""
        scales = self._batch.scales(panels) if scales is None else scales
        span = self._batch.spans[self._batch.parts_of(panels)]
        return np.minimum(scales, span) / self._exposure.resolution

    def _first_samples(self, panels: Panels) -> tuple[_Sampled, Panels, Array]:
        """With the small panels, and each one's group."""
        batch, areas, scales = self._batch, panels.areas(), self._batch.scales(panels)
        longest = self._longest(panels, scales)
        small = areas < np.minimum(
            (longest / _TINY) ** 2, _SLIGHT * batch.areas[batch.parts_of(panels)]
        )
        whole, panels, areas, longest = panels[~small], panels[small], areas[small], longest[small]
        # The slivers of a pipe lie side by side, so each is sampled at another place along it.
        spots = panels.spots(batch.chances(panels.middles()))
        faces = batch.faces(panels.triangles, _GROUP_FACING)
        groups = batch.cubes(spots, faces, longest / _GROUPING)
        chosen = batch.one_of_each(groups, spots, areas)
        own_lengths, lengths, sizes = panels.lengths(), np.zeros(len(chosen)), np.bincount(groups)
        np.maximum.at(lengths, groups, own_lengths)
        lengths = np.maximum(lengths, longest[chosen] / _GROUPING * (sizes > 1))
        single = Panels.at(spots, panels.triangles)
        sampled = self._sample(whole, single[chosen], np.bincount(groups, areas), lengths, None)
        # In the shade, a member that is lit through a gap could be the part's hottest place.
        parts = batch.parts_of(sampled.panels)
        peaks = batch.greatest(parts, sampled.values[:, _RADIATION].max(axis=1))
        level = np.maximum(_GLIMPSE * peaks[parts], self._exposure.coldest)
        opened = (sampled.doubts.in_the_open > level)[len(whole) :] & (sizes > 1)
        if not len(rows := np.flatnonzero(opened[groups])):
            return sampled, panels, groups
        with progress.stage(1, 1):
            members = self._sample(whole[:0], single[rows], areas[rows], own_lengths[rows], None)
        groups[rows] = len(chosen) + members.groups
        members = members._replace(groups=groups[rows])
        kept = sampled.some(np.append(np.ones(len(whole), dtype=bool), ~opened))
        return _Sampled.joined([kept, members]), panels, groups

    def _finer(self, doubted: _Sampled, gassy: Array, small: Panels, groups: Array) -> _Sampled:
        """The halves of these panels, and the members of these groups of the `small` ones.

        Of the `gassy` ones, it is the flammability factor that is in doubt.
        """
        grouped, parents = np.flatnonzero(doubted.groups >= 0), np.full(2 * len(groups), -1)
        parents[doubted.groups[grouped]] = grouped
        rows = np.flatnonzero(parents[groups] >= 0)
        members, parents, halved = (
            small[rows],
            parents[groups[rows]],
            np.flatnonzero(doubted.groups < 0),
        )
        lengths, alone = members.lengths(), np.bincount(parents)[parents] == 1
        tiny = ~alone & (_TINY * lengths < self._longest(members))
        whole = Panels.joined([doubted.panels[halved].halved(), members[~tiny]])
        parents = np.concatenate([halved, halved, parents[~tiny], parents[tiny]])
        areas = members[tiny].areas()
        return self._sample(whole, members[tiny], areas, lengths[tiny], gassy[parents])

    def _sample(
        self, panels: Panels, single: Panels, areas: Array, lengths: Array, gassy: Array | None
    ) -> _Sampled:
        """Five times on each panel; once on each `single` one, for so many m2 and m across.

        At first `gassy` is None, and all share their probabilities. Later only flammability is
        shared, and not by the `gassy` ones.
        """
        batch, whole = self._batch, len(panels)
        points = np.concatenate([panels.samples().reshape(-1, 3), single.middles()])
        triangles = np.concatenate([np.repeat(panels.triangles, 5), single.triangles])
        weights = np.concatenate([panels.weights(), np.outer(areas, np.full(5, 0.2))])
        lengths, panels = np.append(panels.lengths(), lengths), Panels.joined([panels, single])
        scales, once = batch.scales(panels), np.arange(len(panels)) >= whole
        longest, cubes = self._longest(panels, scales), None
        if self._is_turned:
            shared = np.ones((2, 1)) if gassy is None else np.stack([0 * longest, ~gassy])
            sides = shared * longest / _SHARING
            cubes = np.repeat(sides, np.where(once, 1, 5), axis=1)
        each = self._fields(points, triangles, cubes)
        found = np.empty((5, len(panels), 5))
        found[:, :whole] = each[:, : 5 * whole].reshape(5, whole, 5)
        found[:, whole:] = each[:, 5 * whole :, None]
        radiation, unshaded = np.asfortranarray(found[_RADIATION]), np.asfortranarray(found[-1])
        spread = once * 2 * lengths / scales  # of a flux that falls with distance squared
        unseen, lit = radiation[:, 0] * spread, _ceiling(unshaded) * (1 + spread)
        patchy = np.zeros(len(panels))
        if once.any():
            open_flux = np.maximum(unshaded.max(axis=1), 1e-30)
            seen = radiation.max(axis=1) / open_flux
            shares = np.stack([seen, np.where(open_flux > 1e-30, 1 - seen, 0.0)])
            most, hidden = batch.most_nearby(
                panels.middles(), batch.parts_of(panels), longest, shares
            )
            lit[once] *= np.minimum(_GLIMPSE * most[once], 1.0)
            patchy = once * _PATCHY * open_flux * np.maximum(most + hidden - 1, 0)
        groups = np.where(once & (gassy is None), np.arange(len(panels)) - whole, -1)
        doubts = _Doubts(unseen=unseen, patchy=patchy, lit=lit, in_the_open=unshaded[:, 0])
        values = found[:-1].transpose(1, 0, 2)
        return _Sampled(
            panels, values, weights, doubts, once=once, slack=longest / lengths, groups=groups
        )

    def _fields(self, points: Array, triangles: Array, cubes: Array | None = None) -> Array:
        """(5, N): the four fields, and the unshaded radiation.

        Turned fields are slow and blurred. So within `cubes` of these sides, m, points that face
        alike, and all see the flame or all do not, take their value from one of them. They are
        (2, N), for occurrence and for flammability, and 0 for a point that is to have its own.
        """
        exposure, batch = self._exposure, self._batch
        releases, obstacles = exposure.releases, exposure.obstacles
        radiation, unshaded = exposure.flux(points, self._first + triangles)
        flame: tuple[Array, Array | slice] = points, slice(None)
        gas = flame
        if cubes is not None:
            kinds = 2 * batch.faces(triangles, _SHARED_FACING) + (radiation <= 1e-3 * unshaded)
            flame = batch.thinned(points, kinds, cubes[0])
            gas = flame if np.array_equal(*cubes) else batch.thinned(points, kinds, cubes[1])
        with progress.listening(None):
            flammability = np.zeros(len(gas[0]))
            if exposure.with_gas:
                flammability = probabilities.flammability_factor(gas[0], releases, obstacles)
            each = [
                probabilities.flame_occurrence(flame[0], r, obstacles)[flame[1]] for r in releases
            ]
        occurrence = probabilities.union(each)
        if exposure.impingement_flux is None:
            heat = with_convection(radiation, each, releases)
        else:
            heat = radiation + occurrence * (exposure.impingement_flux - radiation)
        return np.stack([radiation, occurrence, flammability[gas[1]], heat, unshaded])

    def _cold(self) -> _Sampled:
        """Even samples of the parts that are far off, and get next to nothing however they face."""
        exposure, batch = self._exposure, self._batch
        count = round(_COLD_SAMPLES * exposure.resolution)
        is_far = batch.scale(batch.lows + batch.boxes / 2) > 2 * batch.spans
        far = np.flatnonzero(is_far & (np.bincount(batch.parts) > count))
        around = (batch.lows[far, None] + CORNERS * batch.boxes[far, None]).reshape(-1, 3)
        far = far[exposure.flux(around, None)[1].reshape(-1, 8).max(axis=1) < exposure.coldest]
        # The part's own triangles in turn, by area, and an even spread of places within them.
        starts, stops = (np.searchsorted(batch.parts, far + step)[:, None] for step in (0, 1))
        ends, shares = np.cumsum(batch.sizes), (np.arange(count) + _GOLDEN) / count
        marks = ends[starts] - batch.sizes[starts] + shares * batch.areas[far, None]
        triangles = np.clip(np.searchsorted(ends, marks), starts, stops - 1)
        u, v = np.sqrt((np.arange(count) * _GOLDEN + 0.3) % 1), np.arange(count) * 2**0.5 % 1
        blend = 0.02 + 0.94 * np.column_stack([1 - u, u * (1 - v), u * v])
        points = np.einsum("sc,psck->psk", blend, batch.corners[triangles])
        found = self._fields(points.reshape(-1, 3), triangles.ravel()).reshape(5, *triangles.shape)
        cold = (found[[_OCCURRENCE, _FLAMMABILITY]] < 1e-6).all(axis=(0, 2))
        far, points, triangles, found = far[cold], points[cold], triangles[cold], found[:, cold]
        spots = Panels.at(points.reshape(-1, 3), triangles.ravel())
        values = np.repeat(found[:-1].reshape(4, -1).T[..., None], 5, axis=2)
        weights = np.repeat(batch.areas[far] / (5 * count), 5 * count).reshape(-1, 5)
        none, groups = np.zeros(triangles.size), np.full(triangles.size, -1)
        doubts = _Doubts(none, none, none, none)
        return _Sampled(spots, values, weights, doubts, once=none > 0, slack=none, groups=groups)

    def _doubtful(self, sampled: _Sampled) -> tuple[Array, Array]:
        """The panels that are, and those whose flammability is."""
        parts, resolution = self._batch.parts_of(sampled.panels), self._exposure.resolution
        # In this order, sums over each panel's few samples are several times faster.
        fields, weights = np.asfortranarray(sampled.values), np.asfortranarray(sampled.weights)
        areas, doubtful = weights.sum(axis=1), np.zeros(len(parts), dtype=bool)
        turned, grouped = self._is_turned, sampled.groups >= 0
        finest, finest_area, finest_peak = _FINEST_TURNED if turned else (_FINEST,) * 3
        for field, negligible in enumerate(_NEGLIGIBLE_TURNED if turned else _NEGLIGIBLE):
            values = fields[:, field]
            high, bend, ceiling = values.max(axis=1), _bend(values), _ceiling(values)
            if field == _RADIATION:
                ceiling = np.minimum(np.where(sampled.once, np.inf, ceiling), sampled.doubts.lit)
            peaks = self._batch.greatest(parts, high) * (1 + _PEAK_DOUBT / resolution) + negligible
            searched = ceiling > peaks[parts]
            if field == _FLAMMABILITY:
                gassy = searched
            else:
                doubtful |= searched & (sampled.slack < finest_peak)
                bend = bend if field == _OCCURRENCE else bend + sampled.doubts.patchy
                errors = areas * bend * (bend > negligible)
                totals = self._batch.sum(parts, (values * weights).sum(axis=1))
                totals += negligible * self._batch.areas
                searched |= self._worst(parts, errors, totals * _TOTAL_DOUBT / resolution)
            doubtful |= searched & (grouped | (sampled.slack < finest))
        for threshold in self._exposure.thresholds:
            above = fields[:, _RADIATION] >= threshold
            close = np.abs(fields[:, _RADIATION, 0] - threshold) < sampled.doubts.unseen
            errors = areas * (close | above.any(axis=1) & ~above.all(axis=1))
            totals = self._batch.sum(parts, (above * weights).sum(axis=1))
            searched = self._worst(parts, errors, totals * _AREA_DOUBT / resolution)
            doubtful |= searched & (grouped | (sampled.slack < finest_area))
        return doubtful, gassy

    def _worst(self, parts: Array, errors: Array, allowed: Array) -> Array:
        """The larger errors of each part whose errors add up to more than is allowed."""
        squares = self._batch.sum(parts, errors * errors)
        typical = squares / np.maximum(self._batch.sum(parts, errors), 1e-300)
        return (squares > allowed**2)[parts] & (errors > typical[parts] / 2)

    def converge(self) -> list[Array]:
        """`Exposure.columns`, in turn."""
        with progress.stage(0, 0):
            settled = [self._cold()]
        cold = self._batch.sum(self._batch.parts_of(settled[0].panels), None) > 0
        if cold.all():
            return self._summary(settled[0])
        warm = np.flatnonzero(~cold[self._batch.parts])
        panels = Panels.of(self._batch.corners[warm])
        panels = Panels(panels.corners, warm[panels.triangles]).no_longer_than(self._longest)
        with progress.stage(0, 0.5):
            sampled, small, groups = self._first_samples(panels)
        done, added = 0.5, 0
        while (doubts := self._doubtful(sampled))[0].any():
            doubtful, gassy = doubts
            refuse_too_many(added := added + int(doubtful.sum()))
            with progress.stage(done, done := done + (1 - done) / 5):
                finer = self._finer(sampled.some(doubtful), gassy[doubtful], small, groups)
            parts = self._batch.parts_of(sampled.panels)
            busy = (self._batch.sum(parts, doubtful) > 0)[parts]
            settled.append(sampled.some(~busy))
            sampled = _Sampled.joined([sampled.some(busy & ~doubtful), finer])
        return self._summary(_Sampled.joined([*settled, sampled]))

    def _summary(self, sampled: _Sampled) -> list[Array]:
        parts, values = self._batch.parts_of(sampled.panels), sampled.values

        def total(field: Array) -> Array:
            return self._batch.sum(parts, (field * sampled.weights).sum(axis=1))

        peaks = values.max(axis=2)
        order = np.lexsort([peaks[:, _HEAT], parts])
        hottest = order[np.cumsum(np.bincount(parts)) - 1]
        sample = values[hottest, _HEAT].argmax(axis=1)
        return [
            self._batch.areas,
            self._batch.greatest(parts, peaks[:, _RADIATION]),
            total(values[:, _RADIATION]) / self._batch.areas,
            self._batch.greatest(parts, peaks[:, _OCCURRENCE]),
            total(values[:, _OCCURRENCE]),
            *(total(values[:, _RADIATION] >= level) for level in self._exposure.thresholds),
            self._batch.greatest(parts, peaks[:, _FLAMMABILITY]),
            total(values[:, _HEAT]),
            peaks[hottest, _HEAT],
            *sampled.panels[hottest].samples()[np.arange(self._batch.count), sample].T,
        ]
