"""How fast bare steel heats: a thin black plate, heated on one face and insulated on the other."""

from __future__ import annotations

import numpy as np

from pv_jetfire.physics.vectors import Array

DENSITY = 7850.0  # kg/m3
STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m2 K4)
CONVECTION = 10.0  # W/(m2 K), to still air
_STEPS = 1000


def specific_heat(temperature: Array) -> Array:
    """J/(kg K) of carbon steel at a temperature in K, by EN 1993-1-2 (transcribed, not read).

    With t in Celsius, and held level below 20 C::

        425 + 0.773 t - 1.69e-3 t^2 + 2.22e-6 t^3   to 600 C
        666 + 13002 / (738 - t)                     to 735 C
        545 + 17820 / (t - 731)                     to 900 C, and then 650

    >>> specific_heat(np.array([20.0, 735.0, 1000.0]) + 273.15).round().tolist()
    [440.0, 5000.0, 650.0]
    """
    celsius = np.maximum(temperature - 273.15, 20.0)
    return np.select(
        [celsius < 600, celsius < 735, celsius < 900],
        [
            np.polyval([2.22e-6, -1.69e-3, 0.773, 425.0], celsius),
            666 + 13002 / np.maximum(738 - celsius, 3),
            545 + 17820 / np.maximum(celsius - 731, 4),
        ],
        650.0,
    )


def heating_time(flux: Array, thickness: float, ambient: float, critical: float) -> Array:
    """The time for a thin, black steel plate with an insulated back to heat up.

    Parameters
    ----------
    flux : ndarray
        q, the steady heat flux on it, kW/m2.
    thickness : float
        w, m. The plate has one temperature through it.
    ambient, critical : float
        Its first temperature Ta and its last, K.

    Returns
    -------
    ndarray
        s; infinite where the hot face would lose all that it gets before then.

    Notes
    -----
    The heat balance is ours, with the `specific_heat` c of carbon steel::

        rho c(T) w dT/dt = q - sigma (T^4 - Ta^4) - 10 (T - Ta)
    """

    def loss(temperature: Array) -> Array:
        radiated = STEFAN_BOLTZMANN * (temperature**4 - ambient**4)
        return radiated + CONVECTION * (temperature - ambient)

    # The steps crowd at the end, where the net flux is least.
    edges = critical - (critical - ambient) * np.linspace(1, 0, _STEPS + 1) ** 2
    middles = (edges[1:] + edges[:-1]) / 2
    heats, losses = DENSITY * thickness * specific_heat(middles) * np.diff(edges), loss(middles)
    times = np.where(np.isnan(flux), np.nan, np.inf)
    for index in np.flatnonzero(1e3 * flux > loss(edges[-1])):
        times[index] = (heats / (1e3 * flux[index] - losses)).sum()
    return times
