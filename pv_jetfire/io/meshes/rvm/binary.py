"""Binary RVM: chunks of big-endian words, each with a name and the address of the next."""

from __future__ import annotations

import array
import re
import struct

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.geometry.mesh_topology import spans
from pv_jetfire.io.meshes.rvm import model
from pv_jetfire.io.meshes.rvm.model import Model, Outline
from pv_jetfire.physics.vectors import Array

_NAME = re.compile(rb"(?:\0\0\0[A-Z]){3}\0\0\0[A-Z:]")  # a letter a word
_WORD = struct.Struct(">I").unpack_from
_HEADER = 28  # bytes: the name, the next chunk's address, a word of unknown use, and a version
_PLACING = 72  # bytes of a primitive's matrix and bounds
_CORNER = 24  # bytes
_MOST_ADDED = 28  # bytes: version 3 adds a transparency to a group, and version 4 six more words


def is_binary(data: bytes) -> bool:
    return data[:16] == "HEAD".encode("utf-32-be")


def parse_binary(data: bytes) -> Model:
    try:
        return _Parser(data).parse()
    except struct.error:
        raise InputError(model.CUT_SHORT) from None


class _Parser:
    def __init__(self, data: bytes) -> None:
        self._data, self._outline, self._encoding = data, Outline(), "utf-8"
        self._matrices, self._dimensions, self._rings = (array.array("q") for _ in range(3))

    def parse(self) -> Model:
        data, outline, at, file_start = self._data, self._outline, 0, 0
        while True:
            name, end = data[at + 3 : at + 16 : 4].decode("ascii"), at + _HEADER
            if name == "END:":
                # Exports that were joined end to end each have their own addresses.
                at = file_start = data.find(data[:16], at)
                if at < 0:
                    return self._model()
                continue
            if name in model.SHAPE_CHUNKS:
                end = self._primitive(name, end)
            elif name == "CNTB":
                title, end = self._text(end)
                outline.begin(title)
                end += 16  # its origin and colour, which place nothing
            elif name == "CNTE":
                outline.end()
            elif name == "HEAD":
                end = self._head(end, _WORD(data, at + 24)[0])
            elif name == "MODL":
                end = self._text(self._text(end)[1])[1]
            elif name == "COLR":
                end += 8
            else:
                outline.passed_over[name] += 1
            at = end if _NAME.match(data, end) else self._next(name, at, end, file_start)

    def _next(self, name: str, at: int, end: int, file_start: int) -> int:
        """Past words that a later version added. Other programs' addresses can be wrong."""
        stated = _WORD(self._data, at + 16)[0]
        found = _NAME.search(self._data, end)
        if not found:
            raise InputError(model.CUT_SHORT)
        if found.start() in (file_start + stated, at + stated):
            return found.start()
        if name not in model.SHAPE_CHUNKS and found.start() <= end + _MOST_ADDED:
            return found.start()
        raise InputError(f"it is damaged in the {name} chunk at byte {at:,}.")

    def _text(self, at: int) -> tuple[str, int]:
        end = at + 4 + 4 * _WORD(self._data, at)[0]
        raw = self._data[at + 4 : end].partition(b"\0")[0]
        try:
            return raw.decode(self._encoding), end
        except (UnicodeError, LookupError):
            return raw.decode("cp1252", errors="replace"), end

    def _head(self, at: int, version: int) -> int:
        for _ in range(4):  # the program, a note, the date and the user
            at = self._text(at)[1]
        if version >= 2 and not _NAME.match(self._data, at):
            encoding, at = self._text(at)
            self._encoding = encoding.removeprefix("Unicode").strip() or "utf-8"
        return at

    def _primitive(self, chunk: str, at: int) -> int:
        kind = _WORD(self._data, at)[0]
        end = at + 4 + _PLACING + 4 * (chunk != "PRIM")  # the others have a transparency
        if taken := self._outline.takes(chunk, kind):
            self._matrices.append(at + 4)
            self._dimensions.append(end)
        if kind != model.FACET_GROUP:
            return end + 4 * model.DIMENSIONS[kind]
        data, outline = self._data, self._outline if taken else Outline()
        counts, sizes = outline.ring_counts.append, outline.ring_sizes.append
        starts = self._rings.append if taken else [0].append
        outline.polygon_counts.append(_WORD(data, end)[0])
        end += 4
        for _ in range(outline.polygon_counts[-1]):
            (rings,) = _WORD(data, end)
            counts(rings)
            end += 4
            for _ in range(rings):
                (size,) = _WORD(data, end)
                sizes(size)
                starts(end + 4)
                end += 4 + _CORNER * size
        return end

    def _floats(self, starts: Array, count: int) -> Array:
        """`count` of them from each of these bytes."""
        data = self._data
        if starts.max(initial=0) + 4 * count > len(data):
            data += bytes(4 * count)
        anywhere: Array = np.ndarray((len(data) - 4 * count + 1, count), ">f4", data, 0, (1, 4))
        return anywhere[starts]

    def _model(self) -> Model:
        matrices, dimensions, rings, sizes = (
            np.array(values, dtype=np.int64)
            for values in (self._matrices, self._dimensions, self._rings, self._outline.ring_sizes)
        )
        corners = np.repeat(rings, sizes) + _CORNER * spans(np.zeros_like(sizes), sizes)
        with np.errstate(invalid="ignore"):  # what lies past a kind's own dimensions is anything
            return Model(
                self._outline,
                self._floats(matrices, 12).astype(float).reshape(-1, 4, 3).transpose(0, 2, 1),
                self._floats(dimensions, model.MOST_DIMENSIONS).astype(float),
                self._floats(corners, 6).astype(np.float32),
            )
