"""One release: everything that the user says about it, and what follows from that."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError, warn
from pv_jetfire.parameters import (
    Choice,
    Number,
    Parameter,
    Switch,
    Vector,
    check_fields,
    declare,
    parameters_of,
    refuse_unknown,
)
from pv_jetfire.physics.atmosphere import TRANSMISSIVITY_MODELS, Atmosphere
from pv_jetfire.physics.dispersion.jet import Jet
from pv_jetfire.physics.dispersion.models import JET_MODELS
from pv_jetfire.physics.flame.flame_length import lowesmith
from pv_jetfire.physics.flame.mean_flame import Flame
from pv_jetfire.physics.flame.models import FLAME_MODELS, GivenSize, given
from pv_jetfire.physics.radiation.fire import Fire
from pv_jetfire.physics.radiation.models import RADIATION_MODELS, BurningJet, RadiationOptions
from pv_jetfire.physics.radiation.radiant_fraction import RADIANT_FRACTIONS
from pv_jetfire.physics.source import discharge as flow
from pv_jetfire.physics.source.blowdown.history import Blowdown
from pv_jetfire.physics.source.blowdown.leak import LEAST_FLOW, leak_history, state_at
from pv_jetfire.physics.source.blowdown.segment import Segment
from pv_jetfire.physics.source.blowdown.wall import Wall
from pv_jetfire.physics.source.fuels import CUSTOM, FUEL, Fuel, FuelParameter
from pv_jetfire.physics.source.limits import flammable_limits, warn_if_uncertain
from pv_jetfire.physics.source.rupture import warn_if_rupture
from pv_jetfire.physics.source.source_term import SourceTerm
from pv_jetfire.physics.vectors import Array, unit
from pv_jetfire.runtime.cached_models import Model, ModelCache, Solved, cached_model

_CELSIUS = (-200.0, 200.0, "Is it in Celsius? Add 273.15.")
_BAR = (1e-3, 3e4, "Is it in bar, psi or kPa? 1 bar is 1e5 Pa.")
_GIVEN: dict[str, Any] = {"group": "Given flame", "shown_when": ("flame_model", "given")}
_CUSTOM: dict[str, Any] = {"group": "Custom gas", "shown_when": ("fuel", CUSTOM)}
_PERCENT = (0.5, 100.0, "Is it in percent? 2.1 % is 0.021.")
_SEGMENT: dict[str, Any] = {"group": "Blow-down"}
_MM = "Is it in mm? 20 mm is 0.02 m."
_TIME = Number("time", 0.0, "", "s", minimum=0.0)
# What is left of a leak that has died away: as little as the models can take.
_SPENT: dict[str, Any] = {"hole_diameter": 1e-5, "mass_flow": LEAST_FLOW, "pressure": None}
_GIVEN_SIZES = ("flame_length", "flame_width", "lift_off", "flame_rise")


class _Unstated(float):
    """A default that can be told from the same number typed."""


USUAL_HOLE = _Unstated(0.02)  # m
# A given flame's length over Lowesmith's. The 'auto' flames span this, from gales to slow vents.
_PLAUSIBLE_LENGTH = (0.3, 2.0)


# fmt: off
@documented()
@dataclasses.dataclass(frozen=True)
class Release(ModelCache):
    """A leak or a vent of flammable gas, with the weather around it.

    It needs a `pressure` or a `mass_flow`, unless only the shape of a given flame is wanted. Units
    are SI, with X east, Y north and Z up. A release cannot be changed; `replace` makes a new one.

    Parameters
    ----------
    {declared}

    Attributes
    ----------
    discharge : Discharge
        The flow through the hole, with its `mass_flow` (kg/s), the `pressure` that drives it (Pa),
        and whether it is `choked` or `liquid`.
    power : float
        The net heat release, W.
    limits : (float, float)
        The lower and the upper flammable limit (LFL and UFL), as volume fractions of the released
        gas. Both are 1 if it cannot burn.
    flame : Flame
        The size and the path of the mean flame.
    fraction_radiated : float
        `radiant_fraction` as a number.
    blowdown : Blowdown or None
        How a release with a `volume` runs down. All the attributes above are those of time 0, and
        `at` gives the release of any later moment.

    Notes
    -----
    A gas follows its isentrope through the orifice, by the Soave-Redlich-Kwong equation of state,
    up to 1000 bar. A liquid flows by Bernoulli's equation. A model that is used outside its range
    gives a `RangeWarning`.

    Examples
    --------
    Choked flow of an ideal gas is 0.67 A p sqrt(M / (R T)) for a heat capacity ratio of 1.31. For
    methane at 5 bar through a 20 mm hole, that is 0.27 kg/s.

    >>> import pv_jetfire as jf
    >>> leak = jf.Release(fuel="methane", hole_diameter=0.02, pressure=5e5)
    >>> leak.discharge.choked, round(leak.discharge.mass_flow, 2)
    (True, 0.27)
    """

    fuel: str | Mapping[str, float] = declare(
        FuelParameter, FUEL.default,
        "The released fluid: a name, a composition such as 'C1 90, C2 7, CO2 3' (add 'mass' if it "
        "is by mass), or 'custom' with its properties.",
        group="Release", may_be_custom=True)
    position: Sequence[float] = declare(
        Vector, (0.0, 0.0, 0.0), "Where the hole is.", unit="m", group="Place")
    direction: Sequence[float] = declare(
        Vector, (1.0, 0.0, 0.0), "The way the jet leaves the hole.", nonzero=True, group="Place")
    hole_diameter: float = declare(
        Number, USUAL_HOLE, "Diameter of the hole.", unit="m", group="Release",
        minimum=1e-5, maximum=1.5, slip=(1.5, 2000.0, _MM))
    pressure: float | None = declare(
        Number, None, "Absolute pressure behind the hole.", unit="Pa", group="Release",
        minimum=3e4, maximum=flow.MAX_PRESSURE, slip=_BAR)
    temperature: float = declare(
        Number, 288.15, "Temperature behind the hole.", unit="K", group="Release",
        minimum=flow.MIN_TEMPERATURE, maximum=1000.0, slip=_CELSIUS)
    discharge_coefficient: float = declare(
        Number, 1.0, "The real flow divided by that of an ideal nozzle.", group="Release",
        minimum=0.05, maximum=1.0)
    mass_flow: float | None = declare(
        Number, None, "If given, it overrides the flow that the pressure implies.", unit="kg/s",
        group="Release", minimum=LEAST_FLOW, maximum=1e5)
    wind_speed: float = declare(
        Number, 0.0, "Wind speed at the height of the release.", unit="m/s", group="Weather",
        minimum=0.0, maximum=50.0)
    wind_direction: float = declare(
        Number, 270.0, "Where the wind comes from, clockwise from north; 270 blows towards +X.",
        unit="degrees", group="Weather", minimum=-360.0, maximum=720.0)
    ambient_temperature: float = declare(
        Number, 288.15, "Temperature of the air.", unit="K", group="Weather",
        minimum=200.0, maximum=340.0, slip=_CELSIUS)
    ambient_pressure: float = declare(
        Number, 101325.0, "Pressure of the air.", unit="Pa", group="Weather", advanced=True,
        minimum=4e4, maximum=1.2e5, slip=_BAR)
    relative_humidity: float = declare(
        Number, 0.7, "Humidity of the air, 0 to 1.", group="Weather",
        minimum=0.0, maximum=1.0, slip=(1.0, 100.0, "Is it in percent? 70 % is 0.7."))
    flame_model: str = declare(
        Choice, "auto", "The model of the flame's size and path.", group="Models",
        choices=(*FLAME_MODELS, "given"))
    jet_model: str = declare(
        Choice, "auto", "The unignited jet: an integral model, or Gant's as published.",
        group="Models", choices=tuple(JET_MODELS))
    radiant_fraction: str | float = declare(
        Choice, "auto", "The share of the heat that is radiated: a number or a correlation.",
        group="Models", choices=tuple(RADIANT_FRACTIONS),
        otherwise=Number("radiant_fraction", 0.2, "", minimum=1e-3, maximum=1.0))
    phase: str = declare(
        Choice, "auto", "What is behind the hole; 'auto' is liquid above the vapour pressure.",
        group="Models", advanced=True, choices=("auto", "gas", "liquid"))
    notional_nozzle: str = declare(
        Choice, "birch_1987", "Where a choked, unignited jet starts from.", group="Models",
        advanced=True, choices=tuple(flow.NOTIONAL_NOZZLES))
    flame_length: float | None = declare(
        Number, None, "The distance from the hole to the mean tip.", unit="m",
        minimum=1e-3, maximum=1000.0, **_GIVEN)
    flame_width: float | None = declare(
        Number, None, "Greatest full width; 0.17 lengths if not given.", unit="m",
        minimum=1e-4, maximum=500.0, **_GIVEN)
    lift_off: float | None = declare(
        Number, None, "The distance from the hole to where burning starts.", unit="m",
        minimum=0.0, maximum=1000.0, **_GIVEN)
    flame_rise: float = declare(
        Number, 0.0, "How far the tip stands above the line of the release.", unit="m",
        minimum=-1000.0, maximum=1000.0, **_GIVEN)
    flame_widest_at: float | None = declare(
        Number, None, "The share of the length at which it is widest; Carsley's if not given.",
        minimum=0.2, maximum=0.84, advanced=True, **_GIVEN)
    flame_core_ratio: float | None = declare(
        Number, None, "The share of the length that is always in flame; Carsley's if not given.",
        minimum=0.1, maximum=0.99, advanced=True, **_GIVEN)
    molar_mass: float | None = declare(
        Number, None, "The molar mass of a custom gas.", unit="kg/mol",
        minimum=0.002, maximum=0.3, slip=(2.0, 300.0, "Is it in g/mol? 46 g/mol is 0.046 kg/mol."),
        **_CUSTOM)
    heat_of_combustion: float | None = declare(
        Number, None, "The net (lower) heat of combustion of a custom gas.", unit="J/kg",
        minimum=1e6, maximum=1.5e8, slip=(1.0, 1.5e5, "Is it in MJ/kg or kJ/kg?"), **_CUSTOM)
    lower_limit: float | None = declare(
        Number, None, "The lower flammable limit of a custom gas, by volume.",
        minimum=1e-3, maximum=0.5, slip=_PERCENT, **_CUSTOM)
    upper_limit: float | None = declare(
        Number, None, "Its upper flammable limit by volume; estimated if not given.",
        minimum=1e-2, maximum=0.999, slip=_PERCENT, **_CUSTOM)
    ground_level: float | None = declare(
        Number, None, "The height of a level, endless ground, if there is one.",
        unit="m", group="Place", minimum=-9e3, maximum=9e3)
    deflection: bool = declare(
        Switch, True, "Let obstacles and the ground turn the flame and the jet.", group="Place")
    volume: float | None = declare(
        Number, None, "What can still leak after the isolation; without it the leak is steady.",
        unit="m3", minimum=1e-5, maximum=1e6, **_SEGMENT)
    isolation_time: float = declare(
        Number, 0.0, "How long the pressure is held before the volume is shut in.", unit="s",
        minimum=0.0, maximum=1e6, **_SEGMENT)
    blowdown_diameter: float | None = declare(
        Number, None, "The orifice of a blow-down valve, with the hole's discharge coefficient.",
        unit="m", minimum=1e-5, maximum=1.0, slip=(1.0, 2000.0, _MM), **_SEGMENT)
    blowdown_delay: float = declare(
        Number, 0.0, "How long after the isolation the blow-down valve opens.", unit="s",
        minimum=0.0, maximum=1e6, **_SEGMENT)
    vessel_diameter: float | None = declare(
        Number, None, "Inner diameter of the vessel or pipe; a tenth of its length if not given.",
        unit="m", minimum=1e-3, maximum=50.0, slip=(50.0, 5e4, _MM), **_SEGMENT)
    wall_thickness: float | None = declare(
        Number, None, "Of its steel wall; ample for the pressure if not given.", unit="m",
        minimum=1e-4, maximum=0.5, slip=(0.5, 500.0, _MM), **_SEGMENT)
    # fmt: on

    def __post_init__(self) -> None:
        hole = USUAL_HOLE if self.hole_diameter is None else self.hole_diameter
        object.__setattr__(self, "hole_diameter", hole)
        check_fields(self, PARAMETERS)
        if isinstance(hole, _Unstated):  # the check made a plain number of it
            object.__setattr__(self, "hole_diameter", hole)
        for parameter in unused_parameters(vars(self)):
            (switch, wanted), name = parameter.shown_when, parameter.name
            raise InputError(
                f"{name} is {getattr(self, name):g}, but {switch} is {getattr(self, switch)!r}, "
                f"which would ignore it. Set {switch} to {wanted!r}."
            )
        for name, needed in idle_parameters(vars(self)).items():
            raise InputError(
                f"{name} ({PARAMETERS[name].script_name}) is {getattr(self, name):g}, but would be "
                f"ignored without a {needed} ({PARAMETERS[needed].script_name})."
            )
        self.gas  # noqa: B018 - refuses a custom gas that lacks a property
        if self.flame_model == "given":
            self.flame  # noqa: B018 - refuses sizes that do not fit together
        if self.has_flow or self.flame_model != "given":
            self.discharge  # noqa: B018 - refuses a flow that cannot be
        if self.volume is not None:
            self.blowdown  # noqa: B018 - refuses a vessel of liquid

    def __hash__(self) -> int:
        return hash((self.gas, tuple(self.position), tuple(self.direction), self.hole_diameter))

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Release:
        """A release from its parameters by name. An unknown name is refused."""
        refuse_unknown(values, PARAMETERS, "A release")
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Its parameters by name. A hole that was not given beside a mass flow is None."""
        hole = None if self._hole_is_a_guess else float(self.hole_diameter)
        return {**{name: getattr(self, name) for name in PARAMETERS}, "hole_diameter": hole}

    def replace(self, **changes: Any) -> Release:
        """A copy with some parameters changed."""
        return self.from_dict({**{name: getattr(self, name) for name in PARAMETERS}, **changes})

    @property
    def _hole_is_a_guess(self) -> bool:
        return self.mass_flow is not None and isinstance(self.hole_diameter, _Unstated)

    @cached_property
    def gas(self) -> Fuel:
        if self.fuel != CUSTOM:
            return Fuel.of(self.fuel)
        if not (self.molar_mass and self.heat_of_combustion and self.lower_limit):
            needed = ("molar_mass", "heat_of_combustion", "lower_limit")
            missing = " and ".join(name for name in needed if getattr(self, name) is None)
            raise InputError(f"fuel (Fuel) is 'custom', so {missing} must be given too.")
        if self.upper_limit is not None and self.upper_limit <= self.lower_limit:
            raise InputError(
                f"upper_limit (UpperLimit) is {self.upper_limit:g}, but must be above lower_limit, "
                f"{self.lower_limit:g}."
            )
        return Fuel.custom(
            self.molar_mass, self.heat_of_combustion, self.lower_limit, self.upper_limit
        )

    @property
    def hydrocarbon_share(self) -> float:
        """Of the heat released, all that is not hydrogen's."""
        return self.source.hydrocarbon_share

    @cached_property
    def air(self) -> Atmosphere:
        return Atmosphere(
            self.ambient_temperature,
            self.ambient_pressure,
            self.relative_humidity,
            self.wind_speed,
            self.wind_direction,
        )

    @cached_property
    def aim(self) -> Array:
        """`direction` as a unit vector."""
        return unit(np.array(self.direction))

    @property
    def has_flow(self) -> bool:
        """False only for a given flame, which can be mapped without one."""
        return self.pressure is not None or self.mass_flow is not None

    @cached_model
    def discharge(self) -> flow.Discharge:
        if not self.has_flow:
            raise InputError("A release needs a pressure (Pressure) or a mass_flow (MassFlow).")
        vessel = flow.Vessel(self.gas, self.temperature, self.ambient_pressure)
        area = self._flow_area(self.hole_diameter)
        discharge = flow.orifice_discharge(vessel, area, self.pressure, self.mass_flow, self.phase)
        self._warn_of_the_hole(discharge)
        return discharge

    def _flow_area(self, diameter: float) -> float:
        return self.discharge_coefficient * math.pi / 4 * diameter**2

    def _warn_of_the_hole(self, discharge: flow.Discharge) -> None:
        # 0.5 to 1.5 passes the check on hole_diameter, yet is more often a size in mm.
        if self.hole_diameter >= 0.5 and discharge.choked:
            warn(
                f"hole_diameter (HoleDiameter) is {self.hole_diameter:g} m, which lets out "
                f"{discharge.mass_flow:.0f} kg/s. Is it in mm? 1 mm is 0.001 m."
            )
        speed_matters = self.flame_model != "given" or isinstance(self.radiant_fraction, str)
        if self._hole_is_a_guess and speed_matters:
            warn(
                f"mass_flow is given without hole_diameter, so the hole is {self.hole_diameter:g} "
                f"m and the pressure {discharge.pressure:.3g} Pa. A wider hole gives a slower "
                "flame, which can radiate twice as much."
            )

    @cached_model
    def blowdown(self) -> Blowdown | None:
        """How it runs down; None if it is steady."""
        if self.volume is None:
            return None
        pressurised = (self.pressure or 0.0) > self.ambient_pressure
        if not pressurised and self._hole_is_a_guess:
            raise InputError(
                "volume (Volume) is given, but mass_flow alone does not tell how much gas it "
                "holds. Give the pressure (Pressure) or the hole_diameter (HoleDiameter) too."
            )
        pressure = max(self.pressure or 0.0, 0.0 if pressurised else self.discharge.pressure)
        segment = Segment(
            self.gas, pressure, self.temperature, self.volume,
            Wall.of_cylinder(self.volume, pressure, self.vessel_diameter, self.wall_thickness),
            self._flow_area(self.hole_diameter), self._flow_area(self.blowdown_diameter or 0.0),
            self.isolation_time, self.blowdown_delay,
            self.ambient_pressure, self.ambient_temperature,
        )  # fmt: skip
        return leak_history(segment, self.discharge, said_dry=self.phase == "gas")

    def at(self, time: float) -> Release:
        """The steady release of one moment, with the pressure and temperature that are left.

        Parameters
        ----------
        time : float
            Since the leak began, s.

        Returns
        -------
        Release
            It has no volume. A steady release gives itself.

        Notes
        -----
        While the vessel holds mist, the release has the `mass_flow` of the mixture, and is no
        colder than a gas can be. A given flame shrinks with the flow as Lowesmith's length does.
        From `blowdown.duration` on it `is_spent`: a microgram a second, which every function still
        takes. It radiates nothing, and its flame is a few millimetres long.

        Examples
        --------
        >>> leak = Release(pressure=60e5, volume=10.0, isolation_time=30.0)
        >>> leak.at(30.0).pressure, leak.at(120.0).pressure < 30e5, leak.at(3600.0).is_spent
        (6000000.0, True, True)
        """
        for_ever = isinstance(time, float) and time == math.inf
        time, history = time if for_ever else _TIME.check(time), self.blowdown
        if history is None:
            return self
        if time <= self.isolation_time:
            return self._before_isolation
        if time >= history.duration:
            return self._spent
        changes = state_at(history, self.discharge, time, with_flow=self.mass_flow is not None)
        if not self._hole_is_a_guess:  # nor does it become one beside the mist's mass flow
            changes["hole_diameter"] = float(self.hole_diameter)
        if self.flame_model == "given":
            shrunk = lowesmith(history.flow_at(time)) / lowesmith(self.discharge.mass_flow)
            sizes = [name for name in _GIVEN_SIZES if getattr(self, name)]
            changes.update({name: getattr(self, name) * max(shrunk, 0.01) for name in sizes})
        return self._steady(**changes)

    def _steady(self, **changes: Any) -> Release:
        return self.replace(**{name: PARAMETERS[name].default for name in SEGMENT}, **changes)

    @cached_property
    def _before_isolation(self) -> Release:
        return self._steady()

    @cached_property
    def _spent(self) -> Release:
        sizes = {name: PARAMETERS[name].default for name in _group(_GIVEN)}
        return self._steady(**_SPENT, **sizes, flame_model="lowesmith", deflection=False)

    @property
    def is_spent(self) -> bool:
        """True for what `at` gives once the fire is over."""
        return all(getattr(self, name) == value for name, value in _SPENT.items())

    def told(self, solved: Solved[Model]) -> Model:
        """As any owner of models does, but that a fire which is over has nothing to warn of."""
        return solved.model if solved.notes and self.is_spent else super().told(solved)

    @cached_model
    def source(self) -> SourceTerm:
        """All that the models are told of it, besides the air."""
        place = (np.array(self.position, dtype=float), self.aim, float(self.hole_diameter))
        discharge = self.discharge if self.has_flow else None
        return SourceTerm(self.gas, *place, discharge, self.notional_nozzle)

    @property
    def nozzle(self) -> flow.Nozzle:
        """Where the unignited jet starts from."""
        return self.source.nozzle

    @property
    def power(self) -> float:
        """Net heat release, W."""
        return self.source.power

    @cached_model
    def limits(self) -> tuple[float, float]:
        """Flammable limits by volume of the released gas; both 1 if it cannot burn."""
        warn_if_uncertain(self.gas)
        return flammable_limits(self.gas)

    @cached_model
    def flame(self) -> Flame:
        if self.limits[0] >= 1:
            warn("This mixture is too inert to ignite; the flame assumes that it burns.")
        if self.flame_model != "given":
            warn_if_rupture(self.source, self.pressure)
            return FLAME_MODELS[self.flame_model](self.source, self.air)
        size = GivenSize(
            self.flame_length, self.flame_width, self.lift_off, self.flame_rise,
            self.flame_widest_at, self.flame_core_ratio,
        )  # fmt: skip
        flame = given(self.source, self.air, size)
        if self.has_flow:
            self._warn_unless_the_flow_feeds(flame)
        return flame

    def _warn_unless_the_flow_feeds(self, flame: Flame) -> None:
        fed = lowesmith(self.power)
        if not _PLAUSIBLE_LENGTH[0] <= flame.length / fed <= _PLAUSIBLE_LENGTH[1]:
            warn(
                f"flame_length (FlameLength) is {flame.length:.4g} m, but the flow of "
                f"{self.discharge.mass_flow:.3g} kg/s feeds a flame of about {fed:.3g} m. The heat "
                f"comes from the flow, so it is far too {'low' if flame.length > fed else 'high'} "
                "for such a flame. Check the pressure, hole_diameter and mass_flow."
            )

    @cached_model
    def jet(self) -> Jet:
        self.limits  # noqa: B018 - warns where they are uncertain
        return JET_MODELS[self.jet_model](self.source, self.air)

    @cached_model
    def fraction_radiated(self) -> float:
        """`radiant_fraction` as a number."""
        if self.is_spent:
            return 0.0
        if isinstance(self.radiant_fraction, str):
            return RADIANT_FRACTIONS[self.radiant_fraction](self.source, self.flame)
        return self.radiant_fraction

    def fire(self, options: RadiationOptions) -> Fire:
        """The flame as sources of radiation."""
        air = TRANSMISSIVITY_MODELS[options.transmissivity](self.air)
        own_power = options.model == "frustum" and self.radiant_fraction == "auto"
        fraction = None if own_power and not self.is_spent else self.fraction_radiated
        jet = BurningJet(self.source, self.flame, fraction, air)
        return RADIATION_MODELS[options.model](jet, options)


PARAMETERS = parameters_of(Release)


def _group(details: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(name for name, one in PARAMETERS.items() if one.group == details["group"])


SEGMENT = _group(_SEGMENT)


def idle_parameters(values: Mapping[str, Any]) -> dict[str, str]:
    """Those of the blow-down that have a value but no effect, each with the one that it lacks."""
    if values["volume"] is None:
        return {name: "volume" for name in SEGMENT if values[name]}
    if values["blowdown_delay"] and values["blowdown_diameter"] is None:
        return {"blowdown_delay": "blowdown_diameter"}
    return {}


def unused_parameters(values: Mapping[str, Any]) -> list[Parameter]:
    """Those that have a value, but are for a flame model or a fuel that was not chosen."""
    return [
        parameter
        for parameter in PARAMETERS.values()
        if parameter.shown_when
        and values[parameter.name]
        and values[parameter.shown_when[0]] != parameter.shown_when[1]
    ]
