"""The dose along escape routes."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from pv_jetfire.analysis.escape import ESCAPE_PARAMETERS, Escape, escape_dose
from pv_jetfire.errors import InputError
from pv_jetfire.filters.pipeline.base import RELEASE, Input, Output, Request
from pv_jetfire.filters.ports.obstacles import OBSTACLES, TRANSMISSION_PARAMETERS, read_obstacles
from pv_jetfire.filters.ports.release_data import ReleaseFilter, read_releases
from pv_jetfire.filters.risk.routes import polylines, read_routes
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.tables import table_of
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.runtime import progress

_ROUTES = Input("Input", "Lines on the floor, each from a person's start to a safe place.")
_UNITS = {
    "length": "m",
    "time": "s",
    "thermal_dose": "(kW/m2)^(4/3) s",
    "max_incident_radiation": "kW/m2",
    "final_incident_radiation": "kW/m2",
}


class EscapeRoute(ReleaseFilter):
    """The thermal dose, in (kW/m2)^(4/3) s, and the probability of death of a person who waits,
    then follows a line such as a Poly Line Source. It gives the line with what has been gathered
    up to each point, and a table with a row a route. A leak that runs down is followed from
    ignition, whatever time is shown."""

    label = "Escape Route"
    inputs = (_ROUTES, RELEASE, OBSTACLES)
    outputs = (Output("Routes", "vtkPolyData"), Output("Totals", "vtkTable", key_column="route"))
    parameters = (*ESCAPE_PARAMETERS, *RADIATION_PARAMETERS.values(), *TRANSMISSION_PARAMETERS)

    def compute(self, request: Request) -> Any:
        releases, frame = read_releases(request, whole=True)
        routes, obstacles = read_routes(request), read_obstacles(request, frame)
        if not routes:
            raise InputError("Input holds no line. Draw the route with a Poly Line Source.")
        if not request.communicator.is_root:
            return None
        settings = request.pick([*(p.name for p in ESCAPE_PARAMETERS), *RADIATION_PARAMETERS])
        escapes = []
        for index, route in enumerate(routes):
            frame.warn_if_implausible(float(np.ptp(route, axis=0).max()), "A route")
            with progress.stage(index / len(routes), (index + 1) / len(routes)):
                escapes.append(
                    escape_dose(frame.to_world(route), releases, obstacles=obstacles, **settings)
                )
        lines = polylines([frame.to_model(escape.points) for escape in escapes])
        for name in (field.name for field in dataclasses.fields(Escape) if field.name != "points"):
            values = np.concatenate([getattr(escape, name) for escape in escapes])
            meshes.attach(lines.GetPointData(), name, values, active=name == "thermal_dose")
        meshes.attach(lines.GetCellData(), "route", np.arange(len(routes), dtype=np.int32))
        rows = [{"route": at, **one.summary()} for at, one in enumerate(escapes)]
        return lines, table_of(rows, _UNITS)
