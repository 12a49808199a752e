"""The surfaces of hazard zones as one dataset, whether a model or a CFD result gave them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.fields.zones.isosurface import joined
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import Array


def zone_polydata(
    surfaces: Sequence[tuple[Array, Array]], levels: Sequence[float], array: str
) -> Any:
    """From (vertices, triangles) and the level of each, which goes in the point array."""
    zones = meshes.surface(*joined(surfaces))
    meshes.attach_smooth_normals(zones)
    sizes = np.array([len(vertices) for vertices, _ in surfaces], dtype=int)
    meshes.attach(zones.GetPointData(), array, np.repeat(np.array(levels, float), sizes), True)
    return zones
