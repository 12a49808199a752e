"""What leaves the hole. With the air, it is all that a flame or dispersion model is given."""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property

from pv_jetfire.errors import InputError
from pv_jetfire.physics.source.discharge import NOTIONAL_NOZZLES, Discharge, Nozzle
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.vectors import Array


@dataclasses.dataclass(frozen=True, eq=False)
class SourceTerm:
    """A steady jet at one moment, in the world's axes (m, Z up)."""

    fuel: Fuel
    position: Array  # of the hole, m
    direction: Array  # a unit vector
    hole_diameter: float  # m
    flow: Discharge | None  # a given flame can be mapped without one
    notional_nozzle: str = "birch_1987"

    @property
    def discharge(self) -> Discharge:
        """The flow through the hole, for a model that cannot do without it."""
        if self.flow is None:
            raise InputError("A release needs a pressure (Pressure) or a mass_flow (MassFlow).")
        return self.flow

    @property
    def two_phase(self) -> bool:
        return self.flow is not None and self.flow.liquid

    @property
    def nozzle(self) -> Nozzle:
        """Where the unignited jet starts from."""
        return NOTIONAL_NOZZLES[self.notional_nozzle](self.discharge)

    @property
    def power(self) -> float:
        """Net heat release, W."""
        return self.discharge.mass_flow * self.fuel.heat_of_combustion

    @property
    def elevation(self) -> float:
        """Of the hole's axis above the horizontal, degrees."""
        return math.degrees(math.asin(min(max(self.direction[2], -1.0), 1.0)))

    @cached_property
    def hydrocarbon_share(self) -> float:
        """Of the heat released, all that is not hydrogen's: CO and the like count as well."""
        return max(1 - self.fuel.heat_share("hydrogen"), 0.0)
