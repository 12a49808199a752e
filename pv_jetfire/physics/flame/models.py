"""From a source term to its mean flame: each correlation in 3D, and the rule that picks one."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from pv_jetfire.errors import InputError, outside, warn_range
from pv_jetfire.physics.atmosphere import Atmosphere
from pv_jetfire.physics.flame import chamberlain, flame_length, johnson
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.source.source_term import SourceTerm
from pv_jetfire.physics.vectors import UP, Array, across, norm, smoothstep, unit

_HANDOVER = 45.0  # degrees of elevation from which Chamberlain's flame stands alone
_WIDEST = 0.5  # width over length; Chamberlain's widest flames reach 0.49
_STEEP = 0.6  # rise over reach from which a level flame straightens; at twice this it is straight
_TWO_PHASE_LIFT_OFF = 0.015  # of the length, Cook 1990


def _levelness(source: SourceTerm) -> float:
    """1 for horizontal and downward releases, falling to 0 at the handover."""
    return 1 - float(smoothstep(source.elevation / _HANDOVER))


def _flame(
    source: SourceTerm,
    air: Atmosphere,
    tip: Array,
    lift_off: float,
    widths: tuple[float, float],
    curvature: float,
) -> Flame:
    """Add Carsley's shape constants, between his vertical and his horizontal ones."""
    widest_at = 0.65 + curvature * ((0.748 if source.two_phase else 0.762) - 0.65)
    core_ratio = 0.68 + curvature * (0.77 - 0.007 * air.wind_speed - 0.68)
    return Flame(
        source.position, source.direction, tip, lift_off, *widths, curvature, widest_at, core_ratio
    )


def _blend(first: Flame, second: Flame, share: float) -> Flame:
    """`share` of the second flame; the tip swings round, so that the flame is not shortened."""
    if share in (0, 1):
        return second if share else first
    names = ("lift_off", "base_width", "width", "curvature", "widest_at", "core_ratio", "length")
    mixed = {
        name: (1 - share) * getattr(first, name) + share * getattr(second, name) for name in names
    }
    tip = mixed.pop("length") * unit((1 - share) * unit(first.tip) + share * unit(second.tip))
    return dataclasses.replace(first, tip=tip, **mixed)


def _resized(flame: Flame, length: float) -> Flame:
    """The same path, for a correlation that gives only a length."""
    scale = length / flame.length
    width = flame_length.WIDTH_OVER_LENGTH * length
    return dataclasses.replace(
        flame,
        tip=scale * flame.tip,
        lift_off=scale * flame.lift_off,
        base_width=min(scale * flame.base_width, width),
        width=width,
    )


def _still_air(source: SourceTerm, air: Atmosphere, two_phase: bool) -> tuple[float, float]:
    """Chamberlain's Ds and Lb0, m."""
    jet, vessel = source.discharge.expanded, source.discharge.vessel
    density = vessel.ideal_density(vessel.boiling_point) if two_phase else air.density
    diameter = chamberlain.source_diameter(jet, density)
    fraction = source.fuel.stoichiometric_mass_fraction
    return diameter, chamberlain.still_air_length(diameter, jet.velocity, fraction)


def _upright(source: SourceTerm, air: Atmosphere, two_phase: bool) -> Flame:
    aim = source.direction
    downwind = unit(air.wind) if air.wind_speed > 1e-9 else np.zeros(3)
    angle = math.degrees(math.acos(min(max(float(downwind @ aim), -1.0), 1.0)))
    diameter, still_length = _still_air(source, air, two_phase)
    jet = source.discharge.expanded
    size = chamberlain.chamberlain_frustum(
        still_length, diameter, jet, air.density, air.wind_speed, angle, two_phase
    )
    # A tilt away from the wind is buoyancy's. Where the wind or gravity lies along the hole's
    # axis it picks no side, so the tilt fades within 30 degrees of that.
    side = across(downwind if size.tilt > 0 else UP, aim)
    tilt = math.radians(abs(size.tilt)) * float(smoothstep(2 * norm(side)))
    leaning = math.cos(tilt) * aim + (math.sin(tilt) * unit(side) if tilt else 0.0)
    tip = size.length * unit(size.lift_off * aim + size.frustum_length * leaning)
    return _flame(source, air, tip, size.lift_off, (size.base_width, size.width), 0.0)


def _level(source: SourceTerm, air: Atmosphere, two_phase: bool) -> Flame:
    """Johnson's flame, turned with the hole: only buoyancy across the jet can bend it."""
    aim, jet = source.direction, source.discharge.expanded
    still_length = _still_air(source, air, two_phase)[1]
    diameter = chamberlain.source_diameter(jet, air.density)
    xi = chamberlain.richardson(still_length, diameter, jet.velocity)
    tail_wind = float(air.wind @ aim)
    size = johnson.johnson_frustum(still_length, xi, jet.momentum, air.density, tail_wind)
    tip = math.hypot(size.reach, size.rise * aim[2]) * aim + size.rise * across(UP, aim)
    longest = max(norm(tip), still_length)  # a cross wind turns a flame but cannot stretch it
    # His drift is linear in the wind, and would turn a slow flame past the wind's own direction.
    drift = min(size.drift, float(tip @ aim) / tail_wind) if tail_wind > 0 else size.drift
    tip = tip + drift * across(air.wind, aim)
    tip *= min(longest / norm(tip), 1.0)
    lift_off = _TWO_PHASE_LIFT_OFF * norm(tip) if two_phase else min(size.lift_off, tip @ aim / 2)
    width = min(size.width, _WIDEST * norm(tip))
    flame = _flame(source, air, tip, float(lift_off), (min(size.base_width, width), width), 1.0)
    # Carsley's cubic would throw the sides of a steep flame far above its tip, so it straightens.
    steepness = norm(flame.rise) / flame.axis.length
    return dataclasses.replace(flame, curvature=1 - float(smoothstep(steepness / _STEEP - 1)))


def _any_angle(source: SourceTerm, air: Atmosphere) -> Flame:
    two_phase = source.two_phase
    level = _level(source, air, two_phase)
    # Johnson's flames are short beside large-scale data, and his width collapses outside his
    # range. Eq. 14 is a floor, up to the still-air length, and so is the usual width.
    floor = min(flame_length.lowesmith(source.power), _still_air(source, air, two_phase)[1])
    length = max(level.length, floor)
    width = max(level.width, flame_length.WIDTH_OVER_LENGTH * length)
    level = dataclasses.replace(level, tip=length * unit(level.tip), width=width)
    return _blend(_upright(source, air, two_phase), level, _levelness(source))


def _not_natural_gas(source: SourceTerm) -> list[str]:
    return [] if source.fuel.heat_share("methane") > 0.7 else ["the fuel is not natural gas"]


def _stretched_path(source: SourceTerm, air: Atmosphere) -> list[str]:
    """For any flame on the path of Johnson's or, if more upright, of Chamberlain's."""
    level = _levelness(source) > 0.5
    reasons = outside("the elevation", source.elevation, -5, 90, "degrees")
    reasons += outside("the wind speed", air.wind_speed, 0, 10 if level else 15, "m/s")
    if level and air.wind @ source.direction < -1:
        reasons.append("the wind blows against the jet, and may bend it back farther than this")
    return reasons


def _check_chamberlain(source: SourceTerm, air: Atmosphere) -> None:
    reasons = outside("the elevation", source.elevation, _HANDOVER / 2, 90, "degrees")
    reasons += outside("the mass flow", source.discharge.mass_flow, 0.01, 100, "kg/s")
    reasons += outside("the wind speed", air.wind_speed, 0, 15, "m/s")
    warn_range("Chamberlain's flame", reasons + _not_natural_gas(source))


def _check_johnson(source: SourceTerm, air: Atmosphere) -> None:
    reasons = _stretched_path(source, air)
    reasons += outside("the mass flow", source.discharge.mass_flow, 1, 20, "kg/s")
    if _levelness(source) < 0.5:
        reasons.append(f"the release points more than {_HANDOVER / 2:g} degrees up")
    warn_range("Johnson's flame", reasons + _not_natural_gas(source))


def _check_cook(source: SourceTerm, air: Atmosphere) -> None:
    reasons = outside("the mass flow", source.discharge.mass_flow, 1, 25, "kg/s")
    reasons += _stretched_path(source, air)
    if not source.two_phase:
        reasons.append("the release is a gas")
    warn_range("Cook's two-phase flame", reasons)


def _check_delichatsios(source: SourceTerm, air: Atmosphere) -> None:
    reasons = outside("the mass flow", source.discharge.mass_flow, 0, 1, "kg/s")
    reasons += _stretched_path(source, air)
    if source.two_phase:
        reasons.append("the release is a liquid")
    warn_range("Delichatsios's flame length", reasons)


def _delichatsios(source: SourceTerm, air: Atmosphere, path: Flame) -> Flame:
    length = flame_length.delichatsios(source.discharge.expanded, source.fuel, air)
    flame = _resized(path, length)
    # The paths' lift-off is a hydrocarbon's; hydrogen burns too fast to stand far off its hole.
    return dataclasses.replace(flame, lift_off=flame.lift_off * source.hydrocarbon_share)


def auto(source: SourceTerm, air: Atmosphere) -> Flame:
    """Johnson to Chamberlain by elevation, and on to Delichatsios by hydrogen's share of heat."""
    if source.hydrocarbon_share < 0.5:
        _check_delichatsios(source, air)
    elif source.two_phase:
        _check_cook(source, air)
    else:
        (_check_johnson if _levelness(source) > 0.5 else _check_chamberlain)(source, air)
    flame = _any_angle(source, air)
    if source.hydrocarbon_share == 1:
        return flame
    return _blend(_delichatsios(source, air, flame), flame, source.hydrocarbon_share)


def by_chamberlain(source: SourceTerm, air: Atmosphere) -> Flame:
    _check_chamberlain(source, air)
    return _upright(source, air, two_phase=False)


def by_johnson(source: SourceTerm, air: Atmosphere) -> Flame:
    _check_johnson(source, air)
    return _level(source, air, two_phase=False)


def by_cook(source: SourceTerm, air: Atmosphere) -> Flame:
    """Cook's flame of a flashing liquid: `chamberlain_frustum`, with two changes.

    The source diameter Ds takes the vapour's density in place of the air's, and the lift-off is
    0.015 of the length. It is used for liquids at 1 to 25 kg/s. Cook 1990 (from one transcription,
    not read).
    """
    _check_cook(source, air)
    flame = _upright(source, air, two_phase=True)
    shape = _flame(source, air, flame.tip, 0.0, (0.0, 0.0), _levelness(source))
    return dataclasses.replace(flame, widest_at=shape.widest_at, core_ratio=shape.core_ratio)


def by_delichatsios(source: SourceTerm, air: Atmosphere) -> Flame:
    _check_delichatsios(source, air)
    return _delichatsios(source, air, _any_angle(source, air))


def by_lowesmith(source: SourceTerm, air: Atmosphere) -> Flame:
    reasons = outside("the power", source.power / 1e6, 1, 50_000, "MW") + _stretched_path(
        source, air
    )
    if source.hydrocarbon_share < 0.5:
        reasons.append("the fuel is hydrogen")
    warn_range("Lowesmith's flame length", reasons)
    return _resized(_any_angle(source, air), flame_length.lowesmith(source.power))


def by_horizontal_propane(source: SourceTerm, air: Atmosphere) -> Flame:
    diameter, velocity = source.hole_diameter, source.discharge.throat.velocity
    lift_off, reach, elevation = flame_length.horizontal_propane(diameter, velocity)
    reasons = outside("the reach", reach, 0, 3, "m")
    reasons += outside("the exit velocity", velocity, 100, 260, "m/s")
    reasons += outside("the elevation", source.elevation, -5, 5, "degrees")
    reasons += outside("the wind speed", air.wind_speed, 0, 1, "m/s")
    if source.fuel.heat_share("propane") < 0.9 or source.two_phase:
        reasons.append("the fuel is not gaseous propane")
    warn_range("The horizontal propane flame", reasons)
    tip = reach * source.direction + elevation * across(UP, source.direction)
    widths = (diameter, flame_length.WIDTH_OVER_LENGTH * norm(tip))
    return _flame(source, air, tip, min(lift_off, reach / 2), widths, 1.0)


@dataclasses.dataclass(frozen=True)
class GivenSize:
    """A flame as the user typed it; lengths are in m."""

    length: float | None
    width: float | None
    lift_off: float | None
    rise: float
    widest_at: float | None
    core_ratio: float | None


def given(source: SourceTerm, air: Atmosphere, size: GivenSize) -> Flame:
    """The user's flame as typed: the wind does not bend it."""
    length, rise = size.length, size.rise
    if length is None:
        raise InputError("flame_model (FlameModel) is 'given', so flame_length must be given too.")
    lift_off = size.lift_off or 0.0
    reach = math.sqrt(max(length**2 - rise**2, 0.0))
    if lift_off >= reach:
        raise InputError(
            f"lift_off (LiftOff) is {lift_off:g} m and flame_rise (FlameRise) {rise:g} m, but "
            f"together they must fit within flame_length, {length:g} m."
        )
    tip = reach * source.direction
    if rise:
        if abs(source.elevation) > 80:
            raise InputError(
                f"flame_rise (FlameRise) is {rise:g} m, but must be 0 for a vertical release. "
                "Tilt direction instead."
            )
        tip = tip + rise * unit(across(UP, source.direction))
    width = size.width or flame_length.WIDTH_OVER_LENGTH * length
    widths = (min(source.hole_diameter, width), width)
    flame = _flame(source, air, tip, lift_off, widths, _levelness(source))
    return dataclasses.replace(
        flame,
        curvature=1.0 if rise else flame.curvature,
        widest_at=size.widest_at or flame.widest_at,
        core_ratio=size.core_ratio or flame.core_ratio,
    )


FLAME_MODELS: dict[str, Callable[[SourceTerm, Atmosphere], Flame]] = {
    "auto": auto,
    "chamberlain": by_chamberlain,
    "johnson": by_johnson,
    "cook": by_cook,
    "delichatsios": by_delichatsios,
    "lowesmith": by_lowesmith,
    "horizontal_propane": by_horizontal_propane,
}
