"""The columns of the equipment table that tell what becomes of each part's steel."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pv_jetfire.analysis.equipment.endurance import Endurance, Heating
from pv_jetfire.analysis.equipment.heat_course import HeatCourse
from pv_jetfire.io.tables.part_data import PartRow
from pv_jetfire.physics.harm import steel
from pv_jetfire.physics.harm.part_data import PartData
from pv_jetfire.physics.vectors import Array

_PLATE = PartData()


def steel_columns(
    heating: Heating, course: HeatCourse, rows: Sequence[PartRow | None], numbers: Array
) -> dict[str, Array]:
    """For the parts with these `numbers`, whose course this is.

    `rows` is for all the parts of the model, so that every share of them gets the same columns.
    """
    own, steady = [rows[number] for number in numbers], len(course.times) == 1
    parts = [row.data if row else _PLATE for row in own]
    found = {name: np.full(len(parts), np.nan) for name in Endurance._fields}
    if steady:  # the plate then needs no steps through time
        found["time_to_critical_temperature"] = steel.heating_time(
            course.peak_flux[0],
            heating.steel_thickness,
            heating.ambient_temperature,
            heating.critical_temperature,
        )
    if stepped := [index for index, row in enumerate(own) if row or not steady]:
        endurance = heating.endurance(course.of(np.array(stepped)), [parts[n] for n in stepped])
        for name, values in endurance._asdict().items():
            found[name][stepped] = values
    peak = found.pop("peak_steel_temperature")
    columns = {"time_to_critical_temperature": found.pop("time_to_critical_temperature")}
    if not steady:
        columns |= {"time_in_flame": course.time_in_flame, "peak_steel_temperature": peak}
    if any(rows):
        columns |= {"data_row": np.array([row.number if row else np.nan for row in own]), **found}
    if heating.hold_time or any(row.data.hold_time for row in rows if row):
        columns["protection_needed"] = heating.protection_needed(course, parts)
    return columns
