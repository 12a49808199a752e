"""OBJ files, with their objects' and groups' names, which VTK's reader drops."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.io.files import MAX_FILE_BYTES
from pv_jetfire.io.meshes.hierarchy import Block
from pv_jetfire.io.meshes.named_meshes import parse_vertices, polygons
from pv_jetfire.io.tables.text import decode


def read_obj(path: Path) -> list[Block]:
    rows: list[str] = []
    groups: dict[tuple[str, ...], tuple[list[int], list[int]]] = {}  # corners, and faces' sizes
    names = {"o": "", "g": ""}
    corners, sizes = groups.setdefault((), ([], []))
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
            sizes.append(len(face))
        elif word in names:
            names.update({"g": "", word: rest.strip()})
            place = tuple(dict.fromkeys(filter(None, names.values())))
            corners, sizes = groups.setdefault(place, ([], []))
    vertices = parse_vertices(rows)
    return [
        Block("/".join(place), polygons(vertices, np.array(corners), np.array(sizes)), place)
        for place, (corners, sizes) in groups.items()
        if corners
    ]
