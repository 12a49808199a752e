"""How far the unignited gas of some releases stays above its LFL, and above half of it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.errors import held_warnings, issue
from pv_jetfire.fields.zones.hazards import Concentration
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.study.config.setting import Setting
from pv_jetfire.study.report.chapters import Chapter
from pv_jetfire.study.summary.doubts import gas_may_go_farther
from pv_jetfire.study.summary.row import Entry

SHARES = {"LFL": 1.0, "half LFL": 0.5}
_CELLS = 24  # along a zone; it only gives the search its start
_AROUND = np.array(list(itertools.product((-1.0, 0.0, 1.0), repeat=3)))
_KEPT, _MOST_ROUNDS = 12, 60
_FINEST = 1e-3  # of the distance


def add_gas_reach(releases: Sequence[Release], setting: Setting, chapter: Chapter) -> None:
    """Of several fuels, the lowest LFL counts."""
    summary, lower = chapter.summary, min(one.limits[0] for one in releases)
    if lower >= 1:
        summary.lfl_distance = summary.half_lfl_distance = Entry("not flammable")
        return
    gas = Concentration(releases, setting.plant.shade())
    holes = np.array([one.position for one in releases])
    floor = min(holes[:, 2].min(), *(_floor(one) for one in releases))
    rows, entries, doubted = [], [], gas_may_go_farther(releases, gas.obstacles)
    for name, share in SHARES.items():
        points, settled = _within(gas, share * lower, holes)
        heights = np.maximum(points[:, 2], floor) - setting.ground_level
        distance = float(_from_nearest(points, holes).max())
        rows.append(
            {
                "limit": name,
                "concentration": 100 * share * lower,
                "distance": distance,
                "horizontal_distance": float(_from_nearest(points[:, :2], holes[:, :2]).max()),
                "lowest": float(heights.min()),
                "highest": float(heights.max()),
            }
        )
        entries.append(Entry(distance, at_least=doubted or not settled))
    summary.lfl_distance, summary.half_lfl_distance = entries
    note = (
        "Of the mean concentration if the gas does not ignite. The distance is in a straight line "
        "from the nearest hole, and heights are above the ground level."
    )
    chapter.add_table("gas", "Unignited gas", note, {k: [row[k] for row in rows] for k in rows[0]})
    far = [f"{'at least ' * one.at_least}{one.value:.1f} m" for one in entries]
    chapter.findings.append(
        f"If it does not ignite, the gas is above its LFL of {100 * lower:.2g} % for {far[0]} from "
        f"the hole, and above half of that for {far[1]}."
    )


def _floor(release: Release) -> float:
    """m; a coarse outline dips a little under the ground that the gas lies on."""
    ground = release.ground_level
    return ground if ground is not None and release.deflection else -math.inf


def _from_nearest(points: Array, holes: Array) -> Array:
    return np.min([row_norms(points - hole) for hole in holes], axis=0)


def _within(gas: Concentration, level: float, holes: Array) -> tuple[Array, bool]:
    """(N, 3) points that outline the level, m, and whether the farthest was surely found."""
    zone = gas.zone(level)
    with held_warnings() as notes:
        outline = zone.surface(_CELLS)[0]
    for note in notes:
        if not note.text.startswith("The zone"):  # the search below follows what it cannot draw
            issue(note)
    seeds = np.concatenate([one.points for one in zone.seeds])
    points = np.vstack([holes, outline, seeds[gas.values(seeds) >= level]])
    tips, settled = _climbed(gas, level, points, holes)
    return np.vstack([points, tips]), settled


def _climbed(gas: Any, level: float, points: Array, holes: Array) -> tuple[Array, bool]:
    """A coarse outline cuts off a jet's pointed tip, so this walks out along it."""
    best, step = -math.inf, 0.0
    for _ in range(_MOST_ROUNDS):
        distances = _from_nearest(points, holes)
        points = points[np.argsort(-distances)[:_KEPT]]
        step = step or float(distances.max()) / _CELLS
        if distances.max() < best + step / 4:
            step /= 2
        best = float(distances.max())
        if step <= _FINEST * best:
            return points, True
        tried = np.unique((points[:, None] + step * _AROUND).reshape(-1, 3).round(9), axis=0)
        points = np.vstack([points[:1], tried[gas.values(tried) >= level]])
    return points, False
