"""RVM's nine solids, many at a time. Each is a stack of rings, closed at both ends.

A ring goes anticlockwise as seen from the next, so that the triangles face out.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from pv_jetfire.io.meshes.rvm import model
from pv_jetfire.physics.vectors import Array

_SAG = 0.002  # m between a facet and the curve
_FEWEST, _MOST = 16, 64  # facets in a full turn; 16 leave a pipe's area 0.6 % short
_FEWEST_ON_A_DOME = 24  # which is short in both directions
_FULL_TURN = 2 * np.pi - 1e-4
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


class Layout(NamedTuple):
    """What solids share if they have the same triangles."""

    corners: int  # of a ring
    rings: int
    first_is_point: int
    last_is_point: int
    endless: int  # the last ring is the first
    first_is_open: int = 0
    last_is_open: int = 0


def _facets(radius: Array, fewest: int = _FEWEST) -> Array:
    """In a full turn; a multiple of four, so that a solid reaches its bounds."""
    needed = np.pi * np.sqrt(np.abs(radius) / (2 * _SAG))
    return np.clip(8 * np.ceil(needed / 8), fewest, _MOST)


def layouts(kind: int, dimensions: Array, scales: Array, buried: Array) -> Array:
    """Each one's Layout as a row. `scales` are the metres in its unit; `buried` ends stay open."""
    d, columns = np.abs(dimensions.T), dict.fromkeys(Layout._fields, np.zeros(len(scales)))
    columns.update(corners=columns["corners"] + 4, rings=columns["rings"] + 2)
    columns.update(first_is_open=buried[:, 0], last_is_open=buried[:, 1])
    if kind in (model.RECTANGULAR_TORUS, model.CIRCULAR_TORUS):
        is_round = kind == model.CIRCULAR_TORUS
        reach, angle = (d[0] + d[1], d[2]) if is_round else (np.maximum(d[0], d[1]), d[3])
        steps = np.ceil(_facets(reach * scales) * np.minimum(angle / (2 * np.pi), 1) - 0.01)
        columns.update(rings=np.maximum(steps, 1) + 1, endless=angle > _FULL_TURN)
        if is_round:
            columns.update(corners=_facets(d[1] * scales))
    elif kind in (model.SNOUT, model.CYLINDER):
        top = d[1] if kind == model.SNOUT else d[0]
        corners = _facets(np.maximum(d[0], top) * scales)
        columns.update(corners=corners, first_is_point=d[0] == 0, last_is_point=top == 0)
    elif kind in (model.ELLIPTICAL_DISH, model.SPHERICAL_DISH, model.SPHERE):
        whole = kind == model.SPHERE
        corners = _facets(
            (d[0] / 2 if whole else np.maximum(d[0], d[1])) * scales, _FEWEST_ON_A_DOME
        )
        deep = whole or (kind == model.SPHERICAL_DISH) & (d[1] > d[0])
        columns.update(corners=corners, rings=corners / np.where(deep, 2, 4) + 1)
        columns.update(first_is_point=whole | (d[0] == 0), last_is_point=np.ones(len(scales)))
    return np.column_stack(list(columns.values())).astype(np.int64)


@functools.cache
def template(layout: Layout) -> tuple[Array, Array]:
    """Which of the rings' corners are vertices, and the (T, 3) triangles between those."""
    ids = np.arange(layout.rings * layout.corners).reshape(layout.rings, -1)
    for ring, is_point in ((0, layout.first_is_point), (-1, layout.last_is_point)):
        if is_point:
            ids[ring] = ids[ring, 0]
    if layout.endless:
        ids[-1] = ids[0]
    ahead = np.roll(ids, -1, axis=1)
    pieces = [
        np.stack(corners, axis=-1).reshape(-1, 3)
        for corners in ((ids[:-1], ahead[:-1], ahead[1:]), (ids[:-1], ahead[1:], ids[1:]))
    ]
    if not layout.endless:
        fan = np.arange(1, layout.corners - 1)[:, None] * [0, 1, 1] + [0, 0, 1]
        pieces += [] if layout.first_is_open else [ids[0][fan[:, ::-1]]]
        pieces += [] if layout.last_is_open else [ids[-1][fan]]
    triangles = np.concatenate(pieces)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    used, corners = np.unique(triangles.ravel(), return_inverse=True)
    return used, corners.reshape(-1, 3)


def vertices(kind: int, dimensions: Array, layout: Layout) -> tuple[Array, Array]:
    """(N, V, 3) in each one's own axes, and which are inside out, as a negative height is."""
    d = dimensions.T[:, :, None, None]  # against (N, rings, corners)
    along = np.linspace(0, 1, layout.rings)[:, None]
    turn = 2 * np.pi * np.arange(layout.corners) / layout.corners
    cos, sin, middle = np.cos(turn), np.sin(turn), along - 0.5
    if kind == model.BOX:
        x, y, z = d[0] * _SQUARE[:, 0], d[1] * _SQUARE[:, 1], d[2] * middle
        sign = d[0] * d[1] * d[2]
    elif kind == model.PYRAMID:  # the bottom's sides, the top's, the top's offset, and the height
        x, y = (
            np.abs(d[n] + along * (d[n + 2] - d[n])) * _SQUARE[:, n] + middle * d[n + 4]
            for n in (0, 1)
        )
        z, sign = middle * d[6], d[6]
    elif kind == model.CYLINDER:
        x, y, z, sign = d[0] * cos, d[0] * sin, middle * d[1], d[1]
    elif kind == model.SNOUT:  # two radii, the height, the top's offset, and each end's two slopes
        radius = d[0] + along * (d[1] - d[0])
        east, north = (np.tan(np.where(along, d[n + 2], d[n])) for n in (5, 6))
        x, y = radius * cos + middle * d[3], radius * sin + middle * d[4]
        z, sign = middle * d[2] + radius * (east * cos + north * sin), d[2]
    elif kind in (model.RECTANGULAR_TORUS, model.CIRCULAR_TORUS):  # about Z, from X
        if kind == model.CIRCULAR_TORUS:
            radius, z, angle, sign = d[0] + d[1] * cos, -d[1] * sin, d[2], d[2]
        else:
            radius, z = d[0] + (_SQUARE[:, 0] + 0.5) * (d[1] - d[0]), -d[2] * _SQUARE[:, 1]
            angle, sign = d[3], (d[1] - d[0]) * d[2] * d[3]
        swept = along * np.clip(angle, -2 * np.pi, 2 * np.pi)
        x, y = radius * np.cos(swept), radius * np.sin(swept)
    else:
        radius, z = _meridian(kind, d, along)
        x, y, sign = radius * cos, radius * sin, d[0] if kind == model.SPHERE else d[1]
    points = np.stack(np.broadcast_arrays(x, y, z), axis=-1).reshape(len(dimensions), -1, 3)
    return points[:, template(layout)[0]], sign.ravel() < 0


def _meridian(kind: int, d: Array, along: Array) -> tuple[Array, Array]:
    """Each ring's radius and height, up to the pole. A dish stands on z = 0."""
    if kind == model.SPHERE:
        return d[0] / 2 * np.sin(np.pi * along), -d[0] / 2 * np.cos(np.pi * along)
    if kind == model.ELLIPTICAL_DISH:
        return d[0] * np.cos(np.pi / 2 * along), d[1] * np.sin(np.pi / 2 * along)
    rim = np.clip(2 * np.arctan2(np.abs(d[1]), np.abs(d[0])), 1e-6, np.pi)  # rad from the pole
    angle, depth = rim * (1 - along), np.sin(rim / 2) ** 2
    sphere = np.hypot(d[0], d[1]) / (2 * np.sin(rim / 2))
    return sphere * np.sin(angle), d[1] * (1 - np.sin(angle / 2) ** 2 / depth)
