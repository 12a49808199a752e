"""A geometry file as a source, with a block for each named part."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.filters.equipment.parts import numbered
from pv_jetfire.filters.pipeline.base import Algorithm, Output, Request
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.files import stem_and_ending
from pv_jetfire.io.meshes.hierarchy import PART_LEVEL, Block
from pv_jetfire.io.meshes.named_meshes import as_tree, placed
from pv_jetfire.io.meshes.registry import FORMATS, format_of, read_blocks
from pv_jetfire.parameters import Choice, FilePath

_FILE = FilePath(
    "file_name",
    "",
    "The RVM, IFC, STEP, glTF, STL, OBJ, PLY or VTK file, or a CFD result.",
    group="File",
    extensions=(*(ending[1:] for ending in FORMATS), "gz"),
)
_BLOCKS = Choice(
    "blocks",
    "auto",
    "Whether the parts lie in their groups, or in one list. With auto, RVM and IFC are nested.",
    group="File",
    choices=("auto", "nested", "flat"),
)
_PARAVIEW_LACKS = ("rvm", "rev", "ifc", "stp", "step")
_ZIPPED = (*_PARAVIEW_LACKS, "stl", "obj", "ply", "gltf", "glb")


class PartsReader(Algorithm):
    """Reads a mesh or CAD file, gzipped or not, as a block for each named part. Unlike ParaView's
    own readers it keeps the names, and every digit of map coordinates. RVM, IFC and STEP come in
    metres, and glTF is turned from Y up to Z up. A file with several times gives its last."""

    label = "Parts Reader"
    outputs = (Output(data_type="vtkMultiBlockDataSet"),)
    parameters = (_FILE, PART_LEVEL, _BLOCKS)
    opens = "Plant models by part (Jet Fire)"
    # With two readers for one ending, File > Open would ask which at every file.
    opened_endings = (*_PARAVIEW_LACKS, *(f"{ending}.gz" for ending in _ZIPPED))
    has_times = False

    def compute(self, request: Request) -> Any:
        typed, world = request.values["file_name"], ModelFrame()
        path, rank, size = Path(typed), request.communicator.rank, request.communicator.size
        if stem_and_ending(path)[1] not in FORMATS:
            raise InputError(
                f"file_name (FileName) is {typed!r}, but must end in one of "
                f"{', '.join(FORMATS)}, or .gz too."
            )
        kind, layout = format_of(path), request.values["blocks"]
        own, parts = kind.frame(world), read_blocks(path, request.values["part_level"])
        for index, part in enumerate(parts):
            mesh = placed(part.mesh, own, world, np.zeros(3)) if index % size == rank else None
            parts[index] = part._replace(mesh=mesh)
        if layout == "flat" or (layout == "auto" and not kind.of_plant):
            return as_tree([Block(part.name, part.mesh) for part in parts])
        names = numbered([part.name for part in parts])  # as a study's rows have them
        return as_tree([part._replace(name=name) for part, name in zip(parts, names)])
