"""Flames and jets as tables of float32, and their fields in numpy; `compiled` has them in numba."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pv_jetfire.fields.kernels import formulas
from pv_jetfire.fields.radiation.flux_sum import product
from pv_jetfire.physics.centre_line import END_FADE, CentreLine
from pv_jetfire.physics.dispersion.gant import CONCENTRATION_SPREAD, GantJet
from pv_jetfire.physics.dispersion.integral_jet import IntegralJet
from pv_jetfire.physics.dispersion.jet import Jet
from pv_jetfire.physics.flame.axis import CubicAxis, PathAxis
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.flame.occurrence import NEGLIGIBLE
from pv_jetfire.physics.vectors import Array, across, basis_around, norm, row_norms, unit

_WIDTHS = 4.3  # from a jet's axis; beyond them the mean is below 1e-8, and is given as 0
_STRAIGHT = math.cos(math.radians(6))
FAR = 1e5  # m; farther points are taken to be this far, lest float32 overflow


class FlameTable(NamedTuple):
    origin: Array  # float64, m
    frame: Array  # (3, 3), from m to flame lengths
    bend: Array  # the last three arguments of formulas.straightened, or a bent flame's box
    shape: Array  # the last four of formulas.occurrence
    bounds: Array  # x and r^2 beyond which there is no flame
    # Of a bent axis, as in JetTable, with x in place of 1 / concentration. No legs for a cubic.
    planes: Array
    sections: Array
    legs: Array

    @classmethod
    def of(cls, flame: Flame) -> FlameTable | None:
        """None for an axis that has no fast path."""
        shape, axis = flame.contours, flame.axis
        reach, radius = shape.contour_length(NEGLIGIBLE), shape.greatest_radius(NEGLIGIBLE)
        bounds = [reach / shape.length, (radius / shape.length) ** 2]
        if isinstance(axis, CubicAxis):
            origin, (frame, bend) = axis.origin, _cubic_frame(axis)
            along = np.zeros((1, 4), np.float32), np.zeros((1, 10), np.float32), _legs([])
        elif isinstance(axis, PathAxis):
            origin, chord = flame.hole, unit(flame.tip + 1e-6 * flame.size * flame.direction)
            turn = np.array([chord, *basis_around(chord, flame.direction)])
            frame, line = turn / shape.length, axis.line
            line = CentreLine(
                origin, line.offsets @ frame.T, line.tangents @ turn.T, line.half_widths
            )
            along = _tables(line, axis.stations / shape.length, axis.line.legs)
            # The box that holds it; each station's radius is the most up to the next one.
            x = np.linspace(0, reach, 33)
            radii = np.maximum.accumulate(shape.contour_radius(x + x[1], NEGLIGIBLE))
            margin = (np.minimum(radii, radius) + x[1])[:, None] / shape.length
            centres = (axis.points(x) - origin) @ frame.T
            bend = [*(centres - margin).min(axis=0), *(centres + margin).max(axis=0)]
        else:
            return None
        sharpness = shape.length / (shape.contour_length(1 / math.e) - shape.contour_length(1.0))
        numbers = (frame, bend, [2 * (3 - shape.p), shape.a, shape.core_ratio, sharpness], bounds)
        axes, bent, constants, limits = (np.array(one, np.float32) for one in numbers)
        return cls(origin.astype(float), axes, bent, constants, limits, *along)


def _cubic_frame(cubic: CubicAxis) -> tuple[Array, Any]:
    axis, rise = unit(cubic.chord), norm(cubic.rise)
    upwards = unit(cubic.rise) if rise > 1e-12 * cubic.length else basis_around(axis)[0]
    level = across(axis, upwards)
    frame = np.array([unit(level), np.cross(upwards, unit(level)), upwards]) / cubic.length
    return frame, [rise / cubic.length / norm(level) ** 3, norm(level), float(axis @ upwards)]


def _legs(legs: Sequence[tuple[int, int]]) -> Array:
    return np.array(legs, dtype=np.int64).reshape(-1, 2)


def _tables(
    path: CentreLine, carried: Array, legs: Sequence[tuple[int, int]]
) -> tuple[Array, Array, Array]:
    """The planes, sections and legs of a path, with a value `carried` at each station."""
    planes = np.column_stack([path.tangents, (path.offsets * path.tangents).sum(axis=1)])
    sections = np.column_stack([path.offsets, path.half_widths, carried])
    sections = np.hstack([sections, np.diff(sections, axis=0, append=sections[-1:])])
    return planes.astype(np.float32), sections.astype(np.float32), _legs(legs)


class JetTable(NamedTuple):
    hole: Array  # float64, m
    # (stations, 4): the tangent, and how far along it the station is from the hole in m
    planes: Array
    # (stations, 10): offset, width and 1 / concentration; then their steps to the next station
    sections: Array
    legs: Array  # (legs, 2), first and last stations; none for Gant's jet
    cone: Array  # of Gant's jet: virtual origin in m, 1 / slope^2, and as gant_centre_line
    fuel: Array  # the limits, and the molar mass of the jet's basis over the air's
    envelopes: Array  # as from `_envelope`: two for the first leg, then one for each other

    @classmethod
    def of(cls, jet: Jet) -> JetTable | None:
        """None for a model that has no fast path."""
        path, legs, cone = jet.path, [], [0.0] * 4
        if isinstance(jet, IntegralJet):
            legs = jet.path.legs
        elif isinstance(jet, GantJet):
            cone = [jet.virtual_origin, CONCENTRATION_SPREAD, jet.decay_length, jet.buoyancy]
        else:
            return None
        end = legs[0][1] if legs else len(path.offsets) - 1
        # The first leg is narrow until it bends.
        bend = int(np.clip((path.tangents[:end] @ path.tangents[0] > _STRAIGHT).sum(), 1, end - 1))
        envelopes = [_envelope(path, *span) for span in [(0, bend), (bend, end), *legs[1:]]]
        half = jet.in_own_basis(0.5)
        return cls(
            jet.hole.astype(float),
            *_tables(path, 1 / jet.concentrations, legs),
            np.array(cone, dtype=np.float32),
            np.array([*jet.limits, half / (1 - half)], dtype=np.float32),
            np.array(envelopes, dtype=np.float32),
        )


def _envelope(path: CentreLine, first: int, last: int) -> list[float]:
    """A cut cone about a line from the hole that holds a leg: the line's direction, and the least
    x, the radius at x = 0 and the slope, with x along the line."""
    offsets, radii = path.offsets[first : last + 1], _WIDTHS * path.half_widths[first : last + 1]
    axis = unit(
        path.tangents[0]
        if first == 0
        else offsets[len(offsets) // 2] + path.tangents[first] * radii[0]
    )
    along = offsets @ axis
    slopes = np.geomspace(0.1, 10, 41)[:, None]
    beside = row_norms(offsets - along[:, None] * axis) + radii * np.hypot(1, slopes)
    at_hole = (beside - slopes * along).max(axis=1)
    # The narrowest where the leg is rich, which is where people look.
    best = np.argmin(at_hole + slopes[:, 0] * along[len(along) // 3])
    return [*axis, (along - radii).min(), at_hole[best], slopes[best, 0]]


def _offsets(points: Array, origin: Array) -> Array:
    offsets = np.empty((3, len(points)), dtype=np.float32)
    for axis in range(3):
        np.subtract(points[:, axis], origin[axis], out=offsets[axis], casting="same_kind")
    return offsets


def occurrence(table: FlameTable, points: Array) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        local = product(table.frame, _offsets(points, table.origin))
        if len(table.legs):
            return _along_a_path(table, local)
        along, squared = formulas.straightened(*local, *table.bend)
        near = np.flatnonzero((along > 0) & (along < table.bounds[0]) & (squared < table.bounds[1]))
        result = np.zeros(len(points), dtype=np.float32)
        result[near] = formulas.occurrence(along[near], squared[near], *table.shape)
    return result


def _along_a_path(table: FlameTable, local: Array) -> Array:
    low, high = table.bend.reshape(2, 3, 1)
    rows = np.flatnonzero(((local > low) & (local < high)).all(axis=0))
    result, local = np.zeros(local.shape[1], dtype=np.float32), local.take(rows, axis=1)
    for leg in table.legs:
        squared, _, along = _sections(table, local, *leg)
        near = np.flatnonzero((along > 0) & (along < table.bounds[0]) & (squared < table.bounds[1]))
        found = formulas.occurrence(along[near], squared[near], *table.shape)
        result[rows[near]] = np.maximum(result[rows[near]], found)
    return result


def flammability(table: JetTable, points: Array) -> tuple[Array, Array]:
    """The mean mole fraction and the flammability factor."""
    offsets = np.clip(_offsets(points, table.hole), -FAR, FAR)
    squared, reached = np.einsum("kn,kn->n", offsets, offsets), []
    for envelope, along in zip(table.envelopes, product(table.envelopes[:, :3].copy(), offsets)):
        radius = np.maximum(envelope[4] + envelope[5] * along, 0)
        reached.append((along > envelope[3]) & (squared - along * along < radius * radius))
    reached[:2] = [reached[0] | reached[1]]
    rows = np.flatnonzero(functools.reduce(np.logical_or, reached))
    offsets = offsets.take(rows, axis=1)
    if not len(table.legs):
        mean, centre = _in_cone(table, offsets)
    elif len(table.legs) == 1:
        mean, centre = _beside(table, offsets, *table.legs[0])
    else:
        mean, centre, total = np.zeros((3, len(rows)), dtype=np.float32)
        for leg, inside in zip(table.legs, reached):
            some = np.flatnonzero(inside[rows])
            if len(some):
                own_mean, own_centre = _beside(table, offsets.take(some, axis=1), *leg)
                weight = formulas.pass_weight(own_mean)
                mean[some] = np.maximum(mean[some], own_mean)
                centre[some] += weight * own_centre
                total[some] += weight
        centre = np.maximum(centre / total, mean)
    lower, upper, heavier = table.fuel
    means, factors = np.zeros((2, len(points)), dtype=np.float32)
    means[rows] = mean / (mean + heavier * (1 - mean))
    if lower < upper:
        near = np.flatnonzero((centre > lower / 10) & (mean > 1e-9))
        factors[rows[near]] = formulas.flammability(mean[near], centre[near], lower, upper)
    return means, factors


def _in_cone(table: JetTable, offsets: Array) -> tuple[Array, Array]:
    aim = table.planes[0, :3]
    along = product(aim[None], offsets)[0]
    radial = offsets - aim[:, None] * along
    distance = np.maximum(along, 0) + table.cone[0]
    centre = formulas.gant_centre_line(distance, *table.cone[2:])
    squared = np.einsum("kn,kn->n", radial, radial) * table.cone[1] / (distance * distance)
    return (along >= 0) * centre * formulas.gaussian(squared), centre


def _beside(table: JetTable, offsets: Array, first: int, last: int) -> tuple[Array, Array]:
    """As `IntegralJet._beside`."""
    squared, width, dilution = _sections(table, offsets, first, last)
    centre = 1 / np.maximum(dilution, 1)
    return centre * formulas.gaussian(squared / (width * width)), centre


def _sections(
    table: FlameTable | JetTable, offsets: Array, first: int, last: int
) -> tuple[Array, Array, Array]:
    """As `CentreLine.sections`: the radius squared, the half-width and the value carried."""
    x, y, z = offsets
    # A trial past the leg's end stands for its last cross-section.
    steps = int(last - first - 1).bit_length()
    stations = np.minimum(first + np.arange(1 << steps), last - 1)

    def ahead(planes: Array) -> Array:
        return planes[:, 0] * x + planes[:, 1] * y + planes[:, 2] * z - planes[:, 3]

    planes, low = table.planes[stations], np.zeros(len(x), dtype=np.intp)
    for power in reversed(range(steps)):
        trials = planes[1 << power :: 2 << power]
        passed = ahead(trials.take(low, axis=0) if len(trials) > 1 else trials) >= 0
        low += low
        low += passed
    low = stations[low]
    past, short = ahead(table.planes.take(low, axis=0)), -ahead(table.planes[1:].take(low, axis=0))
    beyond = np.float32(END_FADE) * np.minimum(np.minimum(past, short), 0)
    past, short = np.maximum(past, 0), np.maximum(short, 0)
    share = past / (past + short + np.float32(1e-30))
    rows = table.sections.take(low, axis=0).T
    *middle, width, carried = (rows[k] + share * rows[k + 5] for k in range(5))
    squared = beyond * beyond
    for offset, on_axis in zip(offsets, middle):
        squared += np.square(offset - on_axis)
    return squared, width, carried
