"""What is known of one pure substance."""

from __future__ import annotations

import dataclasses

HEAT_CAPACITY_TEMPERATURES = (50, 100, 150, 200, 250, 300, 400, 600, 1000)  # K


@dataclasses.dataclass(frozen=True)
class Species:
    molar_mass: float  # kg/mol
    critical_temperature: float  # K
    critical_pressure: float  # Pa
    acentric_factor: float
    heat_capacities: tuple[float, ...]  # ideal gas, J/(mol K), at HEAT_CAPACITY_TEMPERATURES
    heat_of_combustion: float = 0.0  # net, J/mol
    oxygen_demand: float = 0.0  # mol O2 a mol
    limits: tuple[float, float] = (0.0, 0.0)  # lower and upper flammable limit, by volume
    flame_temperature: float = 0.0  # adiabatic, K
    planck_absorption: float = 0.0  # of the products, 1/m
    products: float = 1.0  # mol that a mol leaves when burnt, without the air's nitrogen
    rackett_compressibility: float = 0.29  # gives the liquid's density at its boiling point
    melting_point: float = 0.0  # K
    formula: str = ""
    family: str = "alkane"  # or alkene, alkyne, hydrogen, sootless or inert
