"""An upright plane of receivers along a flame, and its picture with contours."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from vtkmodules.vtkCommonDataModel import vtkImageData

from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.meshes.named_meshes import NamedMeshes
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import UP, Array, norm, unit
from pv_jetfire.runtime import memory
from pv_jetfire.study.report.chapters import Layer
from pv_jetfire.study.report.pictures import drawing, stage

_EAST = np.array([1.0, 0.0, 0.0])
_LEANING = 0.03  # the sine of the least tilt that gives a flame a bearing
_MARGIN = 0.08  # of the longer side
_CLEARANCE = 0.01  # m; a receiver in the ground's own surface would be in its shade
_ON_THE_PLANE = 0.01  # of its width; a receiver any farther off gets another flux than is drawn
_EARTH, _FLAME_COLOUR = "#b9ae9c", "#b0007f"


def heading(*candidates: Array | None) -> Array:
    """The level unit vector of the first of these that is not upright, or else east."""
    for vector in (one for one in candidates if one is not None):
        if norm(level := vector * [1, 1, 0]) > _LEANING * norm(vector):
            return unit(level)
    return _EAST


def longest_way(points: Array) -> Array:
    """The level unit vector, with some east in it, along which (N, 3) points spread most."""
    offsets = points[:, :2] - points[:, :2].mean(axis=0)
    way = np.linalg.eigh(offsets.T @ offsets)[1][:, -1]
    return np.append(way * math.copysign(1, way[0]), 0.0)


@dataclasses.dataclass(frozen=True)
class Elevation:
    """Its own coordinates are along it from `foot`, up from there, and towards the viewer, m."""

    foot: Array  # in the world: at the ground level, under the hole
    along: Array  # a level unit vector
    across: Array
    up: Array
    on_ground: bool  # its lowest row is

    @classmethod
    def through(
        cls, foot: Array, along: Array, held: Array, has_ground: bool, points: int
    ) -> Elevation:
        """`points` along the longer side of a frame that holds the (N, 3) world points `held`."""
        places = (held - foot) @ np.array([along, UP]).T
        low, high = places.min(axis=0), places.max(axis=0)
        size = max((high - low).max(), 1e-3)
        low, high = low - _MARGIN * size, high + _MARGIN * size
        on_ground = bool(has_ground and low[1] < 2 * size and high[1] > 2 * _CLEARANCE)
        if on_ground:
            low[1] = _CLEARANCE
        widening = max(high[1] - low[1] - (high[0] - low[0]), 0) / 2
        low[0], high[0] = low[0] - widening, high[0] + widening
        counts = np.maximum(np.ceil(points * (high - low) / (high - low).max()), 2).astype(int)
        across, up = (np.linspace(*ends) for ends in zip(low, high, counts))
        return cls(foot, along, across, up, on_ground)

    @property
    def bearing(self) -> int:
        """Degrees clockwise from north."""
        return round(math.degrees(math.atan2(self.along[0], self.along[1]))) % 360

    @property
    def origin_in_words(self) -> str:
        return f"Distances are from {self.foot[0]:.1f} m east and {self.foot[1]:.1f} m north."

    @property
    def _axes(self) -> Array:
        return np.array([self.along, UP, np.cross(self.along, UP)])

    def own(self, points: Array) -> Array:
        return (points - self.foot) @ self._axes.T

    def grid(self, frame: ModelFrame) -> Any:
        grid = vtkImageData()
        grid.SetDimensions(len(self.across), len(self.up), 1)
        grid.SetOrigin(frame.to_model(self.foot + self.across[0] * self.along + self.up[0] * UP))
        steps = np.array([self.across[1] - self.across[0], self.up[1] - self.up[0], 1.0])
        grid.SetSpacing(steps / frame.scale)
        grid.SetDirectionMatrix((self._axes @ frame.rotation).T.ravel())
        return grid


def _cut(corners: Array) -> Array:
    """(N, 2, 2): the lines in which the plane meets triangles, given in its own coordinates."""
    ends = np.roll(corners, 1, axis=1)
    crossing = (corners[..., 2] > 0) != (ends[..., 2] > 0)  # two edges of a triangle, or none
    start, stop = corners[crossing], ends[crossing]
    share = start[:, 2:] / (start[:, 2:] - stop[:, 2:])
    return (start + share * (stop - start))[:, :2].reshape(-1, 2, 2)


def _outline(axes: Any, corners: Array, **style: Any) -> None:
    """Round all that (N, 3, 3) triangles cover."""
    (left, right), (foot, top) = axes.get_xlim(), axes.get_ylim()
    memory.collect()  # the last outline's mask
    scale = 10 / max(right - left, top - foot)
    mask = Figure((scale * (right - left), scale * (top - foot)), drawing.DOTS_ACROSS / 10)
    inner = mask.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(foot, top))
    inner.set_axis_off()
    drawing.fill(inner, corners[..., :2], "black", zorder=1)
    (canvas := FigureCanvasAgg(mask)).draw()
    shade = np.asarray(canvas.buffer_rgba())[::-1, :, 0]
    if shade.min() < 128 < shade.max():
        axes.contour(shade, [128], origin="lower", extent=(left, right, foot, top), **style)


def _draw_plant(
    axes: Any, side: Elevation, plant: NamedMeshes, frame: ModelFrame, depth: float
) -> None:
    box = np.array([[side.across[0], side.up[0], -depth], [side.across[-1], side.up[-1], depth]])
    near, cuts = [np.empty((0, 3, 3))], [np.empty((0, 2, 2))]
    dot = np.ptp(side.across) / drawing.DOTS_ACROSS
    for _, mesh in plant:
        points, triangles = drawing.in_world(mesh, frame)
        points = side.own(points)
        if len(corners := points[drawing.reaching(points, triangles, box)]):
            near.append(drawing.told_apart(corners, dot))
            cuts.append(_cut(corners))
    if len(corners := drawing.told_apart(np.concatenate(near), dot)):
        drawing.fill(axes, corners[..., :2], "0.9", zorder=0)
        _outline(axes, corners, colors="0.45", linewidths=0.7, zorder=3)
    lines = np.concatenate(cuts)
    apart = np.concatenate([lines, np.full_like(lines[:, :1], np.nan)], axis=1)
    for start in range(0, len(apart), 5000):  # Agg refuses a very long path
        axes.plot(*apart[start : start + 5000].reshape(-1, 2).T, color="0.1", lw=1.6, zorder=4)


def _draw_wind(key: Any, side: Elevation, marks: stage.Marks) -> None:
    words = marks.wind_in_words
    if (wind := marks.wind) is not None:
        along = float(wind @ side.along)
        if abs(along) > 0.05 * norm(wind):
            half = math.copysign(0.35, along)
            drawing.arrow(key, (1.2 - half, 0.65), (1.2 + half, 0.65), stage.WIND_COLOUR)
        if abs(along) < 0.995 * norm(wind):
            sense = "out of" if side.own(side.foot + wind)[2] > 0 else "into"
            across = math.sqrt(max(wind @ wind - along**2, 0))
            words += f":\n{abs(along):.1f} along the page, {across:.1f} {sense} it"
    key.text(1.75, 0.65, words, color=stage.WIND_COLOUR, fontsize=11, va="center")


def _placed(name: str, nearer: float, close: float) -> str:
    """The contours round a leak that is off the plane are not those at the leak."""
    if abs(nearer) <= close:
        return name
    return f"{name[:13]}, {abs(nearer):.3g} m {'in front' if nearer > 0 else 'behind'}"


def elevation_figure(
    side: Elevation,
    field: Any,
    layer: Layer,
    plant: NamedMeshes,
    frame: ModelFrame,
    marks: stage.Marks,
    depth: float,
    flame: Any = None,
) -> Figure:
    """`field` is the plane's grid, or zones. The plant is shown to `depth`, m, on either side."""
    foot = -0.04 * np.ptp(side.up) if side.on_ground else side.up[0]
    figure, axes, key = drawing.sheet(side.across, np.array([foot, side.up[-1]]), layer.bands)
    _draw_plant(axes, side, plant, frame, depth)
    if field.IsA("vtkPolyData"):
        places = side.own(frame.to_world(meshes.coordinates(field)))
        drawing.draw_zones(axes, field, places[:, :2], layer)
    else:
        drawing.draw_contours(axes, side.across, side.up, field, layer)
    if flame is not None:
        places = side.own(frame.to_world(meshes.coordinates(flame)))
        corners = places[meshes.triangle_corners(flame)]
        _outline(axes, corners, colors="white", linewidths=3.2, zorder=5)
        _outline(axes, corners, colors=_FLAME_COLOUR, linewidths=1.6, zorder=5)
    if side.on_ground:
        axes.axhspan(foot, 0, facecolor=_EARTH, edgecolor="0.2", zorder=5.5)
    close = _ON_THE_PLANE * np.ptp(side.across)
    leaks = [(name, side.own(line)) for name, line in marks.leaks]
    receivers = [(name, side.own(place)) for name, place in marks.receivers]
    seen = stage.Marks(
        [(_placed(name, line[0, 2], close), line) for name, line in leaks],
        receivers=[(name, place) for name, place in receivers if abs(place[2]) <= close],
    )
    drawing.draw_marks(axes, seen)
    _draw_wind(key, side, marks)
    axes.set_xlabel(f"Distance on a bearing of {side.bearing:03}° (m)")
    axes.set_ylabel("Height above the ground level (m)")
    return figure
