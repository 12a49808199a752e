"""Boxes that hold a level of radiation."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from pv_jetfire.physics.radiation.fire import Fire
from pv_jetfire.physics.vectors import Array

Field = Callable[[Array], Array]
_SEARCH = 25  # points a side, when shrinking a box around a zone


@dataclasses.dataclass(frozen=True)
class Lattice:
    """`place` takes (N, 3) fractional node indices to world points."""

    shape: tuple[int, ...]
    place: Callable[[Array], Array]

    def nodes(self) -> Array:
        """World points, the first index varying fastest."""
        indices = np.indices(self.shape[::-1], dtype=float).reshape(3, -1)[::-1].T
        return self.place(indices)

    def bounds(self) -> Array:
        """(2, 3): the least and the greatest corner."""
        nodes = self.nodes()
        return np.array([nodes.min(axis=0), nodes.max(axis=0)])


def box(bounds: Array, cells: int) -> Lattice:
    """`cells` along the longest side, and at least half as many along the others."""
    size = bounds[1] - bounds[0]
    counts = np.maximum(np.ceil(cells * size / size.max()), cells // 2).astype(int)
    return Lattice(tuple((counts + 1).tolist()), lambda index: bounds[0] + index * size / counts)


def farthest_reach(fire: Fire, level: float) -> float:
    """m from the flame. No pattern sends out more than four times the isotropic intensity."""
    return math.sqrt(fire.meshes[0][1].powers.sum() / (math.pi * level))


def radiation_bounds(fire: Fire, flux: Field, level: float) -> Array:
    """(2, 3): a box around all that gets `level` kW/m2 or more, where `flux` is this fire's."""
    outline = fire.outline()
    margin = np.array([[-1.0], [1.0]])
    body = np.array([outline.min(axis=0), outline.max(axis=0)]) + 2 * fire.body.skin * margin
    bounds = body + margin * farthest_reach(fire, level)
    for _ in range(2):
        axes = np.linspace(bounds[0], bounds[1], _SEARCH).T
        nodes = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
        hot = np.concatenate([nodes[flux(nodes) >= level], body])
        step = (bounds[1] - bounds[0]) / (_SEARCH - 1)
        bounds = np.array([hot.min(axis=0), hot.max(axis=0)]) + 1.5 * step * margin
    return bounds


def enclosing(boxes: Sequence[Array]) -> Array:
    return np.array([np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))])


def merge_overlapping(boxes: Sequence[Array]) -> list[Array]:
    for first, second in itertools.combinations(range(len(boxes)), 2):
        if (boxes[first][0] <= boxes[second][1]).all() and (
            boxes[second][0] <= boxes[first][1]
        ).all():
            rest = [bounds for index, bounds in enumerate(boxes) if index not in (first, second)]
            return merge_overlapping([enclosing([boxes[first], boxes[second]]), *rest])
    return list(boxes)
