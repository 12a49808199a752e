"""Chamberlain 1987: vertical and inclined flames in wind. Angles in degrees, lengths in m."""

from __future__ import annotations

import dataclasses
import math

from pv_jetfire.physics.constants import GRAVITY
from pv_jetfire.physics.source.discharge import Nozzle
from pv_jetfire.physics.vectors import smoothstep


@dataclasses.dataclass(frozen=True)
class ChamberlainFrustum:
    length: float  # Lb, hole to tip
    tilt: float  # alpha, from the hole's axis towards the wind
    lift_off: float  # b
    frustum_length: float  # RL
    base_width: float  # W1
    width: float  # W2


def source_diameter(jet: Nozzle, density: float) -> float:
    """Ds: the jet's diameter if it had this density, in kg/m3."""
    return Nozzle(jet.mass_flow, jet.velocity, density).diameter


def richardson(length: float, diameter: float, velocity: float) -> float:
    """xi: buoyancy against momentum over a length."""
    return length * (GRAVITY / (diameter * velocity) ** 2) ** (1 / 3)


def still_air_length(diameter: float, velocity: float, stoichiometric_fraction: float) -> float:
    """Chamberlain's length Lb0 of a vertical flame in still air.

    Parameters
    ----------
    diameter : float
        The effective source diameter Ds, m.
    velocity : float
        Of the expanded jet, m/s.
    stoichiometric_fraction : float
        W, the mass fraction of fuel in a stoichiometric mixture with air.

    Returns
    -------
    float
        Lb0, m.

    Notes
    -----
    Lb0 = Y Ds, where Y solves Kalghatgi's equation::

        0.024 (g Ds / u^2)^(1/3) Y^(5/3) + 0.2 Y^(2/3) = (2.85 / W)^(2/3)

    Its range and source are those of `chamberlain_frustum`.

    Examples
    --------
    >>> round(still_air_length(0.1967, 805.95, 0.05574), 1)
    59.8
    """
    buoyancy = 0.024 * richardson(diameter, diameter, velocity)
    target = (2.85 / stoichiometric_fraction) ** (2 / 3)
    # In z = Y^(2/3) the equation is convex, so Newton's method falls to the root from above.
    z = min(target / 0.2, (target / buoyancy) ** 0.4)
    for _ in range(20):
        z -= (buoyancy * z**2.5 + 0.2 * z - target) / (2.5 * buoyancy * z**1.5 + 0.2)
    return diameter * z**1.5


def chamberlain_frustum(
    still_length: float,
    diameter: float,
    jet: Nozzle,
    air_density: float,
    wind_speed: float,
    angle: float,
    two_phase: bool = False,
) -> ChamberlainFrustum:
    """The frustum of a cone that stands for a vertical or inclined flame in wind.

    Parameters
    ----------
    still_length : float
        Lb0, from `still_air_length`, m.
    diameter : float
        The effective source diameter Ds, m.
    jet : Nozzle
        The jet after isentropic expansion to the ambient pressure; its speed is u.
    air_density : float
        kg/m3.
    wind_speed : float
        v, m/s.
    angle : float
        theta, from the wind's vector to the hole's axis, degrees.
    two_phase : bool, optional
        Take Cook's lift-off of 0.015 Lb.

    Returns
    -------
    ChamberlainFrustum
        Lengths in m, and the tilt in degrees.

    Notes
    -----
    With R = v/u and xi(L) = L (g / (Ds u)^2)^(1/3)::

        Lb = Lb0 (0.51 exp(-0.4 v) + 0.49) (1 - 0.00607 (theta - 90))
        alpha = (theta - 90) (1 - exp(-25.6 R)) + D / xi(Lb0)
        D = 8000 R up to R = 0.05, and then 134 + 1726 sqrt(R - 0.026)
        b = Lb sin(K alpha) / sin(alpha),   K = 0.185 exp(-20 R) + 0.015
        RL = sqrt(Lb^2 - b^2 sin^2(alpha)) - b cos(alpha)
        W1 = Ds (13.5 exp(-6 R) + 1.5) (1 - (1 - sqrt(rho_a / rho_j) / 15) exp(-70 xi(Ds) C R))
        C = 1000 exp(-100 R) + 0.8
        W2 = Lb (0.18 exp(-1.5 R) + 0.31) (1 - 0.47 exp(-25 R))

    It is used for natural gas at 0.01 to 100 kg/s, aimed more than 22.5 degrees up, in winds to
    15 m/s. Transcriptions disagree on W1's exponent; this reading gives the widest base.

    References
    ----------
    Chamberlain 1987, and Cook 1990 for two-phase flames (transcribed, not read).
    """
    ratio = wind_speed / jet.velocity
    length = still_length * (0.51 * math.exp(-0.4 * wind_speed) + 0.49)
    # Calm air has no direction, so the angle's effect fades in over the first 2 m/s.
    length *= 1 - 0.00607 * (angle - 90) * float(smoothstep(wind_speed / 2))
    drag = 8000 * ratio
    if ratio > 0.05:  # the lesser of the two branches closes their 0.3 % step
        drag = min(drag, 134 + 1726 * math.sqrt(ratio - 0.026))
    tilt = (angle - 90) * (1 - math.exp(-25.6 * ratio))
    tilt += drag / richardson(still_length, diameter, jet.velocity)
    tilt = min(tilt, angle)  # the wind cannot bend a flame past its own direction
    radians = math.radians(tilt)
    share = 0.015 if two_phase else 0.185 * math.exp(-20 * ratio) + 0.015
    if tilt and not two_phase:
        # sin(alpha) falls again past a right angle, where the lift-off must not grow.
        capped = min(abs(radians), math.pi / 2)
        share = math.sin(share * capped) / math.sin(capped)
    lift_off = share * length
    frustum = math.sqrt(length**2 - (lift_off * math.sin(radians)) ** 2)
    frustum -= lift_off * math.cos(radians)
    mixing = 70 * richardson(diameter, diameter, jet.velocity) * ratio
    mixing *= 1000 * math.exp(-100 * ratio) + 0.8
    base_width = diameter * (13.5 * math.exp(-6 * ratio) + 1.5)
    base_width *= 1 - (1 - math.sqrt(air_density / jet.density) / 15) * math.exp(-mixing)
    width = length * (0.18 * math.exp(-1.5 * ratio) + 0.31) * (1 - 0.47 * math.exp(-25 * ratio))
    return ChamberlainFrustum(length, tilt, lift_off, frustum, base_width, width)
