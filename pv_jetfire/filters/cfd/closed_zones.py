"""The surface around all of a CFD result that is above a level.

An isosurface alone is open wherever the zone meets a wall, and a wedge's is a sliver. These are
closed by the domain's boundary, and make the whole turn if the result's volumes do.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from vtkmodules.vtkFiltersCore import (
    vtkAppendFilter,
    vtkClipPolyData,
    vtkContourFilter,
    vtkTriangleFilter,
)
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from pv_jetfire.filters.cfd.mesh import symmetry
from pv_jetfire.filters.cfd.mesh.domain import Domain
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.zones import zone_polydata
from pv_jetfire.physics.vectors import Array, row_norms

_STEPS_IN_A_TURN = 72
_WIDEST_SWEPT = math.radians(20.0)  # a wider sector may vary round the axis, so it is copied
_Surface = tuple[Array, Array]  # (N, 3) vertices and (M, 3) indices


def closed_zones(mesh: Any, array: str, levels: Sequence[float]) -> Any:
    """Triangles in the model's own unit, with the level as their array. For a whole result."""
    communicator, datasets = Communicator(), meshes.datasets(mesh)
    domain = Domain(datasets, communicator, [array])
    chosen = symmetry.symmetry_of(meshes.text_of(mesh, symmetry.USED) or "auto", mesh, communicator)
    turn = symmetry.space_of(domain, chosen, 1.0, communicator).revolution
    parts: list[tuple[float, _Surface]] = []
    if domain.dimension > 1 and domain.counted.any():
        grid = _one_grid(domain, datasets, array)
        parts = [(level, part) for level in levels for part in _zone(grid, level, turn)]
    surfaces = [_without_spare_points(*part) for _, part in parts]
    return zone_polydata(surfaces, [level for level, _ in parts], array)


def _without_spare_points(points: Array, corners: Array) -> _Surface:
    used, corners = np.unique(corners, return_inverse=True)
    return points[used], corners.reshape(-1, 3)


def _one_grid(domain: Domain, datasets: Sequence[Any], array: str) -> Any:
    """The counted cells, joined so that no wall stands between two blocks."""
    values = np.nan_to_num(domain.read(datasets, array).points)
    counted = domain.counted & np.isfinite(domain.centres).all(axis=1)
    join = vtkAppendFilter()
    join.SetMergePoints(len(datasets) > 1)
    join.SetOutputPointsPrecision(join.DOUBLE_PRECISION)
    for dataset, shapes in zip(datasets, domain.shapes):
        own, values = np.split(values, [dataset.GetNumberOfPoints()])
        cells, counted = np.split(counted, [dataset.GetNumberOfCells()])
        if cells.any():
            join.AddInputData(shapes.grid(dataset, np.flatnonzero(cells), values=own))
    join.Update()
    join.GetOutput().GetPointData().SetActiveScalars("values")
    return join.GetOutput()


def _through(algorithm: Any, data: Any) -> Any:
    algorithm.SetInputData(data)
    if hasattr(algorithm, "SetOutputPointsPrecision"):
        algorithm.SetOutputPointsPrecision(algorithm.DOUBLE_PRECISION)
    algorithm.Update()
    return algorithm.GetOutput()


def _triangles(polydata: Any) -> _Surface:
    cut = _through(vtkTriangleFilter(), polydata)
    return np.array(meshes.coordinates(cut), dtype=float), meshes.triangle_corners(cut).copy()


def _zone(grid: Any, level: float, turn: symmetry.Revolution | None) -> Iterator[_Surface]:
    clip = vtkClipPolyData()
    clip.SetValue(level - 1e-9)  # a value at the level is inside
    cap = _triangles(_through(clip, _through(vtkDataSetSurfaceFilter(), grid)))
    if turn and turn.angle <= _WIDEST_SWEPT:
        yield _swept(*cap, turn)
        return
    contour = vtkContourFilter()
    contour.SetValue(0, level - 1e-9)
    for points, corners in (cap, _triangles(_through(contour, grid))):
        if turn is None:
            yield points, corners
            continue
        for copy in range(math.ceil(2 * math.pi / turn.angle - 1e-3)):
            # Each side of a sector is a plane of symmetry, so every other copy is mirrored.
            mirrored = copy % 2
            across = np.outer((points - turn.origin) @ turn.normal, turn.normal)
            feet, spokes = turn.split(points - 2 * mirrored * across)
            turned = _turned(feet, spokes, turn.axis, np.array([copy * turn.angle]))[0]
            yield turned, corners[:, ::-1] if mirrored else corners


def _swept(points: Array, corners: Array, turn: symmetry.Revolution) -> _Surface:
    """The outline of the zone on one side of a wedge or a slab, taken round the axis."""
    heights = (points - turn.origin) @ turn.normal
    feet, spokes = turn.split(points)
    flat = spokes - np.outer(heights, turn.normal)
    if turn.angle or turn.thickness:
        side = row_norms(flat) * math.tan(turn.angle / 2) + turn.thickness / 2
        on_it = np.abs(heights - side) <= 0.02 * side.max(initial=0)
        corners = corners[on_it[corners].all(axis=1)]
    ring = _turned(
        feet,
        flat / math.cos(turn.angle / 2),
        turn.axis,
        np.arange(_STEPS_IN_A_TURN) * 2 * math.pi / _STEPS_IN_A_TURN,
    )
    edges = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2)
    keys = edges.min(axis=1) * len(points) + edges.max(axis=1)
    _, firsts, uses = np.unique(keys, return_index=True, return_counts=True)
    outline, radii = edges[firsts[uses == 1]], row_norms(flat)
    start, end = outline[radii[outline].max(axis=1) > 1e-6 * radii.max(initial=0)].T
    here = np.arange(_STEPS_IN_A_TURN)[:, None] * len(points)
    after = np.roll(here, -1)
    halves = [(start + here, end + here, end + after), (start + here, end + after, start + after)]
    return ring.reshape(-1, 3), np.moveaxis(np.array(halves), 1, -1).reshape(-1, 3)


def _turned(feet: Array, spokes: Array, axis: Array, angles: Array) -> Array:
    """(angles, N, 3)."""
    angles = angles[:, None, None]
    return feet + np.cos(angles) * spokes + np.sin(angles) * np.cross(axis, spokes)
