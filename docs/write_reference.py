"""Write reference.md from the filters' own declarations: make docs."""

from __future__ import annotations

import dataclasses
import inspect
from pathlib import Path

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.filters.pipeline.base import Algorithm
from pv_jetfire.parameters import Parameter
from pv_jetfire.plugin import panel

INTRODUCTION = """# Reference

`make docs` writes this page from the code.

A parameter has one name in two spellings: `HoleDiameter` in ParaView scripts and in VTK's Set and
Get methods, and `hole_diameter` in Python keywords, study files and scenario tables. Values that
are refused give an empty output and one message. Parameters marked * are under Advanced.
"""


def row(parameter: Parameter) -> str:
    default = "not given" if parameter.default in (None, "", ()) else f"`{parameter.default}`"
    allowed = parameter.allowed.replace("'", "`")
    name = f"`{parameter.script_name}`{' *' * parameter.advanced}"
    return f"| {name} | {default} | {allowed} | {parameter.help} |"


def section(algorithm: type[Algorithm], described: dict[Parameter, str]) -> list[str]:
    """A parameter that several filters share is described with the first."""
    name = algorithm.__name__
    lines = [f"## {name}", "", panel.description(algorithm), ""]
    for port in algorithm.inputs:
        lines.append(f"- Input `{port.name}`{' (optional)' * port.optional}: {port.help}")
    if len(algorithm.outputs) > 1:
        lines.append(f"- Outputs: {', '.join(output.name for output in algorithm.outputs)}.")
    own: list[str] = []
    shared: dict[str, list[str]] = {}
    for parameter in algorithm.parameters:
        owner = described.setdefault(dataclasses.replace(parameter, shown_when=()), name)
        if owner == name:
            own.append(row(parameter))
        else:
            shared.setdefault(owner, []).append(f"`{parameter.script_name}`")
    for owner, names in shared.items():
        lines.append(f"- As in [{owner}](#{owner.lower()}): {', '.join(names)}.")
    if own:
        lines += [
            "",
            "| parameter | default | allowed | meaning |",
            "| --- | --- | --- | --- |",
            *own,
        ]
    return [*lines, ""]


def python_names() -> list[str]:
    lines = ["## Plain Python", "", "`import pv_jetfire as jf`; `help(jf.NAME)` says more.", ""]
    lines += ["| name | what |", "| --- | --- |"]
    for name in sorted(jf.__all__, key=str.lower):
        summary = (inspect.getdoc(getattr(jf, name)) or "").split("\n\n")[0]
        lines.append(f"| `{name}` | {' '.join(summary.split())} |")
    return lines


def reference() -> str:
    first = ["JetRelease", "IncidentRadiation", "FlameOccurrence", "FlammabilityFactor"]
    names = [*first, *(name for name in filters.__all__ if name not in first)]
    lines = [INTRODUCTION, ", ".join(f"[{name}](#{name.lower()})" for name in names), ""]
    described: dict[Parameter, str] = {}
    for name in names:
        lines += section(getattr(filters, name), described)
    return "\n".join([*lines, *python_names(), ""]).replace("\n\n\n", "\n\n")


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), encoding="utf-8")
