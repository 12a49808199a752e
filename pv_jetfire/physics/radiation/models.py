"""Hankinson and Lowesmith's flame models, each as emitters and a body that holds them."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import warn_range
from pv_jetfire.parameters import (
    Choice,
    Integer,
    Number,
    Switch,
    check_fields,
    declare,
    parameters_of,
)
from pv_jetfire.physics.atmosphere import TRANSMISSIVITY_MODELS, Transmissivity
from pv_jetfire.physics.flame import johnson
from pv_jetfire.physics.flame.axis import CubicAxis
from pv_jetfire.physics.flame.flame_length import WIDTH_OVER_LENGTH
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.radiation import radiant_fraction
from pv_jetfire.physics.radiation.emitters import Emitters, Pattern
from pv_jetfire.physics.radiation.fire import HOTTEST, Body, Fire
from pv_jetfire.physics.source.source_term import SourceTerm
from pv_jetfire.physics.vectors import Array

SOLID_ADJUSTMENT = 0.83
_WIDEST_AT = 0.75  # of the double cone and the ellipsoid; assumed, since fig. 14 is missing
_THINNEST_BODY = 0.05  # radius over length, so that no point source comes near the surface
_MESHES = ((24, 12), (48, 24), (96, 48))  # (rings, elements a ring), coarse to fine
_GOLDEN = (math.sqrt(5) - 1) / 2
_ELEMENTS_AWAY = 5.0  # a mesh serves receivers this many of its elements from the surface


def source_weights(count: int, peak: float = 0.75) -> Array:
    """Eq. 15: rising evenly to the peak, then falling back to the first weight.

    >>> (source_weights(8) * 28).round(1)
    array([1., 2., 3., 4., 5., 6., 6., 1.])
    """
    rising = min(max(math.floor(peak * count + 0.5), 1), count)
    weights = np.concatenate([np.arange(1, rising + 1), np.linspace(rising, 1, count - rising)])
    return weights / weights.sum()


@dataclasses.dataclass(frozen=True, eq=False)
class BurningJet:
    """What a radiation model is given."""

    source: SourceTerm
    flame: Flame
    radiant_fraction: float | None  # None leaves it to a model that has its own emissive power
    transmissivity: Transmissivity

    @property
    def radiated_power(self) -> float:
        """kW"""
        assert self.radiant_fraction is not None
        return self.radiant_fraction * self.source.power / 1e3


def _on_centre_line(jet: BurningJet, positions: Array, weights: Array) -> Fire:
    """The body is Carsley's mean flame, and the flux inside is the radiated power over its area."""
    flame, shape = jet.flame, jet.flame.contours
    stations = np.linspace(min(flame.lift_off, 0.99 * shape.length), shape.length, 33)
    thinnest = _THINNEST_BODY * flame.size**2 / shape.length

    def body(width: float) -> Body:
        radii = shape.contour_radius(stations, 0.5) * width / flame.width
        return Body(flame.axis, stations, np.maximum(radii, thinnest))

    # The paper holds its sums meaningless within a diameter of 0.17 lengths.
    usual = WIDTH_OVER_LENGTH * flame.size
    inside = min(jet.radiated_power / body(usual).area, HOTTEST)
    emitters = Emitters(positions, weights * jet.radiated_power)
    return Fire(((0.0, emitters),), body(max(usual, flame.width)), inside, jet.transmissivity)


def single_point(jet: BurningJet, options: RadiationOptions) -> Fire:
    """One isotropic source half-way along the flame: q = F Q tau cos(phi) / (4 pi S^2).

    Its symbols and source are those of `weighted_multipoint`. It is for the far field, where the
    flame's length no longer matters.
    """
    flame = jet.flame
    centre = flame.centre_line(np.array(0.5)) if flame.centre is None else flame.hole + flame.centre
    return _on_centre_line(jet, centre[None], np.ones(1))


def weighted_multipoint(jet: BurningJet, options: RadiationOptions) -> Fire:
    """Isotropic point sources along the centre-line, strongest three quarters of the way along.

    Parameters
    ----------
    jet : BurningJet
        With the radiant fraction F and the heat release Q.
    options : RadiationOptions
        `sources` and `peak_position` set the weights w.

    Returns
    -------
    Fire
        Its sources' positions are in m, and their powers in kW.

    Notes
    -----
    A receiver at the distances S, whose normal makes the angles phi with the sources, gets::

        q = sum(w F Q tau cos(phi) / (4 pi S^2))

    The paper checks it from half a flame length outwards, and holds it meaningless within a
    diameter of 0.17 lengths. `Fire` has the rule for that space.

    References
    ----------
    Hankinson and Lowesmith, A consideration of methods of determining the radiative
    characteristics of jet fires, eq. 15 (read).
    """
    positions = jet.flame.centre_line((np.arange(options.sources) + 0.5) / options.sources)
    return _on_centre_line(jet, positions, source_weights(options.sources, options.peak_position))


def _outline(
    length: float, radius: Callable[[Array], Array], rings: int
) -> tuple[Array, Array, Array]:
    """x and r (m) from the middle of the base to that of the top, and which steps are ends."""
    dense = np.union1d((1 - np.cos(np.linspace(0, math.pi, 1025))) / 2, [_WIDEST_AT])
    steps = np.hypot(np.diff(dense) * length, np.diff(radius(dense)))
    # Rings crowd where the outline curves, though not at a corner.
    turns = np.abs(np.diff(np.arctan2(np.diff(radius(dense)), np.diff(dense) * length), append=0))
    steps += 0.15 * length * np.where(turns < 0.05, turns, 0)
    along = np.concatenate([[0], np.cumsum(steps)])
    knee = along[np.searchsorted(dense, _WIDEST_AT)]
    before = np.linspace(0, knee, 3 * rings // 4, endpoint=False)
    shares = np.interp([*before, *np.linspace(knee, along[-1], rings // 4 + 1)], along, dense)
    x, r = shares * length, radius(shares)
    cap = np.linspace(0, 1, max(rings // 8, 2), endpoint=False)
    base, top = (cap * r[0] if r[0] > 0 else cap[:0]), (cap * r[-1] if r[-1] > 0 else cap[:0])
    x = np.concatenate([np.zeros_like(base), x, np.full_like(top, length)])
    return x, np.concatenate([base, r, top[::-1]]), np.diff(x) == 0


def _solid(
    jet: BurningJet,
    radius: Callable[[Array], Array],
    power: float,
    pattern: Pattern = Pattern.LAMBERT,
    emissivities: tuple[float, float] = (1.0, 1.0),
) -> Fire:
    """A straight solid flame from the lift-off to the tip, as elements of its surface.

    Summing them gives its view factor times its surface emissive power (SEP). `radius` is in m at
    a share of the length, `power` in kW, and `emissivities` are those of its side and its ends.
    """
    flame, length = jet.flame, jet.flame.frustum_length
    if flame.bent_axis is not None and (bow := flame.bow) > WIDTH_OVER_LENGTH * flame.size / 2:
        reason = (
            f"it runs straight from the lift-off to the tip, and this flame bends {bow:.2g} m away "
            "from that line. The model 'weighted_multipoint' follows the bend"
        )
        warn_range("A solid flame", [reason])
    straight = CubicAxis(flame.hole + flame.base, flame.tip - flame.base)
    axis = straight.chord / length
    shares = np.linspace(0, 1, 129)
    body = Body(straight, shares * length, radius(shares))
    meshes = []
    # A hemisphere's sharp horizon is too much for the coarsest mesh.
    for rings, around in _MESHES[pattern is Pattern.HEMISPHERE :]:
        x, r, ends = _outline(length, radius, rings)
        slant = np.hypot(np.diff(x), np.diff(r))
        areas = math.pi * (r[1:] + r[:-1]) * slant
        # Each element sits at its ring's centroid; rings are staggered so that errors cancel.
        outer = (r[:-1] + 2 * r[1:]) / (3 * (r[:-1] + r[1:]))
        angles = (
            (np.arange(around) + np.arange(len(areas))[:, None] * _GOLDEN) * 2 * math.pi / around
        )
        spokes = straight.radial(angles)
        positions = straight.origin + (x[:-1] + outer * np.diff(x))[:, None, None] * axis
        positions = positions + (r[:-1] + outer * np.diff(r))[:, None, None] * spokes
        normals = (np.diff(x) / slant)[:, None, None] * spokes
        normals = normals - (np.diff(r) / slant)[:, None, None] * axis
        emissive_power = power / areas.sum() * np.where(ends, emissivities[1], emissivities[0])
        powers = np.repeat(emissive_power * areas / around, around)
        emitters = Emitters(positions.reshape(-1, 3), powers, pattern, normals.reshape(-1, 3))
        element = max(float(slant.max()), 2 * math.pi * float(r.max()) / around)
        meshes.append((_ELEMENTS_AWAY * element, emitters))
    meshes[-1] = (0.0, meshes[-1][1])
    inside = float(emissive_power.max())
    overshoots = inside > HOTTEST or pattern is not Pattern.LAMBERT
    return Fire(tuple(meshes), body, min(inside, HOTTEST), jet.transmissivity, overshoots)


def _double_cone(share: Array) -> Array:
    return np.minimum(share / _WIDEST_AT, (1 - share) / (1 - _WIDEST_AT))


def _ellipsoid(share: Array) -> Array:
    return np.sqrt(np.maximum(1 - (1 - _double_cone(share)) ** 2, 0))


def _paper_shape(
    profile: Callable[[Array], Array],
    pattern: Pattern,
    jet: BurningJet,
    options: RadiationOptions,
) -> Fire:
    """Hankinson and Lowesmith's solid flames (read), with one emissive power: SEP = F Q / area.

    `profile` gives the radius over that of a flame 0.17 lengths wide, along the solid. Far away,
    beside the flame, a solid gives 1.2 times the point sources' flux, hence the paper's 0.83.
    """
    widest = WIDTH_OVER_LENGTH * jet.flame.size / 2
    power = jet.radiated_power
    if options.solid_adjustment and pattern is Pattern.LAMBERT:
        power *= SOLID_ADJUSTMENT
    return _solid(jet, lambda share: widest * profile(share), power, pattern)


def frustum(jet: BurningJet, options: RadiationOptions) -> Fire:
    """The flame's own frustum, radiating from its surface: SEP = F Q / area.

    With radiant_fraction 'auto', F is Chamberlain's (transcribed). A level gas flame has
    Johnson's (recalled): F + 0.03, times 1 - exp(-0.4 d) for the path d through the flame in m,
    which holds for flames over 1.5 m wide.
    """
    source, flame = jet.source, jet.flame
    emissivities = (1.0, 1.0)
    if jet.radiant_fraction is None:
        fraction = radiant_fraction.chamberlain(source.discharge.expanded.velocity)
        level = 0.0 if source.two_phase else flame.curvature
        reasons = ["the fuel is hydrogen"] if source.hydrocarbon_share < 0.5 else []
        if level > 0.5 and flame.width < 1.5:
            reasons.append("Johnson's emissivity makes a flame under 1.5 m wide far too faint")
        warn_range("The frustum's emissive power", reasons)
        side, end = (
            1 + level * ((1 + johnson.EXTRA_FRACTION / fraction) * johnson.emissivity(path) - 1)
            for path in (flame.width, flame.frustum_length)
        )
        emissivities = (side, end)
        power = radiant_fraction.for_the_fuel(fraction, source.fuel) * source.power / 1e3
    else:
        power = jet.radiated_power
    if options.solid_adjustment:
        power *= SOLID_ADJUSTMENT

    def radius(share: Array) -> Array:
        return (flame.base_width + share * (flame.width - flame.base_width)) / 2

    return _solid(jet, radius, power, emissivities=emissivities)


RADIATION_MODELS: dict[str, Callable[[BurningJet, RadiationOptions], Fire]] = {
    "weighted_multipoint": weighted_multipoint,
    "point": single_point,
    "cylinder": functools.partial(_paper_shape, lambda x: np.full_like(x, 0.5), Pattern.LAMBERT),
    "cone": functools.partial(_paper_shape, lambda x: x, Pattern.LAMBERT),
    "double_cone": functools.partial(_paper_shape, _double_cone, Pattern.LAMBERT),
    "ellipsoid": functools.partial(_paper_shape, _ellipsoid, Pattern.LAMBERT),
    "distributed_points": functools.partial(_paper_shape, _ellipsoid, Pattern.HEMISPHERE),
    "frustum": frustum,
}
_MULTIPOINT = ("model", "weighted_multipoint")


# fmt: off
@documented()
@dataclasses.dataclass(frozen=True)
class RadiationOptions:
    """How a flame radiates, and what the air lets through.

    A `Scenario` takes one of these. Functions take its parameters as keywords.

    Parameters
    ----------
    {declared}

    Examples
    --------
    >>> import pv_jetfire as jf
    >>> jf.RadiationOptions(model="Double cone").model
    'double_cone'
    """

    model: str = declare(
        Choice, "weighted_multipoint", "The point sources or solid that radiate as the flame.",
        group="Radiation", choices=tuple(RADIATION_MODELS))
    sources: int = declare(
        Integer, 20, "How many point sources; 20 suffice without shadows.", group="Radiation",
        minimum=1, maximum=2000, shown_when=_MULTIPOINT)
    peak_position: float = declare(
        Number, 0.75, "Where the strongest source is, from the lift-off (0) to the tip (1).",
        group="Radiation", minimum=0.0, maximum=1.0, advanced=True, shown_when=_MULTIPOINT)
    solid_adjustment: bool = declare(
        Switch, False, "Scale a solid flame by 0.83, to match the point sources in the far field.",
        group="Radiation", advanced=True)
    transmissivity: str = declare(
        Choice, "wayne", "The correlation for the share of radiation that passes the air.",
        group="Radiation", choices=tuple(TRANSMISSIVITY_MODELS))
    solar: float = declare(
        Number, 0.0, "Sunshine, added to every receiver whatever its facing or shade.",
        unit="kW/m2", group="Radiation", minimum=0.0, maximum=1.4,
        slip=(50.0, 1400.0, "Is it in W/m2?"))
    # fmt: on

    def __post_init__(self) -> None:
        check_fields(self, RADIATION_PARAMETERS)


RADIATION_PARAMETERS = parameters_of(RadiationOptions)
