"""Risk from a table of releases."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pv_jetfire.analysis.risk import RISK_PARAMETERS, GatheredPoints, Risk, scenario_risk
from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.pipeline.base import MESH, Algorithm, Output, Request
from pv_jetfire.filters.pipeline.unused_settings import is_typed, messages, unused_settings
from pv_jetfire.filters.ports.coarse_cells import PeakRegion, warn_if_coarse_for
from pv_jetfire.filters.ports.obstacles import OBSTACLE_PARAMETERS, OBSTACLES, read_obstacles
from pv_jetfire.geometry.model_axes import FRAME_PARAMETERS, ModelFrame
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.io.tables.faults import Faults
from pv_jetfire.io.tables.scenarios import read_scenarios
from pv_jetfire.io.tables.sheets import EXTENSIONS
from pv_jetfire.io.tables.wind_rose import read_wind_rose
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.tables import table_of
from pv_jetfire.parameters import FilePath
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.scenarios import Scenario, Wind

# fmt: off
_FILES = (
    FilePath(
        "scenario_table", None, "A CSV or .xlsx file with a row a release, and its frequency.",
        group="Scenarios", extensions=EXTENSIONS),
    FilePath(
        "wind_rose", None, "A CSV or .xlsx file of winds; with none, each row keeps its own wind.",
        group="Scenarios", extensions=EXTENSIONS),
)
# fmt: on
_UNITS = {
    "fire_frequency": "1/year",
    "mass_flow": "kg/s",
    "duration": "s",
    "max_flame_length": "m",
    "max_incident_radiation": "kW/m2",
    "max_individual_risk": "1/year",
}


def attach_risk(
    datasets: Sequence[Any],
    frame: ModelFrame,
    scenarios: Sequence[Scenario],
    winds: Sequence[Wind] | None,
    obstacles: Obstacles | None,
    **options: Any,
) -> Risk:
    """Give each dataset its arrays of risk. The result holds their points one after another."""
    # All blocks at once, so that each flame is made once.
    blocks = [meshes.points_of(dataset, frame) for dataset in datasets]
    risk = scenario_risk(GatheredPoints(blocks), scenarios, winds, obstacles, **options)
    cuts = np.cumsum([len(block) for block in blocks], dtype=int)
    for name, values in risk.arrays().items():
        for dataset, share in zip(datasets, np.split(values, cuts)):
            meshes.attach(dataset.GetPointData(), name, share, name == "individual_risk")
    return risk


def _read_files(request: Request, frame: ModelFrame) -> tuple[list[Scenario], list[Wind] | None]:
    table, rose = request.values["scenario_table"], request.values["wind_rose"]
    if table is None:
        raise InputError("scenario_table (ScenarioTable) is blank, but must name a file.")
    faults, scenarios, winds = Faults(), [], None
    with faults.at():
        scenarios = read_scenarios(table, frame, request.pick(RADIATION_PARAMETERS))
    with faults.at():
        winds = None if rose is None else read_wind_rose(rose)
    faults.raise_if_any()
    return scenarios, winds


def _peak_regions(scenarios: list[Scenario], winds: list[Wind] | None) -> Iterator[PeakRegion]:
    """Each flame that adds to the risk, made when it is asked for."""
    weathers = [
        {"wind_speed": wind.speed, "wind_direction": wind.direction}
        for wind in winds or ()
        if wind.probability
    ]
    for scenario in scenarios:
        of = PeakRegion.of_any_direction if scenario.any_direction else PeakRegion.of_flame
        for weather in (weathers or [{}]) if scenario.fire_frequency else ():
            region = of(scenario.release.replace(**weather), radiates=True)
            yield dataclasses.replace(region, name=f"the flame of scenario {scenario.name!r}")


def _warn_of_unused(values: Mapping[str, Any], scenarios: list[Scenario]) -> None:
    """A setting counts if it has an effect on any row."""
    rows = [vars(options) for options in {scenario.radiation for scenario in scenarios}]
    ignored = [unused_settings(RADIATION_PARAMETERS.values(), row) for row in rows]
    reasons = {}
    for name, parameter in RADIATION_PARAMETERS.items():
        if is_typed(parameter, values):
            takers = [unused for row, unused in zip(rows, ignored) if row[name] == values[name]]
            if not takers:
                reasons[parameter.script_name] = "every row of the table gives its own"
            elif all(parameter.script_name in unused for unused in takers):
                reasons[parameter.script_name] = "no row's radiation model has such a setting"
    directions = RISK_PARAMETERS["leak_directions"]
    if is_typed(directions, values) and not any(one.any_direction for one in scenarios):
        reasons[directions.script_name] = "every row of the table gives its leak a direction"
    for message in messages(reasons):
        warn(message)


class ScenarioRisk(Algorithm):
    """Sums a table of releases over winds and leak directions. It adds individual_risk,
    impingement_frequency and frequency_above_LEVEL, all per year, and max_incident_radiation with
    the worst_scenario that gives it: a row of the second output. The radiation settings serve
    rows that give none."""

    label = "Scenario Risk"
    inputs = (MESH, OBSTACLES)
    outputs = (Output(), Output("Scenarios", "vtkTable", key_column="name"))
    parameters = (
        *_FILES,
        *RISK_PARAMETERS.values(),
        *FRAME_PARAMETERS.values(),
        *RADIATION_PARAMETERS.values(),
        *OBSTACLE_PARAMETERS,
    )

    def unused_settings(self, values: Mapping[str, Any]) -> dict[str, str]:
        # A row may have a model of its own, so `compute` judges the radiation settings.
        others = (one for one in self.parameters if one.name not in RADIATION_PARAMETERS)
        return unused_settings(others, values)

    def compute(self, request: Request) -> Any:
        frame = ModelFrame(**request.pick(FRAME_PARAMETERS))
        scenarios, winds = _read_files(request, frame)
        output = meshes.clone(request.inputs["Input"])
        datasets = meshes.datasets(output)
        frame.warn_if_implausible(meshes.longest_side(datasets))
        obstacles, options = read_obstacles(request, frame), request.pick(RISK_PARAMETERS)
        risk = attach_risk(datasets, frame, scenarios, winds, obstacles, **options)
        warn_if_coarse_for(datasets, _peak_regions(scenarios, winds), frame, request.communicator)
        _warn_of_unused(request.values, scenarios)
        table = dict(risk.table)
        for name in ("max_incident_radiation", "max_individual_risk"):
            table[name] = np.fmax.reduce(request.communicator.gather(table[name]))
        rows = [dict(zip(table, row)) for row in zip(*table.values())]
        return output, table_of(rows, _UNITS) if request.communicator.is_root else None
