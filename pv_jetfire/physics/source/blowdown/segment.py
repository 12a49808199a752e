"""What a blow-down starts from."""

from __future__ import annotations

import dataclasses

from pv_jetfire.physics.source.blowdown.wall import Wall
from pv_jetfire.physics.source.fuels import Fuel


@dataclasses.dataclass(frozen=True)
class Segment:
    """The gas between two isolation valves. Its wall starts at the gas's temperature."""

    fuel: Fuel
    pressure: float  # Pa, absolute; held until the isolation
    temperature: float  # K
    volume: float  # m3
    wall: Wall
    leak_area: float = 0.0  # m2, times its discharge coefficient
    valve_area: float = 0.0  # m2, times its discharge coefficient
    isolation_time: float = 0.0  # s
    valve_delay: float = 0.0  # s after the isolation
    ambient_pressure: float = 101325.0  # Pa, beyond the leak and the valve
    ambient_temperature: float = 288.15  # K
