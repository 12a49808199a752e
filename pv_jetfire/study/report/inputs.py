"""A study's inputs for its report: as they were typed, and as they were understood."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pv_jetfire.errors import held_warnings
from pv_jetfire.io.tables import part_data, scenarios, wind_rose
from pv_jetfire.io.tables.table import Heading, read_table
from pv_jetfire.physics.release import SEGMENT
from pv_jetfire.study.config.document import Section
from pv_jetfire.study.config.study_file import Study
from pv_jetfire.study.report.chapters import ReportTable, in_words


class Input(NamedTuple):
    key: str
    text: str
    understood: str  # if that is not just what was typed
    given: bool


def sections(study: Study) -> Iterator[tuple[str, list[Input]]]:
    """Each one's heading and keys, but for those that have nothing to act on."""
    idle = {
        "[equipment]": not (study.cases and study.tabled),
        "[shadows]": not study.setting.plant.parts,
        "[surfaces]": not study.setting.plant.parts,
        "[zones]": not study.cases,
        "[weather]": not study.risk,  # each release and CFD section lists its own
    }
    for section in study.document.sections:
        if section.given or not idle.get(section.heading):
            yield section.heading, list(_inputs(section))


def _inputs(section: Section) -> Iterator[Input]:
    steady = section.values.get("volume", ...) is None
    for name, parameter in section.parameters.items():
        value = section[name]
        text = f"{in_words(value)} {parameter.unit}".strip()
        if value == "auto":
            text = "see Models" if section.heading.startswith("[[release]]") else "from the file"
        if name in section.given:
            typed = section.written[name]
            alike = re.sub("[ ,;()]", "", text) == re.sub("[ ,;()]", "", typed)
            plain = isinstance(value, (str, Path, dict)) and value != "auto"
            yield Input(name, typed, "" if alike or plain else text, True)
            continue
        when = zip(parameter.shown_when[::2], parameter.shown_when[1::2])
        applies = all(section.values.get(key, wanted) == wanted for key, wanted in when)
        if applies and in_words(value) and not (steady and name in SEGMENT):
            yield Input(name, text, "", False)


def tables(study: Study) -> Iterator[ReportTable]:
    """Those that the study names, cell by cell as their files have them."""
    files = [("Table of parts", study.equipment["part_data"], part_data.COLUMNS, None)]
    if study.risk:
        risk = study.risk.section
        files += [
            ("Scenario table", risk["scenario_table"], scenarios.COLUMNS, risk["scenario_sheet"]),
            ("Wind rose", risk["wind_rose"], wind_rose.COLUMNS, risk["wind_sheet"]),
        ]
    for title, path, known, sheet in (file for file in files if file[1]):
        with held_warnings():  # they were given when the study was read
            table = read_table(path, known, sheet)
        columns = {
            _with_unit(heading): [in_words(row.typed(name)) for row in table.rows()]
            for name, heading in table.headings.items()
        }
        yield ReportTable("", f"{title}, as typed", f"From {table.source}.", columns, True)


def _with_unit(heading: Heading) -> str:
    """Its unit may have stood in the row below it."""
    return heading.text + f" ({heading.unit})" * (heading.unit.lower() not in heading.text.lower())
