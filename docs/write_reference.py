"""Write reference.md and python.md from the declarations and the docstrings: make docs."""

from __future__ import annotations

import dataclasses
import inspect
import re
import textwrap
from pathlib import Path
from typing import Any

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.filters.pipeline.base import Algorithm
from pv_jetfire.parameters import Parameter
from pv_jetfire.plugin import panel
from pv_jetfire.study import run_study

INTRODUCTION = """# Reference

This page lists every ParaView filter with its parameters. The functions and classes are in the
[Python reference](python.md). `make docs` writes both pages from the code.

A parameter has one name in two spellings: `HoleDiameter` in ParaView scripts and in VTK's Set and
Get methods, and `hole_diameter` in Python keywords, study files and scenario tables. Values that
are refused give an empty output and one message. Parameters marked * are under Advanced.
"""
PYTHON_INTRODUCTION = """# Python reference

These names come with `import pv_jetfire as jf`, except `run_study`, which is in `pv_jetfire.study`.
`help(jf.Release)` shows the same text as this page, which `make docs` writes from the code. The
ParaView filters are in the [reference](reference.md).

A shape such as (N, 3) means N rows of x, y and z. Lists serve as well as numpy arrays.
"""
# A public name that is not listed here comes under "Other".
TOPICS = {
    "The release": "Release Flame Blowdown",
    "Flame and radiation": "flame_occurrence flame_occurrence_any_direction incident_radiation "
    "total_heat_flux RadiationOptions Obstacles hazard_distances Reach flare_height",
    "Unignited gas": "mean_concentration flammability_factor flammability_factor_from_moments",
    "People and risk": "thermal_dose thermal_dose_at fatality_probability escape_dose Escape "
    "scenario_risk Risk Scenario Wind",
    "Measured flames": "derive_radiant_fraction convert_radiant_fraction RadiantFraction "
    "normalised_flux analyse_frames FrameAnalysis FlameFit",
    "Files": (
        "read_geometry Part read_scenarios read_wind_rose read_radiometers Radiometers ModelFrame "
        "run_study"
    ),
    "Errors and warnings": "InputError Cancelled JetFireWarning RangeWarning",
}
METHODS = {
    "Release": "replace to_dict from_dict",
    "ModelFrame": "to_world to_model",
    "Escape": "summary",
    "Risk": "arrays",
    "FrameAnalysis": "fit",
    "FlameFit": "release",
}
TABLES = {
    "Parameters": "parameter",
    "Other Parameters": "other parameter",
    "Attributes": "attribute",
}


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


def reference() -> str:
    first = ["JetRelease", "IncidentRadiation", "FlameOccurrence", "FlammabilityFactor"]
    names = [*first, *(name for name in filters.__all__ if name not in first)]
    lines = [INTRODUCTION, ", ".join(f"[{name}](#{name.lower()})" for name in names), ""]
    described: dict[Parameter, str] = {}
    for name in names:
        lines += section(getattr(filters, name), described)
    return "\n".join(lines).replace("\n\n\n", "\n\n")


def signature(name: str, function: Any) -> str:
    """Without annotations, which each version of Python prints in its own way."""
    words = []
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = "" if one.default is one.empty else f"={one.default!r}"
        if one.name != "self":
            stars = "**" * (one.kind is one.VAR_KEYWORD)
            words.append(f"{stars}{one.name}{default.replace('<factory>', '...')}")
    return textwrap.fill(f"{name}({', '.join(words)})", 96, subsequent_indent="    ")


def fenced(text: str) -> str:
    return f"```text\n{textwrap.dedent(text)}\n```"


def prose(text: str) -> list[str]:
    """Paragraphs, of which equations and examples are fenced."""
    return [
        fenced(part) if part.startswith((" ", ">>>")) else re.sub("::$", ":", part)
        for part in text.split("\n\n")
    ]


def entries(text: str) -> list[tuple[str, str, str]]:
    """The name, type and meaning of each entry in a numpydoc section."""
    found = []
    for heading, meaning in re.findall(r"^(\S.*)((?:\n +.*)*)", text, re.MULTILINE):
        name, _, kind = heading.partition(" : ")
        found.append((name, kind, " ".join(meaning.split())))
    return found


def docstring_section(title: str, text: str) -> list[str]:
    if title in TABLES:
        rows = [f"| `{name}` | {kind} | {meaning} |" for name, kind, meaning in entries(text)]
        return ["\n".join([f"| {TABLES[title]} | type | meaning |", "| --- | --- | --- |", *rows])]
    if title == "Returns":
        results = [
            f"`{name}`{kind and f' ({kind})'}: {meaning}" for name, kind, meaning in entries(text)
        ]
        return ["**Returns** " + " ".join(results)]
    first, *rest = prose(text)
    return (
        [f"**{title}**", first, *rest] if first[:3] == "```" else [f"**{title}.** {first}", *rest]
    )


def python_entry(name: str, item: Any) -> list[str]:
    summary, *parts = re.split(r"\n\n(.+)\n-{3,}\n", inspect.getdoc(item) or "")
    sections = dict(zip(parts[::2], parts[1::2]))
    blocks = [f"### {name}"]
    if inspect.isfunction(item) or "Parameters" in sections:  # users never make a result
        blocks.append(fenced(signature(name, item)))
    blocks += prose(summary)
    for title, text in sections.items():
        blocks += docstring_section(title, text)
    for method in METHODS.get(name, "").split():
        function = getattr(item, method)
        meaning = (inspect.getdoc(function) or "").split("\n\n")[0]
        blocks.append(f"**Method** `{signature(method, function)}`: {meaning}")
    return blocks


def python_reference() -> str:
    public = {**{name: getattr(jf, name) for name in jf.__all__}, "run_study": run_study}
    topics = {topic: names.split() for topic, names in TOPICS.items()}
    if others := sorted(set(public).difference(*topics.values())):
        topics["Other"] = others
    contents, blocks = ["| topic | names |", "| --- | --- |"], []
    for topic, names in topics.items():
        contents.append(f"| {topic} | {', '.join(f'[{n}](#{n.lower()})' for n in names)} |")
        blocks.append(f"## {topic}")
        for name in names:
            blocks += python_entry(name, public[name])
    return "\n\n".join([PYTHON_INTRODUCTION.strip(), "\n".join(contents), *blocks]) + "\n"


PAGES = {"reference.md": reference, "python.md": python_reference}

if __name__ == "__main__":
    for file, write in PAGES.items():
        Path(__file__).with_name(file).write_text(write(), encoding="utf-8")
