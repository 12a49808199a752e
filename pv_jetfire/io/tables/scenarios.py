"""The scenario table: a row a release, with how often it happens."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError, warn
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.tables.columns import POSITION_ALIASES, POSITION_COLUMNS, XYZ, Columns
from pv_jetfire.io.tables.compass import bearing_of, is_word, named_direction
from pv_jetfire.io.tables.table import Row, Table, read_table
from pv_jetfire.io.tables.text import PathLike, unreadable
from pv_jetfire.parameters import Number, Parameter, refuse_unknown
from pv_jetfire.physics import units
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS, RadiationOptions
from pv_jetfire.physics.release import PARAMETERS, Release
from pv_jetfire.physics.scenarios import FREQUENCY, IGNITION, MAX_SCENARIOS, Scenario
from pv_jetfire.runtime.notices import Notices

_DIRECTION = ("direction_x", "direction_y", "direction_z")
_SETTINGS = {**PARAMETERS, **RADIATION_PARAMETERS}
COLUMNS = Columns(
    "A scenario table",
    [
        Parameter("name", "", ""),
        FREQUENCY,
        IGNITION,
        *_SETTINGS.values(),
        *POSITION_COLUMNS,
        *(Number(name, None, "") for name in _DIRECTION),
    ],
    {
        "name": "scenario scenario_name scenario_id id case tag",
        "frequency": "leak_frequency release_frequency freq",
        "ignition_probability": "ignition ignition_prob probability_of_ignition p_ign "
        "ignition_table ignition_model",
        "fuel": "gas fluid material substance composition",
        "hole_diameter": "hole hole_size",
        "temperature": "temp",
        "discharge_coefficient": "cd",
        "mass_flow": "mass_flow_rate release_rate leak_rate",
        "volume": "segment_volume isolated_volume vessel_volume",
        "isolation_time": "isolation time_to_isolate esd_time",
        "blowdown_diameter": "blowdown_orifice bdv_diameter bdv_orifice",
        "relative_humidity": "humidity rh",
        "model": "radiation_model",
        **POSITION_ALIASES,
        **{name: f"d{name[-1]} dir_{name[-1]}" for name in _DIRECTION},
    },
)
# A blank here more likely means "as above" than the default, so it is refused.
_NEVER_BLANK = ("fuel", "hole_diameter", "temperature")
# So is a blank time in a row that has a use for it, since its default of 0 is the least safe.
_NEVER_BLANK_BESIDE = {"isolation_time": "volume", "blowdown_delay": "blowdown_diameter"}
# In these spans a number with no unit is sound in SI, yet likelier meant in another unit.
_DOUBTFUL = {
    "hole_diameter": (0.25, 1.5, "m, mm or inch"),
    "blowdown_diameter": (0.25, 1.5, "m, mm or inch"),
    "wall_thickness": (0.2, 0.5, "m, mm or inch"),
    "temperature": (0, 230, "K or degC"),
}


@documented()
def read_scenarios(
    path: PathLike,
    frame: ModelFrame | None = None,
    defaults: Mapping[str, Any] | None = None,
    sheet: str | None = None,
) -> list[Scenario]:
    """Read a table of leaks and their frequencies, with a row for each scenario.

    It needs the columns `frequency`, `fuel`, `hole_diameter`, `x`, `y`, `z`, and `pressure` or
    `mass_flow`. It may have `name`, `ignition_probability`, and any parameter of `Release` or of
    `RadiationOptions`. A row with no direction may point any way. A unit may stand in the heading
    or in the cell.

    Parameters
    ----------
    {path}
    {frame}
    defaults : dict, optional
        Parameters of `Release` or of `RadiationOptions` for the cells and columns that are left
        out, in those classes' units and in world coordinates.
    {sheet}

    Returns
    -------
    list of Scenario
        In the order of the rows.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pv_jetfire as jf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "table.csv")
    ...     _ = path.write_text(
    ...         "name,fuel,x,y,z,hole (mm),pressure (barg),frequency\\n"
    ...         "Flange,methane,0,0,2,20,60,1e-4\\n"
    ...     )
    ...     (flange,) = jf.read_scenarios(path)
    >>> flange.release.hole_diameter, flange.release.pressure, flange.any_direction
    (0.02, 6101325.0, True)
    """
    frame, defaults = frame or ModelFrame(), dict(defaults or {})
    refuse_unknown(defaults, _SETTINGS, "A scenario")
    table = read_table(path, COLUMNS, sheet)
    if len(table.lines) > MAX_SCENARIOS:
        raise unreadable(table.source, f"It is over the limit of {MAX_SCENARIOS:,} scenarios.")
    table.require(["frequency"])
    for choices in (["fuel"], ["hole_diameter"], ["pressure", "mass_flow"]):
        if not any(defaults.get(name) for name in choices):
            table.require(*([name] for name in choices))
    scenarios, notices, whole = [], Notices(), not table.faults
    for row in table.rows():
        with table.faults.at(row.where()), notices.of(_name_of(row)):
            if scenario := _scenario(row, frame, defaults, whole):
                scenarios.append(scenario)
    table.faults.raise_if_any()
    notices.warn()
    _warn_of_repeats(table)
    return scenarios


def _name_of(row: Row) -> str:
    return row.text("name") or f"row {row.number}"


def _warn_of_repeats(table: Table) -> None:
    """A row pasted twice counts twice."""
    first: dict[tuple[Any, ...], int] = {}
    for number, cells in table.lines:
        if (twin := first.setdefault(tuple(cells), number)) != number:
            warn(f"{table.source}: row {number} repeats row {twin}, and both are counted.")
            return


def _scenario(
    row: Row, frame: ModelFrame, defaults: dict[str, Any], whole: bool
) -> Scenario | None:
    """None if a cell is at fault, or the header is not `whole`; every cell is still checked."""
    before = len(row.table.faults)
    values = {**defaults, **_plain_values(row, defaults)}
    position = row.vector("position", XYZ, "position" not in defaults, frame.length_unit)
    if position is not None:
        values["position"] = frame.turn_to_world(position)
    direction = _direction(row, frame, defaults.get("direction"))
    values["direction"] = PARAMETERS["direction"].default if direction is None else direction
    frequency, ignition = row.value("frequency", True), row.value("ignition_probability", True)
    if len(row.table.faults) > before or not whole:
        return None
    return Scenario(
        _name_of(row),
        Release(**{name: values[name] for name in PARAMETERS if name in values}),
        frequency,
        IGNITION.default if ignition is None else ignition,
        direction is None,
        RadiationOptions(**{name: values[name] for name in RADIATION_PARAMETERS if name in values}),
    )


def _plain_values(row: Row, defaults: dict[str, Any]) -> dict[str, Any]:
    ambient = row.value("ambient_pressure") or defaults.get("ambient_pressure")
    values = {}
    for name in row.table.headings:
        if name not in _SETTINGS or name in ("position", "direction"):
            continue
        value = bearing_of(row.text(name)) if name == "wind_direction" else None
        if value is None:
            required = _is_needed(name, row, defaults) and name not in defaults
            value = row.value(name, required, ambient_pressure=ambient or units.STANDARD_PRESSURE)
        if value is None:
            continue
        if name in _DOUBTFUL and row.is_bare(name):
            low, high, choices = _DOUBTFUL[name]
            if low <= value <= high:
                message = f"{value:g} needs its unit, in the cell or the heading: {choices}?"
                row.table.faults.add(row.where(name), message)
        values[name] = value
    return values


def _is_needed(name: str, row: Row, defaults: dict[str, Any]) -> bool:
    if (other := _NEVER_BLANK_BESIDE.get(name)) is None:
        return name in _NEVER_BLANK
    return row.typed(other) is not None or defaults.get(other) is not None


def _direction(row: Row, frame: ModelFrame, default: Any) -> Any:
    """In the world's frame; None for any direction."""
    word = row.text("direction")
    if not is_word(word):
        vector = row.vector("direction", _DIRECTION)
        return default if vector is None else frame.turn_to_world(vector)
    with row.table.faults.at(row.where("direction")):
        if any(row.typed(part) is not None for part in _DIRECTION):
            raise InputError(f"It is also given as {', '.join(_DIRECTION)}.")
        return named_direction(word)
    return None
