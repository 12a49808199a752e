"""From a radiation array to harm."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.analysis.dose import thermal_dose_at
from pv_jetfire.errors import InputError, held_warnings
from pv_jetfire.fields.radiation.incident import incident_radiation
from pv_jetfire.filters.pipeline.base import Algorithm, Input, Request
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.filters.ports.radiation_origin import (
    CHANGED,
    FLUX_ARRAY,
    RadiationOrigin,
    origin_of,
)
from pv_jetfire.filters.ports.receivers import read_normals
from pv_jetfire.geometry.hole_sides import Hole
from pv_jetfire.geometry.normals import joined_normals
from pv_jetfire.geometry.points import JoinedPoints
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.harm import people
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress

_ALIKE = 0.15  # of the flux, at half of the points; a slice through coarse cells differs a little


def _flux_of(dataset: Any) -> Array:
    if not dataset.GetNumberOfPoints():
        return np.empty(0)
    array = dataset.GetPointData().GetArray(FLUX_ARRAY)
    if not array or array.GetNumberOfComponents() != 1:
        raise InputError(
            f"Input has a mesh with no scalar point array {FLUX_ARRAY!r}. Apply Incident "
            "Radiation first."
        )
    return vtk_to_numpy(array)


def _refuse_if_changed(given: Array, expected: Array) -> None:
    """The dose is worked out afresh, so it would ignore a flux that was scaled or moved."""
    lit = np.minimum(given, expected) > 0
    if lit.any() and np.median(np.abs(np.log(given[lit] / expected[lit]))) > _ALIKE:
        raise InputError(CHANGED)


def _through_time(
    request: Request, origin: RadiationOrigin, datasets: Sequence[Any]
) -> list[Array]:
    """The dose at each dataset's points."""
    points = JoinedPoints([meshes.points_of(dataset, origin.frame) for dataset in datasets])
    given = np.concatenate([_flux_of(dataset) for dataset in datasets])
    with held_warnings():  # Incident Radiation has given them
        holes = [Hole(one.position, one.flame.direction) for one in origin.releases]
        facing = dataclasses.replace(request, values=origin.facing)
        normals = joined_normals(read_normals(facing, datasets, origin.frame, holes))
        settings = {"normals": normals, "obstacles": origin.obstacles, **origin.radiation}
        if not all(one.is_spent for one in origin.shown):
            with progress.listening(None):
                _refuse_if_changed(given, incident_radiation(points, origin.shown, **settings))
        dose = thermal_dose_at(points, origin.releases, request.values["exposure_time"], **settings)
    return np.split(dose, points.starts[1:-1])


class ThermalDose(Algorithm):
    """Adds fatality_probability and thermal_dose, in (kW/m2)^(4/3) s, for a person who stays at
    each point. Apply it to the output of Incident Radiation or CFD Radiation. A leak that runs down
    is followed from ignition, whatever time is shown."""

    label = "Thermal Dose"
    inputs = (Input("Input", "A mesh with the point array incident_radiation, in kW/m2."),)
    parameters = (people.EXPOSURE_TIME, people.PROBIT)

    def compute(self, request: Request) -> Any:
        output = meshes.clone(request.inputs["Input"])
        groups: dict[RadiationOrigin | None, list[Any]] = {None: []}
        for dataset in meshes.datasets(output):
            groups.setdefault(origin_of(dataset), []).append(dataset)
        if len(set(request.communicator.gather(len(groups)))) > 1:  # some rank has no share of one
            request = dataclasses.replace(request, communicator=Communicator())
        time = request.values["exposure_time"]
        for origin, datasets in groups.items():
            if origin is None:
                doses = [people.thermal_dose(_flux_of(dataset), time) for dataset in datasets]
            else:
                doses = _through_time(request, origin, datasets)
            for dataset, dose in zip(datasets, doses):
                fatality = people.fatality_probability(dose, request.values["probit"])
                meshes.attach(dataset.GetPointData(), "thermal_dose", dose)
                meshes.attach(dataset.GetPointData(), "fatality_probability", fatality, active=True)
        return output
