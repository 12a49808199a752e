"""The types of an unstructured grid's cells, on every version of VTK."""

from __future__ import annotations

from typing import Any

from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.physics.vectors import Array


def cell_types(grid: Any) -> Array:
    """VTK's number for each cell's type, without a copy."""
    try:
        return vtk_to_numpy(grid.GetCellTypes())
    except TypeError:  # before VTK 9.6
        return vtk_to_numpy(grid.GetCellTypesArray())
