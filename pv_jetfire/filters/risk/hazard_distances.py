"""The table of distances to each level of radiation."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pv_jetfire.analysis.distances import HEIGHT, LEVELS, hazard_distances
from pv_jetfire.errors import warn
from pv_jetfire.filters.pipeline.base import RELEASE, Output, Request
from pv_jetfire.filters.ports.obstacles import OBSTACLES, TRANSMISSION_PARAMETERS, read_obstacles
from pv_jetfire.filters.ports.release_data import ReleaseFilter, read_releases
from pv_jetfire.io.vtk_data.tables import table_of
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS

NO_LEVEL = "No level is reached"
_RANGE = ("distance_low", "distance_high", "validation")
_UNITS = {
    "level": "kW/m2",
    "bearing": "degrees",
    "distance": "m",
    "distance_low": "m",
    "distance_high": "m",
}


class HazardDistances(ReleaseFilter):
    """A table of how far each level of radiation reaches at one height: the horizontal distance
    in m from the nearest hole, the bearing, and the point in the model's coordinates. NaN means
    that nothing at that height gets the level. distance_low and distance_high are the range that
    measurements of such fires allow, or NaN where the fire is not validated."""

    label = "Hazard Distances"
    inputs = (RELEASE, OBSTACLES)
    outputs = (Output(data_type="vtkTable", key_column="level"),)
    parameters = (LEVELS, HEIGHT, *RADIATION_PARAMETERS.values(), *TRANSMISSION_PARAMETERS)

    def compute(self, request: Request) -> Any:
        releases, frame = read_releases(request)
        obstacles = read_obstacles(request, frame)
        if not request.communicator.is_root:
            return None
        settings = request.pick(["levels", "height", *RADIATION_PARAMETERS])
        reaches = hazard_distances(releases, obstacles=obstacles, **settings)
        burning = not all(one.is_spent for one in releases)
        if burning and all(math.isnan(reach.distance) for reach in reaches):
            warn(
                f"{NO_LEVEL} at a height of {settings['height']:g} m, which counts from "
                f"the model's zero. The hole is at {releases[0].position[2]:g} m."
            )
        names = ("level", "distance", "bearing", "x", "y", "z")
        rows = [
            {
                **dict(zip(names, (*reach[:3], *frame.to_model(np.array(reach.point))))),
                **{name: getattr(reach, name) for name in _RANGE},
            }
            for reach in reaches
        ]
        return table_of(rows, {**_UNITS, **dict.fromkeys("xyz", frame.length_unit)})
