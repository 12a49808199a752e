"""Triangles that cast shadows and turn flames, cleaned once and kept ready for rays."""

from __future__ import annotations

import copy
import threading
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.geometry import flat_patches, mesh_topology
from pv_jetfire.geometry.raycast.binned_rays import BinnedRays
from pv_jetfire.geometry.raycast.embree_rays import EmbreeRays
from pv_jetfire.geometry.raycast.rays import TOUCHING, Mesh
from pv_jetfire.geometry.raycast.segments import SegmentTracer
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import backend, memory
from pv_jetfire.runtime.cache import Cache, content_key

MOST_TRIANGLES = 30_000_000
_AT_ONCE = 200_000  # triangles; to clean them takes several times the memory that keeping them does

_EMBREE_REACH, _FEW = 300.0, 32  # m, and segments
_RAY_TIME, _BUILDING_TIME, _RAYS_A_SEGMENT = 2e-7, 2e-6, 5  # s a ray and a triangle, without numba

_building = threading.Lock()
_recent: Cache[Obstacles] = Cache(2)


class Obstacles:
    """A triangle mesh that casts shadows.

    Make one and reuse it, since it keeps what it builds for tracing rays.

    Parameters
    ----------
    vertices : (V, 3) array_like
        The corners, m, with Z up.
    triangles : (T, 3) array_like of int
        Indices into `vertices`. The surface may be open or closed, and of any winding.
    transmission : float or (T,) array_like, default 0.0
        The share of radiation that an obstacle lets through, 0 to 1. Only an opaque one turns
        a flame or a jet.
    names : list of (str, int), optional
        For warnings: each part's name, and how many of the triangles in turn are its own.

    Examples
    --------
    A screen that lets a quarter through, between a fire and a receiver:

    >>> import pv_jetfire as jf
    >>> screen = jf.Obstacles([(-90, 15, -50), (90, 15, -50), (0, 15, 90)], [(0, 1, 2)], 0.25)
    >>> leak, place = jf.Release(pressure=60e5), [(5, 20, 0)]
    >>> shaded = jf.incident_radiation(place, leak, obstacles=screen)
    >>> (shaded / jf.incident_radiation(place, leak)).round(3).tolist()
    [0.25]
    """

    def __init__(
        self, vertices: Any, triangles: Any, transmission: Any = 0.0, names: Any = None
    ) -> None:
        vertices, triangles, transmission = _checked(vertices, triangles, transmission)
        self._names = list(names or ())
        self._broken = int((~mesh_topology.is_sound(vertices)[triangles].all(axis=1)).sum())
        used = vertices[triangles[:: len(triangles) // _AT_ONCE + 1, 0]]
        used = used[mesh_topology.is_sound(used)]
        # Rays are traced about this point, so that float32 serves in map coordinates too.
        self.origin = np.median(used, axis=0) if len(used) else np.zeros(3)
        ends = np.cumsum([count for _, count in self._names], dtype=np.int64)
        # Copies of a triangle must meet where they may differ in their transmission.
        sets = [slice(0, len(triangles))]
        if len(ends) and not transmission.any():
            sets = mesh_topology.whole_runs(np.append(ends, len(triangles)), _AT_ONCE)
        solids, shields = [], []
        for some in sets:
            given = (vertices, triangles[some], transmission[some], ends - some.start)
            own, corners, shares, owners = _cleaned(*given, self.origin)
            solids.append(
                _sealed(own, corners[shares == 0], shares[shares == 0], owners[shares == 0])
            )
            shields.append(
                _sealed(own, corners[shares > 0], shares[shares > 0], owners[shares > 0])
            )
        self.solid, self._named = _joined(solids)
        self.shields = _joined(shields)[0]
        self.casts_shadows = True
        self._shared: dict[Any, Any] = {}  # the tracers of `solid`, which a twin has too
        # What fields work out for these triangles, kept here so that it is freed with them.
        self.derived: Cache[Any] = Cache(64)

    def __len__(self) -> int:
        return len(self.solid) + len(self.shields)

    def warn_if_broken(self) -> None:
        if self._broken:
            warn(
                f"{self._broken} triangles of the obstacles have coordinates that are not "
                "numbers, and cast no shadow."
            )

    def name_of(self, triangle: int) -> str:
        """Of the part that holds a triangle of `solid`."""
        index = int(self._named[triangle])
        if index < len(self._names) and self._names[index][0]:
            return repr(self._names[index][0])
        return self.derived.get(
            ("name", int(self.solid.parts[triangle])), lambda: self._around(triangle)
        )

    def _around(self, triangle: int) -> str:
        own = self.solid.vertices[
            self.solid.triangles[self.solid.parts == self.solid.parts[triangle]]
        ]
        x, y, z = ((own.min(axis=(0, 1)) + own.max(axis=(0, 1))) / 2 + self.origin).round(2) + 0.0
        return f"the obstacle around ({x:.9g}, {y:.9g}, {z:.9g}) m"

    def without_shadows(self) -> Obstacles:
        """The same, to turn flames and jets alone."""
        twin = copy.copy(self)
        twin.casts_shadows = False
        return twin

    def without_parts_of(self, triangles: list[int]) -> Obstacles | None:
        """Without the parts that hold these triangles of `solid`; None if nothing is left."""
        rest = self._with_parts(self.solid.parts[triangles].tolist(), invert=True)
        return rest if len(rest) else None

    def only_parts_of(self, triangles: list[int]) -> Obstacles:
        """With no parts of `solid` but those that hold these triangles."""
        return self._with_parts(self.solid.parts[triangles].tolist(), invert=False)

    def _with_parts(self, parts: list[int], invert: bool) -> Obstacles:
        def make() -> Obstacles:
            twin, solid = copy.copy(self), self.solid
            kept = np.isin(solid.parts, parts, invert=invert)
            each = (solid.triangles, solid.parts, solid.transmission)
            twin.solid = Mesh(solid.vertices, *(values[kept] for values in each))
            twin._named, twin.derived = self._named[kept], Cache(64)
            twin._shared = {}
            return twin

        return self.derived.get(("parts", invert, *parts), make)

    def _tracer(self, kind: Any, *scene: Any) -> Any:
        with _building:  # the threads of one job may all ask at once
            if (key := (kind, *scene)) not in self._shared:
                self._shared[key] = kind(self.solid, *scene)
        return self._shared[key]

    def compiled(self, rays: int) -> Any:
        """numba's tracer, if it is to be had and is worth loading for so many more rays."""
        building = 0 if self._shared else len(self.solid)
        module = backend.compiled_part(backend.RAYS, _RAY_TIME * rays + _BUILDING_TIME * building)
        return module and self._tracer(module.CompiledRays)

    def first_hits(
        self, starts: Array, ends: Array, slack: Array | None, any_will_do: bool = False
    ) -> tuple[Array, Array]:
        """As `SegmentTracer.first_hits`, for points about `origin`.

        If `any_will_do`, a segment may be given a later triangle than its first.
        """

        def job() -> tuple[Array, Array]:
            if compiled := self.compiled(_RAYS_A_SEGMENT * len(starts)):
                return compiled.first_hits(starts, ends, slack, any_will_do)
            tracer = self._tracer(SegmentTracer)
            # Far from the origin, float32 is coarser than the slack.
            far = np.abs(starts).max(initial=0) > _EMBREE_REACH
            if slack is None or far or len(starts) < _FEW or (embree := backend.embree()) is None:
                return tracer.first_hits(starts, ends, slack)
            suggesting = self._tracer(EmbreeRays, embree.Scene)
            return tracer.first_hits_with(suggesting, starts, ends, slack)

        return backend.with_fallback(job)

    def any_in(self, centres: Array, radii: Array) -> Array:
        """As `SegmentTracer.any_in`, for balls about `origin`."""
        return backend.with_fallback(
            lambda: (self.compiled(0) or self._tracer(SegmentTracer)).any_in(centres, radii)
        )

    @cached_property
    def centroid(self) -> Array:
        """Of the opaque surfaces' area, m."""
        vertices, triangles = self.solid.vertices, self.solid.triangles
        areas = row_norms(mesh_topology.area_vectors(vertices, triangles))
        return self.origin + areas @ vertices[triangles].mean(axis=1) / max(areas.sum(), 1e-300)

    def solid_tracer(self, rays: int = 0) -> Any:
        """The fastest, for about so many shadow rays."""
        if compiled := self.compiled(rays):
            return compiled
        embree = backend.embree()
        return (
            self._tracer(BinnedRays) if embree is None else self._tracer(EmbreeRays, embree.Scene)
        )

    @cached_property
    def shield_tracer(self) -> BinnedRays:
        return BinnedRays(self.shields)


def _checked(vertices: Any, triangles: Any, transmission: Any) -> tuple[Array, Array, Array]:
    try:
        vertices, triangles = np.asarray(vertices, dtype=float), np.asarray(triangles)
        transmission = np.asarray(transmission, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The obstacles must be arrays of numbers.") from None
    if not triangles.size:
        return np.zeros((1, 3)), np.zeros((0, 3), dtype=np.int64), np.zeros(0)
    for name, array in (("vertices", vertices), ("triangles", triangles)):
        if array.ndim != 2 or array.shape[1] != 3:
            raise InputError(f"The obstacles' {name} have the shape {array.shape}, not (N, 3).")
    if len(triangles) > MOST_TRIANGLES:
        raise InputError(
            f"The obstacles have {len(triangles):,} triangles; the limit is {MOST_TRIANGLES:,}."
        )
    if triangles.dtype.kind not in "iu" or triangles.min() < 0 or triangles.max() >= len(vertices):
        raise InputError(
            f"The obstacles' triangles must be whole numbers from 0 to {len(vertices) - 1}."
        )
    if transmission.shape not in ((), (len(triangles),)):
        raise InputError(f"transmission must be one number, or {len(triangles)}: one a triangle.")
    wrong = transmission[~((transmission >= 0) & (transmission <= 1))]
    if wrong.size:
        raise InputError(f"transmission holds {wrong[0]:g}, but must be from 0 to 1, not percent.")
    return vertices, triangles, np.broadcast_to(transmission, len(triangles))


def _cleaned(
    vertices: Array, triangles: Array, transmission: Array, ends: Array, origin: Array
) -> tuple[Array, Array, Array, Array]:
    """Vertices about the origin, triangles, their transmission, and the index of each one's name.

    `ends` say where the triangles of each name end.
    """
    first = int(triangles.min(initial=len(vertices) - 1))
    vertices, places = mesh_topology.weld(vertices[first : triangles.max(initial=first) + 1])
    triangles = places.astype(np.int32)[triangles - first]
    kept = mesh_topology.proper(vertices, triangles)
    kept = kept[transmission[kept] < 1]
    transmission, named = transmission[kept], np.searchsorted(ends, kept, "right").astype(np.int32)
    kinds = np.cumsum(np.diff(transmission, prepend=0) != 0) + named
    vertices, triangles, given = flat_patches.merged(
        np.nan_to_num(vertices - origin), triangles[kept], kinds
    )
    return vertices, triangles, transmission[given], named[given]


def _joined(sets: list[tuple[Mesh, Array]]) -> tuple[Mesh, Array]:
    """It empties `sets` as it goes."""
    columns: list[list[Array]] = [[] for _ in range(5)]
    vertices = parts = 0
    while sets:
        mesh, named = sets.pop(0)
        shifted = (mesh.vertices, mesh.triangles + vertices, mesh.parts + parts)
        for column, values in zip(columns, (*shifted, mesh.transmission, named)):
            column.append(values)
        vertices, parts = vertices + len(mesh.vertices), parts + mesh.part_count
    arrays = []
    while columns:
        arrays.append(np.concatenate(columns.pop(0)))
        if len(arrays[-1]) > _AT_ONCE:
            memory.give_back()
    *arrays, shares, named = arrays
    arrays.append(shares if shares.any() else np.broadcast_to(0.0, len(shares)))
    return Mesh(*arrays), named


def _sealed(
    vertices: Array, triangles: Array, transmission: Array, named: Array
) -> tuple[Mesh, Array]:
    """With a narrow strip along each free edge, which closes hairline gaps between patches."""
    vertices = vertices if len(triangles) else vertices[:1]
    edges = mesh_topology.Edges(triangles)
    parts = mesh_topology.components(len(triangles), *edges.touching()).astype(np.int32)
    free = edges.free()
    normals = mesh_topology.area_vectors(vertices, triangles[free // 3])
    tails, heads = vertices[edges.tails[free]], vertices[edges.heads[free]]
    along = (heads - tails) * (TOUCHING / row_norms(heads - tails))[:, None]
    out = np.cross(along, normals / row_norms(normals)[:, None])
    strips = np.stack(
        [tails - along - out, tails - along + out, heads + along + out, heads + along - out], axis=1
    )
    halves = len(vertices) + 4 * np.arange(len(free))[:, None] + [0, 1, 2, 0, 2, 3]
    owners = np.concatenate([np.arange(len(triangles)), np.repeat(free // 3, 2)])
    del edges  # the largest thing here
    mesh = Mesh(
        np.concatenate([vertices, strips.reshape(-1, 3)]),
        np.concatenate([triangles, halves.reshape(-1, 3).astype(np.int32)]),
        parts[owners],
        transmission[owners] if transmission.any() else np.broadcast_to(0.0, len(owners)),
    )
    return mesh, named[owners]


def remembered(
    vertices: Any, triangles: Any, transmission: Any = 0.0, names: Any = None
) -> Obstacles:
    """`Obstacles`, or the same object again if these very values were seen lately."""
    arrays = _checked(vertices, triangles, transmission)
    return _recent.get(content_key(*arrays, names), lambda: Obstacles(*arrays, names))


def as_obstacles(obstacles: Any) -> Obstacles | None:
    """None if there is nothing that casts a shadow."""
    if obstacles is None:
        return None
    if not isinstance(obstacles, Obstacles):
        if not isinstance(obstacles, (tuple, list)) or len(obstacles) not in (2, 3):
            raise InputError(
                f"obstacles is a {type(obstacles).__name__}, but must be (vertices, triangles), "
                "(vertices, triangles, transmission) or Obstacles."
            )
        obstacles = remembered(*obstacles)
    obstacles.warn_if_broken()
    return obstacles if len(obstacles) else None
