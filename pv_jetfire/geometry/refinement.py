"""Triangles, split until their edges are as short as is wanted at each place."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.physics.vectors import Array, row_norms

MAX_CELLS = 10_000_000  # that refinement may add to one mesh
_SLIVER = 4  # the least length of one, in heights


def refuse_too_many(added: int) -> None:
    if added > MAX_CELLS:
        raise InputError(
            f"Refining this mesh would add more than {MAX_CELLS:,} cells. Lower the resolution, "
            "or take fewer parts at a time."
        )


@dataclasses.dataclass(frozen=True)
class Refined:
    triangles: Array  # (M, 3), into the old vertices followed by the new ones
    parents: Array  # (M,): the old triangle that each is part of
    splits: list[Array]  # in turn, (K, 2): the ends of the edges whose middles are new vertices

    def interpolate(self, values: Array) -> Array:
        """Values at the old vertices, a row each, extended to the new ones."""
        for ends in self.splits:
            if values.dtype.kind == "f":
                added = (values[ends[:, 0]] + values[ends[:, 1]]) / 2
            else:  # between two labels there is no third
                added = values[ends[:, 0]]
            values = np.concatenate([values, added])
        return values


class _Vertices:
    """The old vertices, and those added at the middles of edges."""

    def __init__(self, places: Array, longest: Callable[[Array], Array]) -> None:
        self.places, self.longest = places, longest
        self.splits: list[Array] = []
        self._keys = np.array([np.iinfo(np.int64).max])  # of the edges halved so far, rising
        self._middles = np.array([-1])

    def halve(self, starts: Array, stops: Array) -> Array:
        """The vertex at the middle of each edge, or -1 if the edge is short enough."""
        keys = np.minimum(starts, stops).astype(np.int64) << 32 | np.maximum(starts, stops)
        keys, edges = np.unique(keys.ravel(), return_inverse=True)
        ends = np.column_stack(np.divmod(keys, 1 << 32))
        first, second = self.places[ends[:, 0]], self.places[ends[:, 1]]
        centres, at = (first + second) / 2, np.searchsorted(self._keys, keys)
        middles = np.where(self._keys[at] == keys, self._middles[at], -1)
        new = (middles < 0) & (row_norms(second - first) > self.longest(centres))
        middles[new] = len(self.places) + np.arange(new.sum())
        self.places = np.concatenate([self.places, centres[new]])
        self.splits.append(ends[new])
        refuse_too_many(2 * sum(map(len, self.splits)))
        self._keys = np.insert(self._keys, at[new], keys[new])
        self._middles = np.insert(self._middles, at[new], middles[new])
        return middles[edges].reshape(starts.shape)


def refine(vertices: Array, triangles: Array, longest: Callable[[Array], Array]) -> Refined:
    """Halve each edge until it is no longer than `longest` of its middle.

    An edge's fate depends on its ends alone, so neighbours agree and no crack opens, even
    between blocks or ranks. Triangles with a broken corner are left as they are.
    """
    sound = np.isfinite(vertices).all(axis=1)[triangles].all(axis=1)
    parents, grown = np.arange(len(triangles)), _Vertices(vertices, longest)
    done = [(triangles[~sound], parents[~sound])]
    triangles, origins = _without_slivers(grown, triangles[sound])
    parents = parents[sound][origins]
    while len(triangles):
        middles = grown.halve(triangles, np.roll(triangles, -1, axis=1))
        busy = (middles >= 0).any(axis=1)
        done.append((triangles[~busy], parents[~busy]))
        triangles, origins = _split(grown.places, triangles[busy], middles[busy])
        parents = parents[busy][origins]
    triangles, parents = (np.concatenate(column) for column in zip(*done))
    return Refined(triangles, parents, grown.splits)


def _without_slivers(grown: _Vertices, triangles: Array) -> tuple[Array, Array]:
    """Long, thin triangles as ladders, and the triangle that each is from.

    Halving would triple a sliver for each halving of its length, and CAD's pipes are all slivers.
    """
    corners = grown.places[triangles]
    sides = np.roll(corners, -1, axis=1) - corners
    turn = (row_norms(sides).argmax(axis=1)[:, None] + np.arange(3)) % 3
    rows = np.arange(len(triangles))
    start, base = corners[rows, turn[:, 0]], sides[rows, turn[:, 0]]
    length = row_norms(base)
    height = row_norms(np.cross(sides[:, 0], sides[:, 1])) / np.maximum(length, 1e-300)
    thin = rows[length > _SLIVER * height]
    sizes = [grown.longest(start[thin] + share * base[thin]) for share in (0.5, 0.15, 0.85)]
    fits = length[thin] * np.min(sizes, axis=0) > _SLIVER * height[thin] ** 2
    thin = thin[fits & (length[thin] > 2 * sizes[0])]
    rungs, origins = _ladders(grown, np.take_along_axis(triangles[thin], turn[thin], axis=1))
    rest = np.setdiff1d(rows, thin)
    return np.concatenate([triangles[rest], rungs]), np.concatenate([rest, thin[origins]])


def _ladders(grown: _Vertices, slivers: Array) -> tuple[Array, Array]:
    """Each has its base first. The points on its base and on its other sides are joined in turn."""
    numbers = np.arange(len(slivers))
    found = [(numbers, np.ones_like(numbers), slivers[:, 2])]  # owner, rail and vertex
    owners, rails = np.repeat(numbers, 3), np.tile([0, 1, 1], len(slivers))
    starts, stops = slivers.ravel(), np.roll(slivers, -1, axis=1).ravel()
    while len(starts):
        middles = grown.halve(starts, stops)
        long = middles >= 0
        found.append((owners[long], rails[long], middles[long]))
        starts, stops = np.r_[starts[long], middles[long]], np.r_[middles[long], stops[long]]
        owners, rails = np.tile(owners[long], 2), np.tile(rails[long], 2)
    owners, rails, points = (np.concatenate(column) for column in zip(*found))
    origin, end = (grown.places[slivers[owners, corner]] for corner in (0, 1))
    along = np.einsum("nk,nk->n", grown.places[points] - origin, end - origin)
    # Each rail's first point comes before all others, or a rung would lie along a rail.
    order = np.lexsort([along, rails, owners])
    along[order[np.diff(2 * owners[order] + rails[order], prepend=-1) != 0]] = -np.inf
    order = np.lexsort([rails, along, owners])
    owners, rails, points = owners[order], rails[order], points[order]
    lower, upper = (
        points[np.maximum.accumulate(np.where(rails == rail, np.arange(len(rails)), 0))]
        for rail in (0, 1)
    )
    first, last = np.diff(owners, prepend=-1) != 0, np.diff(owners, append=-1) != 0
    upper[first] = slivers[:, 0]
    following = np.where(last, slivers[owners, 1], np.roll(points, -1))
    return np.column_stack([lower, following, upper]), owners


def _split(vertices: Array, triangles: Array, middles: Array) -> tuple[Array, Array]:
    """Cut at each middle, the longest edge first. Middle k, or -1, follows corner k."""
    origins = np.arange(len(triangles))
    for _ in range(3):
        busy = (middles >= 0).any(axis=1)
        corners, halves = triangles[busy], middles[busy]
        lengths = row_norms(vertices[corners] - vertices[np.roll(corners, -1, axis=1)])
        turn = (np.where(halves >= 0, lengths, -1).argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(corners, turn, axis=1).T
        ab, bc, ca = np.take_along_axis(halves, turn, axis=1).T
        whole = np.full_like(ab, -1)
        children = [np.column_stack([a, ab, c]), np.column_stack([ab, b, c])]
        left = [np.column_stack([whole, whole, ca]), np.column_stack([whole, bc, whole])]
        triangles = np.concatenate([triangles[~busy], *children])
        middles = np.concatenate([middles[~busy], *left])
        origins = np.concatenate([origins[~busy], origins[busy], origins[busy]])
    return triangles, origins
