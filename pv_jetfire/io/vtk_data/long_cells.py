"""The cells of any mesh that are longer than a given length. Every cell is measured."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import (
    VTK_HEXAHEDRON,
    VTK_PIXEL,
    VTK_POLYGON,
    VTK_PYRAMID,
    VTK_TETRA,
    VTK_TRIANGLE,
    VTK_TRIANGLE_STRIP,
    VTK_VOXEL,
    VTK_WEDGE,
)

from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.cell_types import cell_types
from pv_jetfire.physics.vectors import Array

_CELLS_AT_ONCE = 2**16
# Each pair of digits is the two corners of an edge, in VTK's order.
_EDGES = {
    VTK_PIXEL: "01 13 32 20",
    VTK_TETRA: "01 12 20 03 13 23",
    VTK_VOXEL: "01 13 32 20 45 57 76 64 04 15 26 37",
    VTK_HEXAHEDRON: "01 12 23 30 45 56 67 74 04 15 26 37",
    VTK_WEDGE: "01 12 20 34 45 53 03 14 25",
    VTK_PYRAMID: "01 12 23 30 04 14 24 34",
}


class Cells(NamedTuple):
    """In the model's unit. One box may stand for many cells of a grid that are alike."""

    lengths: Array  # (N,), the longest edge, or the way across a polygon of many corners
    lows: Array  # (N, 3), the least corner of the box around it
    highs: Array


def long_cells(datasets: Sequence[Any], length: float) -> Cells:
    """Longest first. Points and lines are lists of receivers, and not cells here."""
    none = Cells(np.empty(0), np.empty((0, 3)), np.empty((0, 3)))
    found = [cells for dataset in datasets for cells in _of_dataset(dataset, length)]
    lengths, lows, highs = (np.concatenate(column) for column in zip(none, *found))
    long = np.flatnonzero((lengths > length) & np.isfinite(lengths))
    long = long[np.argsort(-lengths[long], kind="stable")]
    return Cells(lengths[long], lows[long], highs[long])


def _of_dataset(dataset: Any, length: float) -> Iterator[Cells]:
    if not dataset.GetNumberOfCells():
        return
    if dataset.IsA("vtkPointSet"):
        points = meshes.coordinates(dataset)
        for kind, corners in _corner_ids(dataset):
            yield _measured(np.take(points, corners, axis=0), kind, length)
    elif hasattr(dataset, "GetDataDimension") and dataset.GetDataDimension() > 1:
        low, high = meshes.bounds_of(dataset)
        if dataset.IsA("vtkImageData"):
            steps = np.abs(dataset.GetSpacing())[np.array(dataset.GetDimensions()) > 1]
            yield Cells(steps.max(keepdims=True), low[None], high[None])
            return
        for axis, stored in enumerate(meshes.axes_of(dataset)):  # a slab of cells for each step
            ends = np.sort([stored[:-1], stored[1:]], axis=0).astype(float)
            lows, highs = (np.tile(corner, (ends.shape[1], 1)) for corner in (low, high))
            lows[:, axis], highs[:, axis] = ends
            yield Cells(ends[1] - ends[0], lows, highs)


def _corner_ids(dataset: Any) -> Iterator[tuple[int, Array]]:
    """A cell type and (corners, cells) point indices, for some cells of one shape at a time."""
    if dataset.IsA("vtkStructuredGrid"):
        yield from _structured(np.diff(dataset.GetExtent())[::2] + 1)
    elif dataset.IsA("vtkPolyData"):
        yield from _listed(dataset.GetPolys(), VTK_POLYGON)
        yield from _listed(dataset.GetStrips(), VTK_TRIANGLE_STRIP)
    elif dataset.IsA("vtkUnstructuredGrid"):
        yield from _listed(dataset.GetCells(), cell_types(dataset))
    elif dataset.IsA("vtkExplicitStructuredGrid"):
        yield from _listed(dataset.GetCells(), VTK_HEXAHEDRON)


def _structured(counts: Array) -> Iterator[tuple[int, Array]]:
    strides, counts = np.cumprod([1, *counts[:2]], dtype=np.int64)[counts > 1], counts[counts > 1]
    if len(counts) < 2:
        return
    steps = (np.arange(2 ** len(counts))[:, None] >> np.arange(len(counts)) & 1) @ strides
    total = int(np.prod(counts - 1, dtype=np.int64))
    for start in range(0, total, _CELLS_AT_ONCE):
        cells = np.arange(start, min(start + _CELLS_AT_ONCE, total))
        firsts = strides @ np.array(np.unravel_index(cells, counts - 1, order="F"))
        yield (VTK_PIXEL if len(counts) == 2 else VTK_VOXEL), firsts + steps[:, None]


def _listed(cells: Any, types: Any) -> Iterator[tuple[int, Array]]:
    if not cells.GetNumberOfCells():
        return
    offsets = vtk_to_numpy(cells.GetOffsetsArray())
    ids = vtk_to_numpy(cells.GetConnectivityArray())
    types = np.broadcast_to(types, len(offsets) - 1)
    for start in range(0, len(types), _CELLS_AT_ONCE):
        ends = offsets[start : start + _CELLS_AT_ONCE + 1].astype(np.int64)
        shapes = np.diff(ends) << 8 | types[start : start + _CELLS_AT_ONCE]
        for shape in shapes[:1] if (shapes == shapes[0]).all() else np.unique(shapes):
            size, kind = divmod(int(shape), 256)
            if size < 3 or kind < VTK_TRIANGLE:  # the types before it are points and lines
                continue
            corners = ids[ends[:-1][shapes == shape] + np.arange(size)[:, None]]
            if kind == VTK_TRIANGLE_STRIP:
                corners = np.stack([corners[:-2], corners[1:-1], corners[2:]]).reshape(3, -1)
            yield kind, corners


def _measured(corners: Array, kind: int, length: float) -> Cells:
    """From (corners, cells, 3) coordinates."""
    with np.errstate(invalid="ignore", over="ignore"):
        lows, highs = corners.min(axis=0), corners.max(axis=0)
        large = np.flatnonzero(np.einsum("ij,ij->i", highs - lows, highs - lows) > length**2)
        tails, heads = _edges(kind, len(corners))
        corners = corners[:, large]
        steps = corners[heads] - corners[tails]
        lengths = np.sqrt(np.einsum("eij,eij->ei", steps, steps).max(axis=0))
    return Cells(lengths, lows[large], highs[large])


def _edges(kind: int, size: int) -> Array:
    """(2, edges) corner numbers."""
    if kind in _EDGES:
        return np.array([[int(digit) for digit in pair] for pair in _EDGES[kind].split()]).T
    ring = np.arange(size)
    # A disc has short edges all round, and still no point in its middle.
    strides = (1, size // 2) if size > 4 else (1,)
    return np.hstack([[ring, (ring + stride) % size] for stride in strides])
