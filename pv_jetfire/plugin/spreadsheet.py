"""A table as ParaView's spreadsheet should show it, with no column renamed or moved."""

from __future__ import annotations

from typing import Any

from vtkmodules.vtkCommonCore import vtkDataArray
from vtkmodules.vtkFiltersGeneral import vtkSplitColumnComponents

from pv_jetfire.filters.pipeline.base import Algorithm, Output


def present(algorithm: Algorithm, declared: Output, table: Any) -> None:
    """The spreadsheet sorts columns by name, so the key column gets a twin that sorts first."""
    if declared.data_type != "vtkTable":
        return
    for column in map(table.GetColumn, range(table.GetNumberOfColumns())):
        _set_heading(column, _heading_of(column))
    if (key := table.GetColumnByName(declared.key_column)) is not None:
        twin = key.NewInstance()
        twin.DeepCopy(key)
        twin.SetName(f"_{key.GetName()}")
        _set_heading(twin, _heading_of(key))
        table.AddColumn(twin)


def _heading_of(column: Any) -> str:
    unit = column.GetInformation().Get(vtkDataArray.UNITS_LABEL())
    return f"{column.GetName()} ({unit})" if unit else column.GetName()


def _set_heading(column: Any, text: str) -> None:
    """A component of a vector is headed by the vector's name, and that is the only way in."""
    information = column.GetInformation()
    information.Set(vtkSplitColumnComponents.ORIGINAL_ARRAY_NAME(), text)
    information.Set(vtkSplitColumnComponents.ORIGINAL_COMPONENT_NUMBER(), 0)
