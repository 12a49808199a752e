"""`SegmentTracer` restated in numba. tests/geometry/test_segments.py holds the two together."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pv_jetfire.geometry.raycast.compiled_tree import DEEPEST, Tree
from pv_jetfire.geometry.raycast.segments import GRAZE, OVERLAP
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime.jit import dot, inlined, inner, kernel

MISSED = 2.0  # the share of the way at which a segment meets nothing


@inlined
def row_of(vectors: Array, row: int) -> Any:
    return vectors[row, 0], vectors[row, 1], vectors[row, 2]


@inlined
def minus(a: Any, b: Any) -> Any:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def cross(a: Any, b: Any) -> Any:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def plane_of(tree: Tree, triangle: int) -> tuple[Any, float]:
    """As `Mesh.planes_of`."""
    if len(tree.planes):
        return row_of(tree.planes, triangle), tree.planes[triangle, 3]
    first = row_of(tree.vertices, tree.triangles[triangle, 0])
    second = minus(row_of(tree.vertices, tree.triangles[triangle, 1]), first)
    x, y, z = cross(second, minus(row_of(tree.vertices, tree.triangles[triangle, 2]), first))
    size = math.sqrt(x * x + y * y + z * z)
    normal = x / size, y / size, z / size
    return normal, -dot(normal, first)


@inlined
def crossing(tree: Tree, triangle: int, start: Any, span: Any, slack: Array) -> float:
    """The share of the way at which a segment meets one triangle."""
    normal, offset = plane_of(tree, triangle)
    height = dot(normal, start) + offset
    drop, height = (-dot(normal, span), height) if height > 0 else (dot(normal, span), -height)
    least = abs(normal[0]) * slack[1] + abs(normal[1]) * slack[2] + abs(normal[2]) * slack[3]
    if height <= slack[0] + least or drop <= 0 or height - drop >= GRAZE:
        return MISSED
    share = min(height / drop, 1.0)
    first = row_of(tree.vertices, tree.triangles[triangle, 0])
    second = minus(row_of(tree.vertices, tree.triangles[triangle, 1]), first)
    third = minus(row_of(tree.vertices, tree.triangles[triangle, 2]), first)
    at = start[0] + share * span[0], start[1] + share * span[1], start[2] + share * span[2]
    arm, across = minus(at, first), cross(second, third)
    whole = max(dot(across, across), 1e-300)
    u, v = dot(cross(arm, third), across) / whole, dot(cross(second, arm), across) / whole
    return share if u >= -OVERLAP and v >= -OVERLAP and u + v <= 1 + OVERLAP else MISSED


@inlined
def _rate(span: float) -> float:
    return 1 / (span if abs(span) > 1e-20 else 1e-20)


@inlined
def _enters(boxes: Array, node: int, start: Any, rates: Any, leaves: float) -> bool:
    enters, row = 0.0, np.uintp(node)
    for axis in range(3):
        low = (boxes[row, axis] - start[axis]) * rates[axis]
        high = (boxes[row, 3 + axis] - start[axis]) * rates[axis]
        enters, leaves = max(enters, min(low, high)), min(leaves, max(low, high))
    return enters <= leaves


@inner
def first_hit(
    tree: Tree, start: Any, span: Any, slack: Array, waiting: Array, likely: int, any_will_do: bool
) -> tuple[float, int]:
    """The share of the way and the triangle, or -1. `waiting` is room for `DEEPEST` nodes.

    The triangle `likely`, if there is one, is tried first, and mostly shortens the search.
    """
    boxes, links, best, met = tree.boxes, tree.links, 1.0, -1
    share = MISSED if likely < 0 else crossing(tree, likely, start, span, slack)
    if share <= best:
        best, met = share, likely
    rates = _rate(span[0]), _rate(span[1]), _rate(span[2])
    waiting[0], top = 0, 0 if any_will_do and met >= 0 else 1
    while top:
        top -= 1
        first, kind = links[waiting[top], 0], links[waiting[top], 1]
        if kind <= 0:
            late = 1 if kind > -3 and span[-kind] < 0 else 0
            waiting[top] = first + 1 - late
            top += _enters(boxes, first + 1 - late, start, rates, best)
            waiting[top] = first + late
            top += _enters(boxes, first + late, start, rates, best)
        for place in range(first, first + kind):
            triangle = tree.order[place]
            share = crossing(tree, triangle, start, span, slack)
            if share < best or (share == best and triangle > met):
                best, met = share, triangle
                if any_will_do:
                    return best, met
    return best, met


@kernel
def first_hits(
    tree: Tree, starts: Array, ends: Array, slack: Array, any_will_do: bool
) -> tuple[Array, Array]:
    shares, triangles = np.empty(len(starts)), np.empty(len(starts), np.int64)
    waiting, likely = np.empty(DEEPEST, np.int32), np.int64(-1)
    for row in range(len(starts)):
        start = row_of(starts, row)
        span = minus(row_of(ends, row), start)
        shares[row], likely = first_hit(tree, start, span, slack, waiting, likely, any_will_do)
        triangles[row] = likely
    return shares, triangles


@kernel
def any_in(tree: Tree, centres: Array, radii: Array, reached: Array) -> None:
    waiting, boxes = np.empty(DEEPEST, np.int32), tree.boxes
    for row in range(len(radii)):
        waiting[0], top = 0, 1
        while top and not reached[row]:
            top -= 1
            node, squared = waiting[top], 0.0
            for axis in range(3):
                at = centres[row, axis]
                squared += max(boxes[node, axis] - at, at - boxes[node, 3 + axis], 0.0) ** 2
            if squared <= radii[row] ** 2:
                first = tree.links[node, 0]
                waiting[top], waiting[top + 1], top = first, first + 1, top + 2
                reached[row] = tree.links[node, 1] > 0
