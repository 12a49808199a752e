"""Hankinson and Lowesmith's tool: radiant fractions from radiometers, and between models.

A radiant fraction belongs to the model that it was derived with. `options` are those of
`incident_radiation`, such as model="cone".
"""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.fields.radiation.incident import incident_radiation
from pv_jetfire.geometry.points import as_points
from pv_jetfire.parameters import refuse_unknown
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS, RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array


@dataclasses.dataclass(frozen=True, eq=False)
class RadiantFraction:
    """What each radiometer implies, and what they say together."""

    each: Array

    @property
    def mean(self) -> float:
        return float(self.each.mean())

    @property
    def scatter(self) -> float:
        """The sample standard deviation; NaN for a single radiometer."""
        return float(self.each.std(ddof=1)) if len(self.each) > 1 else math.nan


def _flux_if_all_radiated(
    positions: Any, release: Release, normals: Any, options: dict[str, Any]
) -> Array:
    """kW/m2 at a radiant fraction of 1, without sunshine."""
    refuse_unknown(options, RADIATION_PARAMETERS, "The radiation model")
    options = {**options, "solar": 0.0}
    release = release.replace(radiant_fraction=1.0)
    points = as_points(positions)
    flux = incident_radiation(points, release, normals=normals, **options)
    if not len(flux):
        raise InputError("There are no radiometers.")
    _refuse_first(~(flux > 0), "faces away from the flame, or has no position")
    body = release.fire(RadiationOptions(**options)).body
    _refuse_first(body.immersion(points.chunk(0, len(points))) > 0, "is inside the flame")
    return flux


def _refuse_first(wrong: Array, fault: str) -> None:
    if wrong.any():
        raise InputError(f"Radiometer {np.argmax(wrong) + 1} {fault}, so it gives no fraction.")


def derive_radiant_fraction(
    positions: Any, flux: Any, release: Release, normals: Any = None, **options: Any
) -> RadiantFraction:
    """The fraction with which a model gives the measured `flux` (kW/m2) at (N, 3) positions (m).

    With the default model that is the paper's true fraction. `solar` is taken off each reading.
    """
    full = _flux_if_all_radiated(positions, release, normals, options)
    readings = np.atleast_1d(np.asarray(flux, dtype=float)) - RadiationOptions(**options).solar
    if readings.shape != full.shape:
        raise InputError(f"flux holds {readings.size} readings for {len(full)} positions.")
    _refuse_first(~(readings > 0), "reads no flux from the flame")
    result = RadiantFraction(readings / full)
    if result.mean > 1:
        warn(f"The radiant fraction comes to {result.mean:.3g}. Is the flux in kW/m2?")
    return result


def convert_radiant_fraction(
    fraction: float,
    positions: Any,
    release: Release,
    from_model: str,
    to_model: str = "weighted_multipoint",
    normals: Any = None,
    **options: Any,
) -> RadiantFraction:
    """The fraction for `to_model` that gives the same flux where the radiometers stood."""
    if not 0 < fraction <= 1:
        raise InputError(f"fraction is {fraction:g}, but must be above 0 and at most 1.")
    given, wanted = (
        _flux_if_all_radiated(positions, release, normals, {**options, "model": model})
        for model in (from_model, to_model)
    )
    return RadiantFraction(fraction * given / wanted)


def normalised_flux(radius: Any, height: Any, **options: Any) -> tuple[Array, Array, Array]:
    """C_x, C_z and C_max: a straight flame's flux over that of a point source at `radius`.

    `radius` from the axis and `height` along it are in flame lengths. The receivers face the
    axis, along it towards the flame's middle, and the way that gets most.
    """
    refuse_unknown(options, RADIATION_PARAMETERS, "The radiation model")
    radius, height = np.broadcast_arrays(np.asarray(radius, float), np.asarray(height, float))
    if not (radius > 0).all():
        raise InputError(f"radius holds {radius.min():g}, but must be above 0.")
    release = Release(
        direction=(0, 0, 1), mass_flow=0.01, flame_model="given", flame_length=1, radiant_fraction=1
    )
    points = np.stack([radius.ravel(), np.zeros(radius.size), height.ravel()], axis=1)
    along = np.outer(np.where(points[:, 2] > 0.5, -1.0, 1.0), [0, 0, 1])
    options = {**options, "transmissivity": "none", "solar": 0.0}
    point_source = release.power / 1e3 / (4 * math.pi * radius**2)
    across, lengthwise, greatest = (
        incident_radiation(points, release, normals=normals, **options).reshape(radius.shape)
        for normals in ((-1, 0, 0), along, None)
    )
    return across / point_source, lengthwise / point_source, greatest / point_source
