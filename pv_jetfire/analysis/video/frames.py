"""From files or arrays of video and infrared frames to a measured flame."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pv_jetfire.analysis import flame_signs
from pv_jetfire.analysis.video.flame_images import CAMERA_PARAMETERS, Camera
from pv_jetfire.analysis.video.measurement import FrameAnalysis, analyse
from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError
from pv_jetfire.io.images import frame_files
from pv_jetfire.parameters import Choice, Number, refuse_unknown
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress

# fmt: off
FRAME_OPTIONS = (
    *CAMERA_PARAMETERS.values(),
    Choice(
        "quantity", "auto",
        "What the pixels hold; 'auto' takes 8-bit ones as brightness, decimals as temperature.",
        group="Flame", choices=("auto", "temperature", "brightness")),
    flame_signs.FLAME_TEMPERATURE,
    flame_signs.TEMPERATURE_UNIT,
    Number(
        "temperature_scale", 1.0, "The degrees in one count, for pictures of whole numbers.",
        group="Flame", advanced=True, minimum=1e-6, maximum=1000.0),
    flame_signs.FLAME_BRIGHTNESS,
    Number(
        "smoothing", 1.0, "The standard deviation of the Gaussian that smooths each frame.",
        "pixels", group="Flame", minimum=0.0, maximum=50.0),
)
# fmt: on
_HOTTEST = 4000.0  # K; no flame in air


@documented(*FRAME_OPTIONS)
def analyse_frames(frames: Any, **options: Any) -> FrameAnalysis:
    """Measure a flame's occurrence, lift-off and reach on video or infrared frames.

    Parameters
    ----------
    frames : str, path-like or iterable
        A folder, a pattern, one file of a numbered series, or any iterable of file names or of
        (rows, columns) arrays. The view is level and side-on, and rows count from the top.
    **options
        Any of the other parameters below. `pixel_size` and `nozzle_row` must be given.

    Returns
    -------
    FrameAnalysis
        The maps and the sizes. Its `fit()` gives Carsley's flame shape.

    Other Parameters
    ----------------
    {pixel_size, required}
    {nozzle_row, required}
    {declared}

    Notes
    -----
    A pixel shows flame where the smoothed frame is above `flame_temperature` or `flame_brightness`.
    Its occurrence is the share of frames in which it does.

    References
    ----------
    A study of horizontal propane jet fires from an 8 mm hole, eqs 1 and 2 (read; our copy has no
    title or authors).

    Examples
    --------
    A flame that fills the 10th to the 49th pixel from the nozzle, at 0.1 m a pixel:

    >>> import numpy as np
    >>> import pv_jetfire as jf
    >>> frame = np.full((20, 60), 290.0)
    >>> frame[8:13, 10:50] = 1500.0
    >>> flame = jf.analyse_frames([frame], pixel_size=0.1, nozzle_row=10, smoothing=0)
    >>> round(flame.lift_off, 2), round(flame.reach, 2)
    (0.95, 4.95)
    """
    refuse_unknown(options, [option.name for option in FRAME_OPTIONS], "analyse_frames")
    values = {one.name: one.check(options.get(one.name, one.default)) for one in FRAME_OPTIONS}
    camera = Camera(**{name: values[name] for name in CAMERA_PARAMETERS})
    if isinstance(frames, (str, os.PathLike)):
        frames = frame_files.series(frames)
    return analyse(_thresholded(_pictures(frames), values), camera, values["smoothing"])


def _pictures(frames: Any) -> Iterator[tuple[str, Array]]:
    for index, frame in enumerate(frames):
        if isinstance(frames, Sequence):
            progress.report(index / len(frames))
        if isinstance(frame, (str, os.PathLike)):
            yield from ((Path(frame).name, page) for page in frame_files.pages(Path(frame)))
            continue
        pixels = np.asarray(frame)
        if pixels.ndim not in (2, 3) or pixels.dtype.kind not in "fiu" or not pixels.size:
            raise InputError(f"Frame {index} must be a file's name, or numbers by row and column.")
        yield f"Frame {index}", np.atleast_3d(pixels)


def _thresholded(
    pictures: Iterator[tuple[str, Array]], values: Mapping[str, Any]
) -> Iterator[tuple[str, Array, float]]:
    """Each frame in K or as a brightness, with the value above which it is flame."""
    first = None
    for name, pixels in pictures:
        quantity = _quantity(name, pixels, values["quantity"])
        if not np.isfinite(pixels).all():
            raise InputError(f"{name} has pixels that are NaN or infinite.")
        if quantity != (first or quantity):
            raise InputError(f"{name} holds {quantity}, but the first frame holds {first}.")
        if quantity == "brightness":
            yield name, flame_signs.brightness(pixels), values["flame_brightness"]
        else:
            yield (
                name,
                _kelvin(name, pixels, values, check_unit=not first),
                values["flame_temperature"],
            )
        first = quantity


def _quantity(name: str, pixels: Array, chosen: str) -> str:
    if chosen != "auto":
        return chosen
    if pixels.dtype == np.uint16:
        raise InputError(
            f"{name} has 16-bit pixels, which may be brightness or temperature. Set quantity "
            "(Quantity), and for temperature the degrees in one count (TemperatureScale)."
        )
    return "brightness" if pixels.dtype == np.uint8 else "temperature"


def _kelvin(name: str, pixels: Array, values: Mapping[str, Any], check_unit: bool) -> Array:
    if pixels.shape[-1] > 1:
        raise InputError(f"{name} is in colour, which gives no temperature. Export the values.")
    degrees, unit = (
        pixels[..., 0].astype(float) * values["temperature_scale"],
        values["temperature_unit"],
    )
    if np.percentile(degrees, 99.9) > _HOTTEST:
        raise InputError(
            f"{name} reaches {degrees.max():g} {unit}, hotter than any flame. If its pixels are "
            "counts, set temperature_scale (TemperatureScale)."
        )
    if check_unit and degrees.any():
        surroundings = np.percentile(flame_signs.unmasked(degrees), 5)
        flame_signs.warn_if_wrong_temperature_unit(float(surroundings), unit)
    return degrees + flame_signs.KELVIN_AT_ZERO[unit]
