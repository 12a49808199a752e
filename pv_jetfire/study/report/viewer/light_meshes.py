"""Meshes small enough for a web page, on which no point is lost or cooled."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np

from pv_jetfire.geometry.mesh_topology import distinct_rows
from pv_jetfire.physics.vectors import Array

_FINEST = 1 / 2048  # of the box's longest side
_BEAD = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / 2
_BEAD_FACES = np.array([[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]])
_HELD = 3  # times the most triangles, which may gather before they are merged


@dataclasses.dataclass(frozen=True)
class Mesh:
    points: Array  # (N, 3), m
    triangles: Array  # (M, 3)
    values: Array  # (N,)

    def part(self, triangles: Array) -> Mesh:
        """Some of its triangles, with their points alone."""
        used, corners = np.unique(triangles, return_inverse=True)
        return Mesh(self.points[used], corners.reshape(-1, 3), self.values[used])

    @property
    def loose(self) -> Array:
        """Which points are in no triangle."""
        return np.bincount(self.triangles.ravel(), minlength=len(self.points)) == 0

    @property
    def size(self) -> int:
        """In triangles, once its loose points are beads."""
        return len(self.triangles) + len(_BEAD_FACES) * int(self.loose.sum())


def _joined(meshes: Sequence[Mesh]) -> Mesh:
    starts = np.cumsum([0, *(len(mesh.points) for mesh in meshes)], dtype=np.int64)
    return Mesh(
        np.concatenate([mesh.points for mesh in meshes]),
        np.concatenate([mesh.triangles + start for mesh, start in zip(meshes, starts)]),
        np.concatenate([mesh.values for mesh in meshes]),
    )


def _merged(mesh: Mesh, origin: Array, cell: float) -> Mesh:
    """The points in each cube of this side, m, become one, which has their greatest value."""
    firsts, kinds = distinct_rows(np.floor((mesh.points - origin) / cell).astype(np.int64))
    sums = np.column_stack([np.bincount(kinds, axis, len(firsts)) for axis in mesh.points.T])
    values = np.full(len(firsts), -np.inf)
    np.maximum.at(values, kinds, mesh.values)
    triangles = kinds[mesh.triangles]
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    triangles = triangles[distinct_rows(np.sort(triangles, axis=1))[0]]
    return Mesh(sums / np.bincount(kinds)[:, None], triangles, values)


def _with_beads(mesh: Mesh, cell: float) -> Mesh:
    """A pipe thinner than a cell has lost its triangles, yet may be the hottest thing there."""
    middles, values = mesh.points[mesh.loose], mesh.values[mesh.loose]
    faces = _BEAD_FACES + len(_BEAD) * np.arange(len(middles))[:, None, None]
    corners = middles[:, None] + cell * _BEAD
    beads = Mesh(corners.reshape(-1, 3), faces.reshape(-1, 3), np.repeat(values, len(_BEAD)))
    return _joined([mesh.part(mesh.triangles), beads])


def lightened(pieces: Iterable[Mesh], box: Array, most: int) -> tuple[Mesh, float]:
    """One mesh of `most` triangles or fewer, and the side of its cubes, m, or 0 if it is exact.

    The pieces are merged as they come, so a large plant is never held whole.
    """
    held = [Mesh(np.empty((0, 3)), np.empty((0, 3), dtype=np.int64), np.empty(0))]
    count, cell = 0, 0.0

    def settle() -> None:
        nonlocal held, count, cell
        mesh = _joined(held)
        mesh = _merged(mesh, origin, cell) if cell else mesh
        while mesh.size > max(most, len(_BEAD_FACES)):
            # Doubled, each cube is eight of the last, so no point strays from its own.
            cell = 2 * cell or _FINEST * np.ptp(box, axis=0).max()
            mesh = _merged(mesh, origin, cell)
        held, count = [mesh], mesh.size

    origin = box[0] - np.ptp(box, axis=0).max()
    for piece in pieces:
        held.append(piece)
        count += len(piece.triangles)
        if count > _HELD * most:
            settle()
    settle()
    return _with_beads(held[0], cell), cell
