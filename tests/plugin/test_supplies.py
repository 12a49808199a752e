"""A real ParaView with its scipy, openpyxl and Pillow hidden, as a mock of Kitware's .msi."""

import math
import os
import platform
import shutil
import sys
import types
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from pv_jetfire.cli.main import main
from pv_jetfire.plugin import install, launch, loader, places
from pv_jetfire.plugin.build import write_plugin
from pv_jetfire.plugin.probe import probe

HIDING = """
import sys
from importlib.machinery import PathFinder

class Hiding(PathFinder):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        if name in ("scipy", "openpyxl", "PIL"):
            path = [folder for folder in sys.path if "pv_jetfire" in folder]
        return super().find_spec(name, path, target)

if sys.prefix != {own!r}:
    sys.meta_path[sys.meta_path.index(PathFinder)] = Hiding
"""
USES = """
    import numpy, openpyxl, PIL.Image, scipy, vtkmodules
    from pv_jetfire.io.tables.scenarios import read_scenarios
    release = JetRelease(MassFlow=1.0, HoleDiameter=0.15, FlameModel="given", FlameLength=8,
                         RadiantFraction="0.2")
    heat = IncidentRadiation(Input=PointSource(Center=[4, 10, 0]), Release=release, Model="point",
                             Transmissivity="none")
    zones = HazardZones(Release=release)
    for one in (heat, zones):
        one.UpdatePipeline()
    answer(flux=heat.PointData["incident_radiation"].GetRange()[1],
           cells=zones.GetDataInformation().GetNumberOfCells(),
           names=[one.name for one in read_scenarios("leaks.xlsx")],
           supplied=[one.__name__ for one in (numpy, openpyxl, PIL, scipy, vtkmodules)
                     if "pv_jetfire" in one.__file__])
"""


@pytest.fixture
def lacking(paraview, tmp_path, monkeypatch):
    (tmp_path / "hiding").mkdir()
    text = HIDING.format(own=sys.prefix)
    (tmp_path / "hiding" / "sitecustomize.py").write_text(text, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "hiding"), prepend=os.pathsep)
    return paraview


def load_by_hand(paraview, plugin, script=""):
    """With nothing of the launcher's but Debian 12's start-up fix."""
    pvpython = Path(paraview.program("pvpython"))
    environment = launch.plugin_environment(pvpython, paraview.folder, load=False)
    del environment[loader.INSTALLATION]
    text = f"    LoadPlugin({str(plugin)!r}, ns=globals())\n{script}"
    return paraview.execute([pvpython, paraview.script(text)], env=environment)


@pytest.mark.installs
def test_install_supplies_what_is_lacking_however_the_plugin_is_loaded(
    lacking, tmp_path, monkeypatch, capsys
):
    book = openpyxl.Workbook()
    book.active.append(["name", "fuel", *"xyz", "hole (mm)", "pressure (barg)", "frequency"])
    book.active.append(["flange", "methane", 0, 0, 2, 20, 60, 1e-4])
    book.save(tmp_path / "leaks.xlsx")
    loose = write_plugin(tmp_path / "Downloads")
    assert "run `pv-jetfire install --paraview" in load_by_hand(lacking, loose).stderr

    pvpython = lacking.program("pvpython")
    assert main(["install", "--no-accelerators", "--paraview", pvpython]) == 0
    assert capsys.readouterr().out.count(", from `pv-jetfire install`") == 3
    monkeypatch.delenv(places.PARAVIEW_FOLDER, raising=False)
    assert places.find_program("pvpython") == Path(pvpython)
    (installed,) = loader.installations().glob("*/JetFire.py")
    by_hand = [load_by_hand(lacking, plugin, USES) for plugin in (installed, loose)]
    for done in (lacking.launch("pvpython", lacking.script(USES)), *by_hand):
        found = done.answers
        assert found, done.stderr
        assert found["supplied"] == ["openpyxl", "PIL", "scipy"]
        power = 0.2 * 802.3 / 0.016043
        assert found["flux"] == pytest.approx(power / (4 * math.pi * 100), rel=1e-3)
        assert found["cells"] > 100 and found["names"] == ["flange"]

    shutil.rmtree(tmp_path / "hiding")
    assert main(["install", "--no-accelerators"]) == 0
    assert "scipy" not in lacking.run(USES)["supplied"]


@pytest.mark.slow
def test_an_install_that_cannot_fetch_scipy_fails_and_says_so(lacking, monkeypatch, capsys):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    assert main(["install", "--no-accelerators"]) == 1
    said = capsys.readouterr().out
    assert "scipy could not be fetched; it is needed for every filter" in said
    assert "Start it with" not in said


@pytest.mark.parametrize(
    "base",
    ["", "Packages/PythonSoftwareFoundation.Python.3.12_x/LocalCache/Local"],
)
def test_a_loose_file_takes_only_what_suits_its_python_numpy_and_processor(
    base, tmp_path, monkeypatch
):
    """On mock installations, also where Windows diverts those of the Microsoft Store's Python."""

    base = tmp_path / base / "pv_jetfire"

    def installation(name, system, numpy_version):
        packages = loader.packages_name(platform.python_version(), numpy_version)
        folders = [base / name / one / packages for one in ("supplies/scipy", "")]
        for folder in folders:
            folder.mkdir(parents=True)
        (base / name / loader.SYSTEM_RECORD).write_text(system)
        return list(map(str, folders))

    scipy, accelerators = installation("suits", loader.system(), np.__version__)
    installation("other numpy", loader.system(), "1.20.3")
    installation("other processor", f"{sys.platform}-sparc", np.__version__)
    for name in (loader.INSTALLATION, "XDG_DATA_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    monkeypatch.setattr(sys, "path", ["ParaView's own"])
    loader._offer_packages()
    assert sys.path == [scipy, "ParaView's own", accelerators]


@pytest.mark.parametrize(
    "text", ["__version__ = '1.6.3'", "raise ValueError('numpy.dtype size changed')"]
)
def test_a_scipy_that_is_too_old_or_broken_counts_as_lacking(paraview, tmp_path, monkeypatch, text):
    package = tmp_path / "own" / "scipy"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text(text)
    (package / "special.py").touch()
    monkeypatch.setenv("PYTHONPATH", str(package.parent))
    assert "scipy" in probe(Path(paraview.program("pvpython"))).lacking


@pytest.mark.parametrize(
    ("system", "tag"), [("darwin-arm64", "macosx_14_5_arm64"), ("win32-amd64", "win_amd64")]
)
def test_wheels_are_for_paraviews_processor_and_not_for_pips(system, tag, monkeypatch):
    """On a mock of a Python that runs under emulation."""
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    monkeypatch.setattr(platform, "mac_ver", lambda: ("14.5", (), ""))
    options = install._suiting(types.SimpleNamespace(python="3.9.13", system=system))
    assert options[options.index("--platform") + 1] == tag
