"""The chapter on yearly frequencies over a table of releases."""

from __future__ import annotations

import dataclasses

import numpy as np

from pv_jetfire.analysis.risk import RISK_PARAMETERS, RiskOptions
from pv_jetfire.errors import held_warnings, issue
from pv_jetfire.fields.deflection.cautions import SHUT_IN
from pv_jetfire.filters.risk.scenario_risk import attach_risk
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.tables.scenarios import read_scenarios
from pv_jetfire.io.tables.wind_rose import read_wind_rose
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import FilePath, Integer, Number, Parameter
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import PARAMETERS
from pv_jetfire.physics.scenarios import Scenario, Wind
from pv_jetfire.plugin import scales
from pv_jetfire.runtime import progress
from pv_jetfire.study.config.document import Document, Section
from pv_jetfire.study.config.setting import Setting
from pv_jetfire.study.report.chapters import Chapter, Layer, in_words
from pv_jetfire.study.report.pictures.plan import plan_figure
from pv_jetfire.study.report.pictures.views import camera_on
from pv_jetfire.study.summary import of_risk
from pv_jetfire.study.summary.receivers import places

TITLE = "Risk"
_OWN = [name for name in RISK_PARAMETERS if name not in ("exposure_time", "probit")]
_KEYS = (
    FilePath("scenario_table", None, "A row a release, with its frequency."),
    Parameter("scenario_sheet", None, "Its sheet in a workbook."),
    FilePath("wind_rose", None, "With none, each row keeps its own wind."),
    Parameter("wind_sheet", None, "Its sheet in a workbook."),
    *(RISK_PARAMETERS[name] for name in _OWN),
    Number("margin", None, "Of the plan, around the leaks.", "m", minimum=0.01, maximum=1e4),
    Integer("resolution", 100, "Points along the plan.", minimum=20, maximum=3000),
)
_MARGIN = 1.5  # lengths of the longest flame
_DEFAULTS = {name: p.default for name, p in {**PARAMETERS, **RADIATION_PARAMETERS}.items()}


@dataclasses.dataclass(frozen=True)
class RiskCase:
    section: Section
    scenarios: list[Scenario]
    winds: list[Wind] | None


def read(document: Document, setting: Setting, weather: Section) -> RiskCase | None:
    if not document.tables("risk"):
        return None
    section = document.section("risk", _KEYS, required=["scenario_table"])
    defaults = {**weather.given, **dataclasses.asdict(setting.radiation)}
    if setting.ground is not None:
        defaults["ground_level"] = setting.ground
    table, rose, scenarios, winds = section["scenario_table"], section["wind_rose"], [], None
    if rose:
        defaults = {key: value for key, value in defaults.items() if not key.startswith("wind_")}
    with document.faults.at(section.where):
        RiskOptions(**section.pick(_OWN))
    with document.faults.at(section.where), document.noting(TITLE):
        if table:
            scenarios = read_scenarios(table, setting.frame, defaults, section["scenario_sheet"])
    with document.faults.at(section.where), document.noting(TITLE):
        winds = read_wind_rose(rose, section["wind_sheet"]) if rose else None
    return RiskCase(section, scenarios, winds)


def work(case: RiskCase, setting: Setting, chapter: Chapter) -> None:
    setting = setting.under(scenario.release for scenario in case.scenarios)
    frame, plant = setting.frame, setting.plant
    holes = np.array([scenario.release.position for scenario in case.scenarios])
    with held_warnings():  # the sum below warns of each flame that it uses
        longest = max(scenario.release.detached().flame.length for scenario in case.scenarios)
    margin = case.section["margin"] or _MARGIN * longest
    plan = setting.plan(np.vstack([holes - margin, holes + margin]), case.section["resolution"])
    grid, receivers = plan.grid(frame), meshes.clone(as_blocks(plant.receivers))
    named = meshes.surface(frame.to_model(places(setting)), np.empty((0, 3), dtype=int))
    datasets = [grid, *meshes.datasets(receivers), *[named] * bool(setting.receivers)]
    options = {**case.section.pick(_OWN), **setting.harm}
    bar = progress.on_terminal(chapter.title)
    with bar as listener, progress.listening(listener), held_warnings() as notes:
        risk = attach_risk(datasets, frame, case.scenarios, case.winds, plant.shade(), **options)
    for note in notes:
        issue(note)
    chapter.summary.indoors = any(SHUT_IN in note.text for note in notes)

    shown: list[Layer] = [chapter.add_mesh("plan", grid, scales.RISK)]
    if plant.parts:
        shown.append(chapter.add_mesh("plant", plant.blocks, ""))
    if plant.receivers:
        chapter.add_mesh("receivers", receivers, scales.RISK)
    chapter.shown, chapter.camera = shown, camera_on(plan.bounds(), 200, frame)
    leaks = [(one.name, hole[None]) for one, hole in zip(case.scenarios[:1000], holes)]
    levels = shown[0].bands.levels
    figure = plan_figure(plan, grid, shown[0], plant.parts, frame, setting.marks(leaks=leaks))
    chapter.add_picture("plan", f"Individual risk, {setting.plan_place}.", figure)
    columns = {
        name: column if isinstance(column, list) else column.tolist()
        for name, column in risk.table.items()
    }
    chapter.add_table(
        "scenarios", "Scenarios", "Greatest values are over the plan and the receivers.", columns
    )
    _add_inputs(case, chapter)

    on_plan = risk.individual_risk[: grid.GetNumberOfPoints()].reshape(len(plan.north), -1)
    count, fires = len(case.scenarios), sum(columns["fire_frequency"])
    give = "scenario gives" if count == 1 else "scenarios give"
    row, column = np.unravel_index(np.nanargmax(on_plan), on_plan.shape)
    east, north = plan.east[column], plan.north[row]
    chapter.findings += [
        f"{count:,} {give} {fires:.3g} fires a year.",
        f"Individual risk on the plan peaks at {np.nanmax(on_plan):.2g} a year, at {east:.1f} m "
        f"east and {north:.1f} m north.",
    ]
    if (edge := max(on_plan[[0, -1]].max(), on_plan[:, [0, -1]].max())) >= levels[0]:
        chapter.findings.append(f"It is still {edge:.2g} at the plan's edge: raise [risk] margin.")
    chapter.summary.notes += chapter.findings
    of_risk.add_risk(case.scenarios, risk, setting, chapter)


def _table_of(scenario: Scenario) -> str | None:
    given = scenario.ignition_probability
    return given if isinstance(given, str) else None


def _add_inputs(case: RiskCase, chapter: Chapter) -> None:
    """The tables as they were understood."""
    rows = [
        {
            "name": one.name,
            "frequency": one.frequency,
            "ignition_probability": one.probability_of_ignition,
            "ignition_table": _table_of(one),
            **one.release.to_dict(),
            **({"direction": "any"} if one.any_direction else {}),
            **dataclasses.asdict(one.radiation),
        }
        for one in case.scenarios
    ]
    always = ("fuel", "position", "direction", "hole_diameter", "pressure", "temperature")
    usual = {**_DEFAULTS, "ignition_table": None, **dict.fromkeys(always, ...)}
    columns = {
        name: [row[name] if isinstance(row[name], float) else in_words(row[name]) for row in rows]
        for name in rows[0]
        if any(row[name] != usual.get(name, ...) for row in rows)
    }
    note = "As understood, with Z up. A column that is left out has its default throughout."
    chapter.add_table("scenario_inputs", "Scenario table", note, columns, exact=True)
    if case.winds:
        winds = {
            "wind_speed": [wind.speed for wind in case.winds],
            "wind_direction": [wind.direction for wind in case.winds],
            "probability": [wind.probability for wind in case.winds],
        }
        chapter.add_table(
            "winds", "Wind rose", "As understood; it replaces each row's wind.", winds, exact=True
        )
