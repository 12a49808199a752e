"""The two flare flames of API 521. Each ends in one source at the flame's centre."""

from __future__ import annotations

import math

import numpy as np

from pv_jetfire.physics.vectors import Array

_STATIONS = 33


def api_521_flame(power: float, wind_ratio: float) -> tuple[float, float, float]:
    """The size and lean of a flare's flame, by API 521's simple method.

    Parameters
    ----------
    power : float
        Net heat release, W.
    wind_ratio : float
        u, the wind's speed over that of the gas in the tip.

    Returns
    -------
    length, downwind, along : float
        The flame's length, and its tip's distance downwind and along the stack's axis, m.

    Notes
    -----
    These are fits of the standard's charts, for subsonic tips, with Q in kW::

        log10 L = 0.458991 log10 Q - 0.946761
        dx / L = (0.00041747 + 34.778454 u) / (1 + 34.287096 u + 0.49941884 u^2)
        dz / L = (1 + 154.33643 u) / (1 + 212.17435 u + 1448.9956 u^2)

    The flame's centre is half-way to its tip. The fits are held at u = 1, past which they would
    shorten the flame.

    References
    ----------
    API RP 521 (transcribed, not read).

    Examples
    --------
    The standard's example has its centre 22.0 m downwind and 9.3 m up.

    >>> [round(size / 2, 1) for size in api_521_flame(630e6, 0.1555)[1:]]
    [22.1, 9.4]
    """
    length, u = 10 ** (0.458991 * math.log10(power / 1e3) - 0.946761), min(wind_ratio, 1.0)
    downwind = (0.00041747 + 34.778454 * u) / (1 + 34.287096 * u + 0.49941884 * u * u)
    along = (1 + 154.33643 * u) / (1 + 212.17435 * u + 1448.9956 * u * u)
    return length, length * downwind, length * along


def brzustowski_sommer_path(concentration: float, scale: float) -> tuple[Array, Array]:
    """The path of a flare's gas in a cross wind, as far as its lower flammable limit.

    Parameters
    ----------
    concentration : float
        C = LFL (uj / wind) (Mj / Ma), with uj the speed in the tip and M the molar masses.
    scale : float
        d R in m, with d the tip's diameter and R = (uj / wind) sqrt(rho_j / rho_a).

    Returns
    -------
    downwind, along : (N,) ndarray
        From the stack's tip to the flame's, downwind and along the stack's axis, m.

    Notes
    -----
    In units of d R, the flame is S long, and follows Z = 2.05 X^0.28::

        S = 2.04 C^-1.03 below C = 0.5, and else 2.51 C^-0.625
        X = S - 1.65 above S = 2.35, and else from S = 1.04 X^2 + 2.05 X^0.28

    Its centre is at (0.5 X, 0.82 Z). It needs a wind, and a subsonic tip.

    References
    ----------
    Brzustowski and Sommer 1973, as in API RP 521 (recalled; the standard's example confirms the
    first branch of S).
    """
    from scipy.optimize import brentq

    path = 2.04 * concentration**-1.03 if concentration < 0.5 else 2.51 * concentration**-0.625
    if path > 2.35:
        reach = path - 1.65
    else:  # in X^0.28, whose root is never lost in rounding
        root = brentq(lambda z: 1.04 * z ** (2 / 0.28) + 2.05 * z - path, 0, 2)
        reach = root ** (1 / 0.28)
    rising = np.linspace(0, 1, _STATIONS)
    return scale * reach * rising ** (1 / 0.28), scale * 2.05 * reach**0.28 * rising
