"""What the report says of an equipment table, whose columns depend on the fire and the settings."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pv_jetfire.physics.harm.rupture import SCREENING
from pv_jetfire.study.report.chapters import Columns
from pv_jetfire.study.summary.strikes import IN_FLAME

_WORST_NAMED = 3
_FREEZING = 273.15  # K
_STEEL = (
    "time_to_critical_temperature",
    "time_in_flame",
    "peak_steel_temperature",
    "data_row",
    "time_to_rupture",
    "rupture_pressure",
    "rupture_temperature",
    "protection_needed",
)


def note(values: Mapping[str, Any], columns: Columns) -> str:
    """`values` are Equipment Exposure's."""
    plate = f"bare steel {1e3 * values['steel_thickness']:g} mm thick"
    if "data_row" in columns:
        plate = f"the wall in the part's data row, or else {plate},"
    text = (
        f"Worst first. The time to critical temperature is for {plate} to reach "
        f"{values['critical_temperature'] - _FREEZING:.4g} °C at the hottest place. In the file, "
        "inf stands for never."
    )
    if "peak_steel_temperature" in columns:
        text += " Times and temperatures follow the fire; the other columns are of its start."
    if "time_to_rupture" in columns or "protection_needed" in columns:
        text += f" {SCREENING}"
    return text


def apart(columns: Columns) -> dict[str, list[str]]:
    """The steel's columns, if there are too many to fit on the page beside the others."""
    steel = [name for name in columns if name in _STEEL]
    return {"Steel": steel} if len(steel) > 1 else {}


def _ranked(columns: Columns, name: str, sign: int = -1) -> list[tuple[str, float]]:
    """Parts with a value, greatest first. Those alike but for rounding keep their order."""
    known = [row for row in zip(columns["part"], columns[name]) if not math.isnan(row[1])]
    return sorted(known, key=lambda row: sign * float(f"{row[1]:.4g}"))


def _listed(rows: list[tuple[str, str]]) -> str:
    more = f", and {len(rows) - _WORST_NAMED:,} more" * (len(rows) > _WORST_NAMED)
    return ", ".join(" ".join(row) for row in rows[:_WORST_NAMED]) + more


def findings(values: Mapping[str, Any], columns: Columns) -> list[str]:
    hottest = _ranked(columns, "max_heat_flux")[:_WORST_NAMED]
    hit = sum(peak >= IN_FLAME for peak in columns["max_flame_occurrence_probability"])
    found = [
        f"Hottest parts: {_listed([(name, f'{flux:.3g} kW/m2') for name, flux in hottest])}.",
        f"{hit:,} of {len(columns['part']):,} parts in the equipment table are in flame for 10 % "
        f"of the time or more{' at the start' * ('time_in_flame' in columns)}.",
    ]
    if "peak_steel_temperature" in columns:
        peaks = _ranked(columns, "peak_steel_temperature")[:_WORST_NAMED]
        listed = _listed([(name, f"{peak - _FREEZING:.0f} °C") for name, peak in peaks])
        critical = sum(map(math.isfinite, columns["time_to_critical_temperature"]))
        found.append(
            f"Hottest steel over the fire: {listed}. Parts that reach the critical temperature: "
            f"{critical:,}."
        )
    if "time_to_rupture" in columns and (times := _ranked(columns, "time_to_rupture", 1)):
        burst = [(name, f"at {time:,.0f} s") for name, time in times if math.isfinite(time)]
        none = f"none of the {len(times):,} parts that have a pressure"
        found.append(f"Rupture, by screening: {_listed(burst) or none}.")
    if "protection_needed" in columns:
        layers = [
            (name, f"{1e3 * layer:.3g} mm" if math.isfinite(layer) else "(no layer is enough)")
            for name, layer in _ranked(columns, "protection_needed")
            if layer > 0
        ]
        hold = f" for {values['hold_time']:g} s" if values["hold_time"] else ""
        found.append(f"Protection needed to hold{hold}: {_listed(layers) or 'none'}.")
    return found
