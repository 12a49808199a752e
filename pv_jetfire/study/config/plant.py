"""A study's geometry: the plant, which casts shadows, and meshes that only receive."""

from __future__ import annotations

import dataclasses
import fnmatch
import re
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.filters import ExamplePlant
from pv_jetfire.filters.equipment.parts import numbered
from pv_jetfire.filters.ports.obstacles import obstacles_of
from pv_jetfire.geometry.mesh_topology import area_vectors
from pv_jetfire.geometry.model_axes import FRAME_PARAMETERS, ModelFrame
from pv_jetfire.io.files import split_name
from pv_jetfire.io.meshes.hierarchy import PART_LEVEL, Block
from pv_jetfire.io.meshes.named_meshes import NamedMeshes, as_blocks, leaves, placed
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import surface_of
from pv_jetfire.parameters import Choice, FilePath, Parameter, Switch, Vector, suggestion
from pv_jetfire.physics.vectors import Array, row_norms
from pv_jetfire.study.config import geometry
from pv_jetfire.study.config.document import Document, Section
from pv_jetfire.study.report.chapters import printable

_FOOTINGS, _SUNK = 1.0, 0.1  # m, and the share of a plant's area that may lie deeper
_KEYS = (
    FilePath("file", None, "The mesh or CAD file."),
    Switch("example_plant", False, "The built-in plant, in place of a file."),
    Parameter("name", "", "Of its one part, or put before its parts' names."),
    Choice(
        "role", "plant", "Whether it is there, or only receives.", choices=("plant", "receivers")
    ),
    *FRAME_PARAMETERS.values(),
    Vector("offset", (0.0, 0.0, 0.0), "How far it is moved.", "m"),
    PART_LEVEL,
)


@dataclasses.dataclass(frozen=True)
class Plant:
    """In the model's frame."""

    parts: NamedMeshes
    receivers: NamedMeshes
    nameless: bool  # it is one file, which names no parts
    frame: ModelFrame
    shadows: Section
    # By a part's name: what its file calls it, and the groups that hold it.
    aliases: dict[str, tuple[str, ...]] = dataclasses.field(default_factory=dict)

    def matching(self, pattern: str, among: NamedMeshes) -> set[str]:
        """The mesh of that very name, or else those whose name or group fits, in any case."""
        aliases = {name: (name, *self.aliases.get(name, ())) for name, _ in among}
        if pattern in aliases:
            return {pattern}
        wanted = pattern.casefold()
        fits = re.compile(f"{re.escape(wanted)}\\Z|{fnmatch.translate(wanted)}").match
        known = {word for words in aliases.values() for word in words}
        # Tags in RVM start with a slash, which people leave out.
        fitting = {w for w in known if fits(w.casefold()) or fits(w.casefold().removeprefix("/"))}
        if not fitting:
            raise InputError(
                f"There is no part {pattern!r} to leave out.{suggestion(pattern, known)}"
            )
        return {name for name, words in aliases.items() if fitting.intersection(words)}

    @cached_property
    def blocks(self) -> Any:
        return as_blocks(self.parts)

    @property
    def obstacles(self) -> Any:
        """For a filter's Obstacles port."""
        return self.blocks if self.parts else None

    @property
    def casts_shadows(self) -> bool:
        return bool(self.parts and self.shadows["enabled"])

    @property
    def transmissions(self) -> dict[str, Any]:
        """For any filter that is given the obstacles."""
        keys = ("obstacle_transmission", "part_transmissions")
        return {} if self.obstacles is None else self.shadows.pick(keys)

    @property
    def shading(self) -> dict[str, Any]:
        """For one that radiates."""
        return {**self.transmissions, "shadows": self.casts_shadows} if self.parts else {}

    def stands_on(self, ground_level: float) -> bool:
        """False for a plant that goes on below it, as a platform does under its main deck.

        Footings, piles and a pit are too small a share of a plant to count.
        """
        if self.bounds()[:, 2].min(initial=ground_level) >= ground_level - _FOOTINGS:
            return True
        below = whole = 0.0
        for surface in (surface_of(mesh, self.frame) for _, mesh in self.parts):
            areas = np.nan_to_num(row_norms(area_vectors(surface.vertices, surface.triangles)))
            sunk = surface.vertices[surface.triangles, 2] < ground_level - _FOOTINGS
            below, whole = below + areas @ sunk.mean(axis=1), whole + areas.sum()
        return bool(below < _SUNK * whole)

    def shade(self) -> Any:
        """The obstacles as the plain functions take them."""
        return obstacles_of(self.obstacles, self.frame, **self.shading)

    def bounds(self) -> Array:
        """(N, 3): two opposite corners of each part's box, in the world."""
        boxes = [np.reshape(mesh.GetBounds(), (3, 2)).T for _, mesh in self.parts]
        return self.frame.to_world(np.reshape(boxes, (-1, 3)))


def read_plant(document: Document, frame: ModelFrame, shadows: Section) -> Plant:
    found: dict[str, list[Block]] = {"plant": [], "receivers": []}
    named = False
    for heading, typed in document.tables("geometry"):
        section = document.checked(heading, typed, _KEYS, bare_units={"offset": frame.length_unit})
        with document.faults.at(section.where):
            if section.sound:
                blocks, has_name = _meshes(section, frame)
                found[section["role"]] += blocks
                named |= section["role"] == "plant" and has_name
    parts, receivers = (
        list(zip(numbered([printable(one.name) for one in group]), (one.mesh for one in group)))
        for group in found.values()
    )
    aliases = {name: (one.name, *one.path) for (name, _), one in zip(parts, found["plant"])}
    return Plant(parts, receivers, len(parts) == 1 and not named, frame, shadows, aliases)


def _meshes(section: Section, frame: ModelFrame) -> tuple[list[Block], bool]:
    """Its parts, and whether the study or the file names them."""
    path, name = section["file"], section["name"]
    stated = {key: value for key, value in section.given.items() if key in FRAME_PARAMETERS}
    if section["example_plant"] == (path is not None):
        raise InputError("It needs either the key file, or example_plant = true.")
    if path is None:
        own, stem = ModelFrame(**stated), "example plant"
        parts = leaves(ExamplePlant(cell_size=2.0).apply())  # a study refines it
    else:
        own, stem = geometry.file_frame(path, frame, stated), split_name(path)[0]
        parts = geometry.read_parts(path, section["part_level"])
    section.values.update(dataclasses.asdict(own))  # the report shows them as understood
    own.warn_if_implausible(meshes.longest_side([part.mesh for part in parts]), stem)
    if section["role"] == "plant":
        _check_surfaces(parts, own, stated="role" in section.given)
    offset = np.array(section["offset"]) / frame.scale
    blocks = [
        Block(
            "/".join(filter(None, (name, part.name))) or stem,
            placed(part.mesh, own, frame, offset),
            tuple(filter(None, (name, *part.path))),
        )
        for part in parts
    ]
    return blocks, bool(name or parts[0].name)


def _has_polygons(mesh: Any) -> bool:
    return bool(mesh.IsA("vtkPolyData") and mesh.GetNumberOfPolys())


def _check_surfaces(parts: list[Block], frame: ModelFrame, stated: bool) -> None:
    """A CFD domain taken for a solid would put everything in shade."""
    others = [one.mesh for one in parts if not _has_polygons(one.mesh)]
    surfaces = [surface_of(mesh, frame) for mesh in others]
    if len(others) == len(parts) and not any(len(surface.triangles) for surface in surfaces):
        raise InputError('It has only points or lines. Give it role = "receivers".')
    if not stated and any(surface.of_volume for surface in surfaces):
        raise InputError(
            'It is a volume mesh. Say whether it is a solid (role = "plant") or the air '
            '(role = "receivers").'
        )
