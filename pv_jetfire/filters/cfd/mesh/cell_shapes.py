"""The corners and size of every cell of one block, whatever its kind."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkIdList, vtkPoints
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkThreshold

from pv_jetfire.errors import InputError
from pv_jetfire.filters.cfd.mesh.curved_cells import SIMPLEX_AXES, curved_sizes
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.cell_types import cell_types
from pv_jetfire.physics.vectors import Array, row_norms

_POLYHEDRA_AT_ONCE = 20_000


def _prism(sides: int) -> list[list[int]]:
    ring = list(range(sides))
    walls = [[a, b, b + sides, a + sides] for a, b in zip(ring, ring[1:] + ring[:1])]
    return [ring[::-1], [n + sides for n in ring], *walls]


FACES = {
    model.VTK_TETRA: [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]],
    model.VTK_PYRAMID: [[0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
    model.VTK_WEDGE: _prism(3),
    model.VTK_HEXAHEDRON: _prism(4),
    model.VTK_PENTAGONAL_PRISM: _prism(5),
    model.VTK_HEXAGONAL_PRISM: _prism(6),
}
# VTK takes these to lie along the axes, which they no longer do once a grid has been turned.
_UPRIGHT = {
    model.VTK_PIXEL: (model.VTK_QUAD, [0, 1, 3, 2]),
    model.VTK_VOXEL: (model.VTK_HEXAHEDRON, [0, 1, 3, 2, 4, 5, 7, 6]),
}
_POLYGONS = (model.VTK_TRIANGLE, model.VTK_QUAD, model.VTK_POLYGON)


def positions_of(dataset: Any) -> Array:
    """(N, 3) float64, in the model's own unit and axes."""
    points = meshes.points_of(dataset, ModelFrame())
    positions = points.chunk(0, len(points))
    return (
        positions
        if np.isfinite(positions).all()
        else np.where(np.isinf(positions), np.nan, positions)
    )


def fingerprint(datasets: Sequence[Any]) -> list[tuple[int, ...]]:
    """Equal for blocks with the same points and cells in the same order."""
    marks = []
    for dataset in datasets:
        parts = [positions_of(dataset)]
        if dataset.IsA("vtkUnstructuredGrid") and dataset.GetNumberOfCells():
            parts.append(_lists(dataset.GetCells())[1])
        elif dataset.IsA("vtkPolyData") and dataset.GetNumberOfPolys():
            parts.append(_lists(dataset.GetPolys())[1])
        sums = (zlib.crc32(np.ascontiguousarray(part).data) for part in parts)
        marks.append((dataset.GetNumberOfPoints(), dataset.GetNumberOfCells(), *sums))
    return marks


class CellShapes:
    """Cell i has the points corners[offsets[i]:offsets[i + 1]].

    Voxels and pixels become hexahedra and quadrilaterals. `sizes` are volumes or areas, in the
    model's unit.
    """

    def __init__(self, dataset: Any) -> None:
        self.offsets, self.corners = np.zeros(1, dtype=np.int64), np.empty(0, dtype=np.int64)
        self.dimensions, self.sizes = np.empty(0, dtype=np.int8), np.empty(0)
        self.types = np.empty(0, dtype=np.uint8)
        if not dataset.GetNumberOfCells():
            return
        grid = _unstructured(dataset)
        self.offsets, self.corners = _lists(grid.GetCells())
        if len(self.corners) and not 0 <= self.corners.min() <= self.corners.max() < (
            dataset.GetNumberOfPoints()
        ):
            raise InputError("A cell uses a point that the mesh lacks. Is the file cut short?")
        self.types = cell_types(grid).copy()
        for kind, (general, order) in _UPRIGHT.items():
            starts = self.offsets[:-1][self.types == kind, None]
            self.corners[starts + np.arange(len(order))] = self.corners[starts + order]
            self.types[self.types == kind] = general
        self.dimensions = np.zeros(len(self.types), dtype=np.int8)
        self.sizes = np.zeros(len(self.types))
        cell, positions = model.vtkGenericCell(), positions_of(dataset)
        for kind in np.unique(self.types).tolist():
            cell.SetCellType(kind)
            if cell.GetCellType() != kind:
                raise InputError(f"The mesh has cells of type {kind}, which VTK cannot measure.")
            cells = np.flatnonzero(self.types == kind)
            self.dimensions[cells] = cell.GetCellDimension()
            if cell.GetCellDimension() > 1:
                self.sizes[cells] = self._measured(grid, kind, cells, positions)

    def corners_of(self, cells: Array) -> tuple[Array, Array]:
        """The point indices of these cells in turn, and how many each has."""
        counts = self.offsets[cells + 1] - self.offsets[cells]
        return self.corners[_runs(self.offsets[cells], counts)], counts

    def grid(self, dataset: Any, cells: Array, **point_arrays: Array) -> Any:
        """Only these cells of the block, as an unstructured grid that VTK handles at any angle."""
        grid = model.vtkUnstructuredGrid()
        if (self.types == model.VTK_POLYHEDRON).any():
            grid.CopyStructure(dataset)
        else:
            points, lists = vtkPoints(), model.vtkCellArray()
            points.SetData(numpy_to_vtk(positions_of(dataset), deep=True))
            lists.SetData(*(numpy_to_vtkIdTypeArray(a, True) for a in (self.offsets, self.corners)))
            grid.SetPoints(points)
            grid.SetCells(numpy_to_vtk(self.types, deep=True), lists)
        for name, values in point_arrays.items():
            meshes.attach(grid.GetPointData(), name, values, active=True)
        meshes.attach(grid.GetCellData(), "chosen", np.bincount(cells, minlength=len(self.types)))
        choose = vtkThreshold()
        choose.SetInputData(grid)
        choose.SetInputArrayToProcess(0, 0, 0, grid.FIELD_ASSOCIATION_CELLS, "chosen")
        choose.SetLowerThreshold(0.5)
        choose.Update()
        return choose.GetOutput()

    def _measured(self, grid: Any, kind: int, cells: Array, positions: Array) -> Array:
        """VTK's own filter gives a concave cell the size of its hull, and cuts warped faces."""
        if kind in SIMPLEX_AXES:
            return curved_sizes(grid, cells, self.types, self.offsets, self.corners, positions)
        if kind == model.VTK_POLYHEDRON:
            return _polyhedra(grid, cells, positions)
        sizes = []
        for some in np.array_split(cells, len(cells) // _POLYHEDRA_AT_ONCE + 1):
            if kind in FACES:
                faces = FACES[kind]
                owners = np.repeat(np.arange(len(some)), len(faces))
                lengths = np.tile([len(face) for face in faces], len(some))
                indices = self.corners[self.offsets[some, None] + np.concatenate(faces)].ravel()
                sizes.append(_enclosed(owners, lengths, indices, positions))
            elif kind in _POLYGONS:
                indices, counts = self.corners_of(some)
                sizes.append(row_norms(_polygons(positions[indices], counts)[1]))
            else:
                sizes.append(np.array([_by_simplices(grid.GetCell(n), positions) for n in some]))
        return np.concatenate(sizes)


def _lists(cells: Any) -> tuple[Array, Array]:
    """A vtkCellArray's offsets and items."""
    arrays = cells.GetOffsetsArray(), cells.GetConnectivityArray()
    offsets, items = (vtk_to_numpy(array).astype(np.int64) for array in arrays)
    return offsets, items


def _unstructured(dataset: Any) -> Any:
    if dataset.IsA("vtkUnstructuredGrid"):
        return dataset
    bare = dataset.NewInstance()
    bare.CopyStructure(dataset)
    for data in (bare.GetPointData(), bare.GetCellData()):
        data.Initialize()  # blanking is part of a grid's structure, and would drop cells
    convert = vtkAppendFilter()
    convert.SetOutputPointsPrecision(convert.DOUBLE_PRECISION)
    convert.AddInputData(bare)
    convert.Update()
    return convert.GetOutput()


def _by_simplices(cell: Any, positions: Array) -> float:
    """For the rare kinds: strips, quadratic polygons and convex point sets."""
    ids, axes = vtkIdList(), cell.GetCellDimension()
    cell.Triangulate(0, ids, vtkPoints())
    corners = positions[[ids.GetId(n) for n in range(ids.GetNumberOfIds())]]
    edges = np.diff(corners.reshape(-1, axes + 1, 3), axis=1)
    if axes == 3:
        return float(np.abs(np.linalg.det(edges)).sum() / 6)
    return float(row_norms(np.cross(edges[:, 0], edges[:, 1])).sum() / 2)


def _polyhedra(grid: Any, polyhedra: Array, positions: Array) -> Array:
    owners, starts, lengths, items = _faces(grid, polyhedra)
    sizes = np.zeros(len(polyhedra))
    for first in range(0, len(polyhedra), _POLYHEDRA_AT_ONCE):
        part = slice(*np.searchsorted(owners, [first, first + _POLYHEDRA_AT_ONCE]))
        indices = items[_runs(starts[part], lengths[part])]
        volumes = _enclosed(owners[part] - first, lengths[part], indices, positions)
        sizes[first : first + len(volumes)] = volumes
    return sizes


def _runs(starts: Array, lengths: Array) -> Array:
    """start, start + 1, ... for each run in turn."""
    return np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())


def _faces(grid: Any, polyhedra: Array) -> tuple[Array, Array, Array, Array]:
    """Each face's polyhedron (ascending), and its start and length in a list of point indices."""
    if hasattr(grid, "GetPolyhedronFaces"):
        offsets, items = _lists(grid.GetPolyhedronFaces())
        bounds, face_ids = _lists(grid.GetPolyhedronFaceLocations())
        counts = np.diff(bounds)[polyhedra]
        faces = face_ids[_runs(bounds[polyhedra], counts)]
        owners = np.repeat(np.arange(len(polyhedra)), counts)
        return owners, offsets[faces], np.diff(offsets)[faces], items
    # Before VTK 9.4, one stream: the number of faces, then each face's length and points.
    items = vtk_to_numpy(grid.GetFaces())
    cursors = vtk_to_numpy(grid.GetFaceLocations())[polyhedra] + 1
    counts = items[cursors - 1]
    firsts, starts = np.cumsum(counts) - counts, np.empty(counts.sum(), dtype=np.int64)
    for face in range(counts.max()):
        active = counts > face
        starts[firsts[active] + face] = cursors[active] + 1
        cursors[active] += items[cursors[active]] + 1
    return np.repeat(np.arange(len(polyhedra)), counts), starts, items[starts - 1], items


def _polygons(corners: Array, lengths: Array) -> tuple[Array, Array, Array]:
    """Each one's middle and vector area, and the index of the corner that follows each corner."""
    firsts = np.cumsum(lengths) - lengths
    middles = np.add.reduceat(corners, firsts) / lengths[:, None]
    spokes = corners - np.repeat(middles, lengths, axis=0)
    following = np.arange(len(corners)) + 1
    following[firsts + lengths - 1] = firsts
    return middles, np.add.reduceat(np.cross(spokes, spokes[following]), firsts) / 2, following


def _enclosed(owners: Array, lengths: Array, indices: Array, positions: Array) -> Array:
    """The volumes of polyhedra, as pyramids on their faces, whose corners are listed in turn."""
    firsts = np.cumsum(lengths) - lengths
    middles, areas, following = _polygons(positions[indices], lengths)

    def by_cell(values: Array) -> Array:
        return np.add.reduceat(values, np.searchsorted(owners, np.arange(owners[-1] + 1)))

    apexes = by_cell(middles) / np.bincount(owners)[:, None]
    pyramids = np.einsum("ij,ij->i", areas, middles - apexes[owners]) / 3
    # Some writers wind faces either way, and then the pyramids' signs mean nothing. Wound alike,
    # they run along each edge once each way, so any odd function of an edge's ends sums to 0.
    sines, cosines = np.sin(indices), np.cos(0.618 * indices)
    edges = sines * cosines[following] - sines[following] * cosines
    alike = np.abs(by_cell(np.add.reduceat(edges, firsts))) < 1e-9
    return np.where(alike, np.abs(by_cell(pyramids)), by_cell(np.abs(pyramids)))
