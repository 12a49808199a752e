"""The probability that a leak ignites, from its mass flow, by a published table.

A table gives total ignition, at once or later, unless its name says immediate. A cloud that ignites
late burns back to the hole, so it too ends as a jet fire.
"""

from __future__ import annotations

import bisect
import dataclasses
from typing import Any

import numpy as np

from pv_jetfire.errors import warn
from pv_jetfire.parameters import Choice


@dataclasses.dataclass(frozen=True)
class _Steps:
    """A flow that is exactly on a step takes the higher probability."""

    mass_flows: tuple[float, ...]  # kg/s
    immediate: tuple[float, ...]
    delayed: tuple[float, ...]

    def at(self, mass_flow: float, with_delayed: bool) -> float:
        step = bisect.bisect_right(self.mass_flows, mass_flow)
        return self.immediate[step] + with_delayed * self.delayed[step]


# HyRAM+'s defaults (read).
_HYDROGEN = _Steps((0.125, 6.25), (0.008, 0.053, 0.23), (0.004, 0.027, 0.12))
_HYDROCARBONS = _Steps((1.0, 50.0), (0.007, 0.047, 0.2), (0.003, 0.023, 0.1))
_COUNTS_DELAYED = {"hyram": True, "hyram_immediate": False}
_AS_HYDROGEN = 0.5  # by volume; a blend with this much takes hydrogen's steps (ours)
_NOTABLE_HYDROGEN = 0.1  # by volume

# The Energy Institute's look-up curves for gas and LPG (2006), from a transcription: the total
# probability by kg/s. They are straight between these points on log axes, and level beyond them.
# fmt: off
_CURVES = {
    "ei_pipe_industrial": {0.08791: 0.001, 0.1: 0.0011, 1000: 1.0},
    "ei_pipe_rural": {0.04799: 0.001, 0.1: 0.0011, 10: 0.002, 1000: 0.08, 23408.5: 1.0},
    "ei_small_plant": {0.07654: 0.001, 0.1: 0.0011, 1: 0.0025, 3: 0.014, 498.991: 0.6},
    "ei_large_plant": {0.07654: 0.001, 0.1: 0.0011, 1: 0.0025, 100: 0.25, 260: 0.65},
    "ei_large_plant_confined": {0.07654: 0.001, 0.1: 0.0011, 1: 0.0025, 70: 0.43, 325.028: 0.7},
    "ei_offshore_process": {0.08833: 0.001, 0.1: 0.0011, 3: 0.015, 10: 0.024, 37.008: 0.04},
    "ei_offshore_riser": {0.0834: 0.001, 0.1: 0.0011, 30: 0.022, 38.267: 0.025},
    "ei_offshore_fpso": {0.02688: 0.001, 0.1: 0.0011, 1: 0.0013, 50: 0.15},
    "cox_lees_ang": {0.01: 0.00081, 0.5: 0.01, 100: 0.3},
}
# fmt: on
IGNITION_TABLES = (*_COUNTS_DELAYED, *_CURVES)


def ignition_probability(table: str, mass_flow: float, hydrogen: float = 0.0) -> float:
    """For a first flow in kg/s, of a gas that has this volume fraction of hydrogen.

    >>> round(ignition_probability("ei_large_plant", 10.0), 4)
    0.025
    """
    if table in _CURVES:
        flows, chances = np.log(list(_CURVES[table].items())).T
        return float(np.exp(np.interp(np.log(mass_flow), flows, chances)))
    share, delayed = min(hydrogen / _AS_HYDROGEN, 1.0), _COUNTS_DELAYED[table]
    return share * _HYDROGEN.at(mass_flow, delayed) + (1 - share) * _HYDROCARBONS.at(
        mass_flow, delayed
    )


def warn_if_unsuited(table: str, hydrogen: float) -> None:
    if table in _CURVES and hydrogen > _NOTABLE_HYDROGEN:
        warn(
            f"The ignition table {table!r} is for hydrocarbons, but the gas is "
            f"{100 * hydrogen:.0f} % hydrogen, which ignites more readily. 'hyram' allows for that."
        )


@dataclasses.dataclass(frozen=True)
class Ignition(Choice):
    """A table's name or a probability. A wrong number is refused as a number, with its hint."""

    def _convert(self, value: Any) -> Any:
        if self.otherwise and not (isinstance(value, str) and value.strip()[:1].isalpha()):
            return self.otherwise.check(value)
        return super()._convert(value)
