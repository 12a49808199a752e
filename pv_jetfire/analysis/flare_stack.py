"""The lowest flare stack that keeps the radiation at given points under a level."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError, each_warning_once, held_warnings, warn
from pv_jetfire.fields.radiation.incident import incident_radiation
from pv_jetfire.fields.zones.lattices import farthest_reach
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.geometry.points import as_points
from pv_jetfire.geometry.raycast.obstacles import as_obstacles
from pv_jetfire.geometry.refinement import refine
from pv_jetfire.parameters import Number, refuse_unknown
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS, RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import progress

# fmt: off
LEVEL = Number(
    "level", 6.31, "The most radiation that any of the points may get.", "kW/m2",
    minimum=1e-2, maximum=100.0, slip=(100.0, 1e5, "Is it in W/m2?"))
# fmt: on
SINGLE_SOURCE_FLAMES = ("api_521", "brzustowski_sommer")
_SCAN, _HALVINGS = 200, 12
_EDGES = 12  # of a refined mesh, in a flame's length or in their distance from the stack


def _surfaces(points: Any) -> list[tuple[Any, Any]]:
    """Vertices and triangles; bare points have none of those."""
    if hasattr(points, "GetDataObjectType"):
        from pv_jetfire.io.vtk_data import meshes, surfaces

        found = [one for one in meshes.datasets(points, "points") if one.GetNumberOfPoints()]
        places = [meshes.points_of(one, ModelFrame()) for one in found]
        return [
            (own.chunk(0, len(own)), surfaces.triangles_of(one)[0])
            for own, one in zip(places, found)
        ]
    if isinstance(points, tuple) and len(points) == 2 and np.ndim(points[0]) == 2:
        return [points]
    return [(points, ())]


def _receivers(points: Any, flare: Release) -> Array:
    """The points, and enough more on a mesh's faces that the hottest spot is not between them."""

    def longest(places: Array) -> Array:
        aside = row_norms(places[:, :2] - flare.position[:2])
        return np.maximum(aside, flare.flame.size) / _EDGES

    found = [np.empty((0, 3))]
    for vertices, triangles in _surfaces(points):
        listed, triangles = as_points(vertices), np.asarray(triangles)
        vertices = np.asarray(listed.chunk(0, len(listed)), dtype=float)
        if triangles.size:
            whole = triangles.dtype.kind in "iu" and triangles.shape[1:] == (3,)
            if not whole or triangles.min() < 0 or triangles.max() >= len(vertices):
                raise InputError(
                    f"The triangles in points must be (T, 3) whole numbers from 0 to "
                    f"{len(vertices) - 1}."
                )
            vertices = refine(vertices, triangles, longest).interpolate(vertices)
        found.append(vertices)
    places = np.concatenate(found)
    if not len(places) or not np.isfinite(places).all():
        raise InputError("points must hold one point or more, with coordinates that are numbers.")
    return places


@documented(LEVEL)
@each_warning_once()
def flare_height(
    points: Any,
    flare: Release,
    level: float = LEVEL.default,
    obstacles: Any = None,
    **radiation_options: Any,
) -> float:
    """The lowest that a flare's tip may be, if no point is to get more than a level of radiation.

    Parameters
    ----------
    points : (N, 3) array_like or mesh
        The places to protect, m, with Z up: an array, a tuple (vertices, triangles), or a VTK or
        PyVista dataset. The whole of each face counts, however large it is.
    flare : Release
        Its x and y are kept, and its z is sought.
    {level}
    {obstacles}
    **radiation_options
        Any parameters of `RadiationOptions`. The flame models `api_521` and `brzustowski_sommer`
        have the standard's single source, unless `model` says otherwise.

    Returns
    -------
    float
        The hole's z, m. Every higher flare keeps the level too, even where a lower one would be
        hidden behind an obstacle. It is never below the lowest of the points.

    Notes
    -----
    Each point faces the way that gets most. Heights are scanned downwards in 200 steps from one
    that is surely safe, and the first step that passes the level is then halved.

    Examples
    --------
    The example of API 521, whose simple method gives a stack of 33.4 m:

    >>> import pv_jetfire as jf
    >>> flare = jf.Release(
    ...     fuel="custom", molar_mass=0.0461, heat_of_combustion=50e6, lower_limit=0.021,
    ...     mass_flow=12.6, temperature=422, hole_diameter=0.457, direction=(0, 0, 1),
    ...     wind_speed=8.94, radiant_fraction=0.3, flame_model="api_521",
    ... )
    >>> round(jf.flare_height([(45.7, 0, 0)], flare, 6.31, transmissivity="none"))
    33
    """
    refuse_unknown(radiation_options, RADIATION_PARAMETERS, "Radiation")
    if not isinstance(flare, Release):
        raise InputError(f"flare is {flare!r}, but must be one Release.")
    if flare.flame_model in SINGLE_SOURCE_FLAMES:
        radiation_options.setdefault("model", "point")
    options, level = RadiationOptions(**radiation_options), LEVEL.check(level)
    if level <= options.solar:
        raise InputError(f"level is {level:g} kW/m2, but the sun alone gives {options.solar:g}.")
    points, obstacles = _receivers(points, flare), as_obstacles(obstacles)
    if flare.flame_model == "auto" and not (flare.discharge.choked or flare.discharge.liquid):
        warn(
            "The default flame can give a far lower stack than API 521's methods do, and has not "
            "been compared with a measured flare. Try flame_model 'api_521' too."
        )

    def peak(z: float, obstacles: Any) -> float:
        raised = flare.replace(position=(*flare.position[:2], z))
        flux = incident_radiation(points, raised, obstacles=obstacles, **radiation_options)
        return float(flux.max())

    def first_too_hot(heights: Array, obstacles: Any) -> int:
        with held_warnings(), progress.listening(None):  # of heights that will not be built
            hot = (k for k, z in enumerate(heights) if peak(z, obstacles) > level)
            return next(hot, len(heights))

    lowest = float(points[:, 2].min())
    lowest = lowest if flare.ground_level is None else max(lowest, flare.ground_level)
    reach = farthest_reach(flare.fire(options), level - options.solar) + 2 * flare.flame.size
    heights = np.linspace(float(points[:, 2].max()) + reach, lowest, _SCAN + 1)
    index = first_too_hot(heights, obstacles and obstacles.without_shadows())
    if obstacles is not None:  # shadows are slow, and only take radiation away
        index += first_too_hot(heights[index:], obstacles)
    if index == len(heights):
        warn(
            f"No point gets {level:g} kW/m2 from a flare at any height down to z = {lowest:g} m, "
            "so radiation sets no height. Are the points that matter most among them?"
        )
        return lowest
    safe, hot = heights[index - 1 : index + 1]
    for _ in range(_HALVINGS):
        middle = (safe + hot) / 2
        safe, hot = (
            (middle, hot) if first_too_hot(np.array([middle]), obstacles) else (safe, middle)
        )
    peak(safe, obstacles)  # for its warnings
    return math.ceil(safe * 1e3) / 1e3
