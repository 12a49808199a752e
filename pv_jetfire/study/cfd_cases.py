"""The chapters on CFD results: a gas cloud, a count over time, or a fire's radiation."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.errors import InputError
from pv_jetfire.fields.hazards import HAZARDS
from pv_jetfire.filters import (
    CFDFlammability,
    CFDRadiation,
    OccurrenceOverTime,
    ThermalDose,
    meshes,
)
from pv_jetfire.filters.cfd.arrays import Catalogue
from pv_jetfire.filters.cfd.concentration import Concentration
from pv_jetfire.filters.cfd.fire import read_fire
from pv_jetfire.filters.equipment.part_files import as_blocks, opened_plain, split_name
from pv_jetfire.filters.equipment.refine_near_flame import refined_surface
from pv_jetfire.filters.parallel import Team
from pv_jetfire.parameters import ArrayName, FilePath, Number, Parameter
from pv_jetfire.physics.common import Array
from pv_jetfire.study import vtk_files
from pv_jetfire.study.cfd_zones import add_pictures
from pv_jetfire.study.chapters import Chapter, columns_of
from pv_jetfire.study.document import Document, Section
from pv_jetfire.study.plan import plan_figure
from pv_jetfire.study.plant import request
from pv_jetfire.study.scales import FLAME, GAS, RADIATION
from pv_jetfire.study.setting import Setting
from pv_jetfire.study.views import View, add_views, camera_on

ALGORITHMS: dict[str, Any] = {
    "cfd_flammability": CFDFlammability,
    "cfd_occurrence": OccurrenceOverTime,
    "cfd_radiation": CFDRadiation,
}
_KEYS = (Parameter("name", "", "What the results call it."), FilePath("file", None, "The result."))
_TIME = Number("time", None, "One of its times; by default the last.", "s")
# The study's other sections set these.
_SHARED = "length_unit up_axis facing facing_direction transmissivity solar self_shading"
_SHARED += " obstacle_transmission part_transmissions"


@dataclasses.dataclass(frozen=True)
class CFDCase:
    name: str
    algorithm: Any
    section: Section
    values: dict[str, Any]  # the algorithm's keywords


def read(document: Document, setting: Setting, weather: Section) -> list[CFDCase]:
    shared = {**dataclasses.asdict(setting.frame), **setting.shaded_radiation}
    cases = []
    for key, algorithm in ALGORITHMS.items():
        declared = {parameter.name: parameter for parameter in algorithm.parameters}
        own = [p for name, p in declared.items() if name not in _SHARED.split()]
        times = [] if algorithm is OccurrenceOverTime else [_TIME]
        for heading, typed in document.tables(key):
            air = {name: value for name, value in weather.given.items() if name in declared}
            section = document.checked(heading, {**air, **typed}, [*_KEYS, *times, *own], ["file"])
            if section.sound:
                values = {k: v for k, v in {**shared, **section.given}.items() if k in declared}
                name = section["name"] or split_name(section["file"])[0]
                cases.append(CFDCase(name, algorithm, section, values))
                with document.faults.at(section.where):
                    _check(cases[-1], setting)
    return cases


@contextlib.contextmanager
def _reader(case: CFDCase) -> Iterator[Any]:
    path = case.section["file"]
    ending = split_name(path)[1]
    with opened_plain(path, may_be_empty=ending == ".foam") as plain:
        if ending not in vtk_files.VTK_READERS:
            raise InputError(f"its name must end in one of {', '.join(vtk_files.VTK_READERS)}.")
        yield vtk_files.open_reader(plain, ending)


def _data(case: CFDCase) -> Any:
    with _reader(case) as reader:
        return vtk_files.read_at(reader, case.section.values.get("time"))


def _check(case: CFDCase, setting: Setting) -> None:
    """That the file can be read, and has the arrays that are named."""
    data, values = _data(case), {**case.section.values, **case.values}
    catalogue = Catalogue(meshes.datasets(data), Team(), "The file")
    first, *others = (p for p in case.algorithm.parameters if isinstance(p, ArrayName))
    if case.algorithm is CFDRadiation:
        _fire(case, data, setting)
    elif "concentration" in (first.name, values.get("quantity")):
        Concentration.chosen(first, values, catalogue)
    for parameter in (first, *others):
        if values[parameter.name]:
            catalogue.several(parameter, values[parameter.name])
    if case.algorithm is OccurrenceOverTime:
        counter = case.algorithm()
        with _reader(case) as reader:
            counter.steps = vtk_files.times_of(reader)
        counter.plan(values, None)


def work(case: CFDCase, setting: Setting, chapter: Chapter) -> None:
    if case.algorithm is CFDRadiation:
        _radiation(case, setting, chapter)
        return
    with _reader(case) as reader, vtk_files.faults_refused():
        time = case.section.values.get("time")
        source = reader if time is None else vtk_files.read_at(reader, time)
        results = case.algorithm(**case.values).apply(source)
    mesh, totals = results if isinstance(results, tuple) else (results, None)
    names = Catalogue(meshes.datasets(mesh), Team()).names
    is_gas = case.values.get("quantity", "concentration" if totals else "") == "concentration"
    array = GAS if is_gas else FLAME if FLAME in names else ""
    chapter.add_mesh("cfd", mesh, array)
    if totals:
        columns = columns_of(totals)
        chapter.add_table("totals", "Totals", "A row a time step.", columns)
        row = {name: column[-1] for name, column in columns.items()}
        chapter.findings.append(
            "At {time:g} s, {flammable_volume_m3:.3g} m3 lies between the flammable limits. The "
            "variance is from {variance_source}.".format(**row)
        )
    add_pictures(mesh, array, setting, chapter)


def _fire(case: CFDCase, data: Any, setting: Setting) -> Any:
    defaults = {parameter.name: parameter.default for parameter in case.algorithm.parameters}
    heat = read_fire(request({**defaults, **case.values}, Fire=data), setting.frame)
    if not len(heat.powers):
        raise InputError("It releases no heat at this time.")
    return heat


def _radiation(case: CFDCase, setting: Setting, chapter: Chapter) -> None:
    frame, plant, data = setting.frame, setting.plant, _data(case)
    heat, levels = _fire(case, data, setting), HAZARDS[RADIATION].usual_levels
    burning = heat.positions[heat.powers > 1e-3 * heat.powers.max()]

    def heated(mesh: Any, **facing: Any) -> Any:
        return case.algorithm(**case.values, **facing).apply(mesh, data, plant.obstacles)

    radiated = case.section["radiant_fraction"] * heat.powers.sum()
    reach = math.sqrt(radiated / (4 * math.pi * levels[0]))
    plan = setting.plan(np.vstack([burning - reach, burning + reach]))
    with_harm = ThermalDose(**setting.harm).apply
    grid = with_harm(heated(plan.grid(frame)))
    layers = [chapter.add_mesh("plan", grid, RADIATION)]
    fire = [(case.name, np.average(heat.positions, axis=0, weights=heat.powers)[None])]
    figure = plan_figure(plan, grid, RADIATION, levels, plant.parts, frame, fire)
    chapter.add_picture("plan", f"Incident radiation {setting.plan_place}.", figure)
    peak = np.nanmax(vtk_to_numpy(grid.GetPointData().GetArray(RADIATION)))
    chapter.findings += [
        f"The fire releases {heat.powers.sum():.4g} kW and radiates {radiated:.4g} kW.",
        f"Radiation peaks at {peak:.3g} kW/m2 {setting.plan_place}.",
    ]
    if plant.receivers:
        chapter.add_mesh("receivers", with_harm(heated(as_blocks(plant.receivers))), RADIATION)
    chapter.shown, chapter.camera = layers, camera_on(plan.bounds(), 200, frame)
    if plant.parts:
        facing = setting.surfaces.pick(("facing", "facing_direction"))
        layers = [
            chapter.add_mesh("plant", heated(_near(burning, reach, setting), **facing), RADIATION)
        ]
        add_views(chapter, [View("view", "Radiation on the plant.", layers, chapter.camera)])


def _near(fire: Array, reach: float, setting: Setting) -> Any:
    """The plant, refined near these points of a fire that radiates over `reach`, m."""
    nearest, cap = cKDTree(fire), setting.surfaces["cell_size"] or np.inf

    def scale(points: Array) -> Array:
        return np.hypot(nearest.query(points)[0], reach / 10) / setting.surfaces["resolution"]

    parts = setting.plant.parts
    return as_blocks([(n, refined_surface(mesh, setting.frame, scale, cap)) for n, mesh in parts])
