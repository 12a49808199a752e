"""The shape of a heap of triangles: which vertices, edges and shells they share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from pv_jetfire.geometry.points import FARTHEST
from pv_jetfire.physics.vectors import Array, row_norms

_WELD = 1e-5  # m
_WELD_SHIFT = 0.3819660112501051  # keeps round coordinates off the borders of the weld's cells


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """For (N, 3) integers: the first row of each kind, in order, and each row's kind."""
    keys = np.zeros(len(rows), dtype=np.uint64)
    for column in rows.T:  # a 64-bit hash sorts several times faster than three columns
        keys = (keys ^ column.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    order = np.argsort(keys)
    starts = run_starts(keys[order])
    firsts = np.minimum.reduceat(order, starts) if len(rows) else order
    ranks = np.argsort(firsts)
    numbers, kinds = np.empty_like(ranks), np.empty_like(order)
    numbers[ranks] = np.arange(len(ranks))
    kinds[order] = np.repeat(numbers, np.diff(starts, append=len(rows)))
    return firsts[ranks], kinds


def run_starts(values: Array) -> Array:
    """Where each run of equal values starts."""
    changes = np.ones(len(values), dtype=bool)
    changes[1:] = values[1:] != values[:-1]
    return np.flatnonzero(changes)


def spans(starts: Array, counts: Array) -> Array:
    """arange(start, start + count) for each pair, end to end."""
    ends = np.cumsum(counts)
    return np.repeat(starts - ends + counts, counts) + np.arange(ends[-1] if len(ends) else 0)


def whole_runs(ends: Array, most: int) -> list[slice]:
    """Slices of up to `most` items, or of one run, from the rising ends of runs of items."""
    starts = [0]
    while starts[-1] < ends[-1] or len(starts) == 1:
        first, beyond = np.searchsorted(ends, (starts[-1], starts[-1] + most), "right").tolist()
        starts.append(int(ends[min(max(beyond - 1, first), len(ends) - 1)]))
    return [slice(start, stop) for start, stop in zip(starts, starts[1:])]


def batches(sizes: Sequence[int], most: int) -> Iterator[tuple[slice, float, float]]:
    """Slices of blocks with up to `most` items, and the shares of all items before and after each.

    A larger block is a batch of its own, and an empty one counts as one item.
    """
    ends = np.cumsum(np.maximum(sizes, 1))
    for run in whole_runs(ends, most):
        first, last = np.searchsorted(ends, (run.start, run.stop), "right").tolist()
        yield slice(first, last), run.start / ends[-1], run.stop / ends[-1]


def is_sound(vertices: Array) -> Array:
    return (np.abs(vertices) < FARTHEST).all(axis=1)


def same_places(vertices: Array) -> tuple[Array, Array]:
    """As `distinct_rows`, for sound vertices, which count as one where they nearly are."""
    return distinct_rows((np.floor(vertices / _WELD + _WELD_SHIFT) + 0.0).view(np.int64))


def weld(vertices: Array) -> tuple[Array, Array]:
    """The distinct vertices, and the place of each vertex among them. Broken ones become NaN."""
    sound = is_sound(vertices)[:, None]
    firsts, places = same_places(np.where(sound, vertices, 2 * FARTHEST))
    return np.where(sound[firsts], vertices[firsts], np.nan), places


def area_vectors(vertices: Array, triangles: Array) -> Array:
    """Along each triangle's normal, twice its area long."""
    vectors = np.empty((len(triangles), 3))
    for start in range(0, len(triangles), 16384):
        some = slice(start, start + 16384)
        first, second, third = (vertices.take(corner, axis=0) for corner in triangles[some].T)
        vectors[some] = np.cross(second - first, third - first)
    return vectors


def proper(vertices: Array, triangles: Array) -> Array:
    """The indices of the triangles that have an area, and are not copies of earlier ones."""
    firsts, _ = distinct_rows(np.sort(triangles, axis=1))
    return firsts[row_norms(area_vectors(vertices, triangles[firsts])) > 1e-14]


def components(count: int, first: Array, second: Array) -> Array:
    """A label for each of `count` items, shared by those that the pairs link."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    if not count:
        return np.zeros(0, dtype=np.int64)
    links = coo_matrix((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


class Edges:
    """Side 3 t + k of welded triangles runs from corner k of triangle t to the next corner."""

    def __init__(self, triangles: Array, kinds: Array | None = None) -> None:
        """Triangles of different `kinds` are not neighbours."""
        self.tails, self.heads = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
        keys = np.minimum(self.tails, self.heads).astype(np.int64) << 32
        keys |= np.maximum(self.tails, self.heads)
        if kinds is not None:  # a hash, which wraps round
            keys.reshape(-1, 3)[:] += (kinds.astype(np.int64) * 0x2545F4914F6CDD1D)[:, None]
        self._order = np.argsort(keys)
        self._starts = run_starts(keys[self._order])
        self._uses = np.diff(self._starts, append=len(keys))

    def free(self) -> Array:
        """The sides that have no neighbour."""
        return self._order[self._starts[self._uses == 1]]

    def unpaired(self) -> Array:
        """The sides that have no neighbour, or more than one."""
        return self._order[np.repeat(self._uses != 2, self._uses)]

    def pairs(self) -> tuple[Array, Array]:
        """The sides that have exactly one neighbour, and those neighbours."""
        starts = self._starts[self._uses == 2]
        return self._order[starts], self._order[starts + 1]

    def touching(self) -> tuple[Array, Array]:
        """Pairs of triangles that link all those around each edge."""
        follows = np.ones(len(self._order), dtype=bool)
        follows[self._starts] = False
        later = np.flatnonzero(follows)
        return self._order[later - 1] // 3, self._order[later] // 3


def orient(vertices: Array, triangles: Array) -> tuple[Array, Array, Array]:
    """Welded, proper triangles wound alike, outwards if closed; their shells; which are open."""
    count, edges = len(triangles), Edges(triangles)
    first, second = edges.pairs()
    clash = count * (edges.tails[first] == edges.tails[second])
    # Item t is triangle t as it is, and item count + t is the same turned over.
    faces = components(
        2 * count,
        np.concatenate([first // 3, first // 3 + count]),
        np.concatenate([second // 3 + clash, second // 3 + count - clash]),
    )
    front, back = faces[:count], faces[count:]
    shell = np.minimum(front, back)
    triangles = np.where((front > back)[:, None], triangles[:, ::-1], triangles)

    is_open = np.zeros(2 * count, dtype=bool)
    is_open[shell[front == back]] = True
    loose = edges.unpaired()
    ends = np.sort(np.stack([edges.tails[loose], edges.heads[loose]], axis=1), axis=1)
    firsts, kinds = distinct_rows(np.column_stack([ends, shell[loose // 3]]))
    is_open[shell[loose[firsts[np.bincount(kinds) % 2 == 1]] // 3]] = True

    inner = np.zeros(2 * count, dtype=np.int64)
    inner[shell] = triangles[:, 0]
    arms = vertices[triangles[:, 0]] - vertices[inner[shell]]
    volumes = np.bincount(shell, np.einsum("ij,ij->i", arms, area_vectors(vertices, triangles)))
    triangles = np.where((volumes[shell] < 0)[:, None], triangles[:, ::-1], triangles)
    is_open[np.flatnonzero(np.abs(volumes) < 1e-15)] = True
    return triangles, shell, is_open[shell]


def shells_around(vertices: Array, triangles: Array, shell: Array) -> Array:
    """The shells, wound outwards, that hold the origin: a line from it leaves them once more."""
    # The line runs along +z, a hair off the axis so that it meets no edge of round geometry.
    x, y, z = (vertices - [1.2345e-6, 2.7183e-6, 0]).T
    sides = (x > 0).astype(np.uint8) << np.uint8(1) | (x <= 0)
    near = np.flatnonzero(
        sides[triangles[:, 0]] | sides[triangles[:, 1]] | sides[triangles[:, 2]] == 3
    )
    corners, following = triangles[near], triangles[near][:, [1, 2, 0]]
    turns = x[corners] * y[following] - y[corners] * x[following]
    facing = (turns > 0).all(axis=1).astype(int) - (turns < 0).all(axis=1)
    ahead = facing * (turns * z[corners[:, [2, 0, 1]]]).sum(axis=1) > 0
    return np.flatnonzero(np.bincount(shell[near], facing * ahead) > 0)
