"""The thermal dose of a person who stays in one place while the fire runs its course."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pv_jetfire.analysis.fire_course import FireCourse, burning_at
from pv_jetfire.docstrings import documented
from pv_jetfire.errors import each_warning_once, held_warnings
from pv_jetfire.fields.evaluation import as_releases
from pv_jetfire.fields.radiation.incident import incident_radiation
from pv_jetfire.geometry.normals import as_facing
from pv_jetfire.geometry.points import as_points
from pv_jetfire.geometry.raycast.obstacles import as_obstacles
from pv_jetfire.parameters import refuse_unknown
from pv_jetfire.physics.harm import people
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress

# A dose rate that changes by this factor between two times has met the edge of a flame or a shadow.
_JUMP = 2.0
# The dose that may then be in doubt: a share of the point's so far, or so many (kW/m2)^(4/3) s.
_DOUBT, _NEGLIGIBLE = 0.05, 5.0
_HALVINGS = 3


def flux_of(points: Any, burning: Sequence[Release], **settings: Any) -> Array:
    """`incident_radiation`, kW/m2, which is the sunshine alone once nothing burns."""
    if burning:
        return incident_radiation(points, burning, **settings)
    return np.full(len(points), float(settings.get("solar", 0.0)))


def _missed(
    rate_at: Callable[[float, Array], Array],
    rows: Array,
    times: tuple[float, float],
    rates: tuple[Array, Array],
    allowed: Array,
    halvings: int = _HALVINGS,
) -> Array:
    """The dose that a straight line between two times leaves out, where the rate jumps."""
    (start, stop), missed = times, np.zeros(len(rows))
    low, high = np.minimum(*rates), np.maximum(*rates)
    jumps = np.flatnonzero((high > _JUMP * low) & ((high - low) * (stop - start) / 2 > allowed))
    if halvings and len(jumps):
        rows, first, last, allowed = (one[jumps] for one in (rows, *rates, allowed))
        between = rate_at(middle := (start + stop) / 2, rows)
        missed[jumps] = (
            (between - (first + last) / 2) * (stop - start) / 2
            + _missed(rate_at, rows, (start, middle), (first, between), allowed, halvings - 1)
            + _missed(rate_at, rows, (middle, stop), (between, last), allowed, halvings - 1)
        )
    return missed


@documented(people.EXPOSURE_TIME)
@each_warning_once()
def thermal_dose_at(
    points: Any,
    release: Release | Sequence[Release],
    exposure_time: float = people.EXPOSURE_TIME.default,
    normals: Any = None,
    obstacles: Any = None,
    **radiation: Any,
) -> Array:
    """The thermal dose of a person who stays at each point from ignition, as the leak runs down.

    Parameters
    ----------
    {points}
    {release}
    {exposure_time}
    normals : (3,) or (N, 3) array_like, optional
        The way that the people face. With none, each always faces the way that gets most.
    {obstacles}
    **radiation
        Any parameters of `RadiationOptions`, such as `model="cone"`.

    Returns
    -------
    (N,) ndarray
        The integral of q^(4/3) over the exposure time, (kW/m2)^(4/3) s, where q is the
        `incident_radiation`. `fatality_probability` takes it.

    Notes
    -----
    The flux is worked out each time that the flow has fallen by 13 %, and follows the flow in
    between. Where the edge of a flame passes a point, it is worked out up to eight times as often.
    For a release with no volume the result is `thermal_dose` of its steady flux.

    Examples
    --------
    A segment that empties in seconds gives a small part of the dose of a steady leak:

    >>> import pv_jetfire as jf
    >>> steady = jf.Release(fuel="methane", hole_diameter=0.05, pressure=60e5)
    >>> doses = [jf.thermal_dose_at([(20, 30, 0)], steady.replace(volume=v)) for v in (1, None)]
    >>> bool(doses[0] < 0.1 * doses[1])
    True
    """
    refuse_unknown(radiation, RADIATION_PARAMETERS, "Radiation")
    exposure_time, points = people.EXPOSURE_TIME.check(exposure_time), as_points(points)
    releases, facing = as_releases(release), as_facing(normals, False, len(points))
    course = FireCourse.for_dose(releases, exposure_time)
    settings = {"obstacles": as_obstacles(obstacles), **radiation}

    def rate_at(time: float, rows: Array) -> Array:
        some, normals = points.some(rows), facing.some(rows)
        with held_warnings(), progress.listening(None):
            flux = flux_of(some, burning_at(releases, time), normals=normals, **settings)
        return people.dose_rate(flux)

    dose, rate = np.zeros((2, len(points)))
    for index, span in enumerate(course.spans(exposure_time)):
        with course.stage(index):
            flux = flux_of(points, course.burning[index], normals=facing, **settings)
        before, rate = rate, people.dose_rate(flux)
        dose += span * rate
        if index:
            times = course.times[index - 1], course.times[index]
            allowed = np.maximum(_DOUBT * dose, _NEGLIGIBLE)
            dose += _missed(rate_at, np.arange(len(points)), times, (before, rate), allowed)
    return dose
