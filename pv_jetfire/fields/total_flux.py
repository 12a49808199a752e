"""Radiation and convection together, at N points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import each_warning_once
from pv_jetfire.fields.evaluation import as_releases
from pv_jetfire.fields.probabilities import flame_occurrence, union
from pv_jetfire.fields.radiation.incident import incident_radiation
from pv_jetfire.parameters import refuse_unknown
from pv_jetfire.physics.harm import engulfment
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress


def with_convection(
    radiation: Array, occurrences: Sequence[Array], releases: Sequence[Release]
) -> Array:
    """kW/m2, from the radiation and each release's flame occurrence at the same points."""
    each = [
        engulfment.convection(radiation, occurrence, engulfment.jet_load(release.source))
        for occurrence, release in zip(occurrences, releases)
    ]
    # Two flames on one surface make it no hotter, but cover it for more of the time.
    overlap = union(occurrences) / np.maximum(np.sum(occurrences, axis=0), 1e-30)
    return radiation + np.maximum(overlap * np.sum(each, axis=0), np.max(each, axis=0))


@documented()
@each_warning_once()
def total_heat_flux(
    points: Any,
    release: Release | Sequence[Release],
    normals: Any = None,
    obstacles: Any = None,
    **radiation: Any,
) -> Array:
    """The heat flux on a cold surface, by radiation and by contact with the flame.

    Parameters
    ----------
    {points}
    {release}
    normals : (3,) or (N, 3) array_like, optional
        The way that the surface faces. With none, it faces the way that gets most radiation.
    {obstacles}
    **radiation
        Any parameters of `RadiationOptions`, such as `model="cone"`.

    Returns
    -------
    (N,) ndarray
        kW/m2.

    Notes
    -----
    With q the `incident_radiation` and P the `flame_occurrence`::

        total = q + P max(load - q, 36)

    The load on an engulfed object grows with the fire, from 180 kW/m2 at 0.1 kg/s of natural gas
    to 350 kW/m2 at 30 kg/s (Lowesmith et al. 2007, recalled). A lazy flame, slower than 5 m/s,
    adds only the 36 kW/m2. Single gauges in a jet fire read up to a third more than its load.

    Examples
    --------
    Inside the flame of 48 MW, which is 1 kg/s of natural gas:

    >>> import pv_jetfire as jf
    >>> leak = jf.Release(fuel="methane", mass_flow=0.96, hole_diameter=0.012)
    >>> jf.total_heat_flux([(6, 0, 0.1)], leak).round().tolist()
    [250.0]
    """
    refuse_unknown(radiation, RADIATION_PARAMETERS, "Radiation")
    releases = as_releases(release)
    flux = incident_radiation(points, releases, normals=normals, obstacles=obstacles, **radiation)
    with progress.listening(None):
        occurrences = [flame_occurrence(points, one, obstacles) for one in releases]
    return with_convection(flux, occurrences, releases)
