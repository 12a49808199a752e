"""How far measurements lie from the default models, for each kind of fire that has any.

`make validate` works the ranges out again, and fails if one here is narrower than the data.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.source.cautions import unlike_measured_fuels
from pv_jetfire.physics.source.phases import CRYOGENIC

NOT_VALIDATED = "not validated"


class Scatter(NamedTuple):
    """Nine measurements in ten lie between these multiples of the prediction."""

    low: float
    high: float


class Kind(NamedTuple):
    length: Scatter | None
    flux: Scatter | None


# The 5th and 95th percentiles, rounded outwards. Each holds 1, and no length is trusted to better
# than 15 %, however few its measurements.
KINDS = {
    "level natural gas jet": Kind(Scatter(0.85, 1.15), Scatter(0.55, 1.25)),
    "hydrogen jet": Kind(Scatter(0.75, 1.2), Scatter(0.45, 1.55)),
    "small hydrogen jet": Kind(Scatter(0.4, 1.15), Scatter(0.6, 1.0)),
    "two-phase LPG jet": Kind(Scatter(0.85, 1.25), None),
    "buoyant methane fire": Kind(None, Scatter(0.45, 1.0)),
}


def kind_of(release: Release) -> str:
    """The kind of measured fire that this one is like, or NOT_VALIDATED."""
    if release.flame_model != "auto" or release.wind_speed > 10:
        return NOT_VALIDATED
    source, fuel = release.source, release.gas
    if unlike_measured_fuels(fuel, source.two_phase):
        return NOT_VALIDATED
    flow, speed = source.discharge.mass_flow, source.discharge.expanded.velocity
    methane = fuel.heat_share("methane") > 0.7 and fuel.heat_of_combustion > 40e6
    level, wind_along = abs(source.elevation) < 30, float(release.air.wind @ source.direction)
    # The large fires were lit with the wind behind them.
    tail_wind = wind_along > -1 and release.wind_speed**2 - wind_along**2 < 2**2
    if source.two_phase:
        measured = level and tail_wind and 3 < flow < 25
        return "two-phase LPG jet" if measured else NOT_VALIDATED
    if release.temperature < CRYOGENIC:
        return NOT_VALIDATED
    if fuel.fraction_of("hydrogen") > 0.95 and source.elevation > -30 and tail_wind and speed > 200:
        # None was measured in a known wind, and the small ones burned in a laboratory.
        if 1e-3 < flow < 10 and release.wind_speed <= 3:
            return "hydrogen jet"
        if 1e-4 < flow <= 1e-3 and release.wind_speed < 0.5:
            return "small hydrogen jet"
    elif methane and level and tail_wind and 1 < flow < 25 and speed > 100:
        return "level natural gas jet"
    elif methane and source.elevation > 60 and speed < 1 and 2e-4 < flow < 1e-2:
        return "buoyant methane fire" if release.wind_speed < 0.5 else NOT_VALIDATED
    return NOT_VALIDATED


def length_range(release: Release) -> tuple[float, float, str]:
    """Where a measured flame length would lie, m, and the kind of fire that says so."""
    name = kind_of(release)
    scatter = KINDS[name].length if name in KINDS else None
    if scatter is None:
        return float("nan"), float("nan"), NOT_VALIDATED
    return scatter.low * release.flame.length, scatter.high * release.flame.length, name


def flux_scatter(
    releases: Sequence[Release], options: RadiationOptions
) -> tuple[Scatter | None, str]:
    """The widest of these fires', and their kinds; none unless every one has measurements."""
    names = sorted({kind_of(release) for release in releases})
    scatters = [KINDS[name].flux for name in names if name in KINDS]
    known = [scatter for scatter in scatters if scatter]
    usual = RadiationOptions(sources=max(options.sources, 10), solar=options.solar)
    if len(known) < len(names) or options != usual:
        return None, NOT_VALIDATED
    if any(release.radiant_fraction != "auto" for release in releases):
        return None, NOT_VALIDATED
    return Scatter(min(one.low for one in known), max(one.high for one in known)), ", ".join(names)
