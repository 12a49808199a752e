"""A release as a dataset: its mean flame as the surface, its parameters as JSON in field data.

Transform moves a surface and passes its field data on unchanged, so the record also holds where
a few of the surface's points were, and a release whose points have moved is refused.

A release with a volume is recorded whole, with the time that its surface shows. A steady one has
none of those keys, so an older version still reads it, and refuses the other for its volume.
"""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet, vtkPolyData
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from pv_jetfire.errors import InputError
from pv_jetfire.filters.pipeline.base import RELEASE, Algorithm, Request
from pv_jetfire.filters.pipeline.times import times_in
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.time_steps import offer_times
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.release import SEGMENT, Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime.cache import Cache, content_key

RELEASE_ARRAY = "jet_fire_release"
FORMAT_VERSION = 1
_RINGS, _AROUND = 63, 48

# Filters downstream are handed the Release that their source made, with its flame and jet solved.
_recent: Cache[Release] = Cache(256)


def mean_flame(flame: Flame) -> tuple[Array, Array]:
    """Carsley's 50 % contour, closed, as world vertices and triangles."""
    shape, axis = flame.contours, flame.axis
    x = shape.length * np.sin(np.linspace(0, math.pi / 2, _RINGS + 2))[1:-1, None]
    angles = np.arange(_AROUND) * 2 * math.pi / _AROUND
    rings = axis.points(x, shape.contour_radius(x, 0.5), angles)
    vertices = np.concatenate([rings.reshape(-1, 3), axis.points(np.array([0, shape.length]))])
    ids = np.arange(_RINGS * _AROUND).reshape(_RINGS, _AROUND)
    ids = np.vstack([np.full(_AROUND, ids.size), ids, np.full(_AROUND, ids.size + 1)])
    beside = np.roll(ids, -1, axis=1)
    upper = np.stack([ids[:-1], beside[1:], ids[1:]], axis=-1)[:-1]
    lower = np.stack([ids[:-1], beside[:-1], beside[1:]], axis=-1)[1:]
    return vertices, np.concatenate([upper, lower]).reshape(-1, 3)


def release_to_data(
    release: Release, frame: ModelFrame, with_surface: bool = True, time: float = 0.0
) -> Any:
    """Polydata in the model's frame, of the flame at a time in s. `release` is in the world's."""
    record, moment = _described(release, time), moment_of(release, time)
    vertices, triangles = mean_flame(moment.flame)
    if moment.is_spent:  # nothing is drawn, but the points still show whether it has been moved
        vertices, triangles = mean_flame(release.flame)[0], triangles[:0]
    vertices = frame.to_model(vertices)
    data = meshes.surface(vertices, triangles) if with_surface else vtkPolyData()
    if with_surface:
        if len(triangles):
            meshes.attach_smooth_normals(data)
        half = np.full(len(vertices), 0.5)
        meshes.attach(data.GetPointData(), "flame_occurrence_probability", half, active=True)
    anchors = [len(vertices) - 2, len(vertices) - 1, len(vertices) // 2, len(vertices) // 2 + 12]
    record |= {
        "frame": {"length_unit": frame.length_unit, "up_axis": frame.up_axis},
        "points": len(vertices),
        "anchors": [[index, vertices[index].tolist()] for index in anchors],
    }
    meshes.attach_text(data, RELEASE_ARRAY, json.dumps(record))
    return data


def _described(release: Release, time: float) -> dict[str, Any]:
    values = release.to_dict()
    if release.volume is not None:
        return {"format": FORMAT_VERSION, "release": values, "time": time}
    steady = {name: value for name, value in values.items() if name not in SEGMENT}
    return {"format": FORMAT_VERSION, "release": steady}


def moment_of(release: Release, time: float) -> Release:
    """`release.at(time)`: the same one that the filters downstream will be handed."""
    record = _described(release, time)
    _remember(record, release)
    return _moment(record)


def _remember(record: dict[str, Any], release: Release | None = None) -> Release:
    key = content_key(json.dumps(record["release"]))
    if release is not None:
        return _recent.keep(key, release)
    return _recent.get(key, lambda: Release.from_dict(record["release"]))


def _moment(record: dict[str, Any]) -> Release:
    """The steady release of the record's time."""
    whole, time = _remember(record), record.get("time", 0.0)
    if whole.volume is None:
        return whole
    return _recent.get(content_key(json.dumps(record["release"]), time), lambda: whole.at(time))


def _record_of(dataset: Any, text: str) -> dict[str, Any]:
    try:
        record = json.loads(text)
        if record["format"] > FORMAT_VERSION:
            raise InputError(
                f"Release was saved in format {record['format']}, by a newer pv_jetfire; this one "
                f"reads up to format {FORMAT_VERSION}. Upgrade pv_jetfire."
            )
        moved = dataset.GetNumberOfPoints() and _has_moved(dataset, record)
        _moment(record)
        ModelFrame(**record["frame"])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, IndexError):
        raise InputError(f"Release has a damaged {RELEASE_ARRAY!r} array.") from None
    if moved:
        raise InputError(
            "Release has been moved, cut or merged since JetRelease made it, so its place is "
            "unknown. Set Position and Direction on JetRelease, and join releases with Group "
            "Datasets."
        )
    return record


def _has_moved(dataset: Any, record: dict[str, Any]) -> bool:
    if dataset.GetNumberOfPoints() != record["points"] or not dataset.IsA("vtkPointSet"):
        return True
    indices, places = (np.array(column) for column in zip(*record["anchors"]))
    found = meshes.coordinates(dataset)[indices]
    rounding = 1e-4 * np.ptp(places, axis=0).max() + np.spacing(np.abs(found))
    return not (np.abs(found - places) <= rounding).all()


def read_releases(
    request: Request, port: str = "Release", whole: bool = False
) -> tuple[list[Release], ModelFrame]:
    """The releases on a port, in the world's frame, the same on every rank.

    They are the steady ones of the time asked, or with `whole` they keep their volumes. Those that
    are spent are left out, unless all are.
    """
    own = []
    for dataset in meshes.datasets(request.inputs[port], port):
        text = meshes.text_of(dataset, RELEASE_ARRAY)
        if text is None and dataset.GetNumberOfPoints():
            raise InputError(
                f"{port} holds a mesh that is not a JetRelease. Are the inputs swapped?"
            )
        if text is not None:
            own.append((bool(dataset.GetNumberOfPoints()), _record_of(dataset, text)))
    everyones = [item for rank in request.communicator.gather(own) for item in rank]
    # Every rank may hold a release's record, but one holds its surface.
    records = [record for has_surface, record in everyones if has_surface]
    if request.communicator.streamed:
        records = [record for _, record in everyones]
    if not records or any(record not in records for _, record in everyones):
        raise InputError(f"{port} holds no whole release. Connect a JetRelease to it.")
    frames = {ModelFrame(**record["frame"]) for record in records}
    if len(frames) > 1:
        raise InputError("The releases differ in LengthUnit or UpAxis, but share one model.")
    if whole:
        return [_remember(record) for record in records], frames.pop()
    moments = [_moment(record) for record in records]
    return [one for one in moments if not one.is_spent] or moments, frames.pop()


def releases_to_data(releases: Sequence[Release], frame: ModelFrame) -> Any:
    group = vtkMultiBlockDataSet()
    for index, release in enumerate(releases):
        group.SetBlock(index, release_to_data(release, frame))
    return group


class ReleaseFilter(Algorithm):
    """An algorithm with a Release port. Its `apply` also takes a Release, or a list of them."""

    def fire_times(self) -> set[float]:
        """The time steps of a leak that runs down, s."""
        return times_in(self, [port.name for port in self.inputs].index(RELEASE.name))

    def ProcessRequest(self, request: Any, in_info: Any, out_info: Any) -> int:
        done = super().ProcessRequest(request, in_info, out_info)
        if request.Has(Pipeline.REQUEST_INFORMATION()):
            steps = self.fire_times()
            self.plays_a_fire = bool(steps)
            if self.plays_a_fire:
                times = sorted(steps.union(*(times_in(self, n) for n in range(len(self.inputs)))))
                for port in range(len(self.outputs)):
                    offer_times(out_info.GetInformationObject(port), times)
        return done

    def as_data(self, value: Any) -> Any:
        releases = value if isinstance(value, (list, tuple)) else [value]
        if all(isinstance(release, Release) for release in releases):
            return releases_to_data(releases, ModelFrame())
        return super().as_data(value)
