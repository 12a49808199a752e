"""Fluent's own files keep all the species as the components of one array, with no names."""

from __future__ import annotations

from typing import Any

from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.io.vtk_data import meshes

_MASS_FRACTIONS = "SV_Y"


def with_species_apart(data: Any) -> Any:
    """Adds SV_Y_0, SV_Y_1 and so on, in the order of the mixture's species in Fluent."""
    result = meshes.clone(data)
    for dataset in meshes.datasets(result):
        cells = dataset.GetCellData()
        if (array := cells.GetArray(_MASS_FRACTIONS)) is not None:
            columns = vtk_to_numpy(array).reshape(-1, array.GetNumberOfComponents()).T
            for index, column in enumerate(columns):
                meshes.attach(cells, f"{_MASS_FRACTIONS}_{index}", column.copy())
    return result
