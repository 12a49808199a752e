"""A Gaussian integral jet, bent by buoyancy and wind."""

from __future__ import annotations

import math

import numpy as np

from pv_jetfire.errors import outside, warn_range
from pv_jetfire.physics.atmosphere import Atmosphere
from pv_jetfire.physics.centre_line import CentreLine
from pv_jetfire.physics.constants import AIR_HEAT_CAPACITY, AIR_MOLAR_MASS, GRAVITY
from pv_jetfire.physics.dispersion.jet import Jet
from pv_jetfire.physics.source import real_gas
from pv_jetfire.physics.source.source_term import SourceTerm
from pv_jetfire.physics.vectors import UP, Array, norm

_JET, _PLUME, _WAKE, _PUFF = 0.055, 0.6, 0.055, 0.5  # entrainment coefficients
_PLUME_FROUDE = 4.67  # of a pure plume, where buoyancy entrains most
_DRAG = 1.3
# Fuel carried by eddies over that carried by the mean flow: Wang and Law 2002, recalled.
_JET_EDDIES, _PLUME_EDDIES = 0.076, 0.15
_SPREAD = 1.2  # lambda: concentration's width over velocity's
_STEEPEST_GROWTH = 0.35  # width over path; ours, for jets that stall and turn back
_STATIONS = 257
_THINNEST = 1e-4  # mole fraction on the axis at which the jet is no longer followed
_VISCOSITY = 1.1e-5  # Pa s, within a factor of two for every fuel's gas at room temperature


class IntegralJet(Jet):
    """Jirka's integral model of a round jet, which covers jets, plumes and cross winds.

    Parameters
    ----------
    source : SourceTerm
        The jet starts from its notional nozzle. A liquid is taken to evaporate at once.
    air : Atmosphere
        A uniform wind, with no turbulence of its own.

    Notes
    -----
    Along the path it conserves fuel, and adds entrained air E (m2/s), buoyancy and drag::

        E = 2 pi b (uc (0.055 + 0.6 sin(theta) / Fl^2 + 0.055 v_along / (uc + v))
                    + 0.5 v_across |cos|),   lambda = 1.2,   cD = 1.3

    Jirka's equations are for small density differences. Written for mass fractions and for fluxes
    over the air's density, they hold for any gas once it is dilute; nearer the hole the profile is
    stretched by the square root of the density ratio, which keeps its mass flux. It holds from a
    Reynolds number of 800, in winds of up to half the jet's speed.

    References
    ----------
    Jirka 2004, and Wang and Law 2002 for the fuel that eddies carry (both recalled, not read).
    """

    by_mass = True

    def __init__(self, source: SourceTerm, air: Atmosphere) -> None:
        super().__init__(source.fuel, source.position)
        nozzle = source.nozzle
        self._wind = air.wind
        self._fuel_flux = nozzle.mass_flow / air.density  # m3/s
        self._expansion = _expansion(source, air)
        momentum = nozzle.momentum / air.density  # m4/s2
        self._first_width = self._fuel_flux / math.sqrt(2 * math.pi * momentum)  # m
        self.path, self.concentrations, self.momenta = self._follow(
            momentum * source.direction, air.density / nozzle.density
        )
        self._check(source, air)

    def _section(self, distance: float, state: Array) -> tuple[Array, float, float, float]:
        """Tangent, width (m), excess speed (m/s) and mass fraction on the axis."""
        flow, momentum = state[0], max(norm(state[1:4]), 1e-300)
        tangent = state[1:4] / momentum
        widest = self._first_width + _STEEPEST_GROWTH * distance
        width = min(flow / math.sqrt(2 * math.pi * momentum), widest)
        area = math.pi * width**2
        # A wind cannot carry more than the whole flow.
        carried = min(max(float(self._wind @ tangent), 0.0), flow / (2 * area))
        excess = flow / area - 2 * carried
        speed = _SPREAD**2 * (excess / (1 + _SPREAD**2) + carried)
        fraction = self._fuel_flux / (area * speed)
        buoyant = _plume_likeness(GRAVITY * self._expansion * fraction, width, excess)
        eddies = _JET_EDDIES + (_PLUME_EDDIES - _JET_EDDIES) * max(buoyant * tangent[2], 0.0)
        return tangent, width, excess, fraction / (1 + eddies * (1 - carried * 2 * area / flow))

    def _slopes(self, distance: float, state: Array) -> Array:
        """Along the path, of volume flux, momentum flux and position."""
        tangent, width, excess, fraction = self._section(distance, state)
        wind_speed, along = norm(self._wind), float(self._wind @ tangent)
        crossing = self._wind - along * tangent
        lift = GRAVITY * self._expansion * fraction  # m/s2
        buoyant = _plume_likeness(lift, width, excess) / _PLUME_FROUDE**2
        wake = abs(along) / (excess + wind_speed + 1e-30)
        inflow = excess * (_JET + _PLUME * buoyant * tangent[2] + _WAKE * wake)
        inflow += _PUFF * norm(crossing) * abs(along) / (wind_speed + 1e-30)
        entrained = 2 * math.pi * width * inflow
        force = entrained * self._wind + math.pi * (_SPREAD * width) ** 2 * lift * UP
        force += _DRAG * math.sqrt(2) * width * norm(crossing) * crossing
        return np.concatenate([[entrained], force, tangent])

    def _follow(self, momentum: Array, volume_ratio: float) -> tuple[CentreLine, Array, Array]:
        from scipy.integrate import solve_ivp

        thinnest = self.in_own_basis(_THINNEST)

        def thinned(distance: float, state: Array) -> float:
            return self._section(distance, state)[3] - thinnest

        thinned.terminal = True  # type: ignore[attr-defined]
        start = np.concatenate([[self._fuel_flux], momentum, np.zeros(3)])
        scales = np.repeat([self._fuel_flux, norm(momentum), self._first_width], [1, 3, 3])
        span = (0.0, 1e8 * self._first_width)
        solution = solve_ivp(
            self._slopes, span, start, events=thinned, dense_output=True,
            rtol=1e-6, atol=1e-6 * scales,
        )  # fmt: skip
        near = 10 * self._first_width
        distances = np.geomspace(near, solution.t[-1] + near, _STATIONS) - near
        states = solution.sol(distances).T
        sections = [self._section(*station) for station in zip(distances, states)]
        tangents, widths, _, fractions = (np.array(column) for column in zip(*sections))
        stretch = np.sqrt(1 + np.minimum(fractions, 1) * (volume_ratio - 1))
        path = CentreLine(self.hole, states[:, 4:], tangents, _SPREAD * widths * stretch)
        return path, fractions, states[:, 1:4]

    def profile(self, offsets: Array) -> tuple[Array, Array]:
        """Where a bent jet passes a point more than once, the richest pass counts."""
        if len(self.path.legs) == 1:
            return self._beside(offsets, *self.path.legs[0])
        means, centres = np.stack([self._beside(offsets, *leg) for leg in self.path.legs], axis=1)
        mean = means.max(axis=0)
        # Weights, not a choice, so that the fluctuations do not jump from one pass to another.
        weights = np.square(np.square((means + 1e-30) / (mean + 1e-30)))
        return mean, np.maximum((weights * centres).sum(axis=0) / weights.sum(axis=0), mean)

    def _beside(self, offsets: Array, first: int, last: int) -> tuple[Array, Array]:
        sections = self.path.sections(offsets, first, last)
        radius = sections.radii / sections.of(self.path.half_widths)
        centre = np.minimum(1 / sections.of(1 / self.concentrations), 1.0)
        return centre * np.exp(-radius * radius), centre

    def _check(self, source: SourceTerm, air: Atmosphere) -> None:
        nozzle = source.nozzle
        reynolds = nozzle.density * nozzle.velocity * nozzle.diameter / _VISCOSITY
        reasons = outside("the Reynolds number", reynolds, 800, math.inf)
        reasons += outside("wind over jet speed", air.wind_speed / nozzle.velocity, 0, 0.5)
        if source.two_phase:
            reasons.append("the liquid is taken to evaporate at once, with no rain-out")
        flammable = self.concentrations > self.limits[0]
        if (self.path.tangents[flammable] @ source.direction < -0.5).any():
            reasons.append("the jet turns back on itself while still flammable")
        warn_range("The integral jet model", reasons)


def _plume_likeness(lift: float, width: float, excess: float) -> float:
    """0 for a pure jet, 1 for a rising plume and -1 for a sinking one; m/s2, m and m/s."""
    return min(max(_PLUME_FROUDE**2 * lift * width / (excess**2 + 1e-30), -1.0), 1.0)


def _expansion(source: SourceTerm, air: Atmosphere) -> float:
    """The mixture's relative gain in volume for each unit of mass fraction, once dilute."""
    vessel = source.discharge.vessel
    heat = vessel.heat_capacity * (vessel.temperature - air.temperature)  # J/kg
    if vessel.liquid:
        heat -= real_gas.latent_heat(vessel.fuel, vessel.temperature)
    warming = heat / (AIR_HEAT_CAPACITY * air.temperature)
    return AIR_MOLAR_MASS / vessel.fuel.molar_mass - 1 + warming
