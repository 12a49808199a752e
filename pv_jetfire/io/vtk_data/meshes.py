"""Datasets to arrays and back, for every kind of mesh and block tree."""

from __future__ import annotations

import contextlib
import contextvars
from collections.abc import Iterator
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData

from pv_jetfire.errors import InputError
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.geometry.points import GridPoints, ListedPoints, Points
from pv_jetfire.physics.vectors import Array

_attached: contextvars.ContextVar[set[tuple[str, str]]] = contextvars.ContextVar("attached")


def _positions(tree: Any) -> Iterator[Any]:
    """The tree's iterator, at each leaf in turn."""
    iterator = tree.NewIterator()
    iterator.InitTraversal()
    while not iterator.IsDoneWithTraversal():
        yield iterator
        iterator.GoToNextItem()


def nodes(data: Any) -> list[Any]:
    """The object itself and, if it is a tree, its leaves."""
    if data is None:
        return []
    if not data.IsA("vtkCompositeDataSet"):
        return [data]
    return [data, *(position.GetCurrentDataObject() for position in _positions(data))]


def datasets(data: Any, port: str = "Input") -> list[Any]:
    """Every mesh in a dataset or a tree."""
    found = [node for node in nodes(data) if not node.IsA("vtkCompositeDataSet")]
    for node in found:
        if node.IsA("vtkHyperTreeGrid") or (node is data and not node.IsA("vtkDataSet")):
            raise InputError(
                f"{port} holds a {node.GetClassName()}, but must be a mesh with points. Convert it "
                "first, as Table To Points or Hyper Tree Grid To Unstructured Grid do."
            )
    return [node for node in found if node.IsA("vtkDataSet")]


def blocks_of(data: Any, place: Any = (), names: Any = ()) -> Iterator[tuple[Any, Any, Any]]:
    """Each dataset with its block's place and names. Partitions of a block share these."""
    if data is not None and data.IsA("vtkMultiBlockDataSet"):
        children = [data.GetBlock(index) for index in range(data.GetNumberOfBlocks())]
    elif data is not None and data.IsA("vtkPartitionedDataSetCollection"):
        count = data.GetNumberOfPartitionedDataSets()
        children = [data.GetPartitionedDataSet(index) for index in range(count)]
    else:
        leaves = [node for node in nodes(data) if node.IsA("vtkDataSet")]
        yield from ((place, names, leaf) for leaf in leaves)
        return
    for index, child in enumerate(children):
        name = data.HasMetaData(index) and data.GetMetaData(index).Get(data.NAME())
        if isinstance(name, bytes):  # not UTF-8
            name = name.decode("cp1252", errors="replace")
        yield from blocks_of(child, (*place, index), (*names, name) if name else names)


def clone(data: Any) -> Any:
    """A copy that shares the arrays, yet can be given new ones. A tree's own copy shares leaves."""
    copy = data.NewInstance()
    if not data.IsA("vtkCompositeDataSet"):
        copy.ShallowCopy(data)
        return copy
    copy.CopyStructure(data)
    copy.GetFieldData().ShallowCopy(data.GetFieldData())
    for position in _positions(data):
        copy.SetDataSet(position, clone(position.GetCurrentDataObject()))
    return copy


def reframed(data: Any, own: ModelFrame, wanted: ModelFrame) -> Any:
    """With its points in another frame, and its arrays' values as they were."""
    if own == wanted:
        return data
    from vtkmodules.vtkCommonTransforms import vtkTransform
    from vtkmodules.vtkFiltersGeneral import vtkTransformFilter

    matrix, transform = np.eye(4), vtkTransform()
    matrix[:3, :3] = np.linalg.solve(wanted.matrix, own.matrix)
    transform.SetMatrix(matrix.ravel())
    source = clone(data)
    for dataset in datasets(source):  # or VTK would scale a velocity with the lengths
        dataset.GetPointData().SetActiveVectors(None)
        dataset.GetCellData().SetActiveVectors(None)
    moving = vtkTransformFilter()
    moving.SetTransform(transform)
    moving.SetInputDataObject(source)
    moving.Update()
    return moving.GetOutputDataObject(0)


def coordinates(dataset: Any) -> Array:
    """(N, 3) as stored, without a copy, for a dataset that lists its points."""
    if not dataset.GetNumberOfPoints():
        return np.empty((0, 3))
    return vtk_to_numpy(dataset.GetPoints().GetData())


def axes_of(grid: Any) -> list[Array]:
    """The x, y and z of a rectilinear grid's planes, as stored."""
    stored = (grid.GetXCoordinates(), grid.GetYCoordinates(), grid.GetZCoordinates())
    return [vtk_to_numpy(axis) for axis in stored]


def points_of(dataset: Any, frame: ModelFrame) -> Points:
    """In the world's frame. A grid's are made as they are asked for."""
    if dataset.IsA("vtkPointSet") or not dataset.GetNumberOfPoints():
        return ListedPoints(coordinates(dataset), None if frame.is_world else frame.matrix)
    if dataset.IsA("vtkImageData"):
        extent = np.reshape(dataset.GetExtent(), (3, 2))
        axes = [np.arange(first, last + 1.0) for first, last in extent]
        steps = np.reshape(dataset.GetDirectionMatrix().GetData(), (3, 3)) * dataset.GetSpacing()
        return GridPoints(axes, frame.to_world(dataset.GetOrigin()), frame.matrix @ steps)
    if dataset.IsA("vtkRectilinearGrid"):
        axes = [axis.astype(float) for axis in axes_of(dataset)]
        return GridPoints(axes, np.zeros(3), frame.matrix)
    listed = [dataset.GetPoint(index) for index in range(dataset.GetNumberOfPoints())]
    return ListedPoints(np.array(listed), frame.matrix)


def bounds_of(dataset: Any) -> Array:
    """(2, 3): the least and greatest corner of a dataset that has points."""
    if dataset.IsA("vtkPointSet"):
        # VTK keeps the bounds that it found, even once the points are written through numpy.
        points = vtkPoints()
        points.SetData(numpy_to_vtk(coordinates(dataset)))
        return np.reshape(points.GetBounds(), (3, 2)).T
    return np.reshape(dataset.GetBounds(), (3, 2)).T


def longest_side(meshes: list[Any]) -> float:
    """Of the box around them all, in their own unit; 0 if they are empty."""
    bounds = np.array([bounds_of(mesh) for mesh in meshes if mesh.GetNumberOfPoints()])
    if not len(bounds):
        return 0.0
    sides = bounds[:, 1].max(axis=0) - bounds[:, 0].min(axis=0)
    return float(sides[np.isfinite(sides)].max(initial=0))


def attach(attributes: Any, name: str, values: Array, active: bool = False) -> None:
    """Add an array to point, cell, row or field data. ParaView colours by the active one."""
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=not len(values))
    array.SetName(name)
    _add(attributes, array)
    if active:
        attributes.SetActiveScalars(name)


def attach_text(data: Any, name: str, text: str) -> None:
    array = vtkStringArray()
    array.SetName(name)
    array.InsertNextValue(text)
    _add(data.GetFieldData(), array)


def _add(attributes: Any, array: Any) -> None:
    attributes.AddArray(array)
    _attached.get(set()).add((attributes.GetClassName(), array.GetName()))


@contextlib.contextmanager
def noting_attached() -> Iterator[set[tuple[str, str]]]:
    """Gives a set that gets the holder's class and the name of each array attached meanwhile."""
    token = _attached.set(set())
    try:
        yield _attached.get()
    finally:
        _attached.reset(token)


def text_of(data: Any, name: str) -> str | None:
    """What `attach_text` put in the field data."""
    fields = data.GetFieldData()
    array = fields.GetAbstractArray(name) if fields is not None else None
    if array is None or not array.IsA("vtkStringArray") or not array.GetNumberOfValues():
        return None
    return array.GetValue(0)


def surface(vertices: Array, triangles: Array) -> Any:
    """Polydata from (N, 3) vertices and (M, 3) indices."""
    points, cells, result = vtkPoints(), vtkCellArray(), vtkPolyData()
    points.SetData(numpy_to_vtk(np.ascontiguousarray(vertices, dtype=float), deep=True))
    offsets = np.arange(0, triangles.size + 1, 3, dtype=np.int64)
    corners = np.ascontiguousarray(triangles, dtype=np.int64).ravel()
    cells.SetData(*(numpy_to_vtkIdTypeArray(ids, deep=True) for ids in (offsets, corners)))
    result.SetPoints(points)
    result.SetPolys(cells)
    return result


def slim(mesh: Any) -> None:
    """Store polydata's cells in less memory. Each empty list of cells takes 3 kB too."""
    if not mesh.IsA("vtkPolyData"):
        return
    for kind in ("Verts", "Lines", "Polys", "Strips"):
        cells = getattr(mesh, f"Get{kind}")()
        if not cells.GetNumberOfCells():
            getattr(mesh, f"Set{kind}")(None)
        elif cells.CanConvertTo32BitStorage():
            cells.ConvertTo32BitStorage()


def triangle_corners(triangulated: Any) -> Array:
    """(M, 3) point indices of polydata that holds only triangles."""
    if not triangulated.GetNumberOfPolys():
        return np.empty((0, 3), dtype=np.int64)
    return vtk_to_numpy(triangulated.GetPolys().GetConnectivityArray()).reshape(-1, 3)


def attach_smooth_normals(polydata: Any) -> None:
    """For display; VTK's own filter would turn the points into float32."""
    vertices, triangles = coordinates(polydata), triangle_corners(polydata)
    first, second, third = (vertices[triangles[:, corner]] for corner in range(3))
    normals = np.zeros_like(vertices)
    np.add.at(normals, triangles, np.cross(second - first, third - first)[:, None, :])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    attach(polydata.GetPointData(), "Normals", normals.astype(np.float32))
    polydata.GetPointData().SetActiveNormals("Normals")
