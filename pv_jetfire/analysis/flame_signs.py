"""What counts as flame: a temperature, a rate of heat release or a brightness."""

from __future__ import annotations

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.parameters import Choice, Number
from pv_jetfire.physics.vectors import Array

KELVIN_AT_ZERO = {"K": 0.0, "C": 273.15}
KILOWATTS_IN = {"W/m3": 1e-3, "kW/m3": 1.0, "MW/m3": 1e3}
_COLD = 150.0  # K; colder surroundings are more likely to be in Celsius
_HOT = 200.0  # C; hotter ones are more likely to be in kelvin
_FLAME_PEAKS = (20.0, 1e8)  # kW/m3, from a coarse mesh to a resolved hydrogen flame

# fmt: off
FLAME_TEMPERATURE = Number(
    "flame_temperature", 800.0, "There is flame where it is hotter than this.", "K",
    group="Flame", minimum=300.0, maximum=3000.0)
TEMPERATURE_UNIT = Choice(
    "temperature_unit", "K", "The unit of the data: kelvin, or Celsius as from FDS and cameras.",
    group="Flame", choices=tuple(KELVIN_AT_ZERO))
FLAME_BRIGHTNESS = Number(
    "flame_brightness", 0.5,
    "There is flame where a pixel's brightest colour is above this share of full scale.",
    group="Flame", minimum=0.0, maximum=1.0, slip=(1.0, 65535.0, "128 of 255 is 0.5."))
# fmt: on


def brightness(pixels: Array) -> Array:
    """0 to 1, from pixels whose last axis is grey or red, green and blue, and perhaps opacity.

    The brightest colour is taken, since luminance would miss a blue flame.
    """
    if pixels.dtype not in (np.uint8, np.uint16) and (pixels > 1).any():
        raise InputError(
            f"A brightness must be 8 or 16 bits, or from 0 to 1, but these {pixels.dtype} values "
            f"reach {np.nanmax(pixels):g}. Are they temperatures?"
        )
    full = np.iinfo(pixels.dtype).max if pixels.dtype in (np.uint8, np.uint16) else 1
    return pixels[..., : 3 if pixels.shape[-1] >= 3 else 1].max(axis=-1) / full


def unmasked(temperatures: Array) -> Array:
    """The values that can tell the unit; an exact 0 is how cameras and solvers mask."""
    return temperatures[temperatures != 0]


def warn_if_wrong_temperature_unit(least: float, unit: str) -> None:
    if np.isfinite(least) and (least < _COLD if unit == "K" else least > _HOT):
        warn(
            f"The temperature may be in {'Celsius' if unit == 'K' else 'kelvin'}: its least value "
            f"is {least:.4g}, and it is read in {unit}. Check temperature_unit (TemperatureUnit)."
        )


def warn_if_wrong_heat_unit(most: float, unit: str) -> None:
    if most > 0 and not _FLAME_PEAKS[0] <= most * KILOWATTS_IN[unit] <= _FLAME_PEAKS[1]:
        warn(
            f"The heat release is unlike a flame's: it peaks at {most:.4g} {unit}. Check "
            "heat_release_unit (HeatReleaseUnit)."
        )
