"""What a flame strikes, once the plant and the ground have turned it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.fields.zones.hazards import Occurrence
from pv_jetfire.filters import FlameOccurrence
from pv_jetfire.filters.ports.release_data import releases_to_data
from pv_jetfire.geometry.hole_sides import STANDOFF
from pv_jetfire.io.meshes.named_meshes import NamedMeshes, as_blocks, named_leaves
from pv_jetfire.physics.release import Release
from pv_jetfire.plugin.scales import FLAME
from pv_jetfire.study.config.setting import Setting
from pv_jetfire.study.report.chapters import Columns

IN_FLAME = 0.1  # the share of the time from which a thing counts as struck
GROUND = "the ground"
_GROUND_POINTS = 96  # a side
_REACH = 2.0  # lengths of the first flame, beyond which no later one strikes


def struck(peaks: Mapping[str, float], releases: Sequence[Release], obstacles: Any) -> list[str]:
    """Names, the most often in flame first. `peaks` is each part's greatest flame occurrence."""
    names = [name for name in peaks if peaks[name] >= IN_FLAME]
    names.sort(key=lambda name: -round(peaks[name], 2))
    modelled = any(name.casefold() == "ground" for name in names)
    if not modelled and any(_on_the_ground(one, obstacles) >= IN_FLAME for one in releases):
        names.append(GROUND)
    return names


class Later:
    """What a fire that runs down strikes only after its start, as it shrinks, rises and leans."""

    def __init__(self, releases: Sequence[Release], setting: Setting) -> None:
        self._releases, self._setting = releases, setting
        self._spared: NamedMeshes = []
        self._names: list[str] = []

    def watch(self, name: str, mesh: Any) -> None:
        """A refined part that the first flame spares. One that no flame can reach is let go."""
        box = self._setting.frame.to_world(np.reshape(mesh.GetBounds(), (3, 2)).T)
        for one in self._releases:
            nearest = np.clip(one.position, box.min(axis=0), box.max(axis=0))
            if math.dist(nearest, one.position) <= _REACH * one.flame.length:
                self._spared.append((name, mesh))
                return

    def look(self, burning: Sequence[Release]) -> None:
        plant, peaks = self._setting.plant, {}
        if self._spared:
            data = releases_to_data(list(burning), self._setting.frame)
            flamed = FlameOccurrence(**plant.transmissions).apply(
                as_blocks(self._spared), data, plant.obstacles
            )
            peaks = {name: peak_of(mesh) for name, mesh in named_leaves(flamed)}
        self._names += struck(peaks, burning, plant.shade())
        self._spared = [part for part in self._spared if part[0] not in self._names]

    def add_rows(self, equipment: Columns) -> None:
        """Its rows may be pieces of a part. A mean over the fire is never above its greatest."""
        duration = max(one.blowdown.duration for one in self._releases if one.blowdown)
        rows = zip(equipment["part"], equipment["time_in_flame"])
        self._names += [name for name, time in rows if IN_FLAME * duration <= time < math.inf]

    def after(self, first: list[str]) -> list[str]:
        names = [name for name in dict.fromkeys(self._names) if name not in first]
        if any(name.casefold() == "ground" for name in first + names):
            names = [name for name in names if name != GROUND]
        return first + [f"{name} (later)" for name in names]


def peak_of(mesh: Any) -> float:
    """Its greatest flame occurrence."""
    return float(np.fmax.reduce(vtk_to_numpy(mesh.GetPointData().GetArray(FLAME))))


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
