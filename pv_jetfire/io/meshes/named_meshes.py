"""Lists of named meshes, and the ways to make, join and move a mesh."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet, vtkMultiBlockDataSet
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkAppendPolyData

from pv_jetfire.errors import InputError
from pv_jetfire.geometry.mesh_topology import distinct_rows
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.geometry.polygons import triangulate
from pv_jetfire.io.meshes.hierarchy import Block
from pv_jetfire.io.meshes.size_limit import refuse_too_many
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


def polygons(vertices: Array, corners: Array, sizes: Array) -> Any:
    """Triangles, from each face's vertex indices in turn and how many each face has."""
    if corners.min() < 0 or corners.max() >= len(vertices):
        raise InputError(f"a face uses a vertex that is not among its {len(vertices):,}.")
    refuse_too_many(int(np.maximum(sizes - 2, 0).sum(dtype=np.int64)))
    return compacted(vertices, triangulate(vertices, corners, sizes)[0])


def used_only(vertices: Array, triangles: Array) -> tuple[Array, Array]:
    """The vertices that the triangles use, in their order, and the triangles among those."""
    if triangles.size < len(vertices):  # a small part of a large file
        ids, corners = np.unique(triangles.ravel(), return_inverse=True)
        return vertices[ids], corners.reshape(-1, 3)
    used = np.zeros(len(vertices), dtype=bool)
    used[triangles] = True
    if used.all():
        return vertices, triangles
    return vertices[used], (np.cumsum(used) - 1)[triangles]


def compacted(vertices: Array, triangles: Array) -> Any:
    """Polydata with only the vertices that the triangles use."""
    return meshes.surface(*used_only(vertices, triangles))


def shared(vertices: Array, triangles: Array) -> tuple[Array, Array]:
    """With vertices at the very same place made one."""
    firsts, places = distinct_rows((np.ascontiguousarray(vertices, float) + 0.0).view(np.int64))
    return vertices[firsts], places[triangles]


def stacked(pieces: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Several meshes' vertices and triangles as one's."""
    starts = np.cumsum([0, *(len(vertices) for vertices, _ in pieces)])
    shifted = (triangles + start for (_, triangles), start in zip(pieces, starts))
    return (
        np.concatenate([np.empty((0, 3)), *(vertices for vertices, _ in pieces)]),
        np.concatenate([np.empty((0, 3), dtype=np.int64), *shifted]),
    )


def instanced(vertices: Array, triangles: Array, matrices: Array) -> Any:
    """Polydata with a copy for each of (N, 3 or 4, 4) matrices. A mirrored one still faces out."""
    points = vertices @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
    corners = triangles + len(vertices) * np.arange(len(matrices))[:, None, None]
    mirrored = np.linalg.det(np.nan_to_num(matrices[:, :3, :3])) < 0
    corners[mirrored] = corners[mirrored, :, ::-1]
    return meshes.surface(points.reshape(-1, 3), corners.reshape(-1, 3))


def merged(datasets: list[Any]) -> Any:
    """One dataset, which is polydata if they all are."""
    if len(datasets) == 1:
        return datasets[0]
    return _joined(datasets, as_polydata=all(one.IsA("vtkPolyData") for one in datasets))


def as_tree(blocks: list[Block]) -> Any:
    """A block for each group, with its parts inside. A group's own mesh comes inside it too."""
    trees: dict[Any, Any] = {((), ()): vtkMultiBlockDataSet()}

    def add(parent: Any, name: str, child: Any) -> None:
        index = parent.GetNumberOfBlocks()
        parent.SetBlock(index, child)
        if name:
            parent.GetMetaData(index).Set(vtkCompositeDataSet.NAME(), name)

    groups = {(one.path[:-n], one.ids[:-n]) for one in blocks for n in range(1, len(one.path))}
    for block in blocks:
        parent = trees[(), ()]
        for depth, name in enumerate(block.path, 1):
            if (key := (block.path[:depth], block.ids[:depth])) in groups:
                if key not in trees:
                    trees[key] = vtkMultiBlockDataSet()
                    add(parent, name, trees[key])
                parent = trees[key]
        add(parent, block.name, block.mesh)
    return trees[(), ()]


def as_blocks(parts: NamedMeshes) -> Any:
    return as_tree([Block(name, mesh) for name, mesh in parts])


def leaves(data: Any) -> list[Block]:
    """The partitions of a block are joined, since they are one part."""
    blocks: dict[Any, list[Any]] = {}
    for place, names, dataset in meshes.blocks_of(data):
        blocks.setdefault((place, tuple(names)), []).append(dataset)
    return [
        Block("/".join(names), found[0] if len(found) == 1 else _joined(found), names)
        for (_, names), found in blocks.items()
    ]


def named_leaves(data: Any) -> NamedMeshes:
    return [(block.name, block.mesh) for block in leaves(data)]


def _joined(datasets: list[Any], as_polydata: bool = False) -> Any:
    append = vtkAppendPolyData() if as_polydata else vtkAppendFilter()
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
