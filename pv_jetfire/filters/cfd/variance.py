"""Where the variance of a simulated concentration comes from."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.cfd.concentration import GasArrays
from pv_jetfire.filters.cfd.mesh.domain import Domain, Field
from pv_jetfire.filters.cfd.naming import solver_names
from pv_jetfire.filters.cfd.naming.arrays import Catalogue, MissingArray, extremes
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.parameters import ArrayName, Choice, Number
from pv_jetfire.physics.dispersion import fluctuations
from pv_jetfire.physics.dispersion.flammability import PDF

_GROUP = "Fluctuations"
_STORED = ("variance_array", "rms_array")
_TURBULENCE = {"k_array": "m2/s2", "epsilon_array": "m2/s3", "omega_array": "1/s"}
_STEADY = 0.02  # an rms that is nowhere this share of the mean is not a turbulent cloud's

# fmt: off
VARIANCE_PARAMETERS = (
    Choice(
        "variance", "auto",
        "Where the variance comes from; 'auto' takes the first of these that the input allows.",
        group=_GROUP, choices=("auto", *_STORED, "turbulence", "intensity")),
    ArrayName(
        "variance_array", "", "The concentration's variance; by default one such as CH4Prime2Mean.",
        group=_GROUP, advanced=True),
    ArrayName(
        "rms_array", "", "The concentration's rms; by default one such as CH4_rms.",
        group=_GROUP, advanced=True),
    ArrayName(
        "k_array", "", "Turbulent kinetic energy in m2/s2; by default k.",
        group=_GROUP, advanced=True),
    ArrayName(
        "epsilon_array", "", "Its dissipation rate in m2/s3; by default epsilon.",
        group=_GROUP, advanced=True),
    ArrayName(
        "omega_array", "", "Its specific dissipation rate in 1/s; by default omega.",
        group=_GROUP, advanced=True),
    Number(
        "intensity", 0.3, "The rms over the mean, by volume, when a fixed intensity is used.",
        group=_GROUP, minimum=0.0, maximum=5.0, slip=(5.0, 100.0, "Is it in percent?")),
    dataclasses.replace(PDF, group=_GROUP),
)
# fmt: on
_BY_NAME = {parameter.name: parameter for parameter in VARIANCE_PARAMETERS}


@dataclasses.dataclass(frozen=True)
class Source:
    kind: str  # variance_array, rms_array, epsilon_array, omega_array or intensity
    names: tuple[str, ...]  # the arrays that it reads
    description: str

    @property
    def arrays_used(self) -> list[str]:
        if self.kind in _STORED:
            return [f"{name} as its {self.kind[: -len('_array')]}" for name in self.names]
        kinds = zip(self.names, ("k_array", self.kind))
        return [f"{name} in {_TURBULENCE[kind]}" for name, kind in kinds]


def choose(
    values: Mapping[str, Any], catalogue: Catalogue, concentration: GasArrays, has_cells: bool
) -> Source:
    wanted = values["variance"]
    finders: dict[str, Callable[[], Source | None]] = {
        "variance_array": lambda: _stored("variance_array", values, catalogue, concentration),
        "rms_array": lambda: _stored("rms_array", values, catalogue, concentration),
        "turbulence": lambda: _turbulence(values, catalogue) if has_cells else None,
    }
    fixed = Source("intensity", (), f"a fixed intensity of {values['intensity']:g}")
    if wanted == "intensity":
        return fixed
    if wanted != "auto":
        if source := finders[wanted]():
            return source
        needs = "cells, KArray, and EpsilonArray or OmegaArray"
        raise MissingArray(
            f"variance (Variance) is {wanted!r}, which needs "
            f"{needs if wanted == 'turbulence' else _BY_NAME[wanted].script_name}. "
            f"Input has {', '.join(catalogue.names[:40])}."
        )
    # An array that the user has named outranks one that is found by its name.
    named = {**values, "turbulence": any(values[name] for name in _TURBULENCE)}
    for kind in sorted(finders, key=lambda kind: not named[kind]):
        if source := finders[kind]():
            return source
    warn(
        f"There is no variance array, nor k with epsilon or omega, so {fixed.description} is "
        "used. Set Variance to 'intensity' to accept that."
    )
    return fixed


def _stored(
    kind: str, values: Mapping[str, Any], catalogue: Catalogue, concentration: GasArrays
) -> Source | None:
    if values[kind]:
        names = catalogue.several(_BY_NAME[kind], values[kind])
    else:
        statistic = kind[: -len("_array")]
        usual = (solver_names.companions(name, statistic) for name in concentration.names)
        found = [catalogue.find(*companions) for companions in usual]
        if not all(found):
            return None
        names = [str(name) for name in found]
    for name in concentration.names:
        if mean := catalogue.find(*(form.format(name) for form in solver_names.STATISTICS["mean"])):
            warn(f"{name!r} may be one instant's values; {names[0]!r} belongs with {mean!r}.")
    return Source(kind, tuple(names), f"the {kind.replace('_', ' ')} {', '.join(names)}")


def _turbulence(values: Mapping[str, Any], catalogue: Catalogue) -> Source | None:
    def array(kind: str) -> str | None:
        if values[kind]:
            return catalogue.one(_BY_NAME[kind], values[kind])
        return catalogue.find(*solver_names.USUAL[kind[: -len("_array")]])

    k = array("k_array")
    for kind in sorted(("epsilon_array", "omega_array"), key=lambda kind: not values[kind]):
        if k and (rate := array(kind)):
            if not values[kind] and (k, rate) == (solver_names.CGNS_K, solver_names.CGNS_OMEGA):
                kind = "omega_array"
                warn(
                    f"{rate!r} is read as omega, in 1/s, as the CGNS standard has it. Some "
                    "solvers write epsilon there: if so, name it as EpsilonArray."
                )
            for name, wanted in ((k, _TURBULENCE["k_array"]), (rate, _TURBULENCE[kind])):
                if (unit := catalogue.declared_unit(name)) not in (None, wanted):
                    raise InputError(
                        f"{name!r} is in {unit}, but must be in {wanted}. Convert it with "
                        "Calculator, or set Variance to 'intensity'."
                    )
            return Source(kind, (k, rate), f"{k}, {rate} and the mean's gradient")
    return None


def from_arrays(
    source: Source, fields: list[Field], scale: float, mean: Field, communicator: Communicator
) -> Field:
    """In the concentration's own basis. Species from one source rise and fall together."""
    power = 1 if source.kind == "rms_array" else 2
    both = [np.concatenate([field.cells, field.points]) * scale**power for field in fields]
    least, most = extremes(both, communicator)
    if least < -1e-3 or most > 1.05 * 0.5**power:
        raise InputError(
            f"As a plain fraction's, {source.description} runs from {least:.3g} to {most:.3g}, but "
            f"must be from 0 to {0.5**power:g}. It must be in the concentration's unit."
        )
    rms = np.sum([np.maximum(values, 0) ** (1 / power) for values in both], axis=0)
    cells, points = np.split(rms, [len(mean.cells)])
    richest = extremes([mean.points], communicator)[1]
    cloud = mean.points > 0.01 * richest
    if 0 <= extremes([points[cloud] / mean.points[cloud]], communicator)[1] < _STEADY:
        warn(
            f"There is almost no fluctuation in {source.description}. A RANS result does not "
            "resolve any: for one, set Variance to 'turbulence'."
        )
    return Field(cells**2, points**2)


def from_turbulence(
    source: Source,
    fields: list[Field],
    mean: Field,
    domain: Domain,
    scale: float,
    communicator: Communicator,
) -> Field:
    """`scale` is the metres in one of the model's units."""
    k, rate = (field.cells for field in fields)
    for name, values in zip(source.names, (k, rate)):
        least, most = extremes([values], communicator)
        if least < -0.1 * max(most, 0):
            warn(
                f"{name!r} is read as a measure of turbulence, which is never negative, but it "
                f"runs from {least:.3g} to {most:.3g}. Check KArray, EpsilonArray and OmegaArray."
            )
    epsilon = fluctuations.C_MU * k * rate if source.kind == "omega_array" else rate
    gradient_squared = domain.gradient_squared(mean.cells) / scale**2
    # One cell with no dissipation must not swamp the average at its corners.
    cells = np.minimum(fluctuations.equilibrium_variance(k, epsilon, gradient_squared), 0.25)
    points = domain.to_points(cells)
    points[np.isnan(fields[0].points + fields[1].points)] = np.nan
    cells = np.where(domain.solved | np.isnan(k + rate), cells, domain.to_cells(points))
    return Field(
        fluctuations.with_transport(cells, mean.cells),
        fluctuations.with_transport(points, mean.points),
    )
