import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image

from pv_jetfire.cli.main import main
from pv_jetfire.io.meshes.registry import read_blocks
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.study.report.pictures import views

COMMAND = [sys.executable, "-m", "pv_jetfire"]
STUDY = """
[[release]]
fuel = "methane"
position = [0, 0, 3]
direction = [1, 0, 0]
hole_diameter = 0.02
pressure = 60e5
[zones]
incident_radiation = [4.73]
resolution = 24
[people]
resolution = 40
"""


@pytest.mark.slow
def test_the_demo(tmp_path):
    done = subprocess.run([*COMMAND, "demo"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "warning" not in done.stderr.lower(), done.stderr
    assert "Hottest parts" in done.stdout and len(done.stdout.splitlines()) < 20
    assert "of the fuel strikes a surface" in done.stdout and "parts: separator" in done.stdout
    results = tmp_path / "out" / "results"
    parts = {block.name: block.mesh for block in read_blocks(results / "leak_plant.vtm")}
    for name in ("incident_radiation", "flame_occurrence_probability", "flammability_factor"):
        assert all(mesh.GetPointData().HasArray(name) for mesh in parts.values())
    room = parts["control_room"].GetPointData()
    shaded, open_air = (room.GetArray(f"{kind}_radiation") for kind in ("incident", "unshaded"))
    assert shaded.GetRange()[1] < open_air.GetRange()[1] / 2  # it is behind the firewall
    zone = read_blocks(results / "leak_zones_flame.vtp")[0].mesh
    assert 20 < meshes.coordinates(zone)[:, 0].max() < 35
    for name in ["plan"] + ["fire"] * ("no OpenGL" not in done.stdout):
        red, _, blue = np.asarray(Image.open(results / f"leak_{name}.png"), int)[:-200, :, :3].T
        assert (red > blue + 60).mean() > 0.02  # the colours of heat, above the legend


def test_a_renderer_that_crashes_costs_only_the_3d_pictures(tmp_path, monkeypatch, capsys):
    run = views.processes.run
    crash = [sys.executable, "-c", "import os; os.abort()"]
    monkeypatch.setattr(views.processes, "run", lambda _, *rest, **more: run(crash, *rest, **more))
    (tmp_path / "a.toml").write_text(STUDY)
    assert main(["run", str(tmp_path / "a.toml"), "--out", str(tmp_path / "out")]) == 0
    assert "no OpenGL" in capsys.readouterr().out
    assert {path.stem for path in tmp_path.rglob("*.png")} == {
        "release-1_plan",
        "release-1_elevation",
    }


def test_faults_give_status_2_and_write_nothing(tmp_path, capsys):
    (tmp_path / "a.toml").write_text(STUDY)
    assert main(["run", str(tmp_path / "a.toml"), "--check"]) == 0
    (tmp_path / "a.toml").write_text(STUDY.replace("fuel", "feul"))
    assert main(["run", str(tmp_path / "a.toml"), "--out", str(tmp_path / "out")]) == 2
    assert "Did you mean 'fuel'" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(os.name != "posix", reason="Windows ends a process without a signal")
def test_a_terminated_run_leaves_nothing_behind(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    environment = {**os.environ, "TMPDIR": str(scratch)}
    with subprocess.Popen([*COMMAND, "demo"], cwd=tmp_path, env=environment) as process:
        while process.poll() is None and not list(scratch.glob("*/draft/results/*.csv")):
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
    assert process.returncode == 130
    assert list(tmp_path.rglob("*")) == [scratch]
