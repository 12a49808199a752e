"""The table of parts: a row for each name or pattern, with its wall, contents and protection."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from pv_jetfire.errors import warn
from pv_jetfire.io.tables.columns import Columns
from pv_jetfire.io.tables.quantities import tidy
from pv_jetfire.io.tables.table import Row, Table, read_table
from pv_jetfire.io.tables.text import PathLike
from pv_jetfire.parameters import Parameter, normal_name
from pv_jetfire.physics.harm.part_data import PARAMETERS, PartData

COLUMNS = Columns(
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
        "relief_pressure": "relief psv_pressure",
        "blowdown_diameter": "blowdown_orifice orifice_diameter",
        "discharge_coefficient": "cd",
        "protection_thickness": "protection pfp pfp_thickness fire_protection",
        "protection_conductivity": "pfp_conductivity",
        "protection_density": "pfp_density",
        "protection_specific_heat": "pfp_specific_heat",
    },
)
_DIAMETERS = ("outer_diameter", "inner_diameter")
DOUBTFUL_TIME = 240.0  # s; fire protection is rated for up to as many minutes
# In these spans a number with no unit is sound in SI, yet likelier meant in another unit.
_DOUBTFUL = {
    "wall_thickness": (0.06, 0.4, "inch"),
    **dict.fromkeys(_DIAMETERS, (0.5, 20, "inch")),
    "blowdown_time": (1, 120, "min"),
    "blowdown_delay": (0, 10, "min"),
    "hold_time": (1, DOUBTFUL_TIME, "min"),
    "blowdown_diameter": (0.125, 0.5, "inch"),
    "protection_thickness": (0.125, 0.3, "inch"),
}
_COLDEST_IN_SI = 230.0  # K
_US_UNITS = {"m": "inch", "K": "degF"}
_IS_US = re.compile(r"psi|^in|ft|f(oo|ee)t|[\"'\u201d]|^(deg ?|°)?f", re.IGNORECASE)
# Pipes up to 12 inches, whose names are not their diameters: NPS, DN, and mm outside (recalled).
_PIPES = (
    (0.5, 15, 21.3), (0.75, 20, 26.7), (1, 25, 33.4), (1.5, 40, 48.3), (2, 50, 60.3),
    (3, 80, 88.9), (4, 100, 114.3), (6, 150, 168.3), (8, 200, 219.1), (10, 250, 273.0),
    (12, 300, 323.9),
)  # fmt: skip
_OUTER_OF_NOMINAL = {mm: outer for nps, dn, outer in _PIPES for mm in (round(25.4 * nps, 2), dn)}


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
    table = read_table(path, COLUMNS, sheet)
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
    _warn_if_nominal(table)
    return rows


def _value(row: Row, name: str) -> Any:
    if name.startswith(("protection", "blowdown")) and row.text(name).lower() in ("none", "no"):
        return None
    value = row.value(name)
    if value and isinstance(value, float) and row.is_bare(name):
        unit, other = PARAMETERS[name].unit, _likelier_unit(row, name, value)
        if other:
            message = f"{value:g} needs its unit, in the cell or the heading: {unit} or {other}?"
            row.table.faults.add(row.where(name), message)
    return value


def _likelier_unit(row: Row, name: str, value: float) -> str | None:
    """In which a number with no unit may have been meant, though it is sound in SI."""
    unit = PARAMETERS[name].unit
    if unit in _US_UNITS and any(_IS_US.search(_unit_of(row, one)) for one in row.table.headings):
        return _US_UNITS[unit]
    # A wall in plain metres shows that the row is in SI.
    in_si = row.text("wall_thickness") and row.is_bare("wall_thickness")
    if name == "temperature":
        return None if in_si and value > _COLDEST_IN_SI else "degC"
    if name not in _DOUBTFUL or (in_si and name in _DIAMETERS):
        return None
    low, high, other = _DOUBTFUL[name]
    return other if low <= value <= high else None


def _unit_of(row: Row, name: str) -> str:
    """As typed in the cell, or else in the heading. A blank cell and a name have none."""
    heading = row.table.headings[name]
    if not (heading.parameter.unit and row.text(name)):
        return ""
    return re.sub(r"^[-+\d.,/ ]*(e[-+]?\d+ ?)?", "", row.text(name)) or heading.unit


def _warn_if_nominal(table: Table) -> None:
    """A line list's plain 'diameter' is mostly the nominal size, which understates the stress."""
    heading = table.headings.get("outer_diameter")
    if heading is None or not heading.text.lower().startswith("diameter"):
        return
    for row in table.rows():
        size = 1e3 * (row.value("outer_diameter") or 0.0)
        outer = _OUTER_OF_NOMINAL.get(round(size, 2))
        if outer and not row.is_bare("outer_diameter"):
            warn(
                f"{row.where('outer_diameter')}: {size:g} mm is taken as the outer diameter. Is it "
                f"a nominal size? Such a pipe is {outer} mm outside. If it is not, name the "
                "column outer_diameter."
            )
            return
