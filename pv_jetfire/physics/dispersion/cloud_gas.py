"""The gas of a simulated cloud, whose make-up may differ from place to place."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from pv_jetfire.physics.dispersion.flammability import flammability_factor_from_moments
from pv_jetfire.physics.source.fuels import Fuel, Species
from pv_jetfire.physics.vectors import Array


@dataclasses.dataclass(frozen=True, eq=False)
class CloudGas:
    """Each value is a number, or an array with one for every place."""

    molar_mass: Any  # kg/mol
    lower: Any  # flammable limit, by volume
    upper: Any

    # These need only a molar mass.
    to_mole_fraction: ClassVar[Any] = Fuel.to_mole_fraction
    to_mass_fraction: ClassVar[Any] = Fuel.to_mass_fraction

    @classmethod
    def mixed(cls, species: Sequence[Species], amounts: Sequence[Array], by_mass: bool) -> CloudGas:
        """Le Chatelier's rule, for fuels in these local mass or mole fractions.

        With c each fuel's share of the fuel's moles, a limit by volume is 1 / sum(c / limit).

        >>> from pv_jetfire.physics.source.fuels import SPECIES
        >>> gas = CloudGas.mixed([SPECIES["methane"], SPECIES["hydrogen"]], [0.01, 0.01], False)
        >>> round(float(gas.lower), 4), round(float(gas.upper), 4)
        (0.0444, 0.25)
        """
        # A trace of each gives limits to pure air too.
        moles = [
            (np.nan_to_num(amount) + 1e-30) / (one.molar_mass if by_mass else 1.0)
            for one, amount in zip(species, amounts)
        ]

        def average(values: Sequence[float]) -> Any:
            return sum(share * value for share, value in zip(moles, values)) / sum(moles)

        lower, upper = (1 / average([1 / one.limits[end] for one in species]) for end in (0, 1))
        return cls(average([one.molar_mass for one in species]), lower, upper)

    def factor(self, mean: Array, variance: Array, by_mass: bool, pdf: str) -> Array:
        """The flammability factor, from moments that are both by mass or both by volume."""
        if np.all(self.lower >= 1):
            return mean * 0.0
        limits = [self.lower, self.upper]
        if by_mass:
            limits = [np.minimum(self.to_mass_fraction(limit), 1.0) for limit in limits]
        return flammability_factor_from_moments(mean, variance, limits[0], limits[1], pdf)
