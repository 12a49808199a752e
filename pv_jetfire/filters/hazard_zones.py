"""From a release alone to a picture: closed isosurfaces, or a grid to slice."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from pv_jetfire.errors import InputError, warn
from pv_jetfire.fields.zones import isosurface, lattices
from pv_jetfire.fields.zones.hazards import HAZARDS, Hazard, Radiation
from pv_jetfire.filters.pipeline.base import RELEASE, Output, Request
from pv_jetfire.filters.ports.legend_marks import mark_levels, mark_lower_limit
from pv_jetfire.filters.ports.obstacles import OBSTACLES, TRANSMISSION_PARAMETERS, read_obstacles
from pv_jetfire.filters.ports.release_data import ReleaseFilter, read_releases
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.zones import zone_polydata
from pv_jetfire.parameters import Choice, Integer, Number, Numbers
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS, RadiationOptions
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress

MAX_LEVELS = 100
FIELD = Choice("field", "incident_radiation", "The hazard.", group="Hazard", choices=tuple(HAZARDS))
# fmt: off
LEVELS = Numbers(
    "levels", (), "In kW/m2, or a probability or a volume fraction; by default the usual ones.",
    group="Hazard")
ZONE_RESOLUTION = Integer(
    "resolution", 48, "Cells along a zone.", group="Hazard", advanced=True, minimum=24, maximum=256)
_LOWEST_LEVEL = Number(
    "lowest_level", None, "The grid holds all at or above this; by default the lowest usual one.",
    group="Hazard")
_POINTS_A_SIDE = Integer(
    "resolution", 80, "Points along each side.", group="Hazard", minimum=2, maximum=600)
# fmt: on
_RADIATION = (
    *(p.only_when("field", "incident_radiation") for p in RADIATION_PARAMETERS.values()),
    *TRANSMISSION_PARAMETERS[:-1],
    TRANSMISSION_PARAMETERS[-1].only_when("field", "incident_radiation"),
)


def _hazard(request: Request, whole: bool = False) -> tuple[Hazard, ModelFrame]:
    releases, frame = read_releases(request, whole=whole)
    hazard = HAZARDS[request.values["field"]]
    if hazard is Radiation:
        options = RadiationOptions(**request.pick(RADIATION_PARAMETERS))
        return Radiation(releases, options, read_obstacles(request, frame)), frame
    return hazard(releases, read_obstacles(request, frame)), frame


def _is_over(hazard: Hazard) -> bool:
    return all(one.is_spent for one in hazard.releases)


def _with_lower_limit(data: Any, field: str, hazard: Hazard) -> Any:
    if field == "mean_concentration":
        mark_lower_limit(data, [one.limits[0] for one in hazard.releases])
    return data


class HazardZones(ReleaseFilter):
    """Closed surfaces around all that is at or above each level. The cell array
    level, and a point array named for the field, say which surface is which."""

    label = "Hazard Zones"
    inputs = (RELEASE, OBSTACLES)
    outputs = (Output(data_type="vtkPolyData"),)
    parameters = (FIELD, LEVELS, ZONE_RESOLUTION, *_RADIATION)

    def compute(self, request: Request) -> Any:
        hazard, frame = _hazard(request)
        levels = hazard.checked_levels(request.values["levels"])
        if len(levels) > MAX_LEVELS:
            raise InputError(f"Levels holds {len(levels)} values, but may hold {MAX_LEVELS}.")
        own = levels[request.communicator.rank :: request.communicator.size]
        if _is_over(hazard):
            own = []
        surfaces, field = [], request.values["field"]
        drawn = isosurface.surfaces([hazard.zone(one) for one in own], request.values["resolution"])
        for level, (points, corners) in zip(own, drawn):
            surfaces.append((frame.to_model(points), corners))
            if not len(points):
                warn(f"Nothing reaches a level of {level:g}{hazard.unit}, so it has no zone.")
        zones = zone_polydata(surfaces, own, field)
        labels = vtk_to_numpy(zones.GetPointData().GetArray(field))
        meshes.attach(zones.GetCellData(), "level", labels[meshes.triangle_corners(zones)[:, 0]])
        mark_levels(zones, field, levels)
        return _with_lower_limit(zones, field, hazard)


class HazardGrid(ReleaseFilter):
    """A box of points sized to one hazard of the release, with that hazard's array on it. Slice
    or contour it, or feed it to the other filters."""

    label = "Hazard Grid"
    inputs = (RELEASE, OBSTACLES)
    outputs = (Output(data_type="vtkImageData"),)
    parameters = (FIELD, _LOWEST_LEVEL, _POINTS_A_SIDE, *_RADIATION)

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        try:
            last = self._checked(_POINTS_A_SIDE) - 1
        except InputError:  # reported when the data is asked for
            last = 1
        info = out_info.GetInformationObject(0)
        info.Set(Pipeline.WHOLE_EXTENT(), (0, last) * 3, 6)
        info.Set(vtkAlgorithm.CAN_PRODUCE_SUB_EXTENT(), 1)
        info.Remove(vtkAlgorithm.CAN_HANDLE_PIECE_REQUEST())
        return 1

    def compute(self, request: Request) -> Any:
        hazard, frame = _hazard(request)
        typed = request.values["lowest_level"]
        level = hazard.checked_levels([] if typed is None else [typed])[0]
        # The box is that of time 0, so that Play shows the hazard shrink within it.
        first = _hazard(request, whole=True)[0] if self.plays_a_fire else hazard
        with progress.listening(None):
            corners = frame.to_model(_reached(first, level))
        grid = vtkImageData()
        grid.SetExtent(request.output_information.Get(Pipeline.UPDATE_EXTENT()))
        grid.SetOrigin(corners.min(axis=0))
        grid.SetSpacing(np.ptp(corners, axis=0) / (request.values["resolution"] - 1))
        values = hazard.values(meshes.points_of(grid, frame))
        if _is_over(hazard) and not isinstance(hazard, Radiation):  # which keeps its sunshine
            values = 0 * values
        meshes.attach(grid.GetPointData(), request.values["field"], values, active=True)
        return _with_lower_limit(grid, request.values["field"], hazard)


def _reached(hazard: Hazard, level: float) -> Array:
    """(2, 3): a box a little larger than the zone, or than the search for it if there is none."""
    zone = hazard.zone(level)
    points = zone.surface(32)[0]
    if not len(points):
        return lattices.enclosing([seeds.bounds() for seeds in zone.seeds])
    margin = 0.08 * np.ptp(points, axis=0)
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])
