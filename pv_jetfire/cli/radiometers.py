"""The command that derives a radiant fraction from radiometer readings."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pv_jetfire.analysis.radiometers import derive_radiant_fraction
from pv_jetfire.parameters import Parameter, Switch, Vector
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import PARAMETERS, Release

_RELEASE = {name: p for name, p in PARAMETERS.items() if name != "radiant_fraction"}


def add_to(commands: Any) -> None:
    parser = commands.add_parser("radiometers", help="derive a radiant fraction from readings")
    parser.add_argument(
        "readings", type=Path, help="a CSV or xlsx table: x, y, z, nx, ny, nz, flux"
    )
    for title, parameters in (("the release", _RELEASE), ("the model", RADIATION_PARAMETERS)):
        group = parser.add_argument_group(title)
        for name, parameter in parameters.items():
            group.add_argument(f"--{name.replace('_', '-')}", **_option(parameter))
    parser.set_defaults(run=_derive)


def _option(parameter: Parameter) -> dict[str, Any]:
    help = f"{parameter.help} {parameter.unit and f'In {parameter.unit}.'}".replace("%", "%%")
    if isinstance(parameter, Switch):
        return {"help": help, "action": "store_true"}
    if isinstance(parameter, Vector):
        return {"help": help, "nargs": 3, "metavar": ("X", "Y", "Z")}
    return {"help": help, "metavar": "VALUE"}


def _typed(arguments: argparse.Namespace, parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    return {name: vars(arguments)[name] for name in parameters if vars(arguments)[name] is not None}


def _derive(arguments: argparse.Namespace) -> None:
    from pv_jetfire.io.tables.radiometers import read_radiometers

    positions, normals, flux = read_radiometers(arguments.readings)
    release = Release(**_typed(arguments, _RELEASE))
    options = _typed(arguments, RADIATION_PARAMETERS)
    found = derive_radiant_fraction(positions, flux, release, normals, **options)
    print("      x       y       z   kW/m2  fraction")
    for position, reading, fraction in zip(positions, flux, found.each):
        print("{:7.2f} {:7.2f} {:7.2f} {:7.2f} {:9.3f}".format(*position, reading, fraction))
    scatter = f" +- {found.scatter:.3f} (one standard deviation)" if len(flux) > 1 else ""
    print(f"Radiant fraction {found.mean:.3f}{scatter}")
