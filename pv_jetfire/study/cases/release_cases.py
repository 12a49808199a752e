"""The chapter on one release, or on several that burn together."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from pv_jetfire import filters
from pv_jetfire.analysis.fire_course import runs_down
from pv_jetfire.errors import Note, held_warnings, issue, warn
from pv_jetfire.fields.deflection.turning import turned_flame, turned_gas
from pv_jetfire.fields.zones.hazards import HAZARDS
from pv_jetfire.filters import (
    AnyDirectionOccurrence,
    EquipmentExposure,
    EscapeRoute,
    HazardDistances,
    RefineNearFlame,
    ThermalDose,
)
from pv_jetfire.filters.ports.release_data import releases_to_data
from pv_jetfire.filters.risk.hazard_distances import NO_LEVEL
from pv_jetfire.filters.risk.routes import polylines
from pv_jetfire.geometry.mesh_topology import batches
from pv_jetfire.io.meshes.named_meshes import as_blocks, named_leaves
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.plugin.scales import CONCENTRATION, FLAME, GAS, RADIATION
from pv_jetfire.runtime import memory, progress
from pv_jetfire.study.cases.release_pictures import ReleasePictures, Zones
from pv_jetfire.study.cases.run_down import RunDown
from pv_jetfire.study.config.study_file import Study
from pv_jetfire.study.methods import catalogue, used
from pv_jetfire.study.report import equipment, ranges
from pv_jetfire.study.report.chapters import Chapter, Columns, Layer, columns_of
from pv_jetfire.study.summary import doubts, of_releases, receivers, strikes
from pv_jetfire.study.summary.gas_reach import add_gas_reach
from pv_jetfire.study.summary.row import Entry

_ZONE_FILES = {
    RADIATION: "radiation",
    FLAME: "flame",
    GAS: "flammability",
    CONCENTRATION: "concentration",
}
_ZONE_OPACITY = {RADIATION: 0.2, FLAME: 0.55}
_LEAST_RESOLUTION = 24
_CELLS_AT_ONCE = 50_000  # to find their faces takes many times the memory that they do
_MOST_NAMED = 20
_NOTABLY_TURNED = 0.05  # of a flame's fuel
_HIGHEST = 150.0  # m; a leak further than this from the ground is more likely a slip


class ReleaseCase:
    def __init__(self, study: Study, named: list[tuple[str, Release]], chapter: Chapter) -> None:
        study = dataclasses.replace(study, setting=study.setting.under(one for _, one in named))
        self._study, self._named, self._chapter = study, named, chapter
        self._setting, self._plant = study.setting, study.setting.plant
        self._releases = [release for _, release in named]
        self._data = releases_to_data(self._releases, study.setting.frame)
        self._in_flame: dict[str, float] = {}  # each part's greatest flame occurrence
        self._later = strikes.Later(self._releases, self._setting)
        chapter.levels = {field: tuple(study.zones[field]) for field in HAZARDS}
        chapter.lower_limit = min(release.limits[0] for release in self._releases)

    def work(self) -> None:
        self._chapter.summary.indoors = doubts.burns_indoors(self._releases, self._plant.shade())
        self._flames()
        distances = self._distances()
        add_gas_reach(self._releases, self._setting, self._chapter)
        self._equipment()
        self._routes()
        zones = self._zones()
        self._turning(zones[FLAME].points)
        pictures = ReleasePictures(self._study, self._named, self._chapter, zones)
        memory.give_back()
        pictures.add_plan(lambda grid: self._with_harm(self._radiated(grid)))
        memory.collect()
        pictures.add_elevation(self._radiated)
        memory.collect()
        self._warn_if_far_from_the_ground()
        if self._plant.receivers:
            heated = self._with_hazards(as_blocks(self._plant.receivers))
            self._chapter.add_mesh("receivers", self._with_harm(heated), RADIATION)
        plant = self._surfaces()
        memory.give_back()
        pictures.add_views(plant)
        if runs_down(self._releases):
            self._over_time(distances, plant, zones)
        else:
            readings = receivers.readings_of(self._releases, self._setting)
            receivers.add_receivers(readings, self._setting, self._chapter)
        self._strikes()
        doubts.mark_distances(self._chapter.summary)
        self._models()

    def _over_time(self, distances: Columns, plant: list[Layer], zones: dict[str, Zones]) -> None:
        """ParaView opens on what plays, with the plant grey, since its colours are of the start."""
        full = self._study.zones["resolution"]
        resolution = max(full // 2, min(full, _LEAST_RESOLUTION))  # there are many frames
        played = {
            f"zones_{_ZONE_FILES[field]}": (
                zones[field].layer,
                functools.partial(self._zones_of, field, resolution),
            )
            for field in (RADIATION, FLAME)
        }
        course = RunDown(self._named, self._setting, self._chapter, self._later)
        series = course.work(distances, played)
        self._chapter.shown = [*(dataclasses.replace(one, array="") for one in plant), *series]

    def _strikes(self) -> None:
        names = strikes.struck(self._in_flame, self._releases, self._plant.shade())
        self._chapter.summary.strikes = names = self._later.after(names)
        more = f", and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
        findings = self._chapter.findings
        after = next(n for n, text in enumerate(findings, 1) if text.startswith("Reach "))
        findings.insert(
            after, f"The flame strikes {', '.join(names[:_MOST_NAMED]) or 'nothing'}{more}."
        )

    def _models(self) -> None:
        setting, models, shade = self._setting, self._chapter.models, self._plant.shade()
        for one in self._releases:
            models += [*used.of_fire(one, setting.radiation), *used.of_gas(one)]
            if turned_flame(one, shade).flows or turned_gas(one, shade).flows:
                models.append(catalogue.STREAMLINES)
        models += used.of_setting(setting)

    def _with_hazards(self, mesh: Any, **facing: Any) -> Any:
        section, plant = self._study.equipment, self._plant
        if section["any_direction"]:
            swept = AnyDirectionOccurrence(
                **section.pick(["leak_directions"]), **plant.transmissions
            )
            mesh = swept.apply(mesh, self._data, plant.obstacles)
        for algorithm in (filters.FlammabilityFactor, filters.FlameOccurrence):
            mesh = algorithm(**plant.transmissions).apply(mesh, self._data, plant.obstacles)
        return self._radiated(mesh, **facing)

    def _radiated(self, mesh: Any, **facing: Any) -> Any:
        radiation = filters.IncidentRadiation(**facing, **self._setting.shaded_radiation)
        return radiation.apply(mesh, self._data, self._plant.obstacles)

    def _with_harm(self, mesh: Any) -> Any:
        return ThermalDose(**self._setting.harm).apply(mesh)

    def _flames(self) -> None:
        rows: list[dict[str, Any]] = [
            {
                "release": name,
                "mass_flow": release.discharge.mass_flow,
                "heat_release": release.power / 1e6,
                "flame_length": release.flame.length,
                **ranges.length_columns(release),
                "flame_width": release.flame.width,
                "lift_off": release.flame.lift_off,
                "radiant_fraction": release.fraction_radiated,
            }
            for name, release in self._named
        ]
        own = self._setting.radiation.model == "frustum"
        note = "With radiant_fraction auto, the frustum has its own emissive power." if own else ""
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        self._chapter.add_table("flames", "Flames", f"{ranges.NOTE} {note}", columns)
        self._chapter.findings += map(ranges.flame_finding, rows)
        of_releases.add_fire(self._chapter.summary, self._releases)
        self._chapter.summary.notes += [
            of_releases.described(name, self._study.section_of(name)) for name, _ in self._named
        ]

    def _turning(self, flame: Array) -> None:
        """Says, under the free flames' lengths, how far the (N, 3) points of their zones reach."""
        shares = [turned_flame(one, self._plant.shade()).turned_share for one in self._releases]
        if max(shares) < _NOTABLY_TURNED or not len(flame):
            return
        holes = np.array([one.position[:2] for one in self._releases])
        reach = row_norms(flame[:, None, :2] - holes).min(axis=1).max()
        self._chapter.summary.flame_reach = Entry(float(reach))
        self._chapter.findings.insert(
            len(shares),
            f"Flame lengths are for open air. Here {'up to ' * (len(shares) > 1)}"
            f"{100 * max(shares):.0f} % of the fuel strikes a surface, and flame occurrence of "
            f"{min(self._study.zones[FLAME]):g} reaches {reach:.1f} m horizontally from the hole.",
        )

    def _distances(self) -> Columns:
        setting = self._setting
        reach = HazardDistances(
            levels=self._study.zones[RADIATION], height=setting.height, **setting.shaded_radiation
        )
        with held_warnings() as notes:
            columns = columns_of(reach.apply(self._data, self._plant.obstacles))
        for said in notes:
            issue(Note(self._no_level()) if said.text.startswith(NO_LEVEL) else said)
        note = f"Horizontally from the nearest hole, {setting.plan_place}. {ranges.NOTE}"
        if self._plant.casts_shadows:
            note += " The radiation zones in ParaView have no shadows, and may reach farther."
        self._chapter.add_table("distances", "Hazard distances", note, columns)
        doubt = " A fire is indoors, so each may reach farther." * self._chapter.summary.indoors
        self._chapter.findings.append(
            f"Reach {setting.plan_place}: {ranges.reaches(columns)}.{doubt}"
        )
        of_releases.add_distances(self._chapter.summary, columns)
        return columns

    def _no_level(self) -> str:
        """The filter's own words count heights from the model's zero."""
        setting = self._setting
        rises = [one.position[2] - setting.ground_level for one in self._releases]
        rise = min(rises, key=lambda one: abs(one - setting.people["height"]))
        return (
            f"{NO_LEVEL} {setting.people['height']:g} m above the ground level"
            f"{' at the start' * runs_down(self._releases)}. The "
            f"{'nearest ' * (len(rises) > 1)}hole is {abs(rise):.4g} m "
            f"{'below' if rise < 0 else 'above'} the ground level."
        )

    def _equipment(self) -> None:
        values = dict(self._study.equipment.values)
        del values["leave_out"], values["enabled"]
        if not (parts := self._study.tabled):
            return
        if "split_pieces" not in self._study.equipment.given:
            values["split_pieces"] = self._plant.nameless and not values["part_array"]
        exposure = EquipmentExposure(**values, self_shading=False, **self._setting.shaded_radiation)
        columns = columns_of(exposure.apply(as_blocks(parts), self._data, self._plant.obstacles))
        note = equipment.note(values, columns)
        table = self._chapter.add_table("equipment", "Equipment", note, columns)
        table.apart.update(equipment.apart(columns))
        self._chapter.findings += equipment.findings(values, columns)
        self._chapter.models += used.of_equipment(values, columns)
        self._in_flame.update(zip(columns["part"], columns[f"max_{FLAME}"]))
        if "time_in_flame" in columns:
            self._later.add_rows(columns)

    def _routes(self) -> None:
        lines, rows = [], []
        for route in self._study.routes:
            escape = EscapeRoute(
                **route.settings,
                probit=self._setting.people["probit"],
                **self._setting.shaded_radiation,
            )
            drawn = polylines([self._setting.frame.to_model(route.points)])
            line, totals = escape.apply(drawn, self._data, self._plant.obstacles)
            lines.append((route.name, line))
            rows.append({**{k: v[0] for k, v in columns_of(totals).items()}, "route": route.name})
        if rows:
            self._chapter.add_mesh("routes", as_blocks(lines), RADIATION)
            columns = {name: [row[name] for row in rows] for name in rows[0]}
            self._chapter.add_table("routes", "Escape routes", "For unprotected people.", columns)
            worst = max(rows, key=lambda row: (row["fatality_probability"], row["thermal_dose"]))
            dose, chance = worst["thermal_dose"], worst["fatality_probability"]
            death = f"of {chance:.2g}" if chance > 1e-6 else "under 1e-06"
            self._chapter.findings.append(
                f"Worst escape: {worst['route']}, a dose of {dose:.0f} (kW/m2)^(4/3) s "
                f"and a probability of death {death}."
            )

    def _zones_of(self, field: str, resolution: int, releases: list[Release]) -> Any:
        zones = self._study.zones
        radiation = {**dataclasses.asdict(self._setting.radiation), "shadows": False}
        return filters.HazardZones(
            field=field,
            levels=zones[field],
            resolution=resolution,
            **(radiation if field == RADIATION else {}),
            **self._plant.transmissions,
        ).apply(releases_to_data(releases, self._setting.frame), self._plant.obstacles)

    def _zones(self) -> dict[str, Zones]:
        """By field."""
        zones, found = self._study.zones, {}
        for field in (field for field in HAZARDS if zones[field]):
            surfaces = self._zones_of(field, zones["resolution"], self._releases)
            kind = f"zones_{_ZONE_FILES[field]}"
            layer = self._chapter.add_mesh(kind, surfaces, field, _ZONE_OPACITY.get(field, 0.4))
            points = self._setting.frame.to_world(meshes.coordinates(surfaces))
            found[field] = Zones(layer, surfaces, points)
        return found

    def _warn_if_far_from_the_ground(self) -> None:
        setting = self._setting
        for name, release in self._named:
            if abs(rise := release.position[2] - setting.ground_level) > _HIGHEST:
                warn(f"{name} is {rise:.4g} m above the ground. Is [model] ground_level right?")

    def _surfaces(self) -> list[Layer]:
        if not self._plant.parts:
            return []
        with progress.on_terminal("Colouring the plant") as listener, progress.listening(listener):
            return [self._chapter.add_parts("plant", self._coloured_parts(), RADIATION)]

    def _coloured_parts(self) -> Iterator[tuple[str, Any]]:
        surfaces, parts = self._setting.surfaces, self._plant.parts
        refine = RefineNearFlame(
            **surfaces.pick(("cell_size", "resolution")), **self._plant.transmissions
        )
        tabled = {name for name, _ in self._study.tabled}  # their rows say what is struck
        sizes = [mesh.GetNumberOfCells() for _, mesh in parts]
        facing = surfaces.pick(("facing", "facing_direction"))
        for some, before, _ in batches(sizes, _CELLS_AT_ONCE):
            memory.give_back()
            with progress.stage(before, before):
                fine = refine.apply(as_blocks(parts[some]), self._data, self._plant.obstacles)
                heated = named_leaves(self._with_hazards(fine, **facing))
            for name, mesh in heated:
                if mesh.GetNumberOfPoints():
                    peak = strikes.peak_of(mesh)
                    if name not in tabled:
                        self._in_flame[name] = peak
                    spared = self._in_flame.get(name, peak) < strikes.IN_FLAME
                    if spared and runs_down(self._releases):
                        self._later.watch(name, mesh)
            yield from heated
