"""Flammable limits of mixtures: Le Chatelier's rule as Kondo extended it (Gant eqs 17-20)."""

from __future__ import annotations

from pv_jetfire.errors import outside, warn_range
from pv_jetfire.physics.source.fuels import Fuel

# (lower-limit coefficient, upper-limit polynomial from c^1 to c^3). The last term for CO2 is
# misprinted in Gant; it and the nitrogen row are recalled from Kondo's papers.
_DILUENTS = {
    "co2": (0.01094, (0.00105, 0.00106, -0.00156)),
    "nitrogen": (0.00187, (0.00122, 0.00187, -0.00242)),
}


def flammable_limits(fuel: Fuel) -> tuple[float, float]:
    """The flammable limits of a mixture in air, at room temperature and pressure.

    Parameters
    ----------
    fuel : Fuel
        The released gas, inerts included.

    Returns
    -------
    lower, upper : float
        Volume fractions of the released gas. Both are 1 for one too dilute to burn.

    Notes
    -----
    With c the mole fractions, L and U each fuel's limits in percent, and n = 0.21 (100 / U - 1)::

        1 / LFL = sum(c / L) - 0.01094 c_CO2
        sum(c n) / (100 - UFL) = sum(c n / (100 - U)) + 0.00105 c_CO2 + 0.00106 c_CO2^2
                                 - 0.00156 c_CO2^3

    Nitrogen has terms of the same form, which are used up to 50 %. The fits hold no hydrogen.

    References
    ----------
    Kondo's extension of Le Chatelier's rule, in Gant et al. 2011, eqs 17 to 20 (read). The cubic
    term, which is misprinted there, and nitrogen's terms are recalled.

    Examples
    --------
    >>> [round(100 * x, 2) for x in flammable_limits(Fuel.of({"methane": 0.8, "co2": 0.2}))]
    [6.34, 16.78]
    """
    if fuel.own_species:
        return fuel.own_species.limits
    inert = sum(fuel.fraction_of(name) for name in _DILUENTS)
    lower_sum = oxygen = denominator = 0.0
    for species, share in fuel.components:
        if species.heat_of_combustion:
            lower, upper = (100 * limit for limit in species.limits)
            oxygen_at_upper = (100 / upper - 1) / (1 + 79 / 21)
            lower_sum += share / lower
            oxygen += share * oxygen_at_upper
            denominator += share * oxygen_at_upper / (100 - upper)
    # Inerts hardly raise hydrogen's lower limit, and Kondo's fits hold no hydrogen.
    hydrocarbon_share = 1 - fuel.fraction_of("hydrogen") / (1 - inert)
    for name, (lower_coefficient, polynomial) in _DILUENTS.items():
        share = fuel.fraction_of(name)
        lower_sum -= lower_coefficient * share * hydrocarbon_share
        denominator += share * sum(term * inert**power for power, term in enumerate(polynomial))
    upper_limit = 1 - oxygen / denominator / 100
    if lower_sum <= 0 or 0.01 / lower_sum >= upper_limit:
        return 1.0, 1.0
    return 0.01 / lower_sum, upper_limit


def warn_if_uncertain(fuel: Fuel) -> None:
    reasons = outside("the nitrogen fraction", fuel.fraction_of("nitrogen"), 0, 0.5)
    if fuel.fraction_of("hydrogen") > 0.05:
        inert = sum(fuel.fraction_of(name) for name in _DILUENTS)
        reasons += outside("the inert fraction beside hydrogen", inert, 0, 0.05)
    warn_range("Kondo's rule for flammable limits", reasons)
