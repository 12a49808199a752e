"""What the ray tracers share: the triangles, and the rule for which of them block a ray."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.geometry.mesh_topology import area_vectors
from pv_jetfire.physics.vectors import Array, row_dots, row_norms

TOUCHING = 2e-4  # m; a point this near a triangle's plane lies in it
ROUNDING = 3e-7  # of a ray's length, where it is traced in float32
MOST_PLANES = 1_000_000  # a larger mesh keeps its planes only for a tracer that cannot do without


@dataclasses.dataclass(frozen=True, eq=False)
class Mesh:
    """Clean triangles about a local origin. A part is a set of them that hang together."""

    vertices: Array  # (V, 3), m
    triangles: Array  # (T, 3)
    parts: Array  # (T,)
    transmission: Array  # (T,)

    def __len__(self) -> int:
        return len(self.triangles)

    def planes_of(self, some: Array) -> Array:
        """(K, 4): a unit normal, and the origin's height over the plane in m."""
        if len(self) <= MOST_PLANES:
            return self.planes[some]
        return self._planes(self.triangles[some])

    def _planes(self, triangles: Array) -> Array:
        normals = area_vectors(self.vertices, triangles)
        normals /= row_norms(normals)[:, None]
        return np.column_stack([normals, -row_dots(normals, self.vertices[triangles[:, 0]])])

    @cached_property
    def planes(self) -> Array:
        """Of all the triangles. They take as much memory as all the rest."""
        return self._planes(self.triangles)

    @cached_property
    def part_count(self) -> int:
        return int(self.parts.max(initial=-1)) + 1

    @cached_property
    def bounds(self) -> Array:
        """(2, 3): the least and the greatest corner of the triangles, m."""
        used = np.zeros(len(self.vertices), dtype=bool)
        used[self.triangles] = True
        columns = [column[used] for column in self.vertices.T]
        return np.array([[end(column) for column in columns] for end in (np.min, np.max)])

    @property
    def margin(self) -> float:
        """m, by which a box must be widened for a search in float32."""
        return 1e-6 + 2e-6 * float(np.abs(self.bounds).max())

    def boxes(self) -> tuple[Array, Array]:
        """The low and the high corner of each triangle's box, each (3, T), rounded outwards."""
        low, high = np.empty((2, 3, len(self)), dtype=np.float32)
        for axis, column in enumerate(self.vertices.T.astype(np.float32)):
            corners = np.stack([column[corner] for corner in self.triangles.T])
            low[axis] = np.nextafter(corners.min(axis=0), -np.float32("inf"))
            high[axis] = np.nextafter(corners.max(axis=0), np.float32("inf"))
        return low, high


@dataclasses.dataclass(frozen=True, eq=False)
class Rays:
    """From each of M sources to each of N points, about the mesh's origin."""

    sources: Array  # (M, 3), m
    points: Array  # (N, 3), m
    wanted: Array  # (M, N); the other rays need no answer
    rounding: Array = dataclasses.field(default_factory=lambda: np.zeros(3))  # of the points, m

    def heights(self, planes: Array, sources: Array, points: Array) -> tuple[Array, Array]:
        """Over each of (K, 4) planes, m: of a source, and of a point."""
        a, b, c, d = planes.T
        at_source, at_point = (
            a * ends[:, 0] + b * ends[:, 1] + c * ends[:, 2] + d
            for ends in (self.sources.take(sources, axis=0), self.points.take(points, axis=0))
        )
        return at_source, at_point

    def count(self, mesh: Mesh, triangles: Array, sources: Array, points: Array) -> Array:
        """Which of these meetings of a triangle and a ray cast a shadow.

        A ray that ends in a triangle's plane cannot pass through the triangle. So a surface never
        shades its own points, at however low an angle, and nothing needs lifting off it.
        """
        planes = mesh.planes.take(triangles, axis=0)
        at_source, at_point = self.heights(planes, sources, points)
        slack = TOUCHING
        if self.rounding.any():
            slack = slack + np.einsum("ij,j->i", np.abs(planes[:, :3]), self.rounding)
        return (np.abs(at_source) > TOUCHING) & (at_point * np.sign(at_source) < -slack)


def self_test_wall(tracer: Callable[[Mesh], Any]) -> None:
    """From either side, a wall blocks the rays that pass it, but not those that stop short."""
    corners = np.array([[1.0, -1, -1], [1, 1, -1], [1, 0, 1]])
    zero = np.zeros(1, dtype=int)
    wall = tracer(Mesh(corners, np.array([[0, 1, 2]]), zero, zero))
    points = np.tile([[2.0, 0, 0], [0.5, 0, 0], [1, 0, 0]], (12, 1))
    blocked = wall.blocked(Rays(np.array([[0.0, 0, 0], [3, 0, 0]]), points, np.ones((2, 36), bool)))
    if blocked.tolist() != [[True, False, False] * 12, [False, True, False] * 12]:
        raise RuntimeError("it gave a wrong answer for a test ray")
