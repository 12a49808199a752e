"""The closed surface around all of a field that is at or above a level.

An octree is graded towards seed points, then refined wherever the level is crossed, however far
that leads from them. The field is sampled at the leaves' centres, and the dual grid that joins
them is contoured, which leaves no cracks between leaves of different sizes.

A call of a field with shadows has a large fixed cost. So the work on a zone is a generator, which
yields the points that it needs, and several zones share each call.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.fields.zones.lattices import Field, merge_overlapping
from pv_jetfire.fields.zones.seeds import Seeds
from pv_jetfire.geometry.marching_cubes import triangulate
from pv_jetfire.geometry.octree import Octree
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress
from pv_jetfire.runtime.threads import share_out

# A point's scale is its distance from the nearest seed, with that seed's radius in quadrature.
_COARSEST = 0.7  # scales; the side of a leaf anywhere
_SCALES_A_ZONE = 13.0  # on the surface, a leaf is no larger than in a zone this many scales long
_THIN = 3.0  # leaves are up to this much finer where the zone is a sheet or a thread
_SEARCH = 2.5  # and this much coarser where it is only looked for
_LEEWAY = 1.25  # sides go by halves, so they may be this much over what is wanted
_SHORT = 0.05  # of a zone's length; a warning is given if more is known to be missing
_MOST_DOUBLINGS = 10
MOST_LEAVES = 12_000_000
_ROOT_STEPS, _INTERPOLATED_STEPS = 8, 3
_SHADED_ROOT_STEPS = 5  # they find a shadow's edge to a sixtieth of a leaf
_LEVELS_AT_ONCE = 8  # at 48 cells; each holds its octree
_SKETCH = 10  # cells along a zone, where only its size is wanted

Surface = tuple[Array, Array]  # vertices, m, and outward triangles
_Result = TypeVar("_Result")
_Work = Generator[tuple[Field, Array], Array, _Result]  # it is sent each field at those points


@dataclasses.dataclass(frozen=True)
class Zone:
    """`ceiling` is a smooth field that is nowhere less, for one that has shadows. All that it
    puts at the level is searched, since shadows can leave islands far from any seed.

    `place` takes points to the world, if the fields and seeds are in a space of their own.
    """

    field: Field
    level: float
    seeds: Sequence[Seeds]
    ceiling: Field | None = None
    place: Callable[[Array], Array] | None = None

    def surface(self, cells: int) -> Surface:
        """With at least about `cells` along the zone."""
        return surfaces([self], cells)[0]

    def _drawn(self, cells: int) -> _Work[Surface]:
        cubes = [_cube(seeds.bounds(), 1.2) for seeds in self.seeds]
        if self.ceiling is not None:
            cubes = yield from self._fitted(cubes, cells)
        pieces = []
        for sampling in (yield from self._sampled(cubes, cells)):
            pieces.append((yield from sampling.surface()))
        vertices, triangles = joined(pieces)
        self._warn_if_short(vertices)
        return self.place(vertices) if self.place else vertices, triangles

    def _fitted(self, cubes: list[Array], cells: int) -> _Work[list[Array]]:
        """Cubes that halve to just the wanted leaves; others need up to four times the rays."""
        assert self.ceiling is not None
        sketches = yield from Zone(self.ceiling, self.level, self.seeds)._sampled(cubes, _SKETCH)
        fitted = []
        for sketch in sketches:
            cube, leaf = sketch.cube, sketch.length / cells
            excess = np.log2(np.ptp(cube[:, 0]) / leaf) if np.isfinite(leaf) else 0.0
            fitted.append(_cube(cube, 2 ** (np.ceil(excess) - excess)))
        return fitted

    def _sampled(self, cubes: list[Array], cells: int) -> _Work[list[_Sampling]]:
        for _ in range(_MOST_DOUBLINGS * len(self.seeds)):
            cubes, samplings = _apart(list(cubes)), []
            for index, cube in enumerate(cubes):
                samplings.append(_Sampling(self, cube, cells))
                if not (yield from samplings[-1].refine()):
                    cubes[index] = _cube(cube, 2.0)
                    break
            else:
                return samplings
        raise InputError(f"The zone of the level {self.level:g} has no end. Choose a higher level.")

    def _warn_if_short(self, vertices: Array) -> None:
        """A sheet far thinner than the finest leaves is lost, but seeds in it tell."""
        if not len(vertices):
            return
        points = np.concatenate([seeds.points for seeds in self.seeds])
        low, high = vertices.min(axis=0), vertices.max(axis=0)
        gaps = np.maximum(low - points, points - high).max(axis=1)
        beyond = np.flatnonzero(gaps > _SHORT * (high - low).max())
        if len(beyond) and len(missed := beyond[self.field(points[beyond]) >= self.level]):
            warn(
                f"The zone of the level {self.level:g} goes on for {gaps[missed].max():.2g} m or "
                "more as a sheet or a thread that is too thin to draw. A higher resolution "
                "(Resolution) draws more of it."
            )


def surfaces(zones: Sequence[Zone], cells: int) -> list[Surface]:
    """As `Zone.surface`, for each."""
    found: list[Surface] = []
    together = max(_LEVELS_AT_ONCE * 48**3 // cells**3, 1)
    for start in range(0, len(zones), together):
        with progress.stage(start / len(zones), min((start + together) / len(zones), 1.0)):
            found += _in_step(zones[start : start + together], cells)
    return found


def _in_step(zones: Sequence[Zone], cells: int) -> list[Surface]:
    works, done = [zone._drawn(cells) for zone in zones], {}
    asked: dict[int, tuple[Field, Array]] = {}
    answers: list[tuple[int, Any]] = [(index, None) for index in range(len(works))]
    ceilings, calls = {zone.ceiling for zone in zones}, 0

    def go_on(place: int) -> None:
        index, values = answers[place]
        try:
            asked[index] = works[index].send(values)
        except StopIteration as end:
            done[index] = end.value

    while True:
        progress.report(calls / (calls + 15))
        with progress.listening(None):
            share_out(go_on, len(answers))
            if not asked:
                return [done[index] for index in range(len(zones))]
            # Ceilings go first, so that more zones wait for each call of the costly field.
            field = asked[min(asked, key=lambda one: (asked[one][0] not in ceilings, one))][0]
            sets = {one: asked.pop(one)[1] for one in sorted(asked) if asked[one][0] == field}
            starts = np.cumsum([len(points) for points in sets.values()])[:-1]
            answers = list(zip(sets, np.split(field(np.concatenate([*sets.values()])), starts)))
        calls += 1


def joined(pieces: Sequence[Surface]) -> Surface:
    vertices, triangles = np.empty((0, 3)), np.empty((0, 3), dtype=np.int64)
    for points, corners in pieces:
        triangles = np.concatenate([triangles, corners + len(vertices)])
        vertices = np.concatenate([vertices, points])
    return vertices, triangles


def _cube(bounds: Array, factor: float = 1.0) -> Array:
    half = factor * np.ptp(bounds, axis=0).max() / 2
    return bounds.mean(axis=0) + np.array([[-half], [half]])


def _apart(cubes: list[Array]) -> list[Array]:
    """Cubes that hold these and do not overlap, so that no surface is drawn twice."""
    while len(merged := merge_overlapping(cubes)) < len(cubes):
        cubes = [_cube(bounds) for bounds in merged]
    return cubes


class _Sampling:
    """The field at the leaves of one octree."""

    def __init__(self, zone: Zone, cube: Array, cells: int) -> None:
        from scipy.spatial import cKDTree

        self._zone, self.cube, self._cells = zone, cube, cells
        self._tree = tree = Octree(cube[0], float(cube[1, 0] - cube[0, 0]))
        seeds = cKDTree(np.concatenate([np.c_[one.points, one.radii] for one in zone.seeds]))
        self._scales, fresh = np.zeros(len(tree)), np.ones(len(tree), dtype=bool)
        while fresh.any():
            self._scales[fresh] = seeds.query(np.pad(tree.centres[fresh], ((0, 0), (0, 1))))[0]
            fresh = self._split(tree.sides > _COARSEST * self._scales)[1]
        self._values = np.zeros(len(tree))
        self._possible = np.zeros(len(tree), dtype=bool)  # whether the ceiling is at the level
        self._known_inside = np.empty((0, 3))

    def _split(self, chosen: Array) -> tuple[Array, Array]:
        """Each leaf's former index, and whether it is new."""
        chosen = chosen & (self._tree.volumes > 1)
        parents = self._tree.split(chosen)
        self._scales = self._scales[parents]
        return parents, chosen[parents]

    @property
    def length(self) -> float:
        """Of what is at the level so far, m; infinite if nothing is."""
        return self._extent(self._values >= self._zone.level)

    def refine(self) -> _Work[bool]:
        """False if the zone reaches the root's faces."""
        tree, zone = self._tree, self._zone
        leaves = np.arange(len(tree))
        yield from self._sample(leaves)
        if zone.ceiling is None:
            seeds = np.concatenate([one.points for one in zone.seeds])
            self._known_inside = seeds[(yield zone.field, seeds) >= zone.level]
        while zone.ceiling is not None:  # no rays are spent on leaves that are sure to be split
            length = _LEEWAY * _SEARCH * self._extent(self._possible)
            if not len(leaves := self._halve(self._possible & (tree.sides * self._cells > length))):
                leaves = np.arange(len(tree))
                break
            yield from self._sample(leaves)
        while len(leaves):
            if len(lit := leaves[self._possible[leaves]]):  # elsewhere the ceiling serves
                self._values[lit] = yield zone.field, tree.centres[lit]
            if tree.on_root_faces(leaves[self._values[leaves] >= zone.level]).any():
                return False
            chosen = self._too_coarse(leaves)
            if not chosen.any() and len(leaves) < len(tree):  # old leaves have new neighbours
                chosen = self._too_coarse(np.arange(len(tree)))
            if len(leaves := self._halve(chosen)):
                yield from self._sample(leaves)
        return True

    def _halve(self, chosen: Array) -> Array:
        """The new leaves."""
        if len(self._tree) + 7 * np.count_nonzero(chosen) > MOST_LEAVES:
            raise InputError(
                f"The zone of the level {self._zone.level:g} needs over {MOST_LEAVES:,} cells. "
                "Lower resolution (Resolution), or draw fewer releases together."
            )
        if not chosen.any():
            return np.empty(0, dtype=int)
        parents, fresh = self._split(chosen)
        self._values, self._possible = self._values[parents], self._possible[parents]
        return np.flatnonzero(fresh)

    def _sample(self, leaves: Array) -> _Work[None]:
        """With the ceiling, if there is one."""
        zone = self._zone
        self._values[leaves] = yield zone.ceiling or zone.field, self._tree.centres[leaves]
        if zone.ceiling is not None:
            self._possible[leaves] = self._values[leaves] >= zone.level

    def _too_coarse(self, leaves: Array) -> Array:
        """A mask over the tree, of these leaves and their neighbours."""
        tree, level = self._tree, self._zone.level
        around = tree.neighbours(leaves)
        own, others = self._values[leaves], self._values[around]
        crossed = (others >= level) != (own >= level)
        if len(leaves) == len(tree):
            self._around, self._crossed = around, crossed
        on_surface = np.concatenate([around[crossed], leaves[crossed.any(axis=(0, 1))]])
        # A ridge that comes near the level may pass it between two samples.
        peaks = (own >= others.max(axis=0)) & (own + (own - others.min(axis=0)) / 4 >= level)
        thin = np.where(own >= level, crossed.all(axis=0), peaks).any(axis=0)
        # The length, m, that is to have `cells` leaves along it.
        length = np.full(len(tree), np.inf)
        length[self._possible] = _SEARCH * self._extent(self._possible)
        length[on_surface] = np.minimum(self.length, _SCALES_A_ZONE * self._scales[on_surface])
        # A layer on a surface may hold a seed, and yet miss the centre of the seed's leaf.
        seeded = tree.leaves_at(self._known_inside)
        thin = np.concatenate([leaves[thin], seeded[self._values[seeded] < level]])
        length[thin] = np.minimum(length[thin], _SCALES_A_ZONE / _THIN * self._scales[thin])
        chosen = tree.sides * self._cells > _LEEWAY * length
        # A sheet or a thread would be lost where it ran into far larger leaves.
        chosen[around[crossed & (tree.volumes[around] > 8 * tree.volumes[leaves])]] = True
        return chosen & (tree.volumes > 1)

    def _extent(self, chosen: Array) -> float:
        """The longest side, m, of the box around the leaves of a mask."""
        if not chosen.any():
            return np.inf
        rows = np.flatnonzero(chosen)
        centres, half = self._tree.centres.take(rows, axis=0).T.copy(), self._tree.sides[rows] / 2
        return float(((centres + half).max(axis=1) - (centres - half).min(axis=1)).max())

    def surface(self) -> _Work[Surface]:
        tree, zone = self._tree, self._zone
        finer = tree.volumes <= tree.volumes[self._around]
        cells = tree.dual_cells(self._crossed & finer, np.arange(len(tree)))
        inner, outer, triangles = triangulate(cells, self._values >= zone.level)
        ends = np.array([inner, outer])
        return (yield from _crossings(zone, tree.centres[ends], self._values[ends])), triangles


def _crossings(zone: Zone, ends: Array, values: Array) -> _Work[Array]:
    """Where the field itself crosses the level between (2, N, 3) ends, inside and outside.

    False position on the field's logarithm settles most in a step or two; bisection finds the
    rest, such as those on a shadow's edge.
    """

    def excess(found: Array) -> Array:
        return np.log(np.maximum(found.astype(float) / zone.level, 1e-3))

    def between(rows: Array, interpolated: Array | bool) -> Array:
        above, below = excesses[:, rows]
        share = np.where(interpolated, np.clip(above / (above - below), 0.02, 0.98), 0.5)
        return shares[0, rows] + share * (shares[1, rows] - shares[0, rows])

    start, span, excesses = ends[0], ends[1] - ends[0], excess(values)
    shares = np.repeat([[0.0], [1.0]], len(start), axis=1)
    result, rows = np.empty(len(start)), np.arange(len(start))
    tolerance = 0.1 * np.minimum(np.abs(excesses).min(axis=0), 0.2)
    for step in range(_ROOT_STEPS if zone.ceiling is None else _SHADED_ROOT_STEPS):
        if not len(rows):
            break
        if zone.ceiling is None:
            trial = between(rows, step < _INTERPOLATED_STEPS)
        else:  # across a shadow's edge, interpolation would waste a step
            trial = between(rows, (step == 0) & (np.ptp(excesses[:, rows], axis=0) < 0.3))
        found = excess((yield zone.field, start[rows] + trial[:, None] * span[rows]))
        side = (found < 0).astype(int)
        shares[side, rows], excesses[side, rows] = trial, found
        settled = np.abs(found) < tolerance[rows]
        above, below = excesses[:, rows[settled]]
        low, high = shares[:, rows[settled]]
        result[rows[settled]] = low + above / (above - below) * (high - low)
        rows = rows[~settled]
    result[rows] = between(rows, False)
    return start + result[:, None] * span
