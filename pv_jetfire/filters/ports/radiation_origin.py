"""Where a mesh's incident_radiation came from, so that a later filter can follow the fire.

The flux of a leak that runs down is that of one moment. A note in the field data says so, and holds
what is needed for the other moments. VTK hands the very same array on through its filters, but a
file or a deep copy keeps only the text.
"""

from __future__ import annotations

import dataclasses
from typing import Any

from pv_jetfire.analysis.fire_course import runs_down
from pv_jetfire.errors import InputError, held_warnings, warn
from pv_jetfire.filters.pipeline.base import Request
from pv_jetfire.filters.ports.receivers import FACING_PARAMETERS
from pv_jetfire.filters.ports.release_data import read_releases
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import Release

MOMENT_ARRAY = "jet_fire_moment"
_START, _LATER = "the start of a leak that runs down", "a later moment of a leak that runs down"


@dataclasses.dataclass(frozen=True, eq=False)
class RadiationOrigin:
    releases: list[Release]  # with their volumes
    shown: list[Release]  # the steady ones whose flux the mesh has
    frame: ModelFrame
    obstacles: Any
    facing: dict[str, Any]
    radiation: dict[str, Any]


def with_origin(output: Any, request: Request, obstacles: Any) -> Any:
    """Incident Radiation's output, with the note if a release has a volume."""
    releases, frame = read_releases(request, whole=True)
    if not runs_down(releases):
        return output
    shown, _ = read_releases(request)
    facing = request.pick(parameter.name for parameter in FACING_PARAMETERS)
    radiation = request.pick(RADIATION_PARAMETERS)
    origin = RadiationOrigin(releases, shown, frame, obstacles, facing, radiation)
    with held_warnings():
        text = _START if shown == [one.at(0.0) for one in releases] else _LATER
    for dataset in meshes.datasets(output):
        meshes.attach_text(dataset, MOMENT_ARRAY, text)
        dataset.GetFieldData().GetAbstractArray(MOMENT_ARRAY).origin = origin
    return output


def origin_of(dataset: Any) -> RadiationOrigin | None:
    """None for a flux that is to be taken as steady."""
    text = meshes.text_of(dataset, MOMENT_ARRAY)
    origin = getattr(dataset.GetFieldData().GetAbstractArray(MOMENT_ARRAY), "origin", None)
    if text and origin is None:
        lost = (
            f"Input's radiation is that of {text}, and has been saved or copied since, so the fire "
            "cannot be followed."
        )
        if text != _START:
            raise InputError(f"{lost} Apply Incident Radiation again.")
        warn(f"{lost} It is held steady, which overstates the dose.")
    return origin
