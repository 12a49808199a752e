"""What every chapter of a study shares."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.geometry.hole_sides import STANDOFF
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.study.config.document import Section
from pv_jetfire.study.config.plant import Plant
from pv_jetfire.study.config.receivers import Receiver
from pv_jetfire.study.report.pictures.elevation import Elevation
from pv_jetfire.study.report.pictures.plan import Plan
from pv_jetfire.study.report.pictures.stage import Marks, Stage

_CONTEXT = 0.35  # of a hazard's own size: how far around it the plant is shown


@dataclasses.dataclass(frozen=True)
class Setting:
    frame: ModelFrame
    plant: Plant
    radiation: RadiationOptions
    surfaces: Section
    people: Section
    ground_level: float  # m
    receivers: list[Receiver]
    open_below: bool = False  # this chapter's fire or gas goes below the ground level

    @property
    def height(self) -> float:
        """Of the plan, in the world, m."""
        return self.ground_level + self.people["height"]

    @cached_property
    def ground(self) -> float | None:
        """The level of the endless ground that turns flames and jets, m, if there is one."""
        solid = not self.open_below and self.plant.stands_on(self.ground_level)
        return self.ground_level if solid else None

    def down_to(self, heights: Iterable[float | None]) -> Setting:
        """For a chapter with results at these heights, m, which a ground must not hide."""
        below = (one is not None and one < self.ground_level - STANDOFF for one in heights)
        return dataclasses.replace(self, open_below=True) if any(below) else self

    def under(self, releases: Iterable[Release]) -> Setting:
        """A hole below the ground level leaves the ground out, as does a lower one of its own."""
        return self.down_to(z for one in releases for z in (one.position[2], one.ground_level))

    @property
    def shade_in_words(self) -> str:
        return "with shadows" if self.plant.casts_shadows else "in open air"

    @property
    def plan_place(self) -> str:
        return f"{self.people['height']:g} m above the ground level, {self.shade_in_words}"

    @property
    def harm(self) -> dict[str, Any]:
        return self.people.pick(("exposure_time", "probit"))

    @property
    def shaded_radiation(self) -> dict[str, Any]:
        """Keywords for a filter that radiates and has an Obstacles port."""
        return {**dataclasses.asdict(self.radiation), **self.plant.shading}

    def around(self, points: Array, context: float = _CONTEXT) -> Array:
        """(2, 3): a box that holds these world points, and the plant near them."""
        low, high = points.min(axis=0), points.max(axis=0)
        size = (high - low).max()
        near = np.clip(self.plant.bounds(), low - context * size, high + context * size)
        both = np.concatenate([points, near])
        return np.array([both.min(axis=0), both.max(axis=0)]) + 0.03 * size * np.c_[[-1, 1]]

    def plan(self, points: Array, resolution: int | None = None) -> Plan:
        return Plan.over(self.around(points), self.height, resolution or self.people["resolution"])

    def elevation(self, through: Array, along: Array, points: Array) -> Elevation:
        """Through a world point, along a level unit vector, and wide enough for these points."""
        foot = np.array([*through[:2], self.ground_level])
        resolution = max(2 * self.people["resolution"] // 3, 20)  # it spans less than the plan
        return Elevation.through(foot, along, points, self.ground is not None, resolution)

    def stage(self, points: Array, context: float = _CONTEXT) -> Stage:
        return Stage.under(self.around(points, context), self.ground_level, self.ground is not None)

    def marks(self, **others: Any) -> Marks:
        return Marks(receivers=[(one.name, one.position) for one in self.receivers], **others)
