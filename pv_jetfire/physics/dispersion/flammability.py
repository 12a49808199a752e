"""The share of time that a fluctuating concentration lies between the flammable limits."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError
from pv_jetfire.parameters import Choice
from pv_jetfire.physics.vectors import Array

_ROUNDING = 1e-6  # how far outside its range a moment may stray before it is refused


def jet_variance(mean: Array, centre_line: Array) -> Array:
    """Chatwin and Sullivan's variance of concentration in a free jet: 0.14 C (1.27 C_cl - C).

    C is the local mean and C_cl that on the centre-line beside it, both fractions in one basis.
    It was fitted to a methane jet, and is Gant's eq. 10 (read).
    """
    return 0.14 * mean * (1.27 * centre_line - mean)


def two_part_pdf(mean: Array, variance: Array, lfl: Array, ufl: Array) -> Array:
    """The flammability factor of gas that is pure air for part of the time, and else Gaussian.

    Parameters
    ----------
    mean, variance : ndarray
        C and c^2 of the concentration, as a fraction; both above 0.
    lfl, ufl : ndarray
        The flammable limits, in the same basis.

    Returns
    -------
    ndarray
        The share of time between the limits.

    Notes
    -----
    The intermittency is I = 1.25 / (1 + c^2 / C^2), capped at 1. The Gaussian has the conditional
    mean C / I and the conditional variance, and is cut to 0..1. It was made for free jets.

    References
    ----------
    Gant, Pursell, Lea, Thyer and Connolly 2011, Flammability of hydrocarbon/CO2 mixtures: part 2,
    eqs 11 to 16 (read).
    """
    from scipy.special import ndtr

    intermittency = np.minimum(1.25 / (1 + variance / mean / mean), 1.0)
    centre = mean / intermittency
    # Below an intermittency of 1, eqs 11 and 14 make the rms exactly half the conditional mean.
    rms = np.where(intermittency < 1, centre / 2, np.sqrt(variance))
    between = ndtr((centre - lfl) / rms) - ndtr((centre - ufl) / rms)
    return intermittency * between / (ndtr(centre / rms) - ndtr((centre - 1) / rms))


def beta_pdf(mean: Array, variance: Array, lfl: Array, ufl: Array) -> Array:
    """As `two_part_pdf`, for the beta distribution with this mean C and variance c^2.

    Its shape parameters are C n and (1 - C) n, with n = C (1 - C) / c^2 - 1.
    """
    from scipy.special import betainc

    # Past 1e8 the distribution is a spike, and betainc takes very long to say so.
    sharpness = np.clip(mean * (1 - mean) / variance - 1, 1e-9, 1e8)
    a, b = mean * sharpness, (1 - mean) * sharpness
    return betainc(a, b, ufl) - betainc(a, b, lfl)


PDFS: dict[str, Callable[[Array, Array, Array, Array], Array]] = {
    "gant": two_part_pdf,
    "beta": beta_pdf,
}
PDF = Choice("pdf", "gant", "The shape assumed for the fluctuations.", choices=tuple(PDFS))


@documented(PDF)
def flammability_factor_from_moments(
    mean: Any, variance: Any, lfl: Any, ufl: Any, pdf: str = "gant"
) -> Array:
    """The share of time that a gas is flammable, from its concentration's mean and variance.

    The four arrays broadcast together, and must all be mass fractions or all be mole fractions.

    Parameters
    ----------
    mean : array_like
        C, the mean concentration, 0 to 1.
    variance : array_like
        c^2, its variance. It is kept within C (1 - C), the most that a fraction can have.
    lfl, ufl : array_like
        The lower and the upper flammable limit, as fractions.
    {pdf}

    Returns
    -------
    ndarray
        A probability, 0 to 1; NaN where a moment is NaN. With no variance it is 1 between the
        limits and 0 outside.

    Notes
    -----
    It integrates a probability density function (PDF) from `lfl` to `ufl`. 'beta' is the beta
    distribution with these moments. 'gant' was made for free jets. It is a Gaussian, cut to 0..1,
    for the share I of the time, and pure air for the rest::

        I = min(1.25 / (1 + c^2 / C^2), 1)

    References
    ----------
    Gant et al. 2011, Flammability of hydrocarbon/CO2 mixtures: part 2, eqs 11 to 16 (read).

    Examples
    --------
    Steady lean gas, steady flammable gas, and gas that wavers about the upper limit:

    >>> import pv_jetfire as jf
    >>> jf.flammability_factor_from_moments([0.02, 0.1, 0.15], [0, 0, 1e-6], 0.05, 0.15).round(3)
    array([0. , 1. , 0.5])
    """
    integral = PDFS[PDF.check(pdf)]
    try:
        arrays = np.broadcast_arrays(*(np.asarray(x, float) for x in (mean, variance, lfl, ufl)))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"mean, variance, lfl and ufl must be numbers of one shape: {error}"
        ) from None
    mean, variance, lfl, ufl = arrays
    _refuse("mean", mean, (mean < -_ROUNDING) | (mean > 1 + _ROUNDING), "from 0 to 1, not percent")
    _refuse("variance", variance, variance < -_ROUNDING, "at least 0")
    _refuse("ufl", ufl, ~((ufl > 0) & (ufl <= 1)), "above 0 and at most 1, not percent")
    _refuse("lfl", lfl, ~((lfl > 0) & (lfl < ufl)), "above 0 and below ufl")
    mean = np.clip(mean, 0, 1)
    variance = np.minimum(variance, mean * (1 - mean))
    factor = np.where(np.isnan(variance), np.nan, (mean >= lfl) & (mean <= ufl))
    varying = (variance > 1e-24) & (mean > 1e-100)
    factor[varying] = integral(mean[varying], variance[varying], lfl[varying], ufl[varying])
    return np.clip(factor, 0, 1)


def _refuse(name: str, values: Array, wrong: Array, allowed: str) -> None:
    if wrong.any():
        raise InputError(f"{name} holds {values[wrong].flat[0]:g}, but must be {allowed}.")
