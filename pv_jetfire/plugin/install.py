"""Give one ParaView a folder with the plugin, and packages that suit its Python and numpy."""

from __future__ import annotations

import platform
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from pv_jetfire.errors import InputError
from pv_jetfire.io.meshes.isolated.libraries import LIBRARIES
from pv_jetfire.plugin import loader, places
from pv_jetfire.plugin.build import write_plugin
from pv_jetfire.plugin.probe import SUPPLIES, ParaViewFacts, probe
from pv_jetfire.runtime import processes
from pv_jetfire.runtime.staging import staging_folder

ACCELERATORS = ("numba", "embreex")


def _pip(*arguments: object) -> None:
    done = processes.run([sys.executable, "-m", "pip", *arguments, "--quiet"])
    if done.returncode:
        lines = done.stderr.strip().splitlines() or ["pip failed"]
        raise InputError(next((line for line in lines if line.startswith("ERROR")), lines[-1]))


def _suiting(facts: ParaViewFacts) -> list[str]:
    """pip's options for ParaView's Python, which may be for another processor than this one."""
    options = ["--python-version", facts.python, "--only-binary", ":all:"]
    system, _, processor = facts.system.partition("-")
    if system == "win32":
        options += ["--platform", f"win_{processor}"]
    elif system == "darwin" and processor != platform.machine():
        # To an old Python, every macOS from 11 on is 10.16. scipy needs 12 on Apple silicon.
        release = [*platform.mac_ver()[0].replace("10.16", "12").split("."), "0"]
        options += ["--platform", f"macosx_{release[0]}_{release[1]}_{processor}"]
    return options


def _fetch(requirement: str, facts: ParaViewFacts, target: Path) -> None:
    """pip chooses wheels that accept this numpy, but the numpy itself must stay ParaView's."""
    suiting = _suiting(facts)
    with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as folder:
        _pip("download", requirement, f"numpy=={facts.numpy}", "--dest", folder, *suiting)
        wheels = [path for path in Path(folder).glob("*.whl") if not path.name.startswith("numpy-")]
        unpacked = Path(folder) / "unpacked"
        # The Microsoft Store's pip is set to --user, which it refuses beside --target.
        plainly = ("--no-deps", "--no-compile", "--no-user")
        _pip("install", *wheels, *plainly, "--target", unpacked, *suiting)
        # pip moves them out of its temporary folder, whose permissions only a copy sheds.
        shutil.copytree(unpacked, target, dirs_exist_ok=True)


def install(
    pvpython: Path, accelerators: bool = True, extras: Sequence[str] = ()
) -> tuple[Path, dict[str, str]]:
    """The plugin's file, and why each package that is missing could not be fetched.

    `extras` name the optional readers to add. An earlier installation stays until the new one is
    whole, and keeps the packages that are not, or cannot be, fetched again.
    """
    facts = probe(pvpython)
    if facts.numpy is None or (facts.fault and "scipy" not in facts.lacking):
        raise InputError(f"The plugin cannot run in {pvpython}: {facts.fault}")
    folder = places.installation_of(pvpython)
    name = loader.packages_name(facts.python, facts.numpy)
    plugin = write_plugin(folder)
    (folder / places.RECORD).write_text(str(pvpython), encoding="utf-8")
    (folder / loader.SYSTEM_RECORD).write_text(facts.system, encoding="utf-8")
    missing = {}
    for package, supply in SUPPLIES.items():
        target = folder / "supplies" / package / name
        if package in facts.lacking:
            missing.update(_renew(target, {package: f"{package}>={supply.oldest}"}, facts))
        elif target.exists():  # it would hide the one that ParaView has gained
            _replace(target, None)
    if accelerators:
        missing.update(_renew(folder / name, {one: one for one in ACCELERATORS}, facts))
    for extra in extras:
        readers = {one.package: one.package for one in LIBRARIES if one.extra == extra}
        missing.update(_renew(folder / "readers" / extra / name, readers, facts))
    return plugin, missing


def _renew(target: Path, requirements: dict[str, str], facts: ParaViewFacts) -> dict[str, str]:
    missing = {}
    target.parent.mkdir(parents=True, exist_ok=True)
    with staging_folder(target.parent) as scratch:
        fresh = scratch / "fresh"
        for package, requirement in requirements.items():
            try:
                _fetch(requirement, facts, fresh)
            except InputError as error:
                missing[package] = str(error)
        if fresh.exists() and not (missing and target.exists()):
            _replace(target, fresh)
    return missing


def _replace(target: Path, fresh: Path | None) -> None:
    """Wholly or not at all: Windows lets no file that is in use be moved or deleted."""
    with staging_folder(target.parent) as scratch:
        earlier = scratch / "earlier"
        try:
            if target.exists():
                target.rename(earlier)
            if fresh:
                fresh.rename(target)
        except PermissionError as error:
            raise InputError(
                f"{target} was left as it was: {error.strerror}. Close ParaView, and try again."
            ) from None
        finally:
            if fresh and earlier.exists() and not target.exists():
                earlier.rename(target)


def uninstall(pvpython: Path) -> Path:
    folder = places.installation_of(pvpython)
    if not (folder / places.RECORD).is_file():
        others = ", ".join(map(str, places.installed().values()))
        advice = f" Name one of these with --paraview: {others}" if others else ""
        raise InputError(f"Nothing is installed for {pvpython}.{advice}")
    _replace(folder, None)
    if not any(folder.parent.iterdir()):
        folder.parent.rmdir()
    return folder
