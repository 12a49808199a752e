"""A flame in one picture: its outline, its three zones and its size."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.parameters import Choice, Number, check_fields, declare, parameters_of
from pv_jetfire.physics.vectors import Array

ZONES = 3
_SPECK = 0.02  # of the largest patch of flame; smaller ones are sparks and noise


# fmt: off
@dataclasses.dataclass(frozen=True)
class Camera:
    """A level, side-on view. Pixels are counted from 0 at the top left, as viewers show them."""

    pixel_size: float = declare(
        Number, None, "What one pixel spans in the plane of the flame.", unit="m",
        group="Camera", minimum=1e-6, maximum=10.0)
    nozzle_column: float = declare(
        Number, 0.0, "The nozzle's pixel, from the left; it may be outside the picture.",
        unit="pixels", group="Camera")
    nozzle_row: float = declare(
        Number, None, "The nozzle's pixel, from the top; it may be outside the picture.",
        unit="pixels", group="Camera")
    jet_direction: str = declare(
        Choice, "right", "The way the jet leaves the nozzle in the picture.", group="Camera",
        choices=("right", "left", "up"))
    # fmt: on

    def __post_init__(self) -> None:
        check_fields(self, CAMERA_PARAMETERS)
        for name, parameter in CAMERA_PARAMETERS.items():
            if getattr(self, name) is None:
                raise InputError(f"Set {name} ({parameter.script_name}). {parameter.help}")

    def place(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """m to the right of the nozzle, and m above it."""
        return (
            (columns - self.nozzle_column) * self.pixel_size,
            (self.nozzle_row - rows) * self.pixel_size,
        )

    def along_and_across(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """m along the jet, and m above it (to the right, for a vertical one)."""
        right, up = self.place(rows, columns)
        return {"right": (right, up), "left": (-right, up), "up": (up, right)}[self.jet_direction]


CAMERA_PARAMETERS = parameters_of(Camera)


def zones_of(frame: Array, threshold: float) -> Array:
    """0 outside the flame (eq. 1 of the propane paper), and 1 to 3 from its edge to its hottest.

    The zones are equal thirds of eq. 2's normalised value; the paper does not give its levels.

    >>> zones_of(np.array([300, 800, 900, 1200, 1500, 1700]), 800).tolist()
    [0, 0, 1, 2, 3, 3]
    """
    normalised = (frame - threshold) / max(float(frame.max()) - threshold, 1e-300)
    return np.ceil(ZONES * np.clip(normalised, 0, 1)).astype(np.uint8)


def smoothed(frame: Array, pixels: float) -> Array:
    """By a Gaussian of this standard deviation."""
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(frame, pixels, mode="nearest") if pixels else frame


def without_specks(flame: Array) -> Array:
    from scipy.ndimage import label

    patches, count = label(flame, np.ones((3, 3)))
    areas = np.bincount(patches.ravel())
    return flame & (areas >= _SPECK * areas[1:].max())[patches] if count else flame


def touches_edge(flame: Array, camera: Camera) -> bool:
    """Whether the picture cuts the flame off, on any side but the nozzle's."""
    sides = {"right": flame[:, 0], "left": flame[:, -1], "up": flame[-1], "": flame[0]}
    return any(side.any() for name, side in sides.items() if name != camera.jet_direction)


def size_of(flame: Array, camera: Camera) -> tuple[float, float, float]:
    """The lift-off S, the reach R and the elevation W, in m from the nozzle; NaN with no flame."""
    rows, columns = np.nonzero(flame)
    if not len(rows):
        return math.nan, math.nan, math.nan
    along, half = camera.along_and_across(rows, columns)[0], camera.pixel_size / 2
    highest = camera.place(rows, columns)[1].max()
    return float(along.min() - half), float(along.max() + half), float(highest + half)
