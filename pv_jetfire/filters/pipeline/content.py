"""Cache keys for datasets. They read the values themselves: VTK's modification times are shared
by meshes that share points, and do not see what is written through numpy."""

from __future__ import annotations

from typing import Any

from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.cell_types import cell_types
from pv_jetfire.runtime.cache import content_key

# What, besides its points and cell types, gives a dataset of one kind or another its shape.
_NUMBERS = ("GetExtent", "GetOrigin", "GetSpacing")
_CELL_LISTS = ("GetVerts", "GetLines", "GetPolys", "GetStrips", "GetCells")


def shape_key(dataset: Any) -> bytes:
    """Of its points, its cells, and which of them are ghosts."""
    parts = [dataset.GetClassName(), dataset.GetNumberOfPoints(), dataset.GetNumberOfCells()]
    parts += [getattr(dataset, name)() for name in _NUMBERS if hasattr(dataset, name)]
    if dataset.IsA("vtkImageData"):
        parts.append(dataset.GetDirectionMatrix().GetData())
    elif dataset.IsA("vtkRectilinearGrid") and dataset.GetNumberOfPoints():
        parts += meshes.axes_of(dataset)
    elif dataset.IsA("vtkPointSet"):
        parts.append(meshes.coordinates(dataset))
    if dataset.GetNumberOfCells() and not hasattr(dataset, "GetDataDimension"):
        parts += [
            _cells(getattr(dataset, name)()) for name in _CELL_LISTS if hasattr(dataset, name)
        ]
    if dataset.GetNumberOfCells() and dataset.IsA("vtkUnstructuredGrid"):
        parts.append(cell_types(dataset))
        if hasattr(dataset, "GetPolyhedronFaces"):
            parts += map(
                _cells, (dataset.GetPolyhedronFaces(), dataset.GetPolyhedronFaceLocations())
            )
        else:  # before VTK 9.4
            parts.append(_values(dataset.GetFaces()))
    for data in (dataset.GetPointData(), dataset.GetCellData()):
        parts.append(_values(data.GetArray("vtkGhostType")))
    return content_key(parts)


def arrays_key(dataset: Any) -> bytes:
    """Of every point and cell array, with its name and role."""
    return content_key(
        [
            [
                (
                    data.GetArrayName(n),
                    data.IsArrayAnAttribute(n),
                    _values(data.GetAbstractArray(n)),
                )
                for n in range(data.GetNumberOfArrays())
            ]
            for data in (dataset.GetPointData(), dataset.GetCellData())
        ]
    )


def _cells(cells: Any) -> Any:
    if cells is None or not cells.GetNumberOfCells():
        return None
    return _values(cells.GetOffsetsArray()), _values(cells.GetConnectivityArray())


def _values(array: Any) -> Any:
    if array is None or not array.GetNumberOfValues():
        return None
    if array.IsA("vtkDataArray") and not array.IsA("vtkBitArray"):
        return vtk_to_numpy(array)
    return repr([array.GetVariantValue(n).ToString() for n in range(array.GetNumberOfValues())])
