"""Johnson, Brightwell and Carsley 1994: horizontal natural gas flames. Recalled, not read."""

from __future__ import annotations

import dataclasses
import math

EXTRA_FRACTION = 0.03  # the radiant fraction of an opaque flame, over Chamberlain's


@dataclasses.dataclass(frozen=True)
class JohnsonFrustum:
    """Lengths in m."""

    reach: float  # X, along the release
    rise: float  # Y
    drift: float  # Z for each m/s of cross wind, s
    lift_off: float  # b
    base_width: float  # W1
    width: float  # W2


def johnson_frustum(
    still_length: float, richardson: float, momentum: float, air_density: float, tail_wind: float
) -> JohnsonFrustum:
    """The frustum of a cone that stands for a horizontal natural gas flame.

    Parameters
    ----------
    still_length : float
        Chamberlain's Lb0, m.
    richardson : float
        His xi(Lb0).
    momentum : float
        G, the expanded jet's mass flow times its speed, N.
    air_density : float
        kg/m3.
    tail_wind : float
        The wind along the release, m/s.

    Returns
    -------
    JohnsonFrustum
        Lengths in m.

    Notes
    -----
    With Ox = Lb0 ua sqrt(pi rho_a / (4 G)) for the tail wind ua, and Oz likewise across::

        f = 0.55 + 0.45 exp(-0.168 xi - 0.3 max(xi - 5.11, 0)^2)
        r = 0.082 (1 - exp(-0.5 max(xi - 3.3, 0)))
        X = Lb0 f (1 + r Ox),   Y = Lb0 (1 + 1/xi)^(-8.78) (1 - 0.02 xi Ox)
        b = 0.141 sqrt(G rho_a),   Z = 0.178 Oz (X - b)
        W1 = b max(0.081 xi - 0.18, 0.12)
        W2 = hypot(X, Y) (0.0396 xi - 0.004 - Ox (0.0094 + 9.5e-7 xi^5))

    It is used at 1 to 20 kg/s, in winds to 10 m/s that do not blow against the jet.

    References
    ----------
    Johnson, Brightwell and Carsley 1994 (recalled, not read).
    """
    xi = richardson
    wind_scale = still_length * math.sqrt(math.pi * air_density / (4 * momentum))  # s/m
    omega = tail_wind * wind_scale
    share = 0.55 + 0.45 * math.exp(-0.168 * xi - 0.3 * max(xi - 5.11, 0) ** 2)
    response = 0.082 * (1 - math.exp(-0.5 * max(xi - 3.3, 0)))
    # Both bounds below are ours: a head wind would otherwise turn the flame inside out, and the
    # dimensional lift-off would outgrow a very large flame.
    reach = still_length * min(share * max(1 + response * omega, 0.5), 1.0)
    lift_off = min(0.141 * math.sqrt(momentum * air_density), reach / 2)
    rise = still_length * min(max((1 + 1 / xi) ** -8.78 * (1 - 0.02 * xi * omega), 0.0), 1.0)
    length = math.hypot(reach, rise)
    base_width = min(lift_off * max(0.081 * xi - 0.18, 0.12), length)
    width = length * (0.0396 * xi - 0.004 - omega * (0.0094 + 9.5e-7 * xi**5))
    return JohnsonFrustum(
        reach,
        rise,
        0.178 * wind_scale * (reach - lift_off),
        lift_off,
        base_width,
        min(max(width, base_width), length),
    )


def emissivity(path: float) -> float:
    """Johnson's emissivity of a path of d m through the flame (recalled): 1 - exp(-0.4 d)."""
    return 1 - math.exp(-0.4 * path)
