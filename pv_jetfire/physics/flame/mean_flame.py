"""The mean flame's geometry, whichever correlation gave it."""

from __future__ import annotations

import dataclasses
from functools import cached_property

import numpy as np

from pv_jetfire.physics.centre_line import CentreLine
from pv_jetfire.physics.flame.axis import CubicAxis, FlameAxis, PathAxis
from pv_jetfire.physics.flame.occurrence import Contours
from pv_jetfire.physics.vectors import UP, Array, across, norm, row_norms, unit

_STATIONS = 96
_FAINT = 1e-3  # the path ends where there is flame for this share of the time


@dataclasses.dataclass(frozen=True, eq=False)
class Flame:
    """The flame that is there for half of the time, as `Release.flame` gives it.

    Attributes
    ----------
    hole : (3,) ndarray
        Where the jet starts, m.
    direction : (3,) ndarray
        The way that it leaves the hole, a unit vector.
    tip : (3,) ndarray
        From the hole to the mean tip, m.
    lift_off : float
        From the hole to where burning starts, m.
    base_width, width : float
        Full widths at the lift-off and at the widest, m.
    curvature : float
        0 for Carsley's vertical flame, straight from a virtual source behind the lift-off; 1 for
        his horizontal one, a cubic from the hole. Values between join the two.
    widest_at : float
        The share of the length at which it is widest, Carsley's xi_m.
    core_ratio : float
        The share of the length that is always in flame, Carsley's R_t.
    bent_axis : PathAxis, optional
        The path to the tip, of a model that works one out. It takes the place of Carsley's axes.
    centre : (3,) ndarray, optional
        From the hole to the flame's centre, m, for a model that says where a single source is.
    calm_size : float, optional
        Its `size` upright in still air, m, of a model that shortens it from there.
    length : float
        In a straight line from the hole to the mean tip, m.
    """

    hole: Array
    direction: Array
    tip: Array
    lift_off: float
    base_width: float
    width: float
    curvature: float
    widest_at: float
    core_ratio: float
    bent_axis: PathAxis | None = None
    centre: Array | None = None
    calm_size: float | None = None

    @property
    def length(self) -> float:
        """In a straight line from the hole to the mean tip, m."""
        return norm(self.tip)

    @property
    def size(self) -> float:
        """`length`, or the length along a bent axis, which a turn does not shorten, m."""
        return self.length if self.bent_axis is None else self.bent_axis.length

    @property
    def base(self) -> Array:
        """From the hole to where burning starts, m."""
        if self.bent_axis is not None:
            return self.bent_axis.points(self.lift_off) - self.hole
        return self.lift_off * self.direction

    @property
    def frustum_length(self) -> float:
        """From the lift-off to the tip, m."""
        return norm(self.tip - self.base)

    @property
    def bow(self) -> float:
        """How far its centre-line strays from the straight line from lift-off to tip, m."""
        shares = np.linspace(0, 1, 33)
        offsets, chord = self.centre_line(shares) - self.hole - self.base, self.tip - self.base
        along = np.clip(offsets @ chord / max(float(chord @ chord), 1e-300), 0, 1)
        return float(row_norms(offsets - np.outer(along, chord)).max())

    @property
    def virtual_source(self) -> Array:
        """From the hole to the origin of `axis`, m."""
        if self.bent_axis is not None:
            return np.zeros(3)
        return (1 - self.curvature) * (self.base - self.lift_off * unit(self.tip - self.base))

    @property
    def rise(self) -> Array:
        """How far the cubic lifts the tip off the straight axis, m."""
        upwards = across(UP, self.direction)
        return self.curvature * float(self.tip @ upwards) * upwards

    @cached_property
    def axis(self) -> FlameAxis:
        if self.bent_axis is not None:
            return self.bent_axis
        origin, rise = self.virtual_source, self.rise
        return CubicAxis(self.hole + origin, self.tip - rise - origin, rise)

    @cached_property
    def contours(self) -> Contours:
        """Carsley's contours of equal occurrence, about `axis`."""
        width = self.width
        if self.bent_axis is None:
            # A rising flame's width is measured vertically, hence the paper's 1/sin(theta_v).
            width *= norm(self.tip - self.virtual_source) / self.axis.length
        return Contours.from_width(self.axis.length, width, self.widest_at, self.core_ratio)

    def occurrence(self, points: Array) -> Array:
        """The share of time that there is flame at (N, 3) world points."""
        return np.max([self.contours.probability(*at) for at in self.axis.coordinates(points)], 0)

    def richness(self, points: Array) -> Array:
        """The mean length over that of the contour through each point: it falls as fuel does."""
        return 1 / np.min([self.contours.reach(*at) for at in self.axis.coordinates(points)], 0)

    @cached_property
    def path(self) -> CentreLine:
        """As far as flame is ever seen. Past its widest place it keeps its greatest half-width."""
        x = self.contours.contour_length(_FAINT) * np.linspace(0.15, 1, _STATIONS) ** 2
        offsets = self.axis.points(x) - self.hole
        steps = np.gradient(offsets, x, axis=0)
        half_widths = np.maximum.accumulate(self.contours.contour_radius(x, 0.5))
        # Beside the hole the contour is thinner than the stations are apart.
        half_widths = np.maximum(half_widths, np.gradient(x))
        return CentreLine(
            self.hole, offsets, steps / np.maximum(row_norms(steps), 1e-9)[:, None], half_widths
        )

    def centre_line(self, shares: Array) -> Array:
        """World points, m, at shares of the way along from the lift-off (0) to the tip (1)."""
        start = min(self.lift_off, 0.99 * self.axis.length)
        curve = self.axis.points(np.linspace(start, self.axis.length, 129))
        along = np.concatenate([[0], np.cumsum(row_norms(np.diff(curve, axis=0)))])
        return np.stack([np.interp(shares * along[-1], along, row) for row in curve.T], axis=-1)
