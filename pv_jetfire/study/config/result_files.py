"""The reader for a result file of any kind, chosen by the file's name."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pv_jetfire.errors import InputError
from pv_jetfire.filters import FDSSliceReader
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io import vtk_files
from pv_jetfire.io.cfd.fds import FDSResult
from pv_jetfire.io.files import FLUENT_ENDING, opened_plain, stem_and_ending

ENDINGS = (*vtk_files.ENDINGS, ".smv")


def frame_of(path: Path, model: ModelFrame) -> ModelFrame:
    """FDS and OpenFOAM solve in metres, whatever the plant is drawn in, and FDS has Z up."""
    own = {".smv": ModelFrame(), ".foam": ModelFrame("m", model.up_axis)}
    return own.get(stem_and_ending(path)[1], model)


def _open_reader(path: Path, ending: str, quantities: str = "") -> Any:
    """`quantities` are those that an FDS result must have."""
    if ending != ".smv":
        return vtk_files.open_reader(path, ending)
    FDSResult(path, quantities)  # raises, where a pipeline would only print
    reader = FDSSliceReader(file_name=path, quantities=quantities)
    reader.UpdateInformation()
    return reader


@contextlib.contextmanager
def opened(path: Path, quantities: str = "") -> Iterator[Any]:
    """A reader of a CFD result. Any fault in the block names the file."""
    stem, ending = stem_and_ending(path)
    with opened_plain(path, may_be_empty=ending == ".foam") as plain:
        if ending not in ENDINGS:
            raise InputError(f"its name must end in one of {', '.join(ENDINGS)}.")
        if ending == FLUENT_ENDING and not path.with_name(f"{stem}.dat.h5").is_file():
            raise InputError(f"it holds only the mesh. Put its results beside it as {stem}.dat.h5.")
        yield _open_reader(plain, ending, quantities)
