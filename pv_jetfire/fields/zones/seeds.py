"""Points along a flame or a jet from which its zones are looked for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pv_jetfire.physics.dispersion.jet import Jet
from pv_jetfire.physics.flame.axis import FlameAxis
from pv_jetfire.physics.vectors import Array, row_norms

_THINNEST = 1 / 300  # of a flame's extent: the least radius that a seed is given
_MOST_TURNED = 2000
_SIDEWAYS = np.array([-0.9, -0.6, -0.3, 0.0, 0.3, 0.6, 0.9])  # radii from a flame's axis


class Seeds(NamedTuple):
    """Where one release's field peaks. Only a start: the zone is followed beyond them."""

    points: Array  # (N, 3), m
    radii: Array  # m, over which the field changes near each
    reach: Array | float  # m; a guess at how far from each the zone goes

    def bounds(self) -> Array:
        """(2, 3): the least and the greatest corner of that guess."""
        reach = np.reshape(self.reach, (-1, 1))
        return np.array([(self.points - reach).min(axis=0), (self.points + reach).max(axis=0)])

    def with_spine(self, spine: Array) -> Seeds:
        """With some of the (N, 4) places and radii of a turned flow too."""
        spine = spine[:: len(spine) // _MOST_TURNED + 1]
        own = np.broadcast_to(self.reach, len(self.points))
        reach = np.maximum(2 * spine[:, 3], 0.0 if np.ndim(self.reach) else self.reach)
        columns = zip((self.points, self.radii, own), (spine[:, :3], spine[:, 3], reach))
        return Seeds(*map(np.concatenate, columns))


def along_jet(jet: Jet, thinnest: float) -> Seeds:
    """Up to where its axis has the concentration `thinnest`, in the jet's own basis."""
    path = jet.path.first(len(jet.path_above(thinnest).offsets) + 1)
    return Seeds(path.points, 0.65 * path.half_widths, 4 * path.half_widths)


def along_flame(axis: FlameAxis, stations: Array, radii: Array) -> Seeds:
    """In a solid with these radii at these distances along the axis, m.

    A steep rise shears the solid into a sheet, so seeds lie to each side of the axis too.
    """
    # The solid may narrow to a point at its start, but is blunt at its tip.
    blunt = np.maximum.accumulate(radii)
    x = np.linspace(stations[0], stations[-1], round(1 / _THINNEST))
    points = axis.points(x[:, None], np.outer(np.interp(x, stations, radii), _SIDEWAYS), np.pi / 2)
    stretch = row_norms(np.gradient(points, x, axis=0))
    thickness = np.interp(x, stations, blunt)[:, None] * np.minimum(2 / stretch, 1)
    thickness = np.maximum(thickness, _THINNEST * np.ptp(points, axis=(0, 1)).max())
    needed = (stretch > 2) | (_SIDEWAYS == 0)
    return Seeds(points[needed], thickness[needed], 2 * float(blunt[-1]))
