"""Distances in a CFD result, which has no hole to measure from, and ends at its mesh."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.filters.cfd.closed_zones import closed_zones
from pv_jetfire.filters.cfd.mesh.domain import Domain
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.plugin.scales import CONCENTRATION, GAS
from pv_jetfire.study.report.chapters import Chapter
from pv_jetfire.study.summary.gas_reach import SHARES
from pv_jetfire.study.summary.row import NOT_REACHED, Entry, rounded

_RICHEST = 0.99  # of the greatest concentration
_AT_THE_SOURCE = 0.1  # of the distance; a side of the mesh this near is its inlet or its mirror
_ON_THE_GROUND = 0.05  # m


def flux_distances(
    east: Array, north: Array, flux: Array, centre: Array, levels: Sequence[float]
) -> dict[float, Entry]:
    """m from `centre`, over a plan whose (north, east) `flux` is in kW/m2."""
    places = np.stack(np.meshgrid(east, north), axis=-1) - centre[:2]
    edge = np.concatenate([flux[[0, -1]].ravel(), flux[:, [0, -1]].ravel()])
    found = {}
    for level in levels:
        within = [places[flux >= level]]
        for values, at in ((flux, places), (flux.T, places.transpose(1, 0, 2))):
            crossed = (values[:-1] - level) * (values[1:] - level) < 0
            share = (level - values[:-1][crossed]) / np.diff(values, axis=0)[crossed]
            within.append(at[:-1][crossed] + share[:, None] * np.diff(at, axis=0)[crossed])
        if not len(points := np.concatenate(within)):
            found[level] = Entry(NOT_REACHED)
            continue
        cut = bool((edge >= level).any())
        found[level] = Entry(float(row_norms(points).max()), "cut off by the plan" * cut, cut)
    return found


def add_cloud_reach(
    mesh: Any, frame: ModelFrame, lower: float, ground_level: float, chapter: Chapter, counted: bool
) -> None:
    """`frame` is that of the mesh's coordinates, and `lower` the LFL as a volume fraction.

    A result that is `counted` over time has the mean of all its times, which a puff hardly raises.
    """
    summary, datasets = chapter.summary, meshes.datasets(mesh)
    if lower >= 1:
        summary.lfl_distance = summary.half_lfl_distance = Entry("not flammable")
        return
    domain = Domain(datasets, Communicator(), [CONCENTRATION, GAS])
    values = domain.read(datasets, CONCENTRATION).points
    blocks = [meshes.points_of(dataset, frame) for dataset in datasets]
    places = np.vstack([np.empty((0, 3)), *(block.chunk(0, len(block)) for block in blocks)])
    known = np.isfinite(values) & np.isfinite(places).all(axis=1)
    if not known.any():
        return
    values, places = values[known], places[known]
    richest = places[values >= _RICHEST * values.max()]
    source = richest[np.argmin(row_norms(richest - richest.mean(axis=0)))]
    entries = []
    for level in (share * lower for share in SHARES.values()):
        if not (within := values >= level).any():
            entries.append(Entry(NOT_REACHED))
            continue
        outline = frame.to_world(meshes.coordinates(closed_zones(mesh, CONCENTRATION, [level])))
        distance = float(row_norms(np.vstack([places[within], outline]) - source).max())
        cut = _leaves_the_mesh(places, within, source, distance, ground_level)
        entries.append(Entry(distance, "cut off by the mesh" * cut, cut))
    summary.lfl_distance, summary.half_lfl_distance = entries
    east, north, up = source.round(2) + 0.0
    origin = f"the richest point, at {east:g} m east, {north:g} m north and {up:g} m up"
    summary.notes.append(f"Distances are from {origin}.")
    far = [
        f"for {'at least ' * one.at_least}{rounded(one.value)} m"
        if isinstance(one.value, float)
        else "nowhere"
        for one in entries
    ]
    chapter.findings.append(
        f"The mean concentration is above the LFL of {100 * lower:.2g} % {far[0]}, and above half "
        f"of that {far[1]}, in a straight line from {origin}."
    )
    if counted and (ever := domain.read(datasets, GAS).points[known] > 0).any():
        farthest = float(row_norms(places[ever] - source).max())
        at_times = Entry(farthest, "flammable at times; its mean reaches less far", True)
        summary.lfl_distance, summary.half_lfl_distance = (
            one if isinstance(one.value, float) and one.value >= farthest else at_times
            for one in entries
        )
        chapter.findings.append(f"At times the gas is flammable {rounded(farthest)} m from there.")


def _leaves_the_mesh(
    places: Array, within: Array, source: Array, distance: float, ground_level: float
) -> bool:
    """Whether the points `within` a level reach a side of the mesh's box that may be open."""
    box = np.array([places.min(axis=0), places.max(axis=0)])
    slack = 1e-5 * np.ptp(box, axis=0).max()
    for axis, sides in enumerate(box.T):
        on_sides = np.abs(places[:, axis, None] - sides) <= slack
        if sides[1] - sides[0] <= slack:  # a slice, which the cloud may pass beside
            return True
        if on_sides.any(axis=1).all():  # one cell thick, as a two-dimensional case is
            continue
        for end, side in enumerate(sides):
            closed = abs(side - source[axis]) <= _AT_THE_SOURCE * distance
            closed |= (axis, end) == (2, 0) and abs(side - ground_level) <= _ON_THE_GROUND
            if not closed and on_sides[within, end].any():
                return True
    return False
