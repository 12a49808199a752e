"""Marching cubes over cells whose corners may coincide, as those of an octree's dual grid do."""

from __future__ import annotations

import functools

import numpy as np

from pv_jetfire.physics.vectors import Array

# Corner k is at (k & 1, k >> 1 & 1, k >> 2). Each face runs anticlockwise, seen from outside.
_FACES = ((0, 4, 6, 2), (1, 3, 7, 5), (0, 1, 5, 4), (2, 6, 7, 3), (0, 2, 3, 1), (4, 5, 7, 6))
_MOST_TRIANGLES = 10  # of a fan over all twelve edges

Edge = tuple[int, int]  # the corner inside, and the corner outside


def _loops(inside: list[bool]) -> list[list[Edge]]:
    """The rings of crossed edges. A face alone decides how it is cut, so neighbours agree."""
    following: dict[Edge, Edge] = {}
    for face in _FACES:
        sides = [(a, b) for a, b in zip(face, face[1:] + face[:1]) if inside[a] != inside[b]]
        for index, (a, b) in enumerate(sides):
            if inside[b]:  # a face with two opposite corners inside joins them
                following[b, a] = sides[index - 1]
    loops = []
    while following:
        loop = [next(iter(following))]
        while (edge := following.pop(loop[-1])) != loop[0]:
            loop.append(edge)
        loops.append(loop)
    return loops


@functools.cache
def _cases() -> tuple[Array, Array]:
    """For each of the 256 cases, how many triangles it has, and their vertices as edges."""
    counts, edges = np.zeros(256, dtype=int), np.zeros((256, _MOST_TRIANGLES, 3, 2), dtype=np.int8)
    for case in range(1, 255):
        loops = _loops([bool(case >> corner & 1) for corner in range(8)])
        fans = [(loop[0], *pair) for loop in loops for pair in zip(loop[1:], loop[2:])]
        counts[case], edges[case, : len(fans)] = len(fans), fans
    return counts, edges


def triangulate(cells: Array, inside: Array) -> tuple[Array, Array, Array]:
    """The node inside and the node outside each vertex, and (T, 3) triangles that face outwards.

    `cells` is (M, 8) indices of nodes, and `inside` a flag for each node.
    """
    counts, edges = _cases()
    cases = np.packbits(inside[cells], axis=1, bitorder="little")[:, 0]
    rows, fans = np.nonzero(np.arange(_MOST_TRIANGLES) < counts[cases, None])
    ends = cells.take(8 * rows[:, None, None] + edges[cases[rows], fans]).astype(np.int64)
    keys = ends[..., 0] * len(inside) + ends[..., 1]
    keys = keys[(keys != keys[:, [1, 2, 0]]).all(axis=1)]
    vertices, triangles = np.unique(keys.ravel(), return_inverse=True)
    inner, outer = np.divmod(vertices, len(inside))
    return inner, outer, triangles.reshape(-1, 3)
