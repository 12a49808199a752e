"""Where streamlines go once they have struck: along surfaces, round them, and off their edges."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pv_jetfire.fields.deflection.fan import Fan
from pv_jetfire.fields.deflection.surroundings import Surroundings
from pv_jetfire.physics.vectors import UP, Array, row_dots, row_norms

# The first three, and the free flow's `slowed`, were chosen on square strikes, and on nothing else.
THICKNESS = 0.62  # the deviation of a turned streamline's fuel, over that of the free jet's
_KEPT = 0.8  # of the momentum, in a square strike
_FRICTION = 0.15  # along a surface, momentum falls by this power of the age
_LEAST_KEPT = 0.3  # of the free jet's momentum, as it counts for dilution
_LINGERING = 1.5  # buoyancy acts this much longer on a wall jet, which is this much slower
_STANDOFF = 0.05  # deviations from a surface
_LEAVING = 0.02  # rad, at which a streamline leaves the surface that it struck
_SHARP_EDGE = 0.6  # the cosine between two faces, below which the flow does not follow them
_SEPARATION = 0.5  # it leaves a round body 120 degrees from the front
_REJOINING = 0.35  # of the difference in momentum, in each step among unturned streamlines
_STRIKES_A_STEP = 5
_BEARING_STEPS = (0.14905, math.sqrt(3) - 1)  # of a turn, by line and by strike; the evenest found


class Tracks(NamedTuple):
    """M straight pieces of the turned streamlines, each line's in their order."""

    lines: Array  # in the fan
    steps: Array
    middles: Array  # (M, 3), m from the hole
    lengths: Array  # m
    ages: Array  # at their ends, m
    speeds: Array  # for their concentration, against the free jet's
    normals: Array  # (M, 3) of the surface that each runs along, or zero


def _cross(first: Array, second: Array) -> Array:
    """numpy's own takes ten times as long on so few rows."""
    on, back = [1, 2, 0], [2, 0, 1]
    return first[:, on] * second[:, back] - first[:, back] * second[:, on]


def _units(vectors: Array) -> Array:
    return vectors / np.maximum(row_norms(vectors), 1e-300)[:, None]


def turned_tracks(fan: Fan, surroundings: Surroundings) -> Tracks:
    march, last = _March(fan, surroundings), len(fan.flow.ages) - 1
    for step in range(int(march.first_steps.min(initial=last - 1)), last):
        march.take(step)
    columns = [np.concatenate(column) for column in zip(*march.pieces)]
    order = np.argsort(columns[0], kind="stable")
    return Tracks(*(column[order] for column in columns))


class _March:
    def __init__(self, fan: Fan, surroundings: Surroundings) -> None:
        self._fan, self._flow, self._surroundings = fan, fan.flow, surroundings
        count = len(fan.turned)
        self.first_steps = fan.steps[fan.turned]
        self.pieces: list[tuple[Array, ...]] = []
        # `_normals` are zero for a line that runs free; `_arrivals` are its headings as it struck.
        self._places, self._momenta, self._normals, self._arrivals = np.zeros((4, count, 3))
        self._peels, self._left, self._strikes = np.zeros((3, count))
        self._squareness = np.zeros(count)  # of its hardest strike: the cosine squared
        self._apart = np.zeros(count)  # 1 once it has struck, and 0 when it has rejoined the rest
        self._kept = np.ones(count)  # of the momentum that it would have had if free
        self._unturned = fan.unturned(fan.flow.ages)
        ages, momenta = fan.flow.ages, fan.flow.momenta
        self._free_momenta = row_norms(momenta)
        self._lifts = (ages[1:] + ages[:-1]) / 2, np.diff(momenta[:, 2]) / np.diff(ages)

    def take(self, step: int) -> None:
        ages = self._flow.ages
        length = self._left[:] = ages[step + 1] - ages[step]
        self._enter(np.flatnonzero(self.first_steps == step), step, length)
        rows = going = np.flatnonzero(self.first_steps <= step)
        self._push(going, step, self._left[going] / length)
        for _ in range(_STRIKES_A_STEP):
            if len(rows := self._advance(rows, step)) == 0:
                break
        self._follow_surfaces(going[self._normals[going].any(axis=1)], step, length)

    def _standoff(self, step: int) -> float:
        return _STANDOFF * float(self._flow.path.half_widths[step + 1])

    def _enter(self, rows: Array, step: int, length: float) -> None:
        if not len(rows):
            return
        lines = self._fan.turned[rows]
        starts, ends = self._fan.places[lines, step], self._fan.places[lines, step + 1]
        shares, headings = self._fan.shares[lines], _units(ends - starts)
        way = shares * row_norms(ends - starts)
        short = way - np.minimum(self._standoff(step), way / 2)
        self._places[rows] = starts + short[:, None] * headings
        sizes = np.interp(self._fan.strike_ages[lines], self._flow.ages, self._free_momenta)
        self._momenta[rows] = sizes[:, None] * headings
        self._left[rows] = (1 - shares) * length
        self._strike(rows, self._fan.normals[rows])

    def _push(self, rows: Array, step: int, parts: Array) -> None:
        """Buoyancy, wind, friction, and the drag of the streamlines that were not turned.

        `parts` are the shares of the step that they act for.
        """
        flow, normals, momenta = self._flow, self._normals[rows], self._momenta[rows]
        push = np.outer(parts, flow.momenta[step + 1] - flow.momenta[step])
        # A wall jet is diluted faster than a free one, so it is as buoyant as an older one.
        age, struck = (
            flow.ages[step : step + 2].mean(),
            self._fan.strike_ages[self._fan.turned[rows]],
        )
        alike = age + self._squareness[rows] * np.maximum(age - struck, 0)
        push[:, 2] = np.interp(alike, *self._lifts) * self._left[rows]
        push[:, 2] *= 1 + (_LINGERING - 1) * self._squareness[rows]
        away, on_surface = row_dots(push, normals)[:, None], normals.any(axis=1)
        friction = np.maximum(1 - self._left[rows] / flow.ages[step + 1], 0.5) ** _FRICTION
        momenta[on_surface] *= friction[on_surface, None]
        # A floor bears a heavy gas's weight, which would have sped it up and diluted it.
        borne = np.maximum(-away[:, 0], 0) / (row_norms(push) + 1e-300)
        gain = max(self._free_momenta[step + 1] / (self._free_momenta[step] + 1e-300), 1.0)
        self._kept[rows[on_surface]] *= (friction / gain ** (borne * parts))[on_surface]
        momenta += push - away * normals
        peels = self._peels[rows] = np.maximum(self._peels[rows] + away[:, 0], 0)
        lifted = on_surface & (peels > flow.peel * row_norms(momenta))
        momenta[lifted] += peels[lifted, None] * normals[lifted]
        self._normals[rows[lifted]] = 0.0
        offsets = self._places[rows] - flow.path.offsets[step]
        apart = row_dots(offsets, offsets) / (2 * (1.5 * flow.path.half_widths[step]) ** 2 + 1e-300)
        pull = (
            parts * _REJOINING * self._unturned[step] * np.exp(-np.minimum(apart, 50)) * ~on_surface
        )
        free = self._free_momenta[step] * flow.path.tangents[step]
        self._momenta[rows] = momenta + pull[:, None] * (free - momenta)
        self._squareness[rows] *= 1 - pull
        self._apart[rows] *= 1 - pull
        self._kept[rows] += pull * (1 - self._kept[rows])

    def _advance(self, rows: Array, step: int) -> Array:
        """Move each by what is left of its step, or up to a surface; those that met one."""
        starts, left = self._places[rows], self._left[rows]
        headings = _units(self._momenta[rows])
        hits = self._surroundings.hits(starts, starts + left[:, None] * headings)
        way = np.minimum(hits.shares, 1.0) * left
        short = way - hits.met * np.minimum(self._standoff(step), way / 2)
        self._places[rows] = starts + short[:, None] * headings
        self._left[rows] = left - way
        slowed = 1 - (1 - self._flow.slowed) * self._apart[rows]
        self.pieces.append(
            (
                self._fan.turned[rows],
                np.full(len(rows), step),
                starts + short[:, None] / 2 * headings,
                way,
                self._flow.ages[step + 1] - self._left[rows],
                slowed * np.maximum(self._kept[rows], _LEAST_KEPT),
                self._normals[rows],
            )
        )
        self._strike(rows[hits.met], hits.normals[hits.met])
        return rows[hits.met]

    def _strike(self, rows: Array, normals: Array) -> None:
        """Turn each into the surface, so that together they keep their momentum along it.

        Moebius's map takes evenly spread bearings to a wrapped Cauchy distribution, whose mean
        cosine is the share of the heading that lay along the surface.
        """
        if not len(rows):
            return
        sizes, headings = row_norms(self._momenta[rows]), _units(self._momenta[rows])
        square = -row_dots(headings, normals)[:, None]
        along = headings + square * normals
        forward = row_norms(along)
        guides = np.where(np.abs(normals[:, 2:]) < 0.9, UP, [1.0, 0.0, 0.0])
        first = _units(np.where(forward[:, None] > 1e-9, along, _cross(normals, guides)))
        lines = self._fan.turned[rows]
        turns = _BEARING_STEPS[0] * self._fan.pairs[lines] + _BEARING_STEPS[1] * self._strikes[rows]
        even = np.exp(2j * math.pi * (turns + 0.1) * self._fan.hands[lines])
        bearings = (even + forward) / (1 + forward * even)
        leaving = bearings.real[:, None] * first + bearings.imag[:, None] * _cross(normals, first)
        square = square[:, 0] ** 2
        sizes *= 1 - (1 - _KEPT) * square
        self._momenta[rows] = sizes[:, None] * _units(leaving + _LEAVING * normals)
        self._squareness[rows] = np.maximum(self._squareness[rows], square)
        self._normals[rows], self._arrivals[rows], self._peels[rows] = normals, headings, 0.0
        self._apart[rows] = 1.0
        self._strikes[rows] += 1

    def _follow_surfaces(self, rows: Array, step: int, length: float) -> None:
        """A wall jet clings to a curve (Coanda's effect), but leaves at an edge or in a wake."""
        starts, before = self._places[rows], self._normals[rows]
        depth = length + 2 * self._standoff(step)
        hits = self._surroundings.hits(starts, starts - depth * before)
        clings = hits.met & (row_dots(hits.normals, before) > _SHARP_EDGE)
        clings &= row_dots(hits.normals, self._arrivals[rows]) < _SEPARATION
        self._normals[rows[~clings]] = 0.0
        rows, normals = rows[clings], hits.normals[clings]
        drop = np.maximum(hits.shares[clings] * depth - self._standoff(step), 0)
        self._places[rows] -= drop[:, None] * before[clings]
        momenta = self._momenta[rows]
        along = _units(momenta - row_dots(momenta, normals)[:, None] * normals)
        self._momenta[rows] = row_norms(momenta)[:, None] * _units(along + _LEAVING * normals)
        self._normals[rows] = normals
