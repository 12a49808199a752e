"""3D pictures with their legends, where OpenGL is to be had."""

from __future__ import annotations

import dataclasses
import itertools
import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.physics.vectors import UP, Array, norm, unit
from pv_jetfire.runtime import memory, processes
from pv_jetfire.study.report.chapters import Chapter, Layer, Vantage
from pv_jetfire.study.report.pictures import drawing
from pv_jetfire.study.report.pictures.stage import WIND_COLOUR, Marks, Stage

_WIDTH, _HEIGHT, _FOOT = 1400, 760, 125  # pixels
_DOTS = 100  # an inch
_FINER = 1.5  # drawn this much larger and shrunk, which smooths the edges but takes memory
_TILT = math.radians(36)
_HALF_VIEW = math.tan(math.radians(15))  # of the camera in VTK and in ParaView
_GRID_BEYOND = 4  # sizes of its stage, so that it fills the picture
_SIDES = np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
_TIME_LIMIT = 900  # s


@dataclasses.dataclass(frozen=True)
class View:
    kind: str
    caption: str
    layers: Sequence[Layer]
    stage: Stage
    bearing: float  # from which it is seen, degrees


def camera_on(bounds: Array, bearing: float, frame: ModelFrame) -> Vantage:
    """Looking down on a (2, 3) box in the world, from a bearing in degrees."""
    focus, angle = bounds.mean(axis=0), math.radians(bearing)
    away = math.cos(_TILT) * np.array([math.sin(angle), math.cos(angle), 0]) + math.sin(_TILT) * UP
    right = unit(np.cross(UP, away))

    def distance_to_show(points: Array) -> float:
        wide, tall = abs(points @ right) * _HEIGHT / _WIDTH, abs(points @ np.cross(away, right))
        return float((np.maximum(wide, tall) / _HALF_VIEW + points @ away).max())

    corners = np.array(list(itertools.product(*(bounds - focus).T)))
    middles = np.vstack([np.diag(side) for side in bounds - focus])
    # The box's corners are mostly empty, so they may be cut off, but a flare's tip may not.
    position = focus + max(0.8 * distance_to_show(corners), distance_to_show(middles), 1e-3) * away
    return Vantage(
        frame.to_model(position).tolist(),
        frame.to_model(focus).tolist(),
        (UP @ frame.rotation).tolist(),
    )


def add_views(chapter: Chapter, views: Sequence[View], frame: ModelFrame, marks: Marks) -> None:
    """The first is what ParaView will show. With no OpenGL the chapter gets no pictures."""
    cameras = [camera_on(view.stage.box, view.bearing, frame) for view in views]
    chapter.shown, chapter.camera = list(views[0].layers), cameras[0]
    with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as folder:
        files = [Path(folder) / f"{view.kind}.npy" for view in views]
        jobs = [_job(chapter, frame, *each) for each in zip(views, cameras, files)]
        before = len(chapter.pictures)
        for view, camera, file in zip(views, cameras, files) if _rendered(jobs, folder) else ():
            pixels = np.asarray(Image.fromarray(np.load(file)).resize((_WIDTH, _HEIGHT)))
            if np.ptp(pixels):  # a broken OpenGL may give one colour and no error
                lens = _Lens(*frame.to_world(np.array([camera.position, camera.focus])))
                chapter.add_picture(view.kind, view.caption, _figure(pixels, view, lens, marks))
                memory.collect()
        chapter.lacks_views = len(chapter.pictures) == before


def _job(
    chapter: Chapter, frame: ModelFrame, view: View, camera: Vantage, file: Path
) -> dict[str, Any]:
    layers = [
        {
            **dataclasses.asdict(layer),
            "file": str(chapter.folder / layer.file),
            "rgb_points": layer.bands.rgb_points() if layer.array else [],
            "logarithmic": bool(layer.array) and layer.bands.logarithmic,
        }
        for layer in view.layers
    ]
    floor = {name: frame.to_model(points).tolist() for name, points in _floor(view.stage).items()}
    size = (round(_FINER * _WIDTH), round(_FINER * _HEIGHT))
    return {"file": str(file), "size": size, "layers": layers, **floor, **vars(camera)}


def _floor(stage: Stage) -> dict[str, Array]:
    """The ends of the grid's lines, and the corners of the ground if there is one."""
    east, north = (stage.ticks(axis, _GRID_BEYOND * stage.size) for axis in (0, 1))
    # A plant may have a ground of its own, which must show between these two.
    above, below = stage.floor + 1e-3 * stage.size, stage.floor - 2e-3 * stage.size
    lines = [(x, north[end], above) for x in east for end in (0, -1)]
    lines += [(east[end], y, above) for y in north for end in (0, -1)]
    corners = [(east[x], north[y], below) for x, y in ((0, 0), (-1, 0), (-1, -1), (0, -1))]
    return {"grid": np.array(lines), "ground": np.array(corners)[: 4 * stage.solid]}


def _rendered(jobs: list[dict[str, Any]], folder: str) -> bool:
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-m", "pv_jetfire.study.report.pictures.render"]
    try:
        given = json.dumps(jobs).encode()
        processes.run(command, given, _TIME_LIMIT, cwd=folder, env=environment).check_returncode()
    except subprocess.SubprocessError:
        return False
    return all(Path(job["file"]).exists() for job in jobs)


class _Lens:
    """Between the world and a picture's pixels, which count from its lower left corner."""

    def __init__(self, position: Array, focus: Array) -> None:
        ahead = unit(focus - position)
        right = unit(np.cross(ahead, UP))
        self._position, self._axes = position, np.array([right, np.cross(right, ahead), ahead])
        self._middle, self._focal = np.array([_WIDTH, _HEIGHT]) / 2, _HEIGHT / 2 / _HALF_VIEW

    def pixels(self, points: Array) -> Array:
        seen = (points - self._position) @ self._axes.T
        return self._middle + self._focal * seen[..., :2] / seen[..., 2:]

    def on_level(self, pixel: tuple[float, float], height: float) -> Array:
        ray = np.append((pixel - self._middle) / self._focal, 1) @ self._axes
        return self._position + ray * (height - self._position[2]) / ray[2]


def _draw_compass(axes: Any, lens: _Lens, stage: Stage, marks: Marks) -> None:
    """Its arrows lie on the grid, so they have the grid's perspective."""
    arrows = [(100, np.array([0.0, 1.0, 0.0]), "N", "black", 1.5)]
    if marks.wind is not None:
        arrows.append((250, unit(marks.wind), "Wind", WIND_COLOUR, 3.5))
    for column, direction, name, colour, width in arrows:
        middle, beside = (lens.on_level((column + step, 85), stage.floor) for step in (0, 55))
        half = norm(beside - middle) * direction
        tail, head = lens.pixels(np.array([middle - half, middle + half]))
        drawing.arrow(axes, tail, head, "white", width + 2)
        drawing.arrow(axes, tail, head, colour, width)
        drawing.label(axes, name, (column, 18), color=colour, fontsize=14)


def _draw_scale(axes: Any, lens: _Lens, stage: Stage) -> None:
    """Along the side of one of the grid's squares, near the lower right corner."""
    corner = lens.on_level((_WIDTH - 190, 110), stage.floor)
    corner[:2] = stage.step * np.round(corner[:2] / stage.step)
    sides = [lens.pixels(np.array([corner, corner + way])) for way in stage.step * _SIDES]
    ends = min(sides, key=lambda side: (side[1, 0] > side[0, 0], abs(side[1, 1] - side[0, 1])))
    axes.plot(*ends.T, "o-", color="black", lw=3, ms=6, path_effects=drawing.HALO)
    drawing.label(axes, f"{stage.step:g} m", ends.mean(axis=0), xytext=(0, 12), fontsize=14)


def _figure(pixels: Array, view: View, lens: _Lens, marks: Marks) -> Figure:
    whole = _HEIGHT + _FOOT
    figure = Figure((_WIDTH / _DOTS, whole / _DOTS), _DOTS)
    figure.figimage(pixels, 0, _FOOT, zorder=-1)
    axes = figure.add_axes((0, _FOOT / whole, 1, _HEIGHT / whole))
    axes.set(xlim=(0, _WIDTH), ylim=(0, _HEIGHT), autoscale_on=False)
    axes.set_axis_off()
    holes = [(name, lens.pixels(line[:1])) for name, line in marks.leaks]
    drawing.draw_marks(axes, Marks(holes))
    _draw_compass(axes, lens, view.stage, marks)
    _draw_scale(axes, lens, view.stage)
    axes.text(20, -24, marks.wind_in_words, color=WIND_COLOUR, fontsize=13)
    note = f"{view.stage.in_words}. Only the model's own surfaces are coloured."
    axes.text(_WIDTH - 20, -24, note, ha="right", fontsize=13)
    legends = list(dict.fromkeys(layer.bands for layer in view.layers if layer.array))
    for index, bands in enumerate(legends):
        place = ((index + 0.5) / len(legends) - 0.19, 0.07, 0.38, 0.02)
        drawing.add_legend(figure.add_axes(place), bands)
    return figure
