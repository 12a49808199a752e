"""A chapter's scene, as the numbers that viewer.js draws."""

from __future__ import annotations

import html
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.physics.vectors import UP, Array, unit
from pv_jetfire.plugin.scales import BELOW_ALL, NO_VALUE
from pv_jetfire.study.report.chapters import Layer, Scene, printable, read_blocks
from pv_jetfire.study.report.pictures import drawing, stage
from pv_jetfire.study.report.viewer.light_meshes import Mesh, lightened

_STEPS = 2**15  # along the stage; coordinates are whole numbers of these, which pack well
_SHADES = 64  # within a band, which place its edge between two points
_ZONES_SHARE = 0.4  # of the plant's triangles, for each set of zones
_NO_VALUE = bytes(round(255 * share) for share in NO_VALUE).hex()


def _pieces(path: Path, array: str, frame: ModelFrame, box: Array) -> Iterator[Mesh]:
    """A point with no value has an infinite one, so that merging keeps it in sight."""
    for block in read_blocks(path):
        points, triangles = drawing.in_world(block, frame)
        if len(triangles := drawing.reaching(points, triangles, box)):
            found = block.GetPointData().GetArray(array)
            values = vtk_to_numpy(found) if array else np.zeros(len(points))
            values = np.where(np.isnan(values), np.inf, values.astype(float))
            yield Mesh(points, triangles, values).part(triangles)


def shades(values: Array, levels: tuple[float, ...]) -> Array:
    """_SHADES to a band: the first is under the lowest level, and the last is for no value."""
    edges = [0.0, *levels, 2 * levels[-1]]
    places = np.floor(_SHADES * np.interp(values, edges, np.arange(len(edges))))
    highest = _SHADES * (len(levels) + 0.5)  # mid-band, since the viewer blurs the bands' edges
    return np.where(np.isinf(values), highest + _SHADES, np.minimum(places, highest))


class _Packer:
    """Gathers columns of whole numbers, each as the steps from one number to the next."""

    def __init__(self, on: stage.Stage) -> None:
        # From the stage's middle, since WebGL's 32 bits would lose metres of a map's coordinates.
        self.origin, self.unit = on.box.mean(axis=0), on.size / _STEPS
        self.columns: list[Array] = [np.empty(0, dtype="<i4")]

    def add(self, mesh: Mesh, *more: Array) -> dict[str, Any]:
        places = np.clip(np.round((mesh.points - self.origin) / self.unit), -(2**30), 2**30 - 1)
        for column in (*places.T, *mesh.triangles.T, *more):
            self.columns.append(np.diff(column, prepend=0).astype("<i4"))
        return {"points": len(mesh.points), "triangles": len(mesh.triangles)}

    def place(self, points: Array) -> Any:
        return np.round(points - self.origin, 4).tolist()


def _coloured(
    layer: Layer, pieces: Iterator[Mesh], box: Array, most: int, packer: _Packer
) -> tuple[list[dict[str, Any]], float]:
    mesh, cell = lightened(pieces, box, most)
    if not len(mesh.triangles):
        return [], cell
    if not layer.array:
        return [{**packer.add(mesh), "colours": [BELOW_ALL]}], cell
    packed = packer.add(mesh, shades(mesh.values, layer.bands.levels))
    gaps = bool(np.isinf(mesh.values).any())
    return [{**packed, "colours": [*layer.bands.colours, _NO_VALUE], "gaps": gaps}], cell


def _nested(
    layer: Layer, pieces: Iterator[Mesh], box: Array, most: int, packer: _Packer
) -> tuple[list[dict[str, Any]], float]:
    """Zones: a mesh a level."""
    found, cells, bands = [], [0.0], layer.bands
    for whole in pieces:
        for level, colour in zip(bands.levels, bands.colours[1:]):
            own = np.isclose(whole.values[whole.triangles[:, 0]], level, rtol=1e-6, atol=0)
            if own.any():
                zone = whole.part(whole.triangles[own])
                mesh, cell = lightened([zone], box, max(most // len(bands.levels), 100))
                found.append({**packer.add(mesh), "colours": [colour]})
                cells.append(cell)
    return found, max(cells)


def _marks(scene: Scene, packer: _Packer) -> dict[str, Any]:
    """The viewer reads a label as HTML, so each is escaped."""
    marks, on = scene.marks, scene.stage

    def named(places: stage.Named, colour: str) -> list[dict[str, Any]]:
        inside = [(n, at) for n, at in places if ((on.box[0] <= at) & (at <= on.box[1])).all()]
        return [
            {
                "text": html.escape(printable(name)[:30], False),
                "at": packer.place(at),
                "ink": colour,
            }
            for name, at in inside[: stage.MOST_NAMES]
        ]

    length, angle = 0.14 * np.ptp(on.box[:, :2], axis=0).min(), np.radians(scene.bearing)
    # In the corners that are first seen to the left and the right, where little else is.
    left = np.copysign(
        np.ptp(on.box, axis=0) / 2 - 0.7 * length, [np.cos(angle), -np.sin(angle), 0]
    )
    centre = np.array([*packer.origin[:2], on.floor + 0.005 * on.size])
    ways = [("N", np.array([0.0, 1.0, 0.0]), "#000000")]
    ways += [] if marks.wind is None else [("Wind", unit(marks.wind), stage.WIND_COLOUR)]
    arrows, labels = [], []
    for side, (name, way, colour) in zip((1, -1), ways):
        middle = centre + left * [side, side, 0]
        outline = [(-5, 0.4), (1, 0.4), (1, 1.6), (5, 0), (1, -1.6), (1, -0.4), (-5, -0.4)]
        corners = middle + length / 10 * np.array(outline) @ np.array([way, np.cross(UP, way)])
        arrows.append({"corners": packer.place(corners), "ink": colour})
        labels.append({"text": name, "at": packer.place(corners[3]), "ink": colour})
    labels += named([(name, line[0]) for name, line in marks.leaks], stage.LEAK_COLOUR)
    return {"arrows": arrows, "labels": labels + named(marks.receivers, stage.RECEIVER_COLOUR)}


def _axis(on: stage.Stage, axis: int, packer: _Packer) -> dict[str, Any]:
    """Heights are above the ground level."""
    zero = on.floor - on.rise if axis == 2 else 0.0
    ticks = stage.Stage(on.box - zero * UP, 0, 0, on.solid).ticks(axis)
    return {
        "title": ("East (m)", "North (m)", "Height (m)")[axis],
        "range": (on.box[:, axis] - packer.origin[axis]).tolist(),
        "ticks": (ticks + zero - packer.origin[axis]).tolist(),
        "labels": [f"{tick + 0.0:.10g}" for tick in ticks],
    }


def packed(
    scene: Scene, folder: Path, frame: ModelFrame, most: int
) -> tuple[dict[str, Any], bytes]:
    """Its description, and its meshes' numbers in that order. The plant has `most` triangles."""
    on, packer, layers = scene.stage, _Packer(scene.stage), []
    box = on.box + 0.01 * on.size * np.c_[[-1, 1]]
    for title, layer in scene.layers.items():
        pieces = _pieces(folder / layer.file, layer.array, frame, box)
        if layer.opacity < 1:
            found, cell = _nested(layer, pieces, box, int(_ZONES_SHARE * most), packer)
        else:
            found, cell = _coloured(layer, pieces, box, most, packer)
        if found:
            look = {"title": title, "opacity": layer.opacity, "shown": layer in scene.shown}
            layers.append({**look, "meshes": found, "cell": cell})
    description = {
        "layers": layers,
        "unit": packer.unit,
        "shades": _SHADES,
        "axes": [_axis(on, axis, packer) for axis in range(3)],
        "ground": on.solid,
        "bearing": scene.bearing,
        **_marks(scene, packer),
    }
    return description, np.concatenate(packer.columns).tobytes()
