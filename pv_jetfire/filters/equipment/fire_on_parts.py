"""The columns of the equipment table for one rank's parts: now, and through the whole fire."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from pv_jetfire.analysis.equipment.endurance import Heating
from pv_jetfire.analysis.equipment.exposure import Exposure
from pv_jetfire.analysis.equipment.heat_course import (
    HeatCourse,
    Moment,
    heat_course,
    shared_moments,
)
from pv_jetfire.analysis.equipment.hit_chance import hit_chance
from pv_jetfire.analysis.equipment.steel_columns import steel_columns
from pv_jetfire.errors import held_warnings, issue
from pv_jetfire.fields.probabilities import union
from pv_jetfire.fields.radiation.incident import radiation_with_and_without
from pv_jetfire.filters.equipment.parts import Parts
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.geometry.hole_sides import Hole
from pv_jetfire.geometry.mesh_topology import area_vectors
from pv_jetfire.geometry.normals import Facing, triangle_normals
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.io.tables.part_data import PartRow
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS, RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import progress
from pv_jetfire.runtime.cache import Cache, content_key

_LATER_RESOLUTION = 0.375  # of that at time 0
_in_the_open: Cache[Any] = Cache(8)


class Share(NamedTuple):
    """This rank's parts, among those that have some of the triangles."""

    numbers: Array  # (N,), among all the parts
    corners: Array  # (M, 3, 3), m
    owners: Array  # (M,), rising from 0 with no gap
    normals: Array  # (M, 3)
    two_sided: Array  # (M,)

    @classmethod
    def of(
        cls, parts: Parts, some: slice, releases: list[Release], communicator: Communicator
    ) -> Share:
        vertices, triangles, owners = parts.mesh(some)
        holes = [Hole(release.position, release.flame.direction) for release in releases]
        own = np.flatnonzero(owners % communicator.size == communicator.rank)
        normals, two_sided = (each[own] for each in triangle_normals(vertices, triangles, holes))
        numbers, owners = np.unique(owners[own], return_inverse=True)
        used = triangles[own]
        backwards = np.einsum("ij,ij->i", area_vectors(vertices, used), normals) < 0
        used[backwards] = used[backwards, ::-1]  # panels share samples by their winding
        return cls(numbers, vertices[used], owners, normals, two_sided)


@dataclasses.dataclass(frozen=True)
class FireOnParts:
    now: list[Release]  # the steady releases of the time asked
    releases: list[Release]  # with their volumes
    obstacles: Obstacles | None
    heating: Heating
    values: Mapping[str, Any]  # the filter's settings, but for those of the steel

    @cached_property
    def moments(self) -> list[Moment]:
        return shared_moments(self.releases)

    def columns(self, share: Share, rows: list[PartRow | None]) -> dict[str, Array]:
        values = self.values
        split = 0.5 if values["any_direction"] else 1.0
        with progress.stage(0, split):
            first, course = self._whole_fire(share)
            columns = dict(first if self.now == self.moments[0].burning else self._now(share))
        if values["any_direction"]:
            with progress.stage(split, 1):
                columns["any_direction_hit_probability"] = _hit_chances(
                    share, self.now, values["leak_directions"], self.obstacles
                )
        with progress.stage(1, 1):
            return columns | steel_columns(self.heating, course, rows, share.numbers)

    def _exposure(
        self, share: Share, releases: list[Release], some: Any = None, coarse: bool = False
    ) -> Exposure:
        """Of the whole share, or of the heat alone on `some` of its triangles."""
        values, obstacles = self.values, self.obstacles
        options = RadiationOptions(**{name: values[name] for name in RADIATION_PARAMETERS})

        def flux(points: Array, rows: Array | None) -> tuple[Array, Array]:
            rows = rows if rows is None or some is None else some[rows]
            facing = None if rows is None else Facing(share.normals[rows], share.two_sided[rows])
            return radiation_with_and_without(
                points, releases, options, facing, obstacles, one_of_many=True
            )

        thresholds = sorted(set(values["thresholds"])) if some is None else []
        load, resolution = values["impingement_flux"], values["resolution"]
        if coarse:
            resolution = max(_LATER_RESOLUTION * resolution, 1.0)
        return Exposure(releases, flux, load, thresholds, resolution, obstacles, some is None)

    def _now(self, share: Share) -> dict[str, Array]:
        exposure = self._exposure(share, self.now)
        if not all(release.is_spent for release in self.now):
            return exposure.of_parts(share.corners, share.owners)
        sides = share.corners[:, 1:] - share.corners[:, :1]
        areas = np.bincount(share.owners, row_norms(np.cross(sides[:, 0], sides[:, 1])) / 2)
        nothing = {name: np.nan if "hottest" in name else 0.0 for name in exposure.columns}
        return {name: np.full(len(areas), none) for name, none in nothing.items()} | {"area": areas}

    def _whole_fire(self, share: Share) -> tuple[dict[str, Array], HeatCourse]:
        """The columns of time 0, and the course. Both are kept, for Play and for new part data."""

        def sample() -> tuple[dict[str, Array], HeatCourse]:
            split = 1.0 if len(self.moments) == 1 else 0.4
            with progress.stage(0, split):
                exposure = self._exposure(share, self.moments[0].burning)
                first = exposure.of_parts(share.corners, share.owners)
            with progress.stage(split, 1):
                later = partial(self._exposure, share)
                return first, heat_course(
                    self.releases, self.moments, first, share.corners, share.owners, later
                )

        if len(self.moments) == 1:
            return sample()
        described = [one.to_dict() for one in self.releases]
        key = content_key(tuple(share), described, list(self.values.items()))
        cache = _in_the_open if self.obstacles is None else self.obstacles.derived
        if (kept := cache.find(key)) is None:
            with held_warnings() as notes:
                found = sample()
            kept = cache.keep(key, (found, notes))
        for note in kept[1]:
            issue(note)
        return kept[0]


def _hit_chances(share: Share, releases: list[Release], directions: int, obstacles: Any) -> Array:
    if not len(share.owners) or all(release.is_spent for release in releases):
        return np.zeros(len(share.numbers))
    chances = []
    for index, release in enumerate(releases):
        with progress.stage(index / len(releases), (index + 1) / len(releases)):
            chances.append(hit_chance(share.corners, share.owners, release, directions, obstacles))
    return union(chances)
