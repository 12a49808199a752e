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

_FAINT = 1e-3  # a radiant fraction at which no flux meets its ceiling, so that it can be scaled


@dataclasses.dataclass(frozen=True, eq=False)
class RadiantFraction:
    """The radiant fraction that each radiometer implies, and what they say together.

    Attributes
    ----------
    each : (N,) ndarray
        The share of the heat release that is radiated, by each radiometer.
    mean : float
        Their mean.
    scatter : float
        Their sample standard deviation; NaN for a single radiometer.
    """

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
    release = release.replace(radiant_fraction=_FAINT)
    points = as_points(positions)
    flux = incident_radiation(points, release, normals=normals, **options) / _FAINT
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
    """The radiant fraction with which a radiation model reproduces radiometer readings.

    Parameters
    ----------
    positions : (N, 3) array_like
        Where the radiometers stood, m. They must be outside the flame.
    flux : (N,) array_like
        Their readings, kW/m2.
    release : Release
        The fire that was measured. Its own `radiant_fraction` is not used.
    normals : (3,) or (N, 3) array_like, optional
        The way that they faced. With none, or a zero one, each was aimed to get the most.
    **options
        Any parameters of `RadiationOptions`, such as `model="cone"`. `solar` is taken off each
        reading.

    Returns
    -------
    RadiantFraction
        The fraction by each radiometer, with their mean and scatter.

    Notes
    -----
    Each reading is divided by the flux that the model gives if all the heat is radiated. A
    fraction belongs to the model that it was derived with. The paper calls that of the default
    model, the weighted point sources, the true one.

    References
    ----------
    Hankinson and Lowesmith, A consideration of methods of determining the radiative
    characteristics of jet fires (read).

    Examples
    --------
    For a point source F = 4 pi S^2 q / Q. A reading of 3 kW/m2 at 20 m from a 50 MW fire gives 0.3.

    >>> import pv_jetfire as jf
    >>> fire = jf.Release(
    ...     fuel="methane", mass_flow=1, radiant_fraction=0.2, flame_model="given", flame_length=10
    ... )
    >>> point = {"model": "point", "transmissivity": "none"}
    >>> round(jf.derive_radiant_fraction([(5, 20, 0)], [3.0], fire, **point).mean, 2)
    0.3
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
    """Convert a radiant fraction that was derived with one radiation model for use with another.

    Parameters
    ----------
    fraction : float
        The radiant fraction for `from_model`, above 0 and at most 1.
    positions : (N, 3) array_like
        Where the radiometers stood, m. They must be outside the flame.
    release : Release
        The fire that was measured. Its own `radiant_fraction` is not used.
    from_model : str
        The model that it was derived with: any `model` of `RadiationOptions`.
    to_model : str, default 'weighted_multipoint'
        The model that it is wanted for.
    normals : (3,) or (N, 3) array_like, optional
        The way that they faced. With none, or a zero one, each was aimed to get the most.
    **options
        Any other parameters of `RadiationOptions`. They hold for both models.

    Returns
    -------
    RadiantFraction
        The fraction with which `to_model` gives the same flux at each radiometer.

    Notes
    -----
    With q each model's flux at one radiant fraction, F_to = F_from q_from / q_to.

    References
    ----------
    Hankinson and Lowesmith, A consideration of methods of determining the radiative
    characteristics of jet fires, eqs 25 to 27 (read). Eq. 27 needs C_max, not the printed C_x.

    Examples
    --------
    Far away, a flame of any length is a point source, so the fraction does not change.

    >>> import pv_jetfire as jf
    >>> fire = jf.Release(
    ...     fuel="methane", mass_flow=1, radiant_fraction=0.2, flame_model="given", flame_length=10
    ... )
    >>> round(jf.convert_radiant_fraction(0.15, [(5, 500, 0)], fire, "point").mean, 3)
    0.15
    """
    if not 0 < fraction <= 1:
        raise InputError(f"fraction is {fraction:g}, but must be above 0 and at most 1.")
    given, wanted = (
        _flux_if_all_radiated(positions, release, normals, {**options, "model": model})
        for model in (from_model, to_model)
    )
    return RadiantFraction(fraction * given / wanted)


def normalised_flux(radius: Any, height: Any, **options: Any) -> tuple[Array, Array, Array]:
    """The flux beside a straight flame in clear air, over that of a point source.

    Parameters
    ----------
    radius : array_like
        R, the receivers' distance from the flame's axis, in flame lengths; above 0.
    height : array_like
        Their distance along the axis from the hole, in flame lengths. It broadcasts with `radius`.
    **options
        Any parameters of `RadiationOptions`, such as `model="cone"`. `transmissivity` and `solar`
        are not used.

    Returns
    -------
    c_x : ndarray
        For receivers that face the axis.
    c_z : ndarray
        For receivers that face along the axis, towards the flame's middle.
    c_max : ndarray
        For receivers that face the way that gets most.

    Notes
    -----
    With the radiant fraction F and the heat release Q, C = 4 pi R^2 q / (F Q).

    References
    ----------
    Hankinson and Lowesmith, A consideration of methods of determining the radiative
    characteristics of jet fires (read).

    Examples
    --------
    At 45 degrees from a point source, C_max = cos^2(45) and C_x = C_z = cos^3(45).

    >>> import pv_jetfire as jf
    >>> [round(float(c), 3) for c in jf.normalised_flux(1.0, 1.5, model="point")]
    [0.354, 0.354, 0.5]
    """
    refuse_unknown(options, RADIATION_PARAMETERS, "The radiation model")
    radius, height = np.broadcast_arrays(np.asarray(radius, float), np.asarray(height, float))
    if not (radius > 0).all():
        raise InputError(f"radius holds {radius.min():g}, but must be above 0.")
    release = Release(
        direction=(0, 0, 1),
        mass_flow=0.01,
        flame_model="given",
        flame_length=1,
        radiant_fraction=_FAINT,
    )
    points = np.stack([radius.ravel(), np.zeros(radius.size), height.ravel()], axis=1)
    along = np.outer(np.where(points[:, 2] > 0.5, -1.0, 1.0), [0, 0, 1])
    options = {**options, "transmissivity": "none", "solar": 0.0}
    point_source = _FAINT * release.power / 1e3 / (4 * math.pi * radius**2)
    across, lengthwise, greatest = (
        incident_radiation(points, release, normals=normals, **options).reshape(radius.shape)
        for normals in ((-1, 0, 0), along, None)
    )
    return across / point_source, lengthwise / point_source, greatest / point_source
