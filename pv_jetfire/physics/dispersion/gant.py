"""Gant 2011, eqs 2-9: a subsonic jet in still air, in mole fractions."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from pv_jetfire.errors import outside, warn_range
from pv_jetfire.physics.atmosphere import Atmosphere
from pv_jetfire.physics.centre_line import CentreLine
from pv_jetfire.physics.constants import GRAVITY
from pv_jetfire.physics.dispersion.jet import Jet
from pv_jetfire.physics.source.source_term import SourceTerm
from pv_jetfire.physics.vectors import Array

_VIRTUAL_ORIGIN = 4.0  # diameters upstream of the hole
_VELOCITY_SPREAD = 94.0  # K_U
CONCENTRATION_SPREAD = 73.6  # K_C


class GantJet(Jet):
    """Chen and Rodi's centre-line with Gaussian profiles: a straight jet in still air.

    Parameters
    ----------
    source : SourceTerm
        A choked release starts from its notional nozzle, and a liquid from its vapour.
    air : Atmosphere
        Its wind is not used.

    Attributes
    ----------
    virtual_origin : float
        How far behind the hole the jet seems to start, m.
    decay_length : float
        In the momentum region the centre-line's mole fraction is this over x', m.
    buoyancy : float
        x* over x', 1/m.

    Notes
    -----
    With x' measured from the virtual origin, 4 D upstream, and s the gas's density over air's::

        C = C_cl exp(-73.6 (r / x')^2)
        C_cl = 5 s^(-1/2) D / x', times 0.84 x*^(-1/4) from x* = 0.5
        x* = Fr^(-1/2) s^(-1/4) x' / D

    It holds for subsonic jets up to x* = 5. Eq. 3 takes the magnitude of the density difference
    here, so that a heavy gas has a Froude number, and C is capped at 1.

    References
    ----------
    Gant, Pursell, Lea, Thyer and Connolly 2011, Flammability of hydrocarbon/CO2 mixtures: part 2,
    eqs 2 to 9 (read).
    """

    def __init__(self, source: SourceTerm, air: Atmosphere) -> None:
        super().__init__(source.fuel, source.position)
        nozzle, self._direction = source.nozzle, source.direction
        if source.two_phase:  # eq. 5 counts moles by the density, so it needs the vapour's
            vapour = source.discharge.vessel.ideal_density(air.temperature)
            nozzle = dataclasses.replace(nozzle, density=vapour)
        diameter, density_ratio = nozzle.diameter, nozzle.density / air.density
        self._velocity = nozzle.velocity
        self._core_length = diameter * math.sqrt(density_ratio)  # m, over eq. 4's constant
        self.virtual_origin = _VIRTUAL_ORIGIN * diameter
        self.decay_length = 5 * diameter / math.sqrt(density_ratio)
        # By 1/Fr, so that a gas as dense as air is simply a pure momentum jet.
        inverse_froude = GRAVITY * diameter * abs(1 / density_ratio - 1) / nozzle.velocity**2
        self.buoyancy = math.sqrt(inverse_froude) * density_ratio**-0.25 / diameter
        distances = self.virtual_origin * np.geomspace(1, 1e5, 256)
        self.path = CentreLine(
            self.hole,
            (distances[:, None] - self.virtual_origin) * self._direction,
            np.tile(self._direction, (len(distances), 1)),
            distances / math.sqrt(CONCENTRATION_SPREAD),
        )
        self.concentrations, self.momenta = self._on_axis(distances), self.path.tangents
        self._check(source, air, distances)

    def _on_axis(self, distances: Array) -> Array:
        """Eqs 5 and 7, at x' m. Written in x*, eq. 7 is eq. 5 times 0.84 x*^(-1/4)."""
        x_star = self.buoyancy * distances
        plume = np.where(x_star < 0.5, 1.0, 0.84 * np.maximum(x_star, 0.5) ** -0.25)
        return plume * self.decay_length / distances

    def _coordinates(self, offsets: Array) -> tuple[Array, Array, Array]:
        """x' in m, (r/x')^2, and whether the point is ahead of the hole."""
        along = offsets @ self._direction
        radial = offsets - along[:, None] * self._direction
        distance = np.maximum(along, 0) + self.virtual_origin
        slope = np.einsum("ij,ij->i", radial, radial) / distance**2
        return distance, slope, along >= 0

    def profile(self, offsets: Array) -> tuple[Array, Array]:
        distances, slope, ahead = self._coordinates(offsets)
        centre = np.minimum(self._on_axis(distances), 1.0)
        return ahead * centre * np.exp(-CONCENTRATION_SPREAD * slope), centre

    def mean_velocity(self, points: Array) -> Array:
        """Eqs 4, 6 and 8, m/s. Written in x*, eq. 6 is eq. 4 times (7.1/6.2) x*^(1/5)."""
        distances, slope, ahead = self._coordinates(points - self.hole)
        x_star = self.buoyancy * distances
        constant = np.where(x_star < 0.5, 6.2, 7.1 * x_star**0.2)
        centre = np.minimum(constant * self._core_length / distances, 1.0)
        return ahead * self._velocity * centre * np.exp(-_VELOCITY_SPREAD * slope)

    def _check(self, source: SourceTerm, air: Atmosphere, distances: Array) -> None:
        flammable = distances[self.concentrations >= self.limits[0]]
        x_star = self.buoyancy * float(flammable.max(initial=0))
        reasons = outside("x* at the lower limit", x_star, 0, 5)
        reasons += outside("the wind speed", air.wind_speed, 0, 0.5, "m/s")
        if source.discharge.choked or source.two_phase:
            reasons.append("the release is not a subsonic gas")
        if x_star > 1 and self._direction[2] < 0.9:
            reasons.append("buoyancy would bend a jet that does not point up")
        warn_range("Gant's jet", reasons)
