"""Where a mesh's incident_radiation came from, so that a later filter can follow the fire.

The flux of a leak that runs down is that of one moment. A note in the field data holds what is
needed for the other moments. Most VTK filters hand the very same array on, but a file or a deep
copy keeps only its text, a probe drops it, and Append keeps only the first input's. So the points
carry a mark too, which goes wherever their flux does.
"""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.analysis.fire_course import runs_down
from pv_jetfire.errors import InputError, held_warnings, warn
from pv_jetfire.filters.pipeline.base import Request
from pv_jetfire.filters.ports.receivers import FACING_PARAMETERS
from pv_jetfire.filters.ports.release_data import read_releases
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import Release
from pv_jetfire.runtime.cache import content_key

FLUX_ARRAY, MOMENT_ARRAY = "incident_radiation", "jet_fire_moment"
ADVICE = "Apply Thermal Dose straight after Incident Radiation."
CHANGED = (
    f"Input's points or its {FLUX_ARRAY} have changed since Incident Radiation, so the leak cannot "
    f"be followed as it runs down. {ADVICE}"
)
_START, _LATER = "the start of a leak that runs down", "a later moment of a leak that runs down"


@dataclasses.dataclass(frozen=True, eq=False)
class RadiationOrigin:
    releases: list[Release]  # with their volumes
    shown: list[Release]  # the steady ones whose flux the mesh has
    frame: ModelFrame
    obstacles: Any
    facing: dict[str, Any]
    radiation: dict[str, Any]
    mark: int  # tells this fire from others, and is negative after the start
    # The sum of the flux on each mesh, by its outline.
    totals: dict[tuple[float, ...], list[float]] = dataclasses.field(default_factory=dict)


def with_origin(output: Any, request: Request, obstacles: Any) -> Any:
    """Incident Radiation's output, with the note and the mark if a release has a volume."""
    releases, frame = read_releases(request, whole=True)
    if not runs_down(releases):
        return output
    shown, _ = read_releases(request)
    facing = request.pick(parameter.name for parameter in FACING_PARAMETERS)
    radiation = request.pick(RADIATION_PARAMETERS)
    with held_warnings():
        at_start = shown == [one.at(0.0) for one in releases]
    key = content_key([one.to_dict() for one in releases], facing, radiation)
    mark = (1 + int.from_bytes(key[:2], "big")) * (1 if at_start else -1)
    origin = RadiationOrigin(releases, shown, frame, obstacles, facing, radiation, mark)
    for dataset in meshes.datasets(output):
        meshes.attach_text(dataset, MOMENT_ARRAY, _START if at_start else _LATER)
        dataset.GetFieldData().GetAbstractArray(MOMENT_ARRAY).origin = origin
        if count := dataset.GetNumberOfPoints():
            meshes.attach(dataset.GetPointData(), MOMENT_ARRAY, np.full(count, mark, np.float32))
            origin.totals.setdefault(_outline(dataset), []).append(_total(dataset))
    return output


def origin_of(dataset: Any) -> RadiationOrigin | None:
    """None for a flux that is to be taken as steady."""
    text, marks = meshes.text_of(dataset, MOMENT_ARRAY), _marks(dataset)
    origin = getattr(dataset.GetFieldData().GetAbstractArray(MOMENT_ARRAY), "origin", None)
    if origin is None and (text or marks):
        later = text == _LATER or min(marks, default=0) < 0
        lost = (
            f"Input's radiation is that of {_LATER if later else _START}, and has been saved, "
            "copied or resampled since, so the fire cannot be followed."
        )
        if later:
            raise InputError(f"{lost} {ADVICE}")
        warn(f"{lost} It is held steady, which overstates the dose. {ADVICE}")
    if origin is None or not dataset.GetNumberOfPoints():
        return origin
    totals = origin.totals.get(_outline(dataset), [])
    unmarked = not dataset.GetPointData().HasArray(MOMENT_ARRAY)
    if marks - {origin.mark} or (unmarked and not totals):
        raise InputError(
            "Input seems to join the radiation of more than one fire in one mesh, or has lost its "
            f"array {MOMENT_ARRAY!r}, so the leak cannot be followed as it runs down. {ADVICE}"
        )
    comparable = totals and dataset.GetPointData().HasArray(FLUX_ARRAY)
    if comparable and not np.isclose(totals, _total(dataset), rtol=1e-5, atol=0).any():
        raise InputError(CHANGED)
    return origin


def _marks(dataset: Any) -> set[int]:
    """A probe leaves 0 or NaN where it misses the mesh."""
    array = dataset.GetPointData().GetArray(MOMENT_ARRAY)
    marks = np.unique(np.rint(np.nan_to_num(vtk_to_numpy(array)))) if array else ()
    return {int(mark) for mark in marks if mark}


def _outline(dataset: Any) -> tuple[float, ...]:
    """Enough to know a mesh that is still the one that Incident Radiation was given."""
    return (dataset.GetNumberOfPoints(), *dataset.GetBounds())


def _total(dataset: Any) -> float:
    return float(np.nansum(vtk_to_numpy(dataset.GetPointData().GetArray(FLUX_ARRAY)), dtype=float))
