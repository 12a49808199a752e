"""Each hazard as zones see it: its field, its usual levels, and where to look for them."""

from __future__ import annotations

import abc
import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.fields import probabilities
from pv_jetfire.fields.deflection.turning import turned_flame, turned_gas
from pv_jetfire.fields.radiation.incident import incident_radiation, radiation_with_and_without
from pv_jetfire.fields.radiation.radiators import fires_of
from pv_jetfire.fields.zones import lattices
from pv_jetfire.fields.zones.isosurface import Zone
from pv_jetfire.fields.zones.lattices import Lattice
from pv_jetfire.fields.zones.seeds import Seeds, along_flame, along_jet
from pv_jetfire.geometry.raycast.obstacles import as_obstacles
from pv_jetfire.physics.flame.axis import CubicAxis, FlameAxis
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array

API_521_LEVELS = (1.58, 4.73, 6.31, 9.46)  # kW/m2
RADIATION_LEVELS = (*API_521_LEVELS, 12.5, 37.5)  # kW/m2


class Hazard(abc.ABC):
    usual_levels: tuple[float, ...]
    level_range: tuple[float, float] = (1e-6, 1.0)
    unit = ""

    def __init__(self, releases: Sequence[Release], obstacles: Any = None) -> None:
        self.releases, self.obstacles = list(releases), as_obstacles(obstacles)

    @abc.abstractmethod
    def values(self, points: Any) -> Array: ...

    @abc.abstractmethod
    def seeds(self, release: Release, level: float) -> Seeds:
        """Where to start looking for this release's part in a level."""

    def zone(self, level: float) -> Zone:
        return Zone(self.values, level, [self.seeds(one, level) for one in self.releases])

    def checked_levels(self, levels: Sequence[float]) -> list[float]:
        """In rising order; the usual ones if there are none."""
        low, high = self.level_range
        for level in levels:
            if not low <= level <= high:
                raise InputError(
                    f"A level is {level:g}, but must be from {low:g} to {high:g}{self.unit} for "
                    "this field."
                )
        return sorted(set(levels or self.usual_levels))


class Radiation(Hazard):
    usual_levels = RADIATION_LEVELS
    unit = " kW/m2"

    def __init__(
        self,
        releases: Sequence[Release],
        options: RadiationOptions | None = None,
        obstacles: Any = None,
    ) -> None:
        super().__init__(releases, obstacles)
        self.options = options or RadiationOptions()
        self._unshaded = None if self.obstacles is None else self.obstacles.without_shadows()
        self.level_range = (self.options.solar + 1e-3, 1e3)

    def values(self, points: Any) -> Array:
        options = dataclasses.asdict(self.options)
        return incident_radiation(points, self.releases, obstacles=self.obstacles, **options)

    def seeds(self, release: Release, level: float) -> Seeds:
        fire = release.fire(self.options)
        body, radius = fire.body, float(fire.body.radii.max())
        share = (level - self.options.solar) / len(self.releases)
        around = along_flame(body.axis, body.stations, np.full_like(body.radii, radius))
        reach = 2 * radius + lattices.farthest_reach(fire, share)
        spine = turned_flame(release, self.obstacles).spine(1.0)
        return Seeds(around.points, 2 * around.radii, reach).with_spine(spine * [1, 1, 1, 2])

    def zone(self, level: float) -> Zone:
        shaded = self.obstacles is not None and self.obstacles.casts_shadows
        ceiling = self._ceiling if shaded else None
        return dataclasses.replace(super().zone(level), field=self._searched, ceiling=ceiling)

    def _searched(self, points: Any) -> Array:
        return radiation_with_and_without(
            points, self.releases, self.options, None, self.obstacles, one_of_many=True
        )[0]

    def _ceiling(self, points: Any) -> Array:
        return radiation_with_and_without(
            points, self.releases, self.options, None, self._unshaded, one_of_many=True
        )[0]

    def lattices(self, level: float, cells: int) -> list[Lattice]:
        """Boxes that together hold every point at or above the level."""
        # Where several fires reach the level together, one of them gives its share of it.
        share = (level - self.options.solar) / len(self.releases)
        night = dataclasses.replace(self.options, solar=0.0)
        boxes = [
            lattices.radiation_bounds(fire, Radiation([one], night, self._unshaded).values, share)
            for one in self.releases
            for fire in fires_of(one, night, self.obstacles)
        ]
        return [lattices.box(bounds, cells) for bounds in lattices.merge_overlapping(boxes)]


class Occurrence(Hazard):
    usual_levels = (0.1, 0.5, 0.9)

    def values(self, points: Any) -> Array:
        return probabilities.flame_occurrence(points, self.releases, self.obstacles)

    def seeds(self, release: Release, level: float, axis: FlameAxis | None = None) -> Seeds:
        shape, share = release.flame.contours, level / len(self.releases)
        stations = np.linspace(0, shape.contour_length(share), 129)
        free = along_flame(
            axis or release.flame.axis, stations, shape.contour_radius(stations, share)
        )
        least = shape.length / stations[-1]
        return free.with_spine(turned_flame(release, self.obstacles).spine(least))

    def zone(self, level: float) -> Zone:
        axis = self.releases[0].flame.axis
        turned = turned_flame(self.releases[0], self.obstacles).flows
        if len(self.releases) > 1 or turned or not isinstance(axis, CubicAxis):
            return super().zone(level)
        # Straightened, even the steepest flame is plump, and takes few cells.
        seeds = self.seeds(self.releases[0], level, CubicAxis(np.zeros(3), axis.chord))
        return Zone(lambda points: self.values(axis.bend(points)), level, [seeds], place=axis.bend)


def _along_gas(release: Release, obstacles: Any, thinnest: float) -> Seeds:
    turned = turned_gas(release, obstacles).spine(thinnest)
    return along_jet(release.jet, thinnest).with_spine(turned)


class Flammability(Hazard):
    usual_levels = (0.01, 0.1, 0.5)

    def values(self, points: Any) -> Array:
        return probabilities.flammability_factor(points, self.releases, self.obstacles)

    def seeds(self, release: Release, level: float) -> Seeds:
        # The factor is under 1e-9 past 0.4 of the lower limit.
        return _along_gas(release, self.obstacles, 0.4 * release.jet.limits[0])


class Concentration(Hazard):
    level_range = (1e-3, 1.0)

    def __init__(self, releases: Sequence[Release], obstacles: Any = None) -> None:
        super().__init__(releases, obstacles)
        lower = min(one.limits[0] for one in releases)
        self.usual_levels = (lower / 2, lower)

    def values(self, points: Any) -> Array:
        return probabilities.mean_concentration(points, self.releases, self.obstacles)

    def seeds(self, release: Release, level: float) -> Seeds:
        return _along_gas(
            release, self.obstacles, release.jet.in_own_basis(level / len(self.releases))
        )


# By the name of the array that each gives.
HAZARDS: dict[str, type[Hazard]] = {
    "incident_radiation": Radiation,
    "flame_occurrence_probability": Occurrence,
    "flammability_factor": Flammability,
    "mean_concentration": Concentration,
}
