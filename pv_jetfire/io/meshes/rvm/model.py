"""What an RVM file holds, whether it is binary or text."""

from __future__ import annotations

import array
import collections
import dataclasses

from pv_jetfire.errors import InputError
from pv_jetfire.physics.vectors import Array

PYRAMID, BOX, RECTANGULAR_TORUS, CIRCULAR_TORUS, ELLIPTICAL_DISH, SPHERICAL_DISH = range(1, 7)
SNOUT, CYLINDER, SPHERE, LINE, FACET_GROUP = range(7, 12)
DIMENSIONS = dict(zip(range(1, 12), (7, 3, 4, 3, 2, 2, 9, 2, 1, 2, 0)))  # how many each kind has
MOST_DIMENSIONS = 9
SHAPE_CHUNKS = ("PRIM", "INSU", "OBST")  # a solid, its insulation, and space that is kept clear
CUT_SHORT = "it ends before its END: mark, so it is cut short."
_DEEPEST = 200  # groups within groups


class Outline:
    """The groups, and the kind and group of each primitive, as a parser meets them."""

    def __init__(self) -> None:
        self.paths: list[tuple[str, ...]] = [("",)]  # the first holds what is in no group
        self.ids: list[tuple[int, ...]] = [(0,)]
        self.kinds: list[int] = []
        self.owners: list[int] = []
        self.passed_over = collections.Counter[str]()  # chunks, by name
        self.polygon_counts = array.array("q")  # of each facet group
        self.ring_counts = array.array("q")  # of each polygon
        self.ring_sizes = array.array("q")
        self._open: list[int] = []

    def begin(self, name: str) -> None:
        if len(self._open) > _DEEPEST:
            raise InputError(f"its groups lie over {_DEEPEST} deep, so it is damaged.")
        parent = self.paths[self._open[-1]] if self._open else ()
        self._open.append(len(self.paths))
        self.paths.append((*parent, name.strip()))
        self.ids.append(tuple(self._open))

    def end(self) -> None:
        del self._open[-1:]  # AVEVA Marine closes one more than it opened

    def takes(self, chunk: str, kind: int) -> bool:
        """Notes a primitive, if it is one that has a surface."""
        if kind not in DIMENSIONS:
            owner = self.paths[self._open[-1]][-1] if self._open else "it"
            raise InputError(f"{owner} has a primitive of the unknown kind {kind}.")
        if chunk == "OBST":
            self.passed_over[chunk] += 1
        if chunk == "OBST" or kind == LINE:
            return False
        self.kinds.append(kind)
        self.owners.append(self._open[-1] if self._open else 0)
        return True


@dataclasses.dataclass(frozen=True)
class Model:
    outline: Outline
    matrices: Array  # (P, 3, 4): from a primitive's own axes and unit to the world, in m
    dimensions: Array  # (P, MOST_DIMENSIONS), of which each kind uses the first few
    corners: Array  # (V, 6): the place and normal of each ring's corners in turn
