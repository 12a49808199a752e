"""The thermal dose of a person who stays in one place while the fire runs its course."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.analysis.fire_course import FireCourse
from pv_jetfire.docstrings import documented
from pv_jetfire.errors import each_warning_once
from pv_jetfire.fields.evaluation import as_releases
from pv_jetfire.fields.radiation.incident import incident_radiation
from pv_jetfire.geometry.points import as_points
from pv_jetfire.geometry.raycast.obstacles import as_obstacles
from pv_jetfire.parameters import refuse_unknown
from pv_jetfire.physics.harm import people
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array


def flux_of(points: Any, burning: Sequence[Release], **settings: Any) -> Array:
    """`incident_radiation`, kW/m2, which is the sunshine alone once nothing burns."""
    if burning:
        return incident_radiation(points, burning, **settings)
    return np.full(len(points), float(settings.get("solar", 0.0)))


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
    between. For a release with no volume the result is `thermal_dose` of its steady flux.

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
    course = FireCourse.for_dose(as_releases(release), exposure_time)
    settings = {"normals": normals, "obstacles": as_obstacles(obstacles), **radiation}
    dose = np.zeros(len(points))
    for index, span in enumerate(course.spans(exposure_time)):
        with course.stage(index):
            dose += span * people.dose_rate(flux_of(points, course.burning[index], **settings))
    return dose
