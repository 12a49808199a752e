"""A level plane of receivers over the plant, and its picture with contours."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from vtkmodules.vtkCommonDataModel import vtkImageData

from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.meshes.named_meshes import NamedMeshes
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import Array, unit
from pv_jetfire.study.report.chapters import Layer
from pv_jetfire.study.report.pictures import drawing, stage

_GREYS = 12


@dataclasses.dataclass(frozen=True)
class Plan:
    """In the world's frame, m."""

    east: Array
    north: Array
    height: float

    @classmethod
    def over(cls, bounds: Array, height: float, points: int) -> Plan:
        """`points` along the longer side of a (2, 3) box."""
        sides = np.ptp(bounds, axis=0)[:2]
        counts = np.maximum(np.ceil(points * sides / sides.max()), 2).astype(int)
        east, north = (np.linspace(a, b, count) for a, b, count in zip(*bounds, counts))
        return cls(east, north, height)

    def bounds(self) -> Array:
        return np.array([[self.east[end], self.north[end], self.height] for end in (0, -1)])

    def grid(self, frame: ModelFrame) -> Any:
        grid = vtkImageData()
        grid.SetDimensions(len(self.east), len(self.north), 1)
        grid.SetOrigin(frame.to_model(np.array([self.east[0], self.north[0], self.height])))
        steps = np.array([self.east[1] - self.east[0], self.north[1] - self.north[0], 1.0])
        grid.SetSpacing(steps / frame.scale)
        grid.SetDirectionMatrix(frame.rotation.T.ravel())
        return grid


def _draw_plant(
    axes: Any, plan: Plan, plant: NamedMeshes, frame: ModelFrame, marked: list[Array]
) -> None:
    """What reaches the plane is drawn over the contours, darker the higher it stands."""
    box = plan.bounds() + np.outer([-1, 1], [0, 0, 1e30])
    low, size = box[0, :2], np.ptp(box[:, :2], axis=0).max()
    found, named = [np.empty((0, 3, 3))], []
    for name, mesh in plant:
        points, triangles = drawing.in_world(mesh, frame)
        corners = points[drawing.reaching(points, triangles, box)]
        found.append(drawing.told_apart(corners, size / drawing.DOTS_ACROSS))
        if name and len(corners) and corners[..., 2].max() >= plan.height:
            named.append((name, np.median(corners.reshape(-1, 3), axis=0)))
    corners = np.concatenate(found)
    rise = corners[..., 2].max(axis=1) - plan.height
    tiers = np.where(rise < 0, -1, np.round(_GREYS * rise / max(rise.max(initial=0), 1e-9)))
    for tier in np.unique(tiers):
        grey = str(0.93 if tier < 0 else 0.72 - 0.4 * tier / _GREYS)
        drawing.fill(axes, corners[tiers == tier, :, :2], grey, zorder=0 if tier < 0 else 3)
    taken = [(place[:2] - low) / size for place in marked]  # labels keep clear of these
    for name, place in named if 1 < len(named) <= stage.MOST_NAMES else ():
        spot = (place[:2] - low) / size
        if all((np.abs(spot - other) > (0.11, 0.025)).any() for other in taken):
            taken.append(spot)
            drawing.label(axes, name, place)


def _draw_compass(key: Any, marks: stage.Marks) -> None:
    drawing.arrow(key, (0.75, 0.25), (0.75, 0.85), "black", 1.2)
    key.text(0.75, 0.9, "N", ha="center", fontsize=12)
    if marks.wind is not None:
        middle, half = np.array([1.5, 0.6]), 0.36 * unit(marks.wind)[:2]
        drawing.arrow(key, middle - half, middle + half, stage.WIND_COLOUR)
    key.text(2.05, 0.6, marks.wind_in_words, color=stage.WIND_COLOUR, fontsize=11, va="center")


def plan_figure(
    plan: Plan, field: Any, layer: Layer, plant: NamedMeshes, frame: ModelFrame, marks: stage.Marks
) -> Figure:
    """`field` is the plan's grid, or zones."""
    figure, axes, key = drawing.sheet(plan.east, plan.north, layer.bands)
    marked = [line[0] for _, line in marks.leaks] + [place for _, place in marks.receivers]
    _draw_plant(axes, plan, plant, frame, marked)
    if field.IsA("vtkPolyData"):
        drawing.draw_zones(axes, field, frame.to_world(meshes.coordinates(field))[:, :2], layer)
    else:
        drawing.draw_contours(axes, plan.east, plan.north, field, layer)
    drawing.draw_marks(axes, marks)
    _draw_compass(key, marks)
    axes.set(xlabel="East (m)", ylabel="North (m)")
    return figure
