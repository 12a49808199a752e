"""Radiation from very many emitters, by merging those that are close together and far away.

The emitters are sorted into an octree, whose nodes keep their power at its centroid. Receivers
are sorted into cubes, small near the fire and large far from it, and each cube is given the
coarsest nodes that look small from all of it. So a receiver's answer does not depend on which
other receivers there are.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from pv_jetfire.geometry.mesh_topology import spans
from pv_jetfire.geometry.morton import morton_codes
from pv_jetfire.physics.radiation.emitters import Emitters
from pv_jetfire.physics.vectors import Array, row_norms

_DEPTH = 16
_FEW = 2000  # emitters that are simply summed
# A node is opened if its rms radius, or its diagonal, is more than this share of its distance.
_SPREAD_ANGLE, _DIAGONAL_ANGLE = 0.1, 0.7
# The most power in one node. A shadow hides a node whole, so soft edges need small ones.
IN_THE_OPEN, WITH_SHADOWS = 1 / 200, 1 / 1500
_FINEST_CUBE = 1 / 32  # of the fire's longest side


@dataclasses.dataclass(frozen=True, eq=False)
class _Level:
    centroids: Array
    powers: Array
    spreads: Array  # mean square distance of the power from its centroid, m2
    first_children: Array  # in the level below; one more than there are nodes


class EmitterTree:
    """For isotropic emitters with positive powers. With a share of 0, none are merged."""

    def __init__(self, emitters: Emitters, greatest_share: float = IN_THE_OPEN) -> None:
        self._emitters, self._greatest_share = emitters, greatest_share
        self._levels: list[_Level] = []
        if len(emitters) <= _FEW or not greatest_share:
            return
        self._low, self._high = emitters.positions.min(axis=0), emitters.positions.max(axis=0)
        self._side = float((self._high - self._low).max()) * (1 + 1e-9) + 1e-12
        codes = morton_codes((emitters.positions - self._low).T / self._side * 2**_DEPTH)
        order = np.argsort(codes, kind="stable")
        codes, centroids, powers = codes[order], emitters.positions[order], emitters.powers[order]
        level = _Level(centroids, powers, np.zeros(len(codes)), np.empty(0, dtype=int))
        for _ in range(_DEPTH + 1):
            firsts = np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))
            if len(firsts) < len(codes) or not self._levels:
                level = _merged(level, firsts)
            else:  # nothing merges at this size
                level = dataclasses.replace(level, first_children=np.arange(len(codes) + 1))
            self._levels.insert(0, level)
            codes = codes[firsts] >> 3

    def seen_from(self, centre: Array, half_side: float) -> Emitters:
        """Emitters of the same total power that stand in for all, anywhere in this cube."""
        positions, powers, nodes = [], [], np.zeros(1, dtype=int)
        greatest = self._greatest_share * self._levels[0].powers[0]
        for depth, level in enumerate(self._levels):
            centroids, spreads = level.centroids[nodes], level.spreads[nodes]
            distances = row_norms(np.maximum(np.abs(centroids - centre) - half_side, 0))
            opened = spreads > (_SPREAD_ANGLE * distances) ** 2
            opened |= 3**0.5 * self._side / 2**depth > _DIAGONAL_ANGLE * distances
            opened |= level.powers[nodes] > greatest
            opened &= (spreads > (1e-9 * self._side) ** 2) & (depth < _DEPTH)
            positions.append(centroids[~opened])
            powers.append(level.powers[nodes[~opened]])
            if not opened.any():
                break
            firsts = level.first_children[nodes[opened]]
            counts = level.first_children[nodes[opened] + 1] - firsts
            nodes = spans(firsts, counts)
        return Emitters(np.concatenate(positions), np.concatenate(powers))

    def groups(self, points: Array) -> Iterator[tuple[Array, Emitters]]:
        """Indices into finite (N, 3) points, each once, with the emitters that serve them."""
        if not self._levels:
            yield np.arange(len(points)), self._emitters
            return
        # Each point takes the largest cube that is well within its distance from the fire.
        gaps = row_norms(np.maximum(np.maximum(self._low - points, points - self._high), 0))
        finest = _FINEST_CUBE * self._side
        sides = finest * 2 ** np.floor(np.log2(np.maximum(gaps / (1.5 * finest), 1)))
        cubes = np.column_stack([sides, np.floor((points - self._low) / sides[:, None])])
        order = np.lexsort(cubes.T)
        changes = np.flatnonzero((np.diff(cubes[order], axis=0) != 0).any(axis=1)) + 1
        for members in np.split(order, changes) if len(points) else ():
            side, corner = cubes[members[0], 0], cubes[members[0], 1:]
            yield members, self.seen_from(self._low + (corner + 0.5) * side, side / 2)


def _merged(children: _Level, firsts: Array) -> _Level:
    bounds = np.append(firsts, len(children.powers))
    powers = np.add.reduceat(children.powers, firsts)
    shares = children.powers / np.repeat(powers, np.diff(bounds))
    centroids = np.add.reduceat(children.centroids * shares[:, None], firsts)
    offsets = children.centroids - np.repeat(centroids, np.diff(bounds), axis=0)
    spreads = np.add.reduceat(shares * (children.spreads + row_norms(offsets) ** 2), firsts)
    return _Level(centroids, powers, spreads, bounds)
