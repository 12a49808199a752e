"""A release's course through time, for ParaView: the steps to play, and the table to plot."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pv_jetfire.errors import held_warnings
from pv_jetfire.io.vtk_data.tables import table_of
from pv_jetfire.physics.release import Release
from pv_jetfire.runtime.cache import Cache, content_key

_FRAME_RATIO, _ROW_RATIO = 1.2, 1.08  # the flow's fall from one time step, or row, to the next
_COLUMNS = {
    "mass_flow_kg_s": "mass_flow",
    "pressure_pa": "pressure",
    "temperature_k": "temperature",
    "mass_kg": "mass",
    "wall_temperature_k": "wall_temperature",
    "valve_flow_kg_s": "valve_flow",
    "liquid_share": "liquid_share",
}

_recent_rows: Cache[list[dict[str, float]]] = Cache(32)  # each frame asks again


def time_steps(release: Release) -> list[float]:
    """In s, rounded to be easy to read. The fire is over at the last; a steady one has none."""
    if (history := release.blowdown) is None:
        return []
    start, moments = history.isolation_time, history.moments(_FRAME_RATIO)
    steps = {0.0, start}
    for before, time in zip(moments, moments[1:]):
        if time > start:  # up, so that the last is not before the end
            digits = -math.floor(math.log10((time - before) / 2))
            steps.add(round(math.ceil(time * 10.0**digits) / 10.0**digits, digits))
    return sorted(float(time) for time in steps)


def blowdown_table(release: Release) -> Any:
    """A row for each of many times. A steady release has one, with NaN for what it lacks."""
    with held_warnings():  # each moment gives its own when it is shown
        return table_of(_recent_rows.get(content_key(release.to_dict()), lambda: _rows(release)))


def _rows(release: Release) -> list[dict[str, float]]:
    if (history := release.blowdown) is None:
        row = {"time_s": 0.0, **dict.fromkeys(_COLUMNS, math.nan)}
        row.update(temperature_k=release.temperature, flame_length_m=release.flame.length)
        if release.has_flow:
            flow = release.discharge
            row.update(mass_flow_kg_s=flow.mass_flow, pressure_pa=flow.pressure)
        return [row]
    opens = history.valve_flow.astype(bool).argmax()
    times = np.union1d(history.moments(_ROW_RATIO), history.time[max(opens - 1, 0) : opens + 1])
    rows = []
    for time in times.tolist():
        now, row = release.at(time), {"time_s": time}
        for column, name in _COLUMNS.items():
            row[column] = float(np.interp(time, history.time, getattr(history, name)))
        row["flame_length_m"] = now.flame.length
        if now.is_spent:
            row.update(mass_flow_kg_s=0.0, valve_flow_kg_s=0.0, flame_length_m=0.0)
        rows.append(row)
    return rows
