"""What heat does to people: thermal dose, and the probits that turn it into deaths."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from pv_jetfire.errors import InputError
from pv_jetfire.parameters import Choice, Number
from pv_jetfire.physics.vectors import Array

# Pr = a + b ln V, with V in (W/m2)^(4/3) s.
PROBITS = {"tsao_perry": (-36.38, 2.56), "eisenberg": (-38.48, 2.56)}
_LOG_DOSE_UNIT = 4 / 3 * math.log(1e3)  # from kW/m2 to the probits' W/m2

# fmt: off
PROBIT = Choice(
    "probit", "tsao_perry", "From dose to death; Tsao and Perry's is the more severe.",
    group="People", choices=tuple(PROBITS))
EXPOSURE_TIME = Number(
    "exposure_time", 20.0, "How long a person stays in the heat.", "s", "People",
    minimum=0.01, maximum=86400.0)
# fmt: on


def _not_negative(values: Any, name: str) -> Array:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers.") from None
    if (array < 0).any():
        raise InputError(f"{name} holds {np.nanmin(array):g}, but must not be negative.")
    return array


def thermal_dose(flux: Any, exposure_time: float = EXPOSURE_TIME.default) -> Array:
    """V = t q^(4/3), in (kW/m2)^(4/3) s, of a steady flux in kW/m2 over a time in s.

    >>> float(thermal_dose(8.0, 10.0))
    160.0
    """
    flux = _not_negative(flux, "flux")
    return EXPOSURE_TIME.check(exposure_time) * flux * np.cbrt(flux)


def fatality_probability(dose: Any, probit: str = PROBIT.default) -> Array:
    """Phi(Pr - 5) of a dose in (kW/m2)^(4/3) s, for a person with no protection.

    >>> fatality_probability(thermal_dose([9.8, 19.5], 20.0), "tsao_perry").round(2)
    array([0.01, 0.5 ])
    """
    with np.errstate(divide="ignore"):
        return _of_log_dose(np.log(_not_negative(dose, "dose")), PROBIT.check(probit))


def fatality_at_flux(flux: Array, exposure_time: float, probit: str) -> Array:
    """The same of a positive flux, kW/m2, in half the time; nothing is checked."""
    return _of_log_dose(4 / 3 * np.log(flux) + math.log(exposure_time), probit)


def _of_log_dose(log_dose: Array, probit: str) -> Array:
    constant, slope = PROBITS[probit]
    return ndtr(slope * log_dose + (constant - 5 + slope * _LOG_DOSE_UNIT))


def lethal_flux(probability: float, exposure_time: float, probit: str) -> float:
    """The flux, kW/m2, that kills with this probability."""
    constant, slope = PROBITS[probit]
    dose = math.exp((ndtri(probability) + 5 - constant) / slope - _LOG_DOSE_UNIT)
    return (dose / exposure_time) ** 0.75
