"""Filters that attach a release's hazard to the points of any mesh."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pv_jetfire.fields import probabilities
from pv_jetfire.filters.pipeline.base import MESH, RELEASE, Request
from pv_jetfire.filters.ports.coarse_cells import warn_if_coarse
from pv_jetfire.filters.ports.obstacles import OBSTACLES, TURNING_PARAMETERS, read_obstacles
from pv_jetfire.filters.ports.release_data import ReleaseFilter, read_releases
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress


def with_arrays(
    request: Request,
    frame: ModelFrame,
    arrays_for: Callable[[Any], Mapping[str, Array]],
    releases: Sequence[Release] = (),
    obstacles: Any = None,
) -> Any:
    """A copy of Input with point arrays on each mesh, the first of them the active one.

    Given the releases that the arrays are of, it warns of cells too coarse to show them.
    """
    output = meshes.clone(request.inputs["Input"])
    datasets = meshes.datasets(output)
    frame.warn_if_implausible(meshes.longest_side(datasets))
    total, done = max(sum(dataset.GetNumberOfPoints() for dataset in datasets), 1), 0
    arrays: Mapping[str, Array] = {}
    for dataset in datasets:
        with progress.stage(done / total, (done + dataset.GetNumberOfPoints()) / total):
            arrays = arrays_for(dataset)
        done += dataset.GetNumberOfPoints()
        for index, (name, values) in enumerate(arrays.items()):
            meshes.attach(dataset.GetPointData(), name, values, active=index == 0)
    if releases:
        warn_if_coarse(
            datasets, releases, frame, next(iter(arrays), ""), request.communicator, obstacles
        )
    return output


class FlammabilityFactor(ReleaseFilter):
    """Adds flammability_factor, the share of time that the unignited gas could ignite at each
    point, and mean_concentration, its mean volume fraction. Obstacles turn the jet, and with Self
    Shading so does the input."""

    label = "Flammability Factor"
    inputs = (MESH, RELEASE, OBSTACLES)
    parameters = TURNING_PARAMETERS

    def compute(self, request: Request) -> Any:
        releases, frame = read_releases(request)
        obstacles = read_obstacles(request, frame)

        def arrays_for(dataset: Any) -> dict[str, Array]:
            mean, factor = probabilities.flammability(
                meshes.points_of(dataset, frame), releases, obstacles
            )
            return {"flammability_factor": factor, "mean_concentration": mean}

        return with_arrays(request, frame, arrays_for, releases, obstacles)


class FlameOccurrence(ReleaseFilter):
    """Adds flame_occurrence_probability, the share of time that there is flame at each point.
    Obstacles turn the flame, and with Self Shading so does the input."""

    label = "Flame Occurrence"
    inputs = (MESH, RELEASE, OBSTACLES)
    parameters = TURNING_PARAMETERS

    def compute(self, request: Request) -> Any:
        releases, frame = read_releases(request)
        obstacles = read_obstacles(request, frame)

        def arrays_for(dataset: Any) -> dict[str, Array]:
            probability = probabilities.flame_occurrence(
                meshes.points_of(dataset, frame), releases, obstacles
            )
            return {"flame_occurrence_probability": probability}

        return with_arrays(request, frame, arrays_for, releases, obstacles)
