"""Shadow rays in numba: packets from one source to neighbouring points, in vector registers.

It restates `Rays.count`, and tests/fields/radiation/test_shadows.py holds the two together.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pv_jetfire.geometry.raycast.compiled_segments import cross, minus, plane_of, row_of
from pv_jetfire.geometry.raycast.compiled_tree import DEEPEST, Tree
from pv_jetfire.geometry.raycast.rays import ROUNDING, TOUCHING
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import simd
from pv_jetfire.runtime.jit import dot, inlined, kernel

_REMEMBERED = 12
_OPEN = 3  # the row after the three of the rays' spans


@inlined
def _side(a: Any, b: Any, sign: float, spans: Any, blur: Any) -> Any:
    """Positive for rays on the inner side of the plane through the source and an edge.

    A ray on the edge itself meets both triangles, whatever the rounding.
    """
    x, y, z = cross(a, b)
    along = spans[0] * (sign * x) + spans[1] * (sign * y) + spans[2] * (sign * z)
    return along + blur * (abs(x) + abs(y) + abs(z))


@inlined
def _stopped(
    tree: Tree, triangle: int, source: Any, spans: Any, blur: Any, rounding: Array, going: Any
) -> Any:
    """1 for each of the rays still `going` that this triangle blocks."""
    normal, offset = plane_of(tree, triangle)
    x, y, z = normal
    height, none = dot(normal, source) + offset, simd.spread(0.0)
    if abs(height) <= TOUCHING:
        return none
    slack = TOUCHING + abs(x) * rounding[0] + abs(y) * rounding[1] + abs(z) * rounding[2]
    down = -1.0 if height > 0 else 1.0
    drop = spans[0] * (down * x) + spans[1] * (down * y) + spans[2] * (down * z)
    going = simd.where_above(drop, blur + (abs(height) + slack), going, none)
    if not simd.any_nonzero(going):
        return none
    a = minus(row_of(tree.vertices, tree.triangles[triangle, 0]), source)
    b = minus(row_of(tree.vertices, tree.triangles[triangle, 1]), source)
    c = minus(row_of(tree.vertices, tree.triangles[triangle, 2]), source)
    sign = 1.0 if dot(a, cross(b, c)) > 0 else -1.0
    inside = simd.lesser(_side(a, b, sign, spans, blur), _side(b, c, sign, spans, blur))
    return simd.where_above(simd.lesser(inside, _side(c, a, sign, spans, blur)), 0.0, going, none)


@inlined
def _rate(span: Any) -> Any:
    return 1.0 / simd.where_above(span * span, 1e-30, span, 1e-15)


@inlined
def _enters(boxes: Array, node: Any, source: Any, rates: Any, going: Any) -> bool:
    node = np.uintp(node)
    x0, x1 = rates[0] * (boxes[node, 0] - source[0]), rates[0] * (boxes[node, 3] - source[0])
    y0, y1 = rates[1] * (boxes[node, 1] - source[1]), rates[1] * (boxes[node, 4] - source[1])
    z0, z1 = rates[2] * (boxes[node, 2] - source[2]), rates[2] * (boxes[node, 5] - source[2])
    enters = simd.greater(simd.greater(simd.lesser(x0, x1), simd.lesser(y0, y1)), 0.0)
    leaves = simd.lesser(simd.lesser(simd.greater(x0, x1), simd.greater(y0, y1)), going)
    enters = simd.greater(enters, simd.lesser(z0, z1))
    return simd.any_above(simd.lesser(leaves, simd.greater(z0, z1)) * (1 + 4 * ROUNDING), enters)


@inlined
def _unblocked(
    tree: Tree, source: Any, lanes: Array, rounding: Array, waiting: Array, blockers: Array
) -> Any:
    """1 for each open ray in `lanes` that meets nothing. `blockers` ends with their count."""
    spans, going = (
        (simd.load(lanes, 0), simd.load(lanes, 1), simd.load(lanes, 2)),
        simd.load(lanes, _OPEN),
    )
    blur = simd.sqrt(spans[0] * spans[0] + spans[1] * spans[1] + spans[2] * spans[2]) * ROUNDING
    rough = np.float32(source[0]), np.float32(source[1]), np.float32(source[2])
    rates, known = (_rate(spans[0]), _rate(spans[1]), _rate(spans[2])), 0
    # What blocked the last packet mostly blocks this one.
    for slot in range(blockers[_REMEMBERED]):
        stopped = _stopped(tree, blockers[slot], source, spans, blur, rounding, going)
        if simd.any_nonzero(stopped):
            going, blockers[known], known = going - stopped, blockers[slot], known + 1
    waiting[0], top = 0, 1
    while top and simd.any_nonzero(going):
        top -= 1
        start, kind = tree.links[waiting[top], 0], tree.links[waiting[top], 1]
        if kind <= 0:  # both children are tried with no branch between, the nearer on top
            late = 1 if kind > -3 and lanes[-kind, 0] < 0 else 0
            for child in (start + 1 - late, start + late):
                waiting[top] = child
                top += _enters(tree.boxes, child, rough, rates, going)
        for place in range(start, start + kind):
            stopped = _stopped(tree, tree.order[place], source, spans, blur, rounding, going)
            if simd.any_nonzero(stopped):
                going = going - stopped
                blockers[known], known = tree.order[place], min(known + 1, _REMEMBERED - 1)
    blockers[_REMEMBERED] = known
    return going


@kernel
def block(
    tree: Tree,
    sources: Array,
    points: Array,
    rows: Array,
    wanted: Array,
    rounding: Array,
    blocked: Array,
) -> None:
    """Fill the (M, N) `blocked` for these `rows` of the points, which neighbour in turn."""
    lanes, ends = np.zeros((4, simd.WIDTH), np.float32), np.zeros((3, simd.WIDTH))
    waiting, blockers = np.empty(DEEPEST, np.int32), np.zeros(_REMEMBERED + 1, np.int32)
    for first in range(0, len(rows), simd.WIDTH):
        count = min(simd.WIDTH, len(rows) - first)
        for lane in range(simd.WIDTH):
            lanes[_OPEN, lane] = 0.0
            for axis in range(3):
                ends[axis, lane] = points[rows[first + min(lane, count - 1)], axis]
        for index in range(len(sources)):
            for lane in range(count):
                lanes[_OPEN, lane] = wanted[index, rows[first + lane]]
            opened = simd.load(lanes, _OPEN)
            if not simd.any_nonzero(opened):
                continue
            for axis in range(3):
                for lane in range(simd.WIDTH):
                    lanes[axis, lane] = ends[axis, lane] - sources[index, axis]
            going = _unblocked(tree, row_of(sources, index), lanes, rounding, waiting, blockers)
            if simd.any_nonzero(opened - going):
                simd.store(lanes, _OPEN, opened - going)
                for lane in range(count):
                    blocked[index, rows[first + lane]] = lanes[_OPEN, lane] > 0
