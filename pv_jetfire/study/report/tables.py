"""Tables as the report shows them: rounded, with units, and cut to the width of a page."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import PARAMETERS
from pv_jetfire.study.cases.run_down import DISTANCE_TO
from pv_jetfire.study.report.chapters import Chapter, ReportTable, in_words
from pv_jetfire.study.summary import table as summary
from pv_jetfire.study.summary.row import Entry, rounded

_MOST_ROWS = 200  # of a table; its CSV file has them all
_STRUCK = 80  # letters of the names in one cell
# In letters: the narrower of A4 and Letter on its side, a cell's margins, and where text wraps.
_PAGE, _MARGINS, _WRAPPED = 150, 2, 20
_BELOW = "warnings"  # this column goes under each row, which has more room for it
_GROUPS = {
    summary.FIRE: "Fire",
    summary.FLUX: "Distance (m) to a radiation of (kW/m²)",
    summary.GAS: "Distance (m) to",
    summary.RECEIVERS: "Heat flux (kW/m²) at",
}
_UNITS = {
    **{name: p.unit for name, p in {**PARAMETERS, **RADIATION_PARAMETERS}.items()},
    **dict.fromkeys(("max_incident_radiation", "mean_incident_radiation"), "kW/m2"),
    **dict.fromkeys(("final_incident_radiation", "max_heat_flux", "level"), "kW/m2"),
    **dict.fromkeys(("distance", "length", "max_flame_length"), "m"),
    **dict.fromkeys(("distance_low", "distance_high", "least_height", "given_height"), "m"),
    **dict.fromkeys(("flame_length_low", "flame_length_high"), "m"),
    **dict.fromkeys(("area", "engulfed_area"), "m2"),
    **dict.fromkeys(("time", "time_to_critical_temperature"), "s"),
    **dict.fromkeys(("frequency", "fire_frequency", "max_individual_risk"), "1/year"),
    **dict.fromkeys(("duration", "time_in_flame", "time_to_rupture"), "s"),
    **dict.fromkeys(("peak_steel_temperature", "rupture_temperature"), "K"),
    **dict.fromkeys(("heat_flux", "incident_radiation", "unshaded_radiation"), "kW/m2"),
    **dict.fromkeys(("horizontal_distance", "lowest", "highest"), "m"),
    **dict.fromkeys(("individual_risk", "impingement_frequency"), "1/year"),
    "concentration": "% by volume",
    "rupture_pressure": "Pa",
    "protection_needed": "m",
    "heat_load": "kW",
    "heat_release": "MW",
    "bearing": "degrees",
    "thermal_dose": "(kW/m2)^(4/3) s",
}
# Columns that are in SI units in their files: the unit shown, and the factor and shift to it.
_EVERYDAY = {
    **dict.fromkeys(
        ("temperature", "peak_steel_temperature", "rupture_temperature"), ("°C", 1.0, -273.15)
    ),
    **dict.fromkeys(("pressure", "rupture_pressure"), ("bara", 1e-5, 0.0)),
    "protection_needed": ("mm", 1e3, 0.0),
}
_DASH = "\u2013"
_PLACES = ("x", "y", "z", "hottest_x", "hottest_y", "hottest_z")
_NEGLIGIBLE_WHEN_SMALL = (
    "radiation",
    "area",
    "occurrence",
    "flammability",
    "hit",
    "heat_flux",
    "time_in_flame",
)
_WORDS = {
    ("distance", "nan"): "not reached",
    ("time_to_critical_temperature", "inf"): "never",
    ("time_to_rupture", "inf"): "never",
    ("time_in_flame", "inf"): "endless",
    ("duration", "inf"): "steady",
    ("protection_needed", "inf"): "none holds",
}


def _heading(name: str, length_unit: str) -> tuple[str, str]:
    unit = length_unit if name in _PLACES else _UNITS.get(name, "")
    if ending := re.fullmatch(r"(.*)_(m3|kg)", name):
        name, unit = ending.groups()
    if name.startswith("area_above_"):
        name, unit = f"{name} kW/m2", "m2"
    if name.startswith(DISTANCE_TO):
        name, unit = f"{name} kW/m2", "m"
    return typeset(name.replace("_", " ")), unit.replace("m2", "m²").replace("m3", "m³")


def _cell(name: str, value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        kind = "distance" if name.startswith(DISTANCE_TO) else name
        return _WORDS.get((kind, str(value)), _DASH)
    if name in (*_PLACES, "lowest", "highest"):
        return f"{round(value, 2) + 0.0:.2f}"
    if 0 < value < 1e-3 and any(word in name for word in _NEGLIGIBLE_WHEN_SMALL):
        return "< 0.001"
    if 0 < value < 1e-9 and name == "fatality_probability":
        return "< 1e-09"
    return f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:.3g}"


def typeset(text: str) -> str:
    return re.sub(r"(?<=\d )m3\b", "m³", text.replace("W/m2", "W/m²"))


@dataclasses.dataclass(frozen=True)
class Column:
    title: str
    unit: str
    cells: list[tuple[str, str]]  # each one's text, and a remark under it
    is_text: bool = False
    group: str = ""

    @functools.cached_property
    def width(self) -> int:
        """The least, in letters."""
        words = [*self.title.split(), *self.unit.split()]
        words += [word for _, remark in self.cells for word in remark.split()]
        for text, _ in self.cells:
            words += [text] if self.is_text else text.split()
        return min(max(map(len, words), default=0), _WRAPPED) + _MARGINS


@dataclasses.dataclass(frozen=True)
class Shown:
    """One numbered table. Its pieces share their first column."""

    title: str
    note: str
    pieces: list[list[Column]]
    notes: Sequence[Sequence[str]]  # under each row of the first piece
    warnings: Sequence[Sequence[str]]

    @staticmethod
    def groups(piece: list[Column]) -> list[tuple[str, int]]:
        """Each heading over several columns, and how many."""
        runs = itertools.groupby(column.group for column in piece)
        return [(group, len(list(run))) for group, run in runs]


def _fitted(first: Column, others: Sequence[Column]) -> list[list[Column]]:
    """In the fewest pieces that fit a page. A group of columns is parted only if it must be."""

    def cut(room: float) -> list[list[Column]]:
        pieces = [[first]]
        for group, run in itertools.groupby(others, lambda column: column.group):
            columns = list(run)
            whole = group and _width([first, *columns]) <= room
            for some in [columns] if whole else ([one] for one in columns):
                if len(pieces[-1]) > 1 and _width(pieces[-1] + some) > room:
                    pieces.append([first])
                pieces[-1] += some
        return pieces

    fullest = cut(_PAGE)
    if others and others[0].group:
        return fullest
    evenly = (cut(room) for room in range(_PAGE // 2, _PAGE + 1))
    return next(pieces for pieces in evenly if len(pieces) == len(fullest))


def _width(columns: Sequence[Column]) -> int:
    return sum(column.width for column in columns)


def _column(name: str, values: Sequence[Any], table: ReportTable, length_unit: str) -> Column:
    title, unit = _heading(name, length_unit) if table.file else (name, "")
    if not table.exact and name in _EVERYDAY:
        unit, factor, zero = _EVERYDAY[name]
        values = [factor * value + zero for value in values]
    cells = [(in_words(value) if table.exact else _cell(name, value), "") for value in values]
    is_text = any(isinstance(value, str) and value[:1].isalpha() for value in values)
    return Column(title, unit, cells, is_text)


def shown(table: ReportTable, length_unit: str) -> Iterator[Shown]:
    for piece in table.pieces():
        columns = [
            _column(name, values[:_MOST_ROWS], piece, length_unit)
            for name, values in piece.columns.items()
            if name != _BELOW
        ]
        count = len(next(iter(piece.columns.values())))
        below = piece.columns.get(_BELOW, [""] * count)[:_MOST_ROWS]
        dashed = any(text == _DASH for column in columns for text, _ in column.cells)
        note = piece.note + " A dash does not apply, or is not known." * dashed
        own = dict.fromkeys(_UNITS[n] for n in piece.columns if n in _EVERYDAY and not piece.exact)
        units = f", which uses {', '.join(own)}" * bool(own)
        note += f" The file is results/{piece.file}{units}." * bool(piece.file)
        note += f" Only the first {_MOST_ROWS} of its {count:,} rows are here." * (
            count > _MOST_ROWS
        )
        warnings = [[text] * bool(text) for text in below]
        yield Shown(piece.title, note, _fitted(columns[0], columns[1:]), [[]] * count, warnings)


def _entry(entry: Entry | None, is_flux: bool) -> tuple[str, str]:
    if entry is None:
        return "", ""
    if isinstance(entry.value, str):
        return entry.value, entry.remark
    text = rounded(entry.value) if entry.value >= 99.95 else f"{entry.value:#.3g}"
    if entry.at_least:
        return f"\u2265\u00a0{text}", entry.remark
    return "<\u00a00.001" if is_flux and entry.value < 1e-3 else text, entry.remark


def _struck(names: list[str] | None) -> tuple[str, str]:
    if names is None:
        return "", ""
    count = max(sum(end <= _STRUCK for end in itertools.accumulate(map(len, names))), 1)
    more = f"and {len(names) - count:,} more" * (len(names) > count)
    return ", ".join(names[:count]) or "nothing", more


def shown_summary(chapters: Sequence[Chapter]) -> Shown:
    """Without the columns that no case has."""
    cells = [(f"{n}.\u00a0{one.title}", one.summary.kind) for n, one in enumerate(chapters, 1)]
    columns = []
    for one in (one for one in summary.columns(chapters) if any(one.entries)):
        unit, group = one.unit * (one.group == summary.FIRE), _GROUPS[one.group]
        if one.title == summary.STRIKES:
            struck = [_struck(chapter.summary.strikes) for chapter in chapters]
            columns.append(Column(one.label, unit, struck, True, group))
        else:
            figures = [_entry(entry, one.group == summary.RECEIVERS) for entry in one.entries]
            columns.append(Column(one.label, unit, figures, False, group))
    return Shown(
        "Summary of the cases",
        f"The file is results/{summary.FILE}.",
        _fitted(Column("case", "", cells, True), columns),
        [chapter.summary.notes for chapter in chapters],
        [chapter.warnings for chapter in chapters],
    )
