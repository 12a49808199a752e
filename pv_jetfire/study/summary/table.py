"""The summary's columns, which the report and summary.csv share."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pv_jetfire.study.report.chapters import Chapter, write_csv
from pv_jetfire.study.summary.row import Entry

FILE = "summary.csv"
FIRE, FLUX, GAS, RECEIVERS = "fire", "flux", "gas", "receivers"
STRIKES = "flame strikes"
_OF_THE_FIRE = {
    "flow": ("flow", "kg/s"),
    "heat_release": ("heat release", "MW"),
    "duration": ("duration", "s"),
    "flame_length": ("flame length in open air", "m"),
    "flame_reach": ("reach of turned flame", "m"),
}
_OF_THE_GAS = {"lfl_distance": "LFL", "half_lfl_distance": "half LFL"}


@dataclasses.dataclass(frozen=True)
class Column:
    group: str
    label: str  # under its group's heading
    title: str  # on its own
    unit: str
    entries: list[Entry | None]  # by chapter


def columns(chapters: Sequence[Chapter]) -> list[Column]:
    rows, found = [chapter.summary for chapter in chapters], []
    for name, (title, unit) in _OF_THE_FIRE.items():
        found.append(Column(FIRE, title, title, unit, [getattr(row, name) for row in rows]))
    struck = [None if r.strikes is None else Entry("; ".join(r.strikes) or "nothing") for r in rows]
    found.append(Column(FIRE, STRIKES, STRIKES, "", struck))
    for level in sorted({level for row in rows for level in row.flux_distances}):
        entries = [row.flux_distances.get(level) for row in rows]
        found.append(Column(FLUX, f"{level:.4g}", f"distance to {level:.12g} kW/m2", "m", entries))
    for name, label in _OF_THE_GAS.items():
        entries = [getattr(row, name) for row in rows]
        found.append(Column(GAS, label, f"distance to {label}", "m", entries))
    for name in dict.fromkeys(name for row in rows for name in row.receivers):
        entries = [row.receivers.get(name) for row in rows]
        found.append(Column(RECEIVERS, name, f"heat flux at {name}", "kW/m2", entries))
    return found


def _cell(entry: Entry | None) -> Any:
    if entry is None:
        return ""
    return f"at least {entry.value:.4g}" if entry.at_least else entry.value


def write_summary(folder: Path, chapters: Sequence[Chapter]) -> None:
    """A figure's remark goes among its row's notes, so that its cell stays a number."""
    every = columns(chapters)
    notes = [list(chapter.summary.notes) for chapter in chapters]
    for column in every:
        for own, entry in zip(notes, column.entries):
            if entry and entry.remark:
                own.append(f"{column.title[0].upper()}{column.title[1:]}: {entry.remark}.")
    table = {
        "case": [chapter.title for chapter in chapters],
        "kind": [chapter.summary.kind for chapter in chapters],
        **{c.title + f" ({c.unit})" * bool(c.unit): list(map(_cell, c.entries)) for c in every},
        "notes": [" ".join(own) for own in notes],
        "warnings": [" | ".join(chapter.warnings) for chapter in chapters],
    }
    write_csv(folder / FILE, table)
