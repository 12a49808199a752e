"""A model's own length unit and up axis, against the metres and Z-up of the physics."""

from __future__ import annotations

import dataclasses

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import warn
from pv_jetfire.parameters import Choice, check_fields, declare, parameters_of
from pv_jetfire.physics.vectors import Array

METRES_IN = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "inch": 0.0254, "ft": 0.3048}
_ROTATIONS = {
    "Z": np.eye(3),
    "Y": np.array([[1.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0]]),
}
_LARGEST_PLANT = 3000.0  # m
_SMALLEST_PLANT = 0.5  # m


# fmt: off
@documented()
@dataclasses.dataclass(frozen=True)
class ModelFrame:
    """The length unit and the up axis of a CAD model, or of a table of positions in it.

    The calculations themselves are in world coordinates: metres, with X east, Y north and Z up.

    Parameters
    ----------
    {declared}

    Examples
    --------
    >>> import pv_jetfire as jf
    >>> jf.ModelFrame("mm", "Y").to_world([1000, 2000, 3000]).tolist()
    [1.0, -3.0, 2.0]
    """

    length_unit: str = declare(
        Choice, "m", "The unit of the model's coordinates, and so of positions in it.",
        group="Model", choices=tuple(METRES_IN))
    up_axis: str = declare(
        Choice, "Z", "The model's vertical. X is east; north is +Y with Z up, -Z with Y up.",
        group="Model", choices=tuple(_ROTATIONS))
    # fmt: on

    def __post_init__(self) -> None:
        check_fields(self, FRAME_PARAMETERS)

    @property
    def scale(self) -> float:
        """m in one of the model's units."""
        return METRES_IN[self.length_unit]

    @property
    def rotation(self) -> Array:
        return _ROTATIONS[self.up_axis]

    @property
    def matrix(self) -> Array:
        """Takes a model's point, as a column, to the world."""
        return self.scale * self.rotation

    @property
    def is_world(self) -> bool:
        return (self.length_unit, self.up_axis) == ("m", "Z")

    def to_world(self, points: Array) -> Array:
        """(N, 3) points in the model's unit and axes, as world points in m."""
        return np.asarray(points, dtype=float) @ self.matrix.T

    def turn_to_world(self, directions: Array) -> Array:
        return np.asarray(directions, dtype=float) @ self.rotation.T

    def to_model(self, points: Array) -> Array:
        """(N, 3) world points in m, in the model's unit and axes."""
        return np.asarray(points) @ self.rotation / self.scale

    def warn_if_implausible(self, size: float, what: str = "The input") -> None:
        """`size` is the longest side of a model's bounds, in its own unit."""
        metres = size * self.scale
        shrunk = self.scale < 0.1 and 0 < metres < _SMALLEST_PLANT
        if metres > _LARGEST_PLANT or shrunk:
            warn(
                f"{what} is {metres:.4g} m across if its coordinates are in {self.length_unit}. "
                "If they are not, set length_unit (LengthUnit)."
            )


FRAME_PARAMETERS = parameters_of(ModelFrame)
