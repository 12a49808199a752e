"""glTF scenes. VTK's reader drops the nodes' names, and rounds their places to float32."""

from __future__ import annotations

import base64
import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from scipy.spatial.transform import Rotation

from pv_jetfire.errors import InputError
from pv_jetfire.io.files import opened_plain
from pv_jetfire.io.meshes.named_meshes import NamedMeshes
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.vectors import Array

MAX_TRIANGLES = 50_000_000  # with every instance of a mesh counted
_TYPES = {5121: "<u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6


def read_gltf(path: Path, folder: Path) -> NamedMeshes:
    """A mesh for each node that has one, with Y up. `folder` holds any separate buffers."""
    try:
        return _Scene(path.read_bytes(), folder).parts()
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, struct.error):
        raise InputError("it is damaged, cut short, or not glTF 2.") from None


class _Scene:
    def __init__(self, data: bytes, folder: Path) -> None:
        packed = b""
        if data[:4] == b"glTF":
            end = 20 + struct.unpack_from("<I", data, 12)[0]
            data, packed = data[20:end], data[end + 8 :]
        self._json = json.loads(data)
        for extension in self._json.get("extensionsUsed", []):
            if any(word in extension for word in ("compression", "quantization", "instancing")):
                raise InputError(f"it uses {extension}. Export it without that.")
        buffers = self._json.get("buffers", [])
        self._buffers = [_fetch(b["uri"], folder) if "uri" in b else packed for b in buffers]

    def parts(self) -> NamedMeshes:
        found, total = [], 0
        for name, node, matrix in self._placed():
            vertices, triangles = np.empty((0, 3)), np.empty((0, 3), dtype=int)
            for primitive in self._json["meshes"][node["mesh"]]["primitives"]:
                points, corners = self._primitive(primitive)
                triangles = np.concatenate([triangles, corners + len(vertices)])
                vertices = np.concatenate([vertices, points @ matrix[:3, :3].T + matrix[:3, 3]])
                if (total := total + len(corners)) > MAX_TRIANGLES:
                    raise InputError(f"it has more than the limit of {MAX_TRIANGLES:,} triangles.")
            mirrored = np.linalg.det(matrix) < 0
            found.append((name, meshes.surface(vertices, triangles[:, :: -1 if mirrored else 1])))
        return found

    def _placed(self) -> Iterator[tuple[str, Any, Array]]:
        """Each node with a mesh. One with no name takes its mesh's, or else its parent's."""
        roots = self._json["scenes"][self._json.get("scene", 0)].get("nodes", [])
        waiting, seen = [(index, "", np.eye(4)) for index in roots[::-1]], set()
        while waiting:
            index, inherited, matrix = waiting.pop()
            if index in seen:
                raise InputError(f"its node {index} has two parents.")
            seen.add(index)
            node = self._json["nodes"][index]
            name, matrix = node.get("name"), matrix @ _transform(node)
            if "mesh" in node:
                name = name or self._json["meshes"][node["mesh"]].get("name")
                yield str(name or inherited), node, matrix
            waiting += [(n, name or inherited, matrix) for n in node.get("children", [])[::-1]]

    def _primitive(self, primitive: Any) -> tuple[Array, Array]:
        points = self._values(primitive["attributes"]["POSITION"], 3)
        ids = np.arange(len(points))
        if "indices" in primitive:
            ids = ids[self._values(primitive["indices"], 1)[:, 0]]
        mode = primitive.get("mode", _TRIANGLES)
        if mode not in (_STRIP, _FAN):
            return points, (ids if mode == _TRIANGLES else ids[:0]).reshape(-1, 3)
        corners = np.column_stack([ids[:-2], ids[1:-1], ids[2:]])
        if mode == _FAN:
            corners[:, 0] = ids[0]
        else:
            corners[1::2] = corners[1::2, ::-1]
        return points, corners

    def _values(self, index: int, width: int) -> Array:
        accessor = self._json["accessors"][index]
        if "sparse" in accessor:
            raise InputError("it has a sparse accessor. Export it without those.")
        view = self._json["bufferViews"][accessor["bufferView"]]
        kind = np.dtype(_TYPES[accessor["componentType"]])
        offset = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        strides = (max(view.get("byteStride", 0), width * kind.itemsize), kind.itemsize)
        buffer = self._buffers[view["buffer"]]
        return np.ndarray((accessor["count"], width), kind, buffer, offset, strides)


def _fetch(uri: str, folder: Path) -> bytes:
    if uri.startswith("data:"):
        return base64.b64decode(uri.partition(",")[2])
    with opened_plain(folder / unquote(uri)) as plain:
        return plain.read_bytes()


def _transform(node: Any) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], dtype=float).reshape(4, 4).T
    matrix = np.eye(4)
    turn = Rotation.from_quat(node.get("rotation", (0, 0, 0, 1))).as_matrix()
    matrix[:3, :3] = turn * node.get("scale", (1, 1, 1))
    matrix[:3, 3] = node.get("translation", (0, 0, 0))
    return matrix
