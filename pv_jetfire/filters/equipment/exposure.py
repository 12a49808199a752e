"""The table of what a fire does to each part."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from pv_jetfire.analysis.equipment.exposure import Exposure
from pv_jetfire.analysis.equipment.hit_chance import hit_chance
from pv_jetfire.errors import InputError
from pv_jetfire.fields.probabilities import union
from pv_jetfire.fields.radiation.incident import radiation_with_and_without
from pv_jetfire.filters.equipment.parts import PART_PARAMETERS, Parts, parts_of
from pv_jetfire.filters.equipment.refine_near_flame import RESOLUTION
from pv_jetfire.filters.pipeline.base import RELEASE, Input, Output, Request
from pv_jetfire.filters.ports.obstacles import (
    OBSTACLES,
    SELF_SHADING,
    TRANSMISSION_PARAMETERS,
    read_obstacles,
)
from pv_jetfire.filters.ports.release_data import ReleaseFilter, read_releases
from pv_jetfire.geometry.hole_sides import Hole
from pv_jetfire.geometry.mesh_topology import whole_runs
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.geometry.normals import Facing, triangle_normals
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.tables import table_of
from pv_jetfire.parameters import Number, Numbers, Switch
from pv_jetfire.physics.directions import LEAK_DIRECTIONS
from pv_jetfire.physics.harm import steel
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS, RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress

MAX_THRESHOLDS = 20
# Triangles. A shell whose parts fall into two such sets counts as open, which errs high.
_AT_ONCE = 300_000
_WATTS = (1e3, 1e7, "Is it in W/m2?")
# fmt: off
EXPOSURE_PARAMETERS = (
    *PART_PARAMETERS,
    Numbers(
        "thresholds", (12.5, 37.5), "Each gives a column with the area that gets this or more.",
        "kW/m2", "Exposure", minimum=1e-3, maximum=1e3, slip=_WATTS),
    Number(
        "impingement_flux", None, "The total flux in the flame; by default it grows with the fire.",
        "kW/m2", "Exposure", advanced=True, minimum=1.0, maximum=1e3, slip=_WATTS),
    Number(
        "steel_thickness", 0.01, "The thickness of the bare plate whose heating is timed.", "m",
        "Steel", minimum=1e-4, maximum=0.4, slip=(0.4, 400.0, "Is it in mm? 10 mm is 0.01 m.")),
    Number(
        "critical_temperature", 773.15, "The steel temperature up to which heating is timed.", "K",
        "Steel",
        minimum=345.0, maximum=1473.15, slip=(50.0, 345.0, "Is it in Celsius? Add 273.15.")),
    Switch(
        "any_direction", False, "Add each part's chance of flame if the leak may point any way.",
        group=LEAK_DIRECTIONS.group),
    LEAK_DIRECTIONS.only_when("any_direction", True),
    RESOLUTION,
)
# fmt: on


class EquipmentExposure(ReleaseFilter):
    """A table with a row a part, worst first: its radiation in kW/m2, flame occurrence, engulfed
    area and areas above the thresholds in m2, flammability factor, heat load in kW, and the time
    in s for bare steel to get critically hot. It refines the surfaces by itself, so the answer
    does not depend on their cells."""

    label = "Equipment Exposure"
    inputs = (Input("Input", "The plant, as surfaces or solids."), RELEASE, OBSTACLES)
    outputs = (Output(data_type="vtkTable"),)
    parameters = (
        *EXPOSURE_PARAMETERS,
        dataclasses.replace(SELF_SHADING, default=True),
        *TRANSMISSION_PARAMETERS,
        *RADIATION_PARAMETERS.values(),
    )

    def compute(self, request: Request) -> Any:
        releases, frame = read_releases(request)
        values, communicator = request.values, request.communicator
        if communicator.streamed:
            raise InputError("A part's totals need the whole model, but it is streamed in pieces.")
        thresholds = sorted(set(values["thresholds"]))
        if len(thresholds) > MAX_THRESHOLDS:
            raise InputError(f"Thresholds may hold {MAX_THRESHOLDS} values, not {len(thresholds)}.")
        plant = request.inputs["Input"]
        frame.warn_if_implausible(meshes.longest_side(meshes.datasets(plant)))
        parts = parts_of(plant, frame, values["part_array"], values["split_pieces"], communicator)
        obstacles, found = read_obstacles(request, frame), []
        for some in whole_runs(np.cumsum(np.bincount(parts.owners, minlength=1)), _AT_ONCE):
            total = max(len(parts.owners), 1)
            with progress.stage(some.start / total, some.stop / total):
                found.append(_columns(request, releases, obstacles, thresholds, parts, some))
        columns = {name: np.concatenate([one[name] for one in found]) for name in found[0]}
        shares = communicator.gather(columns)
        if not communicator.is_root:
            return None
        columns = {name: _interleaved([share[name] for share in shares]) for name in columns}
        return table_of(_rows(parts, columns, values, releases, frame))


def _columns(
    request: Request,
    releases: list[Release],
    obstacles: Any,
    thresholds: list[float],
    parts: Parts,
    some: slice,
) -> dict[str, Array]:
    """For this rank's share of the parts that have these triangles."""
    values, communicator = request.values, request.communicator
    used = parts.triangles[some]
    first = int(used.min(initial=len(parts.vertices)))
    vertices, triangles = parts.vertices[first : used.max(initial=0) + 1], used - first
    holes = [Hole(release.position, release.flame.direction) for release in releases]
    own = np.flatnonzero(parts.owners[some] % communicator.size == communicator.rank)
    normals, two_sided = (each[own] for each in triangle_normals(vertices, triangles, holes))
    corners, owners = vertices[triangles[own]], parts.owners[some][own] // communicator.size
    owners -= owners[:1]
    options = RadiationOptions(**request.pick(RADIATION_PARAMETERS))

    def flux(points: Array, rows: Array | None) -> tuple[Array, Array]:
        facing = None if rows is None else Facing(normals[rows], two_sided[rows])
        return radiation_with_and_without(points, releases, options, facing, obstacles)

    exposure = Exposure(
        releases, flux, values["impingement_flux"], thresholds, values["resolution"], obstacles
    )
    split = 0.5 if values["any_direction"] else 1.0
    with progress.stage(0, split):
        columns = exposure.of_parts(corners, owners)
    if values["any_direction"]:
        with progress.stage(split, 1):
            chances = _hit_chances(corners, owners, releases, values["leak_directions"], obstacles)
        columns["any_direction_hit_probability"] = chances
    return columns


def _hit_chances(
    corners: Array, owners: Array, releases: list[Release], directions: int, obstacles: Any
) -> Array:
    if not len(owners):
        return np.empty(0)
    chances = []
    for index, release in enumerate(releases):
        with progress.stage(index / len(releases), (index + 1) / len(releases)):
            chances.append(hit_chance(corners, owners, release, directions, obstacles))
    return union(chances)


def _interleaved(shares: list[Array]) -> Array:
    result = np.empty(sum(map(len, shares)))
    for rank, share in enumerate(shares):
        result[rank :: len(shares)] = share
    return result


def _rows(
    parts: Parts,
    columns: dict[str, Array],
    values: Mapping[str, Any],
    releases: list[Release],
    frame: ModelFrame,
) -> list[dict[str, Any]]:
    """Parts that could not be worked out come first, where they will be seen."""
    hottest = frame.to_model(np.column_stack([columns.pop(f"hottest_{axis}") for axis in "xyz"]))
    columns["time_to_critical_temperature"] = steel.heating_time(
        columns["max_heat_flux"],
        values["steel_thickness"],
        max(release.ambient_temperature for release in releases),
        values["critical_temperature"],
    )
    columns.update({f"hottest_{axis}": place for axis, place in zip("xyz", hottest.T)})
    # Parts in the flame share one peak flux but for rounding, so the heat load ranks them.
    peaks = [float(f"{peak:.4g}") for peak in columns["max_heat_flux"]]
    order = np.lexsort([-columns["heat_load"], -np.array(peaks)])
    unknown = [{"part": name, **dict.fromkeys(columns, np.nan)} for name in parts.broken]
    return unknown + [
        {"part": parts.names[row], **{name: column[row] for name, column in columns.items()}}
        for row in order
    ]
