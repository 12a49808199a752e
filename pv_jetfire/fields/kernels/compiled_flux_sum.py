"""`flux_sum` for numba: a receiver in each lane, and a loop over the sources."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pv_jetfire.fields.radiation.flux_sum import TURNS, SourceSet
from pv_jetfire.physics.radiation.emitters import Pattern
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import backend, simd
from pv_jetfire.runtime.jit import dot, inlined, inner, kernel, plain

_ISOTROPIC, _LAMBERT = int(Pattern.ISOTROPIC), int(Pattern.LAMBERT)
_REMOTE = 1e9  # m; the fourth power of more would overflow
_FREE, _TURNING, _FIXED = range(3)  # receivers of one kind share lanes


@inlined
def _load(rows: Array, first: int) -> Any:
    return simd.load(rows, first), simd.load(rows, first + 1), simd.load(rows, first + 2)


@inlined
def _towards(table: Array, m: int, spot: Any) -> Any:
    return table[m, 0] - spot[0], table[m, 1] - spot[1], table[m, 2] - spot[2]


@inlined
def _plus(total: Any, weight: Any, vector: Any) -> Any:
    x, y, z = vector
    return total[0] + weight * x, total[1] + weight * y, total[2] + weight * z


@inlined
def _where_above(a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return (
        simd.where_above(a, b, then[0], otherwise[0]),
        simd.where_above(a, b, then[1], otherwise[1]),
        simd.where_above(a, b, then[2], otherwise[2]),
    )


@inlined
def _nothing() -> Any:
    return simd.spread(0.0), simd.spread(0.0), simd.spread(0.0)


@inlined
def _log(value: Any) -> Any:
    """To 1e-4, which moves a transmissivity by a few millionths."""
    x = simd.mantissa(value) - 1.0
    series = 0.9992738 + x * (-0.502499 + x * (0.3594803 + x * -0.2287921))
    return simd.shifted_exponent(value) * (math.log(2) / 2**23) + x * series


@inlined
def _exp(value: Any) -> Any:
    """For values up to 0; to 1e-5 above -4."""
    x = simd.greater(value, -16.0) * (1 / 16)
    root = 1.0 + x * (1.0 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
    for _ in range(4):
        root = root * root
    return root


@inner
def _weigh(scene: Any, spots: Array, weights: Array, shaded: bool) -> Any:
    """Fill `weights`, which hold the shares that pass if `shaded`; give the sum of the beams."""
    table, starts, _, air, patterns, _, _, _ = scene
    total = _nothing()
    for fire in range(len(patterns)):
        spot, share, pattern = (
            _load(spots, 4 * fire),
            simd.load(spots, 4 * fire + 3),
            patterns[fire],
        )
        constant, linear, square = air[fire, 0], air[fire, 1], air[fire, 2]
        low, high, exponential, nearest = air[fire, 3], air[fire, 4], air[fire, 5] > 0, air[fire, 6]
        for m in range(np.uint64(starts[fire]), np.uint64(starts[fire + 1])):
            towards = _towards(table, m, spot)
            squared = simd.greater(dot(towards, towards), nearest)
            path = simd.lesser(simd.greater(_log(squared), low), high)
            passed = constant + path * (linear + square * path)
            if exponential:
                passed = _exp(simd.lesser(passed, 0.0))
            weight = simd.lesser(simd.greater(passed, 0.0), 1.0) * table[m, 3] * share
            inverse = 1.0 / simd.sqrt(squared)
            if pattern != _ISOTROPIC:
                depth = dot(towards, (table[m, 4], table[m, 5], table[m, 6]))
                if pattern == _LAMBERT:
                    weight = weight * inverse * (0.0 - depth)
                weight = simd.where_above(0.0, depth, weight, 0.0)
            if shaded:
                weight = weight * simd.load(weights, m)
            weight = weight * inverse * (inverse * inverse)
            simd.store(weights, m, weight)
            total = _plus(total, weight, towards)
    return total


@inner
def _seen(table: Array, starts: Array, spots: Array, weights: Array, facing: Any) -> Any:
    """The sum of the beams that are ahead of a plane."""
    total = _nothing()
    for fire in range(len(starts) - 1):
        spot = _load(spots, 4 * fire)
        for m in range(np.uint64(starts[fire]), np.uint64(starts[fire + 1])):
            towards = _towards(table, m, spot)
            weight = simd.where_above(dot(towards, facing), 0.0, simd.load(weights, m), 0.0)
            total = _plus(total, weight, towards)
    return total


@inlined
def _length(vector: Any) -> Any:
    """Scaled, so that the square of a tiny flux does not vanish."""
    scaled = (vector[0] * 1e10, vector[1] * 1e10, vector[2] * 1e10)
    return simd.where_above(dot(scaled, scaled), 1e-36, simd.sqrt(dot(scaled, scaled)) * 1e-10, 0.0)


@inner
def _surveyed(scene: Any, spots: Array, weights: Array, total: Any) -> Any:
    """The longest sum of the beams on one side of a plane across one of the scene's axes."""
    table, starts, _, _, _, _, _, axes = scene
    longest, most = total, simd.spread(0.0)
    for k in range(len(axes)):
        axis = simd.spread(axes[k, 0]), simd.spread(axes[k, 1]), simd.spread(axes[k, 2])
        side = _seen(table, starts, spots, weights, axis)
        for _ in range(2):
            length = _length(side)
            longest = _where_above(length, most, side, longest)
            most = simd.greater(length, most)
            side = _plus(total, -1.0, side)
    return longest


@inner
def _greatest(scene: Any, spots: Array, weights: Array, total: Any) -> Any:
    table, starts, _, _, _, _, _, axes = scene
    strongest, most = _nothing(), simd.spread(0.0)
    for fire in range(len(starts) - 1):
        spot = _load(spots, 4 * fire)
        for m in range(np.uint64(starts[fire]), np.uint64(starts[fire + 1])):
            towards = _towards(table, m, spot)
            strength = simd.load(weights, m) * simd.load(weights, m) * dot(towards, towards)
            strongest = _where_above(strength, most, towards, strongest)
            most = simd.greater(strength, most)
    best = _length(total)
    for attempt in range(4 if len(axes) else 3):
        if attempt == 3:
            facing = _surveyed(scene, spots, weights, total)
        else:
            facing = _plus(_nothing(), 3.0 - 2 * attempt, strongest) if attempt else total
        for _ in range(TURNS):
            previous, facing = facing, _seen(table, starts, spots, weights, facing)
            change = _plus(facing, -1.0, previous)
            if not simd.any_nonzero(dot(change, change)):
                break
        best = simd.greater(best, _length(facing))
    return best


@kernel
def _flux(scene: Any, points: Array, receivers: Any, result: Array) -> None:
    table, starts, centres, _, _, centre, radius, _ = scene
    normals, two_sided, shares, passing = receivers
    queues, lengths = np.empty((3, len(points)), np.uint32), np.zeros(3, np.int64)
    for p in range(len(points)):
        x, y, z = points[p, 0] - centre[0], points[p, 1] - centre[1], points[p, 2] - centre[2]
        kind = _TURNING if x * x + y * y + z * z < radius * radius else _FREE
        if len(normals) and abs(normals[p, 0]) + abs(normals[p, 1]) + abs(normals[p, 2]) > 0:
            kind = _FIXED
        queues[kind, lengths[kind]] = p
        lengths[kind] += 1
    # For each fire: the receivers about its centre, and its share.
    spots = np.ones((4 * len(centres), simd.WIDTH), np.float32)
    weights = np.empty((len(table), simd.WIDTH), np.float32)
    own, rows = np.empty((4, simd.WIDTH), np.float32), np.empty(simd.WIDTH, np.uint32)
    for kind in range(3):
        for start in range(0, lengths[kind], simd.WIDTH):
            for i in range(simd.WIDTH):  # spare lanes repeat the last point
                rows[i] = queues[kind, np.uint64(min(start + i, lengths[kind] - 1))]
            _place(points, centres, shares, rows, spots)
            for m in range(len(passing)):
                for i in range(simd.WIDTH):
                    weights[m, i] = passing[m, rows[i]]
            total = _weigh(scene, spots, weights, len(passing) > 0)
            if kind == _FREE:
                best = _length(total)
            elif kind == _TURNING:
                best = _greatest(scene, spots, weights, total)
            else:
                for i in range(simd.WIDTH):
                    for axis in range(3):
                        own[axis, i] = normals[rows[i], axis]
                    own[3, i] = two_sided[rows[i]]
                normal = _load(own, 0)
                front = dot(_seen(table, starts, spots, weights, normal), normal)
                back = (front - dot(total, normal)) * simd.load(own, 3)
                best = simd.greater(simd.greater(front, back), 0.0)
            simd.store(own, 0, best)
            for i in range(simd.WIDTH):
                result[rows[i]] = own[0, i]


@inlined
def _place(points: Array, centres: Array, shares: Array, rows: Array, spots: Array) -> None:
    for fire in range(len(centres)):
        x, y, z, first = centres[fire, 0], centres[fire, 1], centres[fire, 2], 4 * fire
        for i in range(simd.WIDTH):
            spots[first, i] = points[rows[i], 0] - x
            spots[first + 1, i] = points[rows[i], 1] - y
            spots[first + 2, i] = points[rows[i], 2] - z
        for row in range(first, first + 3):
            simd.store(
                spots, row, simd.lesser(simd.greater(simd.load(spots, row), -_REMOTE), _REMOTE)
            )
        for i in range(simd.WIDTH if len(shares) else 0):
            spots[first + 3, i] = shares[fire, rows[i]]


@kernel
def _within(points: Array, centre: Array, radius: float, found: Array) -> int:
    count, (cx, cy, cz) = np.uint64(0), centre
    for p in range(len(points)):
        x, y, z = points[p, 0] - cx, points[p, 1] - cy, points[p, 2] - cz
        found[count] = p
        count += np.uint64(x * x + y * y + z * z < radius * radius)
    return count  # type: ignore[return-value]


@backend.guarded("numba")
def flux(
    scene: SourceSet,
    points: Array,
    normals: Array | None,
    two_sided: Array,
    shares: Array | None,
    passing: Array | None,
) -> Array:
    """As `flux_sum.flux`."""
    sources = (scene.table, scene.starts, scene.centres, scene.air, scene.patterns)
    sheets = plain(None if normals is None else two_sided, bool, 1)
    scales = (plain(shares, np.float32), plain(passing, np.float32))
    receivers, result = (plain(normals, float), sheets, *scales), np.empty(len(points))
    _flux(
        (*sources, scene.centre, scene.radius, scene.axes), plain(points, float), receivers, result
    )
    return result


@backend.guarded("numba")
def within(points: Array, centre: Array, radius: float) -> Array:
    """As `flux_sum.within`."""
    found = np.empty(len(points), dtype=np.intp)
    return found[: _within(plain(points, float), centre, radius, found)]
