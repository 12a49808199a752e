"""The measurement tables, and what the default models say for each of their rows."""

from __future__ import annotations

import csv
import functools
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

import pv_jetfire as jf

Row = dict[str, str]


def read_rows(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def number(row: Row, column: str, blank: float = math.nan) -> float:
    return float(row[column]) if row.get(column) else blank


def position(row: Row) -> list[float]:
    return [number(row, axis) for axis in ("x_m", "y_m", "z_m")]


_release = functools.lru_cache(maxsize=None)(jf.Release)


def release_of(row: Row, **changes: object) -> jf.Release:
    elevation = math.radians(number(row, "elevation_deg"))
    values = {
        "fuel": row["fuel"],
        "direction": (math.cos(elevation), 0.0, math.sin(elevation)),
        "hole_diameter": number(row, "diameter_m"),
        "discharge_coefficient": number(row, "cd"),
        "pressure": number(row, "p0_pa", 0) or None,
        "temperature": number(row, "t0_k"),
        "mass_flow": number(row, "mass_flow_kg_s", 0) or None,
        "wind_speed": number(row, "wind_speed_m_s", 0),
        "wind_direction": 270 - number(row, "wind_toward_deg", 0),
        "ambient_temperature": number(row, "t_amb_k"),
        "ambient_pressure": number(row, "p_amb_pa"),
        "relative_humidity": number(row, "rh", 0.7),
    }
    return _release(**{**values, **changes})


def _normal(row: Row) -> list[float] | None:
    return [number(row, axis) for axis in ("nx", "ny", "nz")] if row["nx"] else None


def heat_flux(row: Row) -> float:
    return jf.incident_radiation([position(row)], release_of(row), normals=_normal(row))[0]


def total_heat_flux(row: Row) -> float:
    return jf.total_heat_flux([position(row)], release_of(row), normals=_normal(row))[0]


def heat_flux_facing_axis(row: Row) -> float:
    """For a vertical flame's gauge that looks level at its axis."""
    x, y, _ = position(row)
    return jf.incident_radiation([position(row)], release_of(row), normals=(-x, -y, 0))[0]


def flame_length(row: Row) -> float:
    return release_of(row).flame.length


def level_reach(row: Row) -> float:
    return math.hypot(*release_of(row).flame.tip[:2])


def lift_off(row: Row) -> float:
    return release_of(row).flame.lift_off


def concentration(row: Row) -> float:
    coflow = number(row, "coflow_m_s", 0)
    if not coflow:
        return jf.mean_concentration([position(row)], release_of(row))[0]
    # Wind is level, so a vertical jet in co-flow is laid on its side; it is far too fast to sag.
    release = release_of(row, direction=(1, 0, 0), wind_speed=coflow, wind_direction=270)
    return jf.mean_concentration([position(row)[::-1]], release)[0]


def flammability_factor(row: Row) -> float:
    mean, rms = number(row, "mean_mass_fraction"), number(row, "rms_mass_fraction")
    limits = number(row, "lfl_mass_fraction"), number(row, "ufl_mass_fraction")
    return float(jf.flammability_factor_from_moments(mean, rms**2, *limits))


def column(rows: list[Row], source: str | Callable[[Row], float]) -> np.ndarray:
    return np.array([source(row) if callable(source) else number(row, source) for row in rows])
