"""A plant as named parts, each a set of triangles, the same on every rank."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.geometry import mesh_topology
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.meshes.named_meshes import stacked, used_only
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import Surface, joined, surface_of
from pv_jetfire.parameters import ArrayName, Switch, suggestion
from pv_jetfire.physics.vectors import Array

MAX_PARTS = 200_000
# fmt: off
PART_PARAMETERS = (
    ArrayName(
        "part_array", None, "An array of ids or names that says which part each cell is of.",
        group="Parts"),
    Switch(
        "split_pieces", False, "Give each connected piece of a part its own row.", group="Parts"),
)
# fmt: on
_READERS_LABELS = {"STLSolidLabeling": "solid", "GroupIds": "group"}  # from ParaView's readers
# A part's place in the block tree, its block's names from the root, and its label in the block.
_Key = tuple[tuple[int, ...], tuple[str, ...], tuple[Any, ...]]


class _Body(NamedTuple):
    """One part, or the pieces of one, in as little memory as will do."""

    vertices: Array  # (N, 3) in the world, m; mostly the input's own, and some may be unused
    triangles: Array  # (M, 3), each with an area, a piece after another
    sizes: Array  # how many triangles each piece has


class Parts:
    """`broken` are the names of further parts, whose coordinates are not all numbers."""

    def __init__(self, names: list[str], bodies: list[_Body], broken: list[str]) -> None:
        self.names, self._bodies, self.broken = names, bodies, broken
        # Where each part's triangles end, and each body's.
        self.ends = np.cumsum(np.concatenate([np.empty(0, int), *(one.sizes for one in bodies)]))
        self._body_ends = np.cumsum([len(one.triangles) for one in bodies], dtype=int)

    def mesh(self, some: slice) -> tuple[Array, Array, Array]:
        """Of a run of the triangles: vertices, m, which no parts share; corners; rising parts."""
        pieces = []
        first, last = np.searchsorted(self._body_ends, (some.start, some.stop - 1), "right")
        for (vertices, triangles, _), end in zip(
            self._bodies[first : last + 1], self._body_ends[first:]
        ):
            start = end - len(triangles)
            own = triangles[max(some.start - start, 0) : some.stop - start].astype(np.int64)
            pieces.append(used_only(vertices, own))
        owners = np.searchsorted(self.ends, np.arange(some.start, some.stop), "right")
        return *stacked(pieces), owners


def _labels(dataset: Any, name: str, surface: Surface) -> Array | None:
    """The array's value on each triangle, if the dataset has it."""
    array, rows = dataset.GetCellData().GetAbstractArray(name), surface.cells
    if array is None:
        array = dataset.GetPointData().GetAbstractArray(name)
        rows = surface.points[surface.triangles[:, 0]]
    if array is None:
        return None
    if array.IsA("vtkStringArray"):
        return np.array([array.GetValue(row) for row in rows.tolist()], dtype=str)
    values = vtk_to_numpy(array)[rows]
    if values.ndim > 1 or not (np.isfinite(values) & (values == np.round(values))).all():
        raise InputError(f"The array {name!r} must hold one whole number or name a cell.")
    return values.astype(np.int64)


def _shares(data: Any, array: str | None, frame: ModelFrame) -> Iterator[tuple[_Key, Surface]]:
    """What each dataset holds of each part."""
    for place, names, dataset in meshes.blocks_of(data):
        surface = surface_of(dataset, frame)
        for name in [array] if array else _READERS_LABELS:
            labels = _labels(dataset, name, surface)
            if labels is not None and len(labels):
                order = np.argsort(labels, kind="stable")
                values, firsts = np.unique(labels[order], return_index=True)
                for value, rows in zip(values.tolist(), np.split(order, firsts[1:])):
                    word = "" if isinstance(value, str) else _READERS_LABELS.get(name, name)
                    # A chosen array's ids run across blocks.
                    key = ((), (), (word, value)) if array else (place, names, (word, value))
                    yield key, _subset(surface, rows).bare()
                break
        else:
            if dataset.GetNumberOfPoints():
                yield (place, names, ()), surface.bare()


def _subset(surface: Surface, rows: Array) -> Surface:
    used, corners = np.unique(surface.triangles[rows].ravel(), return_inverse=True)
    vertices, points, cells = surface.vertices[used], surface.points[used], surface.cells[rows]
    return Surface(vertices, corners.reshape(-1, 3), points, cells, surface.of_volume)


def _array_names(data: Any) -> set[str]:
    groups = [a for d in meshes.datasets(data) for a in (d.GetCellData(), d.GetPointData())]
    return {g.GetArrayName(n) or "" for g in groups for n in range(g.GetNumberOfArrays())}


def _names(keys: list[_Key]) -> list[str]:
    """The shortest that tell the parts apart."""
    siblings = collections.Counter(key[0] for key in keys)

    def name(key: _Key, depth: int) -> str:
        place, names, label = key
        block = "/".join(names[-depth:])
        if not block and len(siblings) > 1 and place:
            block = f"block {'.'.join(map(str, place))}"
        lone = label and label[0] in _READERS_LABELS.values() and siblings[place] == 1
        return " ".join(str(word) for word in (block, *(() if lone else label)) if word != "")

    short = collections.Counter(name(key, 1) for key in keys)
    return numbered([name(key, 1 if short[name(key, 1)] == 1 else 0) for key in keys])


def numbered(names: list[str]) -> list[str]:
    taken, counts, seen = set(names), collections.Counter(names), collections.Counter[str]()
    result = []
    for name in names:
        unique = name
        while counts[name] > 1 and unique in taken:
            seen[name] += 1
            unique = f"{name} {seen[name]}"
        taken.add(unique)
        result.append(unique)
    return result


def _welded(shares: list[Surface]) -> tuple[Array, Array]:
    """A part's vertices and triangles, with none doubled, flat or between two partitions."""
    vertices, triangles, outside = joined(shares)
    vertices = shares[0].vertices if len(shares) == 1 else vertices
    firsts, places = mesh_topology.same_places(vertices)
    triangles = firsts[places][triangles[outside]]
    return vertices, triangles[mesh_topology.proper(vertices, triangles)]


def _pieces(vertices: Array, triangles: Array) -> Array:
    """Each triangle's connected piece, numbered from west to east."""
    links = np.repeat(triangles[:, 0], 2), triangles[:, 1:].ravel()
    pieces = mesh_topology.components(len(vertices), *links)
    westmost = np.unique(pieces[np.lexsort(vertices.T[::-1])], return_index=True)[1]
    return np.unique(westmost[pieces[triangles[:, 0]]], return_inverse=True)[1]


def _gathered(
    data: Any, frame: ModelFrame, array: str | None, communicator: Communicator
) -> dict[_Key, list[Surface]]:
    everyones = communicator.gather((list(_shares(data, array, frame)), _array_names(data)))
    arrays = set().union(*(names for _, names in everyones))
    found: dict[_Key, list[Surface]] = {}
    for key, share in (pair for shares, _ in everyones for pair in shares):
        found.setdefault(key, []).append(share)
    if array and found and array not in arrays:
        raise InputError(f"Input has no array {array!r} (PartArray).{suggestion(array, arrays)}")
    return dict(sorted(found.items()))


def parts_of(
    data: Any,
    frame: ModelFrame,
    part_array: str | None = None,
    split_pieces: bool = False,
    communicator: Communicator | None = None,
) -> Parts:
    """By the chosen array, else by block, solid or group, else by connected piece."""
    found = _gathered(data, frame, part_array, communicator or Communicator())
    names: list[str] = []
    broken, bare, bodies = [], [], []
    for name, key in zip(_names(list(found)), list(found)):
        shares = found.pop(key)  # freed one by one
        if not all(mesh_topology.is_sound(share.vertices).all() for share in shares):
            broken.append(name or "Input")
            continue
        vertices, triangles = _welded(shares)
        if not len(triangles):
            bare.append(name or "Input")
            continue
        split = split_pieces or not name
        pieces = _pieces(vertices, triangles) if split else np.zeros(len(triangles), dtype=int)
        order, count = np.argsort(pieces, kind="stable"), pieces.max() + 1
        corners = triangles[order].astype(np.min_scalar_type(len(vertices)))
        bodies.append(_Body(vertices, corners, np.bincount(pieces)))
        labels = [f"{name} piece {number + 1}".strip() for number in range(count)]
        names += [name] if name and count == 1 else labels
        if len(names) > MAX_PARTS:
            raise InputError(f"Input has more than {MAX_PARTS:,} parts. Group them by an array.")
    if bare and not names and not broken:
        raise InputError("Input has only points or lines, but equipment needs a surface.")
    for faulty, fault in ((bare, "No surface, so no row"), (broken, "Broken coordinates, so NaN")):
        if faulty:
            warn(f"{fault}: {', '.join(faulty[:10])}{' and more' * (len(faulty) > 10)}.")
    return Parts(names, bodies, broken)
