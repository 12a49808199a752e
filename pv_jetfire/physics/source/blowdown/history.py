"""The course of a blow-down."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from pv_jetfire.parameters import Number
from pv_jetfire.physics.vectors import Array

_RATIO = Number("ratio", 1.5, "", minimum=1.001)


@dataclasses.dataclass(frozen=True, eq=False)
class Blowdown:
    """How a leaking segment runs down. Between its times, each array may be taken as linear.

    Attributes
    ----------
    time : (N,) ndarray
        Since the leak began, s, rising from 0 to `duration`.
    pressure : (N,) ndarray
        In the segment, absolute, Pa.
    temperature, wall_temperature : (N,) ndarray
        Of the gas and of the steel, K.
    mass_flow, valve_flow : (N,) ndarray
        Through the leak, which burns, and through the blow-down valve, which does not, kg/s.
    mass : (N,) ndarray
        What the segment holds, kg.
    liquid_share : (N,) ndarray
        The share of that mass that has condensed to mist.
    isolation_time : float
        Until when the pressure is held, s.
    duration : float
        When the fire is over, s.
    """

    time: Array
    pressure: Array
    temperature: Array
    wall_temperature: Array
    mass_flow: Array
    valve_flow: Array
    mass: Array
    liquid_share: Array
    isolation_time: float

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):  # releases share it
                value.setflags(write=False)

    @property
    def duration(self) -> float:
        """When the fire is over, s."""
        return float(self.time[-1])

    def flow_at(self, time: Any) -> Any:
        """The leak's flow in kg/s at a time in s, or at an array of them; 0 from `duration` on."""
        return np.interp(time, self.time, self.mass_flow) * (np.asarray(time) < self.duration)

    def moments(self, ratio: float = 1.5) -> Array:
        """Rising times in s, from 0 through the isolation to `duration`.

        From one to the next the leak's flow changes by no more than the factor `ratio`.
        """
        moving = self.time >= self.isolation_time
        time, flow = self.time[moving], np.maximum(self.mass_flow[moving], 1e-300)
        travel = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(np.log(flow))))])
        count = math.ceil(travel[-1] / math.log(_RATIO.check(ratio)))
        marks = np.linspace(0.0, travel[-1], count + 1)[1:-1]
        row = np.searchsorted(travel, marks) - 1
        before, after = flow[row], flow[row + 1]
        wanted = before * np.exp(np.sign(after - before) * (marks - travel[row]))
        between = time[row] + (wanted - before) / (after - before) * np.diff(time)[row]
        return np.unique([0.0, *time[:1], *between, self.duration])
