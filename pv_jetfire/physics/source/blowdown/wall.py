"""The wall of a vessel, as a store of heat at one temperature."""

from __future__ import annotations

import dataclasses
import math

from pv_jetfire.errors import InputError

_USUAL_SLENDERNESS = 10.0  # length over diameter
_LEAST_SLENDERNESS = 0.1
_USUAL_STRESS = 100e6  # Pa; below what codes allow, so the wall is on the thick side
_THINNEST = 0.003  # m


@dataclasses.dataclass(frozen=True)
class Wall:
    inner_area: float  # m2
    outer_area: float  # m2
    heat_capacity: float  # J/K
    height: float  # m, of the gas beside it

    @classmethod
    def of_cylinder(
        cls,
        volume: float,
        pressure: float,
        diameter: float | None = None,
        thickness: float | None = None,
        density: float = 7850.0,
        specific_heat: float = 490.0,
    ) -> Wall:
        """That of a lying cylinder with flat ends, of carbon steel unless told otherwise.

        Parameters
        ----------
        volume : float
            Inside, m3.
        pressure : float
            Pa. It serves only to choose a thickness.
        diameter : float, optional
            Inside, m. By default the cylinder is ten diameters long.
        thickness : float, optional
            m. By default it holds the pressure at a hoop stress of 100 MPa, and is at least 3 mm.
        density, specific_heat : float, optional
            Of the metal, in kg/m3 and J/(kg K).

        Notes
        -----
        The defaults are ours. They give more surface and more steel than most vessels have, so more
        heat, which holds the pressure and the flow up for longer.
        """
        diameter = diameter or (4 * volume / (math.pi * _USUAL_SLENDERNESS)) ** (1 / 3)
        thickness = thickness or max(pressure * diameter / (2 * _USUAL_STRESS), _THINNEST)
        length = 4 * volume / (math.pi * diameter**2)
        if length < _LEAST_SLENDERNESS * diameter:
            raise InputError(
                f"vessel_diameter (VesselDiameter) is {diameter:g} m, so a volume of {volume:g} m3 "
                f"would be only {length:.2g} m long. Is it in mm or inches? 300 mm is 0.3 m."
            )
        outer = (diameter + 2 * thickness, length + 2 * thickness)
        metal = math.pi / 4 * outer[0] ** 2 * outer[1] - volume
        capacity = metal * density * specific_heat
        return cls(_surface(diameter, length), _surface(*outer), capacity, diameter)


def _surface(diameter: float, length: float) -> float:
    return math.pi * diameter * (length + diameter / 2)
