"""The reader of each kind of geometry file, for Parts Reader, studies and Python alike."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from pathlib import Path

from pv_jetfire.errors import InputError, warn
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io import vtk_files
from pv_jetfire.io.cfd.fds import FDSResult
from pv_jetfire.io.files import opened_plain, stem_and_ending
from pv_jetfire.io.meshes.gltf import read_gltf
from pv_jetfire.io.meshes.named_meshes import NamedMeshes, named_leaves
from pv_jetfire.io.meshes.obj import read_obj
from pv_jetfire.io.meshes.ply import read_ply
from pv_jetfire.io.meshes.step import read_step
from pv_jetfire.io.meshes.stl import read_stl


@dataclasses.dataclass(frozen=True)
class MeshFormat:
    # Takes the unzipped file, and the file that was named, beside which any others lie.
    read: Callable[[Path, Path], NamedMeshes]
    # The length_unit and up_axis of what `read` gives, where the format settles them.
    convention: dict[str, str] = dataclasses.field(default_factory=dict)

    def frame(self, otherwise: ModelFrame) -> ModelFrame:
        return dataclasses.replace(otherwise, **self.convention)


def _read_vtk(plain: Path, named: Path) -> NamedMeshes:
    with vtk_files.on_one_rank():
        reader = vtk_files.open_reader(plain, stem_and_ending(named)[1])
        return named_leaves(vtk_files.read_at(reader))


def _read_fds(plain: Path, named: Path) -> NamedMeshes:
    result = FDSResult(plain)
    for message in result.warnings:
        warn(message)
    return named_leaves(result.read(result.times[-1]))


STEP = MeshFormat(lambda plain, _: read_step(plain), {"length_unit": "m"})
_GLTF = MeshFormat(
    lambda plain, named: read_gltf(plain, named.parent), {"length_unit": "m", "up_axis": "Y"}
)
FORMATS = {
    ".stl": MeshFormat(lambda plain, _: read_stl(plain)),
    ".obj": MeshFormat(lambda plain, _: read_obj(plain)),
    ".ply": MeshFormat(lambda plain, _: read_ply(plain)),
    **dict.fromkeys((".stp", ".step"), STEP),
    **dict.fromkeys((".gltf", ".glb"), _GLTF),
    **dict.fromkeys(vtk_files.ENDINGS, MeshFormat(_read_vtk)),
    ".smv": MeshFormat(_read_fds),
}


def format_of(path: Path) -> MeshFormat:
    """By the ending of its name."""
    found = FORMATS.get(stem_and_ending(path)[1])
    if found is None:
        raise InputError(f"{path}: its name must end in one of {', '.join(FORMATS)}, or .gz too.")
    return found


def read_meshes(path: Path) -> NamedMeshes:
    """The parts that have cells, in the file's own axes and at its last time.

    A lone part loses its name, which is often the exporter's.
    """
    read = format_of(path).read
    with opened_plain(path, may_be_empty=stem_and_ending(path)[1] == ".foam") as plain:
        parts = [(name, mesh) for name, mesh in read(plain, path) if mesh.GetNumberOfCells()]
        if not parts:
            raise InputError("it holds no cells: it is empty or cut short.")
    return parts if len(parts) > 1 else [("", parts[0][1])]
