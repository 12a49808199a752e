"""glTF scenes. VTK's reader drops the nodes' names, and rounds their places to float32."""

from __future__ import annotations

import itertools
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from pv_jetfire.errors import InputError, warn
from pv_jetfire.geometry.polygons import strip_triangles
from pv_jetfire.io.meshes.gltf_data import GltfData
from pv_jetfire.io.meshes.hierarchy import Block
from pv_jetfire.io.meshes.isolated.runner import decode_draco
from pv_jetfire.io.meshes.named_meshes import instanced, shared, stacked
from pv_jetfire.io.meshes.size_limit import refuse_too_many
from pv_jetfire.physics.vectors import Array

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_DRACO, _INSTANCING = "KHR_draco_mesh_compression", "EXT_mesh_gpu_instancing"
_APPLIED = (_DRACO, _INSTANCING, "KHR_mesh_quantization")
_ONLY_LOOKS = re.compile(r"[A-Z0-9]+_(materials?|texture|lights|techniques|xmp|animation)_")
_MOVES_ALL = ("CESIUM_RTC",)  # to a place on the globe, even where it is not called required
_TRS = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_Mesh = tuple[Array, Array]


class _Placed(NamedTuple):
    matrix: Array
    path: tuple[str, ...]  # the nodes above it that have names, and itself
    ids: tuple[int, ...]


def read_gltf(path: Path, folder: Path) -> list[Block]:
    """A mesh for each node that has one, with Y up. `folder` holds any separate buffers."""
    try:
        return list(_Scene(GltfData(path.read_bytes(), folder), path.name).parts())
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, struct.error):
        raise InputError("it is damaged, cut short, or not glTF 2.") from None


class _Scene:
    def __init__(self, data: GltfData, source: str) -> None:
        self._data, self._json, self._source = data, data.json, source
        used = [*self._json.get("extensionsUsed", []), *self._json.get("extensions", {})]
        needed = self._json.get("extensionsRequired", []) + [e for e in used if e in _MOVES_ALL]
        for extension in needed:
            if extension not in _APPLIED and not _ONLY_LOOKS.match(extension):
                raise InputError(
                    f"it needs {extension}, which is not read. Export it without that."
                )
        self._placed = dict(self._walk(self._roots()))
        self._unpacked: dict[int, _Mesh] = {}  # by buffer view

    def parts(self) -> Iterator[Block]:
        nodes = {index: self._data.entry("nodes", index) for index in self._placed}
        nodes = {index: node for index, node in nodes.items() if "mesh" in node}
        refuse_too_many(sum(map(self._size, nodes.values())))
        packed = (self._draco_view(one) for node in nodes.values() for one in self._surfaces(node))
        if views := sorted({view for view in packed if view is not None}):
            found = decode_draco([bytes(self._data.view(view)) for view in views])
            self._unpacked = dict(zip(views, found))
        rigid: dict[int, _Mesh] = {}
        total = 0
        for index, node in nodes.items():
            matrix, path, ids = self._placed[index]
            if "skin" in node or "weights" in node:
                mesh = self._mesh(node)
            else:
                mesh = rigid[node["mesh"]] = rigid.get(node["mesh"]) or self._mesh(node)
            # A skin's joints place it, and its own node does not.
            matrices = (np.eye(4) if "skin" in node else matrix) @ self._instances(node)
            refuse_too_many(total := total + len(matrices) * len(mesh[1]))
            name = next(filter(None, path[::-1]), "")
            # A mesh's name is a type's, so the node above it has the tag.
            tag = len(path) - 1 if path[-1] and not node.get("name") else 0
            yield Block(name, instanced(*mesh, matrices), path, ids, tag)

    def _roots(self) -> list[int]:
        scenes, nodes = self._json.get("scenes"), self._json.get("nodes", [])
        if not scenes:
            children = {child for node in nodes for child in node.get("children", [])}
            return [index for index in range(len(nodes)) if index not in children]
        chosen = self._json.get("scene", 0)
        roots = self._data.entry("scenes", chosen).get("nodes", [])
        if {node for scene in scenes for node in scene.get("nodes", [])} - set(roots):
            warn(f"{self._source} has {len(scenes)} scenes, and only scene {chosen} is read.")
        return roots

    def _walk(self, roots: list[int]) -> Iterator[tuple[int, _Placed]]:
        """A node with no name takes its mesh's, or else its parent's."""
        waiting, seen = [(index, _Placed(np.eye(4), (), ())) for index in roots[::-1]], set()
        while waiting:
            index, above = waiting.pop()
            if index in seen:
                raise InputError(f"its node {index} has two parents.")
            seen.add(index)
            node = self._data.entry("nodes", index)
            name, matrix = node.get("name"), above.matrix @ _transform(node)
            if "mesh" in node:
                name = name or self._data.entry("meshes", node["mesh"]).get("name")
            own = _Placed(matrix, (*above.path, str(name or "")), (*above.ids, index))
            yield index, own
            parent = own if name else above._replace(matrix=matrix)
            waiting += [(child, parent) for child in node.get("children", [])[::-1]]

    def _surfaces(self, node: Any) -> list[Any]:
        """The primitives of its mesh, but for points and lines."""
        primitives = self._data.entry("meshes", node["mesh"])["primitives"]
        drawn = [one for one in primitives if "POSITION" in one["attributes"]]
        return [one for one in drawn if one.get("mode", _TRIANGLES) in (_TRIANGLES, _STRIP, _FAN)]

    def _size(self, node: Any) -> int:
        triangles = 0
        for one in self._surfaces(node):
            count = self._data.count(one.get("indices", one["attributes"]["POSITION"]))
            triangles += count // 3 if one.get("mode", _TRIANGLES) == _TRIANGLES else count - 2
        return max(triangles, 0) * max(map(self._data.count, _copies(node).values()), default=1)

    def _instances(self, node: Any) -> Array:
        given = {
            key: index for key in _TRS if (index := _copies(node).get(key.upper())) is not None
        }
        if not given:
            return np.eye(4)[None]
        return _matrices({k: self._data.values(index, len(_TRS[k])) for k, index in given.items()})

    def _draco_view(self, primitive: Any) -> int | None:
        """None if it is not compressed, or is there uncompressed too."""
        positions = self._data.entry("accessors", primitive["attributes"]["POSITION"])
        packed = primitive.get("extensions", {}).get(_DRACO)
        return packed["bufferView"] if packed and "bufferView" not in positions else None

    def _mesh(self, node: Any) -> _Mesh:
        return shared(*stacked([self._primitive(one, node) for one in self._surfaces(node)]))

    def _primitive(self, primitive: Any, node: Any) -> _Mesh:
        data, positions = self._data, primitive["attributes"]["POSITION"]
        weights = node.get("weights", data.entry("meshes", node["mesh"]).get("weights", []))
        targets = zip(weights, primitive.get("targets", []))
        morphs = [
            (weight, one["POSITION"]) for weight, one in targets if weight and "POSITION" in one
        ]
        if (view := self._draco_view(primitive)) is not None:
            if morphs or "skin" in node:
                raise InputError(f"it has a skin or a morph target on a mesh in {_DRACO}.")
            points, triangles = self._unpacked[view]
            return data.scaled(positions, points), triangles
        if not {"bufferView", "sparse"} & set(data.entry("accessors", positions)):
            packing = ", ".join(primitive.get("extensions", {})) or "an extension that it lacks"
            raise InputError(f"a mesh has its points in {packing}. Export it without that.")
        points = data.values(positions, 3).astype(float)
        for weight, target in morphs:
            points += float(weight) * data.values(target, 3)
        if "skin" in node:
            points = self._skinned(points, primitive["attributes"], node["skin"])
        ids = np.arange(len(points))
        if "indices" in primitive:
            ids = ids[data.values(primitive["indices"], 1)[:, 0]]
        if (mode := primitive.get("mode", _TRIANGLES)) == _TRIANGLES:
            return points, ids.reshape(-1, 3)
        if mode == _STRIP:
            return points, strip_triangles(ids, np.array([len(ids)]))
        return points, np.column_stack([np.repeat(ids[:1], len(ids[2:])), ids[1:-1], ids[2:]])

    def _skinned(self, points: Array, attributes: Any, index: int) -> Array:
        """In the world, in the pose that the joints' nodes have."""
        skin = self._data.entry("skins", index)
        if "JOINTS_0" not in attributes or not set(skin["joints"]) <= set(self._placed):
            raise InputError("it has a skin whose joints are not in the mesh or not in the scene.")
        joints = np.array([self._placed[joint].matrix for joint in skin["joints"]])
        if "inverseBindMatrices" in skin:
            bound = self._data.values(skin["inverseBindMatrices"], 16)[: len(joints)]
            joints = joints @ bound.reshape(-1, 4, 4).transpose(0, 2, 1)
        moved, total = np.zeros_like(points), np.zeros((len(points), 1))
        for n in itertools.takewhile(lambda n: f"JOINTS_{n}" in attributes, itertools.count()):
            sets = (
                self._data.values(attributes[f"{key}_{n}"], 4).T for key in ("JOINTS", "WEIGHTS")
            )
            for chosen, weights in zip(*sets):
                own = joints[chosen, :3]
                moved += weights[:, None] * (
                    np.einsum("nij,nj->ni", own[..., :3], points) + own[..., 3]
                )
                total += weights[:, None]
        if not (total > 0).all():
            raise InputError("it has a skin that leaves some points without a joint.")
        return moved / total  # rounded weights would shift a model that is far from the origin


def _copies(node: Any) -> dict[str, int]:
    return node.get("extensions", {}).get(_INSTANCING, {}).get("attributes", {})


def _transform(node: Any) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], dtype=float).reshape(4, 4).T
    given = {key: np.array([node[key]], dtype=float) for key in _TRS if key in node}
    return _matrices(given)[0] if given else np.eye(4)


def _matrices(given: dict[str, Array]) -> Array:
    """(N, 4, 4) from N of any of translations, rotations and scales."""
    (count,) = set(map(len, given.values()))
    matrices = np.tile(np.eye(4), (count, 1, 1))
    if "rotation" in given:
        matrices[:, :3, :3] = Rotation.from_quat(given["rotation"].astype(float)).as_matrix()
    if "scale" in given:
        matrices[:, :3, :3] *= given["scale"][:, None, :]
    matrices[:, :3, 3] = given.get("translation", 0.0)
    return matrices
