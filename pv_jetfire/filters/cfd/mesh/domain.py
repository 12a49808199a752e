"""All the blocks of a result, on all ranks, as one mesh.

Points that coincide are treated as one, so a result that is cut into blocks or shared between
ranks gives the same averages and gradients as the whole, with no need for ghost cells.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import VTK_FLOAT
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Attributes

from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.cfd.mesh.cell_shapes import CellShapes, positions_of
from pv_jetfire.filters.cfd.mesh.overlaps import Grid, merged_meshes, uncovered_shares
from pv_jetfire.filters.cfd.naming import arrays
from pv_jetfire.filters.cfd.naming.arrays import CELLS, POINTS
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import Array

_NOT_ITS_OWN = Attributes.DUPLICATECELL | Attributes.REFINEDCELL
_ROWS, _COLUMNS = np.triu_indices(3)
_CELLS_AT_ONCE = 100_000
_ROUNDING = 0.02  # of a cell's width; coordinates in coarser steps than this distort it
MAX_CELLS = 200_000_000


@dataclasses.dataclass(frozen=True, eq=False)
class Field:
    """Values for every block in turn."""

    cells: Array
    points: Array


class Domain:
    """Lengths are in the model's own unit. Every rank must make the same calls.

    `names` are the arrays that matter: a block without them gives way to one that has them.
    """

    def __init__(
        self, datasets: Sequence[Any], communicator: Communicator, names: Sequence[str] = ()
    ) -> None:
        from scipy.sparse import csr_matrix

        refuse_if_too_large(datasets)
        self._communicator = communicator
        self.shapes = shapes = [CellShapes(dataset) for dataset in datasets]
        listed = np.concatenate([np.empty((0, 3)), *map(positions_of, datasets)])
        self._keys, firsts, self._merged = np.unique(
            _keys_of(listed), return_index=True, return_inverse=True
        )
        self.positions = listed[firsts]  # of the distinct points
        starts = np.cumsum([0, *(dataset.GetNumberOfPoints() for dataset in datasets)])
        corners = _joined([shape.corners + start for shape, start in zip(shapes, starts)], int)
        counts = _joined([np.diff(shape.offsets) for shape in shapes], int)
        self._corners = csr_matrix(
            (np.ones(len(corners)), self._merged[corners], np.append(0, np.cumsum(counts))),
            shape=(len(counts), len(firsts)),
        )
        self._own_corners = csr_matrix(  # each block's own points, where blocks meet
            (self._corners.data, corners, self._corners.indptr), shape=(len(counts), len(listed))
        )
        self._counts = np.where(counts > 0, counts, np.nan)
        self.centres = self._corners @ self.positions / self._counts[:, None]
        self.sizes = _joined([shape.sizes for shape in shapes], float)
        dimensions = _joined([shape.dimensions for shape in shapes], int)
        self.dimension = max(communicator.gather(int(dimensions.max(initial=0))))
        self._inner = (dimensions == self.dimension) & (counts > 0)
        if broken := np.isnan(self.centres[self._inner]).any(axis=1).sum():
            warn(f"{broken} cells have corners that are not numbers, so their size is unknown.")
        self._warn_if_rounded(datasets)
        self._starts = np.cumsum([0, *(len(shape.types) for shape in shapes)])
        self._labels = [
            merged_meshes(shape, self._keys[self._merged[start:end]])
            if dataset.IsA("vtkUnstructuredGrid")
            else np.zeros(len(shape.types), dtype=int)
            for dataset, shape, start, end in zip(datasets, shapes, starts, starts[1:])
        ]
        self._marks: Array | None = None
        self.mark(datasets, names)

    def _warn_if_rounded(self, datasets: Sequence[Any]) -> None:
        single = _spread(np.array([_is_float32(one) for one in datasets], bool), datasets, CELLS)
        if (self._inner & (self.sizes == 0)).any():  # perhaps rounded first, and widened since
            with np.errstate(over="ignore"):
                single |= np.array_equal(self.positions.astype(np.float32), self.positions)
        suspects = single & self._inner & np.isfinite(self.sizes)
        steps = np.spacing(np.abs(self.centres[suspects]).max(axis=1).astype(np.float32))
        widths = self.sizes[suspects] ** (1 / max(self.dimension, 1))
        far = steps > 1e-6 * meshes.longest_side(list(datasets))
        rounded = far & (steps > _ROUNDING * widths) & (self.dimension > 1)
        ranks = self._communicator.gather((rounded.sum(), self._inner.sum(), steps.max(initial=0)))
        count, cells, _ = np.sum(ranks, axis=0)
        if count > 0.01 * cells:
            warn(
                "The mesh's coordinates are in single precision (float32) and far from the origin, "
                f"so they go in steps of {np.max(ranks, axis=0)[2]:.2g}. That distorts or "
                f"collapses {count:.0f} of its {cells:.0f} cells, and volumes and totals with "
                "them. Export it in double precision, or about an origin on the site."
            )

    def mark(self, datasets: Sequence[Any], names: Sequence[str] = ()) -> None:
        """Take blanking and ghosts from these blocks, which have this domain's shape."""
        hidden = _joined([arrays.blanked(dataset, POINTS) for dataset in datasets], bool)
        seen = np.bincount(self._merged, ~hidden, len(self.positions)) > 0
        self.blanked = Field(
            _joined([arrays.blanked(dataset, CELLS) for dataset in datasets], bool)
            | (self._corners @ (~seen).astype(float) > 0),
            hidden,
        )
        ghost = _joined([arrays.flagged(one, CELLS, _NOT_ITS_OWN) for one in datasets], bool)
        holders = np.array([arrays.holds(dataset, names) for dataset in datasets], dtype=bool)
        marks = np.concatenate([ghost, self.blanked.cells, holders])
        if not all(
            self._communicator.gather(self._marks is not None and (marks == self._marks).all())
        ):
            self._marks = marks
            self._share_out(datasets, self._inner & ~ghost, holders)

    def _share_out(self, datasets: Sequence[Any], present: Array, holders: Array) -> None:
        """Decide which cells fill the space, and how much of it each."""
        found = []
        for block, (start, end) in enumerate(zip(self._starts, self._starts[1:])):
            own, labels = np.flatnonzero(present[start:end]), self._labels[block]
            for label in np.unique(labels[own]):
                cells = own[labels[own] == label]
                mesh = Grid(datasets[block], self.shapes[block], cells, cells, bool(holders[block]))
                found.append((start, mesh))
        found.sort(key=lambda pair: pair[1].precedence)
        candidates = _joined([start + mesh.cells for start, mesh in found], int)
        candidates = candidates[~self.blanked.cells[candidates]]
        # The cells that were solved for: no ghosts, blanked cells or boundary patches, nor the
        # copies that readers offer as zones and sets.
        self.solved = np.zeros(len(present), dtype=bool)
        self.solved[candidates[np.unique(self._cell_keys[candidates], return_index=True)[1]]] = True
        self.shares = self.solved.astype(float)  # of each cell, that no finer mesh covers
        for start, mesh in found:
            mesh.counted = mesh.cells[self.solved[start + mesh.cells]]
        if self.dimension > 1:
            shares = uncovered_shares([mesh for _, mesh in found], self._communicator)
            for (start, mesh), share in zip(found, shares):
                self.shares[start + mesh.counted] = share
        self.counted = self.shares > 0
        self.has_overlaps = any(
            self._communicator.gather(bool((self.shares[self.solved] < 1).any()))
        )

    @cached_property
    def _cell_keys(self) -> Array:
        """Equal for cells with the same corners."""
        sums = np.cumsum(np.append(np.uint64(0), self._keys[self._corners.indices]))
        return np.diff(sums[self._corners.indptr])

    @property
    def counted_points(self) -> Array:
        """(N, 3): the corners of the counted cells."""
        return self.positions[self._corners.T @ self.counted.astype(float) > 0]

    def read(self, datasets: Sequence[Any], name: str) -> Field:
        """An array on both cells and points, averaged from the one to the other where need be."""
        found, lacking = {}, {}
        for where in (CELLS, POINTS):
            parts = [arrays.scalars(dataset, where, name) for dataset in datasets]
            sizes = [arrays.count(dataset, where) for dataset in datasets]
            found[where] = _joined(
                [np.full(n, np.nan) if part is None else part for part, n in zip(parts, sizes)],
                float,
            )
            lacking[where] = np.array([part is None for part in parts], dtype=bool)
        cells, points = found[CELLS], found[POINTS]
        from_points = _spread(lacking[CELLS] & ~lacking[POINTS], datasets, CELLS)
        from_cells = _spread(lacking[POINTS] & ~lacking[CELLS], datasets, POINTS)
        if from_points.any():
            cells[from_points] = self.to_cells(points)[from_points]
        if any(self._communicator.gather(bool(from_cells.any()))):
            points[from_cells] = self.to_points(cells)[from_cells]
        cells[self.blanked.cells], points[self.blanked.points] = np.nan, np.nan
        return Field(cells, points)

    def write(self, datasets: Sequence[Any], name: str, field: Field, active: bool = False) -> None:
        for where, values in ((CELLS, field.cells), (POINTS, field.points)):
            ends = np.cumsum([arrays.count(dataset, where) for dataset in datasets], dtype=int)
            for dataset, part in zip(datasets, np.split(values, ends)):
                meshes.attach(arrays.attributes(dataset, where), name, part, active)

    def to_cells(self, values: Array) -> Array:
        """The mean over each cell's corners. A corner with no value borrows another block's."""
        known, size = ~np.isnan(values), len(self.positions)
        sums = np.bincount(self._merged, np.where(known, values, 0), size)
        borrowed = _ratio(sums, np.bincount(self._merged, known, size))[self._merged]
        return self._own_corners @ np.where(known, values, borrowed) / self._counts

    def to_points(self, values: Array) -> Array:
        """The mean over the counted cells at each point; failing those, over any cells there."""
        known = ~np.isnan(values)
        weights = np.stack([known & self.counted, known], axis=1).astype(float)
        sums = self._at_points(np.hstack([weights, weights * np.nan_to_num(values)[:, None]]))
        counted, others = _ratio(sums[:, 2:], sums[:, :2]).T
        return np.where(np.isnan(counted), others, counted)[self._merged]

    def gradient_squared(self, values: Array) -> Array:
        """|grad|^2 in the solved cells: a plane fitted to the cells that share a corner."""
        usable = self.solved & ~np.isnan(values) & np.isfinite(self.centres).all(axis=1)
        boxes = [box for box in self._boxes if np.isfinite(box).all()]
        middle = np.mean(boxes, axis=(0, 1)) if boxes else np.zeros(3)
        centres = np.where(usable[:, None], self.centres - middle, 0.0)
        values = np.where(usable, values, 0.0)[:, None]
        around = self._at_points(np.hstack([usable[:, None], values, values * centres]))
        spread = self._at_points(_moments(centres))
        own = _moments(self.positions - middle)
        result = np.full(len(usable), np.nan)
        for part in np.array_split(np.flatnonzero(usable), usable.sum() // _CELLS_AT_ONCE + 1):
            corners = self._corners[part]
            sums = corners @ around
            means, moments = sums / sums[:, :1], corners @ spread / sums[:, :1]
            matrix = _covariance(moments) + self._stiffening(corners @ own, self._counts[part])
            products = means[:, 2:] - means[:, 1:2] * moments[:, :3]
            result[part] = (np.linalg.solve(matrix, products[..., None]) ** 2).sum(axis=(1, 2))
        return result

    def _stiffening(self, sums: Array, counts: Array) -> Array:
        """Holds the gradient at 0 across a mesh that is flat or one cell thick."""
        shape = _covariance(sums / counts[:, None])
        size = np.abs(np.trace(shape, axis1=1, axis2=2))[:, None, None]
        stiffening = 1e-4 * shape + (1e-12 * size + 1e-100) * np.eye(3)
        if self.dimension < 3:
            across = np.linalg.eigh(shape)[1][:, :, : 3 - self.dimension]
            stiffening += size * across @ across.transpose(0, 2, 1)
        return stiffening

    def _at_points(self, columns: Array) -> Array:
        """Sums over the cells at each distinct point, other ranks' cells included."""
        sums = self._corners.T @ columns
        own = self._shared
        total = np.zeros((len(own), columns.shape[1]))
        for keys, theirs in self._communicator.gather((self._keys[own], sums[own])):
            _, here, there = np.intersect1d(self._keys[own], keys, True, return_indices=True)
            total[here] += theirs[there]
        sums[own] = total
        return sums

    @cached_property
    def _boxes(self) -> list[Array]:
        """The least and greatest coordinates on each rank."""
        finite = self.positions[np.isfinite(self.positions).all(axis=1)]
        box = [finite.min(axis=0, initial=np.inf), finite.max(axis=0, initial=-np.inf)]
        return self._communicator.gather(np.array(box))

    @cached_property
    def _shared(self) -> Array:
        """The points that other ranks hold too."""
        boxes = sum(
            ((self.positions >= low) & (self.positions <= high)).all(axis=1).astype(int)
            for low, high in self._boxes
        )
        offered = np.concatenate(self._communicator.gather(self._keys[np.asarray(boxes) > 1]))
        keys, holders = np.unique(offered, return_counts=True)
        return np.flatnonzero(np.isin(self._keys, keys[holders > 1]))


def refuse_if_too_large(datasets: Sequence[Any]) -> None:
    if (cells := sum(dataset.GetNumberOfCells() for dataset in datasets)) > MAX_CELLS:
        raise InputError(
            f"The result has {cells:,} cells, over the limit of {MAX_CELLS:,} for one process. "
            "Clip it, or run in parallel."
        )


def _is_float32(dataset: Any) -> bool:
    if dataset.IsA("vtkRectilinearGrid"):
        stored = [dataset.GetXCoordinates(), dataset.GetYCoordinates(), dataset.GetZCoordinates()]
    else:
        stored = [dataset.GetPoints()] if dataset.IsA("vtkPointSet") else []
    return any(one is not None and one.GetDataType() == VTK_FLOAT for one in stored)


def _joined(parts: Sequence[Array], kind: type) -> Array:
    return np.concatenate([np.empty(0, dtype=kind), *parts]).astype(kind, copy=False)


def _spread(by_block: Array, datasets: Sequence[Any], where: str) -> Array:
    return np.repeat(by_block, np.array([arrays.count(one, where) for one in datasets], dtype=int))


def _ratio(sums: Array, weights: Array) -> Array:
    return sums / np.where(weights > 0, weights, np.nan)


def _keys_of(positions: Array) -> Array:
    """A 64-bit hash of each position. Adding 0 makes -0.0 and 0.0 one place."""
    keys = np.zeros(len(positions), dtype=np.uint64)
    for bits in (positions + 0.0).view(np.uint64).T:
        keys ^= bits
        for _ in range(2):
            keys ^= keys >> np.uint64(32)
            keys *= np.uint64(0x9E3779B97F4A7C15)
    return keys


def _moments(positions: Array) -> Array:
    """(N, 9): x, y, z, then xx, xy, xz, yy, yz, zz."""
    return np.hstack([positions, positions[:, _ROWS] * positions[:, _COLUMNS]])


def _covariance(means: Array) -> Array:
    """(N, 3, 3), from the means of `_moments`."""
    matrix = np.empty((len(means), 3, 3))
    central = means[:, 3:] - means[:, _ROWS] * means[:, _COLUMNS]
    matrix[:, _ROWS, _COLUMNS] = matrix[:, _COLUMNS, _ROWS] = central
    return matrix
