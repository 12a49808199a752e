"""Ctrl-C on a mock of Windows, where Python hears of it only when a wait has ended."""

import os
import signal
import subprocess
import sys

import pytest

from pv_jetfire.plugin import launch, places
from pv_jetfire.runtime import processes

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the mock sends a POSIX signal")
PRESSES_CTRL_C = """
import os, pathlib, signal, sys, time
os.kill(os.getppid(), signal.SIGINT)
for _ in range(200):
    if os.path.exists(os.environ.get("PV_JETFIRE_STOP_FILE", "")):
        sys.exit(0)
    time.sleep(0.05)
pathlib.Path(sys.argv[1]).touch()
"""


@pytest.fixture(autouse=True)
def deaf_while_waiting(monkeypatch):
    usual = subprocess.Popen.wait

    def wait(process, timeout=None):
        heard = []
        handler = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
        try:
            return usual(process, timeout)
        finally:
            signal.signal(signal.SIGINT, handler)
            if heard:
                signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(subprocess.Popen, "wait", wait)
    # A shell ignores Ctrl-C for what it runs in the background.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)


def test_ctrl_c_reaches_the_windows_filter_while_the_window_is_open(tmp_path, monkeypatch):
    (tmp_path / "paraview").write_text(f"#!{sys.executable}\n{PRESSES_CTRL_C}")
    (tmp_path / "paraview").chmod(0o755)
    monkeypatch.setenv(places.PARAVIEW_FOLDER, str(tmp_path))
    assert launch.launch("paraview", [str(tmp_path / "ran to its end")]) == 0
    assert not (tmp_path / "ran to its end").exists()


def test_ctrl_c_ends_a_program_that_is_waited_for(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        processes.run([sys.executable, "-c", PRESSES_CTRL_C, tmp_path / "ran to its end"])
    assert not (tmp_path / "ran to its end").exists()


def test_a_program_gets_its_input_and_gives_its_output_or_runs_out_of_time():
    echo = "import sys; print(input() * 10**5); sys.exit('no')"
    done = processes.run([sys.executable, "-c", echo], input=b"ab")
    assert (done.returncode, done.stdout, done.stderr) == (1, "ab" * 10**5 + "\n", "no\n")
    with pytest.raises(subprocess.TimeoutExpired):
        processes.run([sys.executable, "-c", "import time; time.sleep(60)"], timeout=0.1)
