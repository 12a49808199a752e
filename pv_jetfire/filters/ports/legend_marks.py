"""Field data that tells a legend where its ticks belong.

Each is one tuple, since the window learns only the range of each component from a server.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.io.vtk_data import meshes

LOWER_LIMIT = "lower_flammable_limit"


def levels_name(array: str) -> str:
    return f"{array}_levels"


def mark_levels(data: Any, array: str, levels: Sequence[float]) -> None:
    _mark(data, levels_name(array), levels)


def mark_lower_limit(data: Any, limits: Any) -> None:
    """The least of some volume fractions. A gas that cannot burn has a limit of 1 or more."""
    if (least := np.fmin.reduce(limits, axis=None, initial=1.0)) < 1:
        _mark(data, LOWER_LIMIT, [least])


def _mark(data: Any, name: str, values: Sequence[float]) -> None:
    for dataset in meshes.datasets(data):
        meshes.attach(dataset.GetFieldData(), name, np.array([values], dtype=float))
