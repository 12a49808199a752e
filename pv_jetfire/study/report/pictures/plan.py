"""A level plane of receivers over the plant, and its picture with contours."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData

from pv_jetfire.geometry.mesh_topology import distinct_rows
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.meshes.named_meshes import NamedMeshes
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import triangles_of
from pv_jetfire.physics.vectors import Array
from pv_jetfire.study.report.chapters import Layer, printable
from pv_jetfire.study.report.pictures.legends import add_legend

_MOST_NAMES = 25
_DOTS_ACROSS, _GREYS = 1200, 12
_HALO = [withStroke(linewidth=2.5, foreground="white")]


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


def _label(axes: Any, text: str, place: Any, **style: Any) -> None:
    plain = printable(text)[:30].replace("$", r"\$")
    options = {"textcoords": "offset points", "ha": "center", "path_effects": _HALO, "zorder": 9}
    axes.annotate(plain, place[:2], **{"xytext": (0, -3), "fontsize": 9, **options, **style})


def _told_apart(corners: Array, dot: float) -> Array:
    """Of (N, 3, 3) triangles, the highest of those that look alike in dots of this size, m."""
    corners = corners[np.argsort(-corners[..., 2].max(axis=1))]
    cells = np.floor(corners[..., :2] / dot).astype(np.int64)
    return corners[distinct_rows(np.sort((cells[..., 0] << 32) + cells[..., 1], axis=1))[0]]


def _as_paths(outlines: Array) -> list[Path]:
    """(N, 3, 2) triangles. A path for each would take minutes on a large plant."""
    (ax, ay), (bx, by) = (outlines[:, 1:] - outlines[:, :1]).transpose(1, 2, 0)
    # Wound alike, or their overlaps would be holes.
    outlines = np.where((ax * by < ay * bx)[:, None, None], outlines[:, ::-1], outlines)
    sets = (outlines[start : start + 2000] for start in range(0, len(outlines), 2000))
    return [Path.make_compound_path_from_polys(some) for some in sets]


def _draw_plant(
    axes: Any, plan: Plan, plant: NamedMeshes, frame: ModelFrame, holes: list[Array]
) -> None:
    """What reaches the plane is drawn over the contours, darker the higher it stands."""
    low, high = plan.bounds()[:, :2]
    found, named, dot = [np.empty((0, 3, 3))], [], (high - low).max() / _DOTS_ACROSS
    for name, mesh in plant:
        points = meshes.points_of(mesh, frame)
        corners = points.chunk(0, len(points))[triangles_of(mesh)[0]]
        seen = (corners.max(axis=1)[:, :2] > low) & (corners.min(axis=1)[:, :2] < high)
        corners = corners[seen.all(axis=1)]
        found.append(_told_apart(corners, dot))
        if name and len(corners) and corners[..., 2].max() >= plan.height:
            named.append((name, np.median(corners.reshape(-1, 3), axis=0)))
    corners = np.concatenate(found)
    rise = corners[..., 2].max(axis=1) - plan.height
    tiers = np.where(rise < 0, -1, np.round(_GREYS * rise / max(rise.max(initial=0), 1e-9)))
    for tier in np.unique(tiers):
        grey = str(0.93 if tier < 0 else 0.72 - 0.4 * tier / _GREYS)
        shapes = PathCollection(_as_paths(corners[tiers == tier, :, :2]), color=grey)
        shapes.set(linewidth=0.7, joinstyle="round", zorder=0 if tier < 0 else 3)
        axes.add_collection(shapes, autolim=False)
    taken = [(hole[:2] - low) / (high - low).max() for hole in holes]  # labels keep clear of these
    for name, place in named if 1 < len(named) <= _MOST_NAMES else ():
        spot = (place[:2] - low) / (high - low).max()
        if all((np.abs(spot - other) > (0.1, 0.018)).any() for other in taken):
            taken.append(spot)
            _label(axes, name, place)


def _draw_contours(
    axes: Any, plan: Plan, values: Array, levels: Sequence[float], colours: Sequence[str]
) -> None:
    top = 2 * max(levels[-1], np.fmax.reduce(values, axis=None, initial=0))
    axes.contourf(plan.east, plan.north, values, [*levels, top], colors=colours)
    crossed = [level for level in levels if (values < level).any() and (values > level).any()]
    if crossed:
        axes.contour(plan.east, plan.north, values, crossed, colors="0.3", linewidths=0.5)


def plan_figure(
    plan: Plan,
    field: Any,
    layer: Layer,
    plant: NamedMeshes,
    frame: ModelFrame,
    leaks: Sequence[tuple[str, Array]],
    routes: Sequence[tuple[str, Array]] = (),
) -> Figure:
    """`field` is the plan's grid, or zones. `leaks` run from a hole along its flame."""
    tall = float(np.clip(9.8 * np.ptp(plan.north) / np.ptp(plan.east), 3, 8.5))
    figure = Figure((11, tall + 1.7), 120)
    axes = figure.add_axes((0.09, 1.5 / (tall + 1.7), 0.89, tall / (tall + 1.7)))
    _draw_plant(axes, plan, plant, frame, [line[0] for _, line in leaks])
    values = vtk_to_numpy(field.GetPointData().GetArray(layer.array))
    bands = layer.bands
    levels, colours = bands.levels, [f"#{colour}" for colour in bands.colours[1:]]
    if field.IsA("vtkPolyData"):
        triangles = meshes.triangle_corners(field)
        corners = frame.to_world(meshes.coordinates(field))[triangles, :2]
        for level, colour in zip(levels, colours):
            own = np.isclose(values[triangles[:, 0]], level, rtol=1e-6, atol=0)
            shapes = PolyCollection(corners[own], color=colour, lw=0.5)
            axes.add_collection(shapes, autolim=False)
    else:
        _draw_contours(axes, plan, values.reshape(len(plan.north), -1), levels, colours)
    for name, line in routes:
        axes.plot(*line[:, :2].T, "--", color="#0a6b35", lw=2, path_effects=_HALO, zorder=6)
        axes.plot(*line[0, :2], "o", color="#0a6b35", zorder=6)
        _label(axes, name, line[-1], color="#0a6b35", xytext=(0, 6))
    for name, line in leaks:
        axes.plot(*line[:, :2].T, color="#1546b0", lw=2, path_effects=_HALO, zorder=7)
        axes.plot(*line[0, :2], "*", color="#1546b0", ms=14, mec="white", zorder=8)
        if len(leaks) <= _MOST_NAMES:
            _label(axes, name, line[0], color="#1546b0", xytext=(0, 9), weight="bold")
    axes.set(xlim=plan.east[[0, -1]], ylim=plan.north[[0, -1]], aspect="equal")
    axes.set(xlabel="East (m)", ylabel="North (m)")
    axes.ticklabel_format(useOffset=False, style="plain")
    legend = figure.add_axes((0.28, 0.6 / (tall + 1.7), 0.5, 0.17 / (tall + 1.7)))
    add_legend(legend, bands, "white")
    return figure
