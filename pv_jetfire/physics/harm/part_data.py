"""What is known of a part besides its shape: its wall, what it holds, and its fire protection."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.parameters import Number, check_fields, declare, parameters_of
from pv_jetfire.physics.harm import rupture
from pv_jetfire.physics.harm.steel_grades import GradeName, Steels
from pv_jetfire.physics.source.blowdown.flash import flash
from pv_jetfire.physics.source.fuels import Fuel, FuelParameter
from pv_jetfire.physics.units import STANDARD_PRESSURE

_THINNEST = 1e-4  # m, of a wall
THICKEST_PROTECTION = 0.3  # m
USUAL_TARGET = 6.9e5  # Pa, gauge: API 521's aim for a blow-down (recalled)
_MM = (0.3, 3e4, "Is it in mm? Put the unit in the heading.")
_BAR = (0.0, 3e4, "Is it in bar, psi or kPa? Put the unit in the heading.")
_CELSIUS = (-200.0, 200.0, "Is it in Celsius? Put the unit in the heading.")
# What each needs beside it. Without that, it would be ignored.
_NEEDS = {
    "pressure": ("wall_thickness", "steel"),
    "corrosion_allowance": ("wall_thickness",),
    "volume": ("pressure", "gas"),
    "relief_pressure": ("volume",),
    "blowdown_diameter": ("volume",),
    "blowdown_time": ("pressure",),
    "blowdown_pressure": ("blowdown_time",),
    "protection_thickness": ("protection_conductivity",),
    "protection_density": ("protection_specific_heat",),
    "protection_specific_heat": ("protection_density",),
}


# fmt: off
@dataclasses.dataclass(frozen=True)
class PartData:
    """With nothing given, it is the bare plate. Pressures are absolute."""

    wall_thickness: float | None = declare(
        Number, None, "The thickness of its steel.", unit="m",
        minimum=_THINNEST, maximum=0.4, slip=_MM)
    outer_diameter: float | None = declare(
        Number, None, "Of the pipe or the vessel.", unit="m", minimum=2e-3, maximum=20.0, slip=_MM)
    steel: str | None = declare(GradeName, None, "Its grade.")
    pressure: float | None = declare(
        Number, None, "When the fire starts.", unit="Pa", minimum=3e4, maximum=2e8, slip=_BAR)
    inner_diameter: float | None = declare(
        Number, None, "In place of the outer.", unit="m", minimum=1e-3, maximum=20.0, slip=_MM)
    corrosion_allowance: float | None = declare(
        Number, None, "It is taken off the wall.", unit="m", minimum=0.0, maximum=0.03,
        slip=(0.03, *_MM[1:]))
    temperature: float | None = declare(
        Number, None, "Of its wall and its gas when the fire starts.", unit="K",
        minimum=20.0, maximum=1000.0, slip=_CELSIUS)
    volume: float | None = declare(
        Number, None, "Of the gas that is shut in with it.", unit="m3", minimum=1e-4, maximum=1e6)
    gas: str | Mapping[str, float] | None = declare(FuelParameter, None, "What is shut in.")
    relief_pressure: float | None = declare(
        Number, None, "The most that its relief valve allows.", unit="Pa",
        minimum=3e4, maximum=2e8, slip=_BAR)
    blowdown_diameter: float | None = declare(
        Number, None, "Of its blow-down orifice.", unit="m", minimum=0.0, maximum=0.5, slip=_MM)
    discharge_coefficient: float | None = declare(
        Number, None, "Of that orifice.", minimum=0.05, maximum=1.0)
    blowdown_time: float | None = declare(
        Number, None, "The time that it takes to fall to blowdown_pressure.", unit="s",
        minimum=1.0, maximum=1e5)
    blowdown_pressure: float | None = declare(
        Number, None, "The aim of that blow-down.", unit="Pa", minimum=3e4, maximum=2e8, slip=_BAR)
    blowdown_delay: float | None = declare(
        Number, None, "From the start of the fire until its blow-down valve opens.", unit="s",
        minimum=0.0, maximum=1e5)
    protection_thickness: float | None = declare(
        Number, None, "Of its fire protection.", unit="m",
        minimum=0.0, maximum=THICKEST_PROTECTION, slip=_MM)
    protection_conductivity: float | None = declare(
        Number, None, "The thermal conductivity of the fire protection, when hot.",
        unit="W/(m K)", minimum=0.01, maximum=5.0)
    protection_density: float | None = declare(
        Number, None, "Of the fire protection.", unit="kg/m3", minimum=10.0, maximum=4000.0)
    protection_specific_heat: float | None = declare(
        Number, None, "Of the fire protection.", unit="J/(kg K)", minimum=100.0, maximum=5000.0,
        slip=(0.1, 5.0, "Is it in kJ/(kg K)?"))
    hold_time: float | None = declare(
        Number, None, "If given, size the fire protection with which each part lasts this long.",
        unit="s", minimum=1.0, maximum=1e5)
    # fmt: on

    def __post_init__(self) -> None:
        check_fields(self, PARAMETERS)
        for name, needed in _NEEDS.items():
            missing = [other for other in needed if getattr(self, other) is None]
            if getattr(self, name) and missing:
                raise InputError(f"It has a {name}, so it needs {' and '.join(missing)} too.")
        if self.blowdown_delay and not (self.blowdown_time or self.blowdown_diameter):
            raise InputError("It has a blowdown_delay, but no blowdown_time or blowdown_diameter.")
        if self.blowdown_time and self.volume:
            raise InputError(
                "It has a blowdown_time and a volume, which each set the course of the pressure. "
                "Give the time alone, or the volume with a blowdown_diameter."
            )
        if self.wall_thickness and self.thickness < _THINNEST:
            raise InputError("Its corrosion_allowance leaves no wall.")
        if self.pressure:
            self._check_vessel(self.pressure)
        elif self.outer_diameter or self.inner_diameter:
            raise InputError(
                "It has a diameter, but no pressure. Give the pressure, which may be 0 barg, or "
                "leave out the diameter of a part that holds nothing."
            )

    def _check_vessel(self, pressure: float) -> None:
        if not (self.outer_diameter or self.inner_diameter):
            raise InputError("It has a pressure, so it needs an outer_diameter too.")
        bore = self.diameter - 2 * (self.wall_thickness or 0.0)
        if bore <= 0:
            raise InputError("Its wall_thickness is half of its outer_diameter or more.")
        if self.inner_diameter and abs(self.inner_diameter - bore) > 0.01 * bore:
            raise InputError(
                f"Its inner_diameter is {self.inner_diameter:g} m, but its outer_diameter and "
                f"wall_thickness leave {bore:.4g} m."
            )
        if self.volume and self.volume < self.bore**3 / 10:
            raise InputError(
                f"Its volume, {self.volume:g} m3, is too small for a bore of {bore:.3g} m."
            )
        if pressure < 0.95 * STANDARD_PRESSURE:
            raise InputError("It is under a vacuum, and collapse is not assessed. Is it gauge?")
        if self.relief_pressure and self.relief_pressure < pressure:
            raise InputError("Its relief_pressure is below its pressure.")
        if self.blowdown_time and not STANDARD_PRESSURE < self.target < pressure:
            raise InputError(
                f"Its blowdown_pressure, {(self.target - STANDARD_PRESSURE) / 1e5:.3g} barg, must "
                "lie between the air's pressure and its own."
            )

    def check_at_start(self, ambient_temperature: float) -> None:
        """Refuse what could not stand, or is not gas, at its own temperature or the air's, K."""
        if not self.pressure:
            return
        temperature = np.array([self.temperature or ambient_temperature])
        gauge = self.pressure - STANDARD_PRESSURE
        stress = rupture.von_mises_stress(gauge, self.diameter, self.thickness)
        allowed = rupture.ALLOWED_SHARE * Steels([self.steel]).strength(temperature)[0]
        if stress >= allowed:
            raise InputError(
                f"It would burst with no fire: its wall bears {allowed / 1e6:.0f} MPa, but its "
                f"stress is {stress / 1e6:.0f} MPa. Check the units of its sizes and its pressure."
            )
        if self.volume and flash(self.fuel, np.array([self.pressure]), temperature).liquid_share[0]:
            raise InputError(
                f"It holds liquid at {self.pressure:.3g} Pa and {temperature[0]:.0f} K, and only "
                "gas can be shut in. Leave out the volume, and give its relief valve's pressure as "
                "its pressure."
            )

    @property
    def fuel(self) -> Fuel:
        return Fuel.of(self.gas or "")

    @property
    def bore(self) -> float:
        """The inner diameter, m, as corroded."""
        return self.diameter - 2 * self.thickness

    @property
    def thickness(self) -> float:
        """m, as corroded; 0 if it is not given."""
        return (self.wall_thickness or 0.0) - (self.corrosion_allowance or 0.0)

    @property
    def diameter(self) -> float:
        """The outer one, m."""
        return self.outer_diameter or (self.inner_diameter or 0) + 2 * (self.wall_thickness or 0)

    @property
    def target(self) -> float:
        """Pa, absolute, after the blowdown_time."""
        return self.blowdown_pressure or STANDARD_PRESSURE + USUAL_TARGET


PARAMETERS = parameters_of(PartData)
