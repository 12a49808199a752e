"""What every reader gives, a list of names and meshes, and the ways to make and move one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet, vtkMultiBlockDataSet
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from pv_jetfire.errors import InputError
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import Array

NamedMeshes = list[tuple[str, Any]]


def parse_vertices(rows: Sequence[str]) -> Array:
    """(N, 3) from lines that each start with three numbers, with decimal points or commas."""
    values = np.empty((len(rows), 3))
    for index, row in enumerate(rows):
        try:
            x, y, z = row.replace(",", ".").split()[:3]
            values[index] = float(x), float(y), float(z)
        except ValueError:
            raise InputError(f"the vertex {row.strip()[:60]!r} is not three numbers.") from None
    return values


def polygons(vertices: Array, corners: list[int], ends: list[int]) -> Any:
    """Polydata from each face's vertex indices in turn, and where each face ends, from 0."""
    used, ids = np.unique(corners, return_inverse=True)
    if used[0] < 0 or used[-1] >= len(vertices):
        raise InputError(f"a face uses a vertex that is not among its {len(vertices):,}.")
    mesh = meshes.surface(vertices[used], np.empty((0, 3), dtype=int))
    lists = (np.array(values, dtype=np.int64) for values in (ends, ids))
    mesh.GetPolys().SetData(*(numpy_to_vtkIdTypeArray(values, deep=True) for values in lists))
    return mesh


def as_blocks(parts: NamedMeshes) -> Any:
    tree = vtkMultiBlockDataSet()
    for index, (name, mesh) in enumerate(parts):
        tree.SetBlock(index, mesh)
        if name:
            tree.GetMetaData(index).Set(vtkCompositeDataSet.NAME(), name)
    return tree


def named_leaves(data: Any) -> NamedMeshes:
    """The partitions of a block are joined, since they are one part."""
    blocks: dict[Any, list[Any]] = {}
    for place, names, dataset in meshes.blocks_of(data):
        blocks.setdefault((place, "/".join(names)), []).append(dataset)
    return [
        (name, found[0] if len(found) == 1 else _joined(found))
        for (_, name), found in blocks.items()
    ]


def _joined(datasets: list[Any]) -> Any:
    append = vtkAppendFilter()
    append.SetOutputPointsPrecision(append.DOUBLE_PRECISION)
    for dataset in datasets:
        append.AddInputData(dataset)
    append.Update()
    return append.GetOutput()


def placed(mesh: Any, own: ModelFrame, model: ModelFrame, offset: Array) -> Any:
    """The mesh in the model's frame, and then moved by `offset`, which is in that frame."""
    if own == model and not offset.any():
        return mesh
    moved = meshes.clone(mesh) if mesh.IsA("vtkPointSet") else _joined([mesh])
    points = vtkPoints()
    coordinates = model.to_model(own.to_world(meshes.coordinates(moved))) + offset
    points.SetData(numpy_to_vtk(coordinates, deep=True))
    moved.SetPoints(points)
    for data in (moved.GetPointData(), moved.GetCellData()):
        if (normals := data.GetNormals()) is not None:
            turned = own.turn_to_world(vtk_to_numpy(normals)) @ model.rotation
            array = numpy_to_vtk(turned, deep=True)
            array.SetName(normals.GetName())
            data.SetNormals(array)
    return moved
