"""The table of what a fire does to each part."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pv_jetfire.analysis.equipment.endurance import Heating
from pv_jetfire.analysis.equipment.matching import rows_of_parts
from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.equipment.fire_on_parts import FireOnParts, Share
from pv_jetfire.filters.equipment.parts import PART_PARAMETERS, Parts, parts_of
from pv_jetfire.filters.equipment.refine_near_flame import RESOLUTION
from pv_jetfire.filters.pipeline.base import RELEASE, Input, Output, Request
from pv_jetfire.filters.pipeline.unused_settings import is_typed
from pv_jetfire.filters.ports.obstacles import (
    OBSTACLES,
    SELF_SHADING,
    TRANSMISSION_PARAMETERS,
    read_obstacles,
)
from pv_jetfire.filters.ports.release_data import ReleaseFilter, read_releases
from pv_jetfire.geometry.mesh_topology import whole_runs
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.tables.part_data import DOUBTFUL_TIME, read_part_data
from pv_jetfire.io.tables.sheets import EXTENSIONS
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.tables import table_of
from pv_jetfire.parameters import FilePath, Number, Numbers, Switch
from pv_jetfire.physics.directions import LEAK_DIRECTIONS
from pv_jetfire.physics.harm.part_data import PARAMETERS as PART_DATA
from pv_jetfire.physics.harm.rupture import SCREENING
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import memory, progress

MAX_THRESHOLDS = 20
# Triangles. A shell whose parts fall into two such sets counts as open, which errs high.
_AT_ONCE = 300_000
_WATTS = (1e3, 1e7, "Is it in W/m2?")
_COLUMNS_IN = {
    "m": "protection_needed",
    "m2": "area engulfed_area",
    "kW": "heat_load",
    "kW/m2": "max_incident_radiation mean_incident_radiation max_heat_flux",
    "s": "time_to_critical_temperature time_in_flame time_to_rupture",
    "K": "peak_steel_temperature rupture_temperature",
    "Pa": "rupture_pressure",
}
_SCREENED = "Rupture screening"
# fmt: off
_CONDUCTIVITY = dataclasses.replace(
    PART_DATA["protection_conductivity"], default=0.2, group=_SCREENED,
    help="The thermal conductivity of the fire protection that is sized, when it is hot.")
_HEATING = ("steel_thickness", "critical_temperature", "protection_conductivity", "hold_time")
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
    FilePath(
        "part_data", None,
        "A CSV or .xlsx file of parts' walls, pressures, blow-down and fire protection, by name or "
        f"pattern. {SCREENING}", group=_SCREENED, extensions=EXTENSIONS),
    dataclasses.replace(PART_DATA["hold_time"], group=_SCREENED),
    _CONDUCTIVITY,
)
# fmt: on


class EquipmentExposure(ReleaseFilter):
    """A table with a row a part, worst first: its radiation in kW/m2, flame occurrence, engulfed
    area and areas above the thresholds in m2, flammability factor, heat load in kW, and the time
    in s for bare steel to get critically hot. A release with a volume adds the time in flame and
    the peak steel temperature in K. Part Data adds the time to rupture, and Hold Time the fire
    protection needed in m; both are for screening. It refines the surfaces by itself, so the answer
    does not depend on their cells."""

    label = "Equipment Exposure"
    inputs = (Input("Input", "The plant, as surfaces or solids."), RELEASE, OBSTACLES)
    outputs = (Output(data_type="vtkTable", key_column="part"),)
    parameters = (
        *EXPOSURE_PARAMETERS,
        dataclasses.replace(SELF_SHADING, default=True),
        *TRANSMISSION_PARAMETERS,
        *RADIATION_PARAMETERS.values(),
    )

    def unused_settings(self, values: Mapping[str, Any]) -> dict[str, str]:
        reasons = super().unused_settings(values)
        if is_typed(_CONDUCTIVITY, values) and not (values["hold_time"] or values["part_data"]):
            reasons[_CONDUCTIVITY.script_name] = "there is no HoldTime"
        return reasons

    def compute(self, request: Request) -> Any:
        (now, frame), releases = read_releases(request), read_releases(request, whole=True)[0]
        values, communicator = request.values, request.communicator
        if communicator.streamed:
            raise InputError("A part's totals need the whole model, but it is streamed in pieces.")
        if (count := len(set(values["thresholds"]))) > MAX_THRESHOLDS:
            raise InputError(f"Thresholds may hold {MAX_THRESHOLDS} values, not {count}.")
        ambient = max(release.ambient_temperature for release in releases)
        heating = Heating(ambient, **request.pick(_HEATING))
        if 0 < (heating.hold_time or 0) <= DOUBTFUL_TIME:
            warn(f"hold_time (HoldTime) is {heating.hold_time:g} s. Is it in minutes?")
        table = read_part_data(values["part_data"], ambient) if values["part_data"] else []
        plant = request.inputs["Input"]
        frame.warn_if_implausible(meshes.longest_side(meshes.datasets(plant)))
        parts = parts_of(plant, frame, values["part_array"], values["split_pieces"], communicator)
        rows = rows_of_parts(parts.names + parts.broken, table)[: len(parts.names)]
        sampling = request.pick(name for name in values if name not in (*_HEATING, "part_data"))
        fire = FireOnParts(now, releases, read_obstacles(request, frame), heating, sampling)
        found = []
        runs = whole_runs(np.append(0, parts.ends), _AT_ONCE)
        for some in runs:
            total = max(runs[-1].stop, 1)
            share = Share.of(parts, some, releases, communicator)
            if len(runs) > 1:
                memory.give_back()
            with progress.stage(some.start / total, some.stop / total):
                found.append(fire.columns(share, rows))
            if len(runs) > 1:
                memory.give_back()
        columns = {name: np.concatenate([one[name] for one in found]) for name in found[0]}
        shares = communicator.gather(columns)
        if not communicator.is_root:
            return None
        columns = {name: _interleaved([share[name] for share in shares]) for name in columns}
        return table_of(_rows(parts, columns, frame), _units(columns, frame))


def _units(names: Iterable[str], frame: ModelFrame) -> dict[str, str]:
    units = {name: unit for unit, some in _COLUMNS_IN.items() for name in some.split()}
    units.update({name: "m2" for name in names if name.startswith("area_above_")})
    return {**units, **{f"hottest_{axis}": frame.length_unit for axis in "xyz"}}


def _interleaved(shares: list[Array]) -> Array:
    result = np.empty(sum(map(len, shares)))
    for rank, share in enumerate(shares):
        result[rank :: len(shares)] = share
    return result


def _rows(parts: Parts, columns: dict[str, Array], frame: ModelFrame) -> list[dict[str, Any]]:
    """Parts that could not be worked out come first, where they will be seen."""
    hottest = frame.to_model(np.column_stack([columns.pop(f"hottest_{axis}") for axis in "xyz"]))
    columns.update({f"hottest_{axis}": place for axis, place in zip("xyz", hottest.T)})
    # Parts in the flame share one peak flux but for rounding, so the heat load ranks them.
    peaks = [float(f"{peak:.4g}") for peak in columns["max_heat_flux"]]
    keys = [-columns["heat_load"], -np.array(peaks)]
    if "peak_steel_temperature" in columns:  # a fire that changes is judged as a whole
        keys = [-columns["peak_steel_temperature"], columns["time_to_critical_temperature"]]
    if "time_to_rupture" in columns:
        keys.append(np.fmin(columns["time_to_rupture"], np.inf))
    order = np.lexsort(keys)
    unknown = [{"part": name, **dict.fromkeys(columns, np.nan)} for name in parts.broken]
    return unknown + [
        {"part": parts.names[row], **{name: column[row] for name, column in columns.items()}}
        for row in order
    ]
