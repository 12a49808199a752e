"""The pv-jetfire command."""

from __future__ import annotations

import argparse
import io
import sys
import warnings
from collections.abc import Sequence

from pv_jetfire.cli import radiometers, setup_commands, study_commands
from pv_jetfire.errors import Cancelled, InputError
from pv_jetfire.plugin import launch
from pv_jetfire.version import VERSION


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"pv-jetfire: warning: {message}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pv-jetfire", description="Jet fire hazards in ParaView.")
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (study_commands, radiometers, setup_commands):
        module.add_to(commands)
    for program in launch.PROGRAMS:
        commands.add_parser(program, help=f"start {program}, with its arguments and the plugin")
    return parser


def main(words: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if words is None else words
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack a name's letters
        sys.stdout.reconfigure(errors="replace")
    try:
        if words and words[0] in launch.PROGRAMS:  # every word after it is ParaView's
            return launch.launch(words[0], words[1:])
        arguments = _parser().parse_args(words)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return arguments.run(arguments) or 0
    except (InputError, OSError) as error:
        print(f"pv-jetfire: {error}", file=sys.stderr)
        return 2
    except (Cancelled, KeyboardInterrupt):
        print("pv-jetfire: stopped.", file=sys.stderr)
        return 130
