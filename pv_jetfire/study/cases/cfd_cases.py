"""The chapters on CFD results: a gas cloud, a count over time, or a fire's radiation."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.errors import InputError, JetFireWarning, held_warnings, issue, recorded_warnings
from pv_jetfire.fields.zones.hazards import HAZARDS
from pv_jetfire.filters import CFDFlammability, CFDRadiation, OccurrenceOverTime, ThermalDose
from pv_jetfire.filters.cfd.concentration import GasArrays
from pv_jetfire.filters.cfd.fire import Heat, read_fire
from pv_jetfire.filters.cfd.naming.arrays import USED, Catalogue
from pv_jetfire.filters.cfd.naming.mixed_blocks import catalogue_of
from pv_jetfire.filters.equipment.refine_near_flame import refined_surface
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io import vtk_files
from pv_jetfire.io.files import stem_and_ending
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import ArrayName, FilePath, Number, Parameter
from pv_jetfire.physics.vectors import Array
from pv_jetfire.plugin.scales import FLAME, GAS, RADIATION
from pv_jetfire.study.cases.cfd_zones import add_pictures
from pv_jetfire.study.config import result_files
from pv_jetfire.study.config.document import Document, Section
from pv_jetfire.study.config.setting import Setting
from pv_jetfire.study.report.chapters import Chapter, Scene, columns_of
from pv_jetfire.study.report.pictures.elevation import elevation_figure, longest_way
from pv_jetfire.study.report.pictures.plan import plan_figure
from pv_jetfire.study.report.pictures.views import View, add_views, camera_on
from pv_jetfire.study.summary import of_cfd
from pv_jetfire.study.summary.cfd_reach import add_cloud_reach

ALGORITHMS: dict[str, Any] = {
    "cfd_flammability": CFDFlammability,
    "cfd_occurrence": OccurrenceOverTime,
    "cfd_radiation": CFDRadiation,
}
_KEYS = (Parameter("name", "", "What the results call it."), FilePath("file", None, "The result."))
_TIME = Number("time", None, "One of its times; by default the last.", "s")
# The study's other sections set these.
_SHARED = "length_unit up_axis facing facing_direction transmissivity solar self_shading"
_SHARED += " obstacle_transmission part_transmissions shadows"
_FACING = ("facing", "facing_direction")
_FDS_NAMES = {"heat_release": "HRRPUV", "temperature": "TEMPERATURE"}


@dataclasses.dataclass(frozen=True)
class CFDCase:
    name: str
    algorithm: Any
    section: Section
    values: dict[str, Any]  # the algorithm's keywords
    frame: ModelFrame  # of the result's own coordinates
    levels: tuple[float, ...]  # of radiation, kW/m2


def read(
    document: Document, setting: Setting, weather: Section, levels: tuple[float, ...]
) -> list[CFDCase]:
    cases = []
    for key, algorithm in ALGORITHMS.items():
        declared = {parameter.name: parameter for parameter in algorithm.parameters}
        own = [p for name, p in declared.items() if name not in _SHARED.split()]
        times = [] if algorithm is OccurrenceOverTime else [_TIME]
        for heading, typed in document.tables(key):
            keys = [*_KEYS, *times, *own]
            section = document.checked(heading, typed, keys, ["file"], inherited=weather)
            if section.sound:
                frame = result_files.frame_of(section["file"], setting.frame)
                # Radiation falls on the plant, so its filter works in the plant's frame.
                used = dataclasses.asdict(setting.frame if algorithm is CFDRadiation else frame)
                typed = {**used, **setting.shaded_radiation, **section.given}
                values = {name: value for name, value in typed.items() if name in declared}
                name = section["name"] or stem_and_ending(section["file"])[0]
                cases.append(CFDCase(name, algorithm, section, values, frame, levels))
                with document.faults.at(section.where), warnings.catch_warnings():
                    warnings.simplefilter("ignore", JetFireWarning)  # the work gives each again
                    _check(cases[-1], setting)
    return cases


def _reader(case: CFDCase) -> contextlib.AbstractContextManager[Any]:
    return result_files.opened(case.section["file"], _fds_quantities(case))


def _fds_quantities(case: CFDCase) -> str:
    """Those that set an FDS result's times and extent: all that the section names, or implies."""
    values = case.section.values
    main, *others = (values[p.name] for p in case.algorithm.parameters if isinstance(p, ArrayName))
    measured = "heat_release" if case.algorithm is CFDRadiation else values.get("quantity", "")
    names = [main or _FDS_NAMES.get(measured), values.get("other_species"), *others]
    return ", ".join(filter(None, names))


def _data(case: CFDCase, setting: Setting) -> Any:
    """In the plant's frame, unless it is FDS's, whose grids the filters know and place."""
    with _reader(case) as reader:
        data = vtk_files.read_at(reader, case.section.values.get("time"))
    is_fds = stem_and_ending(case.section["file"])[1] == ".smv"
    return data if is_fds else meshes.reframed(data, case.frame, setting.frame)


def _check(case: CFDCase, setting: Setting) -> None:
    """That the file can be read, and has the arrays that are named."""
    data, values = _data(case, setting), {**case.section.values, **case.values}
    catalogue = catalogue_of(data, Communicator(), "The file")
    first, *others = (p for p in case.algorithm.parameters if isinstance(p, ArrayName))
    if case.algorithm is CFDRadiation:
        _fire(case, data, setting)
    elif "concentration" in (first.name, values.get("quantity")):
        GasArrays.chosen(first, values, catalogue)
    for parameter in (first, *others):
        if values[parameter.name]:
            catalogue.several(parameter, values[parameter.name])
    if case.algorithm is OccurrenceOverTime:
        counter = case.algorithm()
        with _reader(case) as reader:
            counter.steps = vtk_files.times_of(reader)
        counter.plan(values, None)


def rehearse(cases: Sequence[CFDCase], setting: Setting, document: Document) -> None:
    """Raise what only the calculation itself finds, such as a fault at one of many times."""
    for case in cases:
        with document.faults.at(case.section.where), recorded_warnings() as notes:
            if case.algorithm is CFDRadiation:
                _rehearse_radiation(case, setting)
            else:
                _results(case)
        for note in notes:
            issue(note.about(case.name))
    document.faults.raise_if_any()


def _results(case: CFDCase) -> tuple[Any, Any]:
    """The mesh, and the totals if there are any."""
    with _reader(case) as reader, vtk_files.faults_refused():
        time = case.section.values.get("time")
        source = reader if time is None else vtk_files.read_at(reader, time)
        results = case.algorithm(**case.values).apply(source)
    return results if isinstance(results, tuple) else (results, None)


def work(case: CFDCase, setting: Setting, chapter: Chapter) -> None:
    if case.algorithm is CFDRadiation:
        chapter.levels = {RADIATION: case.levels}
        _radiation(case, setting, chapter)
        return
    mesh, totals = _results(case)
    names = Catalogue(meshes.datasets(mesh), Communicator()).names
    is_gas = case.values.get("quantity", "concentration" if totals else "") == "concentration"
    array = GAS if is_gas else FLAME if FLAME in names else ""
    chapter.levels = {field: HAZARDS[field].usual_levels for field in (FLAME, GAS)}
    chapter.add_mesh("cfd", meshes.reframed(mesh, case.frame, setting.frame), array)
    if totals:
        columns = columns_of(totals)
        chapter.add_table("totals", "Totals", "A row a time step.", columns)
        row = {name: column[-1] for name, column in columns.items()}
        chapter.findings.append(
            "At {time:g} s, {flammable_volume_m3:.3g} m3 lies between the flammable limits. The "
            "variance is from {variance_source}.".format(**row)
        )
    chapter.findings.append(_arrays_used(mesh))
    add_pictures(mesh, case.frame, array, setting, chapter)
    of_cfd.add_result(columns_of(totals) if totals else None, chapter)
    if is_gas:
        lower = _lower_limit(case, setting)
        add_cloud_reach(mesh, case.frame, lower, setting.ground_level, chapter, not totals)
    if totals:
        of_cfd.mark_a_cloud_that_has_shrunk(columns_of(totals), chapter)


def _lower_limit(case: CFDCase, setting: Setting) -> float:
    """By volume. Where the fuels' shares differ from place to place, it is the lowest fuel's."""
    values = {**case.section.values, **case.values}
    first = next(p for p in case.algorithm.parameters if isinstance(p, ArrayName))
    with held_warnings():  # the filter has given them
        catalogue = catalogue_of(_data(case, setting), Communicator(), "The file")
        gas = GasArrays.chosen(first, values, catalogue)
        return float(np.min(gas.resolve(list(np.eye(len(gas.names))))[1].lower))


def _arrays_used(result: Any) -> str:
    """Some are chosen by their names alone, so the reader of the report must be told."""
    return f"The arrays used are: {meshes.text_of(result, USED)}."


def _fire(case: CFDCase, data: Any, setting: Setting) -> Any:
    defaults = {parameter.name: parameter.default for parameter in case.algorithm.parameters}
    heat = read_fire(data, setting.frame, {**defaults, **case.values}, Communicator())
    if not len(heat.powers):
        raise InputError("It releases no heat at this time.")
    return heat


def _extent(case: CFDCase, heat: Heat) -> tuple[Array, float]:
    """The fire's burning points, and how far it radiates the lowest level, m."""
    radiated = case.section["radiant_fraction"] * heat.powers.sum()
    reach = math.sqrt(radiated / (4 * math.pi * (case.levels[0] - case.values["solar"])))
    return heat.positions[heat.powers > 1e-3 * heat.powers.max()], reach


def _rehearse_radiation(case: CFDCase, setting: Setting) -> None:
    """Shadows are the slow part and refuse nothing, so they are cast on one point alone."""
    plant, data = setting.plant, _data(case, setting)
    point = meshes.surface(np.zeros((1, 3)), np.empty((0, 3), dtype=int))
    case.algorithm(**case.values).apply(point, data, plant.obstacles)
    unshaded = {name: v for name, v in case.values.items() if name not in plant.shading}
    if plant.receivers:
        case.algorithm(**unshaded).apply(as_blocks(plant.receivers), data)
    if plant.parts:
        surfaces = _near(*_extent(case, _fire(case, data, setting)), setting)
        case.algorithm(**unshaded, **setting.surfaces.pick(_FACING)).apply(surfaces, data)


def _radiation(case: CFDCase, setting: Setting, chapter: Chapter) -> None:
    frame, plant, data = setting.frame, setting.plant, _data(case, setting)
    heat = _fire(case, data, setting)
    burning, reach = _extent(case, heat)
    setting = setting.down_to([burning[:, 2].min()])

    def heated(mesh: Any, **facing: Any) -> Any:
        return case.algorithm(**case.values, **facing).apply(mesh, data, plant.obstacles)

    radiated = case.section["radiant_fraction"] * heat.powers.sum()
    plan = setting.plan(np.vstack([burning - reach, burning + reach]))
    with_harm = ThermalDose(**setting.harm).apply
    flux = heated(plan.grid(frame))
    grid = with_harm(flux)
    layers = [chapter.add_mesh("plan", grid, RADIATION)]
    middle = np.average(heat.positions, axis=0, weights=heat.powers)
    marks = setting.marks(leaks=[(case.name, middle[None])])
    figure = plan_figure(plan, grid, layers[0], plant.parts, frame, marks)
    chapter.add_picture("plan", f"Incident radiation {setting.plan_place}.", figure)
    held = middle + reach * np.vstack([np.eye(3), -np.eye(3)])
    side = setting.elevation(middle, longest_way(burning), np.vstack([burning, held]))
    upright = heated(side.grid(frame))
    layer = chapter.add_mesh("elevation", upright, RADIATION)
    figure = elevation_figure(side, upright, layer, plant.parts, frame, marks, reach / 4)
    caption = f"Incident radiation in an upright plane through the fire, {setting.shade_in_words}."
    chapter.add_picture("elevation", f"{caption} {side.origin_in_words}", figure)
    peak = np.nanmax(vtk_to_numpy(grid.GetPointData().GetArray(RADIATION)))
    chapter.findings += [
        f"The fire releases {heat.powers.sum():.4g} kW and radiates {radiated:.4g} kW.",
        f"Radiation peaks at {peak:.3g} kW/m2 {setting.plan_place}.",
        _arrays_used(flux),
    ]
    of_cfd.add_fire(heat, plan, grid, setting, chapter)
    of_cfd.add_receivers(heat, functools.partial(_flux_at, case, data, setting), setting, chapter)
    if plant.receivers:
        chapter.add_mesh("receivers", with_harm(heated(as_blocks(plant.receivers))), RADIATION)
    chapter.shown, chapter.camera = layers, camera_on(plan.bounds(), 200, frame)
    if plant.parts:
        facing = setting.surfaces.pick(_FACING)
        layers = [
            chapter.add_mesh("plant", heated(_near(burning, reach, setting), **facing), RADIATION)
        ]
        stage = setting.stage(np.vstack([burning - reach, burning + reach]))
        view = View("view", "Radiation on the plant.", layers, stage, 200)
        add_views(chapter, [view], frame, marks)
        chapter.scene = Scene({"Plant": layers[0]}, layers, stage, 200, marks)


def _flux_at(
    case: CFDCase, data: Any, setting: Setting, points: Array, normals: Array | None
) -> tuple[Array, Array]:
    """kW/m2 at (N, 3) world points, with shadows and without."""
    frame, plant = setting.frame, setting.plant
    mesh = meshes.surface(frame.to_model(points), np.empty((0, 3), dtype=int))
    if normals is not None:
        meshes.attach(mesh.GetPointData(), "Normals", normals @ frame.rotation)
    facing = {} if normals is None else {"facing": "surface_normal"}
    unshaded = {name: v for name, v in case.values.items() if name not in plant.shading}
    with held_warnings():  # the plan has given them
        shaded, bare = (
            case.algorithm(**values, **facing).apply(mesh, data, obstacles).GetPointData()
            for values, obstacles in ((case.values, plant.obstacles), (unshaded, None))
        )
    return vtk_to_numpy(shaded.GetArray(RADIATION)), vtk_to_numpy(bare.GetArray(RADIATION))


def _near(fire: Array, reach: float, setting: Setting) -> Any:
    """The plant, refined near these points of a fire that radiates over `reach`, m."""
    nearest, cap = cKDTree(fire), setting.surfaces["cell_size"] or np.inf

    def scale(points: Array) -> Array:
        return np.hypot(nearest.query(points)[0], reach / 10) / setting.surfaces["resolution"]

    parts = setting.plant.parts
    return as_blocks([(n, refined_surface(mesh, setting.frame, scale, cap)) for n, mesh in parts])
