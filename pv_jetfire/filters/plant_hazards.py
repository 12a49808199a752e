"""From a plant to its picture in one filter, which runs the single ones in turn."""

from __future__ import annotations

import dataclasses
from typing import Any

from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.errors import InputError, warn
from pv_jetfire.fields.zones.hazards import RADIATION_LEVELS
from pv_jetfire.filters.equipment.refine_near_flame import (
    CELL_SIZE,
    RESOLUTION,
    RefineNearFlame,
    SurfaceFilter,
)
from pv_jetfire.filters.field_filter import FlameOccurrence, FlammabilityFactor
from pv_jetfire.filters.hazard_zones import FIELD, LEVELS, ZONE_RESOLUTION, HazardZones
from pv_jetfire.filters.incident_radiation import IncidentRadiation
from pv_jetfire.filters.jet_release import READOUTS, JetRelease, readouts_of, times_of
from pv_jetfire.filters.pipeline.base import Algorithm, Input, Output, Request
from pv_jetfire.filters.ports.legend_marks import mark_levels
from pv_jetfire.filters.ports.obstacles import TRANSMISSION_PARAMETERS, unchanging
from pv_jetfire.filters.ports.receivers import FACING, FACING_DIRECTION
from pv_jetfire.filters.ports.release_data import RELEASE_ARRAY, read_releases
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import triangles_of
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.runtime import progress

_RADIATION, _FLAME = "incident_radiation", "flame_occurrence_probability"
_LARGEST_SITE = 10e3  # m; a module of 10 m that is drawn in mm is this large
_LEAK = tuple(parameter.name for parameter in JetRelease.parameters)
_PLANT = Input("Input", "The plant: any mesh or block tree. It turns the flame and casts shadows.")
_RELEASE = Input(
    "Release",
    "A JetRelease, or several joined by Group Datasets, in place of the leak in this panel.",
    optional=True,
    replaces=_LEAK,
)
_FIELD = dataclasses.replace(FIELD, help="The hazard that colours the plant and has zones drawn.")
_PICTURE = (
    LEVELS,
    dataclasses.replace(ZONE_RESOLUTION, name="zone_resolution", group="Refinement"),
    CELL_SIZE,
    dataclasses.replace(RESOLUTION, default=8.0),
    dataclasses.replace(FACING, default="surface_normal"),
    FACING_DIRECTION,
    *TRANSMISSION_PARAMETERS[1:],
    *RADIATION_PARAMETERS.values(),
)


class PlantHazards(SurfaceFilter):
    """The whole picture of a leak in a plant. Plant is its surface, refined, with
    incident_radiation in kW/m2 and with shadows, flame_occurrence_probability and
    flammability_factor. Flame is the flame as the plant turns it, and Zones are those of one
    hazard. Describe the leak here, or connect a Release. The output Release feeds other filters."""

    label = "Plant Hazards"
    inputs = (_PLANT, _RELEASE)
    outputs = (
        Output("Plant"),
        Output("Flame", "vtkPolyData"),
        Output("Zones", "vtkPolyData"),
        Output("Release", "vtkMultiBlockDataSet", opens_a_view=False),
    )
    parameters = (_FIELD, *JetRelease.parameters, *_PICTURE)
    readouts = READOUTS
    has_times = True

    def fire_times(self) -> set[float]:
        return super().fire_times() if self.GetNumberOfInputConnections(1) else set(times_of(self))

    def compute(self, request: Request) -> Any:
        plant, release = request.inputs["Input"], request.inputs["Release"]
        release = _own_release(request) if release is None else release
        ports = {"Input": plant, "Release": release, "Obstacles": plant}
        request = dataclasses.replace(request, inputs=ports)
        _refuse_what_is_no_plant(request)
        with unchanging(plant):
            with progress.stage(0, 0.5):
                flame, zones = _flame_and_zones(request)  # first, since it checks the levels
            with progress.stage(0.5, 1):
                surface = _coloured_plant(request)
        _explain_if_cold(request, surface)
        leaks = meshes.datasets(release)
        self.readout_texts = readouts_of(leaks[0]) if len(leaks) == 1 else {}
        return surface, flame, zones, as_blocks([("", leak) for leak in leaks])


def _run(kind: type[Algorithm], request: Request, mesh: Any = None, **own: Any) -> Any:
    """Another filter, with those of these settings that it has too."""
    values = {one.name: request.values.get(one.name, one.default) for one in kind.parameters}
    inputs = request.inputs if mesh is None else {**request.inputs, "Input": mesh}
    return kind().compute(dataclasses.replace(request, values={**values, **own}, inputs=inputs))


def _own_release(request: Request) -> Any:
    if not (request.values["pressure"] or request.values["mass_flow"]):
        raise InputError(
            "There is no leak yet. Give a HoleDiameter and a Pressure, or a MassFlow, or connect a "
            "Jet Release to the input Release."
        )
    return _run(JetRelease, request)[0]


def _refuse_what_is_no_plant(request: Request) -> None:
    datasets = meshes.datasets(request.inputs["Input"])
    if any(meshes.text_of(dataset, RELEASE_ARRAY) is not None for dataset in datasets):
        raise InputError("Input is a Jet Release. Select the plant, and then apply Plant Hazards.")
    frame = read_releases(request)[1]
    own = any(len(triangles_of(one)[0]) for one in datasets), meshes.longest_side(datasets)
    has_faces, sizes = zip(*request.communicator.gather(own))
    if not any(has_faces):
        raise InputError(
            "Input has no surfaces to colour. Check that its file was read; lines need a Tube "
            "filter first."
        )
    if (size := max(sizes) * frame.scale) > _LARGEST_SITE:  # it would come out grey, as if safe
        raise InputError(
            f"The plant is {size / 1e3:.3g} km across if its coordinates are in "
            f"{frame.length_unit}. If they are not, set length_unit (LengthUnit); if they are, "
            f"clip it to the {_LARGEST_SITE / 1e3:g} km around the leak."
        )


def _flame_and_zones(request: Request) -> tuple[Any, Any]:
    cells = request.values["zone_resolution"]
    with progress.stage(0, 0.7):
        zones = _run(HazardZones, request, resolution=cells)
    if request.values["field"] == _FLAME:
        return zones, zones
    coarser = max(2 * cells // 3, int(ZONE_RESOLUTION.minimum))  # for under half the wait
    with progress.stage(0.7, 1):
        return _run(HazardZones, request, field=_FLAME, levels=(), resolution=coarser), zones


def _coloured_plant(request: Request) -> Any:
    values, surface = request.values, request.inputs["Input"]
    steps = (RefineNearFlame, FlammabilityFactor, FlameOccurrence, IncidentRadiation)
    for index, kind in enumerate(steps):
        with progress.stage(index / len(steps), (index + 1) / len(steps)):
            surface = _run(kind, request, surface, split_sharp_edges=True)
    for dataset in meshes.datasets(surface):
        dataset.GetPointData().SetActiveScalars(values["field"])
    if values["levels"]:
        mark_levels(surface, values["field"], sorted(set(values["levels"])))
    return surface


def _explain_if_cold(request: Request, surface: Any) -> None:
    """A grey plant reads as safe, which it may be; but the leak may also be somewhere else."""
    arrays = (one.GetPointData().GetArray(_RADIATION) for one in meshes.datasets(surface))
    own = max((float(vtk_to_numpy(array).max(initial=0)) for array in arrays), default=0.0)
    peak = max(request.communicator.gather(own))
    if peak < RADIATION_LEVELS[0] and not request.time:
        warn(
            f"No surface of the plant gets more than {peak:.2g} kW/m2. If that is a surprise, "
            "check Position and LengthUnit."
        )
