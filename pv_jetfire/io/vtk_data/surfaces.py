"""Any mesh's surface as triangles."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkGenericCell, vtkPolyData
from vtkmodules.vtkFiltersCore import vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from pv_jetfire.geometry import mesh_topology, polygons
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.cell_types import cell_types
from pv_jetfire.physics.vectors import Array

_NOT_OURS = 1 | 32  # the ghost flags of a cell that is another rank's, or hidden


def triangles_of(dataset: Any) -> tuple[Array, Array]:
    """(M, 3) indices into the dataset's own points, and the cell that each triangle is from.

    A volume mesh gives its outer faces; lines and vertices give nothing.
    """
    if _holds_triangles_alone(dataset):  # VTK's filters would cost more than a small part's rays
        corners = meshes.triangle_corners(dataset)
        return corners.astype(np.int64), np.arange(len(corners))
    return _triangulated(_outer_faces(dataset))


def _holds_triangles_alone(dataset: Any) -> bool:
    if not dataset.IsA("vtkPolyData") or dataset.GetNumberOfCells() != dataset.GetNumberOfPolys():
        return False
    return bool(dataset.GetNumberOfPolys()) and dataset.GetPolys().IsHomogeneous() == 3


def _outer_faces(dataset: Any) -> Any:
    """Polydata whose arrays `point` and `cell` lead back to the dataset."""
    if not dataset.GetNumberOfCells():
        return vtkPolyData()
    bare = dataset.NewInstance()
    bare.CopyStructure(dataset)
    meshes.attach(bare.GetPointData(), "point", np.arange(dataset.GetNumberOfPoints()))
    meshes.attach(bare.GetCellData(), "cell", np.arange(dataset.GetNumberOfCells()))
    outer = vtkDataSetSurfaceFilter()
    outer.SetInputData(bare)
    outer.SetNonlinearSubdivisionLevel(0)
    outer.Update()
    return outer.GetOutput()


def _triangulated_by_vtk(faces: Any) -> tuple[Array, Array]:
    triangulate = vtkTriangleFilter()
    triangulate.SetInputData(faces)
    triangulate.PassLinesOff()
    triangulate.PassVertsOff()
    triangulate.Update()
    result = triangulate.GetOutput()
    if not result.GetNumberOfPolys():
        return np.empty((0, 3), dtype=np.int64), np.empty(0, dtype=np.int64)
    points = vtk_to_numpy(result.GetPointData().GetArray("point"))
    cells = vtk_to_numpy(result.GetCellData().GetArray("cell")).copy()
    return points[meshes.triangle_corners(result)], cells


def _triangulated(faces: Any) -> tuple[Array, Array]:
    """Past four corners a polygon may have a bridged hole, of which VTK loses a part."""
    if not faces.GetNumberOfPolys() or faces.GetPolys().GetMaxCellSize() <= 4:
        return _triangulated_by_vtk(faces)
    sizes = np.diff(vtk_to_numpy(faces.GetPolys().GetOffsetsArray()))
    corners = vtk_to_numpy(faces.GetPolys().GetConnectivityArray())
    found, owners = polygons.triangulate(meshes.coordinates(faces), corners, sizes)
    points = vtk_to_numpy(faces.GetPointData().GetArray("point"))
    first = faces.GetNumberOfVerts() + faces.GetNumberOfLines()
    all_cells = vtk_to_numpy(faces.GetCellData().GetArray("cell"))
    triangles, cells = points[found], all_cells[first + owners]
    if not faces.GetNumberOfStrips():
        return triangles, cells
    lengths = np.diff(vtk_to_numpy(faces.GetStrips().GetOffsetsArray()))
    along = vtk_to_numpy(faces.GetStrips().GetConnectivityArray())
    strips = points[polygons.strip_triangles(along, lengths)]
    of_strips = np.repeat(all_cells[-len(lengths) :], np.maximum(lengths - 2, 0))
    return np.concatenate([triangles, strips]), np.concatenate([cells, of_strips])


@dataclasses.dataclass(frozen=True, eq=False)
class Surface:
    """One dataset's triangles in the world's frame, without ghosts."""

    vertices: Array  # (V, 3), m; they may be the dataset's own, so copy them to keep or change them
    triangles: Array  # (T, 3), into `vertices`
    points: Array  # (V,), the dataset's point for each vertex
    cells: Array  # (T,), the dataset's cell for each triangle
    of_volume: bool

    def bare(self) -> Surface:
        """In a third of the memory, with no way back to the dataset."""
        none = np.empty(0, dtype=int)
        return Surface(self.vertices, self.triangles.astype(np.int32), none, none, self.of_volume)


def surface_of(dataset: Any, frame: ModelFrame) -> Surface:
    if _holds_triangles_alone(dataset):
        of_volume, (triangles, cells) = False, triangles_of(dataset)
    else:
        faces = _outer_faces(dataset)
        of_volume = bool(faces.GetNumberOfPolys()) and _is_volume(dataset)
        triangles, cells = _fans(faces) if of_volume else _triangulated(faces)
    used = np.zeros(dataset.GetNumberOfPoints(), dtype=bool)
    used[triangles] = True
    ghosts = dataset.GetCellData().GetArray("vtkGhostType")
    if ghosts is not None:
        ours = vtk_to_numpy(ghosts)[cells] & _NOT_OURS == 0
        triangles, cells = triangles[ours], cells[ours]
    points, stored = np.flatnonzero(used), meshes.points_of(dataset, frame)
    if len(points) == len(used):
        return Surface(stored.chunk(0, len(used)), triangles, points, cells, of_volume)
    triangles = np.searchsorted(points, triangles)
    return Surface(stored.take(points), triangles, points, cells, of_volume)


def _is_volume(dataset: Any) -> bool:
    """Whether all its cells are solid."""
    if dataset.IsA("vtkPolyData"):
        return False
    if not dataset.IsA("vtkUnstructuredGrid"):
        return not hasattr(dataset, "GetDataDimension") or dataset.GetDataDimension() == 3
    kinds = np.flatnonzero(np.bincount(cell_types(dataset)))
    return all(_dimension(int(kind)) == 3 for kind in kinds)


def _dimension(cell_type: int) -> int:
    cell = vtkGenericCell()
    cell.SetCellType(cell_type)
    return cell.GetCellDimension()


def _fans(faces: Any) -> tuple[Array, Array]:
    """Each face as a fan from its lowest corner, so that both its cells would cut it alike."""
    offsets = vtk_to_numpy(faces.GetPolys().GetOffsetsArray()).astype(np.int64)
    corners = vtk_to_numpy(faces.GetPolys().GetConnectivityArray())
    sizes = np.diff(offsets)
    x, y, z = meshes.coordinates(faces)[corners].T
    lowest = np.lexsort((z, y, x, np.repeat(np.arange(len(sizes)), sizes)))[offsets[:-1]]
    counts = np.maximum(sizes - 2, 0)
    owners = np.repeat(np.arange(len(sizes)), counts)
    steps = mesh_topology.spans(np.ones_like(counts), counts)[:, None] * [0, 1, 1] + [0, 0, 1]
    starts = offsets[owners, None]
    fans = corners[starts + (lowest[owners, None] - starts + steps) % sizes[owners, None]]
    cells = vtk_to_numpy(faces.GetCellData().GetArray("cell"))[-len(sizes) :]
    return vtk_to_numpy(faces.GetPointData().GetArray("point"))[fans], cells[owners]


def joined(surfaces: Sequence[Surface]) -> tuple[Array, Array, Array]:
    """All vertices, all triangles, and which triangles are on the outside.

    Where a volume is cut into blocks or ranks, each cut shows as two faces, back to back.
    """
    starts = np.cumsum([0, *(len(one.vertices) for one in surfaces)])
    vertices = np.concatenate([np.empty((0, 3)), *(one.vertices for one in surfaces)])
    shifted = (one.triangles + start for one, start in zip(surfaces, starts.tolist()))
    triangles = np.concatenate([np.empty((0, 3), dtype=np.int32), *shifted])
    outside = np.ones(len(triangles), dtype=bool)
    if sum(one.of_volume for one in surfaces):
        flags = np.repeat([s.of_volume for s in surfaces], [len(s.triangles) for s in surfaces])
        welded = mesh_topology.weld(vertices)[1][triangles[flags]]
        _, kinds = mesh_topology.distinct_rows(np.sort(welded, axis=1))
        windings = np.sign(welded[:, [1, 2, 0]] - welded).prod(axis=1)
        outside[flags] = np.bincount(kinds, windings)[kinds] != 0
    return vertices, triangles, outside
