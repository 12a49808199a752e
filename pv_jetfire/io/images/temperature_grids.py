"""An infrared frame that was exported as text, a line a row of pixels."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.io.tables.quantities import UNKNOWN, Notation, split_quantity
from pv_jetfire.io.tables.sheets import delimited_lines
from pv_jetfire.io.tables.text import read_text
from pv_jetfire.physics.vectors import Array

_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_THREE_DECIMALS = re.compile(r"[-+]?\d\d+[.,]\d{3}")  # as thousands, too hot for any flame


def read_grid(path: Path) -> Array:
    """Titles above and notes below are skipped, and so are numbers of rows and columns."""
    lines = read_text(path).replace("\xa0", " ").split("\n")
    # No cell of a grid spans lines, so a title's open quote must not swallow the rows below it.
    text = "\n".join(line.replace('"', "'") if line.count('"') % 2 else line for line in lines)
    rows = dict(delimited_lines(text, path.name, _separator(lines)))
    numeric = {n: _count_numbers(row) for n, row in rows.items()}
    width = max(numeric.values())
    body = [n for n in rows if numeric[n] > width / 2]
    if width < 3 or len(body) < 3:
        raise InputError(
            f"{path.name} holds no grid of numbers, with a line for each row of pixels."
        )
    # A line below the grid that starts with a number is a row cut short, not a note.
    last = max(body[-1], *(n for n, row in rows.items() if _count_numbers(row[:1])), 0)
    numbers = [n for n in range(body[0], last + 1) if any(rows[n])]
    longest = max(len(rows[n]) for n in numbers)
    cells = np.array([rows[n] + [""] * (longest - len(rows[n])) for n in numbers])
    # Columns of labels, such as 'Frame 1', and empty ones at either side.
    used = [i for i in range(longest) if any(_NUMBER.fullmatch(cell) for cell in cells[:, i])]
    cells = cells[:, used[0] : used[-1] + 1]
    if _counts_up(cells[0, 1:]):
        cells, numbers = cells[1:], numbers[1:]
    if _counts_up(cells[:, 0]):
        cells = cells[:, 1:]
    return _values(cells, numbers, path.name)


def _separator(lines: list[str]) -> str:
    """It is judged on the line with most digits, which is one of the grid's."""
    line = max(lines, key=lambda line: sum(map(line.count, "0123456789"))).strip()
    for mark in ";\t|":
        if mark in line:
            return mark
    return "," if "," in line and not re.search(r"\d +[-+]?\d", line) else " "


def _count_numbers(row: list[str]) -> int:
    return sum(map(bool, map(_NUMBER.fullmatch, row)))


def _counts_up(cells: Array) -> bool:
    if len(cells) < 3 or cells[0] not in ("0", "1", "2"):
        return False
    return cells.tolist() == [str(int(cells[0]) + step) for step in range(len(cells))]


def _values(cells: Array, line_numbers: list[int], source: str) -> Array:
    distinct, places = np.unique(cells.ravel(), return_inverse=True)
    texts = [text + "0" * bool(_THREE_DECIMALS.fullmatch(text)) for text in distinct.tolist()]
    notation, values = Notation.shown_by(texts, UNKNOWN), np.full(len(texts), np.nan)
    for index, text in enumerate(texts):
        try:
            values[index] = split_quantity(text, notation)[0] if _NUMBER.fullmatch(text) else np.nan
        except InputError:
            raise InputError(
                f"{source}: it is not clear whether the mark in {text!r} is a decimal one. Save "
                "the grid with one kind of decimal mark, and no thousands separator."
            ) from None
    grid = values[places].reshape(cells.shape)
    for row, column in np.argwhere(~np.isfinite(grid))[:1]:
        raise InputError(
            f"{source}, line {line_numbers[row]}: pixel {column + 1} is '{cells[row, column]}', "
            "but must be a number. A file holds one whole frame."
        )
    return grid
