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
from pv_jetfire.io.meshes.hierarchy import PART_LEVEL, Block, grouped
from pv_jetfire.io.meshes.isolated.runner import read_ifc, read_step
from pv_jetfire.io.meshes.named_meshes import leaves, merged
from pv_jetfire.io.meshes.obj import read_obj
from pv_jetfire.io.meshes.ply import read_ply
from pv_jetfire.io.meshes.rvm.reader import read_rvm
from pv_jetfire.io.meshes.stl import read_stl


@dataclasses.dataclass(frozen=True)
class MeshFormat:
    # Takes the unzipped file, and the file that was named, beside which any others lie.
    read: Callable[[Path, Path], list[Block]]
    # The length_unit and up_axis of what `read` gives, where the format settles them.
    convention: dict[str, str] = dataclasses.field(default_factory=dict)
    own_unit: bool = False  # each file declares it, so that nobody may state another
    of_plant: bool = False  # its names are a plant's tags, and its groups the plant's own

    def frame(self, otherwise: ModelFrame) -> ModelFrame:
        return dataclasses.replace(otherwise, **self.convention)


def _read_vtk(plain: Path, named: Path) -> list[Block]:
    with vtk_files.on_one_rank():
        reader = vtk_files.open_reader(plain, stem_and_ending(named)[1])
        return leaves(vtk_files.output_at(reader))


def _read_fds(plain: Path, named: Path) -> list[Block]:
    result = FDSResult(plain)
    for message in result.warnings:
        warn(message)
    return leaves(result.read(result.times[-1]))


_WORLD = {"length_unit": "m", "up_axis": "Z"}
_STEP = MeshFormat(lambda plain, _: read_step(plain), {"length_unit": "m"}, own_unit=True)
_RVM = MeshFormat(lambda plain, _: read_rvm(plain), _WORLD, own_unit=True, of_plant=True)
_GLTF = MeshFormat(
    lambda plain, named: read_gltf(plain, named.parent), {"length_unit": "m", "up_axis": "Y"}
)
FORMATS = {
    ".stl": MeshFormat(lambda plain, _: read_stl(plain)),
    ".obj": MeshFormat(lambda plain, _: read_obj(plain)),
    ".ply": MeshFormat(lambda plain, _: read_ply(plain)),
    **dict.fromkeys((".stp", ".step"), _STEP),
    **dict.fromkeys((".gltf", ".glb"), _GLTF),
    **dict.fromkeys((".rvm", ".rev"), _RVM),
    ".ifc": MeshFormat(lambda plain, _: read_ifc(plain), _WORLD, own_unit=True, of_plant=True),
    **dict.fromkeys(vtk_files.ENDINGS, MeshFormat(_read_vtk)),
    ".smv": MeshFormat(_read_fds),
}


def format_of(path: Path) -> MeshFormat:
    """By the ending of its name."""
    found = FORMATS.get(stem_and_ending(path)[1])
    if found is None:
        raise InputError(f"{path}: its name must end in one of {', '.join(FORMATS)}, or .gz too.")
    return found


def read_blocks(path: Path, part_level: str | int = PART_LEVEL.default) -> list[Block]:
    """The parts that have cells, in the file's own axes and at its last time.

    A lone part loses its name where that is often the exporter's.
    """
    kind, level = format_of(path), PART_LEVEL.check(part_level)
    with opened_plain(path, may_be_empty=stem_and_ending(path)[1] == ".foam") as plain:
        blocks = [block for block in kind.read(plain, path) if block.mesh.GetNumberOfCells()]
        if not blocks:
            raise InputError("it holds no cells: it is empty or cut short.")
    if len(blocks) == 1 and not kind.of_plant:
        return [Block("", blocks[0].mesh)]
    if level == "item":
        return blocks
    return [block._replace(mesh=merged(found)) for block, found in grouped(blocks, level)]
