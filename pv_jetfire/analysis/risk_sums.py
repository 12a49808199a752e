"""What one fire adds to the yearly frequencies at N points, and the options that decide it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.analysis.fire_course import FINE, FireCourse, moments_of, runs_down
from pv_jetfire.errors import InputError
from pv_jetfire.fields.any_direction import BoxSearch
from pv_jetfire.fields.deflection.sweeps import left_and_added
from pv_jetfire.fields.deflection.turning import turned_flame
from pv_jetfire.fields.probabilities import flame_occurrence
from pv_jetfire.fields.radiation.incident import incident_radiation
from pv_jetfire.geometry.points import ListedPoints
from pv_jetfire.parameters import Number, Numbers, check_fields
from pv_jetfire.physics import directions
from pv_jetfire.physics.directions import SectorFlame
from pv_jetfire.physics.harm import people
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.scenarios import Scenario
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress

MAX_LEVELS = 20
_HARMLESS = 1e-9  # a smaller probability of death or of flame counts as none
# The most that a flow falls between moments, in the exposure time and after it. A sum over many
# directions evens out what a flame's edge does between them.
_RATIOS, _SWEPT_RATIOS = (FINE, 1.4), (1.4, 2.5)
# fmt: off
_PARAMETERS = (
    Numbers(
        "levels", (4.73, 12.5, 37.5), "The fluxes whose yearly frequencies are wanted.", "kW/m2",
        "Risk", minimum=1e-3, maximum=1e3, slip=(1e3, 1e6, "Is it in W/m2?")),
    dataclasses.replace(directions.LEAK_DIRECTIONS, default=100, group="Risk", advanced=False),
    people.EXPOSURE_TIME,
    people.PROBIT,
    Number(
        "occupancy", 1.0, "The share of the year that the person is there.", group="People",
        minimum=0.0, maximum=1.0, slip=(1.0, 100.0, "Is it in percent?")),
    Number(
        "minimum_duration", 0.0, "How long a flux or a flame must last at a point to count in its "
        "frequencies. Harm to people does not depend on it.", "s", "Risk",
        minimum=0.0, maximum=86400.0),
)
# fmt: on
RISK_PARAMETERS = {parameter.name: parameter for parameter in _PARAMETERS}


@dataclasses.dataclass(frozen=True)
class RiskOptions:
    levels: Sequence[float] = RISK_PARAMETERS["levels"].default
    leak_directions: int = RISK_PARAMETERS["leak_directions"].default
    exposure_time: float = people.EXPOSURE_TIME.default
    probit: str = people.PROBIT.default
    occupancy: float = RISK_PARAMETERS["occupancy"].default
    minimum_duration: float = RISK_PARAMETERS["minimum_duration"].default

    def __post_init__(self) -> None:
        check_fields(self, RISK_PARAMETERS)
        if len(self.levels) > MAX_LEVELS:
            raise InputError(f"Levels holds {len(self.levels)} values, but may hold {MAX_LEVELS}.")


class RiskSums:
    """What has been added so far; `own_deaths` are those of the scenario in hand."""

    def __init__(self, listed: ListedPoints, options: RiskOptions, obstacles: Any) -> None:
        points = listed.coordinates
        self.listed, self.points, self.options, self.obstacles = listed, points, options, obstacles
        self.deaths, self.own_deaths, self.impingement, self.worst = np.zeros((4, len(points)))
        self.above = {level: np.zeros(len(points)) for level in sorted(options.levels)}
        self.worst_scenario = np.full(len(points), -1, dtype=np.int32)
        self.broken = ~np.isfinite(points).all(axis=1)
        harmless = people.lethal_flux(_HARMLESS, options.exposure_time, options.probit)
        self.least_flux = min([harmless, *self.above])  # kW/m2; less adds to no sum

    def course_of(self, scenario: Scenario) -> FireCourse:
        """Its moments are close while a person is there, and one is at the minimum duration."""
        releases = [scenario.release]
        if not runs_down(releases):
            return FireCourse(releases, np.zeros(1))
        close, wide = _SWEPT_RATIOS if scenario.any_direction else _RATIOS
        early, late = (
            moments_of(releases, close, self.options.exposure_time),
            moments_of(releases, wide),
        )
        least = min(self.options.minimum_duration, late[-1])
        return FireCourse(releases, np.unique([*early, least, *late[late > early[-1]]]))

    def add_scenario(
        self,
        index: int,
        scenario: Scenario,
        course: FireCourse,
        fires: Iterable[tuple[Sequence[Release], float]],
    ) -> tuple[float, float, float]:
        """Its longest flame, m, and its greatest flux and individual risk at any point.

        Each fire is its releases at the moments of the course that burn, and its frequency.
        """
        length, greatest = math.nan, 0.0
        self.own_deaths.fill(0)
        for releases, frequency in fires:
            if scenario.release.blowdown is None:
                flux = self._add_steady(scenario, releases[0], frequency)
            else:
                flux = self._add_course(scenario, course, releases, frequency)
            length = max(releases[0].flame.length, length)
            greatest = max(greatest, self._add_worst(flux, index))
        self.deaths += self.own_deaths
        return length, greatest, self.options.occupancy * self.own_deaths.max(initial=0)

    @cached_property
    def search(self) -> BoxSearch:
        return BoxSearch(self.points)

    def _fields(self, scenario: Scenario, release: Release) -> tuple[Array, Array]:
        """The flux, kW/m2, and the flame occurrence."""
        settings = vars(scenario.radiation)
        flux = incident_radiation(self.listed, release, obstacles=self.obstacles, **settings)
        with progress.listening(None):
            return flux, flame_occurrence(self.listed, release, self.obstacles)

    def _add_steady(self, scenario: Scenario, release: Release, frequency: float) -> Array:
        """Gives the greatest flux at each point."""
        flux, occurrence = self._fields(scenario, release)
        exposed = np.flatnonzero((flux >= self.least_flux) | (occurrence > _HARMLESS))
        heat, occurrence = flux.take(exposed), occurrence.take(exposed)
        for level, total in self.above.items():
            total[exposed[heat >= level]] += frequency
        self.own_deaths[exposed] += frequency * self._fatality(heat, occurrence)
        near, struck = self._struck(scenario, release, flux, exposed, occurrence)
        self.impingement[near] += frequency * struck
        return flux

    def _add_course(
        self,
        scenario: Scenario,
        course: FireCourse,
        releases: Sequence[Release],
        frequency: float,
    ) -> Array:
        """The same for a leak that runs down."""
        dose, contact, greatest, rate = np.zeros((4, len(self.points)))
        lasting, strikes = {level: np.zeros(len(self.points)) for level in self.above}, []
        for index, span in enumerate(course.spans(self.options.exposure_time)):
            before = rate
            if index < len(releases):
                with course.stage(index):
                    flux, occurrence = self._fields(scenario, releases[index])
                    rate, near = people.dose_rate(flux), np.flatnonzero(occurrence > _HARMLESS)
                    strikes.append(
                        self._struck(scenario, releases[index], flux, near, occurrence[near])
                    )
                np.maximum(greatest, flux, out=greatest)
                np.maximum(contact, occurrence * (span > 0), out=contact)
            else:
                rate = np.full(len(dose), people.dose_rate(scenario.radiation.solar))
            dose += span * rate
            self._add_time_above(lasting, course, index, before, rate)
        for level, total in self.above.items():
            total[lasting[level] > self.options.minimum_duration] += frequency
        mean = (dose / self.options.exposure_time) ** 0.75  # the steady flux of the same dose
        exposed = np.flatnonzero((mean >= self.least_flux) | (contact > _HARMLESS))
        self.own_deaths[exposed] += frequency * self._fatality(mean[exposed], contact[exposed])
        self._add_strikes(course, strikes, frequency)
        return greatest

    @staticmethod
    def _add_time_above(
        lasting: dict[float, Array], course: FireCourse, index: int, before: Array, rate: Array
    ) -> None:
        """Add to each level's time, s, from the dose rates of a moment and of the one before."""
        either = np.maximum(before, rate)
        for level, time in lasting.items() if index else ():
            hot = np.flatnonzero(either >= (least := people.dose_rate(level)))
            time[hot] += course.time_above(index - 1, before[hot], rate[hot], least)
            if index == len(course.times) - 1:  # sunshine alone may pass a level
                time[rate >= least] = math.inf

    def _add_strikes(
        self, course: FireCourse, strikes: list[tuple[Array, Array]], frequency: float
    ) -> None:
        """A fire counts once, by the greatest flame occurrence that lasts long enough."""
        near = np.unique(np.concatenate([indices for indices, _ in strikes]))
        struck = np.zeros((len(course.times), len(near)))
        for row, (indices, occurrence) in zip(struck, strikes):
            row[np.searchsorted(near, indices)] = occurrence
        least = self.options.minimum_duration
        lasting = course.held(struck, least) if least else struck.max(axis=0)
        self.impingement[near] += frequency * lasting

    def _fatality(self, flux: Array, occurrence: Array) -> Array:
        """A person inside the flame is counted as a fatality, if the heat has not killed them."""
        flux = np.maximum(flux, 1e-30)
        heat = people.fatality_at_flux(flux, self.options.exposure_time, self.options.probit)
        return heat + (1 - heat) * occurrence

    def _struck(
        self, scenario: Scenario, release: Release, flux: Array, near: Array, occurrence: Array
    ) -> tuple[Array, Array]:
        """The points that a flame counts as striking, and how much, from its `occurrence` `near`.

        For one of many directions, what lies between them is struck too, which raises `flux`.
        """
        if not scenario.any_direction:
            return near, occurrence
        burning = near[occurrence > 0]
        spread = SectorFlame.among(release.flame, self.options.leak_directions)
        near = self.search.within(spread.bounds())
        turning = turned_flame(release, self.obstacles)
        near = np.union1d(near, burning) if turning.flows else near
        points = self.points.take(near, axis=0)
        struck = occurrence = sector = spread.occurrence(points) * turning.above_ground(points)
        if turning.flows:
            sector = sector * (sector > directions.FAINTEST)
            occurrence, own, turned = left_and_added(
                turning, points, sector, self.listed.rounding()
            )
            struck = occurrence + np.maximum(turned - own, 0)
        fire = release.fire(scenario.radiation)
        inside = near[occurrence > np.maximum(directions.FAINTEST, sector / 2)]
        immersion = fire.body.immersion(spread.swung(self.points.take(inside, axis=0)))
        hottest = fire.inside_flux + scenario.radiation.solar
        flux[inside] = np.maximum(flux[inside], immersion * hottest)
        return near, struck

    def _add_worst(self, flux: Array, index: int) -> float:
        worse = np.flatnonzero(flux > self.worst)
        self.worst[worse], self.worst_scenario[worse] = flux[worse], index
        if math.isnan(greatest := flux.max(initial=0)):
            self.broken |= np.isnan(flux)
            return np.fmax.reduce(flux, initial=0)
        return greatest
