"""Rows as a VTK table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkDataArray, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkTable

from pv_jetfire.io.vtk_data import meshes


def table_of(rows: Sequence[Mapping[str, Any]], units: Mapping[str, str] | None = None) -> Any:
    """`units` is by column name, for those that have one and whose name does not give it."""
    table = vtkTable()
    for name, first in rows[0].items() if rows else ():
        if isinstance(first, str):
            column = vtkStringArray()
            column.SetName(name)
            for row in rows:
                column.InsertNextValue(row[name])
            table.AddColumn(column)
        else:
            meshes.attach(table.GetRowData(), name, np.array([row[name] for row in rows], float))
            if unit := (units or {}).get(name):
                table.GetColumnByName(name).GetInformation().Set(vtkDataArray.UNITS_LABEL(), unit)
    return table
