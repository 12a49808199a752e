"""How fine a surface must be near a flame or a jet."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from pv_jetfire.fields.deflection.turning import turned_flame, turned_gas
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.physics.centre_line import CentreLine
from pv_jetfire.physics.dispersion.jet import Jet
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array

TURNED_FLAME = 0.75  # the richness at which there is flame for about a thousandth of the time
_BLUR = 2.5  # a turned field is smooth over its whole layer, so that counts as so much thicker


def flammable_path(jet: Jet) -> CentreLine:
    """As far as the gas may ignite: the factor is under 1e-9 past 0.4 of the lower limit."""
    return jet.path_above(0.4 * jet.limits[0])


class Scale:
    """The length over which the fields change: a flame's or a jet's own radius within it, and
    the distance to it outside."""

    def __init__(
        self, releases: Sequence[Release], obstacles: Obstacles | None = None, with_gas: bool = True
    ) -> None:
        paths = [release.flame.path for release in releases]
        paths += [flammable_path(one.jet) for one in releases if with_gas and one.has_flow]
        spines = [np.column_stack([path.points, path.half_widths]) for path in paths]
        for release in releases:
            spines.append(turned_flame(release, obstacles).spine(TURNED_FLAME))
            if with_gas and release.has_flow:
                spines.append(turned_gas(release, obstacles).spine(0.4 * release.jet.limits[0]))
        for spine in spines[len(paths) :]:
            spine[:, 3] *= _BLUR
        self.origin = np.array(releases[0].position, dtype=float)
        self.is_turned = any(map(len, spines[len(paths) :]))
        # With the radius as a fourth coordinate, the scale is the way to the nearest station.
        self._stations = cKDTree(np.concatenate(spines), leafsize=32)

    def __call__(self, points: Array) -> Array:
        """m, at (N, 3) finite world points."""
        return self._stations.query(np.column_stack([points, np.zeros(len(points))]))[0]
