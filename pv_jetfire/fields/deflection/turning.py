"""A release among its surroundings: worked out once, and asked for its flame or gas at points."""

from __future__ import annotations

import contextlib
import contextvars
import dataclasses
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from pv_jetfire.errors import held_warnings, warn
from pv_jetfire.fields.deflection import cautions, free_flow
from pv_jetfire.fields.deflection.fan import WIDEST, Fan
from pv_jetfire.fields.deflection.free_flow import FreeFlow
from pv_jetfire.fields.deflection.surroundings import Surroundings
from pv_jetfire.fields.deflection.turned_flow import Matters, Turned, TurnedFlow
from pv_jetfire.geometry.hole_places import HolePlaces
from pv_jetfire.geometry.hole_sides import STANDOFF
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress
from pv_jetfire.runtime.cache import Cache
from pv_jetfire.runtime.cached_models import Solved

STREAMLINES, FEW_STREAMLINES = 1280, 192
_NO_GAS = 1e-9  # mole fraction
_NO_CHANCE = 1e-7
_LEAN = 0.3  # of the lower limit
_count = contextvars.ContextVar("streamlines", default=STREAMLINES)
_on_bare_ground: Cache[Solved[Turning]] = Cache(16)


@contextlib.contextmanager
def one_of_many_directions() -> Iterator[None]:
    """Fewer streamlines, since the mean over the directions smooths what they leave rough."""
    token = _count.set(FEW_STREAMLINES)
    try:
        yield
    finally:
        _count.reset(token)


@dataclasses.dataclass(frozen=True, eq=False)
class Side:
    """One place that the hole may have."""

    step: Array  # from the hole as it was given, m
    obstacles: Obstacles | None  # without a solid that the hole is in
    flow: TurnedFlow | None  # None if it stays free


@dataclasses.dataclass(frozen=True, eq=False)
class Turning:
    """A release's flame, or its gas. Each point is served by the side of the hole that it is on."""

    release: Release
    sides: list[Side]
    places: HolePlaces | None = None
    derived: Cache[Any] = dataclasses.field(default_factory=lambda: Cache(4))  # its radiators

    @cached_property
    def flows(self) -> list[TurnedFlow]:
        return [side.flow for side in self.sides if side.flow is not None]

    @property
    def turned_share(self) -> float:
        """Of a flame's fuel, that is turned before the mean tip."""
        tip = np.array([self.release.flame.axis.length])
        return max((1 - float(flow.fan.unturned(tip)[0]) for flow in self.flows), default=0.0)

    def serving(self, points: Array, rounding: Array) -> Array:
        """The index of the side for each of (N, 3) points, m."""
        if self.places is None or len(self.sides) == 1:
            return np.zeros(len(points), dtype=int)
        return self.places.serving(points, rounding)

    def above_ground(self, points: Array) -> Array:
        ground = self.release.ground_level
        if (
            ground is None
            or not self.release.deflection
            or self.release.position[2] < ground - STANDOFF
        ):
            return np.ones(len(points), dtype=bool)
        return points[:, 2] >= ground - STANDOFF

    def at(self, points: Array, wanted: Array, rounding: Array, matters: Matters | None) -> Turned:
        """As `TurnedFlow.at`."""
        columns = np.zeros((4, len(points)))
        columns[0], serving = 1.0, self.serving(points, rounding)
        for index, side in enumerate(self.sides):
            if side.flow is not None and len(rows := np.flatnonzero(serving == index)):
                own = None if matters is None else partial(_among, matters, rows)
                columns[:, rows] = side.flow.at(points[rows], wanted[rows], rounding, own)
        return Turned(*columns)

    def flame_at(self, points: Array, wanted: Array, rounding: Array) -> Turned:
        """As `at`, but for what is too lean to be flame."""
        faintest = self.flows[0].fan.flow.faintest
        return self.at(
            points, wanted, rounding, lambda rows, rich, _: wanted[rows] | (rich >= faintest)
        )

    def occurrence(self, points: Array, free: Array, rounding: Array) -> Array:
        """The flame's, from the `free` flame's at the same (N, 3) points, m."""
        return self.with_turned(points, free, self.flame_at(points, free > 0, rounding))

    def with_turned(self, points: Array, free: Array, turned: Turned) -> Array:
        """As `occurrence`, from what `at` gave."""
        rows, turned = _changed(turned, free)
        flame, result = self.release.flame, free.astype(float)
        richness = turned.with_free(flame.richness(points[rows]), self.flows[0].fan.flow.faintest)
        result[rows] = flame.contours.probability_of(1 / np.maximum(richness, 1e-30))
        return result

    def flammability(
        self, points: Array, free: tuple[Array, Array], rounding: Array, with_mean: bool
    ) -> tuple[Array, Array]:
        """The mean mole fraction and the flammability factor, from the `free` jet's.

        Unless `with_mean`, both are 0 where the factor could not pass 1e-7.
        """
        jet = self.release.jet

        def may_ignite(rows: Array, turned: Array, peak: Array) -> Array:
            own, centre = jet.profile(points[rows] - jet.hole)
            mean = np.minimum(np.hypot(own, turned), 1.0)
            fraction, factor = jet.flammability(mean, np.clip(np.maximum(centre, peak), mean, 1.0))
            return (factor > _NO_CHANCE) | (fraction > jet.limits[0])

        means, factors = (values * (free[0] > _NO_GAS).astype(float) for values in free)
        turned = self.at(points, means > 0, rounding, None if with_mean else may_ignite)
        rows, turned = _changed(turned, means)
        own, centre = jet.profile(points[rows] - jet.hole)
        own = own * (means[rows] > 0)
        mean = np.minimum(turned.with_free(own, 0.0), 1.0)
        kept = own * own * turned.share
        centre += (turned.peak - centre) * turned.squared / (kept + turned.squared + 1e-300)
        means[rows], factors[rows] = jet.flammability(mean, np.clip(centre, mean, 1.0))
        return means, factors

    def near_rich_gas(self, points: Array, free_factor: Array) -> Array:
        """Elsewhere the flammability factor is below 1e-7, and is not worth working out."""
        near = free_factor > _NO_CHANCE
        for flow in self.flows:
            near |= flow.may_reach(points, _LEAN * self.release.jet.limits[0])
        return near

    def spine(self, least: float) -> Array:
        """(N, 4): places in the turned flow that are this rich, and its radius there, m."""
        spines = [np.empty((0, 4))]
        for flow in self.flows:
            rich = flow.peaks >= least
            places = flow.puffs.anchors[rich] + flow.surroundings.hole
            spines.append(np.column_stack([places, 2 * flow.puffs.deviations[rich]]))
        return np.concatenate(spines)


def _among(matters: Matters, rows: Array, some: Array, richness: Array, peaks: Array) -> Array:
    return matters(rows[some], richness, peaks)


def _changed(turned: Turned, free: Array) -> tuple[Array, Turned]:
    rows = np.flatnonzero((turned.share < 1) & (free > 0) | (turned.squared > 0))
    return rows, Turned(*(column[rows] for column in turned))


def turned_flame(release: Release, obstacles: Obstacles | None) -> Turning:
    return _turning(release, obstacles, "flame", free_flow.of_flame)


def turned_gas(release: Release, obstacles: Obstacles | None) -> Turning:
    return _turning(release, obstacles, "gas", free_flow.of_jet)


def _turning(
    release: Release, obstacles: Obstacles | None, kind: str, free: Callable[..., FreeFlow]
) -> Turning:
    if obstacles is None and release.ground_level is None:
        return Turning(release, [Side(np.zeros(3), None, None)])

    def solve() -> Turning:
        with progress.listening(None):
            return _solved(release, obstacles, kind, free(release, obstacles))

    cache = _on_bare_ground if obstacles is None else obstacles.derived
    solved = cache.get((kind, key_of(release), _count.get()), lambda: Solved.of(solve))
    # The release that it was made for would give its warnings under that earlier call's name.
    return dataclasses.replace(release.told(solved), release=release)


def key_of(release: Release) -> tuple[Release, float | None]:
    """A guessed hole equals the same hole typed, but has a warning of its own."""
    return release, release.to_dict()["hole_diameter"]


def _solved(release: Release, obstacles: Obstacles | None, kind: str, flow: FreeFlow) -> Turning:
    hole, ground = np.array(release.position, dtype=float), release.ground_level
    if ground is not None and hole[2] < ground - STANDOFF / 2:
        warn(
            f"The hole is at z = {hole[2]:g} m, below the ground_level of {ground:g} m, so the "
            "ground is left out, and flame and gas pass through it."
        )
        ground = None
    places = None if obstacles is None else HolePlaces(hole, release.aim, obstacles)
    steps = [np.zeros(3)] if places is None else places.steps
    sides = []
    for index, step in enumerate(steps):
        if ground is not None and hole[2] + step[2] < ground + STANDOFF / 2:
            step = np.array([*step[:2], ground + STANDOFF - hole[2]])
        # Only the likeliest side warns: the other may be the inside of the leaking vessel.
        with held_warnings() if index else contextlib.nullcontext():
            surroundings, own = Surroundings(hole + step, obstacles, ground), obstacles
            while own is not None:  # a pipe may lie in its lagging
                if not (solids := surroundings.solids_around_the_hole()):
                    break
                for solid in solids:
                    cautions.warn_of_solid(surroundings, solid)
                own = own.without_parts_of(solids)
                surroundings = Surroundings(hole + step, own, ground)
            sides.append(Side(step, own, _turned(release, kind, flow, surroundings)))
    return Turning(release, sides, places)


def _turned(
    release: Release, kind: str, flow: FreeFlow, surroundings: Surroundings
) -> TurnedFlow | None:
    count = np.count_nonzero(flow.richness >= flow.faintest) + 1
    radii = WIDEST * flow.path.half_widths + np.gradient(flow.ages)
    if not surroundings.may_reach(flow.path.offsets[:count], radii[:count]).any():
        return None
    # Gas goes on for many more strikes than flame, and each makes its sample rougher.
    fan = Fan(flow, surroundings, _count.get() * (2 if kind == "gas" else 1))
    forsaken = fan.pieces(before=False)[2]
    if not (flow.richness_at(forsaken) >= flow.faintest).any() and not fan.hidden.any():
        return None
    if not release.deflection:
        cautions.warn_of_free_passage(release, kind, fan, surroundings)
        return None
    turned = TurnedFlow(fan, surroundings)
    cautions.warn_if_shut_in(release, kind, turned)
    if kind == "gas":
        cautions.warn_if_slumping(release, turned)
    return turned
