"""Where meshes overlap, the finer counts: how much of each cell no finer mesh covers.

Box-shaped meshes that lie along the same axes, as FDS's do, are cut exactly. Any others are
sampled, once a few thousand trial points have shown that they overlap at all.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import VTK_HEXAHEDRON, VTK_QUAD
from vtkmodules.vtkFiltersCore import vtkProbeFilter

from pv_jetfire.filters.cfd.mesh.cell_shapes import FACES, CellShapes, positions_of
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import Array, row_norms

_SLACK = 1e-3  # a share of a cell that is put down to rounded coordinates
_MOST_PIECES = 200  # a block in more pieces is one mesh with hanging nodes, not many merged
_TRIAL_POINTS, _SAMPLE_POINTS = 4000, 1_000_000  # for each mesh
_POINTS_IN_A_CELL = (8, 512)
_EVEN_STEPS = 1.2207440846057595 ** -np.arange(1.0, 4.0)  # their multiples fill a cube evenly
_CUBE = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])


def merged_meshes(shapes: CellShapes, point_keys: Array) -> Array:
    """A label for each cell, the same within each mesh that Merge Blocks may have joined."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    labels, cells = np.zeros(len(shapes.types), dtype=int), np.flatnonzero(shapes.dimensions == 3)
    if not len(cells) or (shapes.types[cells] != VTK_HEXAHEDRON).any():
        return labels
    keys = point_keys[shapes.corners[shapes.offsets[cells, None] + np.arange(8)]]
    faces = np.stack([keys[:, face].sum(axis=1) for face in FACES[VTK_HEXAHEDRON]], 1).ravel()
    order = np.argsort(faces)
    shared = np.flatnonzero(np.diff(faces[order]) == 0)
    pairs = order[shared] // 6, order[shared + 1] // 6
    links = coo_matrix((np.ones(len(shared), dtype=bool), pairs), shape=(len(cells),) * 2)
    count, found = connected_components(links, directed=False)
    labels[cells] = found if count <= _MOST_PIECES else 0
    return labels


@dataclasses.dataclass(eq=False)
class Grid:
    """Some cells of one block, that do not overlap one another."""

    dataset: Any
    shapes: CellShapes
    cells: Array  # with the blanked ones, which in FDS are solid
    counted: Array  # those of them that hold values
    has_values: bool

    @cached_property
    def precedence(self) -> tuple[bool, float]:
        """The least comes first. Rounding makes meshes that are equally fine a tie."""
        typical = np.median(np.nan_to_num(self.shapes.sizes[self.cells]))
        return not self.has_values, round(float(np.log(max(typical, 1e-300))), 2)

    @cached_property
    def positions(self) -> Array:
        return positions_of(self.dataset)

    def corners(self, cells: Array) -> tuple[Array, Array]:
        """The positions of these cells' corners in turn, and where each cell's start."""
        indices, counts = self.shapes.corners_of(cells)
        return self.positions[indices], np.cumsum(counts) - counts

    def contains(self, points: Array) -> Array:
        probe = vtkProbeFilter()
        probe.SetInputData(meshes.surface(points, np.empty((0, 3), dtype=int)))
        probe.SetSourceData(self._grid)
        probe.Update()
        found = probe.GetOutput().GetPointData().GetArray("vtkValidPointMask")
        return vtk_to_numpy(found).view(np.uint8) > 0

    @cached_property
    def _grid(self) -> Any:
        return self.shapes.grid(self.dataset, self.counted)


@dataclasses.dataclass(frozen=True, eq=False)
class _Outline:
    """What other ranks know of a mesh."""

    order: tuple[Any, ...]  # its precedence, then its rank and its index there
    box: Array  # (2, 3)
    is_full: bool  # its cells fill the box


def uncovered_shares(own: Sequence[Grid], communicator: Communicator) -> list[Array]:
    """For the counted cells of each of this rank's meshes. Every rank must call it."""
    shares = [np.ones(len(mesh.counted)) for mesh in own]
    if sum(communicator.gather(len(own))) < 2:
        return shares
    axes = _Axes(own, communicator)
    mine = [axes.outline(mesh, (communicator.rank, index)) for index, mesh in enumerate(own)]
    outlines = sorted(
        itertools.chain(*communicator.gather(mine)), key=lambda outline: outline.order
    )
    boxes = np.array([outline.box for outline in outlines])
    doubtful = {}
    for index, (mesh, outline) in enumerate(zip(own, mine)):
        near = np.flatnonzero(_common(boxes[:, 0], boxes[:, 1], outline.box) > 0)
        finer = [outlines[n] for n in near if outlines[n].order < outline.order]
        if not finer or not len(mesh.counted):
            continue
        lows, highs = axes.boxes(mesh, mesh.counted)
        volumes = (highs - lows).prod(axis=1)
        touched = np.zeros(len(lows), dtype=bool)
        for other in finer:
            touched |= _common(lows, highs, other.box) > _SLACK * volumes
        cells = np.flatnonzero(touched)
        if not len(cells):
            continue
        upright = axes.fill(mesh, mesh.counted[cells]) > (1 - _SLACK) * volumes[cells]
        if upright.all() and all(other.is_full for other in finer):
            pieces = _without_overlap([other.box for other in finer])
            covered = sum(_common(lows[cells], highs[cells], piece) for piece in pieces)
            shares[index][cells] = 1 - covered / volumes[cells]
        else:
            doubtful[index] = cells, {other.order[-2:] for other in finer}
    if any(communicator.gather(bool(doubtful))):
        for index, (cells, covered) in _sampled(own, doubtful, communicator).items():
            shares[index][cells] = 1 - covered
    return [np.where(np.abs(one - one.round()) < _SLACK, one.round(), one) + 0.0 for one in shares]


class _Axes:
    """Those of the first mesh's cells, if they are boxes, so that a turned case is cut exactly."""

    def __init__(self, own: Sequence[Grid], communicator: Communicator) -> None:
        first = (_axes_of(own[0]), own[0].dataset.GetLength()) if own else None
        self._rotation, length = next(filter(None, communicator.gather(first)))
        self._depth = 1e-6 * length  # given to flat cells

    def outline(self, mesh: Grid, place: tuple[int, int]) -> _Outline:
        used = np.zeros(len(mesh.positions), dtype=bool)
        used[mesh.shapes.corners_of(mesh.cells)[0]] = True
        points = mesh.positions[used] @ self._rotation
        box = np.array(self._deepened(mesh, np.fmin.reduce(points), np.fmax.reduce(points)))
        volume = np.ptp(box, axis=0).prod()
        is_full = abs(self.fill(mesh, mesh.cells).sum() - volume) <= 0.1 * _SLACK * volume
        return _Outline((*mesh.precedence, *place), box, bool(is_full))

    def boxes(self, mesh: Grid, cells: Array) -> tuple[Array, Array]:
        found = []
        for some in np.array_split(cells, len(cells) // 100_000 + 1):
            corners, firsts = mesh.corners(some)
            turned = corners @ self._rotation
            found.append([way.reduceat(turned, firsts) for way in (np.minimum, np.maximum)])
        return self._deepened(mesh, *np.concatenate(found, axis=1))

    def fill(self, mesh: Grid, cells: Array) -> Array:
        return mesh.shapes.sizes[cells] * self._depth ** (3 - mesh.shapes.dimensions[cells])

    def _deepened(self, mesh: Grid, lows: Array, highs: Array) -> tuple[Array, Array]:
        if mesh.shapes.dimensions[mesh.cells[0]] == 3:
            return lows, highs
        return lows, np.maximum(highs, lows + self._depth)


def _axes_of(mesh: Grid) -> Array:
    """As columns."""
    if mesh.shapes.types[mesh.cells[0]] in (VTK_HEXAHEDRON, VTK_QUAD):
        corners = mesh.corners(mesh.cells[:1])[0]
        edges = corners[[1, 3]] - corners[0]
        edges = np.vstack([edges, np.cross(*edges)])
        edges /= np.maximum(row_norms(edges), 1e-300)[:, None]
        if np.allclose(edges @ edges.T, np.eye(3), rtol=0, atol=1e-6):
            return edges.T
    return np.eye(3)


def _common(lows: Array, highs: Array, box: Array) -> Array:
    """The volume that each of these boxes has in common with one."""
    return np.maximum(np.minimum(highs, box[1]) - np.maximum(lows, box[0]), 0).prod(axis=-1)


def _without_overlap(boxes: Sequence[Array]) -> list[Array]:
    """Boxes that fill the same space once."""
    done: list[Array] = []
    for index, box in enumerate(boxes):
        rest = [box]
        for earlier in boxes[:index]:
            rest = [piece for one in rest for piece in _outside(one, earlier)]
        done += rest
    return done


def _outside(box: Array, hole: Array) -> list[Array]:
    if not _common(box[0], box[1], hole) > 0:
        return [box]
    pieces, rest = [], box.copy()
    for axis, end in itertools.product(range(3), range(2)):
        if rest[0, axis] < hole[end, axis] < rest[1, axis]:
            pieces.append(rest.copy())
            pieces[-1][1 - end, axis] = rest[end, axis] = hole[end, axis]
    return pieces


def _sampled(
    own: Sequence[Grid], doubtful: dict[int, tuple[Array, set[Any]]], communicator: Communicator
) -> dict[int, tuple[Array, Array]]:
    """By mesh: those of its cells that may lie in these finer meshes, and the share that does."""
    trials = {}
    for index, (cells, finer) in doubtful.items():
        some = own[index].counted[cells[:: len(cells) // _TRIAL_POINTS + 1]]
        # Clear of the faces, and in this mesh too, so that meshes that only touch do not count.
        points = _points_in(own[index], some, max(_TRIAL_POINTS // len(some), 1), 0.9)
        trials[index] = points[own[index].contains(points)], finer
    samples = {}
    for index, inside in _lie_in_finer(own, trials, communicator).items():
        if inside.any():
            cells, finer = doubtful[index]
            each = int(np.clip(_SAMPLE_POINTS // len(cells), *_POINTS_IN_A_CELL))
            samples[index] = _points_in(own[index], own[index].counted[cells], each, 0.995), finer
    return {
        index: (doubtful[index][0], inside.reshape(len(doubtful[index][0]), -1).mean(axis=1))
        for index, inside in _lie_in_finer(own, samples, communicator).items()
    }


def _lie_in_finer(
    own: Sequence[Grid], questions: dict[int, tuple[Array, set[Any]]], communicator: Communicator
) -> dict[int, Array]:
    """By mesh: which of its points lie in any of these other meshes, on whatever rank."""
    answers = {}
    for rank, asked in communicator.gather((communicator.rank, questions)):
        for index, (points, finer) in asked.items():
            inside = np.zeros(len(points), dtype=bool)
            for mesh in (own[n] for holder, n in finer if holder == communicator.rank):
                if len(mesh.counted) and not inside.all():
                    inside[~inside] = mesh.contains(points[~inside])
            answers[rank, index] = inside
    everyones = communicator.gather(answers)
    return {n: np.any([one[communicator.rank, n] for one in everyones], axis=0) for n in questions}


def _points_in(mesh: Grid, cells: Array, each: int, reach: float) -> Array:
    """`each` for every cell in turn, spread over this share of its width."""
    points = np.empty((len(cells), each, 3))
    counts = np.diff(mesh.shapes.offsets)[cells]
    is_box = np.isin(mesh.shapes.types[cells], (VTK_HEXAHEDRON, VTK_QUAD))
    for count, boxes in set(zip(counts.tolist(), is_box.tolist())):
        alike = (counts == count) & (is_box == boxes)
        corners = mesh.corners(cells[alike])[0].reshape(-1, count, 3)
        if boxes:
            places = (0.5 + np.arange(len(corners) * each)[:, None] * _EVEN_STEPS) % 1
            ends = np.stack([1 - places, places])
            weights = np.stack([ends[x, :, 0] * ends[y, :, 1] * ends[z, :, 2] for x, y, z in _CUBE])
            weights = weights.T.reshape(-1, 8 // count, count).sum(axis=1)
        else:  # even in a tetrahedron or a triangle, and nearly so in others
            spread = min(1.0, 4 / count)
            weights = np.random.default_rng(0).dirichlet([spread] * count, len(corners) * each)
        weights = reach * weights + (1 - reach) / count
        points[alike] = weights.reshape(len(corners), each, count) @ corners
    return points.reshape(-1, 3)
