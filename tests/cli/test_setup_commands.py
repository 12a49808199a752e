import io
import subprocess
import sys

import pytest

from pv_jetfire.cli.main import main
from pv_jetfire.plugin import loader, places

USES = """
    import numpy
    from pv_jetfire.runtime import backend
    plant, release = ExamplePlant(CellSize=2), JetRelease(Position=[0, 0, 3])
    heat = IncidentRadiation(Input=plant, Release=release, SelfShading=1, Sources=150)
    heat.UpdatePipeline()
    answer(numpy=numpy.__file__, found={one.name: one.version for one in backend.describe()},
           greatest=heat.PointData["incident_radiation"].GetRange()[1])
"""


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("PV_JETFIRE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PV_JETFIRE_BACKEND", "numba")


@pytest.mark.slow
def test_install_adds_accelerators_that_change_no_answer_and_undo_removes_them(paraview, capsys):
    before = paraview.run(USES)
    assert before["found"] == {"numba": None, "embreex": None}
    assert main(["install"]) == 0
    after = paraview.run(USES)
    assert all(after["found"].values()) and after["numpy"] == before["numpy"]
    assert after["greatest"] == pytest.approx(before["greatest"], rel=1e-3)

    capsys.readouterr()
    assert main(["doctor", "--paraview", paraview.program("pvbatch")]) == 0
    assert f"numba: {after['found']['numba']}" in capsys.readouterr().out.split("pvpython")[1]

    (numba,) = loader.installations().glob("*/packages-*/numba/__init__.py")
    numba.write_text("raise OSError('a library is missing')")
    done = paraview.launch("pvpython", paraview.script(USES))
    assert done.returncode == 0 and done.stderr.count("numba does not work") == 1
    assert done.answers["greatest"] == pytest.approx(before["greatest"], rel=1e-3)

    assert main(["install", "--undo"]) == 0
    assert not loader.installations().exists()
    assert main(["install", "--undo"]) == 2


@pytest.mark.slow
def test_without_wheels_the_plugin_is_still_installed(paraview, monkeypatch, capsys):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    assert main(["install"]) == 0
    assert "embreex could not be fetched" in capsys.readouterr().out
    assert len(list(loader.installations().glob("*/JetFire.py"))) == 1


def test_a_missing_paraview_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv(places.PARAVIEW_FOLDER, str(tmp_path))
    for words in (["pvpython", "script.py"], ["install"]):
        assert main(words) == 2
        assert f"pvpython is not in {tmp_path}" in capsys.readouterr().err


def test_the_plugin_file_is_the_same_each_time_and_says_when_scipy_is_missing(tmp_path):
    assert main(["plugin", "--out", str(tmp_path / "a")]) == main(
        ["plugin", "--out", str(tmp_path)]
    )
    plugin = tmp_path / "JetFire.py"
    assert plugin.read_bytes() == (tmp_path / "a" / "JetFire.py").read_bytes()
    bare = subprocess.run([sys.executable, "-S", plugin], capture_output=True, text=True)
    assert "python3-scipy" in bare.stderr


def test_a_path_is_printed_where_the_output_lacks_its_letters(tmp_path, monkeypatch):
    """As when Windows sends the output to a file."""
    output = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", output)
    assert main(["plugin", "--out", str(tmp_path / "Łódź")]) == 0
    assert b"JetFire.py" in output.buffer.getvalue()
