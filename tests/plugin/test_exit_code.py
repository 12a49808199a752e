"""A script's exit code: in one process, on a server, and on several ranks."""

import contextlib
import os
import signal
import socket
import subprocess
import sys

import pytest

from pv_jetfire.errors import InputError
from pv_jetfire.filters import JetRelease
from pv_jetfire.plugin import exit_code

# Each case has a folder of its own, so that one start of ParaView can try them all.
CASES = """
import os, sys
from pathlib import Path
from pv_jetfire.plugin import exit_code
if sys.argv[1:]:
    Connect("localhost", int(sys.argv[1]))

def sound():
    heat.UpdatePipeline()
def left():
    fail()
def mended():
    fail(), mend()
def mended_but_not_run():
    fail()
    leak.Temperature = 288
def mended_and_run_by_saving():
    fail()
    leak.Temperature = 288
    SaveData("out.vtp", heat)
def mended_and_only_the_source_run():
    fail()
    leak.Temperature = 288
    leak.UpdatePipeline()
def failed_again():
    fail(), mend(), fail()
def deleted():
    broken = JetRelease(Temperature=15)
    broken.UpdatePipeline()
    Delete(broken)
def only_shown():
    leak.Temperature = 15
    Show(heat), Render()
def shown_and_mended():
    only_shown()
    leak.Temperature = 288
    SaveScreenshot("out.png")
def one_case_of_a_loop():
    for temperature in (288, 15, 300):
        leak.Temperature = temperature
        SaveData("out.vtp", heat)
def saved_downstream():
    fail(), SaveData("out.vtp", Outline(Input=heat)), mend()
def something_else_saved():
    fail(), SaveData("out.vtp", Sphere()), mend()
def fetched():
    fail(), servermanager.Fetch(heat), mend()
def fetched_by_rank():
    fail(), FetchData(heat), mend()
def pictured():
    only_shown(), SaveScreenshot("out.png"), mend()
def extracted():
    extractor = CreateExtractor("VTP", heat)
    fail(), SaveExtracts(ExtractsOutputDirectory="extracts"), mend(), Delete(extractor)
def one_frame_of_a_film():
    Show(heat), Render()
    GetAnimationScene().PlayMode, GetAnimationScene().NumberOfFrames = "Sequence", 3
    GetAnimationTrack("Temperature", proxy=leak).KeyFrames = [
        CompositeKeyFrame(KeyTime=time, KeyValues=[value]) for time, value in ((0, 15), (1, 400))]
    SaveAnimation("film.png")
def fail():
    leak.Temperature = 15
    heat.UpdatePipeline()
def mend():
    leak.Temperature = 288
    heat.UpdatePipeline()

for name in NAMES:
    os.environ[exit_code.FAILURE_LOG] = folder = os.path.abspath(name)
    leak = JetRelease(Pressure=60e5, HoleDiameter=0.02)
    heat = FlameOccurrence(Input=Sphere(Center=[0, 20, 0]), Release=leak)
    globals()[name]()
    answer(**{name: exit_code.reason_to_fail(Path(folder))})
    if GetActiveView():
        HideAll()
"""
STANDS = "JetRelease failed, and was not mended and run again"
USED = "JetRelease failed, and its empty result was saved or fetched"
EXPECTED = {
    "sound": None,
    "left": STANDS,
    "mended": None,
    "mended_but_not_run": STANDS,
    "mended_and_run_by_saving": None,
    "mended_and_only_the_source_run": None,
    "failed_again": STANDS,
    "deleted": STANDS,
    "one_case_of_a_loop": USED,
    "saved_downstream": USED,
    "something_else_saved": None,
    "fetched": USED,
    "fetched_by_rank": USED,
    "extracted": USED,
    "only_shown": STANDS,
    "shown_and_mended": None,
    "pictured": USED,
    "one_frame_of_a_film": USED,
}
MENDED = """
    import sys
    if sys.argv[1:]:
        Connect("localhost", int(sys.argv[1]))
    leak = JetRelease(MassFlow=2, HoleDiameter=0.05, Temperature=15)
    leak.UpdatePipeline()
    if {}:
        leak.Temperature = 288
        leak.UpdatePipeline()
    answer(flow=leak.Flow)
    sys.exit(0)
"""


@contextlib.contextmanager
def server(paraview, ranks):
    """The port of a pvserver on this machine, which serves one client."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    option, environment = f"--server-port={port}", None
    command = [sys.executable, "-m", "pv_jetfire", "pvserver", option]
    if ranks == 2:
        command, environment = paraview.two_ranks("pvserver", option)
    options = {"cwd": paraview.folder, "env": environment, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(paraview.on_screen(command), **options, start_new_session=True) as run:
        try:
            assert any("Accepting" in line for line in run.stdout)
            yield port
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGTERM)


@pytest.mark.slow
@pytest.mark.parametrize("remote", [False, True])
def test_a_failure_stands_until_it_is_mended_and_for_good_once_its_result_is_used(paraview, remote):
    script = paraview.script(f"NAMES = {list(EXPECTED)}\n{CASES}")
    with server(paraview, 1) if remote else contextlib.nullcontext() as port:
        done = paraview.launch("pvpython", script, *[port] * remote, screen=True)
    assert done.answers == EXPECTED, done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("mended", [False, True])
def test_the_launcher_exits_by_it_even_after_exit_0_and_through_a_server(paraview, mended):
    script = paraview.script(MENDED.format(mended))
    runs = [paraview.launch("pvpython", script)]
    with server(paraview, 2) as port:
        runs.append(paraview.launch("pvpython", script, port))
    for done in runs:
        assert (done.returncode, done.answers) == (int(not mended), {"flow": "2 kg/s" * mended})
        assert (STANDS in done.stderr) != mended


def test_a_good_run_at_another_time_step_mends_nothing(tmp_path, monkeypatch):
    class Flaky(JetRelease):
        note_run = exit_code.note_run

        def compute(self, request):
            if request.time == self.bad_time:
                raise InputError("This step is damaged.")
            return super().compute(request)

    monkeypatch.setenv(exit_code.FAILURE_LOG, str(tmp_path))
    leak = Flaky(pressure=60e5, hole_diameter=0.02, volume=1)
    leak.bad_time = 5
    for time in (0, 5, 10):
        leak.UpdateTimeStep(time)
    assert leak.error is None and "Flaky failed" in exit_code.reason_to_fail(tmp_path)
    leak.bad_time = None
    leak.Modified()
    leak.UpdateTimeStep(5)
    assert exit_code.reason_to_fail(tmp_path) is None
