"""FDS's .smv file: the index of a run's meshes, obstructions and slice files."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.physics.vectors import Array

# Keywords start a line; names, which may spell one, are indented.
_KEYWORD = re.compile(r"(GRID|TRN[XYZ]|OBST|SLC[FC]|(?:HIDE|SHOW)_OBST|INPF)(?:\s+(.*))?$")
_EXTENT = re.compile(r"&((?:\s+\d+){6})\s*(?:!|$)")
_NAMELIST_NOISE = re.compile(r"'[^'\n]*'|\"[^\"\n]*\"|!.*")  # text in quotes, and comments
_CYLINDRICAL = re.compile(r"(?im)^\s*&MESH\b[^/]*\bCYLINDRICAL\s*=\s*\.?T")


@dataclasses.dataclass(eq=False)
class FDSMesh:
    name: str
    cells: tuple[int, ...]  # along x, y and z
    nodes: dict[int, Array] = dataclasses.field(default_factory=dict)  # by axis, m
    # By number, each (3, 2) node indices. Those that come or go during the run are left out.
    obstructions: dict[int, Array] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True, eq=False)
class Slice:
    """One mesh's part of a &SLCF line."""

    mesh: int  # from 0
    path: Path
    quantity: str
    unit: str
    cell_centred: bool
    extent: Array | None  # (3, 2) node indices; old versions give them only in the slice's file


@dataclasses.dataclass(eq=False)
class Run:
    input_file: Path
    meshes: list[FDSMesh] = dataclasses.field(default_factory=list)
    slices: list[Slice] = dataclasses.field(default_factory=list)

    @property
    def is_2d(self) -> bool:
        return all(mesh.cells[1] == 1 for mesh in self.meshes)

    def is_cylindrical(self) -> bool | None:
        """None if that cannot be told: only the input file says so."""
        if not self.is_2d:
            return False
        if not self.input_file.is_file():
            return None
        return bool(_CYLINDRICAL.search(_NAMELIST_NOISE.sub("", _text(self.input_file))))

    def bounds(self) -> Array:
        """(3, 2), m."""
        ends = np.array([[mesh.nodes[axis][[0, -1]] for axis in range(3)] for mesh in self.meshes])
        return np.column_stack([ends[..., 0].min(axis=0), ends[..., 1].max(axis=0)])


def read_smv(path: Path) -> Run:
    run, lines = Run(path.with_suffix(".fds")), iter(_text(path).splitlines())
    for line in lines:
        if found := _KEYWORD.match(line.rstrip()):
            try:
                _read_entry(run, found[1], found[2] or "", lines, path.parent)
            except (ValueError, IndexError):
                entry = " ".join(line.split()[:2])
                raise InputError(f"its entry {entry!r} is damaged or cut short.") from None
    if not run.meshes:
        raise InputError("it lists no meshes, so it is not an FDS result, or it is cut short.")
    for mesh in run.meshes:
        if len(mesh.nodes) < 3:
            raise InputError(
                f"it lacks the coordinates of the mesh {mesh.name!r}: it is cut short."
            )
    return run


def _read_entry(run: Run, keyword: str, rest: str, lines: Iterator[str], folder: Path) -> None:
    def following(count: int) -> list[str]:
        found = [line.strip() for line in itertools.islice(lines, count)]
        if len(found) < count:
            raise ValueError
        return found

    def whole_numbers(count: int) -> list[int]:
        words = following(1)[0].split()
        return [int(words[index]) for index in range(count)]

    if keyword == "INPF":
        run.input_file = _beside(folder, following(1)[0])
    elif keyword == "GRID":
        run.meshes.append(FDSMesh(rest or f"Mesh {len(run.meshes) + 1}", tuple(whole_numbers(3))))
    elif keyword.startswith("TRN"):
        mesh, axis = run.meshes[-1], "XYZ".index(keyword[-1])
        following(whole_numbers(1)[0])  # the stretching as it was typed
        rows = following(mesh.cells[axis] + 1)
        mesh.nodes[axis] = nodes = np.array([float(row.split()[1]) for row in rows])
        if len(nodes) < 2 or not np.isfinite(nodes).all() or (np.diff(nodes) <= 0).any():
            raise ValueError
    elif keyword == "OBST":
        count = len(following(whole_numbers(1)[0]))  # each in metres, and then each in nodes
        for number in range(1, count + 1):
            run.meshes[-1].obstructions[number] = np.reshape(whole_numbers(6), (3, 2))
    else:
        index = int(rest.split()[0]) - 1 if rest else 0
        if not 0 <= index < len(run.meshes):
            raise ValueError
        if keyword.endswith("_OBST"):
            run.meshes[index].obstructions.pop(whole_numbers(1)[0], None)
            return
        name, quantity, _, unit = following(4)
        given = _EXTENT.search(rest)
        extent = np.array(given[1].split(), dtype=int).reshape(3, 2) if given else None
        path = _beside(folder, name)
        run.slices.append(Slice(index, path, quantity, unit, keyword == "SLCC", extent))


def _beside(folder: Path, name: str) -> Path:
    """A run that was moved, or made on another system, names folders that are not here."""
    path = folder / name.replace("\\", "/")
    return path if path.exists() else folder / path.name


def _text(path: Path) -> str:
    data = path.read_bytes()
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
