"""Yearly frequencies at N points, summed over scenarios, winds and leak directions."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError, warn
from pv_jetfire.fields.any_direction import BoxSearch
from pv_jetfire.fields.deflection.sweeps import left_and_added
from pv_jetfire.fields.deflection.turning import one_of_many_directions, turned_flame
from pv_jetfire.fields.probabilities import flame_occurrence
from pv_jetfire.fields.radiation.incident import incident_radiation
from pv_jetfire.geometry.points import ListedPoints, Points, as_points
from pv_jetfire.geometry.raycast.obstacles import as_obstacles
from pv_jetfire.parameters import Number, Numbers, check_fields, refuse_unknown
from pv_jetfire.physics import directions
from pv_jetfire.physics.directions import SectorFlame
from pv_jetfire.physics.harm import people
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.scenarios import MAX_SCENARIOS, Scenario, Wind
from pv_jetfire.physics.vectors import Array, fibonacci_sphere
from pv_jetfire.runtime import progress
from pv_jetfire.runtime.notices import Notices

MAX_FIRES = 50_000_000
MAX_LEVELS = 20
_HARMLESS = 1e-9  # a smaller probability of death or of flame counts as none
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

    def __post_init__(self) -> None:
        check_fields(self, RISK_PARAMETERS)
        if len(self.levels) > MAX_LEVELS:
            raise InputError(f"Levels holds {len(self.levels)} values, but may hold {MAX_LEVELS}.")


@dataclasses.dataclass(frozen=True, eq=False)
class Risk:
    """Yearly frequencies at N points, as `scenario_risk` gives them.

    Attributes
    ----------
    individual_risk : (N,) ndarray
        The frequency of death of one person there, times the occupancy, 1/year.
    impingement_frequency : (N,) ndarray
        The frequency of fires, each weighted by its flame occurrence there, 1/year.
    frequency_above : dict of float to (N,) ndarray
        For each level in kW/m2, the frequency of that flux or more, 1/year.
    max_incident_radiation : (N,) ndarray
        The greatest flux of any fire that can happen, however rare, kW/m2.
    worst_scenario : (N,) ndarray of int
        The index of the scenario that gives that flux; -1 where none gives any.
    table : dict
        Columns by name, with a row for each scenario: its fires a year, mass flow (kg/s), longest
        flame (m), greatest flux and individual risk at any of the points, and warnings.
    """

    individual_risk: Array
    impingement_frequency: Array
    frequency_above: dict[float, Array]
    max_incident_radiation: Array
    worst_scenario: Array
    table: dict[str, Any]

    def arrays(self) -> dict[str, Array]:
        """The point arrays, by name."""
        return {
            "individual_risk": self.individual_risk,
            "impingement_frequency": self.impingement_frequency,
            **{f"frequency_above_{level:.12g}": v for level, v in self.frequency_above.items()},
            "max_incident_radiation": self.max_incident_radiation,
            "worst_scenario": self.worst_scenario,
        }


class GatheredPoints(ListedPoints):
    """Several sets of points in one array. Shadows still know how coarsely they were stored."""

    def __init__(self, parts: Sequence[Points]) -> None:
        chunks = [part.chunk(0, len(part)) for part in parts]
        super().__init__(chunks[0] if len(chunks) == 1 else np.vstack([np.empty((0, 3)), *chunks]))
        self._rounding = np.max([np.zeros(3), *(part.rounding() for part in parts)], axis=0)

    def rounding(self) -> Array:
        return self._rounding


def _fires(
    scenario: Scenario, winds: Sequence[Wind] | None, count: int
) -> Iterator[tuple[Release, float]]:
    """Each way that it burns, with its frequency. Copies, so that no flame is kept."""
    own = Wind(scenario.release.wind_speed, scenario.release.wind_direction, 1.0)
    for wind in winds or [own]:
        frequency = scenario.fire_frequency * wind.probability
        weather = {"wind_speed": wind.speed, "wind_direction": wind.direction}
        if frequency and scenario.any_direction:
            for direction in fibonacci_sphere(count, wind.direction):
                yield directions.aimed(scenario.release, direction, **weather), frequency / count
        elif frequency and winds:
            yield scenario.release.replace(**weather), frequency
        elif frequency:
            yield scenario.release.detached(), frequency  # spares solving the discharge again


class _Sums:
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

    def add_scenario(
        self, index: int, scenario: Scenario, fires: Iterable[tuple[Release, float, Array]]
    ) -> tuple[float, float, float]:
        """Its longest flame, m, and its greatest flux and individual risk at any point."""
        length, greatest = math.nan, 0.0
        self.own_deaths.fill(0)
        for release, frequency, flux in fires:
            with progress.listening(None):
                occurrence = flame_occurrence(self.listed, release, self.obstacles)
            exposed = np.flatnonzero((flux >= self.least_flux) | (occurrence > _HARMLESS))
            heat, occurrence = flux.take(exposed), occurrence.take(exposed)
            self._add_levels(exposed, heat, frequency)
            self.own_deaths[exposed] += frequency * self._fatality(heat, occurrence)
            if scenario.any_direction:
                self._add_spread(
                    release, scenario.radiation, flux, frequency, exposed[occurrence > 0]
                )
            else:
                self.impingement[exposed] += frequency * occurrence
            length = max(release.flame.length, length)
            greatest = max(greatest, self._add_worst(flux, index))
        self.deaths += self.own_deaths
        return length, greatest, self.options.occupancy * self.own_deaths.max(initial=0)

    @cached_property
    def search(self) -> BoxSearch:
        return BoxSearch(self.points)

    def _add_levels(self, indices: Array, flux: Array, frequency: float) -> None:
        for level, total in self.above.items():
            total[indices[flux >= level]] += frequency

    def _fatality(self, flux: Array, occurrence: Array) -> Array:
        """A person inside the flame is counted as a fatality, if the heat has not killed them."""
        flux = np.maximum(flux, 1e-30)
        heat = people.fatality_at_flux(flux, self.options.exposure_time, self.options.probit)
        return heat + (1 - heat) * occurrence

    def _add_spread(
        self,
        release: Release,
        radiation: RadiationOptions,
        flux: Array,
        frequency: float,
        burning: Array,
    ) -> None:
        """For one of many directions: what lies between them is struck too. It raises `flux`.

        `burning` are the points that its own flame comes to.
        """
        spread = SectorFlame.among(release.flame, self.options.leak_directions)
        near = self.search.within(spread.bounds())
        turning = turned_flame(release, self.obstacles)
        near = np.union1d(near, burning) if turning.flows else near
        points = self.points.take(near, axis=0)
        occurrence = sector = spread.occurrence(points) * turning.above_ground(points)
        if turning.flows:
            sector = sector * (sector > directions.FAINTEST)
            occurrence, own, turned = left_and_added(
                turning, points, sector, self.listed.rounding()
            )
            self.impingement[near] += frequency * np.maximum(turned - own, 0)
        self.impingement[near] += frequency * occurrence
        fire, near = (
            release.fire(radiation),
            near[occurrence > np.maximum(directions.FAINTEST, sector / 2)],
        )
        immersion = fire.body.immersion(spread.swung(self.points.take(near, axis=0)))
        flux[near] = np.maximum(flux[near], immersion * (fire.inside_flux + radiation.solar))

    def _add_worst(self, flux: Array, index: int) -> float:
        worse = np.flatnonzero(flux > self.worst)
        self.worst[worse], self.worst_scenario[worse] = flux[worse], index
        if math.isnan(greatest := flux.max(initial=0)):
            self.broken |= np.isnan(flux)
            return np.fmax.reduce(flux, initial=0)
        return greatest


def _count_fires(scenarios: Sequence[Scenario], winds: Sequence[Wind] | None, count: int) -> int:
    if not 0 < len(scenarios) <= MAX_SCENARIOS:
        raise InputError(f"There are {len(scenarios)} scenarios, but must be 1 to {MAX_SCENARIOS}.")
    if not all(isinstance(scenario, Scenario) for scenario in scenarios):
        raise InputError("scenarios must be a list of Scenario, as read_scenarios gives.")
    if winds is not None:
        if not all(isinstance(wind, Wind) for wind in winds):
            raise InputError("winds must be a list of Wind, as read_wind_rose gives.")
        total = math.fsum(wind.probability for wind in winds)
        if abs(total - 1) > 1e-3:
            raise InputError(f"The winds' probabilities sum to {total:.4g}, but must sum to 1.")
        if any(scenario.release.wind_speed for scenario in scenarios):
            warn("The wind rose takes the place of the scenarios' own wind speed and direction.")
    fires = len(winds or [1]) * sum(count if one.any_direction else 1 for one in scenarios)
    if fires > MAX_FIRES:
        raise InputError(
            f"The scenarios, winds and leak directions make {fires:,} fires, but may make "
            f"{MAX_FIRES:,}."
        )
    return fires


def _derived_columns(scenarios: Sequence[Scenario]) -> dict[str, Array]:
    """Each is there only if some scenario calls for it."""
    columns = {}
    if any(isinstance(one.ignition_probability, str) for one in scenarios):
        columns["ignition_probability"] = [one.probability_of_ignition for one in scenarios]
    return {name: np.array(column) for name, column in columns.items()}


@documented(**RISK_PARAMETERS)
def scenario_risk(
    points: Any,
    scenarios: Sequence[Scenario],
    winds: Sequence[Wind] | None = None,
    obstacles: Any = None,
    **options: Any,
) -> Risk:
    """Yearly frequency of death, impingement and each flux level, summed over leaks and winds.

    Parameters
    ----------
    {points}
    scenarios : list of Scenario
        The leaks, as `read_scenarios` gives them. Their fires happen one at a time.
    winds : list of Wind, optional
        The wind rose, whose probabilities sum to 1. With none, each scenario keeps its own wind.
    {obstacles}
    **options
        Any of the other parameters below.

    Returns
    -------
    Risk
        The frequencies at each point, and a table of the scenarios.

    Other Parameters
    ----------------
    {declared}

    Notes
    -----
    Each scenario burns once for each wind and, if its direction is unknown, once for each leak
    direction. With f the frequency of such a fire, P its `flame_occurrence` and Pd the
    `fatality_probability` from its flux over the exposure time::

        f = frequency * ignition_probability * the wind's probability / directions
        individual_risk = occupancy * sum(f (Pd + (1 - Pd) P))

    So a person inside the flame is counted as a fatality. Only jet fires count: there is no flash
    fire, explosion, smoke or escalation.

    Examples
    --------
    One leak in 1,000 years, of which a tenth ignite, and a person who is there half the time,
    inside the flame:

    >>> import pv_jetfire as jf
    >>> fire = jf.Release(
    ...     fuel="methane", mass_flow=1, radiant_fraction=0.2, flame_model="given", flame_length=10
    ... )
    >>> flange = jf.Scenario("Flange", fire, frequency=1e-3, ignition_probability=0.1)
    >>> risk = jf.scenario_risk([(5, 0, 0)], [flange], occupancy=0.5)
    >>> risk.individual_risk.round(9).tolist()
    [5e-05]
    """
    refuse_unknown(options, RISK_PARAMETERS, "scenario_risk")
    chosen, obstacles = RiskOptions(**options), as_obstacles(obstacles)
    total, done = _count_fires(scenarios, winds, chosen.leak_directions), itertools.count()
    points = GatheredPoints([as_points(points)])
    sums, notices = _Sums(points, chosen, obstacles), Notices()

    def fires_of(scenario: Scenario) -> Iterator[tuple[Release, float, Array]]:
        settings = {"obstacles": obstacles, **vars(scenario.radiation)}
        for release, frequency in _fires(scenario, winds, chosen.leak_directions):
            start = next(done) / total
            with progress.stage(start, start + 1 / total):
                flux = incident_radiation(points, release, **settings)
            yield release, frequency, flux

    maxima, mass_flows, warned = np.empty((3, len(scenarios))), np.empty(len(scenarios)), []
    for index, scenario in enumerate(scenarios):
        try:
            sweep = one_of_many_directions if scenario.any_direction else contextlib.nullcontext
            with notices.of(scenario.name) as own, sweep():
                mass_flows[index] = scenario.release.discharge.mass_flow
                maxima[:, index] = sums.add_scenario(index, scenario, fires_of(scenario))
        except InputError as error:
            raise InputError(f"Scenario {scenario.name!r}: {error}") from None
        warned.append(" ".join(own))
    notices.warn()
    sums.deaths *= chosen.occupancy
    for array in (sums.deaths, sums.impingement, sums.worst, *sums.above.values()):
        array[sums.broken] = np.nan
    table = {
        "scenario": np.arange(len(scenarios), dtype=np.int32),
        "name": [scenario.name for scenario in scenarios],
        "fire_frequency": np.array([scenario.fire_frequency for scenario in scenarios]),
        "mass_flow": mass_flows,
        **_derived_columns(scenarios),
        "max_flame_length": maxima[0],
        "max_incident_radiation": maxima[1],
        "max_individual_risk": maxima[2],
        "warnings": warned,
    }
    return Risk(sums.deaths, sums.impingement, sums.above, sums.worst, sums.worst_scenario, table)
