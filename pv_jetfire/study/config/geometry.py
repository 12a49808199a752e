"""What a study asks of a geometry file: a known unit and axes, and sound coordinates."""

from __future__ import annotations

import dataclasses
from pathlib import Path

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.meshes.hierarchy import PART_LEVEL, Block
from pv_jetfire.io.meshes.registry import format_of, read_blocks
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.runtime import memory


def file_frame(path: Path, study: ModelFrame, stated: dict[str, str]) -> ModelFrame:
    """What the study states of a file, else what its format does, else the study's own."""
    kind = format_of(path)
    if kind.own_unit and "length_unit" in stated:
        raise InputError("A STEP, IFC or RVM file declares its own unit, so leave length_unit out.")
    return dataclasses.replace(kind.frame(study), **stated)


def read_parts(path: Path, part_level: str | int = PART_LEVEL.default) -> list[Block]:
    """As the file has them. A lone part has no name."""
    parts = read_blocks(path, part_level)
    for name, mesh, *_ in parts:
        # A wall with a broken corner would cast no shadow, and nothing would show it.
        if mesh.IsA("vtkPointSet") and not np.isfinite(meshes.coordinates(mesh)).all():
            raise InputError(f"{path}: {name or 'it'} has coordinates that are not numbers (NaN).")
        meshes.slim(mesh)
    memory.give_back()
    return parts
