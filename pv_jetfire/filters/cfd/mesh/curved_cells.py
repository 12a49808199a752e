"""The size of quadratic, Lagrange and Bezier cells, by Gauss quadrature of their Jacobian.

VTK's own measure cuts them into flat pieces, and in ParaView 5.11 gives some kinds no volume.
"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import VTK_TRIQUADRATIC_PYRAMID

from pv_jetfire.physics.vectors import Array

# How many of a kind's parametric coordinates, from the first, span a simplex and not a square.
SIMPLEX_AXES = {
    **dict.fromkeys((23, 28, 30, 70, 77), 0),  # quadrilaterals
    **dict.fromkeys((25, 29, 33, 72, 79), 0),  # hexahedra
    **dict.fromkeys((27, 37), 0),  # pyramids
    **dict.fromkeys((22, 34, 69, 76), 2),  # triangles
    **dict.fromkeys((26, 31, 32, 73, 80), 2),  # wedges
    **dict.fromkeys((24, 71, 78), 3),  # tetrahedra
}
_GAUSS_POINTS = 5  # along each axis; exact for a cubic hexahedron
_STEP = 1e-4  # of the parametric coordinates, for the shape functions' derivatives
_CELLS_AT_ONCE = 2000


def curved_sizes(
    grid: Any, cells: Array, types: Array, offsets: Array, corners: Array, positions: Array
) -> Array:
    """The volume or area of each of these `cells`, in the model's unit."""
    counts = np.diff(offsets)[cells]
    traits = [types[cells], counts]  # cells that agree in these share their shape functions
    if (degrees := grid.GetCellData().GetHigherOrderDegrees()) is not None:
        traits += list(vtk_to_numpy(degrees)[cells].T)
    if grid.GetPointData().GetRationalWeights() is not None:
        traits.append(cells)
    kinds = np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()
    sizes = np.empty(len(cells))
    for kind in range(kinds.max(initial=-1) + 1):
        alike = np.flatnonzero(kinds == kind)
        weights, derivatives = _rule(grid.GetCell(int(cells[alike[0]])))
        for some in np.array_split(alike, len(alike) // _CELLS_AT_ONCE + 1):
            nodes = positions[corners[offsets[cells[some], None] + np.arange(counts[some[0]])]]
            tangents = np.moveaxis(np.tensordot(nodes - nodes[:, :1], derivatives, (1, 2)), 2, 0)
            normals = np.cross(tangents[0], tangents[1], axis=1)
            if len(tangents) == 3:
                sizes[some] = np.abs((normals * tangents[2]).sum(axis=1) @ weights)
            else:
                sizes[some] = np.linalg.norm(normals, axis=1) @ weights
    return sizes


def _rule(cell: Any) -> tuple[Array, Array]:
    """The weights of Q Gauss points, and the shape functions' derivatives, (axes, Q, nodes)."""
    axes = cell.GetCellDimension()
    roots, shares = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    chosen = np.array(list(itertools.product(range(_GAUSS_POINTS), repeat=axes)))
    places, weights = np.zeros((len(chosen), 3)), (shares[chosen] / 2).prod(axis=1)
    places[:, :axes] = (roots[chosen] + 1) / 2
    for axis in range(1, SIMPLEX_AXES[cell.GetCellType()]):  # Duffy's map of a cube to a simplex
        room = 1 - places[:, :axis].sum(axis=1)
        places[:, axis] *= room
        weights *= room
    if cell.GetCellType() == VTK_TRIQUADRATIC_PYRAMID:  # which fills the cube's upper half only
        room = 1 - places[:, 2]
        places = 0.5 + (places - (0.5, 0.5, 0)) * np.column_stack([room, room, 0.5 + 0 * room])
        weights *= room**2 / 2

    def shape_functions(at: Array) -> Array:
        values = [[0.0] * cell.GetNumberOfPoints() for _ in at]
        for place, row in zip(at.tolist(), values):
            cell.EvaluateLocation(reference(0), place, [0.0] * 3, row)
        return np.array(values)

    steps = _STEP * np.eye(3)[:axes]
    changes = [shape_functions(places + step) - shape_functions(places - step) for step in steps]
    return weights, np.array(changes) / (2 * _STEP)
