"""The CFD filters on a million cells: python -m benchmarks.cfd

It exits with 1 if the clustered radiation is anywhere 2 % from the sum over every cell.
"""

from __future__ import annotations

import sys
import time
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData

from pv_jetfire.filters import CFDFlammability, CFDRadiation
from pv_jetfire.io.vtk_data import meshes

_RECEIVERS, _CHECKED = 20_000, 200


def _jet() -> Any:
    """A 20 m cone that burns, and holds gas, in each of a million cells."""
    grid = vtkImageData()
    grid.SetDimensions(251, 65, 65)
    grid.SetSpacing(0.08, 0.08, 0.08)
    grid.SetOrigin(0, -2.56, -2.56)
    z, y, x = 0.08 * (np.indices((64, 64, 250)).reshape(3, -1) + 0.5) - [[2.56], [2.56], [0]]
    profile = np.exp(-((np.hypot(y, z) / (0.5 + 0.08 * x)) ** 2))
    arrays = {"Qdot": 1e6 * (0.01 + profile), "CH4": profile / (1 + x), "k": 1 + 0 * x}
    for name, values in {**arrays, "epsilon": 2 + 0 * x}.items():
        meshes.attach(grid.GetCellData(), name, values)
    return grid


def _flux(points: np.ndarray, fire: Any, **values: Any) -> tuple[np.ndarray, float]:
    start = time.perf_counter()
    result = CFDRadiation(**values).apply(meshes.surface(points, np.empty((0, 3))), fire)
    flux = vtk_to_numpy(result.GetPointData().GetArray("incident_radiation"))
    return flux, time.perf_counter() - start


def main() -> int:
    jet, random = _jet(), np.random.default_rng(0)
    # From one cell outside the burning box to 200 m away.
    points = random.uniform([-5, -2.56, 0], [25, 2.56, 0], (_RECEIVERS, 3))
    points[:, 2] = 2.56 + 0.08 * 2500 ** random.random(_RECEIVERS)
    worst = 0.0
    downwards = {"facing": "fixed_direction", "facing_direction": (0, 0, -1)}
    for name, facing in (("facing the fire", {}), ("facing down", downwards)):
        clustered, ours = _flux(points, jet, **facing)
        setting_up = _flux(points[:1], jet, clustering=False, **facing)[1]
        exact, theirs = _flux(points[:_CHECKED], jet, clustering=False, **facing)
        theirs = setting_up + (theirs - setting_up) * _RECEIVERS / _CHECKED
        error = np.abs(clustered[:_CHECKED] / exact - 1).max()
        print(f"{name}: {ours:.1f} s against about {theirs:.0f} s, worst error {100 * error:.2f} %")
        worst = max(worst, error)
    start = time.perf_counter()
    CFDFlammability(concentration="CH4", basis="Mass fraction").apply(jet)
    print(f"CFDFlammability: {time.perf_counter() - start:.1f} s")
    return int(not worst < 0.02)


if __name__ == "__main__":
    sys.exit(main())
