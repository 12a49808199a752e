"""A CSV file or a workbook as numbered rows of cells, before any meaning is given to them."""

from __future__ import annotations

import csv
import dataclasses
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from pv_jetfire.errors import InputError
from pv_jetfire.io.tables.quantities import tidy
from pv_jetfire.io.tables.text import PathLike, decode, read_bytes, unreadable

MAX_UNZIPPED_BYTES = 256 * 2**20
MAX_ROWS = 200_000
MAX_COLUMNS = 500
EXTENSIONS = ("csv", "tsv", "txt", "xlsx")
_OLE = b"\xd0\xcf\x11\xe0"

# A row's number in the file, and its cells: text (empty if blank), a float, a bool or Unusable.
Line = tuple[int, list[Any]]


@dataclasses.dataclass(frozen=True)
class Unusable:
    """A workbook's cell that holds no value."""

    why: str


@dataclasses.dataclass(frozen=True)
class Sheet:
    """One way to read a file: a workbook's sheet, or text cut at one separator."""

    source: str
    lines: Callable[[], Iterator[Line]]  # those that are not blank
    title: str = ""
    separator: str = ""


def sheets_of(path: PathLike) -> list[Sheet]:
    """The file's content says what it is, whatever its name ends in."""
    data, source = read_bytes(path), Path(path).name
    if data.startswith(_OLE):
        why = "It is an old .xls workbook, or has a password. Save it as .xlsx or CSV, with none."
        raise unreadable(source, why)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, source)
    text = decode(data, source)
    return [_separated(text, source, separator) for separator in ",;\t|"]


def _limited(lines: Iterable[Line], source: str) -> Iterator[Line]:
    filled = (line for line in lines if any(cell != "" for cell in line[1]))
    for count, (number, cells) in enumerate(filled):
        if count >= MAX_ROWS or any(cell != "" for cell in cells[MAX_COLUMNS:]):
            why = f"It is over the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS} columns."
            raise unreadable(source, why)
        yield number, cells[:MAX_COLUMNS]


def _separated(text: str, source: str, separator: str) -> Sheet:
    def lines() -> Iterator[Line]:
        return _limited(delimited_lines(text, source, separator), source)

    return Sheet(source, lines, separator=separator)


def delimited_lines(text: str, source: str, separator: str) -> Iterator[Line]:
    """Every row of CSV text, blank ones too."""
    # An open quote would swallow the rows after it; this last row shows whether one did.
    end = "\x01"
    reader = csv.reader(io.StringIO(f"{text}\n{end}"), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if cells and cells != [end] and _swallows_rows(cells, separator, end):
                raise unreadable(f"{source}, row {number}", "A quote is not closed.")
            yield number, [] if cells == [end] else [tidy(cell) for cell in cells]
    except csv.Error as error:
        why = f"It cannot be read ({error}). Is a quote not closed?"
        raise unreadable(f"{source}, row {number + 1}", why) from None


def _swallows_rows(cells: list[str], separator: str, end: str) -> bool:
    """A cell may hold several lines, but not a row's worth of separators among them."""
    whole_row = max(len(cells) - 1, 3)
    return cells[-1].endswith(end) or any(
        "\n" in cell and cell.count(separator) >= whole_row for cell in cells
    )


def _workbook(data: bytes, source: str) -> list[Sheet]:
    try:
        import openpyxl
    except ImportError:
        why = (
            "Reading .xlsx needs openpyxl, which this Python lacks. Save the sheet as CSV, or run "
            "`pv-jetfire install`, which adds it to a ParaView."
        )
        raise unreadable(source, why) from None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
                limit = MAX_UNZIPPED_BYTES >> 20
                raise unreadable(source, f"Unzipped, it is over the limit of {limit} MB.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl drops
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers meet
        raise _damaged(source, error) from None
    return [
        _worksheet(sheet, formulas[sheet.title], f"{source}, sheet {sheet.title!r}")
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    ]


def _damaged(source: str, error: Exception) -> InputError:
    return unreadable(source, f"It is damaged, or not an .xlsx workbook ({error}).")


def _worksheet(values: Any, formulas: Any, source: str) -> Sheet:
    def lines() -> Iterator[Line]:
        try:
            merges = _merged_downwards(values)
            above: dict[int, tuple[int, Any]] = {}  # by column: a merge's last row and content
            for sheet in (values, formulas):
                sheet.reset_dimensions()  # some programs record a size that is too small
            for number, row in enumerate(zip(values.iter_rows(), formulas.iter_rows()), 1):
                cells = [_content(*pair) for pair in zip(*row)]
                above = {at: kept for at, kept in above.items() if kept[0] >= number}
                for at, last in merges.get(number, ()):
                    above[at] = (last, cells[at] if at < len(cells) else "")
                if any(cell != "" for cell in cells):
                    for at, (_, content) in above.items():
                        cells += [""] * (at + 1 - len(cells))
                        cells[at] = content
                yield number, cells
        except Exception as error:
            raise _damaged(source, error) from None

    return Sheet(source, lambda: _limited(lines(), source), title=values.title)


def _merged_downwards(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """By first row: the column's index and the last row. Streamed sheets do not list these."""
    from openpyxl.utils import range_boundaries

    merges: dict[int, list[tuple[int, int]]] = {}
    with sheet._get_source() as file:
        for span in re.findall(rb"mergeCell ref=[\"']([A-Z]+\d+:[A-Z]+\d+)", file.read()):
            column, first, _, last = range_boundaries(span.decode())
            merges.setdefault(first, []).append((column - 1, last))
    return merges


def _content(cell: Any, formula: Any) -> Any:
    value = cell.value
    if value is None:
        if formula.data_type == "f" and cell.data_type not in ("s", "str"):
            return Unusable("Its formula has no saved result. Open the workbook and save it again.")
        return ""
    if cell.data_type == "e":
        return Unusable(f"It holds the error {value}.")
    if isinstance(value, (str, bool)):
        return tidy(value) if isinstance(value, str) else value
    if not isinstance(value, (int, float)):
        return Unusable(f"It holds the date or time {value}. Format it as a number and retype it.")
    # The format may hold the unit: 0.7 shown as 70%, or 60 shown as 60 barg.
    shown = (cell.number_format or "").split(";")[0]
    literal = "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)', shown))).strip()
    if "%" in re.sub(r'"[^"]*"|\\.', "", shown):
        return f"{100 * value:.14e} %"
    return f"{value:.16e} {literal}" if re.search("[A-Za-z%°]", literal) else float(value)
