"""Filters that attach a release's hazard to the points of any mesh."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pv_jetfire.fields import probabilities
from pv_jetfire.filters.pipeline.base import MESH, RELEASE, Request
from pv_jetfire.filters.ports.coarse_cells import warn_if_coarse
from pv_jetfire.filters.ports.legend_marks import mark_lower_limit
from pv_jetfire.filters.ports.obstacles import OBSTACLES, TURNING_PARAMETERS, read_obstacles
from pv_jetfire.filters.ports.release_data import ReleaseFilter, read_releases
from pv_jetfire.geometry.mesh_topology import batches
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.geometry.points import JoinedPoints
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress

# What a spent release would still give within millimetres of its hole. It radiates nothing.
_NIL_WHEN_SPENT = (
    "flame_occurrence_probability",
    "any_direction_occurrence",
    "flammability_factor",
    "mean_concentration",
)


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
    over = bool(releases) and all(one.is_spent for one in releases)
    for dataset in datasets:
        with progress.stage(done / total, (done + dataset.GetNumberOfPoints()) / total):
            arrays = arrays_for(dataset)
        done += dataset.GetNumberOfPoints()
        for index, (name, values) in enumerate(arrays.items()):
            shown = 0 * values if over and name in _NIL_WHEN_SPENT else values
            meshes.attach(dataset.GetPointData(), name, shown, active=index == 0)
    if releases and not over:
        warn_if_coarse(
            datasets, releases, frame, next(iter(arrays), ""), request.communicator, obstacles
        )
    return output


def input_points(request: Request, frame: ModelFrame) -> JoinedPoints:
    datasets = meshes.datasets(request.inputs["Input"])
    return JoinedPoints([meshes.points_of(dataset, frame) for dataset in datasets])


def with_joined_arrays(
    request: Request,
    frame: ModelFrame,
    points: JoinedPoints,
    arrays: Mapping[str, Array],
    releases: Sequence[Release],
    obstacles: Any,
) -> Any:
    """As `with_arrays`, from arrays at all of the `input_points`."""
    blocks = (
        {name: values[start:stop] for name, values in arrays.items()}
        for start, stop in zip(points.starts, points.starts[1:])
    )
    with progress.stage(1, 1):
        return with_arrays(request, frame, lambda _: next(blocks), releases, obstacles)


def _in_sets(
    field: Callable[..., Any], points: JoinedPoints, releases: Sequence[Release], obstacles: Any
) -> Any:
    """A free field keeps double precision on small blocks. A turned one is slow to call."""
    if obstacles is not None or len(points.parts) < 2:
        return field(points, releases, obstacles)
    sizes, found = [len(part) for part in points.parts], []
    for some, before, after in batches(sizes, probabilities.SMALL_JOB - 1):
        with progress.stage(before, after):
            found.append(field(JoinedPoints(points.parts[some]), releases))
    return np.concatenate(found, axis=-1)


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
        points = input_points(request, frame)
        mean, factor = _in_sets(probabilities.flammability, points, releases, obstacles)
        arrays = {"flammability_factor": factor, "mean_concentration": mean}
        output = with_joined_arrays(request, frame, points, arrays, releases, obstacles)
        mark_lower_limit(output, [one.limits[0] for one in releases])
        return output


class FlameOccurrence(ReleaseFilter):
    """Adds flame_occurrence_probability, the share of time that there is flame at each point.
    Obstacles turn the flame, and with Self Shading so does the input."""

    label = "Flame Occurrence"
    inputs = (MESH, RELEASE, OBSTACLES)
    parameters = TURNING_PARAMETERS

    def compute(self, request: Request) -> Any:
        releases, frame = read_releases(request)
        obstacles = read_obstacles(request, frame)
        points = input_points(request, frame)
        probability = _in_sets(probabilities.flame_occurrence, points, releases, obstacles)
        arrays = {"flame_occurrence_probability": probability}
        return with_joined_arrays(request, frame, points, arrays, releases, obstacles)
