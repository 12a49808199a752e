"""Surfaces made fine enough to colour."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkIdList
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkMultiBlockDataSet, vtkPolyData
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from pv_jetfire.fields.resolution import Scale
from pv_jetfire.filters.pipeline.base import MESH, RELEASE, Request
from pv_jetfire.filters.ports.obstacles import OBSTACLES, TURNING_PARAMETERS, read_obstacles
from pv_jetfire.filters.ports.release_data import ReleaseFilter, read_releases
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.geometry.refinement import Refined, refine, refuse_too_many
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import triangles_of
from pv_jetfire.parameters import Number
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import progress

# fmt: off
RESOLUTION = Number(
    "resolution", 4.0, "Cells across the flame's radius, and across the distance to it outside.",
    group="Refinement", advanced=True, minimum=1, maximum=64)
CELL_SIZE = Number(
    "cell_size", None, "No edge is left longer than this anywhere, so that far shadows show too.",
    unit="m", group="Refinement", minimum=1e-4)
# fmt: on


class SurfaceFilter(ReleaseFilter):
    """Its first output is the surface of its Input, in the same blocks."""

    def RequestDataObject(self, request: Any, in_info: Any, out_info: Any) -> int:
        fresh = _empty_like(self.GetInputData(in_info, 0, 0))
        current = self.GetOutputData(out_info, 0)
        if current is None or current.GetClassName() != fresh.GetClassName():
            out_info.GetInformationObject(0).Set(vtkDataObject.DATA_OBJECT(), fresh)
        return 1

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        for port in range(len(self.outputs)):
            out_info.GetInformationObject(port).Remove(Pipeline.WHOLE_EXTENT())
        return 1


class RefineNearFlame(SurfaceFilter):
    """The surface of any mesh as triangles that are small near the flame and the jet, so that a
    wall of two triangles shows the flame through its middle. Shape, blocks and arrays are kept.
    Feed it to the filters that add a field, and give it the same obstacles as them."""

    label = "Refine Near Flame"
    inputs = (MESH, RELEASE, OBSTACLES)
    parameters = (CELL_SIZE, RESOLUTION, *TURNING_PARAMETERS)

    def compute(self, request: Request) -> Any:
        releases, frame = read_releases(request)
        data, scale = request.inputs["Input"], Scale(releases, read_obstacles(request, frame))
        datasets = meshes.datasets(data)
        frame.warn_if_implausible(meshes.longest_side(datasets))
        cap = request.values["cell_size"] or np.inf

        def longest(points: Array) -> Array:
            return scale(points) / request.values["resolution"]

        surfaces, added = [], 0
        for index, dataset in enumerate(datasets):
            progress.report(index / len(datasets))
            surfaces.append(refined_surface(dataset, frame, longest, cap))
            added += surfaces[-1].GetNumberOfCells() - dataset.GetNumberOfCells()
            refuse_too_many(added)
        return _in_place_of(data, surfaces)


def _empty_like(data: Any) -> Any:
    if data.IsA("vtkDataObjectTree"):
        return data.NewInstance()
    return vtkMultiBlockDataSet() if data.IsA("vtkCompositeDataSet") else vtkPolyData()


def _in_place_of(data: Any, surfaces: list[Any]) -> Any:
    output = _empty_like(data)
    if output.IsA("vtkPolyData"):
        return surfaces[0]
    if data.IsA("vtkDataObjectTree"):
        output.CopyStructure(data)
        position, remaining = data.NewIterator(), iter(surfaces)
        position.InitTraversal()
        while not position.IsDoneWithTraversal():
            if position.GetCurrentDataObject().IsA("vtkDataSet"):
                output.SetDataSet(position, next(remaining))
            position.GoToNextItem()
    else:
        for index, surface in enumerate(surfaces):
            output.SetBlock(index, surface)
    output.GetFieldData().ShallowCopy(data.GetFieldData())
    return output


def refined_surface(dataset: Any, frame: ModelFrame, longest: Any, cap: float) -> Any:
    """With no edge over `longest` of its middle, a function of world points, nor over `cap`, m."""
    triangles, cells = triangles_of(dataset)
    used, corners = np.unique(triangles.ravel(), return_inverse=True)
    stored = meshes.points_of(dataset, ModelFrame())
    vertices, corners = stored.chunk(0, len(stored))[used], corners.reshape(-1, 3)
    with np.errstate(invalid="ignore"):
        world = frame.to_world(vertices)
        first, second, third = world[corners].transpose(1, 0, 2)
        areas = np.linalg.norm(np.cross(second - first, third - first), axis=1) / 2
    refuse_too_many(int(2 * areas[np.isfinite(areas)].sum() / cap**2) - len(corners))
    if _is_fine(world, corners, longest, cap):
        refined = Refined(corners, np.arange(len(corners)), [])
    else:
        refined = refine(world, corners, lambda points: np.minimum(longest(points), cap))
    surface = meshes.surface(refined.interpolate(vertices), refined.triangles)
    sources = refined.interpolate(used)
    _copy_rows(dataset.GetCellData(), surface.GetCellData(), cells[refined.parents])
    _copy_rows(dataset.GetPointData(), surface.GetPointData(), sources)
    _blend(surface.GetPointData(), refined, len(used))
    surface.GetFieldData().ShallowCopy(dataset.GetFieldData())
    return surface


def _is_fine(vertices: Array, triangles: Array, longest: Any, cap: float) -> bool:
    """A quick test for the many small parts that are far from the flame."""
    if not len(triangles) or not np.isfinite(vertices).all():
        return False
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    # The wanted length changes no faster than the place does.
    least = longest((low + high)[None] / 2)[0] - row_norms(high - low) / 2
    return bool(
        row_norms(vertices[triangles] - vertices[np.roll(triangles, 1, 1)]).max() <= min(least, cap)
    )


def _copy_rows(source: Any, target: Any, rows: Array) -> None:
    """Arrays of every type, strings too, with the roles that they have."""
    target.CopyAllocate(source, len(rows))
    for index in range(target.GetNumberOfArrays()):
        target.GetAbstractArray(index).SetNumberOfTuples(len(rows))
    if len(rows) and target.GetNumberOfArrays():
        target.CopyData(source, _id_list(rows), _id_list(np.arange(len(rows))))


def _id_list(ids: Array) -> Any:
    """A list of ids is filled in one call only by way of a cell."""
    holder = meshes.surface(np.empty((0, 3)), np.empty((0, 3), dtype=int)).GetPolys()
    lists = (np.array(values, dtype=np.int64) for values in ([0, len(ids)], ids))
    holder.SetData(*(numpy_to_vtkIdTypeArray(values, deep=True) for values in lists))
    view, result = vtkIdList(), vtkIdList()
    holder.GetCellAtId(0, view)
    result.DeepCopy(view)
    return result


def _blend(point_data: Any, refined: Refined, old: int) -> None:
    for index in range(point_data.GetNumberOfArrays()):
        array = point_data.GetArray(index)
        if array is not None and array.GetDataTypeAsString() in ("float", "double") and old:
            values = vtk_to_numpy(array)
            values[:] = refined.interpolate(values[:old])
