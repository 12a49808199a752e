"""Draws 3D views with OpenGL. It runs in a process of its own, since VTK may crash without it.

Standard input is a JSON list of views; each is saved as an array of pixels.
"""

from __future__ import annotations

import importlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage
from vtkmodules import vtkRenderingCore as rendering
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkCellArray
from vtkmodules.vtkFiltersCore import vtkAppendPolyData
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter

from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import Array
from pv_jetfire.plugin.scales import NO_VALUE, TABLE_SIZE
from pv_jetfire.runtime import memory
from pv_jetfire.study.report.chapters import read_blocks

_NO_TRIANGLES = np.empty((0, 3), dtype=int)
_CELLS_A_PIECE = 200_000
_STEP = 0.001  # in the depth buffer; at the focus, 0.5 % of its distance


def _camera(view: dict[str, Any]) -> Any:
    camera = rendering.vtkCamera()
    camera.SetPosition(view["position"])
    camera.SetFocalPoint(view["focus"])
    camera.SetViewUp(view["up"])
    camera.SetClippingRange(0.2 * camera.GetDistance(), 50 * camera.GetDistance())
    return camera


def _frustum(view: dict[str, Any]) -> Array:
    """(6, 4): the planes round all that it shows, facing inwards."""
    planes = [0.0] * 24
    _camera(view).GetFrustumPlanes(view["size"][0] / view["size"][1], planes)
    return np.reshape(planes, (6, 4))


def _surfaces(file: str, frusta: Array, arrays: set[str]) -> Iterator[Any]:
    """The file's blocks that may show in any of the views, with only these arrays.

    A large plant comes in several pieces, since joining and drawing each take a copy of it.
    """
    waiting, cells = list[Any](), 0
    for block in read_blocks(Path(file)):
        low, high = np.reshape(block.GetBounds(), (3, 2)).T
        inmost = np.maximum(frusta[..., :3] * low, frusta[..., :3] * high).sum(axis=-1)
        if not (inmost + frusta[..., 3] >= 0).all(axis=1).any():
            continue
        if cells >= _CELLS_A_PIECE:
            yield _joined(waiting, arrays)
            waiting, cells = [], 0
            memory.collect()
        waiting.append(block)
        cells += block.GetNumberOfCells()
    if waiting:
        yield _joined(waiting, arrays)


def _joined(blocks: list[Any], arrays: set[str]) -> Any:
    joining = vtkAppendPolyData()
    for block in blocks:
        surface = vtkGeometryFilter()
        surface.SetInputData(block)
        surface.Update()
        joining.AddInputData(surface.GetOutput())
    joining.Update()
    joined = meshes.clone(joining.GetOutput())
    for data in (joined.GetPointData(), joined.GetCellData()):
        for index in reversed(range(data.GetNumberOfArrays())):
            if (
                data.GetArrayName(index) not in arrays
                and data.IsArrayAnAttribute(index) != data.NORMALS
            ):
                data.RemoveArray(index)
    meshes.slim(joined)
    return joined


def _actor(layer: dict[str, Any], surface: Any) -> Any:
    colours = rendering.vtkDiscretizableColorTransferFunction()
    for point in zip(*[iter(layer["rgb_points"])] * 4):
        colours.AddRGBPoint(*point)
    colours.SetNanColor(*NO_VALUE)
    colours.SetUseLogScale(layer["logarithmic"])
    colours.SetNumberOfValues(TABLE_SIZE)
    colours.DiscretizeOn()
    mapper, actor = rendering.vtkPolyDataMapper(), rendering.vtkActor()
    mapper.SetInputData(surface)
    mapper.SetLookupTable(colours)
    mapper.UseLookupTableScalarRangeOn()
    mapper.InterpolateScalarsBeforeMappingOn()
    mapper.SetScalarModeToUsePointFieldData()
    mapper.SelectColorArray(layer["array"])
    mapper.SetScalarVisibility(bool(layer["array"]))
    actor.GetProperty().SetColor(0.78, 0.8, 0.82)
    actor.SetMapper(mapper)
    actor.GetProperty().SetOpacity(layer["opacity"])
    actor.GetProperty().SetAmbient(0.35)
    actor.GetProperty().SetDiffuse(0.7)
    return actor


def _floor_actor(points: list[list[float]], corners: int, colour: tuple[float, ...]) -> Any:
    """Lines or quadrangles, by the corners that each has."""
    # From the first point, since OpenGL's 32 bits would lose metres of a map's coordinates.
    shape, cells = meshes.surface(np.subtract(points, points[0]), _NO_TRIANGLES), vtkCellArray()
    for first in range(0, len(points), corners):
        cells.InsertNextCell(corners, range(first, first + corners))
    (shape.SetLines if corners == 2 else shape.SetPolys)(cells)
    mapper, actor = rendering.vtkPolyDataMapper(), rendering.vtkActor()
    mapper.SetInputData(shape)
    actor.SetMapper(mapper)
    actor.SetPosition(points[0])
    actor.GetProperty().SetColor(colour)
    actor.GetProperty().SetLineWidth(1.5)
    actor.GetProperty().LightingOff()
    return actor


def _draw(window: Any, view: dict[str, Any], surfaces: dict[str, Any]) -> None:
    renderer = rendering.vtkRenderer()
    renderer.SetBackground(1, 1, 1)
    rendering.vtkLightKit().AddLightsToRenderer(renderer)
    for layer in view["layers"]:
        for surface in surfaces[layer["file"]]:
            renderer.AddActor(_actor(layer, surface))
    renderer.AddActor(_floor_actor(view["grid"], 2, (0.6, 0.62, 0.64)))
    if view["ground"]:
        renderer.AddActor(_floor_actor(view["ground"], 4, (0.93, 0.92, 0.9)))
    renderer.SetActiveCamera(_camera(view))
    window.AddRenderer(renderer)
    window.SetSize(view["size"])
    window.Render()
    pixels, depth = (_grab(window, buffer) for buffer in ("RGB", "ZBuffer"))
    window.RemoveRenderer(renderer)
    memory.give_back()
    # Outlines, where depth jumps: without them a roof is lost against the ground.
    bend = ndimage.laplace(depth[..., 0], mode="nearest")
    pixels[np.abs(bend) > _STEP] //= 2
    np.save(view["file"], pixels)


def _grab(window: Any, buffer: str) -> Array:
    """(rows from the top, columns, channels)"""
    grab = rendering.vtkWindowToImageFilter()
    grab.SetInput(window)
    getattr(grab, f"SetInputBufferTypeTo{buffer}")()
    grab.ReadFrontBufferOff()
    grab.ShouldRerenderOff()
    grab.Update()
    width, height, _ = grab.GetOutput().GetDimensions()
    values = vtk_to_numpy(grab.GetOutput().GetPointData().GetScalars())
    return values.reshape(height, width, -1)[::-1].copy()


def main() -> None:
    importlib.import_module("vtkmodules.vtkRenderingOpenGL2")
    window = rendering.vtkRenderWindow()
    window.SetOffScreenRendering(True)
    window.SetMultiSamples(0)
    views = json.load(sys.stdin)
    frusta = np.array([_frustum(view) for view in views])
    files = {layer["file"] for view in views for layer in view["layers"]}
    arrays = {layer["array"] for view in views for layer in view["layers"]}
    surfaces = {file: list(_surfaces(file, frusta, arrays)) for file in files}
    for view in views:
        memory.collect()
        _draw(window, view, surfaces)


if __name__ == "__main__":
    main()
