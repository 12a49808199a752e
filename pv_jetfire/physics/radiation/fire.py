"""A radiating flame, and the rule for the flux in it and close to it.

Sums over sources blow up beside each source and cancel between them, so a flame has a body in
which the flux is its surface emissive power (SEP), on a receiver of any facing. With g the
immersion, a fire gives g * SEP + (1 - g) * (the flux from its emitters). No view factor passes 1,
so the emitters are scaled down wherever they alone would give more than the SEP. Several fires add,
up to HOTTEST.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from pv_jetfire.physics.atmosphere import Transmissivity
from pv_jetfire.physics.flame.axis import FlameAxis
from pv_jetfire.physics.radiation.emitters import Emitters
from pv_jetfire.physics.vectors import Array, smoothstep

HOTTEST = 350.0  # kW/m2; a black body at 1580 K, and as much as the largest fires radiate
_SKIN = 0.25  # of the body's greatest radius


@dataclasses.dataclass(frozen=True, eq=False)
class Body:
    """A solid of revolution about a flame's axis."""

    axis: FlameAxis
    stations: Array  # x, m
    radii: Array  # m

    @property
    def skin(self) -> float:
        """The depth, m, of the layer around it beyond which the emitters alone count."""
        return _SKIN * float(self.radii.max())

    @property
    def area(self) -> float:
        """Of its sides and ends, m2."""
        slant = np.hypot(np.diff(self.stations), np.diff(self.radii))
        ends = self.radii[0] ** 2 + self.radii[-1] ** 2
        return math.pi * float((self.radii[1:] + self.radii[:-1]) @ slant + ends)

    def _gap(self, points: Array, radii: Array) -> Array:
        gaps = []
        for x, r in self.axis.coordinates(points):
            beyond = x - np.clip(x, self.stations[0], self.stations[-1])
            gaps.append(np.hypot(beyond, np.maximum(r - np.interp(x, self.stations, radii), 0)))
        return np.min(gaps, axis=0)

    def clearance(self, points: Array) -> Array:
        """How far world points are outside the cylinder that holds it, m."""
        return self._gap(points, np.full_like(self.radii, self.radii.max()))

    def immersion(self, points: Array) -> Array:
        """1 in the body and the inner half of its skin, fading to 0 over the outer half."""
        skin, immersion = self.skin, np.zeros(len(points))
        span = self.stations[0] - skin, self.stations[-1] + skin
        rows = self.axis.near(points, *span, float(self.radii.max()) + skin)
        immersion[rows] = smoothstep(2 - 2 * self._gap(points[rows], self.radii) / skin)
        return immersion

    def outline(self) -> Array:
        """World points on its surface, and just beyond each end."""
        angles = np.arange(8) * math.pi / 4
        sides = self.axis.points(self.stations[:, None], self.radii[:, None], angles)
        ends = self.axis.points(self.stations[[0, -1]] + [-self.skin / 2, self.skin / 2])
        return np.concatenate([sides.reshape(-1, 3), ends])


@dataclasses.dataclass(frozen=True, eq=False)
class Fire:
    # (least clearance in m, emitters), coarse to fine; the last serves every receiver left.
    meshes: tuple[tuple[float, Emitters], ...]
    body: Body
    inside_flux: float  # kW/m2
    transmissivity: Transmissivity
    overshoots: bool = True  # its emitters give more than `inside_flux` close by

    @property
    def nearest(self) -> float:
        """m; no source is taken to be closer than this, which matters only within the skin."""
        return self.body.skin / 4

    def immersion(self, points: Array, rounding: Array | None = None) -> Array:
        """As `Body.immersion`. `rounding` is how coarsely the points were stored, m."""
        return self.body.immersion(points)

    def outline(self) -> Array:
        """World points that span the flame."""
        return self.body.outline()

    def mesh_for(self, points: Array) -> Array:
        """The index in `meshes` that serves each point."""
        if len(self.meshes) == 1:
            return np.zeros(len(points), dtype=int)
        clearance = self.body.clearance(points)
        return np.sum([clearance < least for least, _ in self.meshes], axis=0)
