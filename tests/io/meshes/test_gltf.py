import base64
import json

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.geometry.raycast import obstacles
from pv_jetfire.io.meshes import gltf
from tests.io.meshes.measures import area, bounds

CODES = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "float32": 5126}
TRIANGLE = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]], "f4")
QUARTER = [0, 0, 0.5**0.5, 0.5**0.5]  # about Z
INSTANCING, DRACO = "EXT_mesh_gpu_instancing", "KHR_draco_mesh_compression"


class Scene(dict):
    """One triangle in one node."""

    def __init__(self, folder):
        self.path, self.node, self.primitive = folder / "a.gltf", {"mesh": 0}, {"attributes": {}}
        self.update(scenes=[{"nodes": [0]}], nodes=[self.node], accessors=[], bufferViews=[])
        self.update(meshes=[{"primitives": [self.primitive]}], buffers=[])
        self.primitive["attributes"]["POSITION"] = self.add(TRIANGLE)

    def view(self, data):
        self["buffers"].append({"uri": "data:;base64," + base64.b64encode(data).decode()})
        self["bufferViews"].append({"buffer": len(self["buffers"]) - 1, "byteLength": len(data)})
        return len(self["bufferViews"]) - 1

    def add(self, values, kind="f4", **more):
        values = np.array(values, kind)
        layout = {"componentType": CODES[values.dtype.name], "count": len(values), **more}
        self["accessors"].append({"bufferView": self.view(values.tobytes()), **layout})
        return len(self["accessors"]) - 1

    def read(self, **options):
        self.path.write_text(json.dumps(self))
        return jf.read_geometry(self.path, **options)

    def corners(self):
        """In glTF's own axes."""
        (part,) = self.read()
        return (part.vertices[part.triangles][..., [0, 2, 1]] * [1, 1, -1]).reshape(-1, 3)


@pytest.fixture
def scene(tmp_path):
    return Scene(tmp_path)


@pytest.mark.parametrize(
    ("kind", "stored", "normalized", "value"),
    [
        ("u2", 300, False, 300),
        ("u1", 51, True, 0.2),
        ("i2", -32768, True, -1),
        ("i1", 127, True, 1),
    ],
)
def test_quantized_points(scene, kind, stored, normalized, value):
    padded = scene.add(np.pad(stored * TRIANGLE, [(0, 0), (0, 1)]), kind, normalized=normalized)
    scene["bufferViews"][-1]["byteStride"] = 4 * np.dtype(kind).itemsize
    scene.primitive["attributes"]["POSITION"] = padded
    scene["extensionsRequired"] = ["KHR_mesh_quantization", "KHR_texture_transform"]
    assert scene.corners() == pytest.approx(value * TRIANGLE)


def test_instances_lie_within_their_node_and_a_mirrored_one_keeps_its_side(scene):
    attributes = {
        "TRANSLATION": scene.add([[10, 0, 0], [0, 0, 5]]),
        "ROTATION": scene.add(np.multiply([QUARTER, [0, 0, 0, 1]], 32767), "i2", normalized=True),
        "SCALE": scene.add([[3, 1, 1], [-1, 1, 1]]),
    }
    scene.node.update(scale=[2, 2, 2], extensions={INSTANCING: {"attributes": attributes}})
    expected = [[20, 0, 0], [20, 6, 0], [18, 0, 0], [0, 2, 10], [-2, 0, 10], [0, 0, 10]]
    assert scene.corners() == pytest.approx(np.array(expected))


def test_instances_past_the_limit_are_refused_before_they_are_made(scene, monkeypatch):
    scene.node["extensions"] = {INSTANCING: {"attributes": {"SCALE": scene.add(np.ones((9, 3)))}}}
    monkeypatch.setattr(obstacles, "MOST_TRIANGLES", 8)
    monkeypatch.delattr(gltf._Scene, "_mesh")
    with pytest.raises(jf.InputError, match=r"9 triangles.* limit is 8"):
        scene.read()


def test_a_skin_places_its_mesh_and_the_meshs_node_does_not(scene):
    scene["nodes"] += [{"translation": [10, 0, 0], "children": [2]}, {"rotation": QUARTER}]
    scene["scenes"][0]["nodes"].append(1)
    unbind = np.eye(4)
    unbind[3, 2] = 4  # stored by columns
    scene["skins"] = [{"joints": [1, 2], "inverseBindMatrices": scene.add([unbind, np.eye(4)])}]
    scene.node.update(skin=0, translation=[99, 99, 99])
    weights = scene.add([[1, 0, 0, 0], [0, 1, 0, 0], [0.5, 0.5, 0, 0]])
    scene.primitive["attributes"].update(
        JOINTS_0=scene.add([[0, 1, 0, 0]] * 3, "u1"), WEIGHTS_0=weights
    )
    assert scene.corners() == pytest.approx(np.array([[10, 0, 4], [10, 1, 0], [9.5, 0.5, 2]]))


def test_a_sparse_morph_target_counts_by_the_nodes_weight(scene):
    rows = {"bufferView": scene.view(bytes([2])), "componentType": 5121}
    values = {"bufferView": scene.view(np.array([0, 4, 0], "f4").tobytes())}
    sparse = {"count": 1, "indices": rows, "values": values}
    scene["accessors"].append({"componentType": 5126, "count": 3, "sparse": sparse})
    scene.primitive["targets"], scene["meshes"][0]["weights"] = [{"POSITION": 1}], [1]
    assert scene.corners()[2] == pytest.approx([0, 5, 0])
    scene.node["weights"] = [0.5]
    assert scene.corners()[2] == pytest.approx([0, 3, 0])


@pytest.mark.parametrize(
    ("key", "name"),
    [("extensionsRequired", "ACME_warp"), ("extensionsUsed", "CESIUM_RTC")],
)
def test_an_extension_that_could_move_it_is_refused_by_name(scene, key, name):
    scene[key] = [name]
    with pytest.raises(jf.InputError, match=name):
        scene.read()


def test_legal_oddities(scene):
    scene["meshes"][0]["primitives"].append({"attributes": {"NORMAL": 0}})
    scene.primitive["extensions"] = {DRACO: {"bufferView": 0}}  # beside the plain points
    scene["nodes"].append({"mesh": 0, "translation": [5, 0, 0]})
    scene["scenes"].append({"nodes": [1]})
    with pytest.warns(jf.JetFireWarning, match="2 scenes, and only scene 0"):
        assert len(scene.read()) == 1
    del scene["scenes"]
    assert [bounds(part)[0] for part in scene.read()] == [0, 5]


def test_points_past_their_view_are_not_taken_from_the_next(scene):
    scene["bufferViews"][0]["byteLength"] = 24
    with pytest.raises(jf.InputError, match="damaged"):
        scene.read()


def test_groups_of_one_name_stay_apart_and_unnamed_nodes_join_their_tag(scene):
    skid = [{"name": "skid", "children": [n + 1, n + 2]} for n in (0, 3)]
    leaves = [{"mesh": 0}, {"mesh": 0, "translation": [0, 0, 1]}]
    scene.update(nodes=[skid[0], *leaves, skid[1], *leaves], scenes=[{"nodes": [0, 3]}])
    assert [part.name for part in scene.read()] == ["skid"] * 4
    for level in (1, "tag"):
        assert [(p.name, area(p)) for p in scene.read(part_level=level)] == [("skid", 1)] * 2


def test_draco(scene):
    draco = pytest.importorskip("DracoPy")
    packed = draco.encode(3 * TRIANGLE, np.array([[0, 1, 2]]))
    del scene["accessors"][0]["bufferView"]
    scene.primitive["extensions"] = {DRACO: {"bufferView": scene.view(packed)}}
    scene.node["translation"] = [0, 7, 0]
    assert bounds(*scene.read()) == pytest.approx([0, 0, 7, 3, 0, 10], abs=1e-3)
    scene.primitive["extensions"][DRACO]["bufferView"] = scene.view(packed[:20])
    with pytest.raises(jf.InputError, match="damaged"):
        scene.read()
