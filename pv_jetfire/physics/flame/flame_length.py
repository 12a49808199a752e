"""Correlations that give a flame's size and no more. SI units."""

from __future__ import annotations

import math

from pv_jetfire.physics.atmosphere import Atmosphere
from pv_jetfire.physics.constants import GRAVITY
from pv_jetfire.physics.source.discharge import Nozzle
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.vectors import smoothstep

WIDTH_OVER_LENGTH = 0.17  # greatest diameter of a jet flame, as Hankinson and Lowesmith quote it


def delichatsios(jet: Nozzle, fuel: Fuel, air: Atmosphere) -> float:
    """Delichatsios's visible length of any gas's flame in still air.

    Parameters
    ----------
    jet : Nozzle
        The expanded jet, of speed u, density rho_j and diameter dj.
    fuel : Fuel
        With the stoichiometric mass fraction fs and the flame temperature Tad.
    air : Atmosphere
        At the temperature Ta and the density rho_a.

    Returns
    -------
    float
        L, m.

    Notes
    -----
    It is used for gases at up to 1 kg/s::

        Fr = u fs^1.5 / ((rho_j / rho_a)^0.25 sqrt(g dj (Tad - Ta) / Ta))
        L = L* dj sqrt(rho_j / rho_a) / fs
        L* = 13.5 Fr^0.4 / (1 + 0.07 Fr^2)^0.2 below Fr = 5, and then 23

    References
    ----------
    Delichatsios 1993 (transcribed, not read).
    """
    fraction = fuel.stoichiometric_mass_fraction
    density_ratio = jet.density / air.density
    heating = fuel.heat_average("flame_temperature") / air.temperature - 1
    froude = jet.velocity * fraction**1.5 / density_ratio**0.25
    froude /= math.sqrt(GRAVITY * jet.diameter * heating)
    # As published, L* steps from 21 to 23 at Fr = 5. It climbs that step from Fr = 4 here.
    scaled = 13.5 * froude**0.4 / (1 + 0.07 * froude**2) ** 0.2
    scaled += (23.0 - scaled) * float(smoothstep(froude - 4))
    return scaled * jet.diameter * math.sqrt(density_ratio) / fraction


def lowesmith(power: float) -> float:
    """The length of a large hydrocarbon jet flame from its power alone.

    Parameters
    ----------
    power : float
        Net heat release, W.

    Returns
    -------
    float
        L, m.

    Notes
    -----
    L = 2.8893 Q^0.3728, with Q in MW, though the paper's nomenclature says kW. It is used for
    hydrocarbons from 1 MW.

    References
    ----------
    Hankinson and Lowesmith, A consideration of methods of determining the radiative
    characteristics of jet fires, eq. 14 (read).

    Examples
    --------
    >>> round(lowesmith(100e6), 1)
    16.1
    """
    return 2.8893 * (power / 1e6) ** 0.3728


def horizontal_propane(diameter: float, velocity: float) -> tuple[float, float, float]:
    """The size of a small, horizontal flame of gaseous propane in calm air.

    Parameters
    ----------
    diameter : float
        D, of the hole, m.
    velocity : float
        u, in the hole, m/s.

    Returns
    -------
    lift_off, reach, elevation : float
        m.

    Notes
    -----
    It holds for flames of up to 3 m, at 100 to 260 m/s::

        lift-off = 0.12 D (u / D)^0.54, with u / D in 1/s
        reach = 21 D (u^2 / (g D))^0.2

    The paper has no equation for the elevation: 29 D is the middle of its measurements.

    References
    ----------
    A study of horizontal propane jet fires from an 8 mm hole, eqs 3 and 4 (read; our copy has no
    title or authors).

    Examples
    --------
    >>> [round(length, 2) for length in horizontal_propane(0.008, 104.0)]
    [0.16, 1.79, 0.23]
    """
    lift_off = 0.12 * diameter * (velocity / diameter) ** 0.54
    reach = 21 * diameter * (velocity**2 / (GRAVITY * diameter)) ** 0.2
    return lift_off, reach, 29 * diameter


def heskestad(power: float, diameter: float) -> float:
    """The mean height of a buoyant flame.

    Parameters
    ----------
    power : float
        Net heat release, W.
    diameter : float
        D, of the burner, m.

    Returns
    -------
    float
        L, m.

    Notes
    -----
    L = 0.235 Q^0.4 - 1.02 D, with Q in kW. It holds for flames longer than half of D. For a
    weaker fire, in which it would fall to nothing, it is kept at a third of its first term.

    References
    ----------
    Heskestad 1983 (recalled, not read).

    Examples
    --------
    >>> round(heskestad(1e6, 0.5), 2)
    3.21
    """
    point_source = 0.235 * (power / 1e3) ** 0.4
    return max(point_source - 1.02 * diameter, point_source / 3)
