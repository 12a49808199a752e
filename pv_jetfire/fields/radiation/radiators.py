"""Fires made ready for many points: free or turned, and on each side that the hole may be on."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from pv_jetfire.fields.deflection.sources import turned_fire
from pv_jetfire.fields.deflection.turning import Turning, turned_flame
from pv_jetfire.fields.radiation.flux_sum import Sources
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.physics.radiation.fire import Fire
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, fibonacci_sphere, row_norms
from pv_jetfire.runtime.cached_models import Solved


@dataclasses.dataclass(frozen=True, eq=False)
class Radiator:
    """A fire, or bare sources."""

    meshes: list[Sources]  # coarse to fine
    obstacles: Obstacles | None  # that shade it
    fire: Fire | None = None
    reach: float = 0.0  # m from the sources' centre; beyond it the coarse mesh alone counts
    step: Array | float = 0.0  # m; rays start this far from the sources, off the hole's surface
    # Which of (N, 3) points, stored with some rounding, are its own; None for all.
    serves: Callable[[Array, Array], Array] | None = None


def radiators_of(
    release: Release, options: RadiationOptions, obstacles: Obstacles | None
) -> list[Radiator]:
    """Among surroundings they are made once, for the many calls that one filter makes."""
    turning = turned_flame(release, obstacles)
    solved = turning.derived.get(options, lambda: Solved.of(lambda: _made(turning, options)))
    if obstacles is not None and not obstacles.casts_shadows:
        return [dataclasses.replace(one, obstacles=None) for one in release.told(solved)]
    return release.told(solved)


def fires_of(
    release: Release, options: RadiationOptions, obstacles: Obstacles | None
) -> list[Fire]:
    return [one.fire for one in radiators_of(release, options, obstacles) if one.fire is not None]


def _made(turning: Turning, options: RadiationOptions) -> list[Radiator]:
    free, radiators = turning.release.fire(options), []
    body = free.body
    margin = max(body.skin, free.meshes[0][0])
    stations = np.linspace(body.stations[0] - margin, body.stations[-1] + margin, 9)
    radii = np.full_like(stations, body.radii.max() + margin)
    hull = dataclasses.replace(body, stations=stations, radii=radii).outline()
    if body.axis.turns_sharply:  # its body bulges between the hull's stations
        spine = body.axis.points(np.linspace(body.stations[0], body.stations[-1], 65))
        hull = np.concatenate([hull, *(spine + radii[0] * way for way in fibonacci_sphere(32))])
    for index, side in enumerate(turning.sides):
        fire, outline, turned = free, hull, side.flow is not None
        if side.flow is not None:
            fire = turned_fire(free, turning.release.flame, side.flow)
            outline = np.concatenate([hull, fire.outline()])
        meshes = [Sources(one, fire.transmissivity, fire.nearest, turned) for _, one in fire.meshes]

        def serves(points: Array, rounding: Array, index: int = index) -> Array:
            return turning.serving(points, rounding) == index

        reach = 1.05 * float(row_norms(outline - meshes[0].centre).max())
        step, own = 0.0 if turned else side.step, serves if len(turning.sides) > 1 else None
        radiators.append(Radiator(meshes, side.obstacles, fire, reach, step, own))
    return radiators
