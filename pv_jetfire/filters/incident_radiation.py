"""The radiation filter."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from pv_jetfire.fields.radiation.incident import radiation_with_and_without
from pv_jetfire.filters.field_filter import input_points, with_joined_arrays
from pv_jetfire.filters.pipeline.base import MESH, RELEASE, Request
from pv_jetfire.filters.ports.obstacles import OBSTACLE_PARAMETERS, OBSTACLES, read_obstacles
from pv_jetfire.filters.ports.radiation_origin import with_origin
from pv_jetfire.filters.ports.receivers import FACING_PARAMETERS, read_normals, with_split_edges
from pv_jetfire.filters.ports.release_data import ReleaseFilter, read_releases
from pv_jetfire.geometry.hole_sides import Hole
from pv_jetfire.geometry.normals import joined_normals
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import Switch
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS, RadiationOptions
from pv_jetfire.physics.vectors import Array

SPLIT_SHARP_EDGES = Switch(
    "split_sharp_edges",
    False,
    "Add points so that each face keeps its own flux at a sharp edge, not the hottest face's.",
    group="Receivers",
    shown_when=("facing", "surface_normal"),
)


class IncidentRadiation(ReleaseFilter):
    """Adds incident_radiation, the heat flux in kW/m2 that the flame sends to each point. With
    Obstacles or Self Shading it also adds unshaded_radiation, the flux if nothing cast a shadow,
    and unshaded_share, the share of the flame's flux that gets past: 1 in the open, 0 in shade."""

    label = "Incident Radiation"
    inputs = (MESH, RELEASE, OBSTACLES)
    parameters = (
        *FACING_PARAMETERS,
        SPLIT_SHARP_EDGES,
        *OBSTACLE_PARAMETERS,
        *RADIATION_PARAMETERS.values(),
    )

    def compute(self, request: Request) -> Any:
        releases, frame = read_releases(request)
        options = RadiationOptions(**request.pick(RADIATION_PARAMETERS))
        obstacles = read_obstacles(request, frame)
        if request.values["split_sharp_edges"] and request.values["facing"] == "surface_normal":
            inputs = {**request.inputs, "Input": with_split_edges(request.inputs["Input"])}
            request = dataclasses.replace(request, inputs=inputs)
        datasets = meshes.datasets(request.inputs["Input"])
        holes = [Hole(one.position, one.flame.direction) for one in releases]
        normals = read_normals(request, datasets, frame, holes)
        points = input_points(request, frame)
        flux, unshaded = radiation_with_and_without(
            points, releases, options, joined_normals(normals), obstacles
        )
        arrays = {"incident_radiation": flux}
        if obstacles is not None:
            arrays["unshaded_radiation"] = unshaded
            arrays["unshaded_share"] = _share(flux, unshaded, options.solar)
        output = with_joined_arrays(request, frame, points, arrays, releases, obstacles)
        return with_origin(output, request, obstacles)


def _share(flux: Array, unshaded: Array, solar: float) -> Array:
    """1 where the flame sends nothing anyway."""
    share, lit = flux - solar, unshaded != solar
    np.divide(share, unshaded - solar, out=share, where=lit)
    share[~lit] = 1.0
    return share
