"""An RVM file as a mesh for each group that has primitives of its own."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.geometry.mesh_topology import area_vectors, distinct_rows, run_starts, spans
from pv_jetfire.geometry.polygons import triangulate
from pv_jetfire.io.meshes.hierarchy import Block
from pv_jetfire.io.meshes.named_meshes import compacted
from pv_jetfire.io.meshes.rvm import model, solids
from pv_jetfire.io.meshes.rvm.binary import is_binary, parse_binary
from pv_jetfire.io.meshes.rvm.joints import buried_ends
from pv_jetfire.io.meshes.rvm.model import Model
from pv_jetfire.io.meshes.rvm.text import parse_text
from pv_jetfire.io.meshes.size_limit import refuse_too_many
from pv_jetfire.io.tables.text import decode
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import progress

_BATCH = 250_000  # triangles that are made at once, unless one part has more
_LARGEST_USUAL, _WIDEST_PLANT = 150.0, 3000.0  # m: of a plant's median primitive, and of it all
_MAY_HAVE_FLAT_SIDES = (model.PYRAMID, model.BOX, model.RECTANGULAR_TORUS)
_Piece = tuple[Array, Array, Array, Array]  # vertices, triangles, and the primitive of each


def read_rvm(path: Path) -> list[Block]:
    """In metres, with Z up."""
    data = path.read_bytes()
    found = parse_binary(data) if is_binary(data) else parse_text(decode(data, path.name, False))
    del data
    for chunk, count in found.outline.passed_over.items():
        what = "obstruction volumes, which only reserve space," if chunk == "OBST" else None
        warn(
            f"{path.name}: {count:,} {what or f'chunks of the unknown kind {chunk}'} are left out."
        )
    return list(_Mesher(found, path.name).blocks()) if found.outline.kinds else []


class _Mesher:
    def __init__(self, found: Model, source: str) -> None:
        self._outline, self._corners = found.outline, found.corners
        self._kinds, self._owners = np.array(found.outline.kinds), np.array(found.outline.owners)
        counts = np.array([0, *model.DIMENSIONS.values()])[self._kinds, None]
        self._dimensions = np.where(np.arange(model.MOST_DIMENSIONS) < counts, found.dimensions, 0)
        self._index_facets()
        self._refuse_broken(found.matrices)
        self._matrices = found.matrices * self._unit(found.matrices, source)
        scales = np.linalg.norm(self._matrices[:, :, :3], axis=1).max(axis=1)
        self._layouts = np.zeros((len(self._kinds), len(solids.Layout._fields)), dtype=np.int64)
        buried = buried_ends(self._kinds, self._dimensions, self._matrices)
        for kind in set(self._outline.kinds) - {model.FACET_GROUP}:
            rows = self._kinds == kind
            self._layouts[rows] = solids.layouts(
                kind, self._dimensions[rows], scales[rows], buried[rows]
            )
        firsts, self._shapes = distinct_rows(np.column_stack([self._kinds, self._layouts]))
        sizes = [len(solids.template(self._layout(row))[1]) for row in firsts]
        self._sizes = np.array(sizes, dtype=np.int64)[self._shapes]
        self._sizes[self._facets] = self._facet_sizes
        refuse_too_many(int(self._sizes.sum()))

    def _layout(self, row: int) -> solids.Layout:
        corners, rings, *ends = self._layouts[row].tolist()
        return solids.Layout(max(corners, 3), max(rings, 2), *ends)  # a facet group has zeros

    def _index_facets(self) -> None:
        """Where each facet group's polygons, rings and corners start and end."""
        outline = self._outline
        self._facets = np.flatnonzero(self._kinds == model.FACET_GROUP)
        self._ring_counts = np.array(outline.ring_counts, dtype=np.int64)
        self._ring_sizes = np.array(outline.ring_sizes, dtype=np.int64)
        polygons = np.r_[0, np.cumsum(outline.polygon_counts, dtype=np.int64)]
        rings = np.r_[0, np.cumsum(self._ring_counts)][polygons]
        corners = np.r_[0, np.cumsum(self._ring_sizes)][rings]
        self._starts = polygons, rings, corners
        # A ring of n corners makes n - 2 triangles as an outline, and n + 2 as a hole.
        self._facet_sizes = np.maximum(np.diff(corners + 2 * rings - 4 * polygons), 0)

    def _refuse_broken(self, matrices: Array) -> None:
        sound = np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(self._dimensions).all(axis=1)
        broken = np.flatnonzero(~np.isfinite(self._corners[:, :3]).all(axis=1))
        sound[self._facets[np.searchsorted(self._starts[2], broken, side="right") - 1]] = False
        if not sound.all():
            name = self._outline.paths[self._owners[sound.argmin()]][-1]
            raise InputError(f"{name or 'it'} has a size or a place that is not a number (NaN).")

    def _unit(self, matrices: Array, source: str) -> float:
        """AVEVA's matrices turn millimetres into metres. Other programs may leave that out."""
        if np.median(np.linalg.norm(matrices[:, :, :3], axis=1)) < 0.5:
            return 1.0
        sizes = np.abs(self._dimensions).max(axis=1)
        filled = np.flatnonzero(np.diff(self._starts[2]))
        if len(filled):
            starts, points = self._starts[2][filled], self._corners[:, :3]
            sides = np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)
            sizes[self._facets[filled]] = sides.max(axis=1)
        width = np.ptp(np.percentile(matrices[:, :, 3], [10, 90], axis=0), axis=0).max()
        if np.median(sizes) < _LARGEST_USUAL and width < _WIDEST_PLANT:
            return 1.0
        warn(f"{source} is not scaled to metres as RVM should be. By its size it is taken as mm.")
        return 1e-3

    def blocks(self) -> Iterator[Block]:
        order = np.argsort(self._owners, kind="stable")
        starts = run_starts(self._owners[order])
        before = (np.cumsum(self._sizes[order]) - self._sizes[order])[starts]
        batches = np.split(order, starts[run_starts(before // _BATCH)][1:])
        for index, rows in enumerate(batches):
            progress.report(index / len(batches))
            yield from self._batch(rows)

    def _batch(self, rows: Array) -> Iterator[Block]:
        faceted = self._kinds[rows] == model.FACET_GROUP
        pieces = [self._faceted(rows[faceted])] if faceted.any() else []
        rows = rows[~faceted]
        pieces += [
            self._solid(rows[self._shapes[rows] == n]) for n in np.unique(self._shapes[rows])
        ]
        starts = np.cumsum([0, *(len(piece[0]) for piece in pieces)])
        vertices, triangles, of_vertex, of_triangle = (
            np.concatenate(column)
            for column in zip(*((v, t + n, a, b) for (v, t, a, b), n in zip(pieces, starts)))
        )
        vertex_order, order = (
            np.argsort(self._owners[of], kind="stable") for of in (of_vertex, of_triangle)
        )
        places = np.empty_like(vertex_order)
        places[vertex_order] = np.arange(len(places))
        vertices, triangles = vertices[vertex_order], places[triangles[order]]
        owners, by_vertex = self._owners[of_triangle[order]], self._owners[of_vertex[vertex_order]]
        firsts = run_starts(owners)
        lows, highs = (
            np.searchsorted(by_vertex, owners[firsts], side) for side in ("left", "right")
        )
        for owner, own, low, high in zip(
            owners[firsts], np.split(triangles, firsts[1:]), lows, highs
        ):
            path, mesh = self._outline.paths[owner], compacted(vertices[low:high], own - low)
            name = next(filter(None, path[::-1]), "")
            yield Block(name, mesh, path, self._outline.ids[owner])

    def _solid(self, rows: Array) -> _Piece:
        kind, layout, matrices = self._kinds[rows[0]], self._layout(rows[0]), self._matrices[rows]
        local, inverted = solids.vertices(kind, self._dimensions[rows], layout)
        vertices = local @ matrices[:, :, :3].transpose(0, 2, 1) + matrices[:, None, :, 3]
        template, count = solids.template(layout)[1], local.shape[1]
        inverted ^= np.linalg.det(matrices[:, :, :3]) < 0
        triangles = np.where(inverted[:, None, None], template[:, ::-1], template)
        triangles = (triangles + count * np.arange(len(rows))[:, None, None]).reshape(-1, 3)
        owners = np.repeat(rows, len(template))
        if kind in _MAY_HAVE_FLAT_SIDES:  # as a wedge has
            kept = area_vectors(local.reshape(-1, 3), triangles).any(axis=1)
            triangles, owners = triangles[kept], owners[kept]
        return vertices.reshape(-1, 3), triangles, np.repeat(rows, count), owners

    def _faceted(self, rows: Array) -> _Piece:
        groups = np.searchsorted(self._facets, rows)
        counts = [starts[groups + 1] - starts[groups] for starts in self._starts]
        polygons, rings, corners = (spans(s[groups], n) for s, n in zip(self._starts, counts))
        local, normals = self._corners[corners, :3].astype(float), self._corners[corners, 3:]
        triangles, polygon = triangulate(
            local, np.arange(len(local)), self._ring_sizes[rings], self._ring_counts[polygons]
        )
        of_corner, owners = np.repeat(rows, counts[2]), np.repeat(rows, counts[0])[polygon]
        # The normals say which side is out; the order of the corners need not.
        outward = np.nan_to_num(normals[triangles].sum(axis=1))
        facing = np.einsum("ij,ij->i", area_vectors(local, triangles), outward)
        inverted = np.bincount(polygon, facing)[polygon] < 0
        mirrored = np.linalg.det(self._matrices[rows, :, :3]) < 0
        inverted ^= np.repeat(mirrored, counts[0])[polygon]
        triangles[inverted] = triangles[inverted, ::-1]
        firsts, places = distinct_rows(np.column_stack([of_corner, (local + 0.0).view(np.int64)]))
        matrices = self._matrices[of_corner[firsts]]
        vertices = np.einsum("nij,nj->ni", matrices[:, :, :3], local[firsts]) + matrices[:, :, 3]
        return vertices, places[triangles], of_corner[firsts], owners
