"""Start a ParaView program with the plugin ready, changing nothing outside a temporary folder."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from pv_jetfire.io.meshes.isolated.libraries import launcher_settings
from pv_jetfire.plugin.build import write_plugin
from pv_jetfire.plugin.exit_code import FAILURE_LOG, reason_to_fail
from pv_jetfire.plugin.loader import INSTALLATION
from pv_jetfire.plugin.places import find_program, installation_of
from pv_jetfire.runtime import processes

PROGRAMS = ("paraview", "pvpython", "pvbatch", "pvserver")
STOP_FILE = "PV_JETFIRE_STOP_FILE"  # a file that appears when the running filter should stop


def _holds_pip_vtk(folder: str) -> bool:
    return any(Path(folder).glob("vtk-*.dist-info"))


def paraview_environment(program: Path) -> dict[str, str]:
    """This process's environment without what would give ParaView another Python's packages."""
    clean = {k: v for k, v in os.environ.items() if k not in ("VIRTUAL_ENV", "PYTHONHOME")}
    folders = clean.pop("PYTHONPATH", "").split(os.pathsep)
    if kept := [folder for folder in folders if folder and not _holds_pip_vtk(folder)]:
        clean["PYTHONPATH"] = os.pathsep.join(kept)
    # Debian's ParaView takes its library from the first python3 on PATH.
    _prepend(clean, "PATH", program.parent)
    return clean


def _prepend(environment: dict[str, str], name: str, folder: Path) -> None:
    environment[name] = os.pathsep.join(filter(None, [str(folder), environment.get(name)]))


def plugin_environment(program: Path, folder: Path, load: bool = True) -> dict[str, str]:
    """Fill `folder`, and give the environment in which `program` can load the plugin, or does."""
    environment = {**paraview_environment(program), **launcher_settings()}
    startup = folder / "startup"
    startup.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(Path(__file__).with_name("startup.py"), startup / "sitecustomize.py")
    _prepend(environment, "PYTHONPATH", startup)
    # Resolved, since only a Python from the Microsoft Store sees its own diverted files there.
    environment.setdefault(INSTALLATION, str(installation_of(program).resolve()))
    if load:
        _prepend(environment, "PV_PLUGIN_PATH", write_plugin(folder / "plugin").parent)
    return environment


def launch(name: str, arguments: Sequence[str]) -> int:
    """The program's exit code; for a script, 1 also if a filter's failure stands at its end."""
    program = find_program(name)
    with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as folder:
        environment = plugin_environment(program, Path(folder))
        failures = Path(folder) / "failures"
        if name in ("pvpython", "pvbatch"):
            environment[FAILURE_LOG] = str(failures)
        stop = Path(folder) / "stop" if name == "paraview" else None
        if stop:
            environment[STOP_FILE] = str(stop)
        code = _run([program, *arguments], environment, stop)
        if code == 0 and (reason := reason_to_fail(failures)):
            print(f"pv-jetfire: exit status 1, because {reason}.", file=sys.stderr)
            return 1
    return code if code >= 0 else 128 - code


def _run(command: Sequence[str | Path], environment: dict[str, str], stop: Path | None) -> int:
    """Ctrl-C reaches a script by itself. The window cannot stop a filter, so there Ctrl-C does.

    A request to terminate is passed on.
    """
    process = subprocess.Popen(
        command,
        env=environment,
        close_fds=False,  # some MPI launchers reach their ranks through open files
        start_new_session=bool(stop),  # out of Ctrl-C's reach, as the next is on Windows
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) if stop else 0,
    )

    def on_interrupt(*_: object) -> None:
        if stop:
            stop.touch()
            print("pv-jetfire: stopping any running filter; the window stays.", file=sys.stderr)

    handlers = {
        signal.SIGINT: signal.signal(signal.SIGINT, on_interrupt),
        signal.SIGTERM: signal.signal(signal.SIGTERM, lambda *_: process.terminate()),
    }
    try:
        return processes.wait(process)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
