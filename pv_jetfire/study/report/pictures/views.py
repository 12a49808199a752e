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
from pv_jetfire.physics.vectors import UP, Array, unit
from pv_jetfire.study.report.chapters import Chapter, Layer, Vantage
from pv_jetfire.study.report.pictures.legends import add_legend

_WIDTH, _HEIGHT, _FOOT = 1400, 760, 90  # pixels
_DOTS = 100  # an inch
_FINER = 2  # drawn this much larger and shrunk, which smooths the edges
_TILT = math.radians(36)
_HALF_VIEW = math.tan(math.radians(15))  # of the camera in VTK and in ParaView
_TIME_LIMIT = 900  # s


@dataclasses.dataclass(frozen=True)
class View:
    kind: str
    caption: str
    layers: Sequence[Layer]
    camera: Vantage


def camera_on(bounds: Array, bearing: float, frame: ModelFrame) -> Vantage:
    """Looking down on a (2, 3) box in the world, from a bearing in degrees."""
    focus, angle = bounds.mean(axis=0), math.radians(bearing)
    away = math.cos(_TILT) * np.array([math.sin(angle), math.cos(angle), 0]) + math.sin(_TILT) * UP
    right = unit(np.cross(UP, away))
    corners = np.array(list(itertools.product(*(bounds - focus).T)))
    spans = np.maximum(
        abs(corners @ right) * _HEIGHT / _WIDTH, abs(corners @ np.cross(away, right))
    )
    # The box's corners are mostly empty, so they may be cut off.
    position = focus + max(0.8 * (spans / _HALF_VIEW + corners @ away).max(), 1e-3) * away
    return Vantage(
        frame.to_model(position).tolist(),
        frame.to_model(focus).tolist(),
        (UP @ frame.rotation).tolist(),
    )


def add_views(chapter: Chapter, views: Sequence[View]) -> None:
    """The first is what ParaView will show. With no OpenGL the chapter gets no pictures."""
    chapter.shown, chapter.camera = list(views[0].layers), views[0].camera
    with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as folder:
        files = [Path(folder) / f"{view.kind}.npy" for view in views]
        jobs = [_job(chapter, view, file) for view, file in zip(views, files)]
        before = len(chapter.pictures)
        for view, file in zip(views, files) if _rendered(jobs, folder) else ():
            pixels = np.asarray(Image.fromarray(np.load(file)).reduce(_FINER))
            if np.ptp(pixels):  # a broken OpenGL may give one colour and no error
                chapter.add_picture(view.kind, view.caption, _figure(pixels, view))
        chapter.lacks_views = len(chapter.pictures) == before


def _job(chapter: Chapter, view: View, file: Path) -> dict[str, Any]:
    layers = [
        {
            **dataclasses.asdict(layer),
            "file": str(chapter.folder / layer.file),
            "rgb_points": layer.bands.rgb_points() if layer.array else [],
            "logarithmic": bool(layer.array) and layer.bands.logarithmic,
        }
        for layer in view.layers
    ]
    size = (_FINER * _WIDTH, _FINER * _HEIGHT)
    return {"file": str(file), "size": size, "layers": layers, **dataclasses.asdict(view.camera)}


def _rendered(jobs: list[dict[str, Any]], folder: str) -> bool:
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    try:
        subprocess.run(
            [sys.executable, "-m", "pv_jetfire.study.report.pictures.render"],
            input=json.dumps(jobs).encode(),
            cwd=folder,
            env=environment,
            capture_output=True,
            timeout=_TIME_LIMIT,
            check=True,
        )
    except subprocess.SubprocessError:
        return False
    return all(Path(job["file"]).exists() for job in jobs)


def _figure(pixels: Array, view: View) -> Figure:
    figure = Figure((_WIDTH / _DOTS, (_HEIGHT + _FOOT) / _DOTS), _DOTS)
    figure.figimage(pixels, 0, _FOOT, zorder=-1)
    legends = list(dict.fromkeys(layer.bands for layer in view.layers if layer.array))
    for index, bands in enumerate(legends):
        add_legend(figure.add_axes(((index + 0.5) / len(legends) - 0.19, 0.07, 0.38, 0.02)), bands)
    return figure
