"""The table of parts: a row for each name or pattern, with its wall, contents and protection."""

from __future__ import annotations

from typing import Any, NamedTuple

from pv_jetfire.io.tables.columns import Columns
from pv_jetfire.io.tables.quantities import tidy
from pv_jetfire.io.tables.table import Row, read_table
from pv_jetfire.io.tables.text import PathLike
from pv_jetfire.parameters import Parameter, normal_name
from pv_jetfire.physics.harm.part_data import PARAMETERS, PartData

_COLUMNS = Columns(
    "A table of parts",
    [Parameter("part", "", ""), *PARAMETERS.values()],
    {
        "part": "name part_name tag tag_no tag_number pattern equipment item line line_no",
        "wall_thickness": "wall thickness wt steel_thickness",
        "outer_diameter": "diameter od outside_diameter external_diameter",
        "inner_diameter": "inside_diameter internal_diameter bore",
        "corrosion_allowance": "corrosion ca",
        "steel": "material grade steel_grade",
        "pressure": "operating_pressure",
        "temperature": "temp operating_temperature",
        "gas": "fluid fuel contents",
        "relief_pressure": "relief psv_pressure set_pressure",
        "blowdown_diameter": "blowdown_orifice orifice_diameter",
        "discharge_coefficient": "cd",
        "protection_thickness": "protection pfp pfp_thickness fire_protection",
        "protection_conductivity": "pfp_conductivity",
        "protection_density": "pfp_density",
        "protection_specific_heat": "pfp_specific_heat",
    },
)
_DIAMETERS = ("outer_diameter", "inner_diameter")
DOUBTFUL_TIME = 120.0  # s
# In these spans a number with no unit is sound in SI, yet likelier meant in another unit.
_DOUBTFUL = {
    "wall_thickness": (0.06, 0.4, "m or inch"),
    **dict.fromkeys(_DIAMETERS, (0.5, 20, "m or inch")),
    "temperature": (20, 230, "K or degC"),
    "blowdown_time": (1, DOUBTFUL_TIME, "s or min"),
    "blowdown_delay": (1e-9, 10, "s or min"),
    "hold_time": (1, DOUBTFUL_TIME, "s or min"),
    "blowdown_diameter": (0.25, 0.5, "m or inch"),
}


class PartRow(NamedTuple):
    source: str  # the file, and any sheet
    number: int
    pattern: str
    data: PartData


def name_key(name: str) -> str:
    """'V-101', 'v_101' and the '/V-101' of an RVM file are one name."""
    return normal_name(tidy(name)).removeprefix("/")


def read_part_data(
    path: PathLike, ambient_temperature: float = 288.15, sheet: str | None = None
) -> list[PartRow]:
    """The rows of a CSV file or a workbook, whose columns are `part` and those of `PartData`.

    A part that has no temperature of its own is checked at the air's, K.
    """
    table = read_table(path, _COLUMNS, sheet)
    table.require(["part"])
    rows, whole, firsts = [], not table.faults, dict[str, int]()
    for row in table.rows():
        before, pattern = len(table.faults), row.text("part")
        values = {name: _value(row, name) for name in table.headings if name != "part"}
        if not pattern:
            row.value("part", required=True)
        elif (first := firsts.setdefault(name_key(pattern), row.number)) != row.number:
            table.faults.add(row.where("part"), f"{pattern!r} is also in row {first}.")
        if whole and len(table.faults) == before:
            with table.faults.at(row.where()):
                rows.append(PartRow(table.source, row.number, pattern, PartData(**values)))
                rows[-1].data.check_at_start(ambient_temperature)
    table.faults.raise_if_any()
    return rows


def _value(row: Row, name: str) -> Any:
    if name.startswith(("protection", "blowdown")) and row.text(name).lower() in ("none", "no"):
        return None
    value = row.value(name)
    if value is None or name not in _DOUBTFUL or not row.is_bare(name):
        return value
    low, high, choices = _DOUBTFUL[name]
    # A wall in plain metres shows that the diameter beside it is in metres too.
    metric = name in _DIAMETERS and row.text("wall_thickness") and row.is_bare("wall_thickness")
    if low <= value <= high and not metric:
        message = f"{value:g} needs its unit, in the cell or the heading: {choices}?"
        row.table.faults.add(row.where(name), message)
    return value
