"""The wind rose: a row a wind, or a grid of directions against speeds, either way round."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Iterator

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError
from pv_jetfire.io.tables.columns import Columns
from pv_jetfire.io.tables.compass import bearing_of
from pv_jetfire.io.tables.quantities import Notation, value_of
from pv_jetfire.io.tables.sheets import Unusable
from pv_jetfire.io.tables.table import Row, Table, read_table
from pv_jetfire.io.tables.text import PathLike
from pv_jetfire.parameters import Number, Parameter
from pv_jetfire.physics import units
from pv_jetfire.physics.release import PARAMETERS
from pv_jetfire.physics.scenarios import Wind

_SPEED, _DIRECTION = PARAMETERS["wind_speed"], PARAMETERS["wind_direction"]
_ROUNDING = 0.02  # how far printed shares may sum from the whole
_FIGURE = r"(\d+(?:[.,]\d+)?)"
_SPAN = re.compile(rf"([<>≤≥]=?)? ?{_FIGURE}(?: ?(?:-|to) ?{_FIGURE})?\+? ?[(\[]?(\D*?)[)\]]?")
_WEATHER = re.compile(rf"[A-G] ?{_FIGURE}|{_FIGURE} ?/?[A-G]", re.IGNORECASE)  # D5, 1.5F
_MOST_SECTORS = 36


@dataclasses.dataclass(frozen=True)
class _Class(Number):
    """A column of the grid; its name is its heading."""


class _RoseColumns(Columns):
    def match(self, heading: str) -> tuple[Parameter, str] | None:
        if known := super().match(heading):
            return known
        if heading.lower() == "calm" or bearing_of(heading) is not None or _is_class(heading):
            return _Class(heading, None, "", minimum=0.0), ""
        return None

    def score(self, headings: Iterable[str]) -> int:
        """A row of data is all classes too, so a header must name its first column."""
        matches = [match[0] for match in map(self.match, headings) if match]
        named = any(parameter.name in (_SPEED.name, _DIRECTION.name) for parameter in matches)
        return len(matches) + 1 if named and len(matches) > 1 else 0


COLUMNS = _RoseColumns(
    "A wind rose",
    [
        _DIRECTION,
        _SPEED,
        Number("probability", None, "", minimum=0.0),
        Number("count", None, "", minimum=0.0),
        Parameter("total", "", ""),
        Parameter("stability", "", ""),
    ],
    {
        "wind_direction": "direction dir from direction_from wind_from sector bearing",
        "wind_speed": "speed speed_class",
        "probability": "frequency freq share fraction percent percentage % occurrence prob",
        "count": "hours observations weight",
        "total": "totals sum all",
        "stability": "stability_class pasquill",
    },
)


def _is_class(text: str) -> bool:
    span = _SPAN.fullmatch(text)
    fits = span and (not span[4] or any(units.is_unit(span[4], u) for u in ("m/s", "degrees")))
    return bool(fits or _WEATHER.fullmatch(text))


def _speed(text: str, unit: str, notation: Notation) -> float:
    """m/s: the middle of a span, half an upper bound, or a lower bound itself."""
    if text.lower() == "calm":
        return 0.0
    if not text:
        raise InputError("It is blank, but needs a speed.")
    if weather := _WEATHER.fullmatch(text):
        return value_of(_SPEED, weather[1] or weather[2], "", notation)
    span = _SPAN.fullmatch(text)
    if not span:
        return value_of(_SPEED, text, unit, notation)
    if not (span[4] or unit):
        raise InputError("This speed needs its unit, as in '2-4 m/s'.")
    low, high = (
        value_of(_SPEED, end or span[2], span[4] or unit, notation) for end in span.group(2, 3)
    )
    return high / 2 if (span[1] or " ")[0] in "<≤" else (low + high) / 2


def _bearing(text: str, unit: str, notation: Notation) -> float:
    """Degrees: a compass point, a number, or the middle of a sector such as 345-15."""
    if (bearing := bearing_of(text)) is not None:
        return bearing
    if not text or text[0].isalpha():
        raise InputError(f"{text!r} is no direction. Give degrees, or a point such as N or WSW.")
    span = _SPAN.fullmatch(text)
    if not span or not span[3]:
        return value_of(_DIRECTION, text, unit, notation) % 360
    first, last = (value_of(_DIRECTION, end, span[4] or unit, notation) for end in span.group(2, 3))
    return (first + (last - first) % 360 / 2) % 360


def _label(row: Row, name: str) -> str:
    """A workbook's number gets enough decimals not to look like thousands."""
    cell = row.typed(name)
    if isinstance(cell, Unusable):
        row.table.faults.add(row.where(name), cell.why)
    return f"{cell:.12f}" if isinstance(cell, float) else row.text(name)


def _classes(row: Row, grid: list[str]) -> Iterator[tuple[str, dict[str, tuple[str, str]]]]:
    """Each column of shares, with the text and the place of its speed and of its direction."""
    headings = row.table.headings
    own = {
        name: (_label(row, name), row.where(name))
        for name in (_SPEED.name, _DIRECTION.name)
        if name in headings
    }
    if not grid:
        yield "probability" if "probability" in headings else "count", own
    for name in grid:
        heading = (name, f"{row.table.source}, heading {name!r}")
        yield name, {_SPEED.name: heading, _DIRECTION.name: heading, **own}


def _grid_columns(table: Table) -> list[str]:
    grid = [name for name, heading in table.headings.items() if type(heading.parameter) is _Class]
    if not grid:
        table.require([_DIRECTION.name])
        table.require([_SPEED.name])
        table.require(["probability"], ["count"])
    elif {"probability", "count"} & set(table.headings) or (
        _SPEED.name in table.headings and _DIRECTION.name in table.headings
    ):
        table.faults.add(table.source, f"It lists winds by row, yet has the column {grid[0]!r}.")
    return grid


def _units(table: Table, grid: list[str]) -> tuple[str, str]:
    """Of speeds and of directions that have none of their own. One class's serves the others."""
    speed, direction = (table.headings.get(p.name) for p in (_SPEED, _DIRECTION))
    labels = [row.text(_SPEED.name) for row in table.rows()] if speed else grid
    named = {span[4] for span in map(_SPAN.fullmatch, labels) if span and span[4]}
    named = {unit for unit in named if units.is_unit(unit, "m/s")}
    titled = {word for word in table.title_words if units.is_unit(word, "m/s")}
    stated = named or titled or ({"m/s"} if speed else set())
    unit = speed.unit if speed and speed.unit else stated.pop() if len(stated) == 1 else ""
    return unit, direction.unit if direction else ""


@documented()
def read_wind_rose(path: PathLike, sheet: str | None = None) -> list[Wind]:
    """Read a wind rose: how often the wind comes from each direction at each speed.

    The table has a row for each wind, with its `direction`, `speed` and `probability`, or is a grid
    of directions against speeds. Directions are where the wind comes from, in degrees or as compass
    points. The probabilities must sum to 1 or 100 %, within 2 %.

    Parameters
    ----------
    {path}
    {sheet}

    Returns
    -------
    list of Wind
        By rising speed, with their probabilities scaled to sum to 1.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pv_jetfire as jf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "table.csv")
    ...     _ = path.write_text(
    ...         "direction,speed (km/h),probability (%)\\n"
    ...         "SW,18,75\\n"
    ...         "calm,,25\\n"
    ...     )
    ...     winds = jf.read_wind_rose(path)
    >>> [(round(wind.speed, 3), wind.direction, wind.probability) for wind in winds]
    [(0.0, 0.0, 0.25), (5.0, 225.0, 0.75)]
    """
    table = read_table(path, COLUMNS, sheet)
    grid = _grid_columns(table)
    table.faults.raise_if_any()
    speed_unit, direction_unit = _units(table, grid)
    shares: dict[tuple[float, float], float] = {}
    for row in table.rows():
        for column, labels in _classes(row, grid):
            share = row.value(column, required=not grid)
            if not share:
                continue
            (speed_text, speed_place), (text, place) = labels[_SPEED.name], labels[_DIRECTION.name]
            speed = bearing = 0.0
            if text.lower() != "calm":
                with table.faults.at(speed_place):
                    speed = _speed(speed_text, speed_unit, table.notation)
                if speed or text:
                    with table.faults.at(place):
                        bearing = _bearing(text, direction_unit, table.notation)
            key = (speed, bearing if speed else 0.0)
            shares[key] = shares.get(key, 0.0) + share
    bearings = {bearing for speed, bearing in shares if speed}
    if len(bearings) > 3 and max(bearings) <= _MOST_SECTORS and not direction_unit:
        message = (
            "Its directions look like sector numbers. Give degrees, and say so in the heading."
        )
        table.faults.add(table.source, message)
    table.faults.raise_if_any()
    counted = "count" in table.headings and "probability" not in table.headings
    total = _checked_total(table, sum(shares.values()), counted)
    return [Wind(*key, min(share / total, 1.0)) for key, share in sorted(shares.items())]


def _checked_total(table: Table, total: float, counted: bool) -> float:
    """Shares that miss the whole mean a lost row or a slip, so they are not just scaled up."""
    stated = table.headings.get("probability")
    wholes = (1,) if stated and stated.unit else (1, 100)
    if not total or not (counted or any(abs(total / whole - 1) <= _ROUNDING for whole in wholes)):
        shown = f"{100 * total:.4g} %" if len(wholes) == 1 else f"{total:.4g}"
        table.faults.add(
            table.source,
            f"Its probabilities sum to {shown}, but must sum to 1 or 100 %. Give the rest as a row "
            "named calm, or list weights under the heading 'count'.",
        )
    table.faults.raise_if_any()
    return total
