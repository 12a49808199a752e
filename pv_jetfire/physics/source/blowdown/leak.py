"""From a steady discharge to its blow-down, and from a moment of that back to a steady one."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from pv_jetfire.errors import warn
from pv_jetfire.physics.source.blowdown.history import Blowdown
from pv_jetfire.physics.source.blowdown.outflow import gas_temperature
from pv_jetfire.physics.source.blowdown.run_down import holds_liquid, run_down
from pv_jetfire.physics.source.blowdown.segment import Segment
from pv_jetfire.physics.source.discharge import MAX_PRESSURE, Discharge
from pv_jetfire.physics.source.phases import condensing_pressure
from pv_jetfire.runtime.cache import Cache

LEAST_FLOW = 1e-9  # kg/s
_NOTABLE_MIST = 0.01  # by mass
_NOTABLE_RISE = 1.05
_SAME_FLOW = 0.005
_NEARLY_SATURATED = 0.9  # of the vapour pressure, which users round down too
_FRICTION = 0.015  # Darcy's factor, of a steel pipe

# A study turns one leak many ways, in many winds.
_histories: Cache[Blowdown] = Cache(256)


def leak_history(segment: Segment, first: Discharge, said_dry: bool) -> Blowdown:
    """The blow-down whose leak starts at the flow of `first`, whatever its area in the segment.

    `said_dry` is the user's word that a vapour at its vapour pressure has no liquid under it.
    """
    if first.liquid:
        raise holds_liquid("", segment.pressure, segment.temperature)
    area = first.mass_flow / first.vessel.throat(segment.pressure).mass_flux
    segment = dataclasses.replace(segment, leak_area=area)
    history = _histories.get(segment, lambda: run_down(segment))
    _check_dry(segment, said_dry)
    _warn_of_friction(segment)
    if (mist := history.liquid_share.max()) > _NOTABLE_MIST:
        warn(
            f"Up to {mist:.0%} of the mass in the vessel condenses to liquid. It is computed as a "
            "mist that leaves with the gas. If it settles, a weaker fire lasts longer."
        )
    if (peak := history.mass_flow.max()) > _NOTABLE_RISE * first.mass_flow:
        warn(
            f"The air warms the shut-in gas, so the flow rises from {first.mass_flow:.3g} to "
            f"{peak:.3g} kg/s at {history.time[history.mass_flow.argmax()]:.3g} s. The vessel is "
            "taken to have no insulation, and its largest flame is not that of time 0."
        )
    return history


def _check_dry(segment: Segment, said_dry: bool) -> None:
    """Pressure and temperature cannot tell a saturated vapour from a tank that is nearly full."""
    condensing = condensing_pressure(segment.fuel, segment.temperature)
    if segment.pressure < _NEARLY_SATURATED * condensing:
        return
    if not said_dry:
        how = f", to judge by how close it is to its vapour pressure, {condensing:.3g} Pa,"
        advice = " If it holds vapour alone, set phase to 'gas'."
        raise holds_liquid(how, segment.pressure, segment.temperature, advice)
    warn(
        f"The vessel is close to its vapour pressure, {condensing:.3g} Pa, but is taken to hold no "
        "liquid. Any liquid would boil and feed the fire for far longer: then leave the volume out."
    )


def _warn_of_friction(segment: Segment) -> None:
    """Where the bore takes more velocity heads than the openings, at the same density."""
    bore, area = segment.wall.height, math.pi / 4 * segment.wall.height**2
    length = segment.volume / area
    openings = segment.leak_area + segment.valve_area
    if (1 + _FRICTION * length / bore) * (openings / area) ** 2 > 1:
        warn(
            f"The segment is {bore:.3g} m wide and {length:.3g} m long, too narrow to feed its "
            "openings at one pressure, as is assumed. The real leak would lose flow sooner, and "
            "would burn for longer. Leave the volume out for an upper bound."
        )


def state_at(history: Blowdown, first: Discharge, time: float, with_flow: bool) -> dict[str, Any]:
    """The parameters of the steady gas leak that has this moment's flow through the same hole.

    They hold the mass flow `with_flow`, or if the pressure and temperature would not give it.
    """
    pressure, temperature, mass_flow, mist = (
        float(np.interp(time, history.time, values))
        for values in (
            history.pressure,
            history.temperature,
            history.mass_flow,
            history.liquid_share,
        )
    )
    pressure = min(pressure, MAX_PRESSURE)
    temperature = gas_temperature(first.vessel.fuel, pressure, temperature)
    flux = dataclasses.replace(first.vessel, temperature=temperature).throat(pressure).mass_flux
    implied = first.mass_flow * flux / first.throat.mass_flux
    with_flow = with_flow or mist > 0 or abs(implied / mass_flow - 1) > _SAME_FLOW
    return {
        "pressure": pressure,
        "temperature": temperature,
        "mass_flow": max(mass_flow, LEAST_FLOW) if with_flow else None,
        "phase": "gas",
    }
