"""Flame occurrence and flammability at N points. Several releases combine as a union."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.fields.deflection.turning import Turning, turned_flame, turned_gas
from pv_jetfire.fields.evaluation import as_releases, evaluate
from pv_jetfire.fields.kernels import profiles
from pv_jetfire.geometry.points import Points, as_points
from pv_jetfire.geometry.raycast.obstacles import as_obstacles
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import backend

SMALL_JOB = 20_000  # points; fewer are worked out by physics itself, in float64
_OCCURRENCE_TIME, _FLAMMABILITY_TIME = 2e-8, 1e-7  # s a point, in numpy
_CHUNK, _TURNED_CHUNK = 131072, 16384  # points


def union(probabilities: Sequence[Array]) -> Array:
    """The chance of at least one of several independent events."""
    total = probabilities[0]
    for probability in probabilities[1:]:
        total = total + (1 - total) * probability
    return total


def _rounding(points: Points, turnings: Sequence[Turning]) -> Array:
    return points.rounding() if any(one.flows for one in turnings) else np.zeros(3)


def _chunk(turnings: Sequence[Turning]) -> int:
    return _TURNED_CHUNK if any(one.flows for one in turnings) else _CHUNK


@documented()
def flame_occurrence(
    points: Any, release: Release | Sequence[Release], obstacles: Any = None
) -> Array:
    """Flame occurrence: the share of time that there is flame at each point.

    Parameters
    ----------
    {points}
    {release}
    {obstacles}

    Returns
    -------
    (N,) ndarray
        A probability, 0 to 1. Several releases combine as a union of independent events.

    Notes
    -----
    About the axis of a mean flame of the length x50, the contour of the probability P has the
    length xn and, at x along the axis, the radius r::

        xn = (1.13 (1 - Rt) (-ln P)^(1/3) + Rt) x50
        r = a xn (xn / x50)^2 (x / xn)^p sqrt(ln(xn / x))

    Rt is the share of the length that is always in flame; a and p set the width and where it is
    greatest. The paper covers vertical and horizontal releases. The blend for inclined ones is
    ours. P is 1 along the lift-off, as published. Obstacles and the ground turn the flame, by a
    model of our own.

    References
    ----------
    Carsley 1995, A model for predicting the probability of impingement of jet fires (read).

    Examples
    --------
    By definition the tip of the mean flame is in flame for half of the time.

    >>> import pv_jetfire as jf
    >>> flare = jf.Release(direction=(0, 0, 1), flame_model="given", flame_length=10.0)
    >>> jf.flame_occurrence([(0, 0, 5), (0, 0, 10), (0, 0, 20)], flare).round(3).tolist()
    [1.0, 0.5, 0.0]
    """
    releases, points, obstacles = as_releases(release), as_points(points), as_obstacles(obstacles)
    flames, turnings = (
        [one.flame for one in releases],
        [turned_flame(one, obstacles) for one in releases],
    )
    rounding = _rounding(points, turnings)
    tables = [profiles.FlameTable.of(one) if len(points) >= SMALL_JOB else None for one in flames]

    def job() -> Array:
        kernels = backend.compiled(len(points) * len(flames) * _OCCURRENCE_TIME) or profiles
        fields = [
            flame.occurrence if table is None else partial(kernels.occurrence, table)
            for flame, table in zip(flames, tables)
        ]

        def field(chunk: Array, place: slice) -> list[Array]:
            each = [
                turning.occurrence(chunk, free(chunk), rounding) if turning.flows else free(chunk)
                for free, turning in zip(fields, turnings)
            ]
            return [union(each)]

        return evaluate(points, field, 1, _chunk(turnings))[0]

    return backend.with_fallback(job)


def flammability(
    points: Any, release: Release | Sequence[Release], obstacles: Any = None, with_mean: bool = True
) -> tuple[Array, Array]:
    """`mean_concentration` and `flammability_factor`, for the cost of one.

    Unless `with_mean`, the first is not turned, which spares all the gas that is too lean to burn.
    """
    releases, points, obstacles = as_releases(release), as_points(points), as_obstacles(obstacles)
    jets, turnings = [one.jet for one in releases], [turned_gas(one, obstacles) for one in releases]
    rounding = _rounding(points, turnings)
    tables = [profiles.JetTable.of(jet) if len(points) >= SMALL_JOB else None for jet in jets]

    def job() -> list[Array]:
        kernels = backend.compiled(len(points) * len(jets) * _FLAMMABILITY_TIME) or profiles

        def field(chunk: Array, place: slice) -> list[Array]:
            each = []
            for jet, table, turning in zip(jets, tables, turnings):
                free = jet.fields(chunk) if table is None else kernels.flammability(table, chunk)
                if turning.flows and with_mean:
                    free = turning.flammability(chunk, free, rounding, True)
                elif turning.flows:
                    near, factors = turning.near_rich_gas(chunk, free[1]), np.zeros(len(chunk))
                    some = (free[0][near], free[1][near])
                    factors[near] = turning.flammability(chunk[near], some, rounding, False)[1]
                    free = (free[0], factors)
                each.append(free)
            means, chances = zip(*each)
            return [means[0] if len(jets) == 1 else np.minimum(sum(means), 1.0), union(chances)]

        return evaluate(points, field, 2, _chunk(turnings))

    mean, factor = backend.with_fallback(job)
    return mean, factor


@documented()
def mean_concentration(
    points: Any, release: Release | Sequence[Release], obstacles: Any = None
) -> Array:
    """The time-averaged concentration of an unignited release at each point.

    Parameters
    ----------
    {points}
    {release}
    {obstacles}

    Returns
    -------
    (N,) ndarray
        The volume fraction of the released gas, inerts included, 0 to 1. Several releases add.

    Notes
    -----
    The release's `jet_model` chooses the model. 'auto' is a Gaussian integral jet that buoyancy
    and wind bend. It holds from a Reynolds number of 800, in winds of up to half the jet's speed.
    'gant' is a straight, subsonic jet in still air. Neither has atmospheric turbulence, so neither
    describes a heavy cloud that slumps and spreads. Obstacles and the ground turn the jet, by a
    model of our own.

    References
    ----------
    Jirka 2004 (recalled, not read).

    Gant et al. 2011, Flammability of hydrocarbon/CO2 mixtures: part 2, eqs 2 to 9 (read).

    Examples
    --------
    On the axis of Gant's jet C = 5 D / (sqrt(s) (x + 4 D)), where s is the gas's density over that
    of air. For methane that is 0.05 / (0.744 * 0.67) = 0.10 at 0.63 m from a 10 mm hole.

    >>> import pv_jetfire as jf
    >>> vent = jf.Release(fuel="methane", hole_diameter=0.01, mass_flow=0.003, jet_model="gant")
    >>> jf.mean_concentration([(0.63, 0, 0)], vent).round(2).tolist()
    [0.1]
    """
    return flammability(points, release, obstacles)[0]


@documented()
def flammability_factor(
    points: Any, release: Release | Sequence[Release], obstacles: Any = None
) -> Array:
    """The share of time that an unignited release is flammable at each point.

    It is the chance that a spark there makes a flame kernel, not that the whole jet lights.

    Parameters
    ----------
    {points}
    {release}
    {obstacles}

    Returns
    -------
    (N,) ndarray
        A probability, 0 to 1. Several releases combine as a union, which misses two lean clouds
        that are flammable only together.

    Notes
    -----
    With C the `mean_concentration` and C_cl that on the centre-line beside the point, the variance
    of the concentration in a free jet is::

        c^2 = 0.14 C (1.27 C_cl - C)

    `flammability_factor_from_moments` then gives the share of time between the lower and the upper
    flammable limit (LFL and UFL). The range is that of `mean_concentration`.

    References
    ----------
    Gant et al. 2011, Flammability of hydrocarbon/CO2 mixtures: part 2, eqs 10 to 16 (read).

    Examples
    --------
    Where the mean on the axis is 10 %, the standard deviation is 1.94 %. Methane's limits of 5 and
    15 % are then 2.57 deviations to each side, which holds 99 % of a Gaussian.

    >>> import pv_jetfire as jf
    >>> vent = jf.Release(fuel="methane", hole_diameter=0.01, mass_flow=0.003, jet_model="gant")
    >>> jf.flammability_factor([(0.63, 0, 0)], vent).round(2).tolist()
    [0.99]
    """
    return flammability(points, release, obstacles, with_mean=False)[1]
