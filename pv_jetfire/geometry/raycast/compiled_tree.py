"""A bounding volume hierarchy, built in numba by the binned surface area heuristic (SAH)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pv_jetfire.geometry.raycast.rays import MOST_PLANES, Mesh
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime.jit import inlined, inner, kernel, plain

DEEPEST = 96
_BINS, _LEAF = 12, 4
_BY_SIZE = 3  # a fourth axis, since a deck among bolts would swell every box above it


class Tree(NamedTuple):
    boxes: Array  # (nodes, 6): the low and the high corner, m
    # (nodes, 2). A leaf: its first place in `order`, and its count. Any other: the first of its two
    # children, and minus the axis along which that is the lower.
    links: Array
    order: Array
    vertices: Array
    triangles: Array
    planes: Array  # as `Mesh.planes`, or none where they are worked out each time


def tree_of(mesh: Mesh) -> Tree:
    """The mesh must have a triangle."""
    corners = plain(mesh.vertices, float), plain(mesh.triangles, np.int32)
    # Memory that is never written to is never taken.
    boxes, links = np.empty((2 * len(mesh), 6), np.float32), np.empty((2 * len(mesh), 2), np.int32)
    order = np.arange(len(mesh), dtype=np.int32)
    count = _build(*corners, mesh.margin, boxes, links, order)
    planes = mesh.planes if len(mesh) <= MOST_PLANES else None
    return Tree(boxes[:count], links[:count], order, *corners, plain(planes, float))


@inlined
def _empty(boxes: Array, row: int) -> None:
    for axis in range(3):
        boxes[row, axis], boxes[row, 3 + axis] = 1e30, -1e30


@inlined
def _grow(boxes: Array, row: int, others: Array, other: int) -> None:
    for axis in range(3):
        boxes[row, axis] = min(boxes[row, axis], others[other, axis])
        boxes[row, 3 + axis] = max(boxes[row, 3 + axis], others[other, 3 + axis])


@inlined
def _area(boxes: Array, row: int) -> float:
    x, y = float(boxes[row, 3] - boxes[row, 0]), float(boxes[row, 4] - boxes[row, 1])
    return x * y + (x + y) * (boxes[row, 5] - boxes[row, 2])


@inlined
def _key(own: Array, row: int, axis: int) -> float:
    if axis == _BY_SIZE:
        return own[row, 0] + own[row, 1] + own[row, 2] - own[row, 3] - own[row, 4] - own[row, 5]
    return own[row, axis] + own[row, 3 + axis]


@inlined
def _bin(key: float, least: float, rate: float) -> int:
    return max(min(int((key - least) * rate), _BINS - 1), 0)


@inner
def _best_cut(
    own: Array, first: int, count: int, bins: Array, counts: Array, costs: Array
) -> tuple[int, int, float, float]:
    """For some of the boxes: the axis, the first bin beyond the cut, and the scale of the bins."""
    best, chosen, cut, start, scale = 1e300, 0, 0, 0.0, 0.0
    step = 1 + count // 512  # a sample shows where to cut
    for axis in range(4):
        least, most = 1e30, -1e30
        for row in range(first, first + count, step):
            least, most = min(least, _key(own, row, axis)), max(most, _key(own, row, axis))
        rate = _BINS / max(most - least, 1e-9)
        for index in range(_BINS):
            _empty(bins, index)
            counts[index] = 0
        for row in range(first, first + count, step):
            index = _bin(_key(own, row, axis), least, rate)
            _grow(bins, index, own, row)
            counts[index] += 1
        _empty(bins, _BINS)
        held = 0
        for index in range(_BINS - 1, 0, -1):
            _grow(bins, _BINS, bins, index)
            held += counts[index]
            costs[index] = held * _area(bins, _BINS) if held else 1e300
        _empty(bins, _BINS)
        held = 0
        for index in range(1, _BINS):
            _grow(bins, _BINS, bins, index - 1)
            held += counts[index - 1]
            cost = held * _area(bins, _BINS) + costs[index]
            if held > 0 and cost < best:
                best, chosen, cut, start, scale = cost, axis, index, least, rate
    return chosen, cut, start, scale


@kernel
def _build(
    vertices: Array, triangles: Array, margin: float, boxes: Array, links: Array, order: Array
) -> int:
    own = np.empty((len(order), 6), np.float32)
    for row in range(len(order)):
        for axis in range(3):
            a, b = vertices[triangles[row, 0], axis], vertices[triangles[row, 1], axis]
            c = vertices[triangles[row, 2], axis]
            own[row, axis], own[row, 3 + axis] = min(a, b, c) - margin, max(a, b, c) + margin
    bins, counts = np.empty((_BINS + 1, 6), np.float32), np.empty(_BINS, np.int64)
    costs, waiting = np.empty(_BINS), np.empty((DEEPEST, 2), np.int64)
    links[0, 0], links[0, 1], waiting[0, 0], waiting[0, 1] = 0, len(order), 0, 0
    nodes, top = 1, 1
    while top:
        top -= 1
        node, depth = waiting[top, 0], waiting[top, 1]
        first, count = links[node, 0], links[node, 1]
        _empty(boxes, node)
        for row in range(first, first + count):
            _grow(boxes, node, own, row)
        if count <= _LEAF:
            continue
        chosen, cut, start, scale = _best_cut(own, first, count, bins, counts, costs)
        cut *= depth < DEEPEST - 40
        middle = first
        for row in range(first, first + count):
            if _bin(_key(own, row, chosen), start, scale) < cut:
                order[row], order[middle] = order[middle], order[row]
                for column in range(6):
                    own[row, column], own[middle, column] = own[middle, column], own[row, column]
                middle += 1
        if middle == first or middle == first + count:  # halving bounds the depth
            middle = first + count // 2
        links[node, 0], links[node, 1] = nodes, -chosen
        links[nodes, 0], links[nodes, 1] = first, middle - first
        links[nodes + 1, 0], links[nodes + 1, 1] = middle, first + count - middle
        for child in range(2):
            waiting[top + child, 0], waiting[top + child, 1] = nodes + child, depth + 1
        nodes, top = nodes + 2, top + 2
    return nodes
