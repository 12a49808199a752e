"""What plans, elevations and 3D pictures draw alike."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.geometry.mesh_topology import distinct_rows
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import triangles_of
from pv_jetfire.physics.vectors import Array
from pv_jetfire.plugin.scales import Bands
from pv_jetfire.study.report.chapters import Layer, printable
from pv_jetfire.study.report.pictures import stage

DOTS_ACROSS = 1200
HALO = [withStroke(linewidth=2.5, foreground="white")]
_MOST_TICKS = 12


def sheet(across: Array, up: Array, bands: Bands) -> tuple[Figure, Any, Any]:
    """A figure with its legend; axes that span these m to one scale; and a key, in inches."""
    tall = float(np.clip(9.8 * np.ptp(up) / np.ptp(across), 3, 7.5))
    whole = tall + 1.9
    figure = Figure((11, whole), 120)
    axes = figure.add_axes((0.09, 1.7 / whole, 0.89, tall / whole))
    axes.set(xlim=across[[0, -1]], ylim=up[[0, -1]], aspect="equal", autoscale_on=False)
    axes.ticklabel_format(useOffset=False, style="plain")
    add_legend(figure.add_axes((0.47, 0.65 / whole, 0.5, 0.17 / whole)), bands, "white")
    key = figure.add_axes((0, 0, 5 / 11, 1.2 / whole), xlim=(0, 5), ylim=(0, 1.2))
    key.set_axis_off()
    return figure, axes, key


def add_legend(axes: Any, bands: Bands, below: str = "") -> None:
    """Even bands, ticked at the levels. `below` replaces the colour under the lowest level."""
    colours = [f"#{colour}" for colour in bands.colours]
    axes.imshow([[to_rgba(one) for one in (below or colours[0], *colours[1:])]], aspect="auto")
    ticked = slice(None, None, -(-len(bands.levels) // _MOST_TICKS))
    axes.set_xticks(np.arange(len(bands.levels))[ticked] + 0.5, bands.labels[ticked], fontsize=11)
    axes.set_yticks([])
    axes.set_xlabel(bands.title.replace("/m2", "/m²"), fontsize=12)


def label(axes: Any, text: str, place: Any, **style: Any) -> None:
    plain = printable(text)[:30].replace("$", r"\$")
    options = {"textcoords": "offset points", "ha": "center", "path_effects": HALO, "zorder": 9}
    axes.annotate(plain, place[:2], **{"xytext": (0, -3), "fontsize": 10, **options, **style})


def arrow(axes: Any, tail: Any, head: Any, colour: str, width: float = 2.5, **style: Any) -> None:
    look = {"arrowstyle": "-|>", "color": colour, "lw": width, "mutation_scale": 10 + 4 * width}
    look.update(shrinkA=0, shrinkB=0, **style)
    axes.annotate("", head, tail, arrowprops=look, annotation_clip=False, zorder=9)


def draw_marks(axes: Any, marks: stage.Marks) -> None:
    """By the first two coordinates of each."""
    for name, line in marks.routes:
        colour = stage.ROUTE_COLOUR
        axes.plot(*line[:, :2].T, "--", color=colour, lw=2, path_effects=HALO, zorder=6)
        axes.plot(*line[0, :2], "o", color=colour, zorder=6)
        label(axes, name, line[-1], color=colour, xytext=(0, 6))
    for name, place in marks.receivers:
        axes.plot(*place[:2], "D", color=stage.RECEIVER_COLOUR, ms=7, mec="white", zorder=8)
        if len(marks.receivers) <= stage.MOST_NAMES:
            label(axes, name, place, color=stage.RECEIVER_COLOUR, xytext=(0, -16), style="italic")
    for name, line in marks.leaks:
        colour = stage.LEAK_COLOUR
        axes.plot(*line[:, :2].T, color=colour, lw=2, path_effects=HALO, zorder=7)
        axes.plot(*line[0, :2], "*", color=colour, ms=14, mec="white", zorder=8)
        if len(marks.leaks) <= stage.MOST_NAMES:
            label(axes, name, line[0], color=colour, xytext=(0, 9), weight="bold")


def draw_contours(axes: Any, across: Array, up: Array, grid: Any, layer: Layer) -> None:
    values = vtk_to_numpy(grid.GetPointData().GetArray(layer.array)).reshape(len(up), -1)
    levels, colours = layer.bands.levels, [f"#{colour}" for colour in layer.bands.colours[1:]]
    top = 2 * max(levels[-1], np.fmax.reduce(values, axis=None, initial=0))
    axes.contourf(across, up, values, [*levels, top], colors=colours)
    crossed = [level for level in levels if (values < level).any() and (values > level).any()]
    if crossed:
        axes.contour(across, up, values, crossed, colors="0.3", linewidths=0.5)


def draw_zones(axes: Any, zones: Any, places: Array, layer: Layer) -> None:
    """Each over those of lower levels. `places` are the (N, 2) of the zones' points."""
    triangles = meshes.triangle_corners(zones)
    values = vtk_to_numpy(zones.GetPointData().GetArray(layer.array))[triangles[:, 0]]
    for level, colour in zip(layer.bands.levels, layer.bands.colours[1:]):
        own = np.isclose(values, level, rtol=1e-6, atol=0)
        fill(axes, places[triangles[own]], f"#{colour}", zorder=1)


def fill(axes: Any, outlines: Array, colour: str, zorder: float) -> None:
    """(N, 3, 2) triangles. A path for each would take minutes on a large plant."""
    (ax, ay), (bx, by) = (outlines[:, 1:] - outlines[:, :1]).transpose(1, 2, 0)
    # Wound alike, or their overlaps would be holes.
    outlines = np.where((ax * by < ay * bx)[:, None, None], outlines[:, ::-1], outlines)
    sets = (outlines[start : start + 2000] for start in range(0, len(outlines), 2000))
    shapes = PathCollection([Path.make_compound_path_from_polys(some) for some in sets])
    shapes.set(color=colour, linewidth=0.7, joinstyle="round", zorder=zorder)
    axes.add_collection(shapes, autolim=False)


def told_apart(corners: Array, dot: float) -> Array:
    """Of (N, 3, 3) triangles, the highest of those that look alike in dots of this size, m."""
    corners = corners[np.argsort(-corners[..., 2].max(axis=1))]
    cells = np.floor(corners[..., :2] / dot).astype(np.int64)
    return corners[distinct_rows(np.sort((cells[..., 0] << 32) + cells[..., 1], axis=1))[0]]


def reaching(points: Array, triangles: Array, box: Array) -> Array:
    """Those of the (M, 3) triangles that lie wholly beyond no side of a (2, 3) box."""
    sides = np.packbits(np.hstack([points < box[0], points > box[1]]), axis=1)[:, 0]
    first, second, third = sides[triangles].T
    return triangles[first & second & third == 0]


def in_world(mesh: Any, frame: ModelFrame) -> tuple[Array, Array]:
    """Its (N, 3) points and its (M, 3) triangles."""
    points = meshes.points_of(mesh, frame)
    return points.chunk(0, len(points)), triangles_of(mesh)[0]
