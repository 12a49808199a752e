"""The part of a chapter that follows leaks as they run down."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pv_jetfire.analysis.distances import reaches_of
from pv_jetfire.analysis.fire_course import FireCourse, moments_of
from pv_jetfire.errors import held_warnings
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress
from pv_jetfire.study.config.setting import Setting
from pv_jetfire.study.report.chapters import Chapter, Columns, Layer
from pv_jetfire.study.report.curves import curves_figure
from pv_jetfire.study.summary import of_releases, receivers
from pv_jetfire.study.summary.row import rounded
from pv_jetfire.study.summary.strikes import Later

_RATIO = 1.5  # the most that a flow falls from one row, and one frame, to the next
_FEEBLE = 0.05  # of the first flow; below it, every other moment is left out
DISTANCE_TO = "distance_to_"

Zones = Callable[[list[Release]], Any]


def _times_of(releases: list[Release]) -> Array:
    """s; each isolation and each opening of a valve is one, since the curves bend there."""
    times = moments_of(releases, _RATIO)
    histories = [one.blowdown for one in releases if one.blowdown]
    kept = np.any([one.flow_at(times) > _FEEBLE * one.mass_flow[0] for one in histories], axis=0)
    kept[::-2] = True
    opened = [one.isolation_time + one.blowdown_delay for one in releases]
    ends = [one.duration for one in histories]
    return np.unique([*times[kept], *np.minimum(opened, times[-1]), *ends])


class RunDown:
    def __init__(
        self, named: list[tuple[str, Release]], setting: Setting, chapter: Chapter, later: Later
    ) -> None:
        self._named, self._setting, self._chapter = named, setting, chapter
        self._later, releases = later, [release for _, release in named]
        self._held_until = min(one.isolation_time for one in releases if one.blowdown)
        self._readings: list[list[receivers.Reading]] = []  # by moment
        self._course = FireCourse(releases, _times_of(releases))

    def work(self, start: Columns, zones: Mapping[str, tuple[Layer, Zones]]) -> list[Layer]:
        """Add the curves, and give the series of zones for ParaView to play.

        `start` is the table of distances at time 0. `zones` has, by the kind of file, the layer of
        time 0 and what makes the surfaces.
        """
        moments = self._moments(start, [make for _, make in zones.values()])
        far = np.transpose([distances for distances, _ in moments]).tolist()
        distances = dict(zip(start["level"], far))
        self._add_curves(distances)
        of_releases.add_later_distances(self._chapter.summary, self._course.times, distances)
        receivers.add_receivers(receivers.hottest(self._readings), self._setting, self._chapter)
        layers = []
        for index, (kind, (like, _)) in enumerate(zones.items()):
            nothing = meshes.surface(np.empty((0, 3)), np.empty((0, 3), dtype=int))
            meshes.attach(nothing.GetPointData(), like.array, np.empty(0))
            frames = [surfaces[index] if surfaces else nothing for _, surfaces in moments]
            series = list(zip(self._course.times.tolist(), frames))
            layers.append(
                self._chapter.add_series(f"{kind}_over_time", series, like.array, like.opacity)
            )
        return layers

    def _moments(self, start: Columns, zones: list[Zones]) -> list[tuple[Any, list[Any]]]:
        """Each one's distances, m, and its surfaces. Made together, they turn its flame once."""
        course, found = self._course, []
        with progress.on_terminal("Following the fire") as listener, progress.listening(listener):
            for index, burning in enumerate(course.burning):
                with course.stage(index), held_warnings():  # the start has given its own
                    if burning and not 0 < (time := float(course.times[index])) <= self._held_until:
                        self._readings.append(receivers.readings_of(burning, self._setting, time))
                    if not index:
                        found.append((start["distance"], [make(burning) for make in zones]))
                    elif course.times[index] <= self._held_until:
                        found.append(found[0])
                    else:
                        if burning:
                            self._later.look(burning)
                        distances = self._distances(burning, start["level"])
                        found.append((distances, [make(burning) for make in zones if burning]))
        return found

    def _distances(self, burning: list[Release], levels: Sequence[float]) -> list[float]:
        if not burning:
            return [math.nan] * len(levels)
        setting, shade = self._setting, self._setting.plant.shade()
        found = reaches_of(burning, levels, setting.height, shade, setting.radiation, ranged=False)
        return [reach.distance for reach in found]

    def _add_curves(self, distances: dict[float, list[float]]) -> None:
        """Flow, flame length and distances against time, as a picture, tables and findings."""
        chapter, times = self._chapter, self._course.times
        with held_warnings():
            leaks = {name: _history(name, one, times) for name, one in self._named}
        rows = [row for history in leaks.values() for row in history]
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        note = "The pressure is absolute, and flame lengths are for open air."
        chapter.add_table("blowdown", "Leaks over time", note, columns)
        table: Columns = {
            "time": times.tolist(),
            **{f"{DISTANCE_TO}{level:g}": column for level, column in distances.items()},
        }
        note = f"Horizontally from the nearest hole that burns, {self._setting.plan_place}."
        chapter.add_table("distances_over_time", "Hazard distances over time", note, table)
        panels = {
            title: {name: [row[key] for row in history] for name, history in leaks.items()}
            for key, title in (("mass_flow", "Flow (kg/s)"), ("flame_length", "Flame length (m)"))
        }
        panels["Distance (m)"] = {f"{level:g} kW/m²": far for level, far in distances.items()}
        caption = f"The fire over time. Distances are {self._setting.plan_place}."
        chapter.add_picture("over_time", caption, curves_figure(times, panels))
        chapter.findings += [_finding(name, one) for name, one in self._named if one.blowdown]
        chapter.findings.append(
            "Flames, fluxes, zones and distances are those of the start, unless they are given "
            "over time. Doses, steel temperatures, named receivers and strikes follow the fire."
        )


def _history(name: str, release: Release, times: Array) -> list[dict[str, Any]]:
    rows, history = [], release.blowdown
    for time in map(float, times):
        moment = release.at(time)
        state = {"pressure": release.discharge.pressure, "temperature": release.temperature}
        if history is not None:
            state = {k: float(np.interp(time, history.time, getattr(history, k))) for k in state}
        flow = release.discharge.mass_flow if history is None else float(history.flow_at(time))
        length = 0.0 if moment.is_spent else moment.flame.length
        rows.append(
            {"release": name, "time": time, "mass_flow": flow, **state, "flame_length": length}
        )
    return rows


def _finding(name: str, release: Release) -> str:
    history = release.blowdown
    assert history is not None
    tenth = np.interp(-0.1 * history.mass_flow[0], -history.mass_flow, history.time)
    return (
        f"{name} runs down: {rounded(history.mass[0])} kg is shut in at "
        f"{release.isolation_time:g} s, the flow is down to a tenth at {rounded(tenth)} s, and "
        f"the fire is over at {rounded(history.duration)} s."
    )
