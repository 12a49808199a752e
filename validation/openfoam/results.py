"""Read a solved case: its fields, their contours, and what crosses its patches."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkCellCenters, vtkContourFilter, vtkProbeFilter
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOGeometry import vtkOpenFOAMReader


def _filtered(algorithm: Any, data: Any) -> Any:
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


class Snapshot:
    """The fields at one iteration. Lengths are in metres."""

    def __init__(self, folder: Path, iteration: int) -> None:
        self.files = folder / str(iteration)
        if not self.files.is_dir():
            raise FileNotFoundError(f"{self.files} is missing: the case has not been solved")
        reader = vtkOpenFOAMReader()
        reader.SetFileName(str(folder / "case.foam"))
        reader.UpdateInformation()
        reader.UpdateTimeStep(iteration)
        self.grid = reader.GetOutput().GetBlock(0)
        self.centres = vtk_to_numpy(_filtered(vtkCellCenters(), self.grid).GetPoints().GetData())
        sizes = _filtered(vtkCellSizeFilter(), self.grid).GetCellData()
        self.volumes = vtk_to_numpy(sizes.GetArray("Volume"))

    def cells(self, name: str) -> np.ndarray:
        """A field's value in each cell."""
        return vtk_to_numpy(self.grid.GetCellData().GetArray(name)).astype(float)

    def contour(self, name: str, value: float) -> np.ndarray:
        """The points of the surface on which a field has that value."""
        self.grid.GetPointData().SetActiveScalars(name)
        contour = vtkContourFilter()
        contour.SetValue(0, value)
        return vtk_to_numpy(_filtered(contour, self.grid).GetPoints().GetData()).astype(float)

    def at(self, name: str, places: np.ndarray) -> np.ndarray:
        """A field's values at some places; NaN outside the fluid."""
        points, probes, probe = vtkPoints(), vtkPolyData(), vtkProbeFilter()
        points.SetData(numpy_to_vtk(np.ascontiguousarray(places, dtype=float), deep=True))
        probes.SetPoints(points)
        probe.SetSourceData(self.grid)
        found = _filtered(probe, probes).GetPointData()
        valid = vtk_to_numpy(found.GetArray("vtkValidPointMask")) != 0
        return np.where(valid, vtk_to_numpy(found.GetArray(name)).astype(float), np.nan)

    def _faces(self, name: str, patch: str) -> np.ndarray:
        entry = rf"\b{patch}\s*\{{[^}}]*?\bvalue\s+(?:uniform ([^;]+)|nonuniform[^(]*\(([^)]*)\))"
        uniform, listed = re.findall(entry, (self.files / name).read_text())[0]
        return np.array((uniform or listed).split(), dtype=float)

    def outflow(self, patch: str, name: str | None = None, ambient: float = 0.0) -> float:
        """The mass flow out through a patch in kg/s, times a field's excess over `ambient`."""
        carried = 1.0 if name is None else self._faces(name, patch) - ambient
        return float(np.sum(self._faces("phi", patch) * carried))
