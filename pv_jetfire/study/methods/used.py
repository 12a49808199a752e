"""Which models a case really used, once each "auto" has made its choice."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from pv_jetfire.physics.flame import flame_length
from pv_jetfire.physics.flame.models import still_air_length
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.radiation.radiant_fraction import heavy_fuel_factor
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.scenarios import Scenario
from pv_jetfire.physics.source.fuels import CUSTOM
from pv_jetfire.study.config.setting import Setting
from pv_jetfire.study.methods import catalogue as known
from pv_jetfire.study.methods.catalogue import Model
from pv_jetfire.study.report.chapters import Columns

_ON_THE_INTEGRAL_PATH = ("auto", "delichatsios", "lowesmith")
_ON_THE_ELLIPSOID = ("double_cone", "ellipsoid", "distributed_points")
_NATURAL_GAS = 0.021  # kg/mol, above which Cook's factor starts


def of_fire(release: Release, options: RadiationOptions) -> Iterator[Model]:
    yield from _flow(release)
    yield from _flame(release)
    yield from _fraction(release, options)
    yield known.RADIATORS[options.model]
    if options.model in _ON_THE_ELLIPSOID:
        yield known.WIDEST_PLACE
    yield from (known.TRANSMISSIVITIES[options.transmissivity], known.NEAR_FIELD)


def _flow(release: Release) -> Iterator[Model]:
    if release.mass_flow is not None:
        yield known.GIVEN_FLOW
    if release.fuel == CUSTOM:
        yield known.CUSTOM_GAS
    else:
        yield known.LIQUID if release.discharge.liquid else known.REAL_GAS
    if release.volume is not None:
        yield known.BLOWDOWN


def _flame(release: Release) -> Iterator[Model]:
    name = release.flame_model
    if name in _ON_THE_INTEGRAL_PATH:
        yield from (known.INTEGRAL_PATH, known.ENTRAINMENT)
    yield from _lengths(release) if name == "auto" else [known.FLAMES[name]]
    if name in ("chamberlain", "johnson", "cook"):
        yield known.CHANGED_FLAME
    yield known.OCCURRENCE
    if 0 < release.source.elevation < 45:  # between Carsley's level and upright flames
        yield known.INCLINED


def _lengths(release: Release) -> Iterator[Model]:
    """The published lengths that `still_air_length` blends."""
    source, share, rest = release.source, release.hydrocarbon_share, 0.0
    if share < 1:
        yield known.FLAMES["delichatsios"]
        rest = flame_length.delichatsios(source.discharge.expanded, source.fuel, release.air)
    if share and source.two_phase:
        yield known.FLAMES["lowesmith"]
    elif share:
        buoyant = flame_length.heskestad(source.power, source.hole_diameter)
        capped = math.isclose(
            still_air_length(source, release.air), (1 - share) * rest + share * buoyant
        )
        yield known.BUOYANT_LENGTH if capped else known.CHAMBERLAIN_LENGTH


def _fraction(release: Release, options: RadiationOptions) -> Iterator[Model]:
    chosen, fuel, share = release.radiant_fraction, release.gas, release.hydrocarbon_share
    if chosen != "auto":
        yield known.FRACTIONS[chosen] if isinstance(chosen, str) else known.GIVEN_FRACTION
        return
    if options.model == "frustum":
        yield known.CHAMBERLAIN_POWER
        if not release.source.two_phase and release.flame.curvature:
            yield known.JOHNSON_POWER
    else:
        yield from [known.FRACTIONS["chamberlain"]] * (share > 0) + [known.HYDROGEN] * (share < 1)
    if heavy_fuel_factor(fuel) > 1:
        sooty = fuel.family_share("alkene") + fuel.family_share("alkyne") > 0
        heavy = fuel.family_share("alkane") > 0 and fuel.molar_mass > _NATURAL_GAS
        yield from [known.SOOTY_FUEL] * sooty + [known.HEAVY_FUEL] * (heavy or not sooty)


def of_setting(setting: Setting) -> Iterator[Model]:
    """For any case that radiates."""
    yield from [known.SHADOWS] * setting.plant.casts_shadows
    yield known.PROBITS[setting.people["probit"]]


def of_gas(release: Release) -> Iterator[Model]:
    yield known.JETS[release.jet_model]
    if release.discharge.choked and not release.discharge.liquid:
        yield known.NOZZLES[release.notional_nozzle]
    yield known.FLAMMABILITY
    if len(species := [one for one, _ in release.gas.components]) > 1:
        yield known.MIXTURE_LIMITS
        if not all(one.heat_of_combustion for one in species):
            yield known.INERT_LIMITS


def of_equipment(values: Mapping[str, Any], columns: Columns) -> Iterator[Model]:
    """`values` are Equipment Exposure's, and `columns` its table's."""
    given = values["impingement_flux"] is not None
    yield from [known.GIVEN_LOAD] if given else [known.ENGULFED, known.BLENDED]
    yield known.PLATE
    if not all(map(math.isnan, columns.get("time_to_rupture", ()))):
        yield known.RUPTURE
    if "protection_needed" in columns:
        yield known.PROTECTION


def of_scenario(scenario: Scenario) -> Iterator[Model]:
    yield from of_fire(scenario.release.detached(), scenario.radiation)
    if scenario.any_direction:
        yield known.INCLINED
    table = scenario.ignition_probability
    yield known.IGNITION[table.split("_")[0]] if isinstance(table, str) else known.GIVEN_IGNITION
