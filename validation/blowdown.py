"""Measured blow-downs beside ours: `python -m validation.blowdown MEASUREMENTS`."""

from __future__ import annotations

import csv
import math
import sys
from pathlib import Path

import numpy as np

from pv_jetfire.physics.source.blowdown.run_down import STILL_AIR, run_down
from pv_jetfire.physics.source.blowdown.segment import Segment
from pv_jetfire.physics.source.blowdown.wall import Wall
from pv_jetfire.physics.source.fuels import Fuel

PRESSURE_LIMIT, TEMPERATURE_LIMIT = 12.0, 15.0  # median %, and rms K
FLOW_LIMIT = 20.0  # median %; ours, for the one case that reports neither, nor its wall
_SPECIES = {"N2": "nitrogen", "H2": "hydrogen", "CH4": "methane", "C2H6": "ethane"}


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def number(case, name, otherwise=None):
    return float(case[name]) if case[name] else otherwise


def segment_of(case):
    """As the table has it. What it leaves blank takes the product's default."""
    parts = (part.partition(":") for part in case["fluid_mole_fractions"].split())
    fuel = Fuel(tuple(sorted((_SPECIES[name], float(share or 1)) for name, _, share in parts)))
    pressure, temperature, volume = (number(case, name) for name in ("p0_Pa", "T0_K", "volume_m3"))
    metal = [number(case, name) for name in ("wall_density_kg_m3", "wall_cp_J_kgK") if case[name]]
    sizes = number(case, "inner_diameter_m"), number(case, "wall_m")
    return Segment(
        fuel,
        pressure,
        temperature,
        volume,
        Wall.of_cylinder(volume, pressure, *sizes, *metal),
        leak_area=number(case, "Cd") * math.pi / 4 * number(case, "hole_m") ** 2,
        ambient_pressure=number(case, "back_pressure_Pa"),
        ambient_temperature=number(case, "T_ambient_K", temperature),
    )


def errors(case, rows):
    """Median pressure error in %, rms gas temperature error in K, and median flow error in %."""
    segment, outside = segment_of(case), number(case, "h_outer_W_m2K", STILL_AIR)
    ours = run_down(segment, lambda _, wall: outside * (segment.ambient_temperature - wall))

    def series(quantity):
        found = [row for row in rows if (row["case"], row["quantity"]) == (case["case"], quantity)]
        return np.array([[float(row[name]) for row in found] for name in ("time_s", "value")])

    def median_error(quantity, values):
        time, measured = series(quantity)
        scored = measured >= 0.1 * measured.max(initial=0.0)
        error = np.interp(time, ours.time, values)[scored] / measured[scored] - 1
        return 100 * np.median(np.abs(error)) if time.size else None

    time, measured = series("T_gas_mean")
    if (high := series("T_gas_high")).size:
        time, measured = high[0], (high[1] + np.interp(high[0], *series("T_gas_low"))) / 2
    gaps = np.interp(time, ours.time, ours.temperature) - measured
    return (
        median_error("pressure", ours.pressure),
        math.sqrt(np.mean(gaps**2)) if time.size else None,
        median_error("mass_flow", ours.mass_flow),
    )


def report(measurements: Path) -> tuple[str, list[str]]:
    """A Markdown table of the errors, and a line for each that is past its limit."""
    rows, failures = read_rows(measurements / "blowdown.csv"), []
    limits = (PRESSURE_LIMIT, TEMPERATURE_LIMIT, FLOW_LIMIT)
    names = ("pressure, median error in %", "gas temperature, rms error in K", "flow, median in %")
    lines = [f"| experiment | gas | {' | '.join(names)} |", "| --- " * 5 + "|"]
    for case in read_rows(measurements / "blowdown_cases.csv"):
        found = errors(case, rows)
        cells = ["" if error is None else f"{error:.1f}" for error in found]
        lines.append(f"| {case['case']} | {case['fluid_mole_fractions']} | {' | '.join(cells)} |")
        failures += [
            f"{case['case']}: {name} is {error:.1f}, past its limit of {limit:g}"
            for name, error, limit in zip(names, found, limits)
            if error is not None and not error <= limit
        ]
    lines.append(f"| limit | | {' | '.join(f'{limit:g}' for limit in limits)} |")
    return "\n".join(lines), failures


if __name__ == "__main__":
    table, past = report(Path(sys.argv[1]))
    print(table)
    sys.exit("\n".join(past) or None)
