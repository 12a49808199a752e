"""An unignited jet: what every model gives, and the flammability that follows from it."""

from __future__ import annotations

import abc

import numpy as np

from pv_jetfire.physics.centre_line import CentreLine
from pv_jetfire.physics.dispersion.flammability import (
    flammability_factor_from_moments,
    jet_variance,
)
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.source.limits import flammable_limits
from pv_jetfire.physics.vectors import Array


class Jet(abc.ABC):
    """The mean cloud of an unignited release, as `Release.jet` gives it.

    Attributes
    ----------
    path : CentreLine
        Around each station the concentration falls as exp(-(r / half_width)^2).
    concentrations : (N,) ndarray
        On the centre-line at each station. They pass 1 in the core, where the field is capped.
    momenta : (N, 3) ndarray
        The momentum flux at each station, in any unit.
    by_mass : bool
        Whether the model's concentrations are mass fractions, and not mole fractions.
    """

    path: CentreLine
    concentrations: Array
    momenta: Array
    by_mass = False

    def __init__(self, fuel: Fuel, hole: Array) -> None:
        self.fuel, self.hole = fuel, hole

    @abc.abstractmethod
    def profile(self, offsets: Array) -> tuple[Array, Array]:
        """The mean at offsets from the hole, and on the centre-line beside each."""

    def in_own_basis(self, mole_fraction: float) -> float:
        return self.fuel.to_mass_fraction(mole_fraction) if self.by_mass else mole_fraction

    @property
    def limits(self) -> tuple[float, float]:
        """In the jet's own basis."""
        lower, upper = flammable_limits(self.fuel)
        return self.in_own_basis(lower), self.in_own_basis(upper)

    def path_above(self, concentration: float) -> CentreLine:
        """As far as the centre-line is this rich, in the jet's own basis."""
        return self.path.first(
            np.flatnonzero(self.concentrations >= concentration).max(initial=0) + 1
        )

    def fields(self, points: Array) -> tuple[Array, Array]:
        """The mean mole fraction and the flammability factor at (N, 3) world points."""
        return self.flammability(*self.profile(points - self.hole))

    def flammability(self, mean: Array, centre: Array) -> tuple[Array, Array]:
        """As `fields`, from what `profile` gives."""
        factor = np.zeros(len(mean))
        lower, upper = self.limits
        if lower < upper:
            # Elsewhere the factor is below 1e-12.
            near = np.flatnonzero((centre > lower / 10) & (mean > 1e-13 * centre))
            variance = jet_variance(mean[near], centre[near])
            factor[near] = flammability_factor_from_moments(mean[near], variance, lower, upper)
        return (self.fuel.to_mole_fraction(mean) if self.by_mass else mean), factor
