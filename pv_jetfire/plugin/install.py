"""Give one ParaView a folder with the plugin, and packages that suit its Python and numpy."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from pv_jetfire.errors import InputError
from pv_jetfire.io.meshes.isolated.libraries import LIBRARIES
from pv_jetfire.plugin import launch
from pv_jetfire.plugin.build import write_plugin
from pv_jetfire.plugin.loader import packages_name
from pv_jetfire.plugin.probe import ParaViewFacts, probe

ACCELERATORS = ("numba", "embreex")
_RECORD = "pvpython.txt"  # which ParaView the folder is for


def _pip(*arguments: object) -> None:
    command = [sys.executable, "-m", "pip", *map(str, arguments), "--quiet"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        lines = done.stderr.strip().splitlines() or ["pip failed"]
        raise InputError(next((line for line in lines if line.startswith("ERROR")), lines[-1]))


def _fetch(package: str, python: str, numpy: str, target: Path) -> None:
    """pip chooses wheels that accept this numpy, but the numpy itself must stay ParaView's."""
    suiting = ("--python-version", python, "--only-binary", ":all:")
    with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as folder:
        _pip("download", package, f"numpy=={numpy}", "--dest", folder, *suiting)
        wheels = [path for path in Path(folder).glob("*.whl") if not path.name.startswith("numpy-")]
        _pip("install", *wheels, "--no-deps", "--no-compile", "--target", target, *suiting)


def install(
    pvpython: Path, accelerators: bool = True, extras: Sequence[str] = ()
) -> tuple[Path, dict[str, str]]:
    """The plugin's file, and why each package that is missing could not be fetched.

    `extras` name the optional readers to add. An earlier installation stays until the new one is
    whole, and keeps the packages that are not, or cannot be, fetched again.
    """
    facts = probe(pvpython)
    if facts.fault or facts.numpy is None:
        raise InputError(f"The plugin cannot run in {pvpython}: {facts.fault}")
    folder = launch.installation_of(pvpython)
    name = packages_name(facts.python, facts.numpy)
    plugin = write_plugin(folder)
    (folder / _RECORD).write_text(str(pvpython), encoding="utf-8")
    missing = _renew(folder / name, ACCELERATORS if accelerators else (), facts)
    for extra in extras:
        packages = [library.package for library in LIBRARIES if library.extra == extra]
        missing.update(_renew(folder / "readers" / extra / name, packages, facts))
    return plugin, missing


def _renew(target: Path, packages: Sequence[str], facts: ParaViewFacts) -> dict[str, str]:
    missing = {}
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        fresh = Path(scratch) / "fresh"
        for package in packages:
            try:
                _fetch(package, facts.python, str(facts.numpy), fresh)
            except InputError as error:
                missing[package] = str(error)
        if fresh.exists() and not (missing and target.exists()):
            if target.exists():
                target.rename(Path(scratch) / "earlier")
            fresh.rename(target)
    return missing


def uninstall(pvpython: Path) -> Path:
    folder = launch.installation_of(pvpython)
    if not (folder / _RECORD).is_file():
        raise InputError(f"Nothing is installed for {pvpython}.")
    shutil.rmtree(folder)
    if not any(folder.parent.iterdir()):
        folder.parent.rmdir()
    return folder


def installed_for() -> list[Path]:
    """The pvpython of each installation."""
    records = sorted(launch.installations().glob(f"*/{_RECORD}"))
    return [Path(record.read_text(encoding="utf-8")) for record in records]
