"""Leaks of unknown direction: an even set of directions, and the flame that stands for each."""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.parameters import Integer
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, norm, smoothstep

# fmt: off
LEAK_DIRECTIONS = Integer(
    "leak_directions", 1500, "How many directions stand for a leak that may point any way.",
    group="Leak direction", advanced=True, minimum=20, maximum=100_000)
# fmt: on
FAINTEST = 1e-6  # a flame's box holds every probability above this
_OVERLAP = 0.58  # the least deviation, in spacings, at which Gaussians sum to an even field
_RESOLVED = 0.7  # a flame stands alone from three times this half-width, in spacings
_FARTHEST_NEIGHBOUR = 0.8  # no direction is more spacings than this from one of the set
_TAIL = 5.0  # deviations
_RADII = np.concatenate([np.geomspace(1e-3, 0.1, 16, endpoint=False), np.linspace(0.1, 1, 64)])
_ANGLES = 32
_STATIONS = np.array([1e-6, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.96, 1.0])
_SHARES_OF_TAIL = np.array([[0.25], [0.5], [0.75], [1.0]])
_AROUND = np.arange(8) * math.pi / 4
_STEEPEST_RISE = math.sin(math.radians(79.9))  # a given flame can have no rise above 80 degrees


def aimed(release: Release, direction: Array, **changes: Any) -> Release:
    """The release turned to a unit `direction`. A given flame's rise fades as it gets steep."""
    steepness = abs(float(direction[2]))
    rise = release.flame_rise * math.sqrt(1 - steepness**2) if steepness < _STEEPEST_RISE else 0.0
    return release.replace(direction=direction, flame_rise=rise, **changes)


@dataclasses.dataclass(frozen=True)
class SectorFlame:
    """A flame that stands for all the directions around its own, which are `spacing` rad apart.

    Where it is too narrow to overlap its neighbours, it gives way to a Gaussian about its axis
    that does, with the same integral over each sphere around its origin. So the mean over
    directions converges however narrow the flame is.
    """

    flame: Flame
    spacing: float = 0.0

    @classmethod
    def among(cls, flame: Flame, count: int) -> SectorFlame:
        return cls(flame, math.sqrt(4 * math.pi / count))

    def _edge(self, distance: Array) -> Array:
        """The angle from the axis, rad, that holds the flame at distances from its origin, m."""
        widest = self.flame.contours.contour_length(FAINTEST) * math.exp(
            -1 / (2 * self.flame.contours.p)
        )
        radius = self.flame.contours.contour_radius(np.minimum(distance, widest), FAINTEST)
        return np.arcsin(np.minimum(radius / distance, 1.0))

    @cached_property
    def _spheres(self) -> tuple[Array, Array, Array, Array]:
        """Their radii, m; the Gaussian's share, its deviation, rad, and its peak."""
        distance = self.flame.contours.contour_length(FAINTEST) * _RADII
        step = self._edge(distance)[:, None] / _ANGLES
        angle = step * (np.arange(_ANGLES) + 0.5)
        x, r = distance[:, None] * np.cos(angle), distance[:, None] * np.sin(angle)
        chance = self.flame.contours.probability(x, r)
        integral = 2 * math.pi * (chance * np.sin(angle) * step).sum(axis=1)  # sr
        half_width = np.sqrt(integral / (math.pi * np.maximum(chance[:, 0], 1e-30)))
        # An origin off the hole moves with the direction too.
        spacing = self.spacing * np.minimum(1 + norm(self.flame.virtual_source) / distance, 2)
        share = smoothstep(3 - half_width / spacing / _RESOLVED)
        sigma = np.maximum(_OVERLAP * spacing, half_width / 2)
        peak = integral / (-2 * math.pi * sigma**2 * np.expm1(-2 / sigma**2))
        return distance, share, sigma, peak

    def occurrence(self, points: Array) -> Array:
        if not self.spacing:
            return self.flame.occurrence(points)
        return np.max([self._at(x, r) for x, r in self.flame.axis.coordinates(points)], axis=0)

    def _at(self, x: Array, r: Array) -> Array:
        distance = np.maximum(np.sqrt(x * x + r * r), 1e-30)
        radii, *profiles = self._spheres
        share, sigma, peak = (np.interp(distance, radii, profile) for profile in profiles)
        result = share * peak * np.exp((x / distance - 1) / (sigma * sigma))
        result[distance > radii[-1]] = 0.0
        own = np.flatnonzero(share < 1)
        result[own] += (1 - share[own]) * self.flame.contours.probability(x[own], r[own])
        return result

    def swung(self, points: Array) -> Array:
        """World points as the best aimed of the directions that it stands for would meet them."""
        passes = np.array(self.flame.axis.coordinates(points))
        x, r = passes[np.argmin(passes[:, 1], axis=0), :, np.arange(len(points))].T
        distance = np.sqrt(x * x + r * r)
        angle = np.maximum(np.arctan2(r, x) - _FARTHEST_NEIGHBOUR * self.spacing, 0)
        return self.flame.axis.points(distance * np.cos(angle), distance * np.sin(angle))

    def bounds(self) -> Array:
        """(2, 3): a box around all that is more likely than FAINTEST to be in this flame."""
        x = self.flame.contours.contour_length(FAINTEST) * _STATIONS
        r = self.flame.contours.contour_radius(x, FAINTEST)
        if self.spacing:
            radii, _, sigma, _ = self._spheres
            angle = np.minimum(_TAIL * np.interp(x, radii, sigma), math.pi) * _SHARES_OF_TAIL
            x, r = np.append(x, x * np.cos(angle)), np.append(r, x * np.sin(angle))
        axis = self.flame.axis
        if axis.turns_sharply:  # rings would miss the outside of the turn; balls hold it
            centres = axis.points(x)
            outline = np.vstack([centres - r[:, None], centres + r[:, None]]).T
        else:
            outline = axis.points(x[:, None], r[:, None], _AROUND).reshape(-1, 3).T.copy()
        low, high = outline.min(axis=1), outline.max(axis=1)
        return np.array([low - 0.05 * (high - low), high + 0.05 * (high - low)])
