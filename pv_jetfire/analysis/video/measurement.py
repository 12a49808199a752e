"""A flame's occurrence and size from a series of frames, taken one at a time."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable

import numpy as np

from pv_jetfire.analysis.time_statistics import RunningMoments
from pv_jetfire.analysis.video import flame_images as images
from pv_jetfire.analysis.video.flame_fit import FlameFit, fit_flame
from pv_jetfire.errors import InputError, warn
from pv_jetfire.physics.vectors import Array

_COLUMNS = ("lift_off_m", "reach_m", "elevation_m", *(f"zone_{n}_area_m2" for n in (1, 2, 3)))


@dataclasses.dataclass(frozen=True, eq=False)
class FrameAnalysis:
    """A flame as measured on a series of frames by `analyse_frames`.

    The maps are indexed by row from the top, then by column. The three sizes are means over the
    frames that show flame.

    Attributes
    ----------
    camera : Camera
        The `pixel_size`, `nozzle_column`, `nozzle_row` and `jet_direction` that were given.
    occurrence : (rows, columns) ndarray
        The share of frames with flame.
    mean, variance : (rows, columns) ndarray
        Of the smoothed frames: in K and K2, or of a brightness from 0 to 1.
    zones : (rows, columns) ndarray of int
        0 outside the mean flame. Inside, the zone that the pixel is most often in, from 1 at the
        edge to 3 at the hottest.
    frames : dict of str to ndarray
        Each frame's sizes (m) and zone areas (m2), by column name.
    lift_off : float
        Along the jet from the nozzle to the start of the flame, m.
    reach : float
        Along the jet from the nozzle to the end of the flame, m.
    elevation : float
        The height of the flame's top above the nozzle, m.
    """

    camera: images.Camera
    occurrence: Array
    mean: Array
    variance: Array
    zones: Array
    frames: dict[str, Array]
    lift_off: float
    reach: float
    elevation: float

    def fit(self) -> FlameFit:
        """Carsley's flame shape, fitted to `occurrence` by least squares."""
        return fit_flame(self.occurrence, self.camera)


def analyse(
    frames: Iterable[tuple[str, Array, float]], camera: images.Camera, smoothing: float
) -> FrameAnalysis:
    """Each frame comes with its name, and with the value above which it shows flame."""
    rows, cut_off, moments = [], 0, None
    for name, frame, threshold in frames:
        if moments is None:
            moments, in_zone = (
                RunningMoments(frame.shape),
                np.zeros((images.ZONES, *frame.shape), np.int32),
            )
        if frame.shape != moments.mean.shape:
            raise InputError(
                f"{name} has {frame.shape[0]} rows of {frame.shape[1]} pixels, but the first "
                f"frame has {moments.mean.shape[0]} of {moments.mean.shape[1]}."
            )
        frame = images.smoothed(frame, smoothing)
        zones = images.zones_of(frame, threshold)
        moments.add(frame, zones > 0)
        members = zones == np.arange(1, images.ZONES + 1)[:, None, None]
        in_zone += members
        flame = images.without_specks(zones > 0)
        cut_off += images.touches_edge(flame, camera)
        areas = (members & flame).sum(axis=(1, 2)) * camera.pixel_size**2
        rows.append((*images.size_of(flame, camera), *areas))
    if moments is None:
        raise InputError("There are no frames.")
    table = np.array(rows)
    lit = ~np.isnan(table[:, 0])
    if not lit.any():
        raise InputError(f"No frame shows flame: no pixel is above {threshold:g}.")
    if not lit.all():
        warn(f"{(~lit).sum()} of {len(lit)} frames show no flame, which lowers the occurrence.")
    if cut_off:
        warn(f"The picture cuts off the flame in {cut_off} of {len(lit)} frames; it may be larger.")
    lift_off, reach, elevation = table[lit, :3].mean(axis=0).tolist()
    if lift_off < -max(0.05 * reach, 2 * camera.pixel_size):
        warn(
            f"The flame starts {-lift_off:.3g} m behind the nozzle. Check NozzleColumn, NozzleRow "
            "and JetDirection, and that nothing else in the picture is as hot or bright."
        )
    zones = np.where(moments.share >= 0.5, in_zone.argmax(axis=0) + 1, 0).astype(np.uint8)
    columns = dict(zip(_COLUMNS, table.T))
    return FrameAnalysis(
        camera,
        moments.share,
        moments.mean,
        moments.variance,
        zones,
        columns,
        lift_off,
        reach,
        elevation,
    )
