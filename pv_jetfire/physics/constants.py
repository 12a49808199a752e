"""Physical constants."""

from __future__ import annotations

GRAVITY = 9.81  # m/s2
GAS_CONSTANT = 8.314462618  # J/(mol K)
AIR_MOLAR_MASS = 0.028964  # kg/mol
AIR_HEAT_CAPACITY = 1006.0  # J/(kg K)
