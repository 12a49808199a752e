"""What heat does to people: thermal dose, and the probits that turn it into deaths."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError
from pv_jetfire.parameters import Choice, Number
from pv_jetfire.physics.vectors import Array

# Pr = a + b ln V, with V in (W/m2)^(4/3) s.
PROBITS = {"tsao_perry": (-36.38, 2.56), "eisenberg": (-38.48, 2.56)}
_LOG_DOSE_UNIT = 4 / 3 * math.log(1e3)  # from kW/m2 to the probits' W/m2

# fmt: off
PROBIT = Choice(
    "probit", "tsao_perry", "What turns dose into deaths; Tsao and Perry's is the more severe.",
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


@documented(EXPOSURE_TIME)
def thermal_dose(flux: Any, exposure_time: float = EXPOSURE_TIME.default) -> Array:
    """The thermal dose of a steady heat flux: V = t q^(4/3).

    Parameters
    ----------
    flux : array_like
        q, the incident flux, kW/m2.
    {exposure_time}

    Returns
    -------
    ndarray
        V in thermal dose units (TDU), (kW/m2)^(4/3) s, with the shape of `flux`.

    Examples
    --------
    8^(4/3) is 16, so ten seconds in 8 kW/m2 give:

    >>> import pv_jetfire as jf
    >>> float(jf.thermal_dose(8.0, 10.0))
    160.0
    """
    flux = _not_negative(flux, "flux")
    return EXPOSURE_TIME.check(exposure_time) * dose_rate(flux)


def dose_rate(flux: Any) -> Array:
    """(kW/m2)^(4/3), of a flux in kW/m2; nothing is checked."""
    return flux * np.cbrt(flux)


@documented(PROBIT)
def fatality_probability(dose: Any, probit: str = PROBIT.default) -> Array:
    """The probability that a thermal dose kills a person who has no protection from clothing.

    Parameters
    ----------
    dose : array_like
        The thermal dose, (kW/m2)^(4/3) s.
    {probit}

    Returns
    -------
    ndarray
        A probability, 0 to 1, with the shape of `dose`.

    Notes
    -----
    It is Phi(Pr - 5), where Phi is the standard normal distribution. With V the dose in
    (W/m2)^(4/3) s, which is 10,000 times `dose`, the probit Pr is::

        tsao_perry:  Pr = -36.38 + 2.56 ln V
        eisenberg:   Pr = -38.48 + 2.56 ln V

    References
    ----------
    Tsao and Perry's probit, and Eisenberg's (both transcribed, not read).

    Examples
    --------
    Half die where Pr = 5, which for Eisenberg's probit is at exp(43.48 / 2.56) / 10,000 = 2,378.

    >>> import pv_jetfire as jf
    >>> round(float(jf.fatality_probability(2378.0, "eisenberg")), 2)
    0.5
    >>> jf.fatality_probability(jf.thermal_dose([9.8, 19.5], 20.0), "tsao_perry").round(2)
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
