"""The sums of `Puffs` restated in numba, a point at a time. Only `backend` imports this.

tests/fields/deflection/test_sameness.py holds the two together.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from pv_jetfire.fields.deflection.puffs import CUT_OFF, LOOKS_AGAIN, NEAREST, NEIGHBOURS, SKIN_LOOKS
from pv_jetfire.fields.deflection.surroundings import Surroundings
from pv_jetfire.geometry.raycast.compiled_segments import (
    crossing,
    first_hit,
    minus,
    plane_of,
    row_of,
)
from pv_jetfire.geometry.raycast.compiled_tree import DEEPEST, Tree
from pv_jetfire.geometry.raycast.segments import GRAZE
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import backend
from pv_jetfire.runtime.jit import dot, inlined, inner, kernel, plain

_BUCKET, _REMEMBERED = 16, 4
_FAR, _NONE = 1e100, -1e300  # m2, and the rank of a puff that does not count
_EDGE = math.exp(-0.5 * CUT_OFF**2)
_guarded = backend.guarded(backend.PUFFS)


class _Cloud(NamedTuple):
    """Puffs in buckets of near ones. Places are about the obstacles' origin, m."""

    centres: Array  # (3, P)
    boxes: Array  # (6, buckets)
    anchors: Array
    deviations: Array
    strengths: Array
    ground: float


class _Room(NamedTuple):
    """What one point needs, kept for the next."""

    gaps: Array  # to each bucket, m2
    squares: Array  # of the distances to the puffs in `found`
    found: Array
    logs: Array
    ranks: Array
    waiting: Array
    likely: Array  # the triangles that the last looks met


class Cloud:
    """Some puffs, each with a strength, among surroundings whose obstacles are in this tree."""

    def __init__(
        self, tree: Tree, surroundings: Surroundings, puffs: Any, own: Array, strengths: Array
    ) -> None:
        assert surroundings.obstacles is not None
        self._tree, self._shift = tree, surroundings.hole - surroundings.obstacles.origin
        self._own = own = own[cKDTree(puffs.centres[own], leafsize=_BUCKET // 2).indices]
        centres = np.ascontiguousarray((puffs.centres[own] + self._shift).T)
        starts = np.arange(0, len(own), _BUCKET)
        boxes = np.concatenate(
            [end.reduceat(centres, starts, 1) for end in (np.minimum, np.maximum)]
        )
        ground = -_FAR if surroundings.ground is None else surroundings.ground + self._shift[2]
        each = puffs.anchors[own] + self._shift, puffs.deviations[own], strengths[own]
        self._cloud = _Cloud(centres, boxes, *each, float(ground))

    @_guarded
    def sums(
        self, points: Array, reach: float, enough: float, carried: Array, slack: Array | None
    ) -> Array:
        """(1 + C, N): the density and its sums of `carried`. With no `slack`, no puff is hidden."""
        totals = np.zeros((1 + len(carried), len(points)))
        slack, carried = plain(slack, float, 1), plain(carried[:, self._own], float)
        _sums(self._tree, self._cloud, self._local(points), reach, enough, carried, slack, totals)
        return totals

    @_guarded
    def log_density(self, points: Array, slack: Array) -> Array:
        """The strengths are logarithms."""
        logs = _log_density(self._tree, self._cloud, self._local(points), plain(slack, float, 1))
        return np.where(logs > _NONE, logs, -np.inf)

    def _local(self, points: Array) -> Array:
        return plain(points + self._shift, float)


@kernel
def _room(cloud: _Cloud) -> _Room:
    count = len(cloud.deviations)
    reals = np.empty(cloud.boxes.shape[1]), np.empty(count + 1), np.empty(count), np.empty(count)
    found, waiting = np.empty(count + 1, np.uint32), np.empty(DEEPEST, np.int32)
    return _Room(
        reals[0],
        reals[1],
        found,
        reals[2],
        reals[3],
        waiting,
        np.full(LOOKS_AGAIN + _REMEMBERED, -1),
    )


@inlined
def _square(centres: Array, puff: Any, at: Any) -> float:
    x, y, z = centres[0, puff] - at[0], centres[1, puff] - at[1], centres[2, puff] - at[2]
    return x * x + y * y + z * z


@inlined
def _count(squares: Array, count: int, limit: float) -> int:
    within = 0
    for slot in range(np.uintp(count)):
        within += squares[slot] <= limit
    return within


@inner
def _limit_for(squares: Array, count: int, wanted: int, limit: float) -> float:
    """The squared distance, up to `limit`, within which just so many of the found lie."""
    low, within = 0.0, _count(squares, count, limit)
    for _ in range(400):
        if within <= wanted or limit - low < 1e-12 * limit:
            break
        middle = (low + limit) / 2
        fewer = _count(squares, count, middle)
        if fewer >= wanted:
            limit, within = middle, fewer
        else:
            low = middle
    return limit


@inner
def _keep(room: _Room, count: int, wanted: int, limit: float) -> int:
    """Only the `wanted` nearest; their count."""
    if count <= wanted:
        return count
    limit, kept = _limit_for(room.squares, count, wanted, limit), np.uintp(0)
    for slot in range(np.uintp(count)):
        square = room.squares[slot]
        room.squares[kept], room.found[kept] = square, room.found[slot]
        kept += np.uintp(square <= limit)
    return int(np.intp(kept))


@inner
def _nearest(cloud: _Cloud, room: _Room, at: Any, known: int, wanted: int, limit: float) -> int:
    """The nearest within a squared distance. The last point's `known` ones bound the search."""
    centres, boxes, gaps = cloud.centres, cloud.boxes, room.gaps
    if known >= wanted:
        farthest = 0.0
        for slot in range(known):
            farthest = max(farthest, _square(centres, room.found[slot], at))
        limit = min(limit, farthest * (1 + 1e-9) + 1e-30)
    for bucket in range(len(gaps)):
        x = max(boxes[0, bucket] - at[0], at[0] - boxes[3, bucket], 0.0)
        y = max(boxes[1, bucket] - at[1], at[1] - boxes[4, bucket], 0.0)
        z = max(boxes[2, bucket] - at[2], at[2] - boxes[5, bucket], 0.0)
        gaps[bucket] = x * x + y * y + z * z
    count = np.uintp(0)
    for bucket in range(len(gaps)):
        if gaps[bucket] <= limit:
            last = min(_BUCKET * (bucket + 1), centres.shape[1])
            for puff in range(np.uintp(_BUCKET * bucket), np.uintp(last)):
                square = _square(centres, puff, at)
                room.squares[count], room.found[count] = square, puff
                count += np.uintp(square <= limit)
    return _keep(room, np.intp(count), wanted, limit)


@inner
def _look(
    tree: Tree, cloud: _Cloud, room: _Room, at: Any, puff: Any, slack: Array, look: int
) -> tuple[float, Any]:
    """The share of the way to a puff at which a surface is met, or -1; its normal on this side."""
    span = minus(row_of(cloud.anchors, puff), at)
    if look >= LOOKS_AGAIN:  # any surface will do, and it is mostly one that was met lately
        for known in room.likely:
            if known >= 0 and crossing(tree, known, at, span, slack) <= 1:
                return 0.0, (0.0, 0.0, 0.0)
    share, met = first_hit(
        tree, at, span, slack, room.waiting, room.likely[look], look >= LOOKS_AGAIN
    )
    room.likely[look], height = met, at[2] - cloud.ground
    if height > 0 and span[2] < 0 and height + span[2] < GRAZE:
        down = min(-height / span[2], 1.0)
        if met < 0 or down < share:
            return down, (0.0, 0.0, 1.0)
    if met < 0:
        return -1.0, (0.0, 0.0, 0.0)
    normal = plane_of(tree, met)[0]
    return share, normal if dot(normal, span) < 0 else (-normal[0], -normal[1], -normal[2])


@inner
def _sees_a_near_one(
    tree: Tree, cloud: _Cloud, room: _Room, at: Any, count: int, slack: Array
) -> bool:
    farthest = 0.0
    for slot in range(count):
        farthest = max(farthest, room.squares[slot])
    limit = _limit_for(room.squares, count, SKIN_LOOKS, farthest)
    for slot in range(count):
        if room.squares[slot] <= limit and room.logs[slot] > _NONE:
            look = LOOKS_AGAIN + slot % _REMEMBERED
            if _look(tree, cloud, room, at, room.found[slot], slack, look)[0] < 0:
                return True
    return False


@inner
def _hide(tree: Tree, cloud: _Cloud, room: _Room, at: Any, count: int, slack: Array) -> None:
    """As `Puffs._seen`, from the ranks in `logs` to those in `ranks`."""
    ranks, found, touching = room.ranks, room.found, False
    for slot in range(count):
        ranks[slot] = room.logs[slot]
    for look in range(LOOKS_AGAIN + 1):
        best = 0
        for slot in range(count):
            best = slot if ranks[slot] > ranks[best] else best
        if ranks[best] == _NONE:
            break
        if look == LOOKS_AGAIN:
            touching = True
            break
        share, normal = _look(tree, cloud, room, at, found[best], slack, look)
        if share < 0:
            return
        span = minus(row_of(cloud.anchors, found[best]), at)
        touching |= share * math.sqrt(dot(span, span)) < cloud.deviations[found[best]]
        level, ranks[best] = dot(at, normal) + share * dot(span, normal), _NONE
        for slot in range(count):
            if dot(row_of(cloud.anchors, found[slot]), normal) <= level:
                ranks[slot] = _NONE
    clear = touching and _sees_a_near_one(tree, cloud, room, at, count, slack)
    for slot in range(count):
        ranks[slot] = room.logs[slot] if clear else _NONE


@kernel
def _sums(
    tree: Tree,
    cloud: _Cloud,
    points: Array,
    reach: float,
    enough: float,
    carried: Array,
    slack: Array,
    totals: Array,
) -> None:
    room, known = _room(cloud), np.intp(0)
    for row in range(len(points)):
        at = row_of(points, row)
        count = _nearest(cloud, room, at, known, NEIGHBOURS[1], reach * reach)
        if _count(room.squares, count, enough * enough) < NEIGHBOURS[0]:
            count = _keep(room, count, NEIGHBOURS[0], reach * reach)
        known = count
        for slot in range(count):
            puff = room.found[slot]
            square, room.logs[slot] = room.squares[slot] / cloud.deviations[puff] ** 2, _NONE
            if square < CUT_OFF**2:
                room.logs[slot] = cloud.strengths[puff] * (math.exp(-0.5 * square) - _EDGE)
        if count and len(slack):
            _hide(tree, cloud, room, at, count, slack)
        values = room.ranks if len(slack) else room.logs
        for column in range(1 + len(carried)):
            total = 0.0
            for slot in range(count):
                factor = carried[column - 1, room.found[slot]] if column else 1.0
                total += max(values[slot], 0.0) * factor
            totals[column, row] = total


@kernel
def _log_density(tree: Tree, cloud: _Cloud, points: Array, slack: Array) -> Array:
    room, count, result = _room(cloud), np.intp(0), np.empty(len(points))
    for row in range(len(points)):
        at = row_of(points, row)
        count = _nearest(cloud, room, at, count, min(NEAREST, len(cloud.deviations)), _FAR)
        for slot in range(count):
            puff = room.found[slot]
            square = room.squares[slot] / cloud.deviations[puff] ** 2
            room.logs[slot] = cloud.strengths[puff] - 0.5 * square
        _hide(tree, cloud, room, at, count, slack)
        most, total = _NONE, 0.0
        for slot in range(count):
            most = max(most, room.ranks[slot])
        for slot in range(count if most > _NONE else 0):
            total += math.exp(max(room.ranks[slot] - most, -700.0))
        result[row] = most + math.log(total) if total else _NONE
    return result
