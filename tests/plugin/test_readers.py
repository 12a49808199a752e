"""Plant models in a real ParaView, whose own Python has none of the optional readers."""

import json

import pytest

from pv_jetfire.cli.main import main
from pv_jetfire.io.meshes.isolated.libraries import READER_PYTHON
from tests.io.meshes.cad_files import IFC
from tests.io.meshes.rvm_files import Group, Shape, binary

IFC_BOUNDS = [9.5, 21, -1, 1, 5, 13]
OPEN_IFC = """
    reader = OpenDataFile("a.ifc")
    reader.UpdatePipeline()
    answer(bounds=reader.GetDataInformation().GetBounds())
"""


@pytest.fixture
def files(paraview):
    boxes = [Group(f"BOX {x} of EQUIPMENT /V-1", [Shape(2, [1e3] * 3, (x, 9, 0))]) for x in (4, 8)]
    pump = Group("/P-1", [Shape(2, [1e3] * 3, (6, 20, 0))])
    (paraview.folder / "a.rvm").write_bytes(binary([Group("/S", [Group("/V-1", boxes), pump])]))
    (paraview.folder / "a.ifc").write_text(IFC)
    (paraview.folder / "a.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")


@pytest.mark.parametrize("ranks", [1, 2])
def test_file_open_gives_rvm_to_parts_reader_and_its_tags_become_rows(paraview, files, ranks):
    script = paraview.script("""
        plant = OpenDataFile("a.rvm")
        plant.PartLevel = "tag"
        rows = EquipmentExposure(Input=plant, Release=JetRelease(), Resolution=1)
        rows = servermanager.Fetch(rows)
        cell = rows.GetValueByName
        answer(areas={cell(n, "part").ToString(): cell(n, "area").ToDouble() for n in range(2)})
        answer(readers=[plant.GetXMLName(), OpenDataFile("a.obj").GetXMLName()])
    """)
    done = paraview.launch("pvpython", script) if ranks == 1 else paraview.on_two_ranks(script)
    assert done.returncode == 0, done.stderr
    assert [name == "PartsReader" for name in done.answers["readers"]] == [True, False]
    assert done.answers["areas"] == pytest.approx({"/V-1": 12, "/P-1": 6})


@pytest.mark.slow
def test_the_window_outlives_a_reader_that_crashes(paraview, files, monkeypatch):
    (paraview.folder / "libraries").mkdir()
    (paraview.folder / "libraries" / "ifcopenshell.py").write_text("import os; os.abort()")
    monkeypatch.setenv("PYTHONPATH", str(paraview.folder / "libraries"))
    script = """
        import os
        broken, plant = OpenDataFile("a.ifc"), OpenDataFile("a.rvm")
        broken.UpdatePipeline(), plant.UpdatePipeline()
        cells = plant.GetDataInformation().GetNumberOfCells()
        with open("after.json", "w") as file:
            _json.dump([broken.GetClientSideObject().error, cells], file)
        os._exit(0)
    """
    arguments = ["--dr", f"--script={paraview.script(script)}"]
    done = paraview.launch("paraview", *arguments, screen=True, timeout=240)
    assert done.returncode == 0, done.stderr
    error, cells = json.loads((paraview.folder / "after.json").read_text())
    assert "IfcOpenShell crashed" in error and cells == 36


def test_paraview_borrows_the_launchers_reader(paraview, files):
    pytest.importorskip("ifcopenshell")
    script = "import os, subprocess\nprogram = os.environ['PV_JETFIRE_PYTHON']\n"
    script += "answer(runs=not subprocess.call(f'{program} -c \"import numpy\"', shell=True))"
    if not paraview.run(script)["runs"]:
        pytest.skip("this ParaView is in a chroot, where the launcher's Python does not run")
    assert paraview.run(OPEN_IFC)["bounds"] == pytest.approx(IFC_BOUNDS)


@pytest.mark.installs
def test_install_adds_a_reader_and_a_later_install_keeps_it(paraview, files, monkeypatch, capsys):
    monkeypatch.setenv(READER_PYTHON, "no-such-python")
    done = paraview.launch("pvpython", paraview.script(OPEN_IFC))
    assert done.returncode == 1 and "pv-jetfire install --cad" in done.stderr
    assert main(["install", "--no-accelerators", "--cad"]) == 0
    assert main(["install", "--no-accelerators"]) == 0
    assert capsys.readouterr().out.count("ifcopenshell: installed") == 2
    assert paraview.run(OPEN_IFC)["bounds"] == pytest.approx(IFC_BOUNDS)
