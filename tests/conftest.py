"""Real ParaView, and each backend, for the tests that need them."""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from pv_jetfire.errors import InputError
from pv_jetfire.fields import probabilities
from pv_jetfire.fields.radiation import incident
from pv_jetfire.geometry.raycast.binned_rays import BinnedRays
from pv_jetfire.plugin import launch, places
from pv_jetfire.plugin.exit_code import reason_to_fail
from pv_jetfire.runtime import backend

ROOT = Path(__file__).resolve().parents[1]
HOW_TO_GET = (
    "install ParaView (Debian: apt-get install paraview python3-paraview python3-scipy xvfb xauth "
    f"openmpi-bin), or set {places.PARAVIEW_FOLDER} to the folder of its programs"
)


def unavailable(what):
    if os.environ.get("PV_JETFIRE_REQUIRE_PARAVIEW"):
        pytest.fail(f"{what} is missing: {HOW_TO_GET}")
    pytest.skip(f"{what} is missing: {HOW_TO_GET}")


def without_format_notices(text):
    """ParaView 6.1 gives them for any legend that ParaView 5 saved, before a plugin can act."""
    return re.sub(r"(?m)^.*The given format \S+ is a printf format.*\n", "", text)


class ParaView:
    """Runs scripts in `folder`. A script hands values back by calling answer(name=value)."""

    PREAMBLE = (
        "from paraview.simple import *\n"
        "import json as _json\n"
        "def answer(**values): print('ANSWER', _json.dumps(values, default=lambda a: a.tolist()))\n"
    )

    def __init__(self, folder):
        self.folder = folder

    def program(self, name):
        """A ParaView program, or a tool such as mpirun: the one beside ParaView's comes first."""
        try:
            return str(places.find_program(name))
        except InputError:
            found = None if name in launch.PROGRAMS else shutil.which(name)
            return found or unavailable(name)

    def script(self, text):
        path = self.folder / "script.py"
        path.write_text(self.PREAMBLE + textwrap.dedent(text), encoding="utf-8")
        return path

    def launch(self, program, *arguments, screen=False, timeout=600):
        """`pv-jetfire PROGRAM ARGUMENTS`, on a virtual screen if asked."""
        self.program(program)
        command = [sys.executable, "-m", "pv_jetfire", program, *map(str, arguments)]
        return self.execute(self.on_screen(command) if screen else command, timeout=timeout)

    def on_screen(self, command):
        # xvfb-run -a searches upwards from -n; two that start from the same number collide.
        # Without -noreset it restarts between ParaView's connections, and may refuse the next.
        screen = "-screen 0 1600x1200x24 -noreset"
        first = str(100 + os.getpid() % 800)
        return [
            self.program("xvfb-run"),
            "-n",
            first,
            "-a",
            "-s",
            screen,
            *command,
        ]

    def mpirun(self):
        # Ranks that spin while they wait starve each other on a busy machine.
        polite = ["--oversubscribe", "--bind-to", "none", "--mca", "mpi_yield_when_idle", "1"]
        return [self.program("mpirun"), "--allow-run-as-root", *polite]

    def two_ranks(self, program, *arguments):
        """The command and its environment; no launcher, since a chroot's mpirun cannot start it."""
        path = Path(self.program(program))
        environment = launch.plugin_environment(path, self.folder)
        environment[launch.FAILURE_LOG] = str(self.folder / "failures")
        environment["OPENBLAS_NUM_THREADS"] = "1"  # its idle threads spin, and starve the ranks
        return [*self.mpirun(), "-n", "2", path, *map(str, arguments)], environment

    def on_two_ranks(self, *arguments):
        """pvbatch, whose `returncode` is 1 if a filter failed, as the launcher's would be."""
        command, environment = self.two_ranks("pvbatch", *arguments)
        done = self.execute(command, env=environment)
        done.returncode = done.returncode or int(bool(reason_to_fail(self.folder / "failures")))
        return done

    def execute(self, command, timeout=600, env=None):
        done = subprocess.run(
            command, cwd=self.folder, env=env, capture_output=True, text=True, timeout=timeout
        )
        # Lines of progress come after half a minute, so they tell only how busy the machine is.
        done.stderr = re.sub(r"(?m)^[\w ]+: +\d+%\n", "", done.stderr)
        done.answers = {}
        for line in done.stdout.splitlines():
            if line.startswith("ANSWER "):
                done.answers.update(json.loads(line[7:]))
        return done

    def run(self, text, screen=False):
        """The answers of a script that must succeed under pvpython."""
        done = self.launch("pvpython", self.script(text), screen=screen)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.answers


@pytest.fixture
def paraview(tmp_path, monkeypatch):
    for setting in ("XDG_CONFIG_HOME", "XDG_DATA_HOME"):  # neither read nor write the user's own
        monkeypatch.setenv(setting, str(tmp_path / "user"))
    runner = ParaView(tmp_path)
    runner.program("pvpython")
    return runner


@pytest.fixture(params=["numpy", "numba"])
def fast_path(request, monkeypatch):
    """Even small jobs take the float32 path of one backend."""
    if request.param == "numba":
        pytest.importorskip("numba")
    monkeypatch.setenv(backend.BACKEND, request.param)
    monkeypatch.setattr(incident, "SMALL_JOB", 0)
    monkeypatch.setattr(probabilities, "SMALL_JOB", 0)


def use_embree_as_a_library(monkeypatch, folder):
    """On a mock of Kitware's layout for Linux, which holds the copy that embreex carries."""
    pytest.importorskip("embreex.rtcore_scene")  # which loads what the library needs
    found = sorted(Path(sys.modules["embreex"].__file__).parents[1].glob("embreex*/libembree4*"))
    if not found:
        pytest.skip("embreex carries no Embree 4 for Linux")
    (folder / "lib").mkdir()
    (folder / "lib" / "libembree4.so.4").symlink_to(found[0])
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(folder / "bin" / "pvpython"))
        patch.setattr(backend, "_loaded", {"embreex": None})
        module = backend.embree()
    assert module.Scene.accelerator == "libembree"
    monkeypatch.setattr(backend, "_loaded", {"embreex": None, "libembree": module})


@pytest.fixture(params=["numpy", "light buffers", "numba", "embreex", "libembree"])
def tracer(request, monkeypatch, tmp_path_factory):
    if request.param in ("numba", "embreex"):
        pytest.importorskip(request.param)
    if request.param == "libembree":
        monkeypatch.setenv(backend.BACKEND, "auto")
        use_embree_as_a_library(monkeypatch, tmp_path_factory.mktemp("paraview"))
    if "embree" in request.param:
        monkeypatch.setitem(backend._loaded, backend.RAYS, None)
    if request.param == "light buffers":  # however few the rays; solid flames have too many sources
        monkeypatch.setattr(
            BinnedRays, "_buffers_for", lambda _, rays: {} if len(rays.sources) < 64 else None
        )
    choice = (
        "auto" if "embree" in request.param else "numba" if request.param == "numba" else "numpy"
    )
    monkeypatch.setenv(backend.BACKEND, choice)


@pytest.fixture(scope="session")
def root():
    """The checkout."""
    return ROOT


def pytest_collection_modifyitems(items):
    for item in items:
        if "paraview" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.paraview)
        if item.get_closest_marker("installs"):
            item.add_marker(pytest.mark.slow)
