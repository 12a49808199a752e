"""The numbers in a glTF file: its buffers, and the accessors that lay them out."""

from __future__ import annotations

import base64
import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from pv_jetfire.io.files import opened_plain
from pv_jetfire.io.meshes.size_limit import refuse_too_many
from pv_jetfire.physics.vectors import Array

_TYPES = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}


class GltfData:
    """Anything amiss raises ValueError, LookupError or TypeError."""

    def __init__(self, data: bytes, folder: Path) -> None:
        self._folder, self._packed = folder, memoryview(b"")
        self._buffers: dict[int, memoryview] = {}
        if data[:4] == b"glTF":
            end = 20 + struct.unpack_from("<I", data, 12)[0]
            data, self._packed = data[20:end].rstrip(b"\0"), memoryview(data)[end + 8 :]
        self.json = json.loads(data)

    def entry(self, kind: str, index: int) -> Any:
        if index < 0:  # which Python would count from the end
            raise IndexError
        return self.json[kind][index]

    def view(self, index: int) -> memoryview:
        view = self.entry("bufferViews", index)
        if (number := view["buffer"]) not in self._buffers:
            uri = self.entry("buffers", number).get("uri")
            self._buffers[number] = self._packed if uri is None else memoryview(self._fetch(uri))
        found = self._buffers[number][view.get("byteOffset", 0) :][: view["byteLength"]]
        if len(found) < view["byteLength"]:
            raise ValueError
        return found

    def _fetch(self, uri: str) -> bytes:
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        with opened_plain(self._folder / unquote(uri)) as plain:
            return plain.read_bytes()

    def count(self, index: int) -> int:
        return max(int(self.entry("accessors", index)["count"]), 0)

    def values(self, index: int, width: int) -> Array:
        """(count, width), with any sparse changes made and normalized integers scaled."""
        accessor, count = self.entry("accessors", index), self.count(index)
        kind = accessor["componentType"]
        if "bufferView" in accessor:
            values = self._stored(accessor, kind, count, width)
        else:
            refuse_too_many(count // 3)
            values = np.zeros((count, width), _TYPES[kind])
        if sparse := accessor.get("sparse"):
            rows, values = sparse["indices"], values.copy()
            changed = self._stored(rows, rows["componentType"], sparse["count"], 1)[:, 0]
            values[changed] = self._stored(sparse["values"], kind, sparse["count"], width)
        return self.scaled(index, values)

    def scaled(self, index: int, values: Array) -> Array:
        accessor = self.entry("accessors", index)
        if not accessor.get("normalized"):
            return values
        return np.maximum(values / np.iinfo(_TYPES[accessor["componentType"]]).max, -1.0)

    def _stored(self, place: Any, code: int, count: int, width: int) -> Array:
        kind, view = np.dtype(_TYPES[code]), self.entry("bufferViews", place["bufferView"])
        strides = (max(view.get("byteStride", 0), width * kind.itemsize), kind.itemsize)
        data, offset = self.view(place["bufferView"]), place.get("byteOffset", 0)
        return np.ndarray((count, width), kind, data, offset, strides)
