"""The surrounding air, and how much radiation passes through it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from pv_jetfire.physics.constants import AIR_MOLAR_MASS, GAS_CONSTANT
from pv_jetfire.physics.vectors import Array


@dataclasses.dataclass(frozen=True)
class Atmosphere:
    temperature: float = 288.15  # K
    pressure: float = 101325.0  # Pa
    relative_humidity: float = 0.7
    wind_speed: float = 0.0  # m/s
    wind_direction: float = 270.0  # degrees clockwise from north, where it comes from

    @property
    def density(self) -> float:
        """kg/m3"""
        return self.pressure * AIR_MOLAR_MASS / (GAS_CONSTANT * self.temperature)

    @property
    def wind(self) -> Array:
        """The air's velocity, m/s."""
        bearing = math.radians(self.wind_direction)
        return -self.wind_speed * np.array([math.sin(bearing), math.cos(bearing), 0.0])

    @property
    def water_pressure(self) -> float:
        """Partial pressure of water vapour, Pa, by Magnus's formula.

        With t in Celsius, it is RH 611.2 exp(17.62 t / (243.12 + t)).
        """
        celsius = self.temperature - 273.15
        return self.relative_humidity * 611.2 * math.exp(17.62 * celsius / (243.12 + celsius))


@dataclasses.dataclass(frozen=True)
class Transmissivity:
    """The share of radiation left after a path, in the one form that every model takes.

    With y = ln(path in m), kept within `log_range`, it is c0 + c1 y + c2 y^2, or the
    exponential of that; then kept within 0..1. One form lets one kernel serve all models.
    """

    coefficients: tuple[float, float, float]
    exponential: bool = False
    log_range: tuple[float, float] = (-30.0, 30.0)

    def __call__(self, path: Array | float) -> Array:
        log_path = np.clip(np.log(np.maximum(path, 1e-30)), *self.log_range)
        constant, linear, square = self.coefficients
        value = constant + log_path * (linear + square * log_path)
        return np.clip(np.exp(value) if self.exponential else value, 0.0, 1.0)


def wayne(air: Atmosphere) -> Transmissivity:
    """Wayne's transmissivity, from the water vapour and CO2 in the path.

    Parameters
    ----------
    air : Atmosphere
        At the temperature T, K, and the relative humidity RH, 0 to 1.

    Returns
    -------
    Transmissivity
        A function of the path x, m.

    Notes
    -----
    With S = exp(20.386 - 5132 / T), a = log10(288.651 RH x S / T) and c = log10(273 x / T)::

        tau = 1.006 - 0.01171 a - 0.02368 a^2 - 0.03188 c + 0.001164 c^2

    The fit is a parabola that would make short or dry paths opaque, so it is held level below its
    peak, and air counts as holding at least the water of 1 % humidity at 15 C.

    References
    ----------
    Wayne 1991 (transcribed, not read).

    Examples
    --------
    >>> wayne(Atmosphere(288.15, relative_humidity=0.7))(np.array([10, 50, 100])).round(3)
    array([0.862, 0.757, 0.705])
    """
    water_mm_hg = max(air.relative_humidity * math.exp(20.386 - 5132 / air.temperature), 0.13)
    a = math.log10(288.651 * water_mm_hg / air.temperature)  # both for a path of 1 m
    c = math.log10(273 / air.temperature)
    constant = 1.006 - 0.01171 * a - 0.02368 * a * a - 0.03188 * c + 0.001164 * c * c
    linear = (-0.01171 - 2 * 0.02368 * a - 0.03188 + 2 * 0.001164 * c) / math.log(10)
    square = (0.001164 - 0.02368) / math.log(10) ** 2
    return Transmissivity((constant, linear, square), log_range=(-linear / (2 * square), 30.0))


def pietersen_huerta(air: Atmosphere) -> Transmissivity:
    """Pietersen and Huerta's transmissivity (transcribed, not read): tau = 2.02 (pw x)^-0.09.

    pw is the partial pressure of water in Pa, and x the path in m. It is kept within 0 to 1.
    """
    if air.water_pressure == 0:
        return clear_air(air)
    return Transmissivity((math.log(2.02 * air.water_pressure**-0.09), -0.09, 0.0), True)


def api_521(air: Atmosphere) -> Transmissivity:
    """API 521's transmissivity: tau = 0.79 (1 / RH)^(1/16) (30.5 / x)^(1/16).

    RH is the relative humidity from 0 to 1, and x the path in m. It is Brzustowski and Sommer's
    fit (transcribed, not read), and is kept within 0 to 1.
    """
    if air.relative_humidity == 0:
        return clear_air(air)
    constant = math.log(0.79) + (math.log(30.5) - math.log(air.relative_humidity)) / 16
    return Transmissivity((constant, -1 / 16, 0.0), True)


def clear_air(air: Atmosphere) -> Transmissivity:
    return Transmissivity((1.0, 0.0, 0.0))


TRANSMISSIVITY_MODELS: dict[str, Callable[[Atmosphere], Transmissivity]] = {
    "wayne": wayne,
    "pietersen_huerta": pietersen_huerta,
    "api_521": api_521,
    "none": clear_air,
}
