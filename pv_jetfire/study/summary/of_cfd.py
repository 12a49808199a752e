"""The summary's figures for a CFD result, which knows nothing of the leak that fed it."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.filters.cfd.fire import Heat
from pv_jetfire.plugin.scales import RADIATION
from pv_jetfire.study.config.setting import Setting
from pv_jetfire.study.methods import catalogue, used
from pv_jetfire.study.report.chapters import Chapter, Columns
from pv_jetfire.study.report.pictures.plan import Plan
from pv_jetfire.study.summary import receivers
from pv_jetfire.study.summary.cfd_reach import flux_distances
from pv_jetfire.study.summary.doubts import doubted
from pv_jetfire.study.summary.row import Entry, rounded

_BURNING = 1e-3  # of the strongest cell's power
_SHRUNK = 1.1  # times the last flammable volume
_WITHIN = 2.0  # radii of a burning cell


def add_result(totals: Columns | None, chapter: Chapter) -> None:
    """Only a cloud has `totals`; any other result is a count over time."""
    if totals is None:
        chapter.summary.kind = "CFD over time"
        chapter.models.append(catalogue.CFD_COUNT)
        return
    chapter.summary.kind = "CFD cloud"
    volume, time = totals["flammable_volume_m3"][-1], totals["time"][-1]
    chapter.summary.notes.append(f"At {time:g} s, {volume:.3g} m3 is flammable.")
    chapter.models.append(catalogue.CFD_FLAMMABILITY)
    if totals["variance_source"][-1].endswith("gradient"):
        chapter.models.append(catalogue.CFD_VARIANCE)


def mark_a_cloud_that_has_shrunk(totals: Columns, chapter: Chapter) -> None:
    """Its distances are those of the last time, when a puff may be long gone."""
    row, volumes = chapter.summary, np.nan_to_num(totals["flammable_volume_m3"])
    if volumes.max() <= _SHRUNK * volumes[-1]:
        return
    why = "the cloud was greater earlier"
    row.lfl_distance = row.lfl_distance and doubted(row.lfl_distance, why)
    row.half_lfl_distance = row.half_lfl_distance and doubted(row.half_lfl_distance, why)
    text = (
        f"The cloud is greatest at {totals['time'][int(volumes.argmax())]:g} s, with "
        f"{volumes.max():.3g} m3, and may then reach farther: give the section that time."
    )
    row.notes.append(text)
    chapter.findings.append(text)


def add_fire(heat: Heat, plan: Plan, grid: Any, setting: Setting, chapter: Chapter) -> None:
    """`grid` is the plan's, with its radiation."""
    row, centre = chapter.summary, np.average(heat.positions, axis=0, weights=heat.powers)
    flux = vtk_to_numpy(grid.GetPointData().GetArray(RADIATION)).reshape(len(plan.north), -1)
    row.kind, row.heat_release = "CFD fire", Entry(float(heat.powers.sum()) / 1e3)
    row.flux_distances = flux_distances(
        plan.east, plan.north, flux, centre, chapter.levels[RADIATION]
    )
    east, north = centre[:2].round(2) + 0.0
    origin = f"the fire's centre, at {east:g} m east and {north:g} m north"
    row.notes.append(f"Distances are from {origin}.")
    reached = [
        f"{level:g} kW/m2 at {'least ' * far.at_least}{rounded(far.value)} m"
        for level, far in row.flux_distances.items()
        if isinstance(far.value, float)
    ]
    chapter.findings.append(
        f"Reach {setting.plan_place}, horizontally from {origin}: "
        f"{', '.join(reached) or 'no level'}."
    )
    air = catalogue.TRANSMISSIVITIES[setting.radiation.transmissivity]
    chapter.models += [catalogue.CFD_FIRE, air, *used.of_setting(setting)]


def add_receivers(heat: Heat, flux: receivers.Flux, setting: Setting, chapter: Chapter) -> None:
    if not setting.receivers:
        return
    burning = cKDTree(heat.positions[heat.powers > _BURNING * heat.powers.max()])
    in_flame = burning.query(receivers.places(setting))[0] <= _WITHIN * heat.radius
    faced, *others = receivers.radiation_at(setting, flux)
    rows = np.transpose([faced, faced, *others, in_flame]).tolist()
    receivers.add_receivers([receivers.Reading(*row) for row in rows], setting, chapter, False)
