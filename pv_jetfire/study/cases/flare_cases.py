"""The lowest stack for a flare, as a table in the chapter of its release."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pv_jetfire.analysis.flare_stack import LEVEL, SINGLE_SOURCE_FLAMES, flare_height
from pv_jetfire.errors import InputError, held_warnings, warn
from pv_jetfire.fields.radiation.incident import incident_radiation
from pv_jetfire.fields.zones.lattices import farthest_reach
from pv_jetfire.geometry.refinement import refine
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import triangles_of
from pv_jetfire.parameters import Choice, Parameter, suggestion
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.uncertainty import flux_scatter
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.study.config.document import Document, Section
from pv_jetfire.study.config.list_keys import Names, Places
from pv_jetfire.study.config.setting import Setting
from pv_jetfire.study.methods import used
from pv_jetfire.study.report.chapters import Chapter

KEY = "flare_height"
_PLACE = Choice("protect", "plan", "", choices=("plan", "plant", "receivers"))
_KEYS = (
    Parameter("name", "", "What the results call it."),
    Parameter("release", "", "The flare's name, unless it is the only release."),
    LEVEL,
    Names("protect", (), "Any of plan, plant and receivers; the plan, if there are no points."),
    Names(
        "leave_out",
        (),
        "Parts that need no protection, such as the stack; * and ? stand for any letters.",
    ),
)
_SAMPLES = 30  # receivers along the distance at which the flux falls to the level


@dataclasses.dataclass(frozen=True)
class FlareCase:
    section: Section
    title: str  # of its release's chapter
    release: Release
    radiation: RadiationOptions


def read(
    document: Document, setting: Setting, cases: Mapping[str, Sequence[tuple[str, Release]]]
) -> list[FlareCase]:
    releases = {name: (title, one) for title, case in cases.items() for name, one in case}
    # A name is not missed just because its release, or its file, is at fault.
    all_read = len(releases) == len(document.tables("release"))
    geometry_read = not any("[[geometry]]" in line for line in document.faults.lines)
    stated = any(one.heading == "[radiation]" and "model" in one.given for one in document.sections)
    points = Places("points", (), "Places to protect.", setting.frame.length_unit)
    found = []
    for number, (heading, typed) in enumerate(document.tables(KEY)):
        section = document.checked(heading, typed, [*_KEYS, points])
        section.parameters["points"] = dataclasses.replace(points, unit="m")
        section.values["name"] = section["name"] or f"Stack {number + 1}"
        with document.faults.at(f"{section.where}, protect"):
            places = section["protect"] or (() if section["points"] else (_PLACE.default,))
            section.values["protect"] = tuple(dict.fromkeys(map(_PLACE.check, places)))
            if geometry_read and section.sound:
                _check_places(section, setting)
        with document.faults.at(f"{section.where}, level"):
            if section["level"] <= (sun := setting.radiation.solar):
                raise InputError(f"It is {section['level']:g} kW/m2, but the sun gives {sun:g}.")
        with document.faults.at(f"{section.where}, release"):
            if all_read:
                section.values["release"] = name = _release_name(section["release"], [*releases])
                title, release = releases[name]
                radiation = setting.radiation
                if release.flame_model in SINGLE_SOURCE_FLAMES and not stated:
                    radiation = dataclasses.replace(radiation, model="point")
                found.append(FlareCase(section, title, release, radiation))
    return found


def _release_name(typed: str, names: list[str]) -> str:
    if not names:
        raise InputError("The study needs a [[release]] for the flare.")
    if typed in names or (not typed and len(names) == 1):
        return typed or names[0]
    hint = suggestion(typed, names) or f" The releases are {', '.join(map(repr, names[:10]))}."
    raise InputError((f"No release is called {typed!r}." if typed else "Name the flare.") + hint)


def _meshes(section: Section, setting: Setting) -> dict[str, Any]:
    groups = {"plant": setting.plant.parts, "receivers": setting.plant.receivers}
    return {place: groups[place] for place in section["protect"] if place in groups}


def _protected(section: Section, setting: Setting) -> dict[str, list[Any]]:
    groups = _meshes(section, setting)
    every = [named for group in groups.values() for named in group]
    gone = {name for one in section["leave_out"] for name in setting.plant.matching(one, every)}
    return {place: [m for name, m in group if name not in gone] for place, group in groups.items()}


def _check_places(section: Section, setting: Setting) -> None:
    for place, group in _protected(section, setting).items():
        if not group:
            raise InputError(f'It needs a [[geometry]] with role = "{place}" that is not left out.')


def _receivers(case: FlareCase, setting: Setting) -> Array:
    """(N, 3) in the world. Meshes are refined, or a large triangle would hide its hot spot."""
    section, flare, frame = case.section, case.release, setting.frame
    reach = farthest_reach(flare.fire(case.radiation), section["level"] - case.radiation.solar)
    hole, step = np.array(flare.position), reach / (2 * _SAMPLES)
    radius = reach + flare.flame.size
    found = [frame.turn_to_world(np.reshape(section["points"], (-1, 3)))]
    if "plan" in section["protect"]:
        side = np.linspace(-radius, radius, 2 * min(int(radius / step), 5 * _SAMPLES) + 1)
        grid = np.meshgrid(hole[0] + side, hole[1] + side, [setting.height])
        found.append(np.stack(grid, axis=-1).reshape(-1, 3))

    def longest(points: Array) -> Array:
        return np.maximum(step, (row_norms(points[:, :2] - hole[:2]) - radius) / 2)

    for group in _protected(section, setting).values():
        for mesh in group:
            listed = meshes.points_of(mesh, frame)
            points = listed.chunk(0, len(listed))
            found.append(refine(points, triangles_of(mesh)[0], longest).interpolate(points))
    return np.concatenate(found)


def _row(case: FlareCase, setting: Setting) -> dict[str, Any]:
    section, flare, obstacles = case.section, case.release, setting.plant.shade()
    points, options = _receivers(case, setting), dataclasses.asdict(case.radiation)
    if flare.source.elevation < 0:
        warn(f"{section['release']} points downwards. Is it the flare that {KEY} is meant for?")
    tip = flare_height(points, flare, section["level"], obstacles, **options)
    with held_warnings():  # flare_height and the chapter have given them
        at_least, as_given = (
            incident_radiation(points, one, obstacles=obstacles, **options)
            for one in (flare.replace(position=(*flare.position[:2], tip)), flare)
        )
    hottest = setting.frame.to_model(points[np.argmax(at_least)]).tolist()
    return {
        "name": section["name"],
        "release": section["release"],
        "protected": ", ".join((*section["protect"], *["points"] * bool(section["points"]))),
        "level": section["level"],
        "least_height": tip - setting.ground_level,
        **dict(zip(("hottest_x", "hottest_y", "hottest_z"), hottest)),
        "given_height": flare.position[2] - setting.ground_level,
        "max_incident_radiation": float(as_given.max()),
        "radiation_model": case.radiation.model,
        "validation": flux_scatter([flare], case.radiation)[1],
    }


def work(cases: Sequence[FlareCase], setting: Setting, chapter: Chapter) -> None:
    """Adds those of the `cases` that belong in this chapter."""
    rows = [_row(case, setting) for case in cases if case.title == chapter.title]
    if not rows:
        return
    shade = "with shadows" if setting.plant.casts_shadows else "in open air"
    note = (
        f"Of the tip above the ground level, for each flare alone, {shade}. The hottest place is "
        "for the least height. The greatest radiation, like every other result in this chapter, is "
        "for the given height."
    )
    if any(row["radiation_model"] != setting.radiation.model for row in rows):
        note += " This table has the standard's single source, unlike the other results."
    chapter.add_table(KEY, "Flare height", note, {k: [row[k] for row in rows] for k in rows[0]})
    chapter.summary.kind += ", flare"
    chapter.summary.notes += [
        "{name}: the least stack is {least_height:.1f} m for {level:g} kW/m2. This row is for the "
        "given {given_height:.1f} m.".format(**row)
        for row in rows
    ]
    for case in (case for case in cases if case.title == chapter.title):
        chapter.models += used.of_fire(case.release, case.radiation)
    chapter.findings += [
        "{name}: {release} needs a stack of {least_height:.1f} m to keep the {protected} under "
        "{level:g} kW/m2 ({validation}). At the given {given_height:.1f} m, the most is "
        "{max_incident_radiation:.3g} kW/m2.".format(**row)
        for row in rows
    ]
