"""The unit and up axis of a result's coordinates. FDS's are m and Z, whatever the plant's are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pv_jetfire.errors import warn
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.cfd.fds import SIZE_IN_METRES
from pv_jetfire.io.vtk_data import meshes

_MOST_FROM_TURNING = 2.0  # times its size, that a turned result's bounds may be


def frame_of(
    datasets: Sequence[Any], model: ModelFrame, what: str, communicator: Communicator
) -> ModelFrame:
    """The model's, unless these are FDS's grids as they were read. Every rank must call it."""
    own = [
        (size.GetTuple1(0), dataset.IsA("vtkRectilinearGrid"), meshes.longest_side([dataset]))
        for dataset in datasets
        if (size := dataset.GetFieldData().GetArray(SIZE_IN_METRES)) is not None
    ]
    blocks = [block for rank in communicator.gather(own) for block in rank]
    # Whatever scales or turns a rectilinear grid makes another kind of it.
    if blocks and all(as_read for _, as_read, _ in blocks):
        return ModelFrame()
    unscaled = blocks and all(side <= _MOST_FROM_TURNING * size for size, _, side in blocks)
    if unscaled and model.scale != 1:
        warn(
            f"{what} is read in {model.length_unit}, as length_unit (LengthUnit) says, but it "
            f"comes from FDS, which writes metres. Scale it by {1 / model.scale:.6g} with "
            "Transform, unless that has been done."
        )
    else:
        model.warn_if_implausible(meshes.longest_side(list(datasets)), what)
    return model
