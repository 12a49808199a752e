"""A study, read and checked whole before any work starts."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from pv_jetfire.analysis import distances
from pv_jetfire.analysis.escape import ESCAPE_PARAMETERS
from pv_jetfire.errors import InputError, held_warnings, warn
from pv_jetfire.fields.zones.hazards import HAZARDS, Radiation
from pv_jetfire.filters import HazardZones, RefineNearFlame
from pv_jetfire.filters.equipment.exposure import EXPOSURE_PARAMETERS
from pv_jetfire.filters.equipment.parts import parts_of
from pv_jetfire.filters.ports.obstacles import TRANSMISSION_PARAMETERS
from pv_jetfire.filters.ports.receivers import FACING, FACING_DIRECTION
from pv_jetfire.geometry.model_axes import FRAME_PARAMETERS, ModelFrame
from pv_jetfire.io.meshes.named_meshes import NamedMeshes
from pv_jetfire.io.tables.part_data import read_part_data
from pv_jetfire.parameters import Integer, Number, Numbers, Parameter, Switch
from pv_jetfire.physics.harm.people import EXPOSURE_TIME, PROBIT
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS, RadiationOptions
from pv_jetfire.physics.release import PARAMETERS, Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.study.cases import cfd_cases, flare_cases, risk_case
from pv_jetfire.study.cases.cfd_cases import CFDCase
from pv_jetfire.study.cases.flare_cases import FlareCase
from pv_jetfire.study.cases.risk_case import RiskCase
from pv_jetfire.study.config import receivers, words
from pv_jetfire.study.config.document import Document, Section
from pv_jetfire.study.config.list_keys import Corners, Names
from pv_jetfire.study.config.plant import Plant, read_plant
from pv_jetfire.study.config.setting import Setting

MAX_RELEASES = 1000
_SETTINGS = "model geometry weather radiation shadows surfaces zones equipment people route"
_CHAPTERS = ("release", "risk", *cfd_cases.ALGORITHMS)


def _declared(algorithm: Any, name: str, **changes: Any) -> Parameter:
    return dataclasses.replace(next(p for p in algorithm.parameters if p.name == name), **changes)


_NAME = Parameter("name", "", "What the results call it.")
_CASE = Parameter("case", "", "Releases of one case burn at the same time.")
_GROUND = Number("ground_level", 0.0, "Above the model's zero.", "m", minimum=-9e3, maximum=9e3)
_WEATHER = [parameter for parameter in PARAMETERS.values() if parameter.group == "Weather"]
_WIND = {"wind_direction": words.bearing}
_SHADOWS = (Switch("enabled", True, "The plant casts shadows."), *TRANSMISSION_PARAMETERS[:-1])
_SURFACES = (
    dataclasses.replace(FACING, default="surface_normal"),
    FACING_DIRECTION,
    _declared(RefineNearFlame, "cell_size"),
    _declared(RefineNearFlame, "resolution", default=8.0),
)
_ZONES = (
    *(Numbers(name, (), "Levels.", hazard.unit.strip()) for name, hazard in HAZARDS.items()),
    _declared(HazardZones, "resolution"),
)
_EQUIPMENT = (
    *EXPOSURE_PARAMETERS,
    Names("leave_out", (), "Parts or groups that get no row; * and ? stand for any letters."),
    Switch("enabled", True, "The study has an equipment table."),
)
_PEOPLE = (
    dataclasses.replace(distances.HEIGHT, minimum=-500.0, maximum=500.0),
    EXPOSURE_TIME,
    PROBIT,
    Integer("resolution", 300, "Points along the plan.", minimum=20, maximum=3000),
)


@dataclasses.dataclass(frozen=True)
class Route:
    name: str
    points: Array  # (N, 3) in the world, m
    settings: dict[str, Any]


@dataclasses.dataclass(frozen=True)
class Study:
    document: Document
    setting: Setting
    cases: dict[str, list[tuple[str, Release]]]  # by name: the named releases that burn together
    routes: list[Route]
    zones: Section
    equipment: Section
    risk: RiskCase | None
    cfd: list[CFDCase]
    flares: list[FlareCase]
    tabled: NamedMeshes  # the parts that get a row in the equipment table

    def section_of(self, release: str) -> Section:
        own = (one for one in self.document.sections if one.heading.startswith("[[release]]"))
        return next(one for one in own if one["name"] == release)


def read_study(path: Path) -> Study:
    """Raises one InputError that lists every fault."""
    document = Document(path, [*_CHAPTERS, *_SETTINGS.split(), flare_cases.KEY, receivers.KEY])
    model = document.section(
        "model",
        [*FRAME_PARAMETERS.values(), _GROUND],
        bare_units={_GROUND.name: _length_unit(document)},
    )
    frame = ModelFrame(**model.pick(FRAME_PARAMETERS))
    weather = document.section("weather", _WEATHER, words=_WIND)
    options = RadiationOptions(
        **document.section("radiation", RADIATION_PARAMETERS.values()).values
    )
    cases = _cases(document, frame, weather, options)
    before = len(document.faults)
    plant = read_plant(document, frame, document.section("shadows", _SHADOWS))
    equipment = document.section("equipment", _EQUIPMENT)
    tabled: NamedMeshes = []
    if len(document.faults) == before:  # or names would be missed because their file was
        tabled = _tabled(document, plant, equipment)
        _check_names(document, plant, equipment)
    surfaces, people = document.section("surfaces", _SURFACES), document.section("people", _PEOPLE)
    points = receivers.read_receivers(document, frame)
    setting = Setting(frame, plant, options, surfaces, people, model[_GROUND.name], points)
    if setting.ground is None and (cases or document.tables("risk")):
        warn(
            f"Much of the plant lies below the ground_level of {setting.ground_level:g} m, so no "
            "ground is added to it. Flame and gas fall past any deck that is not in the geometry."
        )
    cases = {title: _on_the_ground(case, setting) for title, case in cases.items()}
    routes = _routes(document, frame)
    zones = _zones(document, [one for case in cases.values() for _, one in case], options)
    study = Study(
        document,
        setting,
        cases,
        routes,
        zones,
        equipment,
        risk_case.read(document, setting, weather),
        cfd_cases.read(document, setting, weather, zones["incident_radiation"]),
        flare_cases.read(document, setting, cases),
        tabled,
    )
    if not any(document.tables(key) for key in _CHAPTERS):
        document.faults.add(path.name, "It needs a [[release]], a [risk] or a CFD section.")
    if document.tables("route") and not document.tables("release"):
        document.faults.add(path.name, "A [[route]] needs a [[release]] to escape from.")
    document.faults.raise_if_any()
    return study


def _length_unit(document: Document) -> str:
    """Before [model] is checked, which reports a wrong one."""
    try:
        return FRAME_PARAMETERS["length_unit"].check(
            document.table("model").get("length_unit", "m")
        )
    except InputError:
        return "m"


def _cases(
    document: Document, frame: ModelFrame, weather: Section, options: RadiationOptions
) -> dict[str, list[tuple[str, Release]]]:
    tables = document.tables("release")
    if len(tables) > MAX_RELEASES:
        raise InputError(f"A study may have {MAX_RELEASES:,} releases. Put more in a [risk] table.")
    cases: dict[str, list[tuple[str, Release]]] = {}
    names: set[str] = set()
    shared = {str(typed.get("case")) for _, typed in tables}
    for number, (heading, typed) in enumerate(tables):
        section = document.checked(
            heading,
            typed,
            [_NAME, _CASE, *PARAMETERS.values()],
            ("fuel", "position", "direction", "hole_diameter"),
            dict.fromkeys(("position", "ground_level"), frame.length_unit),
            {**_WIND, "direction": words.aimed(frame)},
            weather,
        )
        name = section["name"] or f"Release {number + 1}"
        section.values["name"], title = name, section["case"] or name
        with document.faults.at(section.where), document.noting(title, name * (name != title)):
            if name in names or (name in shared and not section["case"]):
                raise InputError(f"Another release or case is also called {name!r}.")
            names.add(name)
            if section.sound and weather.sound:
                turned = {
                    key: frame.turn_to_world(section[key]) for key in ("position", "direction")
                }
                release = Release(**{**section.pick(PARAMETERS), **turned})
                release.fire(options), release.jet
                cases.setdefault(title, []).append((name, release))
    return cases


def _on_the_ground(case: list[tuple[str, Release]], setting: Setting) -> list[tuple[str, Release]]:
    with held_warnings():  # each has given its own
        return [
            (name, one.replace(ground_level=setting.ground) if one.ground_level is None else one)
            for name, one in case
        ]


def _tabled(document: Document, plant: Plant, equipment: Section) -> NamedMeshes:
    left_out: set[str] = set()
    for pattern in equipment["leave_out"]:
        with document.faults.at(f"{equipment.where}, leave_out"):
            left_out |= plant.matching(pattern, plant.parts)
    return [part for part in plant.parts if equipment["enabled"] and part[0] not in left_out]


def _check_names(document: Document, plant: Plant, equipment: Section) -> None:
    with document.faults.at(plant.shadows.where):
        plant.shade()
    if equipment["part_data"]:
        with document.faults.at(equipment.where), held_warnings():  # each case gives them
            read_part_data(equipment["part_data"])
    if equipment["part_array"]:
        with document.faults.at(equipment.where):
            parts_of(plant.blocks, plant.frame, equipment["part_array"], equipment["split_pieces"])


def _zones(document: Document, releases: list[Release], options: RadiationOptions) -> Section:
    zones = document.section("zones", _ZONES)
    for name, hazard in HAZARDS.items():
        if hazard is not Radiation and not releases:
            continue
        with document.faults.at(f"{zones.where}, {name}"), held_warnings():  # each case has them
            field = Radiation(releases, options) if hazard is Radiation else hazard(releases)
            typed = zones[name]
            if hazard is Radiation:  # a CFD fire is checked at these, even if the typed are wrong
                zones.values[name] = field.usual_levels
            levels = field.checked_levels(typed)
            if len(levels) > distances.MAX_LEVELS:
                raise InputError(f"It may have {distances.MAX_LEVELS} levels.")
            if name != "mean_concentration":  # whose usual levels are each fuel's own
                zones.values[name] = tuple(levels)
    return zones


def _routes(document: Document, frame: ModelFrame) -> list[Route]:
    own = [parameter for parameter in ESCAPE_PARAMETERS if parameter is not PROBIT]
    corners = Corners("points", (), "From the start to a safe place.", frame.length_unit)
    routes = []
    for number, (heading, typed) in enumerate(document.tables("route")):
        section = document.checked(heading, typed, [_NAME, corners, *own], ["points"])
        section.parameters["points"] = dataclasses.replace(corners, unit="m")
        points = frame.turn_to_world(np.reshape(section["points"], (-1, 3)))
        name = section["name"] or f"Route {number + 1}"
        routes.append(Route(name, points, section.pick(parameter.name for parameter in own)))
    return routes
