"""Where two solids meet end to end, as a pipe and an elbow do, neither end is a surface."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from pv_jetfire.io.meshes.rvm import model, solids
from pv_jetfire.physics.vectors import Array, row_norms

_GAP = 1e-3  # m between ends that still meet
_SQUARE = (model.PYRAMID, model.BOX, model.RECTANGULAR_TORUS)
_DISHES = (model.ELLIPTICAL_DISH, model.SPHERICAL_DISH)
_ENDS_ALONE = solids.Layout(4, 2, 0, 0, 0)
_NEAREST = 4  # ends, among which its partner is looked for


def buried_ends(kinds: Array, dimensions: Array, matrices: Array) -> Array:
    """(P, 2): whether each primitive's first and last end lies against another of its shape."""
    ends, signs = np.zeros((len(kinds), 2, 4, 3)), np.zeros((len(kinds), 2))
    for kind in set(kinds.tolist()) - {model.SPHERE, model.FACET_GROUP}:
        rows = np.flatnonzero(kinds == kind)
        local, inverted = solids.vertices(kind, dimensions[rows], _ENDS_ALONE)
        turn, shift = matrices[rows, :, :3], matrices[rows, None, :, 3]
        ends[rows] = (local @ turn.transpose(0, 2, 1) + shift).reshape(-1, 2, 4, 3)
        inverted ^= np.linalg.det(turn) < 0
        signs[rows] = np.where(inverted, -1, 1)[:, None] * [-1, kind not in _DISHES]
    centres = ends.mean(axis=2)
    signs[row_norms(centres[:, 0] - centres[:, 1]) < 4 * _GAP] = 0  # both ends of a sheet would go
    rows = np.flatnonzero(signs)
    buried = np.zeros(signs.size, dtype=bool)
    if len(rows) > 1:
        corners, is_square = ends.reshape(-1, 4, 3)[rows], np.isin(kinds[rows // 2], _SQUARE)
        buried[rows] = _partnered(corners, signs.ravel()[rows], is_square)
    return buried.reshape(-1, 2)


def _partnered(corners: Array, signs: Array, is_square: Array) -> Array:
    """For ends by four points on their rims. `signs` turn their normals outwards."""
    centres, found = corners.mean(axis=1), np.zeros(len(corners), dtype=bool)
    areas = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) * signs[:, None]
    _, nearest = cKDTree(centres).query(centres, _NEAREST, distance_upper_bound=_GAP)
    for others in nearest.T:
        own = np.flatnonzero((others < len(centres)) & (others != np.arange(len(centres))))
        other, sizes = others[own], row_norms(areas[own])
        fits = row_norms(areas[own] + areas[other]) < np.minimum(
            0.02 * sizes, 10 * _GAP * sizes**0.5
        )
        fits &= is_square[own] == is_square[other]
        square = np.flatnonzero(fits & is_square[own])
        gaps = corners[own[square], :, None] - corners[other[square], None]
        fits[square] = np.abs(gaps).max(axis=3).min(axis=2).max(axis=1) < _GAP
        found[own[fits]] = True
    return found
