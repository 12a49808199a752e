"""PLY meshes. VTK's reader rounds to float32, and takes a file that is cut short for whole."""

from __future__ import annotations

import dataclasses
import re
import struct
from pathlib import Path

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.geometry.mesh_topology import spans
from pv_jetfire.geometry.polygons import strip_triangles
from pv_jetfire.io.meshes.hierarchy import Block
from pv_jetfire.io.meshes.named_meshes import polygons
from pv_jetfire.io.meshes.size_limit import refuse_too_many
from pv_jetfire.physics.vectors import Array

_NAMES = "char uchar short ushort int uint float double"
_SIZED = "int8 uint8 int16 uint16 int32 uint32 float32 float64"
_CODES = dict(zip(f"{_NAMES} {_SIZED}".split(), "bBhHiIfd" * 2))
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_Columns = dict[str, tuple[Array, Array]]  # by property: its values, and how many each row has


@dataclasses.dataclass
class _Element:
    name: str
    count: int
    properties: dict[str, list[str]]  # one type's code, or a list's two


class _Body:
    """Text is turned into doubles first, so that one reader serves both forms."""

    def __init__(self, data: bytes, start: int, order: str) -> None:
        self._data, self._at, self._order = data, start, order
        if not order:
            words = data[start:].rstrip(b"\x1a\0").replace(b",", b".").split()
            self._data, self._at = np.array(words, dtype="<f8").tobytes(), 0

    def columns(self, element: _Element) -> _Columns:
        if element.count < 0 or element.count * len(element.properties) > len(self._data):
            raise ValueError
        if not element.count or not element.properties:
            return {}
        codes = {
            name: [self._order + code if self._order else "<d" for code in own]
            for name, own in element.properties.items()
        }
        return self._even(codes, element.count) or self._ragged(codes, element.count)

    def _walk(self, codes: dict[str, list[str]], rows: int) -> tuple[Array, Array, int]:
        """(rows, properties): where each value or list starts, and its length. And the end."""
        steps = [
            (struct.Struct(own[0]) if own[1:] else None, struct.calcsize(own[-1]))
            for own in codes.values()
        ]
        at, starts, lengths = self._at, [], []
        for _ in range(rows):
            for counter, size in steps:
                length = 1
                if counter:
                    length, at = int(counter.unpack_from(self._data, at)[0]), at + counter.size
                starts.append(at)
                lengths.append(length)
                at += length * size
        if at > len(self._data) or min(lengths) < 0:
            raise ValueError
        return np.reshape(starts, (rows, -1)), np.reshape(lengths, (rows, -1)), at

    def _even(self, codes: dict[str, list[str]], rows: int) -> _Columns:
        """Views of the file if every row is laid out as the first, and else nothing."""
        (starts,), (lengths,), end = self._walk(codes, 1)
        stride, found = end - self._at, {}
        if self._at + rows * stride > len(self._data):
            return {}
        for (name, own), start, length in zip(codes.items(), starts.tolist(), lengths.tolist()):
            before, size = struct.calcsize(own[0]), struct.calcsize(own[-1])
            counts = np.broadcast_to(length, rows)
            if own[1:]:
                counts = np.ndarray(rows, own[0], self._data, start - before, (stride,))
                if (counts != length).any():
                    return {}
            values: Array = np.ndarray((rows, length), own[-1], self._data, start, (stride, size))
            found[name] = values, counts
        self._at += rows * stride
        return found

    def _ragged(self, codes: dict[str, list[str]], rows: int) -> _Columns:
        starts, lengths, self._at = self._walk(codes, rows)
        found = {}
        for (name, own), start, length in zip(codes.items(), starts.T, lengths.T):
            size = struct.calcsize(own[-1])
            anywhere: Array = np.ndarray(len(self._data) - size + 1, own[-1], self._data, 0, (1,))
            places = np.repeat(start, length) + size * spans(np.zeros_like(length), length)
            found[name] = anywhere[places], length
        return found


def read_ply(path: Path) -> list[Block]:
    data = path.read_bytes()
    first = re.match(rb"\W{0,3}ply[ \t]*(\r\n?|\n)", data)
    # After a lone carriage return, a line feed is the body's first byte.
    ending = rb"\r" if first and first[1] == b"\r" else rb"\r?\n"
    end = re.search(rb"[\r\n][ \t]*end_header[ \t]*" + ending, data)
    if not first or not end:
        raise InputError("it has no PLY header.")
    try:
        order, elements = _header(data[: end.start()])
        refuse_too_many(sum(element.count for element in elements if element.name == "face"))
        body = _Body(data, end.end(), order)
        found = {element.name: body.columns(element) for element in elements}
        faces = [_faces(name, found[name]) for name in ("face", "tristrips") if found.get(name)]
        if not sum(len(corners) for corners, _ in faces):
            return []
        vertices = np.column_stack([found["vertex"][axis][0].ravel() for axis in "xyz"])
    except InputError:
        raise
    except (ValueError, LookupError, OverflowError, struct.error):
        raise InputError("it is damaged, or holds less than its header declares.") from None
    corners, sizes = faces[0] if len(faces) == 1 else map(np.concatenate, zip(*faces))
    return [Block("", polygons(vertices.astype(float), corners, sizes))]


def _faces(element: str, columns: _Columns) -> tuple[Array, Array]:
    values, counts = columns.get("vertex_indices") or columns["vertex_index"]
    if (
        values.dtype.kind == "f"
        and not ((np.abs(values) < 2**53) & (values == values.round())).all()
    ):
        raise ValueError
    corners, sizes = values.astype(np.int64).ravel(), counts.astype(np.int64)
    if element == "face":
        return corners, sizes
    corners = np.insert(corners, np.cumsum(sizes), -1)  # which ends a strip
    sizes = np.diff(np.flatnonzero(corners == -1), prepend=-1) - 1
    triangles = strip_triangles(corners[corners != -1], sizes)
    return triangles.ravel(), np.full(len(triangles), 3)


def _header(text: bytes) -> tuple[str, list[_Element]]:
    order, elements = "", []
    for line in text.splitlines():  # as bytes, or a letter in a comment could end a line
        kind, *words = line.decode("latin-1").split() or [""]
        if kind == "format":
            order = _ORDERS[words[0]]
        elif kind == "element":
            elements.append(_Element(words[0], int(words[1]), {}))
        elif kind == "property":
            elements[-1].properties[words[-1]] = [_CODES[w] for w in words[:-1] if w != "list"]
    return order, elements
