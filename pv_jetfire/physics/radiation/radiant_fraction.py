"""The share of a flame's heat that leaves it as radiation."""

from __future__ import annotations

import math
from collections.abc import Callable

from pv_jetfire.errors import InputError, outside, warn_range
from pv_jetfire.physics.constants import GAS_CONSTANT
from pv_jetfire.physics.flame.flame_length import WIDTH_OVER_LENGTH
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.source.source_term import SourceTerm

SONIC_NATURAL_GAS = 0.15  # Hankinson and Lowesmith's average, +-0.04
_MOLINA_HYDROGEN = 2390.0 - 2208.0  # K; eq. 5 is run with this much hotter a hydrogen flame
_HYDROGEN_RANGE = (0.05, 0.3)  # ours: the power law falls well short of high-pressure jets
# Radiant fractions over methane's, from Tewarson's buoyant flames (recalled): 0.34 for ethylene,
# 0.37 for propylene and 0.49 for acetylene, against 0.2.
_SOOTY = {"alkene": 1.85, "alkyne": 2.45}
_SOOTIEST = 0.55  # ours: a flame that radiates more cools until its soot no longer burns
_THIN_FLAME = 0.014  # s; in a shorter residence time, the gas cannot radiate even that least share


def cook(exit_velocity: float) -> float:
    """Cook's radiant fraction of a methane flame: F = 0.321 - 0.418e-3 u.

    Parameters
    ----------
    exit_velocity : float
        u, in the hole, m/s. It is used up to 550 m/s, and is negative above 768 m/s.

    Returns
    -------
    float
        F, the share of the net heat release that is radiated.

    References
    ----------
    Hankinson and Lowesmith, A consideration of methods of determining the radiative
    characteristics of jet fires, eq. 2 (read).

    Examples
    --------
    >>> round(cook(400.0), 4)
    0.1538
    """
    return 0.321 - 0.418e-3 * exit_velocity


def chamberlain(velocity: float) -> float:
    """Chamberlain's radiant fraction of a natural gas flame: F = 0.21 exp(-0.00323 u) + 0.11.

    Parameters
    ----------
    velocity : float
        u, of the expanded jet, m/s; any speed.

    Returns
    -------
    float
        F, the share of the net heat release that is radiated.

    References
    ----------
    Hankinson and Lowesmith, A consideration of methods of determining the radiative
    characteristics of jet fires, eq. 3 (read).
    """
    return 0.21 * math.exp(-0.00323 * velocity) + 0.11


def molina(residence_time: float, absorption: float, temperature: float) -> float:
    """Molina's radiant fraction of a flame without soot: F = 0.085 log10(t a T^4) - 1.16.

    Parameters
    ----------
    residence_time : float
        t, s; the fit takes it in ms. Very small flames give a negative fraction.
    absorption : float
        a, the Planck mean absorption coefficient of the products, 1/m.
    temperature : float
        T, the adiabatic flame temperature, K.

    Returns
    -------
    float
        F, the share of the net heat release that is radiated.

    References
    ----------
    Hankinson and Lowesmith, A consideration of methods of determining the radiative
    characteristics of jet fires, eq. 5 (read).
    """
    return 0.085 * math.log10(1e3 * residence_time * absorption * temperature**4) - 1.16


def power_law(residence_time: float, absorption: float, temperature: float) -> float:
    """HyRAM+'s radiant fraction of a flame without soot: F = 9.45e-9 (t a T^4)^0.47.

    Its parameters and units are those of `molina`. The equation is transcribed, not read. It is
    used for hydrogen, and `auto` keeps it within 0.05 to 0.3. Below a residence time of 14 ms the
    0.05 falls in proportion, as an optically thin flame's share must. Those bounds are ours.
    """
    return 9.45e-9 * (1e3 * residence_time * absorption * temperature**4) ** 0.47


def heavy_fuel_factor(fuel: Fuel) -> float:
    """How much more than natural gas a heavier or sootier fuel radiates.

    For alkanes it is sqrt(M / 0.021), with M in kg/mol, kept within 1 to 1.69. Cook 1990
    (transcribed, not read) gives it for two-phase flames; using it for gases is ours. It is 1.85
    for alkenes, 2.45 for acetylene, and 1 for CO, H2S, ammonia and methanol, which make no soot.
    A blend goes by the shares of heat, among all but its hydrogen.
    """
    heats: dict[str, float] = {}
    weighed = 0.0
    for species, share in fuel.components:
        heat = share * species.heat_of_combustion
        heats[species.family] = heats.get(species.family, 0.0) + heat
        weighed += heat * species.molar_mass * (species.family in ("alkane", "hydrogen"))
    molar_mass = weighed / (heats.get("alkane", 0.0) + heats.pop("hydrogen", 0.0) or 1.0)
    factors = {**_SOOTY, "alkane": min(max(math.sqrt(molar_mass / 0.021), 1.0), 1.69)}
    extra = sum(heat * (factors.get(family, 1.0) - 1) for family, heat in heats.items())
    return 1 + extra / (sum(heats.values()) or 1.0)


def for_the_fuel(fraction: float, fuel: Fuel) -> float:
    """A radiant fraction of natural gas, raised by `heavy_fuel_factor` to at most 0.55."""
    return min(fraction * heavy_fuel_factor(fuel), _SOOTIEST)


def residence_time(source: SourceTerm, flame: Flame, temperature: float) -> float:
    """The time that gas spends in a flame at `temperature` K, s: t = pi rho W^2 L fs / (12 m).

    rho is the products' density, L the flame's length, W = 0.17 L its width, fs the stoichiometric
    mass fraction and m the mass flow, in SI units. It is Hankinson and Lowesmith's eq. 4 (read).
    The fits are for still air, so the default flame gives its length there.
    """
    gas, length = source.fuel, flame.calm_size or flame.size
    density = (
        source.discharge.vessel.ambient_pressure
        * gas.product_molar_mass
        / (GAS_CONSTANT * temperature)
    )
    fuel_held = density * (WIDTH_OVER_LENGTH * length) ** 2 * length
    fuel_held *= gas.stoichiometric_mass_fraction * math.pi / 12
    return fuel_held / source.discharge.mass_flow


def _from_residence(
    source: SourceTerm, flame: Flame, fit: Callable[..., float], hotter: float = 0.0
) -> float:
    temperature = source.fuel.heat_average("flame_temperature") + hotter
    absorption = source.fuel.heat_average("planck_absorption")
    return fit(residence_time(source, flame, temperature), absorption, temperature)


def _positive(fraction: float, model: str, cause: str) -> float:
    if fraction <= 0:
        raise InputError(
            f"radiant_fraction (RadiantFraction) is {model!r}, which gives {fraction:.3g} because "
            f"{cause}. Choose 'auto' or a number."
        )
    return fraction


def _warn_unless_natural_gas(source: SourceTerm, model: str, reasons: list[str]) -> None:
    if source.fuel.heat_share("methane") < 0.7:
        reasons.append("the fuel is not natural gas")
    warn_range(model, reasons)


def by_sonic_natural_gas(source: SourceTerm, flame: Flame) -> float:
    """F = 0.15, Hankinson and Lowesmith's average for choked jets of natural gas (read)."""
    reasons = [] if source.discharge.choked else ["the release is not sonic"]
    _warn_unless_natural_gas(source, "The radiant fraction of 0.15", reasons)
    return SONIC_NATURAL_GAS


def by_cook(source: SourceTerm, flame: Flame) -> float:
    velocity = source.discharge.throat.velocity
    fraction = _positive(cook(velocity), "cook", f"the exit velocity is {velocity:.0f} m/s")
    reasons = outside("the exit velocity", velocity, 0, 550, "m/s")
    _warn_unless_natural_gas(source, "Cook's radiant fraction", reasons)
    return fraction


def by_chamberlain(source: SourceTerm, flame: Flame) -> float:
    _warn_unless_natural_gas(source, "Chamberlain's radiant fraction", [])
    return chamberlain(source.discharge.birch_1987.velocity)


def by_molina(source: SourceTerm, flame: Flame) -> float:
    fraction = _from_residence(
        source, flame, molina, _MOLINA_HYDROGEN * source.fuel.heat_share("hydrogen")
    )
    _positive(fraction, "molina", "the gas stays too short a time in the flame")
    sooty = (
        source.fuel.heat_share("methane", "hydrogen") + source.fuel.family_share("sootless") < 0.7
    )
    warn_range("Molina's radiant fraction", ["the fuel makes soot"] if sooty else [])
    return fraction


def auto(source: SourceTerm, flame: Flame) -> float:
    """Chamberlain's for hydrocarbons and the power law for hydrogen, by their shares of heat."""
    share = source.hydrocarbon_share
    hydrocarbon = for_the_fuel(chamberlain(source.discharge.birch_1987.velocity), source.fuel)
    if share == 1:
        return hydrocarbon
    least, most = _HYDROGEN_RANGE
    temperature = source.fuel.heat_average("flame_temperature")
    least *= min(residence_time(source, flame, temperature) / _THIN_FLAME, 1.0)
    hydrogen = min(max(_from_residence(source, flame, power_law), least), most)
    return share * hydrocarbon + (1 - share) * hydrogen


RADIANT_FRACTIONS: dict[str, Callable[[SourceTerm, Flame], float]] = {
    "auto": auto,
    "sonic_natural_gas": by_sonic_natural_gas,
    "cook": by_cook,
    "chamberlain": by_chamberlain,
    "molina": by_molina,
}
