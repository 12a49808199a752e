"""Ask a ParaView what it is made of, by running its pvpython."""

from __future__ import annotations

import dataclasses
import json
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from pv_jetfire.errors import InputError
from pv_jetfire.plugin import launch, loader
from pv_jetfire.plugin.build import write_plugin
from pv_jetfire.runtime import processes


class Supply(NamedTuple):
    module: str  # one that imports only if the package works
    oldest: str
    needed_for: str


# What the plugin imports, and some ParaViews lack.
SUPPLIES = {
    "scipy": Supply("scipy.special", "1.7", "every filter"),
    "openpyxl": Supply("openpyxl", "3.0", "tables in .xlsx files"),
    "pillow": Supply("PIL.Image", "8.0", "the frames of a flame video"),
}

_PATIENCE = 300  # s
_SCRIPT = """
import importlib, inspect, json, platform, runpy, sys, warnings
import paraview, paraview.simple
from paraview.detail import pythonalgorithm

plugin, loader, supplies, installation, answer = sys.argv[1:]
warnings.simplefilter("ignore")

def version(module):
    try:
        importlib.import_module(module)
        return sys.modules[module.partition(".")[0]].__version__
    except Exception:
        return None

def lacks(module, oldest):
    own = version(module)
    if own and [*map(int, own.split(".")[:2])] >= [*map(int, oldest.split("."))]:
        return False
    for name in [name for name in sys.modules if name.split(".")[0] == module.split(".")[0]]:
        del sys.modules[name]  # so that the plugin can bring its own
    return True

with open(supplies) as file:
    supplies = json.load(file)
found = {
    "paraview": paraview.__version__,
    "python": platform.python_version(),
    "numpy": version("numpy"),
    "system": runpy.run_path(loader)["system"](),
    "lacking": [package for package, one in supplies.items() if lacks(*one[:2])],
    "needs_launcher": sys.version_info >= (3, 11)
    and "import getargspec" in inspect.getsource(pythonalgorithm),
    "fault": None,
    "accelerators": [],
    "readers": [],
}
try:
    pythonalgorithm.load_plugin(plugin)
    found["accelerators"] = importlib.import_module("pv_jetfire.runtime.backend").describe()
    libraries = importlib.import_module("pv_jetfire.io.meshes.isolated.libraries")
    found["readers"] = [one.package for one in libraries.LIBRARIES if libraries.folder_of(one)]
except Exception as error:
    found["fault"] = str(error)
found["versions"] = {package: version(one[0]) for package, one in supplies.items()}
found["supplied"] = [
    package for package, one in supplies.items()
    if found["versions"][package] and sys.modules[one[0]].__file__.startswith(installation)
]
with open(answer, "w") as file:
    json.dump(found, file)
"""


@dataclasses.dataclass(frozen=True)
class ParaViewFacts:
    paraview: str
    python: str
    numpy: str | None
    system: str
    lacking: list[str]  # the SUPPLIES of which it has none that works and is new enough
    versions: dict[str, str | None]  # of the SUPPLIES, with those that were installed for it
    supplied: list[str]  # those that were installed for it
    needs_launcher: bool  # it loads no Python plugin when started by itself
    fault: str | None  # why the plugin does not load
    accelerators: list[tuple[str, str | None, str | None]]  # name, version, why it is not used
    readers: list[str]  # the optional readers' packages that it has


def probe(pvpython: Path) -> ParaViewFacts:
    with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as name:
        folder = Path(name)
        script, answer = folder / "probe.py", folder / "answer.json"
        script.write_text(_SCRIPT, encoding="utf-8")
        supplies = folder / "supplies.json"
        supplies.write_text(json.dumps(SUPPLIES), encoding="utf-8")
        own_loader = shutil.copy(loader.__file__, folder)
        environment = launch.plugin_environment(pvpython, folder, load=False)
        installation = environment[loader.INSTALLATION]
        plugin = write_plugin(folder)
        command = [pvpython, script, plugin, own_loader, supplies, installation, answer]
        try:
            done = processes.run(command, env=environment, timeout=_PATIENCE)
        except subprocess.TimeoutExpired:
            raise InputError(f"{pvpython} gave no answer in {_PATIENCE} s.") from None
        if not answer.exists():
            said = done.stderr.strip().splitlines() or ["nothing"]
            raise InputError(f"{pvpython} does not run as a ParaView. It said: {said[-1]}")
        return ParaViewFacts(**json.loads(answer.read_text(encoding="utf-8")))
