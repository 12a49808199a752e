"""The source that describes a release."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError, held_warnings, warn
from pv_jetfire.filters.pipeline.base import Algorithm, Output, Request
from pv_jetfire.filters.ports.blowdown_data import blowdown_table, time_steps
from pv_jetfire.filters.ports.legend_marks import mark_levels
from pv_jetfire.filters.ports.release_data import moment_of, release_to_data
from pv_jetfire.geometry.model_axes import FRAME_PARAMETERS, ModelFrame
from pv_jetfire.io.time_steps import offer_times
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import Choice, Number, Numbers, Parameter
from pv_jetfire.physics.release import (
    PARAMETERS,
    USUAL_HOLE,
    Release,
    idle_parameters,
    unused_parameters,
)
from pv_jetfire.physics.uncertainty import length_range
from pv_jetfire.physics.units import PRESSURE_UNITS, absolute_pressure

_USUAL_PRESSURE = 60e5  # Pa; state files of version 0.1 hold it where none was typed
# What every leak needs comes first, and the unit of the position just above it.
_FIRST_GROUPS = ("Release", "Custom gas", "Model", "Place", "Surroundings")
_RESULT = "Result"
READOUTS = (
    Parameter("flow", "", "The mass flow through the hole, at the time shown.", group=_RESULT),
    Parameter("power", "", "The net heat release of the fire.", group=_RESULT),
    Parameter(
        "flame",
        "",
        "The length of the free mean flame. In brackets is the range that measurements of such "
        "fires allow, if there are any.",
        group=_RESULT,
    ),
)


@dataclasses.dataclass(frozen=True)
class _AtMostOne(Numbers):
    """The panel's way to have a number that may be 0, or not given at all."""

    when_empty = "none"

    def _convert(self, value: Any) -> tuple[float, ...]:
        numbers = () if value is None else super()._convert(value)
        if len(numbers) > 1:
            raise self.refuse(value, " Give one value, or none.")
        return numbers


def _panel_parameters() -> tuple[Parameter, ...]:
    """The release's own, but with a pressure in any unit and a position in the model's.

    ParaView cannot tell a default from the same number typed, so hole and pressure have none.
    """
    panel: list[Parameter] = []
    for name, parameter in PARAMETERS.items():
        if name == "pressure":
            help = "Pressure behind the hole; 60 bar if no Mass Flow or flame is given either."
            panel.append(Number(name, None, help, "Pressure Unit", "Release"))
            help = "Pa, kPa, MPa, bara and psia are absolute; barg and psig are above ambient."
            choices = tuple(PRESSURE_UNITS)
            panel.append(Choice("pressure_unit", "Pa", help, group="Release", choices=choices))
        elif name == "hole_diameter":
            help = f"Diameter of the hole; {USUAL_HOLE:g} m if not given."
            panel.append(dataclasses.replace(parameter, default=None, help=help))
        elif name == "position":
            panel.append(dataclasses.replace(parameter, unit="Length Unit"))
        elif name == "ground_level":
            help = "The height of a level, endless ground; with no value, there is none."
            panel.append(_AtMostOne(name, (), help, "Length Unit", "Surroundings"))
        elif name == "deflection":  # its own group is the 3D widget, which would hide it
            panel.append(dataclasses.replace(parameter, group="Surroundings"))
        else:
            panel.append(parameter)
    panel += FRAME_PARAMETERS.values()
    places = {group: place for place, group in enumerate(_FIRST_GROUPS)}
    return tuple(sorted(panel, key=lambda one: places.get(one.group, len(places))))


class JetRelease(Algorithm):
    """A leak or vent. It shows the mean flame, and feeds the Release port of the other filters.
    That flame is the free one; Hazard Zones draws it as the plant and the ground turn it. With a
    Volume it runs down: Play shows it shrink, and the second output is a table to plot."""

    label = "Jet Release"
    outputs = (
        Output(data_type="vtkPolyData"),
        Output("Blowdown", "vtkTable", opens_a_view=False, key_column="time_s"),
    )
    parameters = _panel_parameters()
    readouts = READOUTS
    has_times = True

    def apply(self, *inputs: Any) -> Any:
        """The flame at time 0, for a Release port. The table is then `GetOutputDataObject(1)`."""
        return super().apply(*inputs)[0]

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        times = times_of(self)
        self.plays_a_fire = bool(times)
        offer_times(out_info.GetInformationObject(0), times)
        return super().RequestInformation(request, in_info, out_info)

    def compute(self, request: Request) -> Any:
        release, frame = _release_of(request.values)
        time, is_root = max(request.time or 0.0, 0.0), request.communicator.rank == 0
        data = release_to_data(release, frame, is_root, time)
        now = moment_of(release, time)
        shortest, longest, basis = length_range(now)
        meshes.attach_text(data, "flame_length_validation", basis)
        summary = {
            "flame_length_m": now.flame.length,
            "flame_length_low_m": shortest,
            "flame_length_high_m": longest,
            "flame_width_m": now.flame.width,
            "lift_off_m": now.flame.lift_off,
            "mass_flow_kg_s": now.discharge.mass_flow if now.has_flow else math.nan,
            "driving_pressure_pa": now.discharge.pressure if now.has_flow else math.nan,
            "power_w": now.power if now.has_flow else math.nan,
        }
        if now.is_spent:
            summary = {**dict.fromkeys(summary, 0.0), "driving_pressure_pa": now.ambient_pressure}
        summary["hole_diameter_m"] = release.hole_diameter
        if release.blowdown is not None:
            summary.update(time_s=time, duration_s=release.blowdown.duration)
        for name, value in summary.items():
            meshes.attach(data.GetFieldData(), name, np.array([value]))
        mark_levels(data, "flame_occurrence_probability", [0.5])
        self.readout_texts = readouts_of(data)
        return data, blowdown_table(release) if is_root else None


def readouts_of(data: Any) -> dict[str, str]:
    """From the field data of Jet Release's output. A release saved by version 0.1 gives none."""
    fields = data.GetFieldData()
    arrays = filter(None, map(fields.GetArray, range(fields.GetNumberOfArrays())))
    summary = {one.GetName(): one.GetComponent(0, 0) for one in arrays if one.GetNumberOfTuples()}
    if "power_w" not in summary:
        return {}
    flame = f"{_rounded(summary['flame_length_m'])} m long"
    if summary["flame_length_high_m"] > 0:
        low, high = (_rounded(summary[f"flame_length_{end}_m"]) for end in ("low", "high"))
        flame += f" ({low} to {high} m)"
    if math.isnan(summary["mass_flow_kg_s"]):
        return {"flow": "not given", "power": "not given", "flame": flame}
    when = f" at {summary['time_s']:g} s" if "time_s" in summary else ""
    return {
        "flow": f"{_rounded(summary['mass_flow_kg_s'])} kg/s{when}",
        "power": f"{_rounded(summary['power_w'] / 1e6)} MW",
        "flame": flame,
    }


def _rounded(value: float) -> str:
    """Three figures, with no exponent."""
    return np.format_float_positional(value, 3, unique=False, fractional=False, trim="-")


def times_of(algorithm: Algorithm) -> list[float]:
    """The time steps of the leak that an algorithm's own parameters describe, s."""
    if algorithm._values["volume"]:
        # Any fault is reported, and any warning given, when the data is asked for.
        with contextlib.suppress(Exception), held_warnings():
            values = {one.name: algorithm._checked(one) for one in JetRelease.parameters}
            return time_steps(_release_of(values)[0])
    return []


def _release_of(panel: Mapping[str, Any]) -> tuple[Release, ModelFrame]:
    frame = ModelFrame(**{name: panel[name] for name in FRAME_PARAMETERS})
    values = {name: panel[name] for name in PARAMETERS}
    values["position"] = frame.to_world(values["position"])
    values["direction"] = frame.turn_to_world(values["direction"])
    values["ground_level"] = next((z * frame.scale for z in values["ground_level"]), None)
    _drop_unused(values)
    _drop_idle(values)
    return _with_pressure(values, panel["pressure_unit"]), frame


def _drop_idle(values: dict[str, Any]) -> None:
    """So that setting Volume to 0 is enough to see the steady release."""
    if idle := idle_parameters(values):
        names = ", ".join(PARAMETERS[name].script_name for name in idle)
        lacking = PARAMETERS[next(iter(idle.values()))].script_name
        warn(f"{names}: ignored, because no {lacking} is given.")
    for name in idle:
        del values[name]


def _drop_unused(values: dict[str, Any]) -> None:
    """The panel hides these, so to refuse them as Release does would leave the user searching."""
    unused = unused_parameters(values)
    for switch, wanted in dict.fromkeys(parameter.shown_when for parameter in unused):
        names = ", ".join(one.script_name for one in unused if one.shown_when[0] == switch)
        shown = PARAMETERS[switch].script_name
        warn(f"{names}: ignored, because {shown} is {values[switch]!r} and not {wanted!r}.")
    for parameter in unused:
        del values[parameter.name]


def _with_pressure(values: dict[str, Any], unit: str) -> Release:
    typed = values.pop("pressure")
    if typed is None:
        if values["mass_flow"] is not None or values["flame_model"] == "given":
            return Release(**values)
        return _with_usual_pressure(values, unit)
    if typed == _USUAL_PRESSURE and values["mass_flow"] is not None:
        return _with_pressure_perhaps_from_a_state(values, unit)
    return _with_typed_pressure(values, typed, unit)


def _with_usual_pressure(values: dict[str, Any], unit: str) -> Release:
    if absolute_pressure(0.0, unit, values["ambient_pressure"]):
        raise InputError(f"Pressure is 0 {unit}, so nothing leaks. Give a Pressure or a MassFlow.")
    hole = "" if values["hole_diameter"] else f", behind a hole of {1e3 * USUAL_HOLE:g} mm"
    warn(
        f"Neither Pressure nor MassFlow is given, so {_USUAL_PRESSURE / 1e5:g} bar absolute is "
        f"assumed{hole}."
    )
    return Release(pressure=_USUAL_PRESSURE, **values)


def _with_pressure_perhaps_from_a_state(values: dict[str, Any], unit: str) -> Release:
    """Version 0.1 ignored this pressure beside a mass flow. Its states must open, and not lie."""
    advice = "A state from version 0.1 holds that value where none was typed: if so, set it to 0."
    try:
        release = _with_typed_pressure(values, _USUAL_PRESSURE, unit)
    except InputError as error:
        release = Release(**values)
        warn(f"{error} So MassFlow is used without the Pressure of 6e+06 {unit}. {advice}")
        return release
    with held_warnings():
        try:
            before, now = Release(**values).discharge, release.discharge
        except InputError:  # so no state held it
            return release
    # A gas that this pressure turns to liquid has a warning of its own, which names the pressure.
    if before.liquid and before.pressure != now.pressure:
        warn(
            f"Pressure is 6e+06 {unit}, and drives the liquid at {now.throat.velocity:.3g} m/s; "
            f"MassFlow alone gives {before.throat.velocity:.3g} m/s. {advice}"
        )
    return release


def _with_typed_pressure(values: dict[str, Any], typed: float, unit: str) -> Release:
    pressure = absolute_pressure(typed, unit, values["ambient_pressure"])
    try:
        PARAMETERS["pressure"].check(pressure)
    except InputError as error:
        if unit == "Pa":
            raise InputError(f"{error} PressureUnit offers other units.") from None
        raise InputError(
            f"Pressure is {typed:g} {unit}, which is {pressure:g} Pa, but must be "
            f"{PARAMETERS['pressure'].allowed}."
        ) from None
    return Release(pressure=pressure, **values)
