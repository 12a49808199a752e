"""A light buffer: for one source, the triangles that each cell of a cube round it may show.

It costs a pass over the triangles, and then serves any number of later rays for a look-up each.
A cell's triangles are kept nearest first, in blocks of one size, since numpy is quick on those.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pv_jetfire.geometry.mesh_topology import spans
from pv_jetfire.geometry.raycast.direction_bins import NEAR, across_a_row, batches_of, side_planes
from pv_jetfire.geometry.raycast.rays import ROUNDING, TOUCHING
from pv_jetfire.physics.vectors import Array, column_dots

_CELLS = 104  # along an edge of the cube; all of them can be numbered in 16 bits
_BLOCK = 6  # triangles
_ACROSS = ((1, 2), (0, 2), (0, 1))  # the axes of the faces' columns and rows
_MARGIN = 1e-5  # on a face, since rays are binned in float32


def _cell(places: Array) -> Array:
    """From -1 to 1 across a face."""
    return np.minimum(np.maximum((places + 1) * (_CELLS / 2), 0), _CELLS - 1).astype(np.int32)


class _Dots(NamedTuple):
    """N rays, each at (u, v) on a face of the cube."""

    ends: Array  # (3, N), m from the source
    depths: Array  # m, along the axis of that face
    u: Array
    v: Array
    cells: Array

    @classmethod
    def of(cls, offsets: Array) -> _Dots:
        x, y, z = ends = offsets.astype(np.float32)
        sizes = np.abs(ends)
        depths = sizes.max(axis=0, initial=NEAR)
        first = sizes[0] == depths
        last = (sizes[2] == depths) & ~first
        u, v = np.where(first, y, x) / depths, np.where(last, y, z) / depths
        backwards = (first & (x < 0)) | (last & (z < 0)) | (~(first | last) & (y < 0))
        faces = 2 * ((~first).view(np.int8) + last) + backwards
        return cls(
            ends, depths, u, v, (faces.astype(np.intp) * _CELLS + _cell(v)) * _CELLS + _cell(u)
        )


class _Views(NamedTuple):
    """V triangles as they show on faces of the cube, and R runs of cells that they may cover."""

    triangles: Array  # (V,)
    depths: Array  # (V,), m at which each starts
    slabs: Array  # (3, V): each lies where a u + b v + c is from -1 to 1
    rows: Array  # (V,), how many runs it has
    firsts: Array  # (R,), a cell
    counts: Array  # (R,)


class LightBuffer:
    def __init__(self, corners: Array, planes: Array) -> None:
        """Of triangles about the source: (axis, corner, K), m, and (K, 4) as in `Mesh`."""
        sides, volumes = side_planes(corners)
        sizes = np.maximum(np.abs(sides).sum(axis=1), 1e-300)
        sides /= sizes[:, None]
        self._sides = sides.astype(np.float32)
        # The height over each plane, on the source's side of it.
        self._planes = np.ascontiguousarray((planes * np.sign(planes[:, 3:])).T, np.float32)
        found = [_seen(corners, sides, volumes / sizes, face) for face in range(6)]
        views = _Views(*(np.concatenate(column, axis=-1) for column in zip(*found)))
        cells = spans(views.firsts, views.counts).astype(np.uint16)
        numbers = np.repeat(np.arange(len(views.rows), dtype=np.int32), views.rows)
        counts = np.bincount(cells, minlength=6 * _CELLS**2)
        self._counts = (-(-counts // _BLOCK)).astype(np.int32)  # of blocks
        self._starts = np.cumsum(self._counts, dtype=np.int32) - self._counts
        # One more view, which no ray meets, fills up the blocks.
        self._triangles = views.triangles
        self._slabs = np.column_stack([views.slabs, (0, 0, 2)]).astype(np.float32)
        slots = np.full(_BLOCK * int(self._counts.sum()), len(views.rows), dtype=np.int32)
        filled, order = np.flatnonzero(counts), np.argsort(cells, kind="stable")  # a radix sort
        places = spans(_BLOCK * self._starts[filled], counts[filled])
        slots[places] = np.repeat(numbers, views.counts).take(order)
        self._blocks = np.ascontiguousarray(slots.reshape(-1, _BLOCK).T)
        self._depths = views.depths.take(self._blocks[0])
        self._nearest = np.full(len(counts), np.inf, dtype=np.float32)
        self._nearest[filled] = self._depths[self._starts[filled]]

    def blocked(self, offsets: Array, rounding: Array, most_pairs: int) -> Array | None:
        """For rays to (3, N) points about the source; None if it would take more trials."""
        dots = _Dots.of(offsets)
        behind = np.flatnonzero(self._nearest.take(dots.cells) < dots.depths)
        cells, blocked = dots.cells.take(behind), np.zeros(len(dots.depths), dtype=bool)
        starts, counts = self._starts.take(cells), self._counts.take(cells)
        if _BLOCK * counts.sum() > most_pairs:
            return None
        # The nearest triangles stop most of the rays that are stopped at all.
        for some in batches_of(np.minimum(counts, 1)):
            blocked[self._stopped(dots, behind[some], starts[some], rounding)] = True
        rest = np.flatnonzero((counts > 1) & ~blocked.take(behind))
        behind, starts, counts = behind.take(rest), starts.take(rest) + 1, counts.take(rest) - 1
        for some in batches_of(counts):
            rays, blocks = np.repeat(behind[some], counts[some]), spans(starts[some], counts[some])
            near = np.flatnonzero(self._depths.take(blocks) < dots.depths.take(rays))
            blocked[self._stopped(dots, rays.take(near), blocks.take(near), rounding)] = True
        return blocked

    def _stopped(self, dots: _Dots, rays: Array, blocks: Array, rounding: Array) -> Array:
        """Those of the rays that a triangle of their own block stops."""
        views = self._blocks.take(blocks, axis=1).astype(np.intp)
        a, b, c = (row.take(views) for row in self._slabs)
        a *= dots.u.take(rays)
        b *= dots.v.take(rays)
        a += b
        a += c
        pairs = np.flatnonzero(np.abs(a, out=a) <= 1)
        rays, met = np.tile(rays, _BLOCK).take(pairs), self._triangles.take(views.take(pairs))
        ends, blur = dots.ends.take(rays, axis=1), np.float32(2 * ROUNDING) * dots.depths.take(rays)
        planes = self._planes.take(met, axis=1)
        least = blur + TOUCHING + (column_dots(np.abs(planes), rounding) if rounding.any() else 0)
        past = np.flatnonzero(column_dots(planes, ends) + planes[3] < -least)
        sides = self._sides.take(met.take(past), axis=2)
        sides *= ends.take(past, axis=1)
        return rays.take(past.compress(sides.sum(axis=1).min(axis=0) >= -blur.take(past)))


def _seen(corners: Array, sides: Array, heights: Array, face: int) -> _Views:
    """On one face, nearest first. `heights` are of each corner over the side opposite it."""
    axis, sign = face // 2, 1 - 2 * (face % 2)
    w, u, v = sign * corners[axis], *(corners[across] for across in _ACROSS[axis])
    wide = w * (1 + _MARGIN)
    shown = (w > 0).any(axis=0)
    for beyond in (u > wide, -u > wide, v > wide, -v > wide):
        shown &= ~beyond.all(axis=0)
    own = np.flatnonzero(shown)
    own = own[np.argsort(w.take(own, axis=1).min(axis=0))]
    w, u, v, heights = (each.take(own, axis=1) for each in (w, u, v, heights))
    lines = sides.take(own, axis=2)[:, [*_ACROSS[axis], axis]]
    lines[:, 2] *= sign
    near, ends, w = w.min(axis=0), [], np.maximum(w, NEAR)
    for places in (u / w, v / w):
        ends.append(_cell(np.where(near > NEAR, places.min(axis=0) - _MARGIN, -1)))
        ends.append(_cell(np.where(near > NEAR, places.max(axis=0) + _MARGIN, 1)))
    left, right, bottom, top = ends
    owners, rows = np.repeat(np.arange(len(own)), top - bottom + 1), spans(bottom, top - bottom + 1)
    left, right = left[owners], right[owners]
    long = np.flatnonzero(right - left > 1)  # worth cutting down from the box to the triangle
    below = rows[long] * (2 / _CELLS) - 1
    limits = below - _MARGIN, below + 2 / _CELLS + _MARGIN
    first, last = across_a_row(lines.take(owners[long], axis=2), *limits)
    left[long] = np.maximum(left[long], _cell(first - _MARGIN))
    right[long] = np.where(
        first <= last + 2 * _MARGIN, np.minimum(right[long], _cell(last + _MARGIN)), -1
    )
    return _Views(
        own,
        (near * (1 - _MARGIN)).astype(np.float32),
        _slabs(lines, heights / w) * (near > NEAR),
        top - bottom + 1,
        (face * _CELLS + rows) * _CELLS + left,
        np.maximum(right - left + 1, 0),
    )


def _slabs(lines: Array, heights: Array) -> Array:
    """The narrowest strip of a face that holds each triangle; it runs along one of the sides."""
    widths = heights * heights / np.maximum(lines[:, 0] ** 2 + lines[:, 1] ** 2, 1e-200)
    side, each = widths.argmin(axis=0), np.arange(widths.shape[1])
    slabs, halves = lines[side, :, each].T, heights[side, each] / 2
    slabs[2] -= halves
    return slabs / (halves + _MARGIN)
