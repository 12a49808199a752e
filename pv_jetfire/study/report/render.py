"""Draws 3D views with OpenGL. It runs in a process of its own, since VTK may crash without it.

Standard input is a JSON list of views; each is saved as an array of pixels.
"""

from __future__ import annotations

import importlib
import json
import sys
from typing import Any

import numpy as np
from scipy import ndimage
from vtkmodules import vtkRenderingCore as rendering
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersGeometry import vtkCompositeDataGeometryFilter, vtkGeometryFilter
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from pv_jetfire.physics.vectors import Array

_STEP = 0.001  # in the depth buffer; at the focus, 0.5 % of its distance


def _actor(layer: dict[str, Any]) -> Any:
    reader = vtkXMLGenericDataObjectReader()
    reader.SetFileName(layer["file"])
    reader.Update()
    data = reader.GetOutputDataObject(0)
    surface = vtkGeometryFilter() if data.IsA("vtkDataSet") else vtkCompositeDataGeometryFilter()
    surface.SetInputData(data)
    surface.Update()
    colours = rendering.vtkDiscretizableColorTransferFunction()
    for point in zip(*[iter(layer["rgb_points"])] * 4):
        colours.AddRGBPoint(*point)
    colours.SetNanColor(1, 0, 1)
    colours.SetNumberOfValues(layer["table_size"])
    colours.DiscretizeOn()
    mapper, actor = rendering.vtkPolyDataMapper(), rendering.vtkActor()
    mapper.SetInputData(surface.GetOutput())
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


def _draw(window: Any, view: dict[str, Any]) -> None:
    renderer = rendering.vtkRenderer()
    renderer.SetBackground(1, 1, 1)
    rendering.vtkLightKit().AddLightsToRenderer(renderer)
    for layer in view["layers"]:
        renderer.AddActor(_actor(layer))
    camera = renderer.GetActiveCamera()
    camera.SetPosition(view["position"])
    camera.SetFocalPoint(view["focus"])
    camera.SetViewUp(view["up"])
    camera.SetClippingRange(0.2 * camera.GetDistance(), 50 * camera.GetDistance())
    window.AddRenderer(renderer)
    window.SetSize(view["size"])
    window.Render()
    pixels, depth = (_grab(window, buffer) for buffer in ("RGB", "ZBuffer"))
    window.RemoveRenderer(renderer)
    # Outlines, where depth jumps: without them a roof is lost against the ground.
    bend = ndimage.laplace(depth[..., 0].astype(float), mode="nearest")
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
    for view in json.load(sys.stdin):
        _draw(window, view)


if __name__ == "__main__":
    main()
