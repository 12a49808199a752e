"""The plan, elevation and 3D views of one release, or of several that burn together."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pv_jetfire.fields.deflection.turning import turned_flame
from pv_jetfire.fields.zones.hazards import Radiation
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.plugin.scales import CONCENTRATION, FLAME, GAS, RADIATION
from pv_jetfire.study.config.study_file import Study
from pv_jetfire.study.report.chapters import Chapter, Layer, Scene
from pv_jetfire.study.report.pictures.elevation import elevation_figure, heading
from pv_jetfire.study.report.pictures.plan import plan_figure
from pv_jetfire.study.report.pictures.views import View, add_views

_ZONE_TITLES = {
    FLAME: "Flame",
    RADIATION: "Radiation zones (no shadows)",
    GAS: "Unignited gas",
    CONCENTRATION: "Concentration",
}
_DEPTH = 0.3  # flame lengths on either side of an elevation, within which it shows the plant


class Zones(NamedTuple):
    layer: Layer
    surfaces: Any
    points: Array  # in the world


class ReleasePictures:
    def __init__(
        self,
        study: Study,
        named: list[tuple[str, Release]],
        chapter: Chapter,
        zones: Mapping[str, Zones],
    ) -> None:
        self._study, self._setting, self._chapter = study, study.setting, chapter
        self._named, self._zones, self._shade = named, zones, study.setting.plant.shade()
        self._releases = [release for _, release in named]
        self._marks = study.setting.marks(
            leaks=[(name, self._line(release)) for name, release in named],
            routes=[(route.name, route.points) for route in study.routes],
            airs=[release.air for release in self._releases],
        )
        self._fire = np.vstack([*(line for _, line in self._marks.leaks), zones[FLAME].points])

    def _line(self, release: Release) -> Array:
        """Its flame's centre-line, as far as most of it is not turned."""
        x = np.linspace(0, release.flame.axis.length, 40)
        for flow in turned_flame(release, self._shade).flows[:1]:
            x = x[flow.fan.unturned(x) >= 0.4]
        return np.vstack([release.position, release.flame.axis.points(x[1:])])

    def add_plan(self, heated: Callable[[Any], Any]) -> None:
        """`heated` gives a grid its radiation."""
        setting, lowest = self._setting, self._study.zones[RADIATION][0]
        lattices = Radiation(self._releases, setting.radiation, self._shade).lattices(lowest, 2)
        extents = [one.bounds() for one in lattices] + [line for _, line in self._marks.routes]
        plan = setting.plan(np.concatenate(extents))
        grid = heated(plan.grid(setting.frame))
        layer = self._chapter.add_mesh("plan", grid, RADIATION)
        figure = plan_figure(plan, grid, layer, setting.plant.parts, setting.frame, self._marks)
        caption = f"Incident radiation {setting.plan_place}, facing the way that gets most."
        self._chapter.add_picture("plan", caption, figure)

    def add_elevation(self, heated: Callable[[Any], Any]) -> None:
        """Through the hole of the most powerful release."""
        setting, flame = self._setting, self._zones[FLAME]
        name, release = max(self._named, key=lambda named: named[1].power)
        line = self._line(release)
        # A jet aimed straight up or down may be turned aside by what it strikes.
        turned = len(self._named) == 1 and turned_flame(release, self._shade).flows
        spread = self._fire.mean(axis=0) - line[0] if turned else None
        along = heading(line[-1] - line[0], spread, release.air.wind)
        held = np.vstack([self._fire, self._zones[RADIATION].points])
        side, depth = setting.elevation(line[0], along, held), _DEPTH * release.flame.length
        grid = heated(side.grid(setting.frame))
        layer = self._chapter.add_mesh("elevation", grid, RADIATION)
        parts = setting.plant.parts
        figure = elevation_figure(
            side, grid, layer, parts, setting.frame, self._marks, depth, flame.surfaces
        )
        caption = (
            f"Elevation: incident radiation in the upright plane through the hole of {name}, "
            f"{setting.shade_in_words}, facing the way that gets most. Distances are from that "
            f"hole. The pink outline is flame occurrence of {flame.layer.bands.levels[0]:g}, seen "
            "from the side."
        )
        if parts:
            caption += f" The plant is black where cut, and grey within {depth:.3g} m of the plane."
        self._chapter.add_picture("elevation", caption, figure)

    def add_views(self, plant: list[Layer]) -> None:
        setting, zones = self._setting, self._zones
        east, north, _ = self._releases[0].flame.tip
        side = math.degrees(math.atan2(east, north)) + 113  # from the flame's right, and behind
        held = self._fire if plant else np.vstack([self._fire, zones[RADIATION].points])
        if plant and setting.plant.bounds()[:, 2].max() < held[:, 2].min():  # as under a flare
            held = np.vstack([held, [*held[0, :2], setting.ground_level]])
        stage = setting.stage(held, 1.1)
        hot = [*(plant or [zones[RADIATION].layer]), zones[FLAME].layer]
        caption = (
            "Radiation on the plant, and the flame." if plant else "Radiation zones and the flame."
        )
        views = [View("fire", caption, hot, stage, side)]
        if plant:
            caption = "The same from the other side."
            views.append(View("fire_opposite", caption, hot, stage, side + 150))
        unlit = [*(self._chapter.layer(layer.file, GAS) for layer in plant), zones[GAS].layer]
        near = setting.stage(np.vstack([self._fire, zones[GAS].points]), 0.5)
        views.append(View("gas", "Where the unignited gas could ignite.", unlit, near, side))
        add_views(self._chapter, views, setting.frame, self._marks)

        layers = {"Plant": plant[0]} if plant else {}
        layers.update({t: zones[f].layer for f, t in _ZONE_TITLES.items() if f in zones})
        whole = setting.stage(np.vstack([held, *(one.points for one in zones.values())]))
        self._chapter.scene = Scene(layers, hot, whole, side, self._marks)
