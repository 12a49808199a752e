"""What a flame strikes, once the plant and the ground have turned it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pv_jetfire.fields.zones.hazards import Occurrence
from pv_jetfire.geometry.hole_sides import STANDOFF
from pv_jetfire.physics.release import Release

IN_FLAME = 0.1  # the share of the time from which a thing counts as struck
GROUND = "the ground"
_GROUND_POINTS = 96  # a side


def struck(peaks: Mapping[str, float], releases: Sequence[Release], obstacles: Any) -> list[str]:
    """Names, the most often in flame first. `peaks` is each part's greatest flame occurrence."""
    names = [name for name in peaks if peaks[name] >= IN_FLAME]
    names.sort(key=lambda name: -round(peaks[name], 2))
    modelled = any(name.casefold() == "ground" for name in names)
    if not modelled and any(_on_the_ground(one, obstacles) >= IN_FLAME for one in releases):
        names.append(GROUND)
    return names


def _on_the_ground(release: Release, obstacles: Any) -> float:
    """The greatest flame occurrence on the endless ground, which has no mesh."""
    if release.ground_level is None:
        return 0.0
    flame = Occurrence([release], obstacles)
    seeds = flame.seeds(release, IN_FLAME)
    box, level = seeds.bounds(), release.ground_level + STANDOFF
    if not box[0, 2] <= level <= box[1, 2]:
        return 0.0
    sides = np.linspace(box[0, :2], box[1, :2], _GROUND_POINTS).T
    grid = np.stack(np.meshgrid(*sides), axis=-1).reshape(-1, 2)
    plan = np.vstack([grid, seeds.points[:, :2]])
    return float(flame.values(np.column_stack([plan, np.full(len(plan), level)])).max())
