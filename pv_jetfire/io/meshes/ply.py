"""PLY meshes. VTK's reader rounds to float32, and takes a file that is cut short for whole."""

from __future__ import annotations

import dataclasses
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.io.meshes.named_meshes import NamedMeshes, polygons

_NAMES = "char uchar short ushort int uint float double"
_SIZED = "int8 uint8 int16 uint16 int32 uint32 float32 float64"
_CODES = dict(zip(f"{_NAMES} {_SIZED}".split(), "bBhHiIfd" * 2))
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


@dataclasses.dataclass
class _Element:
    name: str
    count: int
    properties: dict[str, list[str]]  # one type's code, or a list's two


class _Body:
    def __init__(self, data: bytes, order: str) -> None:
        self._data, self._order, self._at = data, order, 0
        self._words = [] if order else data.split()

    def take(self, code: str, count: int) -> Any:
        start = self._at
        if self._order:
            self._at += count * struct.calcsize(self._order + code)
            return struct.unpack_from(f"{self._order}{count}{code}", self._data, start)
        self._at += count
        if self._at > len(self._words) or count < 0:
            raise ValueError
        return list(map(float if code in "fd" else int, self._words[start : self._at]))

    def rows(self, element: _Element) -> Iterator[dict[str, Any]]:
        for _ in range(element.count if element.properties else 0):
            yield {
                name: self.take(codes[-1], self.take(codes[0], 1)[0] if codes[1:] else 1)
                for name, codes in element.properties.items()
            }


def read_ply(path: Path) -> NamedMeshes:
    data = path.read_bytes()
    end = re.search(rb"end_header\r?\n", data)
    if not end or b"ply" not in data[:6]:
        raise InputError("it has no PLY header.")
    vertices: list[Any] = []
    corners: list[int] = []
    ends = [0]
    try:
        order, elements = _header(data[: end.start()].decode("latin-1"))
        body = _Body(data[end.end() :], order)
        for element in elements:
            for row in body.rows(element):
                if element.name == "vertex":
                    vertices.append((row["x"][0], row["y"][0], row["z"][0]))
                elif element.name == "face":
                    corners += row.get("vertex_indices") or row["vertex_index"]
                    ends.append(len(corners))
    except (ValueError, KeyError, IndexError, struct.error):
        raise InputError("it is damaged, or holds less than its header declares.") from None
    return [("", polygons(np.array(vertices, dtype=float), corners, ends))] if corners else []


def _header(text: str) -> tuple[str, list[_Element]]:
    order, elements = "", []
    for kind, *words in filter(None, map(str.split, text.splitlines())):
        if kind == "format":
            order = _ORDERS[words[0]]
        elif kind == "element":
            elements.append(_Element(words[0], int(words[1]), {}))
        elif kind == "property":
            elements[-1].properties[words[-1]] = [_CODES[w] for w in words[:-1] if w != "list"]
    return order, elements
