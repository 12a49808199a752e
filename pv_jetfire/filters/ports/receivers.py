"""The Facing parameters, and the way that each point of a surface faces."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkPolyDataNormals

from pv_jetfire.errors import InputError
from pv_jetfire.filters.pipeline.base import Request
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.filters.pipeline.content import arrays_key, shape_key
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.geometry.normals import SHARP_ANGLE, Facing, SurfaceFaces
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import joined, surface_of
from pv_jetfire.parameters import Choice, Vector
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime.cache import Cache, content_key

FACING = Choice(
    "facing",
    "most_radiation",
    "How each receiver faces: the way that gets most, Facing Direction, or out of its surface.",
    group="Receivers",
    choices=("most_radiation", "fixed_direction", "surface_normal"),
)
FACING_DIRECTION = Vector(
    "facing_direction",
    (0.0, 0.0, 1.0),
    "The normal of every receiver.",
    group="Receivers",
    shown_when=("facing", "fixed_direction"),
    nonzero=True,
)
FACING_PARAMETERS = (FACING, FACING_DIRECTION)
_KEPT_NORMALS = "jet_fire_given_normals"

# Both serve while only the release changes.
_facings: Cache[tuple[SurfaceFaces, list[Facing]]] = Cache(1)
_splits: Cache[list[Any]] = Cache(1)


def read_normals(
    request: Request, datasets: Sequence[Any], frame: ModelFrame, holes: Sequence[Any] = ()
) -> list[Any]:
    """For each dataset, the `normals` that the Facing parameters ask for."""
    if request.values["facing"] == "surface_normal":
        return surface_normals(datasets, frame, holes, request.communicator)
    if request.values["facing"] == "fixed_direction":
        return [frame.turn_to_world(request.values["facing_direction"])] * len(datasets)
    return [None] * len(datasets)


def surface_normals(
    datasets: Sequence[Any],
    frame: ModelFrame,
    holes: Sequence[Any] = (),
    communicator: Communicator | None = None,
) -> list[Facing]:
    """Out of closed shells, and both ways on open sheets and in rooms around one of `holes`.

    The blocks and ranks count as one surface, since a shell may be split over them. A point with
    no face and no normal of its own, as inside a volume, faces the way that gets most.
    """
    communicator = communicator or Communicator()
    given = [_given_normals(dataset, frame) for dataset in datasets]
    own = content_key([shape_key(dataset) for dataset in datasets], given)
    key = content_key(communicator.gather(own), communicator.rank, frame)
    found = _facings.find(key)
    if (
        not all(communicator.gather(found is not None and found[0].holds_for(holes)))
        or found is None
    ):
        del found
        _facings.clear()  # first, so that two large surfaces are never held at once
        found = _facings.keep(key, _faces_and_facings(datasets, given, frame, holes, communicator))
    return list(found[1])


def _faces_and_facings(
    datasets: Sequence[Any],
    given: Sequence[Array | None],
    frame: ModelFrame,
    holes: Sequence[Any],
    communicator: Communicator,
) -> tuple[SurfaceFaces, list[Facing]]:
    own = [surface_of(dataset, frame) for dataset in datasets]
    points = sum(dataset.GetNumberOfPoints() for dataset in datasets)
    ranks = communicator.gather((own, points, any(normals is not None for normals in given)))
    vertices, triangles, outside = joined([one for surfaces, _, _ in ranks for one in surfaces])
    if not len(triangles) and any(r[1] for r in ranks) and not any(r[2] for r in ranks):
        raise InputError("Facing is 'surface_normal', but the input has no surface and no normals.")
    faces = SurfaceFaces(vertices, triangles[outside], holes)
    at_corners = np.full(triangles.shape, -1)
    at_corners[outside] = faces.at_corners
    earlier = [
        one for surfaces, _, _ in ranks[: communicator.rank * (len(ranks) > 1)] for one in surfaces
    ]
    sizes = [(len(one.vertices), len(one.triangles)) for one in [*earlier, *own]]
    starts = np.cumsum([(0, 0), *sizes], axis=0)[len(earlier) :]
    # The corners of other ranks' triangles at the places where this rank has points too.
    abroad = np.r_[: starts[0, 1], starts[-1, 1] : len(triangles)]
    far_places, far_faces = faces.places[triangles[abroad]].ravel(), at_corners[abroad].ravel()
    shared = np.isin(far_places, faces.places[starts[0, 0] : starts[-1, 0]])
    far_places, far_faces = far_places[shared], far_faces[shared]

    facings = []
    for dataset, surface, normals, start, stop in zip(datasets, own, given, starts, starts[1:]):
        points = surface.points[surface.triangles].ravel()
        found = at_corners[start[1] : stop[1]].ravel()
        if len(far_places) and len(surface.points):
            places, firsts = np.unique(faces.places[start[0] : stop[0]], return_index=True)
            # If its faces share their points here, then they did so across the cut too.
            if len(places) == len(surface.points):
                index = np.minimum(np.searchsorted(places, far_places), len(places) - 1)
                same = places[index] == far_places
                points = np.concatenate([points, surface.points[firsts[index[same]]]])
                found = np.concatenate([found, far_faces[same]])
        facings.append(faces.facing(dataset.GetNumberOfPoints(), points, found, normals))
    return faces, facings


def with_split_edges(data: Any) -> Any:
    """A copy of a surface or a tree of them, in which no point lies on two sides of an edge."""
    copy = meshes.clone(data)
    surfaces = []
    for dataset in meshes.datasets(copy):
        if not dataset.IsA("vtkPolyData") and dataset.GetNumberOfCells():
            raise InputError(
                f"split_sharp_edges (SplitSharpEdges) needs surfaces, but Input holds a "
                f"{dataset.GetClassName()}. Apply Extract Surface first."
            )
        if dataset.GetNumberOfCells() and dataset.GetNumberOfPolys() + dataset.GetNumberOfStrips():
            surfaces.append(dataset)

    def split() -> list[Any]:
        copies = [_deep_copy(surface) for surface in surfaces]
        for one in copies:
            split_sharp_edges(one)
        return copies

    key = content_key([(shape_key(surface), arrays_key(surface)) for surface in surfaces])
    # Deep copies both ways, since the user may write to the input and to the result.
    for surface, kept in zip(surfaces, _splits.get(key, split)):
        fresh = _deep_copy(kept)
        fresh.GetFieldData().ShallowCopy(surface.GetFieldData())
        surface.ShallowCopy(fresh)
    return copy


def _deep_copy(dataset: Any) -> Any:
    copy = dataset.NewInstance()
    copy.DeepCopy(dataset)
    return copy


def split_sharp_edges(polydata: Any) -> None:
    """Give each face at a sharp edge its own copy of the points there, in place."""
    given, source = _normals_array(polydata), meshes.clone(polydata)
    if given is not None:  # VTK would put its own in their place
        kept = given.NewInstance()
        kept.DeepCopy(given)
        kept.SetName(_KEPT_NORMALS)
        source.GetPointData().AddArray(kept)
    split = vtkPolyDataNormals()
    split.SetInputData(source)
    split.SetFeatureAngle(SHARP_ANGLE)
    split.ConsistencyOff()
    if meshes.coordinates(polydata).dtype == float:
        split.SetOutputPointsPrecision(split.DOUBLE_PRECISION)
    split.Update()
    polydata.ShallowCopy(split.GetOutput())
    data = polydata.GetPointData()
    data.RemoveArray("Normals")
    if given is not None:
        data.GetArray(_KEPT_NORMALS).SetName(given.GetName() or "Normals")
        data.SetActiveNormals(given.GetName() or "Normals")


def _normals_array(dataset: Any) -> Any:
    active = dataset.GetPointData().GetNormals()
    return dataset.GetPointData().GetArray("Normals") if active is None else active


def _given_normals(dataset: Any, frame: ModelFrame) -> Array | None:
    array = _normals_array(dataset)
    if array is None or array.GetNumberOfComponents() != 3:
        return None
    with np.errstate(invalid="ignore"):
        return frame.turn_to_world(vtk_to_numpy(array))
