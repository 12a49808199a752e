"""Triangles that cast shadows, cleaned once and kept ready for rays."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.geometry import mesh_topology
from pv_jetfire.geometry.raycast.binned_rays import BinnedRays
from pv_jetfire.geometry.raycast.rays import TOUCHING, Mesh
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.runtime import backend
from pv_jetfire.runtime.cache import Cache, content_key

MOST_TRIANGLES = 50_000_000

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
        The share of radiation that an obstacle lets through, 0 to 1.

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

    def __init__(self, vertices: Any, triangles: Any, transmission: Any = 0.0) -> None:
        vertices, triangles, transmission = _checked(vertices, triangles, transmission)
        self._broken = int((~mesh_topology.is_sound(vertices)[triangles].all(axis=1)).sum())
        vertices, places = mesh_topology.weld(vertices)
        triangles = places.astype(np.int32)[triangles]
        kept = mesh_topology.proper(vertices, triangles)
        kept = kept[transmission[kept] < 1]
        triangles, transmission = triangles[kept], transmission[kept]
        used = vertices[triangles[:, 0]] if len(kept) else np.zeros((1, 3))
        # Rays are traced about this point, so that float32 serves in map coordinates too.
        self.origin = np.median(used, axis=0)
        vertices = np.nan_to_num(vertices - self.origin)
        opaque = transmission == 0
        self.solid = _sealed(vertices, triangles[opaque], transmission[opaque], 0)
        self.shields = _sealed(
            vertices, triangles[~opaque], transmission[~opaque], self.solid.part_count
        )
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

    def solid_tracer(self) -> Any:
        embree = backend.embree()
        if embree is None:
            return self._binned_solid
        if not hasattr(self, "_embree_solid"):
            self._embree_solid = embree.EmbreeRays(self.solid)
        return self._embree_solid

    @cached_property
    def _binned_solid(self) -> BinnedRays:
        return BinnedRays(self.solid)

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


def _sealed(vertices: Array, triangles: Array, transmission: Array, first_part: int) -> Mesh:
    """With a narrow strip along each free edge, which closes hairline gaps between patches."""
    edges = mesh_topology.Edges(triangles)
    parts = first_part + mesh_topology.components(len(triangles), *edges.touching())
    normals = mesh_topology.area_vectors(vertices, triangles)
    normals /= row_norms(normals)[:, None]
    offsets = -np.einsum("ij,ij->i", normals, vertices[triangles[:, 0]])

    free = edges.free()
    tails, heads = vertices[edges.tails[free]], vertices[edges.heads[free]]
    along = (heads - tails) * (TOUCHING / row_norms(heads - tails))[:, None]
    out = np.cross(along, normals[free // 3])
    strips = np.stack(
        [tails - along - out, tails - along + out, heads + along + out, heads + along - out], axis=1
    )
    halves = len(vertices) + 4 * np.arange(len(free))[:, None] + [0, 1, 2, 0, 2, 3]
    owners = np.concatenate([np.arange(len(triangles)), np.repeat(free // 3, 2)])
    del edges  # the largest thing here
    return Mesh(
        np.concatenate([vertices, strips.reshape(-1, 3)]),
        np.concatenate([triangles, halves.reshape(-1, 3)]),
        np.column_stack([normals, offsets])[owners],
        parts[owners],
        transmission[owners],
    )


def remembered(vertices: Any, triangles: Any, transmission: Any = 0.0) -> Obstacles:
    """`Obstacles`, or the same object again if these very values were seen lately."""
    arrays = _checked(vertices, triangles, transmission)
    return _recent.get(content_key(*arrays), lambda: Obstacles(*arrays))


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
