"""A geometry file of any kind as named meshes in the study's own unit and axes."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from pv_jetfire.errors import InputError
from pv_jetfire.filters.equipment import part_files
from pv_jetfire.filters.equipment.part_files import NamedMeshes, opened_plain, split_name
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io import vtk_files
from pv_jetfire.io.meshes.gltf import read_gltf
from pv_jetfire.io.meshes.ply import read_ply
from pv_jetfire.io.meshes.step import read_step
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import Array
from pv_jetfire.study.config import result_files

_STEP, _GLTF = (".stp", ".step"), (".gltf", ".glb")
_READERS = {**part_files.READERS, ".ply": read_ply, **dict.fromkeys(_STEP, read_step)}
_ENDINGS = (*_READERS, *_GLTF, *result_files.ENDINGS)


def file_frame(path: Path, study: ModelFrame, stated: dict[str, str]) -> ModelFrame:
    """What the study states of a file, else what its format does, else the study's own."""
    ending = split_name(path)[1]
    if ending in _STEP and "length_unit" in stated:
        raise InputError("A STEP file declares its own unit, so leave length_unit out.")
    usual = {
        "length_unit": "m" if ending in _STEP + _GLTF else study.length_unit,
        "up_axis": "Y" if ending in _GLTF else study.up_axis,
    }
    return ModelFrame(**{**usual, **stated})


def read_geometry(path: Path) -> NamedMeshes:
    """As the file has them. A lone part has no name."""
    ending = result_files.stem_and_ending(path)[1]
    if ending not in _ENDINGS:
        raise InputError(f"{path}: its name must end in one of {', '.join(_ENDINGS)}, or .gz too.")
    with opened_plain(path, may_be_empty=ending == ".foam") as plain:
        if ending in _GLTF:
            parts = read_gltf(plain, path.parent)
        elif ending in _READERS:
            parts = _READERS[ending](plain)
        else:
            parts = named_leaves(vtk_files.read_at(result_files.open_reader(plain, ending)))
        parts = part_files.with_cells(parts)
        for name, mesh in parts:
            # A wall with a broken corner would cast no shadow, and nothing would show it.
            if mesh.IsA("vtkPointSet") and not np.isfinite(meshes.coordinates(mesh)).all():
                raise InputError(f"{name or 'it'} has coordinates that are not numbers (NaN).")
    return parts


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


def placed(mesh: Any, own: ModelFrame, study: ModelFrame, offset: Array) -> Any:
    """The mesh in the study's frame, and then moved by `offset`, which is in that frame."""
    if own == study and not offset.any():
        return mesh
    moved = meshes.clone(mesh) if mesh.IsA("vtkPointSet") else _joined([mesh])
    points = vtkPoints()
    coordinates = study.to_model(own.to_world(meshes.coordinates(moved))) + offset
    points.SetData(numpy_to_vtk(coordinates, deep=True))
    moved.SetPoints(points)
    for data in (moved.GetPointData(), moved.GetCellData()):
        if (normals := data.GetNormals()) is not None:
            turned = own.turn_to_world(vtk_to_numpy(normals)) @ study.rotation
            array = numpy_to_vtk(turned, deep=True)
            array.SetName(normals.GetName())
            data.SetNormals(array)
    return moved
