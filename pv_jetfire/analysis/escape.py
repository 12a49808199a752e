"""The thermal dose of a person who leaves along a route."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.analysis.dose import flux_of
from pv_jetfire.analysis.fire_course import FireCourse, runs_down
from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError, each_warning_once, warn
from pv_jetfire.fields.evaluation import as_releases
from pv_jetfire.fields.probabilities import flame_occurrence
from pv_jetfire.geometry.points import as_points
from pv_jetfire.geometry.raycast.obstacles import as_obstacles
from pv_jetfire.parameters import Number
from pv_jetfire.physics.harm import people
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import UP, Array, row_norms
from pv_jetfire.runtime import progress

# fmt: off
WALKING_SPEED = Number(
    "walking_speed", 2.5, "The person's speed along the route, on stairs too.", "m/s", "People",
    minimum=0.01, maximum=15.0)
DELAY = Number(
    "delay", 5.0, "How long the person stands at the start before moving.", "s", "People",
    minimum=0.0, maximum=86400.0)
RECEIVER_HEIGHT = Number(
    "receiver_height", 1.5, "How far above the route the person takes the heat.", "m", "People",
    minimum=0.0, maximum=5.0)
# fmt: on
ESCAPE_PARAMETERS = (WALKING_SPEED, DELAY, RECEIVER_HEIGHT, people.PROBIT)
MAX_SAMPLES = 2_000_000
_LONGEST_STEP = 0.1  # m
_STEPS_A_FLAME = 50
_BODY = np.array([0.0, 0.3, 0.6, 0.9])  # shares of the way down to the floor
_IN_FLAME = 0.1  # flame occurrence


@dataclasses.dataclass(frozen=True, eq=False)
class Escape:
    """What a person receives along an escape route, as `escape_dose` gives it.

    The arrays have a value for each of N steps, which are at most 0.1 m long. If the leak runs
    down, the wait at the start has steps too.

    Attributes
    ----------
    points : (N, 3) ndarray
        Where the heat is taken, m.
    distance : (N,) ndarray
        Along the route, m.
    time : (N,) ndarray
        Since ignition, s.
    incident_radiation : (N,) ndarray
        The flux there, kW/m2.
    flame_occurrence_probability : (N,) ndarray
        The share of time that there is flame there, or lower down on the person.
    thermal_dose : (N,) ndarray
        The dose gathered so far, (kW/m2)^(4/3) s.
    fatality_probability : (N,) ndarray
        The probability of death from that dose, or from having been in the flame.
    """

    points: Array
    distance: Array
    time: Array
    incident_radiation: Array
    flame_occurrence_probability: Array
    thermal_dose: Array
    fatality_probability: Array

    def summary(self) -> dict[str, float]:
        """The route's length, time, dose, probability of death and peaks, in the same units."""
        return {
            "length": float(self.distance[-1]),
            "time": float(self.time[-1]),
            "thermal_dose": float(self.thermal_dose[-1]),
            "fatality_probability": float(self.fatality_probability[-1]),
            "max_incident_radiation": float(self.incident_radiation.max()),
            "final_incident_radiation": float(self.incident_radiation[-1]),
            "max_flame_occurrence_probability": float(self.flame_occurrence_probability.max()),
        }


def _walk(route: Any, step: float) -> tuple[Array, Array]:
    """Points at most `step` apart that keep every corner, and their distance along it, m."""
    listed = as_points(route)
    corners = listed.chunk(0, len(listed))
    if not np.isfinite(corners).all():
        raise InputError("The route has a corner whose coordinates are not numbers.")
    along = np.concatenate([[0.0], np.cumsum(row_norms(np.diff(corners, axis=0)))])
    if not along[-1]:
        raise InputError("The route has no length; it needs two or more different points.")
    if along[-1] > step * MAX_SAMPLES:
        raise InputError(
            f"The route is {along[-1]:.4g} m long, but may be {step * MAX_SAMPLES:.4g} m for this "
            "flame. Is its length unit right?"
        )
    distance = np.union1d(along, np.linspace(0, along[-1], int(along[-1] / step) + 2))
    return np.stack([np.interp(distance, along, axis) for axis in corners.T], axis=1), distance


def _with_steps(course: FireCourse, time: Array, *along: Array) -> list[Array]:
    """The walk's times, s, and columns, with the wait and enough times for a short fire."""
    finer = np.union1d(time, course.steps)
    return [finer, *(np.interp(finer, time, column) for column in along)]


def _exposure(
    course: FireCourse, points: Array, time: Array, height: float, obstacles: Any, **radiation: Any
) -> tuple[Array, Array]:
    """The dose rate and the flame occurrence at each point, at its own time."""
    rate, occurrence = np.zeros((2, len(points)))
    for index, burning in enumerate(course.burning):
        share = course.share(index, time)
        near, share = np.flatnonzero(share), share[share > 0]
        with course.stage(index):
            flux = flux_of(points[near], burning, obstacles=obstacles, **radiation)
            rate[near] += share * people.dose_rate(flux)
            if burning:
                occurrence[near] += share * _on_the_body(points[near], height, burning, obstacles)
    return rate, occurrence


def _on_the_body(points: Array, height: float, burning: list[Release], obstacles: Any) -> Array:
    """A flame that spreads on the floor may be lower than the height that takes the heat."""
    body = points - np.multiply.outer(_BODY * height, UP)[:, None]
    with progress.listening(None):
        occurrence = flame_occurrence(body.reshape(-1, 3), burning, obstacles)
    return occurrence.reshape(len(_BODY), -1).max(axis=0)


@documented(*ESCAPE_PARAMETERS)
@each_warning_once()
def escape_dose(
    route: Any,
    release: Release | Sequence[Release],
    walking_speed: float = WALKING_SPEED.default,
    delay: float = DELAY.default,
    receiver_height: float = RECEIVER_HEIGHT.default,
    probit: str = people.PROBIT.default,
    obstacles: Any = None,
    **radiation: Any,
) -> Escape:
    """The thermal dose and the probability of death of a person who escapes along a route.

    Parameters
    ----------
    route : (M, 3) array_like
        Its corners on the floor, m, from the start to a safe place.
    {release}
    {declared}
    {obstacles}
    **radiation
        Any parameters of `RadiationOptions`, such as `model="cone"`.

    Returns
    -------
    Escape
        The flux and the dose at each step. Its `summary()` has the totals.

    Notes
    -----
    The dose is the integral of q^(4/3) over time, where q is the `incident_radiation` on a person
    who always faces the way that gets most. It stops at the end of the route, and leaves out
    contact with the flame. As in `scenario_risk`, a person inside the flame is counted as a
    fatality, by the greatest flame occurrence on the way. `fatality_probability` has the probits.
    The default speed, delay and height are ours. If the release has a volume, each step gets the
    fire of its own time, as in `thermal_dose_at`.

    Examples
    --------
    Running straight away from a point source, from r1 to r2 at the speed v, the dose is
    0.6 q1^(4/3) (r1 / v) (1 - (r1 / r2)^(5/3)). From 10 to 80 m at 2.5 m/s, starting in
    7.96 kW/m2, that is 37.

    >>> import pv_jetfire as jf
    >>> fire = jf.Release(
    ...     fuel="methane", mass_flow=1, radiant_fraction=0.2, flame_model="given", flame_length=10
    ... )
    >>> point = {"model": "point", "transmissivity": "none"}
    >>> escape = jf.escape_dose([(5, 10, -1.5), (5, 80, -1.5)], fire, delay=0, **point)
    >>> round(escape.summary()["thermal_dose"])
    37
    """
    releases = as_releases(release)
    walking_speed, delay = WALKING_SPEED.check(walking_speed), DELAY.check(delay)
    step = min(_LONGEST_STEP, *(one.flame.size / _STEPS_A_FLAME for one in releases))
    points, distance = _walk(route, step)
    receiver_height = RECEIVER_HEIGHT.check(receiver_height)
    time = delay + distance / walking_speed
    course = FireCourse.for_dose(releases, time[-1])
    if runs_down(releases):
        time, distance, *axes = _with_steps(course, time, distance, *points.T)
        points = np.stack(axes, axis=1)
    points += receiver_height * UP
    rate, occurrence = _exposure(
        course, points, time, receiver_height, as_obstacles(obstacles), **radiation
    )
    if occurrence.max() >= _IN_FLAME:
        warn("A route passes through the flame. Contact with flame counts as death, not as dose.")
    dose = np.cumsum(np.append(rate[0] * time[0], (rate[1:] + rate[:-1]) / 2 * np.diff(time)))
    fatality = people.fatality_probability(dose, probit)
    fatality += (1 - fatality) * np.maximum.accumulate(occurrence)
    return Escape(points, distance, time, rate**0.75, occurrence, dose, fatality)
