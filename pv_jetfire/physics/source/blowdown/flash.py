"""A mixture in equilibrium at many pressures and temperatures at once: the isothermal flash."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pv_jetfire.physics.constants import GAS_CONSTANT
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.source.real_gas import RealGas, volume_shift
from pv_jetfire.physics.vectors import Array

_CRITICAL_VOLUME = 3.847  # covolumes, in Soave's equation
_MOST_ROUNDS = 80
_SETTLED = 1e-4  # change in ln K
_ONE_PHASE = 0.02  # below this ln K, the two phases are the same
_MOST_LOG_RATIO = 60.0
_HALF_SHIFT = 0.35  # the stiffness at which half of the critical point's shift is left


class Equilibrium(NamedTuple):
    volume: Array  # m3/mol
    entropy: Array  # J/(mol K), less that of the ideal gas at the same temperature and 1 Pa
    liquid_share: Array  # by mass
    true_volume: Array  # m3/mol, with the equation's known excess taken off


class _Phase(NamedTuple):
    volume: Array  # m3/mol
    covolume: Array  # m3/mol
    entropy: Array  # J/(mol K), as in Equilibrium, but for the entropy of mixing
    log_fugacity: Array  # (species, N), of the coefficients


def flash(fuel: Fuel, pressure: Array, temperature: Array) -> Equilibrium:
    """The state at each of N pressures in Pa and temperatures in K, with at most one liquid.

    It restates `RealGas` species by species, and a test holds the two together. The ratios K of
    vapour to liquid start from Wilson's, and successive substitution makes the fugacities equal.
    """
    feed = np.array([[share] for _, share in fuel.components])
    whole = _phase(fuel, feed, pressure, temperature)
    critical = _constants(fuel, "critical_temperature")
    dense = whole.volume < _CRITICAL_VOLUME * whole.covolume
    liquid_share = 1.0 * (dense & (temperature < fuel.mole_average("critical_temperature")))
    volume, entropy = whole.volume, whole.entropy + _mixing(feed)
    true_volume = _true_volume(fuel, whole.volume, whole.covolume, pressure, temperature)
    if len(feed) > 1:
        cold = np.flatnonzero(temperature < critical.max())
        found, vapour_share, ratios = _split(fuel, feed, pressure[cold], temperature[cold])
        split = cold[found]
        drops = feed / (1 + vapour_share * (ratios - 1))
        volume[split] = true_volume[split] = entropy[split] = 0.0
        state = pressure[split], temperature[split]
        for share, fractions in ((1 - vapour_share, drops), (vapour_share, ratios * drops)):
            part = _phase(fuel, fractions, *state)
            volume[split] += share * part.volume
            true_volume[split] += share * _true_volume(fuel, part.volume, part.covolume, *state)
            entropy[split] += share * (part.entropy + _mixing(fractions))
        heavy = (drops * _constants(fuel, "molar_mass")).sum(axis=0) / fuel.molar_mass
        liquid_share[split] = (1 - vapour_share) * heavy
    return Equilibrium(volume, entropy, liquid_share, true_volume)


def vapour_density(fuel: Fuel, pressure: float, temperature: float) -> float:
    """kg/m3 at Pa and K if nothing condenses, as true as `Equilibrium.true_volume`."""
    gas = RealGas(fuel)
    volume = gas.volume(temperature, pressure)
    return fuel.molar_mass / float(_true_volume(fuel, volume, gas.covolume, pressure, temperature))


def _true_volume(fuel: Fuel, volume: Any, covolume: Any, pressure: Any, temperature: Any) -> Any:
    """Soave's fluid is up to a quarter too thin near its critical point, where Z is 1/3.

    So the shift grows from Peneloux's to the one that gives Rackett's Z there, as the stiffness
    -v^2 (dp/dv) / (R T) falls to 0. The form is Chou and Prausnitz's (recalled).
    """
    crowding = volume / (volume - covolume)
    attraction = crowding - pressure * volume / (GAS_CONSTANT * temperature)
    stiffness = crowding**2 - attraction * (2 * volume + covolume) / (volume + covolume)
    far = max(volume_shift(fuel), 0.0)
    near = GAS_CONSTANT * sum(
        share * one.critical_temperature / one.critical_pressure
        * (1 / 3 - one.rackett_compressibility)
        for one, share in fuel.components
    )  # fmt: skip
    return volume - far - (near - far) * _HALF_SHIFT / (_HALF_SHIFT + np.maximum(stiffness, 0.0))


def _constants(fuel: Fuel, name: str) -> Array:
    return np.array([[getattr(species, name)] for species, _ in fuel.components])


def _mixing(fractions: Array) -> Array:
    return -GAS_CONSTANT * (fractions * np.log(np.maximum(fractions, 1e-300))).sum(axis=0)


def _split(
    fuel: Fuel, feed: Array, pressure: Array, temperature: Array
) -> tuple[Array, Array, Array]:
    """Which states hold two phases; for those, the vapour's share by mole, and K."""
    coldness = _constants(fuel, "critical_temperature") / temperature
    logs = np.log(_constants(fuel, "critical_pressure") / pressure)
    logs = logs + 5.373 * (1 + _constants(fuel, "acentric_factor")) * (1 - coldness)
    logs = np.clip(logs, -_MOST_LOG_RATIO, _MOST_LOG_RATIO)
    unsettled = np.arange(len(pressure))
    for _ in range(_MOST_ROUNDS):
        ratios = np.exp(logs[:, unsettled])
        drops = feed / (1 + _vapour_share(feed, ratios) * (ratios - 1))
        liquid, vapour = (
            _phase(fuel, one / one.sum(axis=0), pressure[unsettled], temperature[unsettled])
            for one in (drops, ratios * drops)
        )
        new = np.clip(liquid.log_fugacity - vapour.log_fugacity, -_MOST_LOG_RATIO, _MOST_LOG_RATIO)
        moving = np.abs(new - logs[:, unsettled]).max(axis=0) > _SETTLED
        logs[:, unsettled] = new
        unsettled = unsettled[moving & (np.abs(new).max(axis=0) > _ONE_PHASE)]
        if not unsettled.size:
            break
    ratios = np.exp(logs)
    share = _vapour_share(feed, ratios)
    found = (share > 0) & (share < 1) & (np.abs(logs).max(axis=0) > _ONE_PHASE)
    return found, share[found], ratios[:, found]


def _vapour_share(feed: Array, ratios: Array) -> Array:
    """The root of Rachford and Rice's sum of z (K - 1) / (1 + share (K - 1)), within 0 to 1."""
    all_vapour = (feed / ratios).sum(axis=0) <= 1
    result = 1.0 * all_vapour
    both = np.flatnonzero(~all_vapour & ((feed * ratios).sum(axis=0) > 1))
    excess = ratios[:, both] - 1
    low: Array = np.zeros(both.size)
    high: Array = np.full(both.size, 1 - 1e-12)
    share = high / 2
    for _ in range(50):
        terms = excess / (1 + share * excess)
        total = (feed * terms).sum(axis=0)
        low, high = np.where(total > 0, share, low), np.where(total > 0, high, share)
        newton = share + total / (feed * terms**2).sum(axis=0)
        share = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
        result[both] = share
        going = np.abs(total) > 1e-7
        if not going.any():
            break
        both = both[going]
        excess, low, high, share = (one[..., going] for one in (excess, low, high, share))
    return result


def _phase(fuel: Fuel, fractions: Array, pressure: Array, temperature: Array) -> _Phase:
    """One phase of these mole fractions, on the root with the lower Gibbs energy."""
    critical = _constants(fuel, "critical_temperature")
    critical_pressure = _constants(fuel, "critical_pressure")
    omega = _constants(fuel, "acentric_factor")
    scale = GAS_CONSTANT * critical * np.sqrt(0.42748 / critical_pressure)
    slope = scale * (0.48 + 1.574 * omega - 0.176 * omega**2)
    falls = slope * np.sqrt(temperature / critical)
    roots_a, covolumes = (
        scale + slope - falls,
        0.08664 * GAS_CONSTANT * critical / critical_pressure,
    )
    root_a, covolume = (fractions * roots_a).sum(axis=0), (fractions * covolumes).sum(axis=0)
    thermal = GAS_CONSTANT * temperature
    b = covolume * pressure / thermal
    z = _compressibility(root_a**2 * pressure / thermal**2, b)
    free, packing = np.log(z - b), np.log1p(b / z) / covolume
    a_slope = -root_a * (fractions * falls).sum(axis=0) / temperature
    entropy = GAS_CONSTANT * (free - np.log(pressure)) + a_slope * packing
    sizes = covolumes / covolume
    attraction = root_a * (2 * roots_a - root_a * sizes) * packing / thermal
    return _Phase(z * thermal / pressure, covolume, entropy, sizes * (z - 1) - free - attraction)


def _compressibility(a: Array, b: Array) -> Array:
    """The stable root of Z^3 - Z^2 + (A - B - B^2) Z - A B = 0, by Cardano's formulas."""
    linear = a - b - b * b
    p, q = (linear - 1 / 3) / 3, (linear / 3 - a * b - 2 / 27) / 2
    discriminant = q * q + p * p * p
    root = np.sqrt(np.maximum(discriminant, 0.0))
    z = np.cbrt(root - q) - np.cbrt(root + q) + 1 / 3
    three = np.flatnonzero(discriminant < 0)
    radius, a, b = np.sqrt(-p[three]), a[three], b[three]
    angle = np.arccos(np.clip(-q[three] / radius**3, -1.0, 1.0)) / 3
    most, least = (2 * radius * np.cos(angle + turn) + 1 / 3 for turn in (0.0, 2 * np.pi / 3))
    least = np.where(least > b, least, most)
    gibbs = [one - np.log(one - b) - a / b * np.log1p(b / one) for one in (most, least)]
    z[three] = np.where(gibbs[0] <= gibbs[1], most, least)
    return z
