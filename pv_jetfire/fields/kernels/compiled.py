"""Every numba kernel, and the loops of `profiles` among them. Only `backend` imports this.

These work on blocks of points held as rows of float32, so that the inner loops vectorise.
"""

from __future__ import annotations

import math
import types
from typing import Any

import numba
import numpy as np
from numba import extending

from pv_jetfire.fields.kernels import formulas
from pv_jetfire.fields.kernels.compiled_flux_sum import flux, within
from pv_jetfire.fields.kernels.profiles import FAR, FlameTable, JetTable
from pv_jetfire.physics.centre_line import END_FADE
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import backend
from pv_jetfire.runtime.jit import OPTIONS, inner, kernel, plain

__all__ = ["flammability", "flux", "occurrence", "self_test", "within"]

F = np.float32
_BLOCK = 512


def _recast(source: Any, target: Any) -> Any:
    """A function that reads the bits of a number as another type."""

    def recast(typing: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return extending.intrinsic(recast)


_bits, _from_bits = _recast(numba.float32, numba.int32), _recast(numba.int32, numba.float32)


# The C library's log and exp take one number at a time; these polynomials vectorise.
def _log(value: Any) -> Any:
    power = np.int32(np.int32(_bits(value) - np.int32(0x3F3504F3)) >> np.int32(23))
    x = _from_bits(np.int32(_bits(value) - np.int32(power << np.int32(23)))) - F(1)
    series = F(-0.24908289) + x * (F(0.2049176) + x * (F(-0.18680751) + x * F(0.11931054)))
    series = F(1.000001) + x * (F(-0.50001145) + x * (F(0.33314674) + x * series))
    return F(power) * F(math.log(2)) + x * series


def _exp(value: Any) -> Any:
    power = np.floor(value * F(1 / math.log(2)) + F(0.5))
    x = value - power * F(math.log(2))
    series = F(1 / 6) + x * (F(1 / 24) + x * (F(1 / 120) + x * F(1 / 720)))
    series = F(1) + x * (F(1) + x * (F(0.5) + x * series))
    return series * _from_bits(np.int32(np.int32(np.int32(power) + np.int32(127)) << np.int32(23)))


def _teach(name: str, function: Any) -> None:
    """Have numba compile `function` wherever the formula of this name is called."""

    def choose(*arguments: Any) -> Any:
        return function

    options = {**OPTIONS, "forceinline": True}
    extending.overload(getattr(formulas, name), jit_options=options, strict=False)(choose)


for _name, _function in {**vars(formulas), "log": _log, "exp": _exp}.items():
    if isinstance(_function, types.FunctionType):
        _teach(_name, _function)


@inner
def _load(points: Array, origin: Array, spots: Array) -> None:
    flat = points.reshape(-1)
    for i in range(len(points)):
        spots[0, i] = flat[3 * i] - origin[0]
        spots[1, i] = flat[3 * i + 1] - origin[1]
        spots[2, i] = flat[3 * i + 2] - origin[2]
    for axis in range(3):
        for i in range(len(points)):
            spots[axis, i] = min(max(spots[axis, i], F(-FAR)), F(FAR))


@kernel
def _occurrence(table: Any, points: Array, result: Array) -> None:
    origin, frame, bend, shape, bounds, _, _, _ = table
    spots, values = np.zeros((3, _BLOCK), F), np.empty(_BLOCK, F)
    for start in range(0, len(points), len(values)):
        _load(points[start : start + len(values)], origin, spots)
        near = False
        for i in range(len(values)):
            x, y, z = spots[0, i], spots[1, i], spots[2, i]
            along, squared = formulas.straightened(
                frame[0, 0] * x + frame[0, 1] * y + frame[0, 2] * z,
                frame[1, 0] * x + frame[1, 1] * y + frame[1, 2] * z,
                frame[2, 0] * x + frame[2, 1] * y + frame[2, 2] * z,
                bend[0],
                bend[1],
                bend[2],
            )
            inside = (along > 0) & (along < bounds[0]) & (squared < bounds[1])
            spots[0, i], spots[1, i] = min(along, bounds[0]), min(squared, bounds[1])
            values[i] = F(inside)
            near |= inside
        k, a, core, sharpness = shape[0], shape[1], shape[2], shape[3]
        for i in range(len(values) if near else 0):
            values[i] *= formulas.occurrence(spots[0, i], spots[1, i], k, a, core, sharpness)
        out = result[start : start + len(values)]
        for i in range(len(out)):
            out[i] = values[i]


@inner
def _in_cone(aim: Array, cone: Array, spots: Array, count: int, found: Array) -> None:
    ax, ay, az = aim[0], aim[1], aim[2]
    behind, narrowness, momentum, buoyancy = cone[0], cone[1], cone[2], cone[3]
    for i in range(count):
        along = ax * spots[0, i] + ay * spots[1, i] + az * spots[2, i]
        x, y, z = spots[0, i] - along * ax, spots[1, i] - along * ay, spots[2, i] - along * az
        distance = max(along, F(0)) + behind
        centre = formulas.gant_centre_line(distance, momentum, buoyancy)
        squared = (x * x + y * y + z * z) * narrowness / (distance * distance)
        found[0, i], found[1, i] = F(along >= 0) * centre * formulas.gaussian(squared), centre
        found[2, i] = 1


@inner
def _ahead(planes: Array, station: Any, spots: Array, i: int) -> float:
    along = planes[station, 0] * spots[0, i] + planes[station, 1] * spots[1, i]
    return along + planes[station, 2] * spots[2, i] - planes[station, 3]


@inner
def _sections(
    planes: Array, sections: Array, leg: Array, spots: Array, low: Array, found: Array
) -> None:
    """As `profiles._sections`, into rows 3 to 5 of `found`."""
    first, last = leg[0], leg[1]
    step = 1
    while 2 * step < last - first:
        step *= 2
    for i in range(len(low)):
        low[i] = first
    while step:
        for i in range(len(low)):
            trial = np.uint32(min(low[i] + step, last - 1))
            low[i] = trial if _ahead(planes, trial, spots, i) >= 0 else low[i]
        step //= 2
    for i in range(len(low)):
        here = low[i]
        past, short = _ahead(planes, here, spots, i), -_ahead(planes, np.uint32(here + 1), spots, i)
        squared = F(END_FADE) * min(past, short, F(0))
        squared *= squared
        share = max(past, F(0)) / (max(past, F(0)) + max(short, F(0)) + F(1e-30))
        for axis in range(3):
            offset = spots[axis, i] - sections[here, axis] - share * sections[here, 5 + axis]
            squared += offset * offset
        found[3, i], found[4, i] = squared, sections[here, 3] + share * sections[here, 8]
        found[5, i] = sections[here, 4] + share * sections[here, 9]


@kernel
def _along_a_path(table: Any, points: Array, result: Array) -> None:
    origin, frame, box, shape, bounds, planes, sections, legs = table
    k, a, core, sharpness = shape[0], shape[1], shape[2], shape[3]
    spots, found = np.zeros((3, _BLOCK), F), np.empty((6, _BLOCK), F)
    low, rows = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint32)
    for start in range(0, len(points), _BLOCK):
        block = points[start : start + _BLOCK]
        _load(block, origin, spots)
        kept = np.uint64(0)
        for i in range(len(block)):
            x, y, z = spots[0, i], spots[1, i], spots[2, i]
            rows[kept], inside = i, True
            for axis in range(3):
                local = frame[axis, 0] * x + frame[axis, 1] * y + frame[axis, 2] * z
                inside &= (local > box[axis]) & (local < box[3 + axis])
                spots[axis, kept] = local
            kept += np.uint64(inside)
        count = np.int64(kept)
        for i in range(count):
            found[0, i] = 0
        for leg in range(len(legs)):
            _sections(planes, sections, legs[leg], spots, low[:count], found)
            for i in range(count):
                along, squared = found[5, i], found[3, i]
                near = (along > 0) & (along < bounds[0]) & (squared < bounds[1])
                along, squared = min(along, bounds[0]), min(squared, bounds[1])
                value = F(near) * formulas.occurrence(along, squared, k, a, core, sharpness)
                found[0, i] = max(found[0, i], value)
        for i in range(count):
            result[start + rows[i]] = found[0, i]


@inner
def _beside(table: Any, leg: int, spots: Array, low: Array, found: Array) -> None:
    """Add one leg's pass to `found`: the greatest mean, the weighted centre, and the weight."""
    _, planes, sections, legs, _, _, _ = table
    _sections(planes, sections, legs[leg], spots, low, found)
    for i in range(len(low)):
        centre = F(1) / max(found[5, i], F(1))
        mean = centre * formulas.gaussian(found[3, i] / (found[4, i] * found[4, i]))
        weight = formulas.pass_weight(mean)
        found[0, i] = max(found[0, i], mean)
        found[1, i] += weight * centre
        found[2, i] += weight


@inner
def _mark(envelope: Array, spots: Array, marks: Array) -> bool:
    """Mark the points in a leg's envelope; are there any?"""
    ax, ay, az = envelope[0], envelope[1], envelope[2]
    least, at_hole, slope, found = envelope[3], envelope[4], envelope[5], False
    for i in range(len(marks)):
        x, y, z = spots[0, i], spots[1, i], spots[2, i]
        along = ax * x + ay * y + az * z
        radius = max(at_hole + slope * along, F(0))
        inside = (along > least) & (x * x + y * y + z * z - along * along < radius * radius)
        marks[i] |= inside
        found |= inside
    return found


@kernel
def _flammability(table: Any, points: Array, means: Array, factors: Array) -> None:
    hole, planes, _, legs, cone, fuel, envelopes = table
    lower, upper, heavier = fuel[0], fuel[1], fuel[2]
    spots, found = np.zeros((3, _BLOCK), F), np.empty((6, _BLOCK), F)
    low, rows = np.empty(_BLOCK, np.uint32), np.empty(_BLOCK, np.uint32)
    marks, reached = np.empty(_BLOCK, np.uint32), np.empty(len(envelopes), np.bool_)
    for start in range(0, len(points), _BLOCK):
        block = points[start : start + _BLOCK]
        _load(block, hole, spots)
        for i in range(_BLOCK):
            marks[i] = 0
            found[0, i] = found[1, i] = found[2, i] = 0
        for index in range(len(envelopes)):
            reached[index] = _mark(envelopes[index], spots, marks)
        kept = np.uint64(0)
        for i in range(len(block)):
            rows[kept] = i
            spots[0, kept], spots[1, kept], spots[2, kept] = spots[0, i], spots[1, i], spots[2, i]
            kept += np.uint64(marks[i])
        count = (np.int64(kept) + 15) // 16 * 16  # whole vectors
        if not len(legs):
            _in_cone(planes[0], cone, spots, count, found)
        for leg in range(len(legs)):
            if reached[leg + 1] or (leg == 0 and reached[0]):
                _beside(table, leg, spots, low[:count], found)
        for i in range(count):
            mean, centre = found[0, i], max(found[1, i] / max(found[2, i], F(1e-20)), found[0, i])
            near = (centre > F(0.1) * lower) & (mean > F(1e-9)) & (lower < upper)
            factor = formulas.flammability(max(mean, F(1e-9)), max(centre, F(1e-9)), lower, upper)
            found[0, i], found[1, i] = mean / (mean + heavier * (F(1) - mean)), F(near) * factor
        for i in range(kept):
            means[start + rows[i]], factors[start + rows[i]] = found[0, i], found[1, i]


@backend.guarded("numba")
def occurrence(table: FlameTable, points: Array) -> Array:
    """As `profiles.occurrence`."""
    result = np.zeros(len(points), dtype=F)
    (_along_a_path if len(table.legs) else _occurrence)(tuple(table), plain(points, float), result)
    return result


@backend.guarded("numba")
def flammability(table: JetTable, points: Array) -> tuple[Array, Array]:
    """As `profiles.flammability`."""
    means, factors = np.zeros((2, len(points)), dtype=F)
    _flammability(tuple(table), plain(points, float), means, factors)
    return means, factors


def self_test() -> None:
    if numba.config.DISABLE_JIT:
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    if within(np.array([[2.0, 0, 0], [0.5, 0, 0]]), np.zeros(3), 1.0).tolist() != [1]:
        raise RuntimeError("it gave a wrong answer for a test point")
