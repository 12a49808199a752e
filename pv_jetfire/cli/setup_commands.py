"""The commands that get the plugin into ParaView: plugin, install and doctor."""

from __future__ import annotations

import argparse
import platform
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pv_jetfire.errors import InputError
from pv_jetfire.io.meshes.isolated import libraries
from pv_jetfire.plugin import build, install, places
from pv_jetfire.plugin.probe import SUPPLIES, probe
from pv_jetfire.runtime import backend
from pv_jetfire.version import VERSION

_PARAVIEW_HELP = "a ParaView's folder or one of its programs"


def add_to(commands: Any) -> None:
    parser = commands.add_parser("plugin", help="write JetFire.py, the plugin in one file")
    parser.add_argument("--out", type=Path, default=Path(), metavar="DIR")
    parser.set_defaults(run=lambda arguments: print(build.write_plugin(arguments.out)))

    parser = commands.add_parser(
        "install",
        help="give a ParaView the plugin, numba, Embree and any package it lacks",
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
        recorded = arguments.paraview and places.installed_at(arguments.paraview)
        pvpython = recorded or places.find_program("pvpython", arguments.paraview)
        print(f"Removed {install.uninstall(pvpython)}")
        return 0
    pvpython = places.find_program("pvpython", arguments.paraview)
    extras = [extra for extra in ("cad", "step") if getattr(arguments, extra)]
    plugin, missing = install.install(pvpython, not arguments.no_accelerators, extras)
    if arguments.paraview:
        places.choose(pvpython)
    for package, reason in missing.items():
        if package in SUPPLIES:
            loss = f"it is needed for {SUPPLIES[package].needed_for}"
        elif package in install.ACCELERATORS:
            loss = "the plugin works without it, more slowly"
        else:
            loss = "the plugin works without it, but for that format"
        print(f"{package} could not be fetched; {loss}. {reason}")
    loads = _describe(pvpython)
    if loads:
        print(
            f"Start it with `pv-jetfire paraview`, or load {plugin.resolve()} under Tools > Manage "
            "Plugins and tick Auto Load. `pv-jetfire install --undo` removes it."
        )
    if places.is_overridden(pvpython):
        print(f"Unset {places.PARAVIEW_FOLDER} first: it points the launchers elsewhere.")
    healthy = loads and set(missing) <= {*install.ACCELERATORS, *SUPPLIES}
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
    print(f"  ParaView {facts.paraview}, Python {facts.python}, numpy {facts.numpy}")
    for package, version in facts.versions.items():
        if version is None:
            use = SUPPLIES[package].needed_for
            print(f"  {package}: missing; `pv-jetfire install` adds it, for {use}")
        else:
            supplied = package in facts.supplied
            print(f"  {package}: {version}{', from `pv-jetfire install`' if supplied else ''}")
    if facts.fault:
        print(f"  plugin: does not load. {facts.fault}")
    elif facts.needs_launcher:
        print("  plugin: loads through the launchers only; unaided, no Python plugin loads here")
    else:
        print("  plugin: loads")
    plugin = places.installation_of(pvpython) / build.PLUGIN_FILE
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


def _doctor(arguments: argparse.Namespace) -> int:
    print(
        f"pv_jetfire {VERSION} on Python {platform.python_version()}, {backend.threads()} threads"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the lines below say the same
        _print_accelerators(backend.describe())
    named = arguments.paraview
    found = [places.find_program("pvpython", named)] if named else places.every_pvpython()
    if not found:
        print(f"No ParaView was found. Name one with --paraview, or set {places.PARAVIEW_FOLDER}.")
    healthy = []
    for pvpython in found:
        if pvpython.exists():
            healthy.append(_describe(pvpython))
        else:
            undo = f'pv-jetfire install --undo --paraview "{pvpython}"'
            print(f"{pvpython}\n  is gone; `{undo}` removes what was installed for it")
    return 0 if all(healthy) else 1
