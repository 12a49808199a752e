"""The heat that a cold surface takes from a flame that engulfs it."""

from __future__ import annotations

import math

import numpy as np

from pv_jetfire.physics.source.source_term import SourceTerm
from pv_jetfire.physics.vectors import Array, smoothstep

LEAST_CONVECTION = 36.0  # kW/m2: Scandpower's 30 W/(m2 K) of a pool fire, from gas at 1500 K
_NATURAL_GAS = 48e6  # J/kg
_FLOWS = (0.1, 1.0, 10.0, 30.0)  # kg/s
_LOADS = (180.0, 250.0, 300.0, 350.0)  # kW/m2
_SLOW, _FAST = 5.0, 50.0  # m/s


def jet_load(source: SourceTerm) -> float:
    """The total heat flux on an object that a jet fire engulfs.

    Parameters
    ----------
    source : SourceTerm
        Any fuel counts as the flow of natural gas that releases as much heat.

    Returns
    -------
    float
        Radiation and convection together, kW/m2.

    Notes
    -----
    It is 180, 250, 300 and 350 kW/m2 at 0.1, 1, 10 and 30 kg/s, straight between them against the
    flow's logarithm, and level outside them. A lazy flame does not scour a surface as a jet does,
    so the load fades out as the jet's speed falls from 50 to 5 m/s. That fading is ours.

    References
    ----------
    Lowesmith, Hankinson, Acton and Chamberlain 2007 (recalled, not read).
    """
    load = np.interp(math.log(source.power / _NATURAL_GAS), np.log(_FLOWS), _LOADS)
    speed = source.discharge.expanded.velocity
    return float(load * smoothstep(math.log(speed / _SLOW) / math.log(_FAST / _SLOW)))


def convection(radiation: Array, occurrence: Array, load: Array | float) -> Array:
    """kW/m2 beside the `radiation`: what makes it up to the `load`, while there is flame."""
    return occurrence * np.maximum(load - radiation, LEAST_CONVECTION)
