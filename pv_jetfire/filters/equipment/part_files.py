"""STL and OBJ files with their parts' names, in float64. VTK's readers keep neither."""

from __future__ import annotations

import contextlib
import gzip
import re
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet, vtkMultiBlockDataSet

from pv_jetfire.errors import InputError
from pv_jetfire.filters.pipeline.base import Algorithm, Output, Request
from pv_jetfire.geometry import mesh_topology
from pv_jetfire.io.tables.text import decode
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import FilePath
from pv_jetfire.physics.vectors import Array

MAX_FILE_BYTES = 2_000_000_000  # after unzipping
NamedMeshes = list[tuple[str, Any]]
_BINARY_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def split_name(path: Path) -> tuple[str, str]:
    """'Tank.STL.gz' is ('Tank', '.stl')."""
    inner = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return inner.stem, inner.suffix.lower()


@contextlib.contextmanager
def opened_plain(path: Path, may_be_empty: bool = False) -> Iterator[Path]:
    """The file itself, or an unzipped copy for a while. Any fault in the block names the file."""
    try:
        with path.open("rb") as file:
            zipped = file.read(2) == b"\x1f\x8b"
        _refuse_large(path.stat().st_size)
        with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as folder:
            plain = (
                _unzip(path, Path(folder) / f"unzipped{split_name(path)[1]}") if zipped else path
            )
            if not plain.stat().st_size and not may_be_empty:
                raise InputError("it is empty.")
            yield plain
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path}: its gzip data is damaged or cut short.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _refuse_large(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"it holds more than the limit of {MAX_FILE_BYTES:,} bytes, unzipped.")


def _unzip(path: Path, target: Path) -> Path:
    with gzip.open(path) as source, target.open("wb") as plain:
        while block := source.read(1 << 22):
            _refuse_large(plain.tell() + len(block))
            plain.write(block)
    return target


def _coordinates(rows: Sequence[str]) -> Array:
    """(N, 3) from lines that each start with three numbers, with decimal points or commas."""
    values = np.empty((len(rows), 3))
    for index, row in enumerate(rows):
        try:
            x, y, z = row.replace(",", ".").split()[:3]
            values[index] = float(x), float(y), float(z)
        except ValueError:
            raise InputError(f"the vertex {row.strip()[:60]!r} is not three numbers.") from None
    return values


def _welded(corners: Array) -> Any:
    vertices, places = mesh_topology.weld(corners.reshape(-1, 3).astype(float))
    return meshes.surface(vertices, places.reshape(-1, 3))


def read_stl(path: Path) -> NamedMeshes:
    data = path.read_bytes()
    count = int.from_bytes(data[80:84], "little")
    spare = len(data) - 84 - count * _BINARY_FACET.itemsize
    if 0 <= spare < _BINARY_FACET.itemsize:
        return [("", _welded(np.frombuffer(data, _BINARY_FACET, count, 84)["corners"]))]
    if b"\0" in data[:1000] and data[:2] not in (b"\xff\xfe", b"\xfe\xff"):
        held = max(len(data) - 84, 0) // _BINARY_FACET.itemsize
        raise InputError(
            f"it declares {count:,} triangles but holds {held:,}: it is cut short, or not STL."
        )
    before, *solids = re.split(r"(?im)^[ \t]*solid\b(.*)", decode(data, path.name, strict=False))
    if not solids or "vertex" in before.lower():
        raise InputError("it does not start with 'solid', so it is not STL.")
    rows: dict[str, list[str]] = {}
    for name, body in zip(solids[::2], solids[1::2]):
        name, body = name.strip(), body.lower()
        found = re.findall(r"vertex[ \t]+(.*)", body.partition("endsolid")[0])
        whole = re.search(r"end ?solid.*\s*\x1a?\Z", body[-1000:].rstrip())
        if not whole or len(found) != 3 * body.count("facet normal"):
            raise InputError(f"the solid {name!r} is cut short or has a damaged facet.")
        rows.setdefault(name, []).extend(found)
    return [(name, _welded(_coordinates(found))) for name, found in rows.items()]


def read_obj(path: Path) -> NamedMeshes:
    rows: list[str] = []
    groups: dict[str, tuple[list[int], list[int]]] = {}  # corners, and where each face ends
    names = {"o": "", "g": ""}
    corners, ends = groups.setdefault("", ([], [0]))
    for line in decode(path.read_bytes(), path.name, strict=False).replace("\\\n", " ").split("\n"):
        word, _, rest = line.strip().replace("\t", " ").partition(" ")
        if word == "v":
            rows.append(rest)
        elif word == "f":
            try:
                face = [int(item.partition("/")[0]) for item in rest.partition("#")[0].split()]
            except ValueError:
                face = []
            if len(face) < 3 or max(map(abs, face)) > MAX_FILE_BYTES:
                raise InputError(f"the face {line.strip()[:60]!r} is damaged or cut short.")
            corners += [index - 1 if index >= 0 else len(rows) + index for index in face]
            ends.append(len(corners))
        elif word in names:
            names.update({"g": "", word: rest.strip()})
            name = "/".join(dict.fromkeys(filter(None, names.values())))
            corners, ends = groups.setdefault(name, ([], [0]))
    vertices = _coordinates(rows)
    return [(name, polygons(vertices, *found)) for name, found in groups.items() if found[0]]


def polygons(vertices: Array, corners: list[int], ends: list[int]) -> Any:
    """Polydata from each face's vertex indices in turn, and where each face ends, from 0."""
    used, ids = np.unique(corners, return_inverse=True)
    if used[0] < 0 or used[-1] >= len(vertices):
        raise InputError(f"a face uses a vertex that is not among its {len(vertices):,}.")
    mesh = meshes.surface(vertices[used], np.empty((0, 3), dtype=int))
    lists = (np.array(values, dtype=np.int64) for values in (ends, ids))
    mesh.GetPolys().SetData(*(numpy_to_vtkIdTypeArray(values, deep=True) for values in lists))
    return mesh


def as_blocks(parts: NamedMeshes) -> Any:
    tree = vtkMultiBlockDataSet()
    for index, (name, mesh) in enumerate(parts):
        tree.SetBlock(index, mesh)
        if name:
            tree.GetMetaData(index).Set(vtkCompositeDataSet.NAME(), name)
    return tree


def with_cells(parts: NamedMeshes) -> NamedMeshes:
    """The parts that are not empty. A lone one loses its name, which is often the exporter's."""
    parts = [(name, mesh) for name, mesh in parts if mesh.GetNumberOfCells()]
    if not parts:
        raise InputError("it holds no cells: it is empty or cut short.")
    return parts if len(parts) > 1 else [("", parts[0][1])]


READERS = {".stl": read_stl, ".obj": read_obj}


class PartsReader(Algorithm):
    """Reads an STL or OBJ file, gzipped or not, as a block for each named solid or group. Unlike
    ParaView's own readers it keeps the names, and every digit of map coordinates."""

    label = "Parts Reader"
    outputs = (Output(data_type="vtkMultiBlockDataSet"),)
    parameters = (
        FilePath(
            "file_name", "", "The STL or OBJ file.", group="File", extensions=("stl", "obj", "gz")
        ),
    )

    def compute(self, request: Request) -> Any:
        path = Path(request.values["file_name"])
        reader = READERS.get(split_name(path)[1])
        if reader is None:
            typed = request.values["file_name"]
            raise InputError(f"file_name (FileName) is {typed!r}, but must be an STL or OBJ file.")
        with opened_plain(path) as plain:
            parts = with_cells(reader(plain))
        communicator = request.communicator
        return as_blocks(
            [
                (name, mesh if index % communicator.size == communicator.rank else None)
                for index, (name, mesh) in enumerate(parts)
            ]
        )
