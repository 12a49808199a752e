"""How far each level of radiation reaches over a level plane."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError, each_warning_once
from pv_jetfire.fields.deflection.turning import turned_flame
from pv_jetfire.fields.evaluation import as_releases
from pv_jetfire.fields.radiation.incident import incident_radiation
from pv_jetfire.fields.radiation.radiators import fires_of
from pv_jetfire.fields.zones.hazards import Radiation
from pv_jetfire.parameters import Number, Numbers, refuse_unknown
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS, RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.uncertainty import NOT_VALIDATED, flux_scatter
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import progress

# fmt: off
LEVELS = Numbers("levels", (), "The fluxes to look for; by default the usual ones.", "kW/m2",
    "Hazard")
HEIGHT = Number(
    "height", 1.5, "The plane's height above the model's zero, always in metres.", "m", "Hazard",
    minimum=-1e4, maximum=1e4)
# fmt: on
MAX_LEVELS = 100
_CELLS = 160  # a side, in the first search of a level's box
_RANGE_CELLS = 48
_STILL_FREE = 0.3  # of the fuel, turned within the flame; the measured fires grazed the ground too
_HALVINGS = 6
_KEPT = 120
_AROUND = np.array([(u, v) for u in range(-2, 3) for v in range(-2, 3)], dtype=float)

Score = Callable[[Array], Array]


class _Farthest(NamedTuple):
    level: float
    distance: float
    bearing: float
    point: tuple[float, ...]


class Reach(_Farthest):
    """How far one level of radiation reaches, as `hazard_distances` gives it.

    All but the level are NaN if nothing on the plane gets it.

    Attributes
    ----------
    level : float
        The incident flux, kW/m2.
    distance : float
        Measured horizontally from the nearest hole, m.
    bearing : float
        Seen from that hole, degrees clockwise from north.
    point : (3,) tuple of float
        The farthest point, m. It unpacks as a tuple of the four above.
    distance_low, distance_high : float
        The distance if the flux is as low, and as high, as nine measurements in ten allow, m. It is
        0 if the level is then not reached, and NaN if no such fire has been measured.
    validation : str
        The kind of measured fire that gives that range, or "not validated".
    """

    distance_low = distance_high = math.nan
    validation = NOT_VALIDATED


def _grid(bounds: Array, cells: int) -> tuple[Array, float]:
    """(N, 2) points over a box's plan, and the longer side of a cell."""
    x, y = np.meshgrid(*np.linspace(bounds[0, :2], bounds[1, :2], cells + 1).T)
    return np.stack([x.ravel(), y.ravel()], axis=1), float(np.ptp(bounds, axis=0)[:2].max()) / cells


def _footprint(release: Release, options: RadiationOptions, obstacles: Any) -> Array:
    outline = np.concatenate([fire.outline() for fire in fires_of(release, options, obstacles)])
    return np.array([outline.min(axis=0), outline.max(axis=0)])


def _best(points: Array, step: float, score: Score) -> tuple[Array, float]:
    """The point that scores most, by ever finer searches around the best so far."""
    for _ in range(_HALVINGS):
        scores, step = score(points), step / 2
        kept = np.argsort(-scores)[:_KEPT]
        if not np.isfinite(scores[kept[0]]):
            break
        points = points[kept[np.isfinite(scores[kept])], None] + step * _AROUND
        points = np.unique(points.reshape(-1, 2).round(9), axis=0)
    scores = score(points)
    return points[np.argmax(scores)], float(scores.max())


def _polished(point: Array, hole: Array, score: Score) -> tuple[Array, float]:
    """Along a contour the distance hardly changes, so the best bearing needs rays of its own.

    No point is scored twice: another kernel's last digit could put it outside the contour.
    """
    east, north = point - hole
    best = point, math.hypot(east, north)
    angles = math.atan2(east, north) + np.radians(np.linspace(-20, 20, 201))
    rays = math.hypot(east, north) * np.stack([np.sin(angles), np.cos(angles)], axis=1)
    inner, step = np.full((len(rays), 1), 0.99), 0.02
    for _ in range(5):  # few rounds of many points, since each call sets up its shadows anew
        step /= 10
        tried = hole + (inner + step * np.arange(1, 10))[..., None] * rays[:, None]
        points = tried.reshape(-1, 2)
        scores = score(points)
        if scores.max() > best[1]:
            best = points[np.argmax(scores)], float(scores.max())
        hot = np.isfinite(scores).reshape(len(rays), -1)
        inner += step * (hot * np.arange(1, 10)).max(axis=1, keepdims=True)
    return best


@documented(LEVELS, HEIGHT)
@each_warning_once()
def hazard_distances(
    release: Release | Sequence[Release],
    levels: Sequence[float] = (),
    height: float = HEIGHT.default,
    obstacles: Any = None,
    **radiation: Any,
) -> list[Reach]:
    """The greatest distance at which each level of radiation is reached, on a horizontal plane.

    Parameters
    ----------
    {release}
    {levels}
    {height}
    {obstacles}
    **radiation
        Any parameters of `RadiationOptions`, such as `model="cone"`.

    Returns
    -------
    list of Reach
        One for each level, from the lowest level to the highest. The usual levels are 1.58, 4.73,
        6.31 and 9.46 kW/m2 (API 521), 12.5 and 37.5 kW/m2.

    Notes
    -----
    The flux is that of `incident_radiation`, on receivers that face the way that gets most. The
    search starts from a grid of 160 cells a side, so it can miss a beam between obstacles that is
    narrower than a cell.

    Examples
    --------
    A point source of 10 MW gives 5 kW/m2 at sqrt(10,000 / (4 pi 5)) = 12.6 m. This one is 5 m east
    of the hole.

    >>> import pv_jetfire as jf
    >>> fire = jf.Release(
    ...     fuel="methane", mass_flow=1, radiant_fraction=0.2, flame_model="given", flame_length=10
    ... )
    >>> (reach,) = jf.hazard_distances(fire, [5.0], 0.0, model="point", transmissivity="none")
    >>> round(reach.distance, 1), round(reach.bearing)
    (17.6, 90)
    """
    refuse_unknown(radiation, RADIATION_PARAMETERS, "Radiation")
    return reaches_of(release, levels, height, obstacles, RadiationOptions(**radiation))


def reaches_of(
    release: Release | Sequence[Release],
    levels: Sequence[float],
    height: float,
    obstacles: Any,
    options: RadiationOptions,
    ranged: bool = True,
) -> list[Reach]:
    """As `hazard_distances`. Unless they are `ranged` they have no low and high ends."""
    releases = as_releases(release)
    hazard, height = Radiation(releases, options, obstacles), HEIGHT.check(height)
    levels = hazard.checked_levels(LEVELS.check(levels))
    if len(levels) > MAX_LEVELS:
        raise InputError(f"Levels holds {len(levels)} values, but may hold {MAX_LEVELS}.")
    holes = np.array([one.position[:2] for one in releases])
    obstacles, settings = hazard.obstacles, dataclasses.asdict(options)

    def flux(plan: Array) -> Array:
        points = np.column_stack([plan, np.full(len(plan), height)])
        return incident_radiation(points, releases, obstacles=obstacles, **settings)

    def score(level: float, plan: Array) -> Array:
        distance = np.min([row_norms(plan - hole) for hole in holes], axis=0)
        return np.where(flux(plan) >= level, distance, -np.inf)

    def farthest(level: float, starts: Array, cells: int) -> tuple[Array, float]:
        # Shadows only take flux away, so the open-air boxes hold the level.
        grids = [_grid(lattice.bounds(), cells) for lattice in hazard.lattices(level, 2)]
        found = [
            _best(np.vstack([plan, starts]), step, partial(score, level)) for plan, step in grids
        ]
        return max(found, key=lambda item: item[1])

    def with_range(reach: Reach, peaks: Array) -> Reach:
        if any(turned_flame(one, obstacles).turned_share > _STILL_FREE for one in releases):
            return reach
        scatter, reach.validation = flux_scatter(releases, options)
        if scatter:
            starts = peaks if math.isnan(reach.distance) else np.vstack([peaks, reach.point[:2]])
            levels = (options.solar + (reach.level - options.solar) / ratio for ratio in scatter)
            reach.distance_low, reach.distance_high = (
                max(farthest(level, starts, _RANGE_CELLS)[1], 0.0) for level in levels
            )
        return reach

    def reach(level: float, peaks: Array) -> Reach:
        point, distance = farthest(level, peaks, _CELLS)
        if distance < 0:
            return Reach(level, math.nan, math.nan, (math.nan,) * 3)
        hole = holes[np.argmin(row_norms(point - holes))]
        point, distance = _polished(point, hole, partial(score, level))
        east, north = point - hole
        bearing = math.degrees(math.atan2(east, north)) % 360
        return Reach(level, distance, bearing, (*point.tolist(), height))

    # A level that is barely reached is an island around a peak, which a grid could step over.
    with progress.listening(None):
        footprints = [_grid(_footprint(one, options, obstacles), 48) for one in releases]
        peaks = np.array([_best(plan, step, flux)[0] for plan, step in footprints])
    reaches = []
    for index, level in enumerate(levels):
        progress.report(index / len(levels))
        with progress.listening(None):
            found = reach(level, peaks)
            reaches.append(with_range(found, peaks) if ranged else found)
    return reaches
