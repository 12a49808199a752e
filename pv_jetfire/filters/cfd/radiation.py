"""Radiation from a simulated fire."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from pv_jetfire.fields.radiation.barnes_hut import IN_THE_OPEN, WITH_SHADOWS, EmitterTree
from pv_jetfire.fields.radiation.simulated_fire import clustered_flux
from pv_jetfire.filters.cfd.fire import HEAT_RELEASE, read_fire
from pv_jetfire.filters.cfd.mesh.symmetry import SYMMETRY
from pv_jetfire.filters.cfd.naming.array_units import HEAT_RELEASE_UNIT
from pv_jetfire.filters.cfd.naming.arrays import USED
from pv_jetfire.filters.cfd.time_steps import time_wanted
from pv_jetfire.filters.field_filter import with_arrays
from pv_jetfire.filters.pipeline.base import MESH, Algorithm, Input, Request
from pv_jetfire.filters.ports.coarse_cells import warn_if_coarse_near
from pv_jetfire.filters.ports.obstacles import OBSTACLE_PARAMETERS, OBSTACLES, read_obstacles
from pv_jetfire.filters.ports.receivers import FACING_PARAMETERS, read_normals
from pv_jetfire.geometry.model_axes import FRAME_PARAMETERS, ModelFrame
from pv_jetfire.io.time_steps import times_offered
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import Number, Switch
from pv_jetfire.physics.atmosphere import TRANSMISSIVITY_MODELS, Atmosphere
from pv_jetfire.physics.radiation.emitters import Emitters
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import PARAMETERS
from pv_jetfire.physics.vectors import Array

# fmt: off
_PARAMETERS = (
    HEAT_RELEASE,
    dataclasses.replace(HEAT_RELEASE_UNIT, group="Fire"),
    Number("radiant_fraction", 0.2, "The share of the heat release that is radiated.",
           group="Fire", minimum=1e-3, maximum=1.0, slip=(1.0, 100.0, "Is it in percent?")),
    Switch("clustering", True, "Merge distant cells; without it every cell is summed, slowly.",
           group="Fire", advanced=True),
    *FACING_PARAMETERS,
    *OBSTACLE_PARAMETERS,
    RADIATION_PARAMETERS["transmissivity"],
    RADIATION_PARAMETERS["solar"],
    PARAMETERS["ambient_temperature"],
    PARAMETERS["relative_humidity"],
    *FRAME_PARAMETERS.values(),
    SYMMETRY,
)
# fmt: on


class CFDRadiation(Algorithm):
    """Adds incident_radiation, the heat flux in kW/m2 that a simulated fire sends to each point.
    Every burning cell radiates a share of its heat release, evenly in all directions."""

    label = "CFD Radiation"
    inputs = (
        MESH,
        Input("Fire", "A CFD result with a heat-release array."),
        Input(OBSTACLES.name, "Surfaces or solids that cast shadows.", optional=True),
    )
    parameters = _PARAMETERS

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        sources = (in_info[port].GetInformationObject(0) for port in (0, 1))
        if steps := sorted({time for source in sources for time in times_offered(source)}):
            output = out_info.GetInformationObject(0)
            output.Set(Pipeline.TIME_STEPS(), steps, len(steps))
            output.Set(Pipeline.TIME_RANGE(), [steps[0], steps[-1]], 2)
        return super().RequestInformation(request, in_info, out_info)

    def RequestUpdateExtent(self, request: Any, in_info: Any, out_info: Any) -> int:
        fire = in_info[1].GetInformationObject(0)
        if (time := time_wanted(request, fire, out_info)) is not None:
            fire.Set(Pipeline.UPDATE_TIME_STEP(), time)
        return super().RequestUpdateExtent(request, in_info, out_info)

    def compute(self, request: Request) -> Any:
        values, frame = request.values, ModelFrame(**request.pick(FRAME_PARAMETERS))
        heat = read_fire(request.inputs["Fire"], frame, request.values, request.communicator)
        emitters = Emitters(heat.positions, values["radiant_fraction"] * heat.powers)
        air = TRANSMISSIVITY_MODELS[values["transmissivity"]](
            Atmosphere(values["ambient_temperature"], relative_humidity=values["relative_humidity"])
        )
        obstacles = read_obstacles(request, frame)
        share = IN_THE_OPEN if obstacles is None else WITH_SHADOWS
        tree = EmitterTree(emitters, share if values["clustering"] else 0.0)
        # A closed shell around the heart of a fire is a room, whose walls face inwards.
        hearts = list(heat.hearts()) if values["facing"] == "surface_normal" else []
        datasets = meshes.datasets(request.inputs["Input"])
        normals = iter(read_normals(request, datasets, frame, hearts))

        def arrays_for(dataset: Any) -> dict[str, Array]:
            points = meshes.points_of(dataset, frame)
            flux = clustered_flux(points, tree, air, heat.radius, next(normals), obstacles)
            return {"incident_radiation": flux + values["solar"]}

        output = with_arrays(request, frame, arrays_for)
        burning = heat.positions[heat.powers > 1e-3 * heat.powers.max(initial=0)]
        warn_if_coarse_near(datasets, burning, heat.width, frame, request.communicator)
        for name, powers in (("heat_release_kW", heat.powers), ("radiated_kW", emitters.powers)):
            meshes.attach(output.GetFieldData(), name, np.array([powers.sum()]))
        meshes.attach_text(output, USED, heat.source)
        return output
