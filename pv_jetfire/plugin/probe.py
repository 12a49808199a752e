"""Ask a ParaView what it is made of, by running its pvpython."""

from __future__ import annotations

import dataclasses
import json
import subprocess
import tempfile
from pathlib import Path

from pv_jetfire.errors import InputError
from pv_jetfire.plugin import launch
from pv_jetfire.plugin.build import write_plugin

_PATIENCE = 300  # s
_SCRIPT = """
import importlib, inspect, json, platform, sys, warnings
import paraview, paraview.simple
from paraview.detail import pythonalgorithm

def version(name):
    try:
        return importlib.import_module(name).__version__
    except ImportError:
        return None

found = {
    "paraview": paraview.__version__,
    "python": platform.python_version(),
    "numpy": version("numpy"),
    "scipy": version("scipy"),
    "needs_launcher": sys.version_info >= (3, 11)
    and "import getargspec" in inspect.getsource(pythonalgorithm),
    "fault": None,
    "accelerators": [],
    "readers": [],
}
try:
    warnings.simplefilter("ignore")
    pythonalgorithm.load_plugin(sys.argv[1])
    found["accelerators"] = importlib.import_module("pv_jetfire.runtime.backend").describe()
    libraries = importlib.import_module("pv_jetfire.io.meshes.isolated.libraries")
    found["readers"] = [one.package for one in libraries.LIBRARIES if libraries.folder_of(one)]
except Exception as error:
    found["fault"] = str(error)
with open(sys.argv[2], "w") as file:
    json.dump(found, file)
"""


@dataclasses.dataclass(frozen=True)
class ParaViewFacts:
    paraview: str
    python: str
    numpy: str | None
    scipy: str | None
    needs_launcher: bool  # it loads no Python plugin when started by itself
    fault: str | None  # why the plugin does not load
    accelerators: list[tuple[str, str | None, str | None]]  # name, version, why it is not used
    readers: list[str]  # the optional readers' packages that it has


def probe(pvpython: Path) -> ParaViewFacts:
    with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as name:
        folder = Path(name)
        script, answer = folder / "probe.py", folder / "answer.json"
        script.write_text(_SCRIPT, encoding="utf-8")
        command = [str(part) for part in (pvpython, script, write_plugin(folder), answer)]
        environment = launch.plugin_environment(pvpython, folder, load=False)
        try:
            done = subprocess.run(command, env=environment, capture_output=True, timeout=_PATIENCE)
        except subprocess.TimeoutExpired:
            raise InputError(f"{pvpython} gave no answer in {_PATIENCE} s.") from None
        if not answer.exists():
            said = done.stderr.decode(errors="replace").strip().splitlines() or ["nothing"]
            raise InputError(f"{pvpython} does not run as a ParaView. It said: {said[-1]}")
        return ParaViewFacts(**json.loads(answer.read_text(encoding="utf-8")))
