import base64
import gzip
import json
import struct
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import netcdf_file
from vtkmodules.vtkIOLegacy import vtkPolyDataWriter
from vtkmodules.vtkIOPLY import vtkPLYWriter
from vtkmodules.vtkIOXML import vtkXMLMultiBlockDataWriter, vtkXMLPolyDataWriter

from pv_jetfire import InputError
from pv_jetfire.filters import FDSSliceReader, PartsReader
from pv_jetfire.io import files
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.meshes.registry import read_blocks
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import triangles_of
from pv_jetfire.study.config.geometry import read_parts

EXAMPLES = Path(__file__).parents[3] / "examples"
LOCAL = np.array([[0, 0, 0], [1.25, 0, 0], [0, 2.5, 0.5]])
SITE = np.array([581311.31, 4785270.13, 939.07])  # float32 has steps of 0.5 m here
CORNERS = LOCAL + SITE
LINES = [" ".join(map(repr, corner)) for corner in CORNERS.tolist()]


def read_meshes(path):
    return [(block.name, block.mesh) for block in read_blocks(path)]


def solid(name):
    vertices = "".join(f"vertex {line}\n" for line in LINES)
    facet = f"facet normal 0 0 1\nouter loop\n{vertices}endloop\nendfacet\n"
    return f"solid {name}\n{facet}endsolid {name}\n"


def ply(form, body):
    axes = "".join(f"property double {axis}\n" for axis in "xyz")
    face = "element face 1\nproperty list uchar int vertex_indices\n"
    return f"ply\nformat {form} 1.0\nelement vertex 3\n{axes}{face}end_header\n".encode() + body


def gltf(uri=None):
    data = LOCAL.astype("<f4").tobytes() + struct.pack("<4H", 0, 1, 2, 0)
    scene = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"translation": SITE.tolist(), "children": [1]}, {"name": "tank", "mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"},
            {"bufferView": 0, "byteOffset": 36, "componentType": 5123, "count": 3},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 44}],
        "buffers": [{"byteLength": 44, **({"uri": uri(data)} if uri else {})}],
    }
    return scene, data


def glb():
    scene, data = gltf()
    text = json.dumps(scene).encode()
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", 44, b"BIN") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def by_vtk(writer):
    writer.SetInputData(meshes.surface(CORNERS, np.array([[0, 1, 2]])))
    writer.WriteToOutputStringOn()
    writer.Write()
    return writer.GetOutputString().encode()


def inline(data):
    return "data:application/octet-stream;base64," + base64.b64encode(data).decode()


FILES = {
    "a.stl": solid("a").encode(),
    "upper.STL": solid("a").upper().replace("\n", "\r\n").encode("utf-8-sig"),
    "commas.stl": solid("a").replace(".", ",").encode("utf-16"),
    "a.obj": ("".join(f"v {line}\n" for line in LINES) + "f 1/1/1 2//2 -1\n").encode(),
    "text.ply": ply("ascii", "\n".join([*LINES, "3 0 1 2\n"]).encode()),
    "big.ply": ply("binary_big_endian", struct.pack(">9dB3i", *CORNERS.ravel(), 3, 0, 1, 2)),
    "a.gltf": json.dumps(gltf(inline)[0]).encode(),
    "a.glb": glb(),
    "a.vtp": by_vtk(vtkXMLPolyDataWriter()),
    "a.vtk": by_vtk(vtkPolyDataWriter()),
}
BINARY_STL = b"solid".ljust(80) + struct.pack("<I12fH", 1, 0, 0, 1, *LOCAL.ravel(), 0)


def read(folder, name, data):
    (folder / name).write_bytes(data)
    return read_meshes(folder / name)


def corners(mesh):
    return meshes.coordinates(mesh)[triangles_of(mesh)[0]]


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("name", FILES)
def test_every_format_keeps_map_coordinates(tmp_path, name, zipped):
    data = gzip.compress(FILES[name]) if zipped else FILES[name]
    ((_, mesh),) = read(tmp_path, name + ".gz" * zipped, data)
    assert corners(mesh)[0] == pytest.approx(CORNERS, abs=1e-4, rel=0)


@pytest.mark.parametrize("name", [*FILES, "binary.stl", "a.stl.gz"])
def test_empty_and_cut_files_are_refused_by_name_and_quietly(tmp_path, capfd, name):
    data = {**FILES, "binary.stl": BINARY_STL, "a.stl.gz": gzip.compress(FILES["a.stl"])}[name]
    for share in (0, 0.1, 0.3, 0.5, 0.7, 0.88):
        with pytest.raises(InputError, match=name):
            read(tmp_path, name, data[: int(share * len(data))])
    assert capfd.readouterr() == ("", "")


def test_binary_files_as_others_write_them(tmp_path):
    assert corners(read(tmp_path, "a.stl", BINARY_STL)[0][1])[0] == pytest.approx(LOCAL)
    writer = vtkPLYWriter()
    writer.SetInputData(meshes.surface(LOCAL, np.array([[0, 1, 2]])))
    writer.SetFileName(str(tmp_path / "a.ply"))
    writer.Write()
    assert corners(read_meshes(tmp_path / "a.ply")[0][1])[0] == pytest.approx(LOCAL)


def test_parts_keep_their_names(tmp_path):
    stl = (solid("Behälter 1") + solid("vertex pump") + solid("Behälter 1")).encode("cp1252")
    found = [(name, mesh.GetNumberOfCells()) for name, mesh in read(tmp_path, "a.stl", stl)]
    assert found == [("Behälter 1", 2), ("vertex pump", 1)]
    tree = PartsReader(file_name=str(tmp_path / "a.stl")).apply()
    assert tree.GetMetaData(0).Get(tree.NAME()) == "Behälter 1"
    obj = FILES["a.obj"] + b"o skid\ng pump\nf 1 2 3\ng motor\nf 1 2 \\\n3\no tank\nf 3 2 1\n"
    names = [name for name, _ in read(tmp_path, "a.obj", obj)]
    assert names == ["", "skid/pump", "skid/motor", "tank"]


def test_gltf_nodes_are_turned_scaled_and_named(tmp_path):
    scene, data = gltf(lambda _: "my%20data.bin")
    (tmp_path / "my data.bin").write_bytes(data)
    quarter = {
        "name": "twin",
        "mesh": 0,
        "rotation": [0, 0, 0.5**0.5, 0.5**0.5],
        "scale": [2, 1, 1],
    }
    scene["nodes"].append(quarter)
    scene["scenes"][0]["nodes"].append(2)
    parts = dict(read(tmp_path, "a.gltf", json.dumps(scene).encode()))
    assert list(parts) == ["tank", "twin"]
    assert corners(parts["twin"]).ravel() == pytest.approx([0, 0, 0, 0, 2.5, 0, -2.5, 0, 0.5])
    scene["extensionsRequired"] = ["EXT_meshopt_compression"]
    with pytest.raises(InputError, match="EXT_meshopt_compression"):
        read(tmp_path, "a.gltf", json.dumps(scene).encode())


def test_a_block_whose_file_is_lost_is_not_passed_over(tmp_path):
    mesh, writer = meshes.surface(LOCAL, np.array([[0, 1, 2]])), vtkXMLMultiBlockDataWriter()
    writer.SetInputData(as_blocks([("a", mesh), ("b", mesh)]))
    writer.SetFileName(str(tmp_path / "plant.vtm"))
    writer.Write()
    assert [name for name, _ in read_meshes(tmp_path / "plant.vtm")] == ["a", "b"]
    next((tmp_path / "plant").iterdir()).unlink()
    with pytest.raises(InputError, match=r"plant\.vtm"):
        read_meshes(tmp_path / "plant.vtm")


def test_a_cut_exodus_file_does_not_read_as_zeros(tmp_path):
    with netcdf_file(tmp_path / "whole.ex2", "w") as file:
        file.createDimension("num_nodes", 100)
        file.createVariable("vals_nod_var1", "d", ["num_nodes"])[:] = 0.05
    with pytest.raises(InputError, match=r"a\.ex2: it is damaged or cut short\.$"):
        read(tmp_path, "a.ex2", (tmp_path / "whole.ex2").read_bytes()[:-80])


@pytest.mark.parametrize("name", ["a.stl", "a.obj", "text.ply", "a.vtk"])
def test_a_study_refuses_nan_coordinates(tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name].replace(b"939.57", b"nan"))
    with pytest.raises(InputError, match=r"NaN|damaged"):
        read_parts(tmp_path / name)


def test_the_size_limit_counts_after_unzipping(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 5000)
    with pytest.raises(InputError, match="limit of 5,000 bytes"):
        read(tmp_path, "a.stl.gz", gzip.compress(FILES["a.stl"] + b"\n" * 6000))


@pytest.mark.parametrize("unit", ["MM", "INCH"])
def test_a_step_assembly_comes_named_placed_and_in_metres(tmp_path, unit):
    pytest.importorskip("OCP")
    from OCP import Interface, STEPCAFControl, TDataStd, TDocStd, TopLoc, XCAFDoc, gp
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeCylinder
    from OCP.TCollection import TCollection_ExtendedString as Text

    document = TDocStd.TDocStd_Document(Text("XmlOcaf"))
    shapes = XCAFDoc.XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    assembly, move = shapes.NewShape(), gp.gp_Trsf()
    move.SetTranslation(gp.gp_Vec(5000, 0, 0))
    solids = {
        "skid": BRepPrimAPI_MakeBox(1e3, 2e3, 3e3),
        "drum": BRepPrimAPI_MakeCylinder(500, 2e3),
    }
    for name, maker in solids.items():
        label = shapes.AddShape(maker.Shape(), False)
        TDataStd.TDataStd_Name.Set_s(label, Text(name))
        shapes.AddComponent(assembly, label, TopLoc.TopLoc_Location(move))
    shapes.UpdateAssemblies()
    writer = STEPCAFControl.STEPCAFControl_Writer()
    Interface.Interface_Static.SetCVal_s("write.step.unit", unit)
    writer.Transfer(document)
    writer.Write(str(tmp_path / "a.step"))
    assert (b"INCH" in (tmp_path / "a.step").read_bytes()) == (unit == "INCH")
    parts = dict(read_meshes(tmp_path / "a.step"))
    assert parts["skid"].GetBounds() == pytest.approx((5, 6, 0, 2, 0, 3), abs=1e-6)
    a, b, c = corners(parts["drum"]).transpose(1, 0, 2)
    assert (a * np.cross(b, c)).sum() / 6 == pytest.approx(np.pi / 2, rel=0.01)
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path, "b.stp", (tmp_path / "a.step").read_bytes()[:-500])


def test_step_says_how_to_get_its_library(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "OCP", None)
    with pytest.raises(InputError, match=r"a\.stp: .*pip install cadquery-ocp-novtk.*PYTHONPATH"):
        read(tmp_path, "a.stp", b"ISO-10303-21;")


def test_an_fds_result_gives_its_meshes():
    path = EXAMPLES / "fds" / "run.smv"
    expected = meshes.datasets(FDSSliceReader(file_name=path).apply())
    assert [mesh.GetBounds() for _, mesh in read_meshes(path)] == [m.GetBounds() for m in expected]


def test_parts_reader_lists_the_endings_that_it_knows():
    with pytest.raises(InputError, match=r"FileName.*'a\.dwg'.*\.stl, .*\.glb, .*\.vtu"):
        PartsReader(file_name="a.dwg").apply()


IN_PARAVIEW = """
def facts(name):
    reader = PartsReader(FileName=name)
    reader.UpdatePipeline()
    found = reader.GetDataInformation()
    return [found.GetNumberOfCells(), *found.GetBounds()]
answer(**{name: facts(name) for name in NAMES})
"""


@pytest.mark.parametrize("ranks", [1, 2])
def test_parts_reader_opens_every_format_in_paraview(paraview, ranks):
    for name, data in FILES.items():
        (paraview.folder / name).write_bytes(data)
    # Under MPI, VTK's own reader of this one gives each rank a share.
    case = next((EXAMPLES / "cfd" / "jet_in_wind").glob("*.foam"))
    script = paraview.script(IN_PARAVIEW.replace("NAMES", repr([*FILES, str(case)])))
    done = paraview.launch("pvpython", script) if ranks == 1 else paraview.on_two_ranks(script)
    assert done.returncode == 0, done.stderr
    for name in FILES:
        x, y, z = CORNERS.T
        axes = (x, -z, y) if name in ("a.gltf", "a.glb") else (x, y, z)  # glTF has Y up
        bounds = [end for axis in axes for end in (axis.min(), axis.max())]
        assert done.answers[name] == pytest.approx([1, *bounds], abs=1e-4, rel=0), name
    assert done.answers[str(case)][0] == sum(m.GetNumberOfCells() for _, m in read_meshes(case))
