"""Every filter gives its serial answer on two ranks."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pv_jetfire import filters

EVERY_FILTER = Path(__file__).with_name("every_filter.py")


def results_of(done, paraview):
    assert done.returncode == 0 and (paraview.folder / "results.json").exists(), done.stderr
    results = json.loads((paraview.folder / "results.json").read_text())
    (paraview.folder / "results.json").unlink()
    return results


def through_pvbatch(paraview, arguments):
    return paraview.on_two_ranks(*arguments)


def through_pvserver(paraview, arguments):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    command, environment = paraview.two_ranks("pvserver", f"--server-port={port}")
    options = {"cwd": paraview.folder, "env": environment, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **options, start_new_session=True) as server:
        try:
            assert any("Accepting" in line for line in server.stdout)
            return paraview.launch("pvpython", *arguments, port)
        finally:
            os.killpg(server.pid, signal.SIGKILL)


def agree(found, expected):
    if any(isinstance(value, str) for value in expected):
        return found == expected
    return len(found) == len(expected) and np.allclose(found, expected, 1e-3, 1e-12, equal_nan=True)


def test_every_filter_has_joined():
    cases = re.findall(r'^ +"(\w+)": ', EVERY_FILTER.read_text(), re.MULTILINE)
    assert set(filters.__all__) <= set(cases)


@pytest.mark.slow
def test_two_ranks_give_the_serial_answer(paraview, root):
    paraview.execute([sys.executable, root / "examples" / "flame_video.py", "."])
    arguments = [EVERY_FILTER, root / "examples", "results.json"]
    serial = results_of(paraview.launch("pvbatch", *arguments), paraview)
    assert serial.pop("ranks") == 1
    for run in (through_pvbatch, through_pvserver):
        parallel = results_of(run(paraview, arguments), paraview)
        assert parallel.pop("ranks") == 2
        differences = [
            f"{run.__name__}: {case}: {name}"
            for case, outputs in serial.items()
            for expected, found in zip(outputs, parallel[case])
            for name in {*expected, *found}
            if not agree(found.get(name, []), expected.get(name, []))
        ]
        assert all(len(next(iter(one.values()))) for outputs in serial.values() for one in outputs)
        assert differences == []


@pytest.mark.parametrize("rank", [0, 1])
@pytest.mark.slow
def test_an_error_on_one_rank_stops_all_with_one_message(paraview, rank):
    script = paraview.script(
        f"""
        walls = ProgrammableFilter(Input=Sphere(Center=[9, 9, 0]), CopyArrays=1, Script='''
        import numpy
        from vtkmodules.vtkParallelCore import vtkMultiProcessController as Ranks
        wrong = Ranks.GetGlobalController().GetLocalProcessId() == {rank}
        output.CellData.append(numpy.full(output.GetNumberOfCells(), 7.0 * wrong), "transmission")
        ''')
        heat = IncidentRadiation(Input=Wavelet(), Release=JetRelease(), Obstacles=walls)
        heat.UpdatePipeline()
        answer(failed=heat.GetDataInformation().GetNumberOfPoints())
        heat.Obstacles = Sphere(Center=[9, 9, 0])
        heat.UpdatePipeline()
        answer(mended=heat.GetDataInformation().GetNumberOfCells())
        """
    )
    done = through_pvbatch(paraview, [script])
    assert done.answers == {"failed": 0, "mended": 20**3}, done.stderr
    assert len(re.findall("IncidentRadiation: .*transmission.* 7", done.stderr)) == 1
    assert done.returncode == 0  # it was mended
