"""A geometry file as a source, with a block for each named part."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.filters.pipeline.base import Algorithm, Output, Request
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.files import stem_and_ending
from pv_jetfire.io.meshes.named_meshes import as_blocks, placed
from pv_jetfire.io.meshes.registry import FORMATS, format_of, read_meshes
from pv_jetfire.parameters import FilePath

_FILE = FilePath(
    "file_name",
    "",
    "The STL, OBJ, PLY, glTF, STEP or VTK file, or a CFD result.",
    group="File",
    extensions=(*(ending[1:] for ending in FORMATS), "gz"),
)


# It claims no ending in File > Open: with two readers for one, ParaView asks which at every file.
class PartsReader(Algorithm):
    """Reads a mesh or CAD file, gzipped or not, as a block for each named part. Unlike ParaView's
    own readers it keeps the names, and every digit of map coordinates. STEP comes in metres, and
    glTF is turned from Y up to Z up. A file with several times gives its last."""

    label = "Parts Reader"
    outputs = (Output(data_type="vtkMultiBlockDataSet"),)
    parameters = (_FILE,)

    def compute(self, request: Request) -> Any:
        typed, world = request.values["file_name"], ModelFrame()
        path, rank, size = Path(typed), request.communicator.rank, request.communicator.size
        if stem_and_ending(path)[1] not in FORMATS:
            raise InputError(
                f"file_name (FileName) is {typed!r}, but must end in one of "
                f"{', '.join(FORMATS)}, or .gz too."
            )
        own = format_of(path).frame(world)
        return as_blocks(
            [
                (name, placed(mesh, own, world, np.zeros(3)) if index % size == rank else None)
                for index, (name, mesh) in enumerate(read_meshes(path))
            ]
        )
