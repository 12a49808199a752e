"""The zones of a CFD result, their pictures and their size."""

from __future__ import annotations

from typing import Any

import numpy as np

from pv_jetfire.fields.zones.hazards import HAZARDS
from pv_jetfire.filters.cfd.closed_zones import closed_zones
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.study.config.setting import Setting
from pv_jetfire.study.report.chapters import Chapter, Scene
from pv_jetfire.study.report.pictures.elevation import elevation_figure, longest_way
from pv_jetfire.study.report.pictures.plan import plan_figure
from pv_jetfire.study.report.pictures.views import View, add_views, camera_on


def add_pictures(
    mesh: Any, own: ModelFrame, array: str, setting: Setting, chapter: Chapter
) -> None:
    """`own` is the frame of the mesh's coordinates."""
    frame, plant = setting.frame, setting.plant
    levels = HAZARDS[array].usual_levels if array else ()
    zones = closed_zones(mesh, array, levels) if array else None
    if zones is None or not zones.GetNumberOfPolys():
        boxes = [np.reshape(one.GetBounds(), (3, 2)).T for one in meshes.datasets(mesh)]
        chapter.shown = chapter.layers[:1]
        chapter.camera = camera_on(setting.around(own.to_world(np.vstack(boxes))), 200, frame)
        chapter.findings.append("It has no zone to draw.")
        return
    zones = meshes.reframed(zones, own, frame)
    points = frame.to_world(meshes.coordinates(zones))
    setting = setting.down_to([points[:, 2].min()])
    layers = [layer := chapter.add_mesh("zones", zones, array, 0.5)]
    title = layer.bands.title.partition(" (")[0]
    if plant.parts:
        layers.insert(0, chapter.add_mesh("plant", plant.blocks, ""))
    marks, stage = setting.marks(), setting.stage(points)
    figure = plan_figure(setting.plan(points), zones, layer, plant.parts, frame, marks)
    chapter.add_picture("plan", f"{title}: the greatest at any height.", figure)
    side = setting.elevation(points.mean(axis=0), longest_way(points), points)
    depth = np.abs(side.own(points)[:, 2]).max()
    figure = elevation_figure(side, zones, layer, plant.parts, frame, marks, depth)
    caption = f"{title} from the side: the greatest at any depth. {side.origin_in_words}"
    chapter.add_picture("elevation", caption, figure)
    add_views(chapter, [View("view", f"{title}.", layers, stage, 200)], frame, marks)
    titled = dict(zip(("Zones", "Plant"), layers[::-1]))
    chapter.scene = Scene(titled, layers, stage, 200, marks)
    size = " by ".join(f"{side:.3g}" for side in np.ptp(points, axis=0))
    chapter.findings.append(f"{title} of {levels[0]:g} spans {size} m (east, north, up).")
