"""The zones of a CFD result, their pictures and their size."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkFiltersCore import vtkCellDataToPointData, vtkContourFilter

from pv_jetfire.fields.hazards import HAZARDS
from pv_jetfire.filters import (
    meshes,
)
from pv_jetfire.study.chapters import Chapter
from pv_jetfire.study.plan import plan_figure
from pv_jetfire.study.scales import TITLES
from pv_jetfire.study.setting import Setting
from pv_jetfire.study.views import View, add_views, camera_on


def _zones(mesh: Any, array: str, levels: tuple[float, ...]) -> Any:
    """Isosurfaces, with the level as their array."""
    vertices, triangles, labels = [np.empty((0, 3))], [np.empty((0, 3), dtype=int)], [np.empty(0)]
    for dataset in meshes.datasets(mesh):
        if dataset.GetPointData().GetArray(array) is None:
            spread = vtkCellDataToPointData()
            spread.SetInputData(dataset)
            spread.Update()
            dataset = spread.GetOutput()
        for level in levels if dataset.GetPointData().GetArray(array) else ():
            contour = vtkContourFilter()
            contour.SetInputData(dataset)
            contour.SetInputArrayToProcess(0, 0, 0, 0, array)
            contour.SetOutputPointsPrecision(contour.DOUBLE_PRECISION)
            contour.SetValue(0, level)
            contour.Update()
            corners = meshes.triangle_corners(contour.GetOutput())
            points = np.array(meshes.coordinates(contour.GetOutput()))
            sound = np.isfinite(points).all(axis=1)  # NaN in the field gives such points
            corners = (np.cumsum(sound) - 1)[corners[sound[corners].all(axis=1)]]
            triangles.append(corners + sum(map(len, vertices)))
            vertices.append(points[sound])
            labels.append(np.full(sound.sum(), level))
    zones = meshes.surface(np.concatenate(vertices), np.concatenate(triangles))
    meshes.attach_smooth_normals(zones)
    meshes.attach(zones.GetPointData(), array, np.concatenate(labels), active=True)
    return zones


def add_pictures(mesh: Any, array: str, setting: Setting, chapter: Chapter) -> None:
    frame, plant = setting.frame, setting.plant
    levels = HAZARDS[array].usual_levels if array else ()
    zones = _zones(mesh, array, levels) if array else None
    if zones is None or not zones.GetNumberOfPolys():
        boxes = [np.reshape(one.GetBounds(), (3, 2)).T for one in meshes.datasets(mesh)]
        chapter.shown = chapter.layers[:1]
        chapter.camera = camera_on(setting.around(frame.to_world(np.vstack(boxes))), 200, frame)
        chapter.findings.append("It has no zone to draw.")
        return
    points = frame.to_world(meshes.coordinates(zones))
    layers = [chapter.add_mesh("zones", zones, array, 0.5)]
    if plant.parts:
        layers.insert(0, chapter.add_mesh("plant", plant.blocks, ""))
    figure = plan_figure(setting.plan(points), zones, array, levels, plant.parts, frame, [])
    chapter.add_picture("plan", f"{TITLES[array]}: the greatest at any height.", figure)
    camera = camera_on(setting.around(points), 200, frame)
    add_views(chapter, [View("view", f"{TITLES[array]}.", layers, camera)])
    size = " by ".join(f"{side:.3g}" for side in np.ptp(points, axis=0))
    chapter.findings.append(f"{TITLES[array]} of {levels[0]:g} spans {size} m (east, north, up).")
