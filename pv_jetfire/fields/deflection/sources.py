"""A turned flame as sources of radiation: the same power, from where the fuel now burns."""

from __future__ import annotations

import dataclasses
import heapq

import numpy as np

from pv_jetfire.fields.deflection.turned_flow import TurnedFlow
from pv_jetfire.geometry.mesh_topology import run_starts
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.radiation.emitters import Emitters, Pattern
from pv_jetfire.physics.radiation.fire import Fire
from pv_jetfire.physics.vectors import Array, fibonacci_sphere, smoothstep

_MOST_SOURCES = 64
_SLOWEST_BURNING = 0.35  # of the free flame's rate, so that a confined flame ends
_PEAK = 0.75  # of the burning length, as for the weighted sources
_HEIGHT = 0.8  # deviations: the middle of a layer on a surface
_FACETS = 12  # surface elements that stand for one point source, in a solid flame
_BURNING = 0.7  # the richness below which there is next to no flame
_EDGE = (0.15, 0.5)  # the occurrences between which a point goes from outside to inside


@dataclasses.dataclass(frozen=True, eq=False)
class TurnedFire(Fire):
    flame: Flame | None = None
    flow: TurnedFlow | None = None

    @property
    def nearest(self) -> float:
        """m; each of its sources stands for a piece of flame about this large."""
        return 0.8 * float(self.body.radii.min())

    def immersion(self, points: Array, rounding: Array | None = None) -> Array:
        assert self.flow is not None and self.flame is not None
        immersion = self.body.immersion(points)
        rows = np.flatnonzero((immersion > 0) | self.flow.may_reach(points, _BURNING))
        points, free = points[rows], immersion[rows]
        contours, faintest = self.flame.contours, self.flow.fan.flow.faintest
        edge = contours.length / contours.contour_length(_EDGE[0])  # its richness
        turned = self.flow.at(
            points,
            free > 0,
            np.zeros(3) if rounding is None else rounding,
            lambda some, richness, _: (free[some] > 0) | (richness >= 0.99 * edge),
        )

        def within(richness: Array) -> Array:
            occurrence = contours.probability_of(1 / np.maximum(richness, 1e-30))
            return smoothstep((occurrence - _EDGE[0]) / (_EDGE[1] - _EDGE[0]))

        # Where the free flame is thinned, what is left of it counts in place of its body.
        thinned = within(turned.with_free(self.flame.richness(points) * (free > 0), faintest))
        thinned *= smoothstep(4 * (1 - turned.share))
        alone = within(turned.with_free(0 * free, faintest))
        immersion[rows] = np.max([free * turned.share**4, thinned, alone], axis=0)
        return immersion

    def outline(self) -> Array:
        assert self.flow is not None
        puffs, burning = self.flow.puffs, self.flow.peaks > _BURNING
        centres = puffs.centres[burning] + self.flow.surroundings.hole
        margins = 2 * puffs.deviations[burning, None]
        turned = [centres + margins * way for way in np.vstack([np.eye(3), -np.eye(3)])]
        return np.concatenate([self.body.outline(), self.meshes[0][1].positions, *turned])


def turned_fire(fire: Fire, flame: Flame, flow: TurnedFlow) -> TurnedFire:
    """Each free source keeps the share of its power whose streamlines still come to it."""
    step = flow.surroundings.hole - flame.hole
    meshes, moved = [], None
    for clearance, emitters in fire.meshes:
        passes = np.array(flame.axis.coordinates(emitters.positions))
        ages = passes[np.argmin(passes[:, 1], axis=0), 0, np.arange(len(emitters))]
        positions, unturned = emitters.positions + step, flow.fan.unturned(ages)
        everywhere = np.ones(len(ages), dtype=bool)
        kept = np.minimum(flow.at(positions, everywhere, np.zeros(3)).share, unturned)
        if moved is None:
            released = _on_tracks(flow, flame, ages, emitters.powers)
            crowded = _on_free_lines(flow, ages, emitters.powers * (unturned - kept))
            places, powers = (np.concatenate(pair) for pair in zip(released, crowded))
            moved = _merged(flow, places, powers, powers.sum() / emitters.powers.sum())
        if not len(moved):
            kept = np.ones(len(ages))
        own = dataclasses.replace(emitters, positions=positions, powers=emitters.powers * kept)
        meshes.append((clearance, _joined(own, moved, float(emitters.powers @ (1 - kept)))))
    return TurnedFire(
        tuple(meshes), fire.body, fire.inside_flux, fire.transmissivity, True, flame, flow
    )


def _burnt(progress: Array) -> Array:
    """The share of the power that is out, at a share of the burning length."""
    progress = np.clip(progress, 0, 1)
    return np.where(progress < _PEAK, progress**2 / _PEAK, 1 - (1 - progress) ** 2 / (1 - _PEAK))


def _on_tracks(flow: TurnedFlow, flame: Flame, ages: Array, powers: Array) -> tuple[Array, Array]:
    """Each turned line gives out what it had not yet, as fast as it is diluted. Places and kW."""
    tracks, fan, length = flow.tracks, flow.fan, flame.axis.length
    if not len(tracks.lines):
        return np.empty((0, 3)), np.empty(0)
    struck, order = fan.strike_ages[tracks.lines], np.argsort(ages)
    later = np.append(np.cumsum(powers[order][::-1])[::-1], 0.0)
    owed = fan.weights[tracks.lines] * later[np.searchsorted(ages[order], struck, side="right")]
    # The age at which the free flame is as lean.
    alike = length / np.maximum(flow.track_richness, 0.1)
    alike = np.maximum(alike, struck + _SLOWEST_BURNING * (tracks.ages - struck))
    start = np.minimum(struck, flame.lift_off)  # one that strikes early burns from there
    before, now = (_burnt((age - start) / (length - start)) for age in (struck, alike))
    done = np.clip((now - before) / np.maximum(1 - before, 1e-12), 0, 1)
    done[before > 1 - 1e-9] = 1.0
    firsts = run_starts(tracks.lines)
    done[np.append(firsts[1:], len(done)) - 1] = 1.0
    done = np.maximum.accumulate(done + 2 * tracks.lines) - 2 * tracks.lines
    shares = np.diff(done, prepend=0.0)
    shares[firsts] = done[firsts]
    rows = np.flatnonzero(owed * shares > 0)
    starts = tracks.middles[rows]
    lifts = _HEIGHT * flow.deviations[tracks.steps[rows], None] * tracks.normals[rows]
    room = np.minimum(flow.surroundings.hits(starts, starts + lifts).shares / 2, 1.0)
    return starts + room[:, None] * lifts, (owed * shares)[rows]


def _on_free_lines(flow: TurnedFlow, ages: Array, powers: Array) -> tuple[Array, Array]:
    """Where a source is inside a pipe or behind a wall, the lines beside it take its power."""
    fan = flow.fan
    lines, steps, places, shares = fan.pieces(before=True)
    weights, known = fan.weights[lines] * shares, np.unique(steps)
    if not len(known):
        return np.empty((0, 3)), np.empty(0)
    middles = (fan.flow.ages[known] + fan.flow.ages[known + 1]) / 2
    nearest = known[np.abs(ages[:, None] - middles).argmin(axis=1)]
    owed = np.bincount(nearest, powers, known[-1] + 1)[steps]
    rows = np.flatnonzero(owed > 0)
    return places[rows], (owed * weights / np.bincount(steps, weights)[steps])[rows]


def _merged(flow: TurnedFlow, places: Array, powers: Array, share: float) -> Emitters:
    """A few sources for many, by halving whichever group is most spread out."""
    if share < 1e-9:
        return Emitters(np.empty((0, 3)), np.empty(0))

    def group(rows: Array) -> tuple[float, int, Array, Array, Array]:
        centre = powers[rows] @ places[rows] / powers[rows].sum()
        offsets = places[rows] - centre
        moments, axes = np.linalg.eigh((offsets.T * powers[rows]) @ offsets)
        return -moments.sum(), int(rows[0]), rows, centre, offsets @ axes[:, -1] > 0

    groups = [group(np.flatnonzero(powers > 0))]
    while len(groups) < max(_MOST_SOURCES * np.sqrt(share), 4):
        _, _, rows, _, beyond = groups[0]
        if beyond.all() or not beyond.any():
            break
        heapq.heapreplace(groups, group(rows[beyond]))
        heapq.heappush(groups, group(rows[~beyond]))
    centres = np.array([centre for *_, centre, _ in groups])
    members = [rows for _, _, rows, _, _ in groups]
    nearest = [
        rows[np.argmin(np.square(places[rows] - at).sum(1))] for rows, at in zip(members, centres)
    ]
    # The centre of a flame that wraps a vessel is inside it.
    clear = flow.surroundings.clear(places[nearest], centres)
    positions = np.where(clear[:, None], centres, places[nearest]) + flow.surroundings.hole
    return Emitters(positions, np.array([powers[rows].sum() for rows in members]))


def _joined(own: Emitters, moved: Emitters, power: float) -> Emitters:
    """With `power` kW from the `moved` sources, in the pattern of the flame's `own`."""
    positions, powers = moved.positions, moved.powers * (power / max(moved.powers.sum(), 1e-300))
    kept, normals = own.powers > 1e-9 * (own.powers.sum() + power), None
    if own.normals is not None:
        count = _FACETS // 2 if own.pattern is Pattern.LAMBERT else 1
        # Opposite pairs, which each source takes from all over a hemisphere.
        halves = fibonacci_sphere(2 * count * len(moved))[: count * len(moved)]
        normals = np.concatenate([own.normals[kept], halves, -halves])
        positions = np.tile(positions, (2 * count, 1))
        powers = np.tile(powers, 2 * count) / (2 * count)
    positions = np.concatenate([own.positions[kept], positions])
    return Emitters(positions, np.concatenate([own.powers[kept], powers]), own.pattern, normals)
