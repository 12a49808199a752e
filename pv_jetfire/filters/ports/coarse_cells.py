"""A warning for meshes whose points are too far apart to show the flame."""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from pv_jetfire.errors import JetFireWarning, warn
from pv_jetfire.fields.deflection.turning import turned_flame, turned_gas
from pv_jetfire.fields.resolution import flammable_path
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data.long_cells import Cells, long_cells
from pv_jetfire.physics import directions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array, row_norms

_RADIATION_REACH = 2.0  # flame lengths from the centre-line
_SIX_WAYS = np.vstack([np.eye(3), -np.eye(3)])
_REMEDY = "Use a finer grid, or Refine Near Flame (RefineNearFlame) on a surface."


@dataclasses.dataclass(frozen=True, eq=False)
class PeakRegion:
    """Where a field has its peak, in the world's frame and in m.

    The field can pass between a mesh's points if it comes close to a cell that is longer than the
    flame is wide; radiation also if such a cell is longer than its distance from the flame.
    """

    centres: Array  # (N, 3)
    width: float
    radiation_reach: float = 0.0
    radius: float = 0.0  # the flame may be anywhere within this of the centres
    name: str = "the flame"
    remedy: str = _REMEDY

    @classmethod
    def of_flame(cls, release: Release, radiates: bool) -> PeakRegion:
        flame = release.flame
        reach = radiates * _RADIATION_REACH * flame.size
        return cls(flame.path.points, flame.width, reach)

    @classmethod
    def of_any_direction(cls, release: Release, radiates: bool) -> PeakRegion:
        ways = [cls.of_flame(directions.aimed(release, way), radiates) for way in _SIX_WAYS]
        hole = np.array([release.position], dtype=float)
        return cls(
            hole,
            min(way.width for way in ways),
            max(way.radiation_reach for way in ways),
            max(row_norms(way.centres - hole).max() for way in ways),
            remedy="The flame may point any way, so use a finer grid all round the hole, or "
            "Refine Near Flame (RefineNearFlame) with a Cell Size on a surface.",
        )


def warn_if_coarse(
    datasets: Sequence[Any],
    releases: Sequence[Release],
    frame: ModelFrame,
    field: str,
    communicator: Communicator | None = None,
    obstacles: Any = None,
) -> None:
    """Warn once if the field with this array name could pass between a mesh's points."""

    def region_of(release: Release) -> PeakRegion:
        if field in ("flammability_factor", "mean_concentration"):
            turned = turned_gas(release, obstacles).spine(release.jet.limits[0])
            centres = np.concatenate([flammable_path(release.jet).points, turned[:, :3]])
            return PeakRegion(centres, release.flame.width, name="the jet")
        if field == "any_direction_occurrence":
            return PeakRegion.of_any_direction(release, radiates=False)
        free = PeakRegion.of_flame(release, radiates=field == "incident_radiation")
        turned = turned_flame(release, obstacles).spine(1.0)
        return dataclasses.replace(free, centres=np.concatenate([free.centres, turned[:, :3]]))

    warn_if_coarse_for(datasets, map(region_of, releases), frame, communicator)


def warn_if_coarse_near(
    datasets: Sequence[Any],
    centres_m: Array,
    width_m: float,
    frame: ModelFrame,
    communicator: Communicator | None = None,
) -> None:
    """The same for the radiation of a simulated fire, from the (N, 3) world positions of its
    burning cells. With a `communicator` every rank must call it, and they give one warning."""
    centres = np.asarray(centres_m, dtype=float).reshape(-1, 3)
    regions = []
    if len(centres):
        length = max(float(np.linalg.norm(np.ptp(centres, axis=0))), width_m)
        remedy = "Use a finer grid, or subdivide the surface."
        regions.append(PeakRegion(centres, width_m, _RADIATION_REACH * length, remedy=remedy))
    warn_if_coarse_for(datasets, regions, frame, communicator)


def warn_if_coarse_for(
    datasets: Sequence[Any],
    regions: Iterable[PeakRegion],
    frame: ModelFrame,
    communicator: Communicator | None = None,
) -> None:
    """Warn of the first region that the mesh could miss, with the longest cell of any rank."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", JetFireWarning)  # the flames have given their own
        own = _first_missed(datasets, regions, frame)
    if found := [one for one in (communicator or Communicator()).gather(own) if one is not None]:
        warn(min(found)[2])


def _first_missed(
    datasets: Sequence[Any], regions: Iterable[PeakRegion], frame: ModelFrame
) -> tuple[int, float, str] | None:
    """The region's index, minus the cell's length, and the message: the least is the one told."""
    cells, measured_from = long_cells([], 0.0), math.inf
    if not any(dataset.GetNumberOfCells() for dataset in datasets):
        return None
    for index, region in enumerate(regions):
        if region.width < measured_from:
            # With room to spare from the second time on, so that many flames need few passes.
            measured_from = region.width / (2 if index else 1)
            cells = long_cells(datasets, measured_from / frame.scale)
        if length := _longest_near(cells, region, frame) * frame.scale:
            message = (
                f"Cells near {region.name} are up to {length:.3g} m long, but the flame is only "
                f"{region.width:.3g} m wide, so the peak can fall between the points. "
            )
            return index, -length, message + region.remedy
    return None


def _longest_near(cells: Cells, region: PeakRegion, frame: ModelFrame) -> float:
    """In the model's unit; 0 if no cell that is longer than the flame is wide comes near it."""
    width, centres = region.width / frame.scale, frame.to_model(region.centres)
    count = np.count_nonzero(cells.lengths > width)
    lengths, lows, highs = (column[:count] for column in cells)
    reach = np.maximum(np.minimum(lengths, region.radiation_reach / frame.scale), width)
    reach = reach + region.radius / frame.scale
    gaps = np.maximum(lows - centres.max(axis=0), centres.min(axis=0) - highs)
    near = np.flatnonzero(row_norms(np.maximum(gaps, 0)) < reach)
    if not len(near):
        return 0.0
    tree = cKDTree(centres, balanced_tree=False)
    for some in np.array_split(near, -(-len(near) // 4096)):
        middles, halves = (lows[some] + highs[some]) / 2, (highs[some] - lows[some]) / 2
        around = reach[some] + row_norms(halves)
        for at in np.flatnonzero(tree.query(middles)[0] < around):
            offsets = centres[tree.query_ball_point(middles[at], around[at])] - middles[at]
            if (row_norms(np.maximum(np.abs(offsets) - halves[at], 0)) < reach[some[at]]).any():
                return float(lengths[some[at]])
    return 0.0
