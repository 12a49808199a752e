"""Find the table in a file, and read its cells as parameters' values."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pv_jetfire.errors import InputError, warn
from pv_jetfire.io.tables import quantities
from pv_jetfire.io.tables.columns import Columns, bare_unit, is_note
from pv_jetfire.io.tables.faults import FaultList, Faults
from pv_jetfire.io.tables.quantities import Notation
from pv_jetfire.io.tables.sheets import Line, Sheet, Unusable, sheets_of
from pv_jetfire.io.tables.text import PathLike, unreadable
from pv_jetfire.parameters import Parameter
from pv_jetfire.physics import units
from pv_jetfire.physics.source.fuels import FuelParameter

_TITLE_ROWS = 50
_TOTAL = re.compile(r"((grand |sub ?)?totals?|sum):?", re.IGNORECASE)
_COMMENT = re.compile(r"#(?![\dA-Z/]+[!?]|N/A| ?\d)")  # not #DIV/0!, nor a name such as #1
_BLANKS = ("", "-", "\u2014", "n/a")


@dataclasses.dataclass(frozen=True)
class Heading:
    index: int
    text: str
    parameter: Parameter
    unit: str
    sound: bool = True  # a fault in a heading is listed once, not again for each cell


@dataclasses.dataclass(frozen=True)
class Table:
    """Faults in its rows go to `faults`; whoever reads it raises them at the end."""

    source: str
    headings: dict[str, Heading]  # by parameter name
    lines: list[Line]
    notation: Notation
    title_words: frozenset[str]
    faults: Faults

    def rows(self) -> Iterator[Row]:
        return (Row(self, number, cells) for number, cells in self.lines)

    def require(self, *choices: Sequence[str]) -> None:
        """One of these sets of columns must be there."""
        if not any(all(name in self.headings for name in names) for names in choices):
            wanted = ", or ".join(" and ".join(map(repr, names)) for names in choices)
            self.faults.add(self.source, f"It needs a column for {wanted}.")


@dataclasses.dataclass(frozen=True)
class Row:
    table: Table
    number: int
    cells: list[Any]

    def where(self, name: str = "") -> str:
        heading = self.table.headings.get(name)
        column = _column(heading.index, heading.text) if heading else ""
        return f"{self.table.source}, row {self.number}{column}"

    def typed(self, name: str) -> Any:
        """The cell as it stands, or None if it is blank or the column is absent."""
        heading = self.table.headings.get(name)
        cell = self.cells[heading.index] if heading and heading.index < len(self.cells) else ""
        return None if isinstance(cell, str) and cell.lower() in _BLANKS else cell

    def text(self, name: str) -> str:
        cell = self.typed(name)
        return f"{cell:.15g}" if isinstance(cell, float) else cell if isinstance(cell, str) else ""

    def is_bare(self, name: str) -> bool:
        """Whether neither the cell nor its heading gives a unit."""
        return not self.table.headings[name].unit and self.text(name).rstrip(")]")[-1:].isdigit()

    def value(
        self,
        name: str,
        required: bool = False,
        unit: str = "",
        ambient_pressure: float = units.STANDARD_PRESSURE,
    ) -> Any:
        """In the declared unit; None if blank or at fault. `unit` is that of a bare number."""
        heading, typed = self.table.headings.get(name), self.typed(name)
        if heading is None or not heading.sound or (typed is None and not required):
            return None
        with self.table.faults.at(self.where(name)):
            if typed is None or isinstance(typed, Unusable):
                raise InputError(typed.why if typed else "It is blank, but needs a value.")
            if self.table.title_words and self.is_bare(name):
                self._refuse_unit_in_title(heading.parameter.unit, unit)
            return quantities.value_of(
                heading.parameter,
                typed,
                heading.unit or unit,
                self.table.notation,
                ambient_pressure,
            )
        return None

    def vector(
        self, name: str, parts: Sequence[str], required: bool = False, unit: str = ""
    ) -> Any:
        """From the column `name`, or from a column for each of its three `parts`."""
        if all(self.typed(part) is None for part in parts) and (
            name in self.table.headings or not required
        ):
            return self.value(name, required, unit)
        if self.typed(name) is not None:
            self.table.faults.add(self.where(name), f"It is also given as {', '.join(parts)}.")
        for part in parts:
            self.table.require([part])
        values = [self.value(part, True, unit) for part in parts]
        return None if None in values else tuple(values)

    def _refuse_unit_in_title(self, declared: str, assumed: str) -> None:
        for word in sorted(self.table.title_words):
            if declared and units.is_unit(word, declared) and word != (assumed or declared).lower():
                raise InputError(
                    f"It has no unit, and the title speaks of {word}. Put the unit in the heading."
                )


def _column(index: int, text: Any = "") -> str:
    letters = ("" if index < 26 else chr(64 + index // 26)) + chr(65 + index % 26)
    return f", column {letters}" + (f" ({text})" if text != "" else "")


def _text(cell: Any) -> str:
    return f"{cell:g}" if isinstance(cell, float) else str(cell)


def _header_in(sheet: Sheet, columns: Columns) -> tuple[int, int]:
    """How many columns the likeliest header names, and how many filled rows are above it."""
    best = (0, 0)
    for above, (_, cells) in enumerate(itertools.islice(sheet.lines(), _TITLE_ROWS)):
        score = columns.score([_text(cell) for cell in cells])
        if score > best[0]:
            best = (score, above)
    return best


def _find(path: PathLike, columns: Columns, title: str | None) -> tuple[Sheet, int]:
    source, sheets = Path(path).name, sheets_of(path)
    if title and sheets and sheets[0].title:
        names = ", ".join(repr(sheet.title) for sheet in sheets)
        sheets = [sheet for sheet in sheets if sheet.title.lower() == title.lower()]
        if not sheets:
            raise unreadable(source, f"It has no sheet {title!r}, only {names}.")
    found, errors = [], []
    for sheet in sheets:
        try:
            found.append((*_header_in(sheet, columns), sheet))
        except FaultList as error:
            if sheet.title:
                raise
            errors.append(error)  # with the wrong separator, sound quotes may look broken
    found = sorted((item for item in found if item[0] >= 2), key=lambda item: -item[0])
    if not found:
        names = ", ".join(list(columns.parameters)[:5])
        why = (
            f"No header was found. {columns.what} needs a row of headings, such as {names}, with "
            "commas, semicolons or tabs between them."
        )
        raise errors[0] if errors else unreadable(source, why)
    rivals = [sheet.title for score, _, sheet in found if score >= 0.7 * found[0][0]]
    if found[0][2].title and len(rivals) > 1:
        raise unreadable(source, f"The sheets {rivals} each hold such a table. Name one.")
    return found[0][2], found[0][1]


def read_table(path: PathLike, columns: Columns, sheet: str | None = None) -> Table:
    """The table in a CSV file or a workbook; `sheet` picks one of several that fit."""
    found, above = _find(path, columns, sheet)
    source, lines, faults = found.source, list(found.lines()), Faults()
    header, body = lines[above], lines[above + 1 :]
    texts = [_text(cell) for cell in header[1]]
    matches = {at: match for at, text in enumerate(texts) if (match := columns.match(text))}
    if body and _holds_units(body[0][1], matches):
        for at, cell in enumerate(body.pop(0)[1]):
            if at in matches and cell != texts[at] and bare_unit(cell):
                if matches[at][1] not in ("", bare_unit(cell)):
                    faults.add(source + _column(at, texts[at]), f"The unit below it is {cell}.")
                matches[at] = (matches[at][0], bare_unit(cell))
    headings: dict[str, Heading] = {}
    for at, text in enumerate(texts):
        with faults.at(f"{source}, row {header[0]}{_column(at, text)}"):
            if at in matches:
                _add_heading(headings, Heading(at, text, *matches[at]))
            elif text and not is_note(text):
                raise InputError(columns.unknown(text))
    body = _data_lines(found, header[1], body, max(matches), faults)
    if not body and not faults:
        raise unreadable(source, "It has headings, but no rows.")
    numeric = [at for at, (parameter, _) in matches.items() if type(parameter) is not Parameter]
    typed = (cells[at] for _, cells in body for at in numeric if at < len(cells))
    notation = quantities.UNKNOWN
    if found.separator:
        otherwise = quantities.PLAIN if found.separator == "," else notation
        notation = Notation.shown_by(typed, otherwise)
    title = " ".join(_text(cell) for _, cells in lines[:above] for cell in cells).lower()
    words = re.findall(r"(?:\bin |units?:? |[(\[])(?!in\b)([a-z°][\w/]+)", title)
    return Table(source, headings, body, notation, frozenset(words), faults)


def _add_heading(headings: dict[str, Heading], heading: Heading) -> None:
    parameter = heading.parameter
    if parameter.name in headings:
        raise InputError(f"It gives the same as the column {headings[parameter.name].text!r}.")
    headings[parameter.name] = dataclasses.replace(heading, sound=False)
    if heading.unit and not isinstance(parameter, FuelParameter):  # which reads its own basis
        units.require_unit(heading.unit, parameter.unit, quantities.gauge_zero(parameter))
    headings[parameter.name] = heading


def _holds_units(cells: list[Any], matches: dict[int, Any]) -> bool:
    """Whether the row under the header gives units: it has one or only dashes, and no number."""
    below = [(cell, matches[at][0]) for at, cell in enumerate(cells) if at in matches]
    if any(
        not isinstance(cell, str) or re.match(r"[-+.,]?\d(?!/[a-z])", cell) for cell, _ in below
    ):
        return False
    named = [(bare_unit(cell), parameter.unit) for cell, parameter in below if bare_unit(cell)]
    return not named or any(units.is_unit(*pair) for pair in named)


def _data_lines(
    sheet: Sheet, header: list[Any], body: list[Line], last_read: int, faults: Faults
) -> list[Line]:
    """Without comments, captions, totals and repeated headers; ragged rows are faults."""
    kept, captions = [], []
    first = next(at for at, cell in enumerate(header) if cell != "")
    for number, cells in body:
        filled = [at for at, cell in enumerate(cells) if cell != ""]
        opening, where = _text(cells[filled[0]]), f"{sheet.source}, row {number}"
        stray = [at for at in filled if at >= len(header) or header[at] == ""]
        if cells == header or _TOTAL.fullmatch(opening):
            continue
        if _COMMENT.match(opening):
            if len(filled) > 2 and len(cells) == len(header):
                captions.append(number)
        elif len(filled) == 1 and filled[0] <= first and opening[0].isalpha():
            captions.append(number)
        elif stray:
            hint = " Are there decimal commas between commas?" * (sheet.separator == ",")
            faults.add(where + _column(stray[0]), f"It holds a value, but has no heading.{hint}")
        elif sheet.separator and len(cells) <= last_read:
            faults.add(where, f"It has {len(cells)} cells, but the header has {len(header)}.")
        else:
            kept.append((number, cells))
    if captions:
        listed = ", ".join(map(str, captions[:10])) + ", ..." * (len(captions) > 10)
        warn(f"{sheet.source}: left out as captions or comments: row {listed}.")
    return kept
