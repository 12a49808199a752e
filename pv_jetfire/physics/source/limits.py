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
# Moles of nitrogen that inert as well as one of these: ISO 10156 (recalled). Steam does better
# than nitrogen, so this errs towards a wider range.
_AS_NITROGEN = {"nitrogen": 1.0, "argon": 0.55, "helium": 0.9, "water": 1.0}
# Inerts hardly raise the lower limits of these, and Kondo's fits hold none of them.
_UNFITTED = ("hydrogen", "carbon_monoxide", "hydrogen_sulfide", "acetylene")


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

    Nitrogen has terms of the same form, which are used up to 50 %. Argon, helium and steam count
    as the nitrogen that inerts as well. The fits hold no hydrogen, CO, H2S or acetylene.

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
    burning = [(species, x) for species, x in fuel.components if species.heat_of_combustion]
    diluents = {"co2": fuel.fraction_of("co2"), "nitrogen": _as_nitrogen(fuel)}
    combustible = sum(x for _, x in burning)
    moles = combustible + sum(diluents.values())  # of the equivalent blend, for each of this one
    inert = 1 - combustible / moles
    lower_sum = oxygen = denominator = 0.0
    for species, x in burning:
        lower, upper = (100 * limit for limit in species.limits)
        # This is c n / (100 - U), written so that it holds for acetylene's U = 100.
        term = x / moles * 0.21 / upper
        lower_sum += x / moles / lower
        oxygen += term * (100 - upper)
        denominator += term
    fitted = 1 - sum(map(fuel.fraction_of, _UNFITTED)) / combustible
    for name, (lower_coefficient, polynomial) in _DILUENTS.items():
        share = diluents[name] / moles
        lower_sum -= lower_coefficient * share * fitted
        denominator += share * sum(term * inert**power for power, term in enumerate(polynomial))
    upper_limit = 1 - oxygen / denominator / 100
    if lower_sum <= 0 or 0.01 / lower_sum >= upper_limit:
        return 1.0, 1.0
    # The real blend takes as much air as its equivalent.
    lower, upper = (x / (x + moles * (1 - x)) for x in (0.01 / lower_sum, upper_limit))
    return lower, upper


def _as_nitrogen(fuel: Fuel) -> float:
    return sum(fuel.fraction_of(name) * worth for name, worth in _AS_NITROGEN.items())


def warn_if_uncertain(fuel: Fuel) -> None:
    nitrogen = sum(map(fuel.fraction_of, _AS_NITROGEN))
    reasons = outside("the fraction of nitrogen and its like", nitrogen, 0, 0.5)
    for name in _UNFITTED:
        if fuel.fraction_of(name) > 0.05:
            inert = nitrogen + fuel.fraction_of("co2")
            reasons += outside(
                f"the inert fraction beside {name.replace('_', ' ')}", inert, 0, 0.05
            )
    warn_range("Kondo's rule for flammable limits", reasons)
