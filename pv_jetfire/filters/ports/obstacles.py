"""The Obstacles port, which every filter that has one reads the same way."""

from __future__ import annotations

import contextlib
import contextvars
import dataclasses
import fnmatch
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from pv_jetfire.errors import InputError, issue, warn
from pv_jetfire.filters.pipeline.base import MESH, Input, Request
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.filters.pipeline.content import shape_key
from pv_jetfire.filters.ports.release_data import RELEASE_ARRAY
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.geometry.raycast.obstacles import Obstacles, remembered
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import Surface, joined, surface_of
from pv_jetfire.parameters import Number, Parameter, Switch, normal_name, suggestion
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import memory
from pv_jetfire.runtime.cache import Cache, content_key
from pv_jetfire.runtime.cached_models import Solved

OBSTACLES = Input(
    "Obstacles", "Surfaces or solids that turn flames and jets, and cast shadows.", optional=True
)
SELF_SHADING = Switch(
    "self_shading", False, "Let the input's own surfaces be obstacles too.", group="Shadows"
)
TRANSMISSION_PARAMETERS = (
    Number(
        "obstacle_transmission",
        0.0,
        "The share of radiation that each of the Obstacles lets through; 0 is opaque.",
        group="Shadows",
        minimum=0.0,
        maximum=1.0,
        slip=(1.0, 100.0, "Is it in percent?"),
    ),
    Parameter(
        "part_transmissions",
        "",
        "The share for blocks by name, as in 'water curtain = 0.4; shield* = 0.1'.",
        group="Shadows",
    ),
    Switch(
        "shadows",
        True,
        "Without shadows the flux errs high behind obstacles. They still turn a release's flame.",
        group="Shadows",
        advanced=True,
    ),
)
OBSTACLE_PARAMETERS = (SELF_SHADING, *TRANSMISSION_PARAMETERS)
# For a field without radiation. What lets any radiation through, as a water curtain, turns nothing.
TURNING_PARAMETERS = tuple(
    dataclasses.replace(parameter, group="Obstacles") for parameter in OBSTACLE_PARAMETERS[:-1]
)
TRANSMISSION_ARRAY = "transmission"

_recent: Cache[Obstacles] = Cache(2)
_unchanging: contextvars.ContextVar[tuple[Any, dict[Any, Any]]] = contextvars.ContextVar("plant")


def read_obstacles(request: Request, frame: ModelFrame) -> Obstacles | None:
    """What a filter's Obstacles port and its shadow parameters describe."""
    return obstacles_of(
        request.inputs[OBSTACLES.name],
        frame,
        **{p.name: request.values.get(p.name, p.default) for p in TRANSMISSION_PARAMETERS},
        receivers=request.inputs[MESH.name] if request.values.get(SELF_SHADING.name) else None,
        communicator=request.communicator,
    )


def obstacles_of(
    given: Any,
    frame: ModelFrame,
    obstacle_transmission: float = 0.0,
    part_transmissions: str = "",
    shadows: bool = True,
    receivers: Any = None,
    communicator: Communicator | None = None,
) -> Obstacles | None:
    """What casts shadows on any rank: the `given` meshes, and any self-shading `receivers`."""
    settings = (frame, obstacle_transmission, part_transmissions)
    fixed, found = _unchanging.get((None, {}))
    communicator = communicator or Communicator()
    if given is None or given is not fixed or receivers is not None:
        obstacles = _read(given, *settings, receivers, communicator)
    else:
        if settings not in found:
            found[settings] = Solved.of(lambda: _read(given, *settings, None, communicator))
        obstacles = found[settings].model
        for note in found[settings].notes:
            issue(note)
    return obstacles if shadows or obstacles is None else obstacles.without_shadows()


@contextlib.contextmanager
def unchanging(plant: Any) -> Iterator[None]:
    """A promise that this tree stays as it is, so that each filter need not read it all again."""
    token = _unchanging.set((plant, {}))
    try:
        yield
    finally:
        _unchanging.reset(token)


def _read(
    given: Any,
    frame: ModelFrame,
    obstacle_transmission: float,
    part_transmissions: str,
    receivers: Any,
    communicator: Communicator,
) -> Obstacles | None:
    rules = parse_transmissions(part_transmissions)
    if given is None and receivers is None:
        if rules or obstacle_transmission:
            warn("A transmission is set, but there are no Obstacles, so nothing casts a shadow.")
        return None
    if communicator.streamed:
        raise InputError("Shadows need the whole model at once, but it is streamed in pieces.")
    parts, titles = [], []
    ports = (OBSTACLES.name, given, obstacle_transmission), (MESH.name, receivers, 0.0)
    for port, data, default in ports:
        datasets = meshes.datasets(data, port)
        if port == OBSTACLES.name and data is not None:
            frame.warn_if_implausible(meshes.longest_side(datasets), port)
        for _, names, dataset in meshes.blocks_of(data):
            if meshes.text_of(dataset, RELEASE_ARRAY) is not None and port == OBSTACLES.name:
                raise InputError("Obstacles holds a JetRelease. Are the inputs swapped?")
            parts.append((port, [normal_name(name) for name in names], dataset, default))
            titles.append(names[-1] if names else "")

    keys, uses = [], []
    for port, names, dataset, default in parts:
        arrays = [_array(dataset.GetCellData()), _array(dataset.GetPointData())]
        keys.append(content_key(port, names, default, shape_key(dataset), arrays))
        has_array = any(array is not None for array in arrays)
        uses.append((port, names, has_array, dataset.GetNumberOfCells()))
    everyones = communicator.gather((keys, uses))
    uses = [use for _, rank in everyones for use in rank]
    _check_names(rules, {name for _, names, _, _ in uses for name in names})
    key = content_key([keys for keys, _ in everyones], rules, frame, given is None)
    obstacles = _recent.find(key)
    if not all(communicator.gather(obstacles is not None)):
        pieces = []
        for (port, names, dataset, default), title in zip(parts, titles):
            surface = surface_of(dataset, frame)
            shares = _transmission(dataset, surface, names, rules, default)
            pieces.append((port, surface.bare(), shares, title))
        pieces = [one for rank in communicator.gather(pieces) for one in rank]
        obstacles = _recent.keep(key, _built(pieces, given))
        memory.give_back()
    blocks = [(port, names, has_array) for port, names, has_array, cells in uses if cells]
    _warn_of_unused(blocks, rules, obstacle_transmission)
    return obstacles


def _warn_of_unused(
    blocks: Sequence[tuple[str, Sequence[str], bool]],
    rules: Sequence[tuple[str, float]],
    default: float,
) -> None:
    """Of shares that no block takes. A block is its port, its names, and if it has the array."""
    ruling = [_last_rule(rules, names) for _, names, _ in blocks]
    for index, (pattern, share) in enumerate(rules):
        if index not in ruling and any(_matches(pattern, names) for _, names, _ in blocks):
            warn(
                f"PartTransmissions: {pattern!r} = {share:g} is ignored, because later rules name "
                "all its blocks, and the last rule counts."
            )
    takers = [
        rule is None and not has_array
        for (port, _, has_array), rule in zip(blocks, ruling)
        if port == OBSTACLES.name
    ]
    if default and not takers:
        warn(
            "ObstacleTransmission: ignored, because it is for the Obstacles, and there are none. "
            "Name the blocks of Input that let radiation through in PartTransmissions."
        )
    elif default and not any(takers):
        warn(
            "ObstacleTransmission: ignored, because every block of the Obstacles has its own "
            f"share, from PartTransmissions or from an array called {TRANSMISSION_ARRAY!r}."
        )


def _built(pieces: list[tuple[str, Surface, Array, str]], given: Any) -> Obstacles:
    # Of two copies of a triangle the first counts, and the Obstacles port has the say.
    pieces.sort(key=lambda piece: piece[0] != OBSTACLES.name)
    sizes = [len(surface.triangles) for port, surface, *_ in pieces if port == OBSTACLES.name]
    if given is not None and not sum(sizes):
        raise InputError(
            "Obstacles has no surfaces, so it would cast no shadow. Check that its file was read; "
            "lines need a Tube filter first."
        )
    vertices, triangles, outside = joined([surface for _, surface, *_ in pieces])
    transmission = np.broadcast_to(0.0, len(triangles))
    if any(shares.any() for _, _, shares, _ in pieces):
        transmission = np.concatenate([shares for _, _, shares, _ in pieces])
    ends = np.cumsum([len(shares) for _, _, shares, _ in pieces], dtype=int)
    counts = [int(np.count_nonzero(own)) for own in np.split(outside, ends[:-1])]
    names = [(title, count) for (*_, title), count in zip(pieces, counts)]
    pieces.clear()  # a large plant's copies add up
    if not outside.all():
        triangles, transmission = triangles[outside], transmission[outside]
    return remembered(vertices, triangles, transmission, names)


def parse_transmissions(text: str) -> list[tuple[str, float]]:
    """'Water curtain = 0.4; shield* = 10 %' as (pattern, share) pairs."""
    rules, rest = [], text.strip()
    rule = re.compile(r"([^=;\n]+?)\s*[=:]\s*(\d*[.,]?\d+(?:e-?\d+)?)\s*(%?)\s*(?:[;,\n][;\s]*|$)")
    while rest:
        match = rule.match(rest)
        if match is None:
            raise InputError(
                f"part_transmissions (PartTransmissions) has {rest!r}, but must be like "
                "'water curtain = 0.4; shield = 0.1'."
            )
        name, number, percent = match.groups()
        share = float(number.replace(",", ".")) / (100 if percent else 1)
        if share > 1:
            raise InputError(
                f"part_transmissions (PartTransmissions) gives {name!r} {share:g}, but a share "
                "must be from 0 to 1. Is it in percent?"
            )
        rules.append((normal_name(name.strip("'\" ")), share))
        rest = rest[match.end() :]
    return rules


def _matches(pattern: str, names: Sequence[str]) -> bool:
    return any(name == pattern or fnmatch.fnmatchcase(name, pattern) for name in names)


def _last_rule(rules: Sequence[tuple[str, float]], names: Sequence[str]) -> int | None:
    return max((n for n, rule in enumerate(rules) if _matches(rule[0], names)), default=None)


def _check_names(rules: Sequence[tuple[str, float]], names: set[str]) -> None:
    for pattern, _ in rules:
        if not _matches(pattern, list(names)):
            hint = suggestion(pattern, names) if names else " They have no named blocks."
            raise InputError(
                f"part_transmissions (PartTransmissions) names {pattern!r}, but no block of the "
                f"obstacles is called that.{hint}"
            )


def _transmission(
    dataset: Any,
    surface: Surface,
    names: Sequence[str],
    rules: Sequence[tuple[str, float]],
    default: float,
) -> Array:
    """For each triangle: by the last rule that names it, else by its array, else the default."""
    if (rule := _last_rule(rules, names)) is not None:
        return np.broadcast_to(rules[rule][1], len(surface.triangles))
    if (values := _array(dataset.GetCellData())) is not None:
        return values[surface.cells]
    if (values := _array(dataset.GetPointData())) is not None:
        return values[surface.points[surface.triangles]].max(axis=1, initial=-np.inf)
    return np.broadcast_to(default, len(surface.triangles))


def _array(attributes: Any) -> Array | None:
    for index in range(attributes.GetNumberOfArrays()):
        array = attributes.GetArray(index)
        if array is not None and normal_name(array.GetName() or "") == TRANSMISSION_ARRAY:
            if array.GetNumberOfComponents() != 1:
                raise InputError(f"The array {array.GetName()!r} must have one component.")
            return vtk_to_numpy(array).astype(float)
    return None
