"""From a radiation array to harm."""

from __future__ import annotations

from typing import Any

from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.errors import InputError
from pv_jetfire.filters.pipeline.base import Algorithm, Input, Request
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.harm import people

_FLUX = "incident_radiation"


class ThermalDose(Algorithm):
    """Adds fatality_probability and thermal_dose, in (kW/m2)^(4/3) s, for a person who stays at
    each point. Apply it to the output of Incident Radiation or CFD Radiation."""

    label = "Thermal Dose"
    inputs = (Input("Input", "A mesh with the point array incident_radiation, in kW/m2."),)
    parameters = (people.EXPOSURE_TIME, people.PROBIT)

    def compute(self, request: Request) -> Any:
        output = meshes.clone(request.inputs["Input"])
        for dataset in meshes.datasets(output):
            array = dataset.GetPointData().GetArray(_FLUX)
            if dataset.GetNumberOfPoints() and (not array or array.GetNumberOfComponents() != 1):
                raise InputError(
                    f"Input has a mesh with no scalar point array {_FLUX!r}. Apply Incident "
                    "Radiation first."
                )
            flux = vtk_to_numpy(array) if dataset.GetNumberOfPoints() else ()
            dose = people.thermal_dose(flux, request.values["exposure_time"])
            fatality = people.fatality_probability(dose, request.values["probit"])
            meshes.attach(dataset.GetPointData(), "thermal_dose", dose)
            meshes.attach(dataset.GetPointData(), "fatality_probability", fatality, active=True)
        return output
