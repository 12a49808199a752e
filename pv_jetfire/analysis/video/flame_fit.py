"""Carsley's flame, fitted by least squares to a measured map of occurrence."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from pv_jetfire.analysis.video.flame_images import Camera, touches_edge, without_specks
from pv_jetfire.errors import InputError, warn
from pv_jetfire.physics.flame.occurrence import Contours
from pv_jetfire.physics.release import PARAMETERS, Release
from pv_jetfire.physics.vectors import Array

_MOST_PIXELS = 30_000  # that are fitted; a larger flame is thinned evenly
_FEWEST_PIXELS = 50
_POOR_FIT = 0.15  # rms difference in probability


@dataclasses.dataclass(frozen=True)
class FlameFit:
    """Carsley's flame shape, as `FrameAnalysis.fit` gives it. `flame_occurrence` has the equation.

    Attributes
    ----------
    x50 : float
        The length of the contour that is in flame half of the time, m.
    a, p : float
        The constants that set the width and where it is greatest.
    core_ratio : float
        Rt, the share of the length that is always in flame.
    cubic : float
        c in a horizontal jet's centre-line y = c x^3, 1/m2. A vertical jet's is straight.
    tilt : float
        Of a vertical flame, degrees towards the picture's right.
    lift_off : float
        From the nozzle to where the mean flame starts, m.
    camera : Camera
        That of the `FrameAnalysis`.
    rms_error : float
        The error of the fit in probability, where the map or the fit shows flame.
    release_values : dict
        The parameters of a `Release` with this flame. The picture's right is +X, and its top +Z.
    """

    x50: float
    a: float
    p: float
    core_ratio: float
    cubic: float
    tilt: float
    lift_off: float
    camera: Camera
    rms_error: float = 0.0

    def probability(self, rows: Array, columns: Array) -> Array:
        """At these pixels. Like Carsley's model, it is 1 along the lift-off."""
        along, across = self.camera.along_and_across(rows, columns)
        cosine, sine = math.cos(math.radians(self.tilt)), math.sin(math.radians(self.tilt))
        x = along * cosine + across * sine
        r = np.abs(across * cosine - along * sine - self.cubic * np.abs(x) ** 3)
        return Contours(self.x50, self.a, self.p, self.core_ratio).probability(x, r)

    @property
    def release_values(self) -> dict[str, Any]:
        """For a Release, with the picture's right as +X and its top as +Z."""
        rise, tilt = self.cubic * self.x50**3, math.radians(self.tilt)
        length = math.hypot(self.x50, rise)
        sideways = {"right": (1.0, 0.0, 0.0), "left": (-1.0, 0.0, 0.0)}
        upright = (math.sin(tilt), 0.0, math.cos(tilt))
        return {
            "flame_model": "given",
            "direction": sideways.get(self.camera.jet_direction, upright),
            "flame_length": length,
            # Eq. 2 gives the width measured vertically; a release's is across the flame.
            "flame_width": self.a * math.sqrt(2 / (math.e * self.p)) * self.x50**2 / length,
            "lift_off": self.lift_off,
            "flame_rise": rise,
            "flame_widest_at": math.exp(-1 / (2 * self.p)),
            "flame_core_ratio": self.core_ratio,
        }

    def release(self, **others: Any) -> Release:
        """A release with this flame. For radiation it needs a fuel and a flow too."""
        return Release.from_dict({**self.release_values, **others})


def fit_flame(occurrence: Any, camera: Camera) -> FlameFit:
    """`occurrence` holds the share of frames with flame, by row from the top and by column."""
    from scipy.optimize import least_squares

    occurrence = np.asarray(occurrence, dtype=float)
    if occurrence.ndim != 2 or not ((occurrence >= 0) & (occurrence <= 1 + 1e-6)).all():
        raise InputError("An occurrence map must be a 2D array of shares from 0 to 1, with no NaN.")
    mean_flame = without_specks(occurrence >= 0.5)
    along, across = camera.along_and_across(*np.nonzero(mean_flame))
    if len(along) < _FEWEST_PIXELS:
        raise InputError(
            f"Only {len(along)} pixels are in flame half of the time, too few to fit a shape to. "
            "Check the threshold."
        )
    length = along.max()
    if along.min() < -max(0.05 * length, 2 * camera.pixel_size) or length <= 0:
        raise InputError(
            f"The flame reaches {-along.min():.3g} m behind the nozzle. Check NozzleColumn, "
            "NozzleRow (counted from the top) and JetDirection."
        )
    lift_off = max(float(along.min()) - camera.pixel_size / 2, 0.0)
    # The model burns from the nozzle, so it is fitted from where the real flame is established.
    steady = along[occurrence[mean_flame] >= 0.98 * occurrence[mean_flame].max()].min()
    start = min(steady + 2 * camera.pixel_size, (lift_off + length) / 2)
    rows, columns = _pixels_around(mean_flame, camera, start)
    measured, upright = occurrence[rows, columns], camera.jet_direction == "up"

    def flame(values: Array, rms_error: float = 0.0) -> FlameFit:
        reach, width, widest_at, core_ratio, bend = values.tolist()
        shape = Contours.from_width(reach * length, width * length, widest_at, core_ratio)
        x50 = float(shape.length)
        cubic, tilt = (0.0, math.degrees(math.atan(bend))) if upright else (bend / x50**2, 0.0)
        a, p = float(shape.a), shape.p
        return FlameFit(x50, a, p, core_ratio, cubic, tilt, lift_off, camera, rms_error)

    ranges: list[Any] = [PARAMETERS["flame_widest_at"], PARAMETERS["flame_core_ratio"]]
    most_bend = 0.99 if upright else 5.0  # past 45 degrees a given flame is no longer straight
    low = np.array([0.3, 1e-3, *(one.minimum + 1e-9 for one in ranges), -most_bend])
    high = np.array([3.0, 3.0, *(one.maximum - 1e-9 for one in ranges), most_bend])
    path = (along / length) ** (1 if upright else 3)
    width = 1.5 * len(along) * (camera.pixel_size / length) ** 2
    guess = [1.0, width, 0.7, 0.7, across @ path / (path @ path) / length]
    best = least_squares(
        lambda values: flame(values).probability(rows, columns) - measured,
        np.clip(guess, low + 1e-6, high - 1e-6),
        bounds=(low, high),
        x_scale=0.1,
    )
    lit = np.maximum(measured, measured + best.fun) > 0.05
    fit = flame(best.x, math.sqrt(np.mean(best.fun[lit] ** 2)))
    room = np.minimum(best.x - low, high - best.x).min()
    doubts = {
        f"it differs from the map by {fit.rms_error:.2f} rms": fit.rms_error > _POOR_FIT,
        "a parameter is at the end of its range": room < 1e-4,
        "it sinks, as if the picture were upside down": fit.cubic * fit.x50**2 < -0.05,
        "the picture cuts off the mean flame": touches_edge(mean_flame, camera),
    }
    if reasons := [reason for reason, holds in doubts.items() if holds]:
        warn(f"The fitted flame is doubtful: {'; '.join(reasons)}. Check the nozzle and threshold.")
    return fit


def _pixels_around(flame: Array, camera: Camera, start: float) -> tuple[Array, Array]:
    """Rows and columns in a box twice the flame's size, from `start` m along the jet."""
    spans = []
    for indices, size in zip(np.nonzero(flame), flame.shape):
        margin = np.ptp(indices) // 2 + 2
        spans.append(np.arange(max(indices.min() - margin, 0), min(indices.max() + margin, size)))
    step = math.ceil(math.sqrt(len(spans[0]) * len(spans[1]) / _MOST_PIXELS))
    rows, columns = np.meshgrid(spans[0][::step], spans[1][::step], indexing="ij")
    ahead = camera.along_and_across(rows, columns)[0] >= start
    return rows[ahead], columns[ahead]
