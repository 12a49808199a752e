"""From a source term to its mean flame: each correlation in 3D, and the rule that picks one."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from pv_jetfire.errors import InputError, outside, warn, warn_range
from pv_jetfire.physics.atmosphere import Atmosphere
from pv_jetfire.physics.constants import AIR_MOLAR_MASS
from pv_jetfire.physics.flame import chamberlain, flame_length, flares, johnson, trajectory
from pv_jetfire.physics.flame.axis import PathAxis
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.source.cautions import unlike_measured_fuels
from pv_jetfire.physics.source.limits import flammable_limits
from pv_jetfire.physics.source.source_term import SourceTerm
from pv_jetfire.physics.vectors import UP, Array, across, norm, smoothstep, unit

_HANDOVER = 45.0  # degrees of elevation from which Chamberlain's flame stands alone
_WIDEST = 0.5  # width over length; Chamberlain's widest flames reach 0.49
_STEEP = 0.6  # rise over reach from which a level flame straightens; at twice this it is straight
_TWO_PHASE_LIFT_OFF = 0.015  # of the length, Cook 1990
_LIFT_OFF = 0.2  # of the length: Chamberlain's, in still air
_LIFT_OFF_TIME = 0.01  # s; a slow jet stands off by its speed times this. Ours.
_VISIBLE = 0.75  # the flame's greatest width over that of the top-hat jet at its tip. Ours.
_LEAST_WIND = 0.5  # m/s; Brzustowski and Sommer's flame grows without limit as the wind drops
_LONGEST_PATH = 1.5  # Brzustowski and Sommer's flame over API 521's simple one. Ours.
_MOST_BENT = 0.8  # chord over path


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


def _resized(flame: Flame, length: float) -> Flame:
    """The same path, for a correlation that gives only a length."""
    assert flame.bent_axis is not None
    # The tip of a flame that turns back may lie beside its hole.
    scale = length / max(flame.length, _MOST_BENT * flame.size)
    width = flame_length.WIDTH_OVER_LENGTH * length
    return dataclasses.replace(
        flame,
        tip=scale * flame.tip,
        lift_off=scale * flame.lift_off,
        base_width=min(scale * flame.base_width, width),
        width=width,
        bent_axis=flame.bent_axis.scaled(scale),
        calm_size=None,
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


def still_air_length(source: SourceTerm, air: Atmosphere) -> float:
    """The published length that suits the fuel, m; blends go by their shares of heat."""
    share, length = source.hydrocarbon_share, 0.0
    if share < 1:
        length = (1 - share) * flame_length.delichatsios(
            source.discharge.expanded, source.fuel, air
        )
    if source.two_phase:
        return length + share * flame_length.lowesmith(source.power)
    # Momentum only adds air, so no jet flame is longer than a buoyant one of the same power.
    buoyant = flame_length.heskestad(source.power, source.hole_diameter)
    return length + share * min(_still_air(source, air, two_phase=False)[1], buoyant)


def _integral(source: SourceTerm, air: Atmosphere) -> Flame:
    calm_size = still_air_length(source, air)
    jet = trajectory.burning_jet(source, air, calm_size)
    axis = PathAxis(source.position, jet.offsets, jet.momenta)
    if source.two_phase:
        lift_off = _TWO_PHASE_LIFT_OFF * axis.length
    else:
        speed = source.discharge.expanded.velocity
        # Hydrogen burns too fast to stand far off its hole.
        lift_off = source.hydrocarbon_share * min(_LIFT_OFF * axis.length, _LIFT_OFF_TIME * speed)
    width = max(flame_length.WIDTH_OVER_LENGTH * axis.length, _VISIBLE * 2 * jet.radii[-1])
    width = min(max(width, source.hole_diameter), _WIDEST * axis.length)
    base_width = 2 * float(np.interp(lift_off, jet.distances, jet.radii))
    widths = (min(base_width, width), float(width))
    flame = _flame(source, air, jet.offsets[-1], lift_off, widths, _levelness(source))
    return dataclasses.replace(flame, bent_axis=axis, calm_size=calm_size)


def _other_fuel(source: SourceTerm) -> list[str]:
    return unlike_measured_fuels(source.fuel, source.two_phase)


def _not_natural_gas(source: SourceTerm) -> list[str]:
    natural = source.fuel.heat_share("methane") > 0.7
    return _other_fuel(source) if natural else ["the fuel is not natural gas"]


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
    warn_range("Cook's two-phase flame", reasons + _other_fuel(source))


def _gale(air: Atmosphere) -> list[str]:
    return outside("the wind speed", air.wind_speed, 0, 15, "m/s")


def auto(source: SourceTerm, air: Atmosphere) -> Flame:
    """An integral flame, bent by buoyancy and wind, with the published length for its fuel."""
    most = 25 if source.two_phase else 100 if source.hydrocarbon_share >= 0.5 else 10
    reasons = outside("the mass flow", source.discharge.mass_flow, 0, most, "kg/s") + _gale(air)
    flame = _integral(source, air)
    assert flame.bent_axis is not None
    if (flame.bent_axis.line.tangents @ source.direction < -0.5).any():
        reasons.append("the flame turns back on itself")
    warn_range("The integral flame", reasons + _other_fuel(source))
    return flame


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
    reasons = outside("the mass flow", source.discharge.mass_flow, 0, 1, "kg/s") + _gale(air)
    if source.two_phase:
        reasons.append("the release is a liquid")
    warn_range("Delichatsios's flame length", reasons + _other_fuel(source))
    length = flame_length.delichatsios(source.discharge.expanded, source.fuel, air)
    return _resized(_integral(source, air), length)


def by_lowesmith(source: SourceTerm, air: Atmosphere) -> Flame:
    reasons = outside("the power", source.power / 1e6, 1, 50_000, "MW") + _gale(air)
    if source.hydrocarbon_share < 0.5:
        reasons.append("the fuel is hydrogen")
    warn_range("Lowesmith's flame length", reasons + _other_fuel(source))
    return _resized(_integral(source, air), flame_length.lowesmith(source.power))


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


def _across_the_stack(source: SourceTerm, air: Atmosphere, model: str) -> tuple[Array, float]:
    """The way that the wind blows across a flare's tip, and its speed that way, m/s."""
    reasons = outside("the elevation", source.elevation, 80, 90, "degrees")
    if source.discharge.choked or source.two_phase:
        reasons.append("the release is not a subsonic gas")
    warn_range(model, reasons + _other_fuel(source))
    wind = across(air.wind, source.direction)
    return (unit(wind), norm(wind)) if norm(wind) > 1e-9 else (np.zeros(3), 0.0)


def _flare(source: SourceTerm, air: Atmosphere, tip: Array, length: float) -> Flame:
    width = flame_length.WIDTH_OVER_LENGTH * length
    return _flame(source, air, tip, 0.0, (min(source.hole_diameter, width), width), 0.0)


def by_api_521(source: SourceTerm, air: Atmosphere) -> Flame:
    side, wind = _across_the_stack(source, air, "API 521's simple flame")
    speed = source.discharge.birch_1987.velocity
    length, downwind, along = flares.api_521_flame(source.power, wind / speed)
    return _flare(source, air, downwind * side + along * source.direction, length)


def by_brzustowski_sommer(source: SourceTerm, air: Atmosphere) -> Flame:
    side, wind = _across_the_stack(source, air, "Brzustowski and Sommer's flame")
    if wind < _LEAST_WIND:
        raise InputError(
            "flame_model (FlameModel) is 'brzustowski_sommer', which needs a wind of "
            f"{_LEAST_WIND:g} m/s or more across the jet, but there is {wind:.2g} m/s. Choose "
            "'api_521' or 'auto'."
        )
    jet, fuel = source.discharge.birch_1987, source.fuel
    ratio = jet.velocity / wind
    downwind, along = flares.brzustowski_sommer_path(
        flammable_limits(fuel)[0] * ratio * fuel.molar_mass / AIR_MOLAR_MASS,
        jet.diameter * ratio * math.sqrt(jet.density / air.density),
    )
    offsets = np.outer(downwind, side) + np.outer(along, source.direction)
    axis = PathAxis(source.position, offsets, np.gradient(offsets, axis=0))
    fed = flares.api_521_flame(source.power, 0.0)[0]
    if axis.length > _LONGEST_PATH * fed:  # its formula lengthens a flame as the flow falls
        warn(
            f"Brzustowski and Sommer's flame is {axis.length:.3g} m long, but this flow feeds one "
            f"of about {fed:.3g} m, so it puts far too little heat near the tip. Choose 'api_521' "
            "or 'auto'."
        )
    centre = 0.5 * downwind[-1] * side + 0.82 * along[-1] * source.direction
    flame = _flare(source, air, offsets[-1], axis.length)
    return dataclasses.replace(flame, bent_axis=axis, centre=centre)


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
    "api_521": by_api_521,
    "brzustowski_sommer": by_brzustowski_sommer,
}
