"""Reduce a solved case to a small table."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from .cases import PRESSURE, SPEED, TEMPERATURE, Case
from .results import Snapshot
from .solve import COLD_DENSITY, GASES, HEAT_CAPACITY, OXYGEN, SNAPSHOTS, solver

LEVELS = (0.15, 0.1, 0.07, 0.05, 0.04, 0.03)  # mass fractions
STATIONS = (10, 15, 20, 25, 40, 60, 80, 100, 150)  # along the axis, in hole diameters
OXYGEN_PER_FUEL = 2 * GASES["O2"][0] / GASES["CH4"][0]
STOICHIOMETRIC = OXYGEN / (OXYGEN + OXYGEN_PER_FUEL)
HEAT_OF_COMBUSTION = (GASES["CH4"][1] - GASES["CO2"][1] - 2 * GASES["H2O"][1]) / GASES["CH4"][0]
RING = 0.06  # m, the side of the squares in which heat release is lumped
CLEAR = 0.85  # the share of the mesh's extent within which a contour is believed
TOUCHING = 1e-5  # m

Table = dict[str, Any]


def _extents(case: Case, snapshot: Snapshot, level: float) -> dict[str, float]:
    points = snapshot.contour("T", TEMPERATURE + level)
    x, y, z = points.T
    inside = snapshot.cells("T") > TEMPERATURE + level
    found = {
        "forward_m": x.max(),
        "backward_m": -x.min(),
        "sideways_m": y.max(),
        "height_m": z.max(),
        "from_hole_m": np.linalg.norm(points - np.multiply(case.hole, case.diameter), axis=1).max(),
        "volume_m3": case.copies * snapshot.volumes[inside].sum(),
    }
    low = z < TOUCHING
    if case.surfaces and case.surfaces[0]["shape"] == "rectangle" and low.any():
        found["footprint_forward_m"] = x[low].max()
        found["footprint_backward_m"] = -x[low].min()
        found["footprint_sideways_m"] = y[low].max()
    if case.behind is not None:
        found["behind_m"] = max(x.max() - case.behind * case.diameter, 0.0)
    x_low, x_high, _, y_high, _, z_high = snapshot.grid.GetBounds()
    room = {"forward_m": x_high, "backward_m": -x_low, "sideways_m": y_high, "height_m": z_high}
    for name, limit in room.items():
        if found[name] > CLEAR * limit:
            for unknown in (name, f"footprint_{name}", "from_hole_m", "volume_m3"):
                found.pop(unknown, None)
    return found


def _drift(now: dict[str, float], before: dict[str, float], scale: float) -> float:
    """The largest change in any length, as a share of `scale`."""
    return max(abs(now[k] - before[k]) for k in now if k in before and k.endswith("_m")) / scale


def _cold(case: Case, last: Snapshot, before: Snapshot, control: Table | None) -> Table:
    contours, drifts = [], []
    for row, level in enumerate(LEVELS):
        found = _extents(case, last, level)
        reach = control["contours"][row]["forward_m"] if control else found["forward_m"]
        drifts.append(_drift(found, _extents(case, before, level), reach))
        contours.append({"mass_fraction": level, "free_reach_m": reach, **found})
    along = np.array(STATIONS) * case.diameter
    places = np.multiply(case.hole, case.diameter) + np.outer(along, case.direction) + TOUCHING
    axis = zip(along, last.at("T", places) - TEMPERATURE)
    leaving, entering = (last.outflow(patch, "T", TEMPERATURE) for patch in ("open", "hole"))
    return {
        "contours": contours,
        "axis": [
            {"distance_m": s, "mass_fraction": max(c, 0.0)} for s, c in axis if np.isfinite(c)
        ],
        "checks": {"drift": max(drifts), "gas_out_over_in": -leaving / entering},
    }


def _holding(share: float, place: np.ndarray, heat: np.ndarray) -> float:
    order = np.argsort(place)
    return float(np.interp(share, np.cumsum(heat[order]) / heat.sum(), place[order]))


def _flame_size(snapshot: Snapshot) -> dict[str, float]:
    # Nitrogen neither burns nor comes from the hole, so it measures the mixture fraction.
    r, _, z = snapshot.contour("N2", (1 - OXYGEN) * (1 - STOICHIOMETRIC)).T
    heat = snapshot.cells("Qdot") * snapshot.volumes
    return {
        "stoichiometric_height_m": z.max(),
        "stoichiometric_radius_m": r.max(),
        "heat_95_height_m": _holding(0.95, snapshot.centres[:, 2], heat),
        "heat_95_radius_m": _holding(0.95, snapshot.centres[:, 0], heat),
    }


def _rings(case: Case, snapshot: Snapshot) -> np.ndarray:
    """Rows of radius (m), height (m) and heat release (kW), each at its centre of heat."""
    heat = case.copies * snapshot.cells("Qdot") * snapshot.volumes / 1e3
    place = snapshot.centres[:, [0, 2]]
    ring = np.unique(np.floor(place / (RING / 2, RING)), axis=0, return_inverse=True)[1].ravel()
    sums = np.array([np.bincount(ring, heat * weight) for weight in (*place.T, 1.0)]).T
    sums = sums[sums[:, 2] > 1e-5 * heat.sum()]
    sums[:, :2] /= sums[:, 2:]
    return sums


def _burning(case: Case, last: Snapshot, before: Snapshot, control: Table | None) -> Table:
    size, rings = _flame_size(last), _rings(case, last)
    free = control["flame"] if control else size
    power = -case.copies * last.outflow("hole") * HEAT_OF_COMBUSTION / 1e3
    carried = case.copies * HEAT_CAPACITY * last.outflow("open", "T", TEMPERATURE) / 1e3
    return {
        "flame": {
            **size,
            "free_stoichiometric_length_m": free["stoichiometric_height_m"],
            "free_heat_95_length_m": free["heat_95_height_m"],
            "fuel_power_kW": power,
            "peak_temperature_K": last.cells("T").max(),
        },
        "checks": {
            "drift": _drift(size, _flame_size(before), free["stoichiometric_height_m"]),
            "heat_in_rings_over_fuel": rings[:, 2].sum() / power,
            "heat_out_over_fuel": carried / power,
        },
        "ring_columns": ["r_m", "z_m", "heat_kW"],
        "rings": rings.tolist(),
    }


def _residuals(log: Path) -> dict[str, float]:
    """Each equation's residual at the start of the last iteration."""
    last = log.read_text().rpartition("\nTime = ")[2]
    found = re.findall(r"Solving for (U.|p|h|k), Initial residual = ([^,]+)", last)
    return {name: float(value) for name, value in reversed(found)}


def table(case: Case, folder: Path, control: Table | None) -> Table:
    """The table of a solved case; `control` is the free case's, unless this is one."""
    last = Snapshot(folder, case.iterations)
    before = Snapshot(folder, case.iterations - case.iterations // SNAPSHOTS)
    found = (_burning if case.burning else _cold)(case, last, before, control)
    found["checks"].update(
        cells=len(last.volumes),
        iterations=case.iterations,
        residuals=_residuals(folder / f"log.{solver(case)}"),
    )
    inlet = {
        "gas": "methane" if case.burning else f"as dense as the air, {COLD_DENSITY} kg/m3",
        "hole_m": [case.diameter * part for part in case.hole],
        "direction": list(case.direction),
        "diameter_m": case.diameter,
        "speed_m_s": SPEED,
        "mass_flow_kg_s": -case.copies * last.outflow("hole"),
        "temperature_K": TEMPERATURE,
    }
    air = {"temperature_K": TEMPERATURE, "pressure_Pa": PRESSURE, "gravity": case.burning}
    return {"about": case.about, "inlet": inlet, "air": air, "surfaces": case.surfaces, **found}
