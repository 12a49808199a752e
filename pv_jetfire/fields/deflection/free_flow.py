"""A free flame or jet, as streamlines see it: the same few quantities along its path."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.physics.centre_line import CentreLine
from pv_jetfire.physics.flame import trajectory
from pv_jetfire.physics.flame.occurrence import NEGLIGIBLE
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import UP, Array, row_norms

# Each station's age over that of the one before; a step is under twice a streamline's thickness.
_GAS_GROWTH, _FLAME_GROWTH = 1.08, 1.11
_FLAME_AGES = (0.04, 2.5)  # flame lengths; a flame in a corridor may need the last
_THINNEST = 3e-4  # mole fraction on the free axis, down to which gas is turned
# A Gaussian cone that is stoichiometric for a length L is as wide as the flame, W, if the
# deviation of its fuel flux is this times W / L times the distance.
_FAN = 0.58
_WIDEST = 0.3  # W / L; a wider flame is so from its burner on, and does not spread faster
_USUAL = 0.21  # W / L; a slimmer flame makes a thinner layer, but no shorter a one
_SLOWED_GAS, _SLOWED_FLAME = 0.40, 1.05
_PEEL_GAS, _PEEL_FLAME = 1.0, 0.2  # a light gas is kept down, which errs towards a longer cloud


@dataclasses.dataclass(frozen=True, eq=False)
class FreeFlow:
    """K stations from the hole. Richness is the gas's concentration in its model's own basis.
    For a flame it is the mean length over that of Carsley's contour, which falls in the same way.
    """

    ages: Array  # m along the path
    path: CentreLine  # whose half-widths are the standard deviation of the fuel flux
    richness: Array  # on the axis
    momenta: Array  # (K, 3), in any unit; their steps are what buoyancy and wind add
    richness_at: Callable[[Array], Array]  # (N, 3) offsets from the hole, m
    faintest: float  # a lesser richness need not be turned
    slowed: float  # speed over richness in a wall jet, against the free flow's
    peel: float  # buoyancy lifts a wall jet off once it has added this share of its momentum
    bearing: float  # rad; samples are laid out from it, so that they turn with the scene


def _ages(first: float, last: float, growth: float) -> Array:
    count = max(math.ceil(math.log(last / first) / math.log(growth)), 2)
    return np.concatenate([[0.0], first * growth ** np.arange(count + 1)])


def _along(ages: Array, known: Array, values: Array) -> Array:
    return np.column_stack([np.interp(ages, known, column) for column in values.T])


def _path(release: Release, ages: Array, offsets: Array, deviations: Array) -> CentreLine:
    tangents = np.gradient(offsets, ages, axis=0)
    tangents[0] = release.aim
    tangents /= np.maximum(row_norms(tangents), 1e-300)[:, None]
    return CentreLine(np.array(release.position), offsets, tangents, deviations)


def _bearing(release: Release, obstacles: Obstacles | None) -> float:
    """That of the jet, or else of the wind, or else of the plant."""
    ways = [release.aim, release.air.wind]
    if obstacles is not None and not any(math.hypot(*way[:2]) > 1e-6 for way in ways):
        ways.append(obstacles.centroid - release.position)
    return next((math.atan2(y, x) for x, y, _ in ways if math.hypot(x, y) > 1e-6), 0.0)


def of_flame(release: Release, obstacles: Obstacles | None) -> FreeFlow:
    flame = release.flame
    length = flame.axis.length
    ages = _ages(_FLAME_AGES[0] * length, _FLAME_AGES[1] * length, _FLAME_GROWTH)
    offsets = flame.axis.points(np.minimum(ages, length)) - flame.hole
    # Carsley's cubic would run away past the tip, and his vertical axis starts beside the hole.
    ahead = np.diff(flame.axis.points(np.array([0.999, 1.0]) * length), axis=0) / (0.001 * length)
    offsets += np.maximum(ages - length, 0)[:, None] * ahead
    offsets -= np.maximum(1 - ages / max(flame.lift_off, ages[1]), 0)[:, None] * offsets[0]
    deviations = _FAN * min(flame.width / flame.size, _WIDEST) * ages
    shares = ages / length
    if release.flame_model == "given":  # it may have no flow, so it is as buoyant as is usual
        momenta = release.aim + 0.5 * shares[:, None] ** 2.5 * UP
    else:
        jet = trajectory.burning_jet(release.source, release.air, flame.size)
        along = np.concatenate([[0], np.cumsum(row_norms(np.diff(jet.offsets, axis=0)))])
        known = _along(np.array([0.9, 1.0]), along / along[-1], jet.momenta)
        momenta = _along(shares, along / along[-1], jet.momenta)
        momenta += np.maximum(shares - 1, 0)[:, None] * (known[1] - known[0]) / 0.1
    return FreeFlow(
        ages,
        _path(release, ages, offsets, deviations),
        1 / np.maximum(shares, shares[1]),
        momenta,
        lambda offsets: flame.richness(offsets + flame.hole),
        length / flame.contours.contour_length(NEGLIGIBLE),
        _SLOWED_FLAME * min(flame.width / flame.size / _USUAL, 1.0),
        _PEEL_FLAME,
        _bearing(release, obstacles),
    )


def of_jet(release: Release, obstacles: Obstacles | None) -> FreeFlow:
    jet = release.jet
    known = jet.path.distances
    last = jet.path_above(jet.in_own_basis(_THINNEST)).distances[-1]
    first = min(5 * jet.path.half_widths[0], last / 4)
    ages = _ages(first, last / _GAS_GROWTH**2, _GAS_GROWTH)
    # Fuel flux goes as the concentration squared, so its deviation is half of the half-width.
    deviations = np.interp(ages, known, jet.path.half_widths) / 2
    deviations[0] = 0.0
    return FreeFlow(
        ages,
        _path(release, ages, _along(ages, known, jet.path.offsets), deviations),
        1 / np.interp(ages, known, 1 / jet.concentrations),
        _along(ages, known, jet.momenta),
        lambda offsets: jet.profile(offsets)[0],
        0.0,
        _SLOWED_GAS,
        _PEEL_GAS,
        _bearing(release, obstacles),
    )
