"""STL files, with their solids' names and in float64. VTK's reader keeps neither."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.geometry import mesh_topology
from pv_jetfire.io.meshes.hierarchy import Block
from pv_jetfire.io.meshes.named_meshes import parse_vertices
from pv_jetfire.io.meshes.size_limit import refuse_too_many
from pv_jetfire.io.tables.text import decode
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import Array

_BINARY_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def _welded(corners: Array) -> Any:
    vertices, places = mesh_topology.weld(corners.reshape(-1, 3).astype(float))
    return meshes.surface(vertices, places.reshape(-1, 3))


def read_stl(path: Path) -> list[Block]:
    data = path.read_bytes()
    count = int.from_bytes(data[80:84], "little")
    spare = len(data) - 84 - count * _BINARY_FACET.itemsize
    if 0 <= spare < _BINARY_FACET.itemsize:
        refuse_too_many(count)
        return [Block("", _welded(np.frombuffer(data, _BINARY_FACET, count, 84)["corners"]))]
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
    refuse_too_many(sum(map(len, rows.values())) // 3)
    return [Block(name, _welded(parse_vertices(found)), (name,)) for name, found in rows.items()]
