"""What a picture shows beside the results: leaks, routes, receivers, the wind and the ground."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from pv_jetfire.physics.atmosphere import Atmosphere
from pv_jetfire.physics.vectors import Array

Named = Sequence[tuple[str, Array]]
LEAK_COLOUR, ROUTE_COLOUR, RECEIVER_COLOUR, WIND_COLOUR = "#1546b0", "#0a6b35", "#1d2329", "#00727d"
MOST_NAMES = 25  # of a kind, in one picture
_MOST_SQUARES = 12  # along a grid


@dataclasses.dataclass(frozen=True)
class Marks:
    """In the world's frame, m."""

    leaks: Named = ()  # (N, 3) each, from a hole along its flame
    routes: Named = ()
    receivers: Named = ()  # (3,) each
    airs: Sequence[Atmosphere] = ()  # of each leak, where they are known

    @property
    def wind(self) -> Array | None:
        """The air's velocity, m/s, if it moves and is the same for every leak."""
        winds = [air.wind for air in self.airs]
        return winds[0] if winds and winds[0].any() and np.allclose(winds, winds[0]) else None

    @property
    def wind_in_words(self) -> str:
        if self.wind is not None:
            air = self.airs[0]
            return f"Wind {air.wind_speed:.3g} m/s from {air.wind_direction % 360:.4g}°"
        if any(air.wind_speed for air in self.airs):
            return "The leaks' winds differ"
        return "No wind" if self.airs else ""


@dataclasses.dataclass(frozen=True)
class Stage:
    """A (2, 3) box of the world, m, with a level grid at its foot."""

    box: Array
    floor: float  # of the grid, m
    rise: float  # of the grid over the ground level, m
    solid: bool  # the grid lies on the ground, which hides what is under it

    @classmethod
    def under(cls, box: Array, ground_level: float, has_ground: bool) -> Stage:
        """A box far above the ground, or below it, keeps to itself."""
        (_, _, foot), (_, _, top) = box
        near = foot - np.ptp(box, axis=0).max() < ground_level < top
        if not (near and has_ground):
            return cls(box, foot, foot - ground_level, False)
        return cls(np.array([[*box[0, :2], ground_level], box[1]]), ground_level, 0.0, True)

    @property
    def size(self) -> float:
        return float(np.ptp(self.box, axis=0).max())

    @property
    def step(self) -> float:
        """Between the grid's lines, m."""
        ticks = MaxNLocator(_MOST_SQUARES, steps=[1, 2, 5, 10]).tick_values(0, self.size)
        return float(ticks[1] - ticks[0])

    def ticks(self, axis: int, beyond: float = 0.0) -> Array:
        """Whole steps that span the box, and `beyond` it, m."""
        low, high = (self.box[:, axis] + [-beyond, beyond]) / self.step
        return self.step * np.arange(np.floor(low), np.ceil(high) + 1)

    @property
    def in_words(self) -> str:
        side = "below" if self.rise < 0 else "above"
        place = "on the ground" if self.solid else f"{abs(self.rise):.1f} m {side} the ground level"
        return f"Grid of {self.step:g} m squares, {place}"
