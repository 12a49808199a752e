"""The path of a burning jet, from balances of mass, momentum and heat along it."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from pv_jetfire.physics.atmosphere import Atmosphere
from pv_jetfire.physics.constants import AIR_MOLAR_MASS, GRAVITY
from pv_jetfire.physics.source.source_term import SourceTerm
from pv_jetfire.physics.vectors import Array

_SHEAR, _CROSS_FLOW = 0.08, 0.5  # entrainment coefficients of a top-hat jet
_PLUME = 0.12  # that of a pure plume
_EXCESS_AIR = 3.0  # stoichiometric amounts of air that have come in when all the heat is out
_CONVECTED = 0.8  # of the heat; the rest is radiated
_HEAT_CAPACITY = 1150.0  # J/(kg K), of hot products and air
_ADDED_MASS = 0.2  # holds back buoyancy across the path; chosen on measured flames
_SPARE_AIR = 1.25  # keeps a flame in a cross wind about as long as Chamberlain's, or longer
_STEEPEST_GROWTH = 0.35  # radius over path, for a jet that stalls
_STEPS = 40

Triple = tuple[float, float, float]


class Trajectory(NamedTuple):
    """N stations from the hole to the mean tip."""

    distances: Array  # (N,), along the path, m
    offsets: Array  # (N, 3) from the hole, m
    momenta: Array  # (N, 3), N
    radii: Array  # (N,), of the top-hat jet, m


class _Jet(NamedTuple):
    mass_flow: float  # kg/s
    speed: float  # m/s
    air_density: float  # kg/m3
    air_demand: float  # kg of air a kg of fuel
    cold_gain: float  # kg of air displaced a kg of fuel, less its own mass, before it burns
    hot_gain: float  # the same from all of its heat


def burning_jet(source: SourceTerm, air: Atmosphere, still_length: float) -> Trajectory:
    """The path of a flame under its own momentum, buoyancy and the wind.

    Parameters
    ----------
    source : SourceTerm
        The jet starts from its isentropic expansion.
    air : Atmosphere
        With a uniform wind U.
    still_length : float
        The length of the same flame, upright in still air, m.

    Returns
    -------
    Trajectory

    Notes
    -----
    A top-hat jet of radius b and density rho carries the mass flow m and the momentum P::

        dm/ds = 2 pi b rho (alpha |u - U_along| + 0.5 |U_across|)
        dP/ds = U dm/ds + pi b^2 (rho_a - rho) g

    alpha goes from 0.08 in a jet to 0.12 in a plume. Buoyancy across the path is divided by 1.2,
    for the air that the jet pushes aside. The heat is released in step with the first three
    stoichiometric amounts of air. The flame ends at `still_length`, or sooner where it has taken in
    1.25 times as much air as it does upright in still air, which is how a wind shortens it.

    References
    ----------
    The model is ours. Its coefficients are the usual ones of Ricou and Spalding's jet and of
    Hoult's bent plume (recalled).
    """
    fuel, expanded = source.fuel, source.discharge.expanded
    jet = _Jet(
        expanded.mass_flow,
        source.discharge.flashed_speed,
        air.density,
        1 / fuel.stoichiometric_mass_fraction - 1,
        AIR_MOLAR_MASS / fuel.molar_mass - 1,
        _CONVECTED * fuel.heat_of_combustion / (_HEAT_CAPACITY * air.temperature),
    )
    direction, wind = tuple(source.direction.tolist()), tuple(air.wind.tolist())
    last_mass = _SPARE_AIR * _air_at_tip(jet, still_length)
    rows = np.array(_march(jet, direction, wind, still_length, last_mass))
    return Trajectory(rows[:, 0], rows[:, 5:8], rows[:, 2:5] * jet.mass_flow, rows[:, 8])


@functools.lru_cache(maxsize=16)
def _air_at_tip(jet: _Jet, length: float) -> float:
    return _march(jet, (0.0, 0.0, 1.0), (0.0, 0.0, 0.0), length, math.inf)[-1][1]


def _march(
    jet: _Jet, direction: Triple, wind: Triple, length: float, last_mass: float
) -> list[list[float]]:
    """Rows of path length, mass, momentum, position and radius, by the midpoint rule.

    Mass and momentum are for each kg/s of fuel. It is in plain floats because a leak of unknown
    direction needs thousands of flames.
    """
    wx, wy, wz = wind
    volume_of = jet.mass_flow / jet.air_density
    first_radius = math.sqrt(volume_of * (1 + jet.cold_gain) / (math.pi * jet.speed))
    crawl = 0.05 * math.sqrt(GRAVITY * length)  # m/s; the steps go on through a stall at this

    def slopes(row: list[float]) -> tuple[list[float], float]:
        path, mass, px, py, pz = row[:5]
        momentum = math.sqrt(px * px + py * py + pz * pz) + 1e-30
        speed, tx, ty, tz = momentum / mass, px / momentum, py / momentum, pz / momentum
        burnt = min((mass - 1) / (_EXCESS_AIR * jet.air_demand), 1.0)
        gain = jet.cold_gain + burnt * jet.hot_gain
        radius = math.sqrt(volume_of * (mass + gain) / (math.pi * speed))
        radius = min(radius, first_radius + _STEEPEST_GROWTH * path)
        along = wx * tx + wy * ty + wz * tz
        across = math.sqrt(max(wx * wx + wy * wy + wz * wz - along * along, 0.0))
        richardson = GRAVITY * radius * gain / mass / (speed * speed + 1e-30)
        alpha = _SHEAR + (_PLUME - _SHEAR) * min(max(richardson / (1.6 * _PLUME), 0.0), 1.0)
        inflow = alpha * abs(speed - along) + _CROSS_FLOW * across
        time = 1 / math.hypot(speed, crawl)  # s for each m of the step
        taken = 2 * math.pi * radius * inflow * mass / (mass + gain) / volume_of
        taken *= max(speed, crawl) * time
        lift = GRAVITY * max(gain, 0.0) * time  # a heavy gas is alight before it can sink
        held = lift * _ADDED_MASS / (1 + _ADDED_MASS)
        moved = speed * time
        return [
            moved,
            taken,
            taken * wx + held * tz * tx,
            taken * wy + held * tz * ty,
            taken * wz + held * tz * tz + lift - held,
            moved * tx,
            moved * ty,
            moved * tz,
        ], radius

    row = [0.0, 1.0, *(jet.speed * part for part in direction), 0.0, 0.0, 0.0]
    rows: list[list[float]] = []
    for index in range(4 * _STEPS):
        first, radius = slopes(row)
        rows.append([*row, radius])
        if row[0] >= length or row[1] >= last_mass:
            break
        step = length * (2 * index + 1) / _STEPS**2
        middle = slopes([value + step / 2 * slope for value, slope in zip(row, first)])[0]
        row = [value + step * slope for value, slope in zip(row, middle)]
    before, after = rows[-2:]
    ends = ((length, 0), (last_mass, 1))
    share = min(1.0, *((end - before[k]) / (after[k] - before[k] + 1e-300) for end, k in ends))
    tip = [a + share * (b - a) for a, b in zip(before, after)]
    return [*rows[: -1 if share > 1e-3 else -2], tip]
