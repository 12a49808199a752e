"""The same surface in fewer triangles: each flat, convex patch is cut again from its outline.

A mesh that was refined for colouring casts the shadows of the coarse one, at many times the cost.
"""

from __future__ import annotations

import numpy as np

from pv_jetfire.geometry import mesh_topology
from pv_jetfire.geometry.mesh_topology import run_starts
from pv_jetfire.physics.vectors import Array, row_dots, row_norms

_FLAT = 2e-5  # m that a point may be off its plane or its edge; float32 rounds 100 m by 4e-6
_LEVEL = 1 - 1e-6  # the cosine between neighbours that may be of one patch
_FEWEST = 6  # triangles; a smaller patch has little to gain


def merged(vertices: Array, triangles: Array, kinds: Array) -> tuple[Array, Array, Array]:
    """Vertices, triangles, and for each a given triangle that it stands for, in rising order.

    The triangles are welded and proper, and those of different `kinds` stay apart. Every vertex
    on an outline that a neighbour needs is kept, so a closed shell stays closed.
    """
    patches, sides = _patches(vertices, triangles, kinds)
    members = np.flatnonzero(patches >= 0)
    if not len(members):
        return vertices, triangles, np.arange(len(triangles))
    outlines = _Outlines(vertices, triangles, patches, members, sides)
    gone = members[outlines.convex[patches[members]]]
    left = np.delete(np.arange(len(triangles)), gone)
    needed = np.zeros(len(vertices), dtype=bool)
    needed[triangles[left]] = True
    centres, fans, owners = outlines.fans(needed)
    sources = np.concatenate([left, outlines.firsts[owners]])
    order = np.argsort(sources, kind="stable")
    triangles = np.concatenate([triangles[left], fans.astype(triangles.dtype)])[order]
    vertices = np.concatenate([vertices, centres])
    used = np.zeros(len(vertices), dtype=bool)
    used[triangles] = True
    return vertices[used], (np.cumsum(used) - 1).astype(triangles.dtype)[triangles], sources[order]


def _patches(vertices: Array, triangles: Array, kinds: Array) -> tuple[Array, Array]:
    """Each triangle's patch, or -1, and the sides that are on the outlines of patches."""
    normals = mesh_topology.area_vectors(vertices, triangles)
    normals /= row_norms(normals)[:, None]
    first, second = mesh_topology.Edges(triangles, kinds).pairs()
    joins = np.abs(row_dots(normals[first // 3], normals[second // 3])) > _LEVEL
    first, second = first[joins], second[joins]
    patches = mesh_topology.components(len(triangles), first // 3, second // 3)
    large = np.bincount(patches) >= _FEWEST
    patches = np.where(large, np.cumsum(large) - 1, -1)[patches]
    outer = np.repeat(patches >= 0, 3)
    outer[first] = outer[second] = False
    return patches, np.flatnonzero(outer)


class _Outlines:
    """The vertices on each patch's outline, in the order of their bearings from its centroid."""

    def __init__(
        self, vertices: Array, triangles: Array, patches: Array, members: Array, sides: Array
    ) -> None:
        owners, own = patches[members], triangles[members]
        self._vertices, self._count = vertices, int(owners.max()) + 1
        self.firsts = members[np.unique(owners, return_index=True)[1]]
        vectors = mesh_topology.area_vectors(vertices, own)
        guides = mesh_topology.area_vectors(vertices, triangles[self.firsts])
        vectors *= np.sign(row_dots(vectors, guides[owners]))[:, None]
        sizes = row_norms(vectors)
        self._normals = self._sums(owners, vectors)
        self._normals /= np.maximum(row_norms(self._normals), 1e-300)[:, None]
        areas = np.bincount(owners, sizes) / 2
        middles = sum(vertices[corner] for corner in own.T) * (sizes / 6)[:, None]
        self._centres = self._sums(owners, middles) / areas[:, None]
        warped = np.zeros(len(own), dtype=bool)
        for corner in own.T:
            heights = row_dots(vertices[corner] - self._centres[owners], self._normals[owners])
            warped |= np.abs(heights) > _FLAT

        self._order_outlines(triangles, patches, sides)
        self._corners = np.abs(self._bulges(self._owners, self._points)) > _FLAT
        of, at = self._owners[self._corners], self._points[self._corners]
        here, ahead = vertices[at] - self._centres[of], vertices[at[_next(of)]] - self._centres[of]
        spanned = np.bincount(
            of, row_dots(np.cross(here, ahead), self._normals[of]) / 2, self._count
        )
        lengths = np.bincount(of, row_norms(ahead - here), self._count)
        corners = np.bincount(of, minlength=self._count)
        # A hole's rim shows as a dent, and an arc that was taken for straight as lost area.
        self.convex = (corners >= 3) & (2 * corners <= np.bincount(owners))
        self.convex &= np.abs(spanned - areas) < _FLAT * lengths
        self.convex[of[self._bulges(of, at) <= 0]] = self.convex[owners[warped]] = False

    def _sums(self, owners: Array, vectors: Array) -> Array:
        return np.column_stack([np.bincount(owners, column, self._count) for column in vectors.T])

    def _order_outlines(self, triangles: Array, patches: Array, sides: Array) -> None:
        faces, owners = sides // 3, patches[sides // 3].astype(np.int64) << 32
        ends = (owners | triangles[faces, (sides + step) % 3] for step in (0, 1))
        owners, points = np.divmod(np.unique(np.concatenate(list(ends))), 1 << 32)
        arms = self._vertices[points] - self._centres[owners]
        guides = arms[np.searchsorted(owners, owners)]
        sines = row_dots(np.cross(guides, arms), self._normals[owners])
        order = np.lexsort((np.arctan2(sines, row_dots(guides, arms)), owners))
        self._owners, self._points = owners[order], points[order]

    def _bulges(self, owners: Array, points: Array) -> Array:
        """How far each point stands out from the line between its neighbours, m."""
        after, before = _next(owners), np.empty(len(owners), dtype=np.intp)
        before[after] = np.arange(len(owners))
        here, starts = self._vertices[points], self._vertices[points[before]]
        chords = here[after] - starts
        turns = row_dots(np.cross(here - starts, chords), self._normals[owners])
        return turns / np.maximum(row_norms(chords), 1e-300)

    def fans(self, needed: Array) -> tuple[Array, Array, Array]:
        """New vertices, which follow the old, the convex patches' triangles, and their patches."""
        chosen = self.convex[self._owners]
        needed[self._points[chosen & self._corners]] = True
        chosen &= needed[self._points]
        owners, points = self._owners[chosen], self._points[chosen]
        # From a corner, a vertex in the middle of the next side would make a flat triangle.
        central = np.bincount(owners, ~self._corners[chosen], self._count) > 0
        starts, after = np.searchsorted(owners, owners), _next(owners)
        centres = len(self._vertices) + np.cumsum(central) - 1
        hubs = np.where(central[owners], centres[owners], points[starts])
        kept = central[owners] | (after != starts) & (np.arange(len(owners)) != starts)
        fans = np.column_stack([hubs, points, points[after]])
        return self._centres[central], fans[kept], owners[kept]


def _next(owners: Array) -> Array:
    """The index of the item that follows each, round its own run."""
    after, starts = np.arange(1, len(owners) + 1), run_starts(owners)
    after[np.append(starts[1:], len(owners))[: len(starts)] - 1] = starts
    return after
