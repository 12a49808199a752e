"""Routes as VTK lines, in and out."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import (
    VTK_LINE,
    VTK_POLY_LINE,
    vtkCellArray,
    vtkDataSetAttributes,
    vtkPolyData,
)

from pv_jetfire.errors import InputError
from pv_jetfire.filters.pipeline.base import Request
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import Array

MAX_LINES = 200_000


def _lines_of(dataset: Any) -> list[Array]:
    count = dataset.GetNumberOfCells()
    if count > MAX_LINES:
        raise InputError(f"Input has {count:,} cells, but routes may have {MAX_LINES:,}.")
    ghosts, lines = dataset.GetCellGhostArray(), []
    for index in range(count):
        cell = dataset.GetCell(index)
        if cell.GetCellDimension() > 1:
            raise InputError("Input holds a surface or a volume, but a route must be a line.")
        if ghosts and ghosts.GetValue(index) & vtkDataSetAttributes.DUPLICATECELL:
            continue
        if cell.GetCellType() in (VTK_LINE, VTK_POLY_LINE) and cell.GetNumberOfPoints():
            lines.append(vtk_to_numpy(cell.GetPoints().GetData()).astype(float))
    return lines


def _joined(lines: list[Array]) -> list[Array]:
    """A line goes on into another where it alone ends at the point where that alone starts."""
    starts, ends = collections.defaultdict(list), collections.defaultdict(list)
    for index, line in enumerate(lines):
        starts[tuple(line[0])].append(index)
        ends[tuple(line[-1])].append(index)
    following = {}
    for point in starts.keys() & ends.keys():
        if len(starts[point]) > 1 or len(ends[point]) > 1:
            raise InputError(
                f"The route's lines branch at {np.round(point, 3).tolist()}. Draw each route as "
                "one polyline from its start to its end."
            )
        following[ends[point][0]] = starts[point][0]
    later, routes, left = set(following.values()), [], dict(enumerate(lines))
    # What is left after the open routes are loops, each begun at its first line.
    for at in sorted(left, key=lambda index: index in later):
        chain = []
        while at in left:
            chain.append(left.pop(at))
            at = following.get(at, -1)
        if chain:
            routes.append(np.concatenate(chain))
    return routes


def read_routes(request: Request) -> list[Array]:
    """The corners of each route on Input, in the model's frame, the same on every rank."""
    own = [_lines_of(dataset) for dataset in meshes.datasets(request.inputs["Input"])]
    everyones = request.communicator.gather(own)
    # A route's pieces may lie on several ranks, and some sources give every rank the whole.
    if len({len(blocks) for blocks in everyones}) > 1:
        everyones = [[[line for blocks in everyones for lines in blocks for line in lines]]]
    routes = []
    for block in zip(*everyones):
        distinct = {line.tobytes(): line for lines in block for line in lines}
        routes += _joined(list(distinct.values()))
    return routes


def polylines(lines: Sequence[Array]) -> Any:
    """Polydata with a cell for each (N, 3) line."""
    points, cells, result = vtkPoints(), vtkCellArray(), vtkPolyData()
    points.SetData(numpy_to_vtk(np.concatenate(lines), deep=True))
    offsets = np.cumsum([0, *map(len, lines)], dtype=np.int64)
    corners = np.arange(offsets[-1], dtype=np.int64)
    cells.SetData(*(numpy_to_vtkIdTypeArray(ids, deep=True) for ids in (offsets, corners)))
    result.SetPoints(points)
    result.SetLines(cells)
    return result
