"""The commands that get the plugin into ParaView: plugin, install and doctor."""

from __future__ import annotations

import argparse
import contextlib
import os
import platform
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pv_jetfire.errors import InputError
from pv_jetfire.io.meshes.isolated import libraries
from pv_jetfire.plugin import build, install, launch
from pv_jetfire.plugin.probe import probe
from pv_jetfire.runtime import backend
from pv_jetfire.version import VERSION

_PARAVIEW_HELP = "a ParaView's folder or one of its programs"


def add_to(commands: Any) -> None:
    parser = commands.add_parser("plugin", help="write JetFire.py, the plugin in one file")
    parser.add_argument("--out", type=Path, default=Path(), metavar="DIR")
    parser.set_defaults(run=lambda arguments: print(build.write_plugin(arguments.out)))

    parser = commands.add_parser(
        "install", help="set up the plugin, numba and Embree for a ParaView"
    )
    parser.add_argument("--paraview", type=Path, metavar="PATH", help=_PARAVIEW_HELP)
    parser.add_argument(
        "--no-accelerators", action="store_true", help="do not fetch numba and Embree"
    )
    parser.add_argument("--cad", action="store_true", help="add the IFC and Draco readers")
    parser.add_argument("--step", action="store_true", help="add the STEP reader")
    parser.add_argument("--undo", action="store_true", help="remove what install wrote")
    parser.set_defaults(run=_install)

    parser = commands.add_parser("doctor", help="say what each ParaView will use")
    parser.add_argument("--paraview", type=Path, metavar="PATH", help=_PARAVIEW_HELP)
    parser.set_defaults(run=_doctor)


def _install(arguments: argparse.Namespace) -> int:
    if arguments.undo:
        # By then the ParaView may be gone, so a recorded path is taken as it stands.
        gone = arguments.paraview in install.installed_for()
        pvpython = (
            arguments.paraview if gone else launch.find_program("pvpython", arguments.paraview)
        )
        print(f"Removed {install.uninstall(pvpython)}")
        return 0
    pvpython = launch.find_program("pvpython", arguments.paraview)
    extras = [extra for extra in ("cad", "step") if getattr(arguments, extra)]
    plugin, missing = install.install(pvpython, not arguments.no_accelerators, extras)
    for package, reason in missing.items():
        loss = "more slowly" if package in install.ACCELERATORS else "but for that format"
        print(f"{package} could not be fetched; the plugin works without it, {loss}. {reason}")
    healthy = _describe(pvpython) and set(missing) <= set(install.ACCELERATORS)
    print(
        f"Start it with `pv-jetfire paraview`, or load {plugin} under Tools > Manage Plugins and "
        "tick Auto Load. `pv-jetfire install --undo` removes it."
    )
    return 0 if healthy else 1


def _print_accelerators(accelerators: Iterable[tuple[str, str | None, str | None]]) -> None:
    for name, version, reason in accelerators:
        print(f"  {name}: {f'not used ({reason})' if reason else version}")


def _describe(pvpython: Path) -> bool:
    """Whether the plugin runs there."""
    print(pvpython)
    try:
        facts = probe(pvpython)
    except (InputError, OSError) as error:
        print(f"  {error}")
        return False
    print(
        f"  ParaView {facts.paraview}, Python {facts.python}, "
        f"numpy {facts.numpy}, scipy {facts.scipy}"
    )
    if facts.fault:
        print(f"  plugin: does not load. {facts.fault}")
    elif facts.needs_launcher:
        print("  plugin: loads through the launchers only; unaided, no Python plugin loads here")
    else:
        print("  plugin: loads")
    plugin = launch.installation_of(pvpython) / build.PLUGIN_FILE
    if not plugin.exists():
        print("  installed: no; `pv-jetfire install` adds numba and Embree")
    elif plugin.read_text(encoding="utf-8") != build.plugin_text():
        print(f"  installed: {plugin}, from another version; run `pv-jetfire install` again")
    else:
        print(f"  installed: {plugin}")
    _print_accelerators(facts.accelerators)
    for library in libraries.LIBRARIES:
        if library.package in facts.readers:
            state = "installed"
        else:
            state = "through the launchers only" if libraries.folder_of(library) else "missing"
            state += f"; `pv-jetfire install --{library.extra}` adds it"
        print(f"  {library.package}: {state}")
    return not facts.fault


def _every_pvpython() -> list[Path]:
    places = [None, *(Path(folder) for folder in os.get_exec_path() if folder)]
    found = []
    for place in places:
        with contextlib.suppress(InputError):
            found.append(launch.find_program("pvpython", place))
    distinct: dict[Path, Path] = {}
    for pvpython in found + install.installed_for():
        distinct.setdefault(launch.installation_of(pvpython), pvpython)
    return list(distinct.values())


def _doctor(arguments: argparse.Namespace) -> int:
    print(
        f"pv_jetfire {VERSION} on Python {platform.python_version()}, {backend.threads()} threads"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the lines below say the same
        _print_accelerators(backend.describe())
    named = arguments.paraview
    found = [launch.find_program("pvpython", named)] if named else _every_pvpython()
    if not found:
        print(f"No ParaView on PATH. Name one with --paraview, or set {launch.PARAVIEW_FOLDER}.")
    healthy = [_describe(pvpython) for pvpython in found]
    return 0 if all(healthy) else 1
