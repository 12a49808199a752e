"""The commands that run studies."""

from __future__ import annotations

import argparse
import signal
import textwrap
from pathlib import Path
from typing import Any


def add_to(commands: Any) -> None:
    """`commands` is argparse's set of sub-commands."""
    demo = commands.add_parser("demo", help="run a study of the example plant")
    demo.set_defaults(
        study=Path(__file__).resolve().parents[1] / "study" / "demo.toml", check=False
    )
    run = commands.add_parser("run", help="run a study file: meshes, tables, a state and a report")
    run.add_argument("study", type=Path, metavar="STUDY", help="a TOML file")
    run.add_argument("--check", action="store_true", help="only list the study's faults")
    for parser in (demo, run):
        parser.add_argument(
            "--out", type=Path, default=Path("out"), metavar="DIR", help="for the results (out)"
        )
        parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    # Imported here, since VTK and matplotlib would slow every other command down.
    from pv_jetfire.runtime import memory
    from pv_jetfire.study import run_study
    from pv_jetfire.study.cases import cfd_cases
    from pv_jetfire.study.config.study_file import read_study
    from pv_jetfire.study.report.chapters import printable
    from pv_jetfire.study.report.folder import signals_handled

    memory.share_one_heap()
    if arguments.check:
        study = read_study(arguments.study)
        cfd_cases.rehearse(study.cfd, study.setting, study.document)
        print(f"{arguments.study} has no faults.")
        return
    with signals_handled(signal.default_int_handler, signal.SIGTERM):  # so that it tidies up
        outcome = run_study(arguments.study, arguments.out)
    for title, findings in outcome.findings:
        print(printable(title))
        for finding in findings:
            print(
                textwrap.fill(printable(finding), 96, initial_indent="  ", subsequent_indent="    ")
            )
    if not outcome.has_views:
        print("There is no OpenGL here, so the pictures are plan views only.")
    print(f"Report:   {outcome.report}\nParaView: {outcome.state}")
    print(f"Meshes, tables and pictures: {outcome.results}")
