"""Yearly frequencies at N points, summed over scenarios, winds and leak directions."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import math
from collections.abc import Generator, Iterator, Sequence
from typing import Any

import numpy as np

from pv_jetfire.analysis.fire_course import FireCourse
from pv_jetfire.analysis.risk_sums import RISK_PARAMETERS, RiskOptions, RiskSums
from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError, held_warnings, warn
from pv_jetfire.fields.deflection.turning import one_of_many_directions
from pv_jetfire.geometry.points import ListedPoints, Points, as_points
from pv_jetfire.geometry.raycast.obstacles import as_obstacles
from pv_jetfire.parameters import refuse_unknown
from pv_jetfire.physics import directions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.scenarios import MAX_SCENARIOS, Scenario, Wind
from pv_jetfire.physics.vectors import Array, fibonacci_sphere
from pv_jetfire.runtime import progress
from pv_jetfire.runtime.notices import Notices

MAX_FIRES = 50_000_000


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
        flame (m), greatest flux and individual risk at any of the points, and warnings. If any
        scenario names an ignition table it has `ignition_probability`, and if any has a volume it
        has the fire's `duration`, s, which is infinite for a steady one.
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
    scenario: Scenario, release: Release, winds: Sequence[Wind] | None, count: int
) -> Iterator[tuple[Release, float]]:
    """Each way that one moment of it burns, with its frequency. Copies, so no flame is kept."""
    own = Wind(release.wind_speed, release.wind_direction, 1.0)
    for wind in winds or [own]:
        frequency = scenario.fire_frequency * wind.probability
        weather = {"wind_speed": wind.speed, "wind_direction": wind.direction}
        if frequency and scenario.any_direction:
            for direction in fibonacci_sphere(count, wind.direction):
                yield directions.aimed(release, direction, **weather), frequency / count
        elif frequency and winds:
            yield release.replace(**weather), frequency
        elif frequency:
            yield release.detached(), frequency  # spares solving the discharge again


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
    if any(one.release.blowdown for one in scenarios):
        histories = [one.release.blowdown for one in scenarios]
        columns["duration"] = [one.duration if one else math.inf for one in histories]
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

    A release with a volume is followed through time. Pd is then from `thermal_dose_at`, and P is
    the greatest during the exposure. A level or a flame counts if it comes to a point at any time,
    and lasts there for the minimum duration in all.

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
    sums, notices = RiskSums(points, chosen, obstacles), Notices()

    def fires_of(
        scenario: Scenario, course: FireCourse
    ) -> Generator[tuple[list[Release], float], None, None]:
        first, *later = (
            _fires(scenario, release, winds, chosen.leak_directions)
            for burning in course.burning
            for release in burning
        )
        for release, frequency in first:
            with held_warnings():
                releases = [release, *(next(moment)[0] for moment in later)]
            start = next(done) / total
            with progress.stage(start, start + 1 / total):
                yield releases, frequency

    maxima, mass_flows, warned = np.empty((3, len(scenarios))), np.empty(len(scenarios)), []
    for index, scenario in enumerate(scenarios):
        try:
            sweep = one_of_many_directions if scenario.any_direction else contextlib.nullcontext
            with notices.of(scenario.name) as own, sweep():
                mass_flows[index] = scenario.release.discharge.mass_flow
                course = sums.course_of(scenario)
                with contextlib.closing(fires_of(scenario, course)) as fires:  # ends its stage
                    maxima[:, index] = sums.add_scenario(index, scenario, course, fires)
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
