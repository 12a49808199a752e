"""The filter for a leak whose direction is not known."""

from __future__ import annotations

from typing import Any

from pv_jetfire.fields.any_direction import AnyDirection
from pv_jetfire.filters.field_filter import with_arrays
from pv_jetfire.filters.pipeline.base import MESH, RELEASE, Request
from pv_jetfire.filters.ports.obstacles import OBSTACLES, TURNING_PARAMETERS, read_obstacles
from pv_jetfire.filters.ports.release_data import ReleaseFilter, read_releases
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.directions import LEAK_DIRECTIONS
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress


class AnyDirectionOccurrence(ReleaseFilter):
    """Adds any_direction_occurrence, the chance of flame at each point if the leak is as likely
    to point one way as another. The release's own direction is not used."""

    label = "Any Direction Occurrence"
    inputs = (MESH, RELEASE, OBSTACLES)
    parameters = (LEAK_DIRECTIONS, *TURNING_PARAMETERS)

    def compute(self, request: Request) -> Any:
        releases, frame = read_releases(request)
        with progress.stage(0.0, 0.3):
            flames = AnyDirection(
                releases, request.values["leak_directions"], read_obstacles(request, frame)
            )

        def arrays_for(dataset: Any) -> dict[str, Array]:
            return {"any_direction_occurrence": flames.occurrence(meshes.points_of(dataset, frame))}

        with progress.stage(0.3, 1.0):
            return with_arrays(request, frame, arrays_for, releases)
