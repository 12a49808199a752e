"""Probabilities counted over the time steps of a transient result or a series of images."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from pv_jetfire.analysis import flame_signs
from pv_jetfire.analysis.time_statistics import RunningMoments, step_weights
from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.cfd.concentration import GAS_PARAMETERS, GasArrays
from pv_jetfire.filters.cfd.held_frames import Frame, HeldFrames, Place
from pv_jetfire.filters.cfd.mesh.cell_shapes import fingerprint
from pv_jetfire.filters.cfd.mesh.domain import refuse_if_too_large
from pv_jetfire.filters.cfd.naming import arrays, solver_names
from pv_jetfire.filters.cfd.naming.array_units import HEAT_RELEASE_UNIT, TEMPERATURE_UNIT, ArrayUnit
from pv_jetfire.filters.cfd.naming.arrays import CELLS, POINTS, Catalogue
from pv_jetfire.filters.cfd.naming.mixed_blocks import catalogue_of, refuse_if_mixed
from pv_jetfire.filters.cfd.time_steps import OverTime
from pv_jetfire.filters.pipeline.base import Input, Request
from pv_jetfire.filters.ports.legend_marks import mark_lower_limit
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import ArrayName, Choice, Number
from pv_jetfire.physics.vectors import Array

_FLAME = "flame_occurrence_probability"
_RESULTS = {
    "temperature": _FLAME,
    "heat_release": _FLAME,
    "brightness": _FLAME,
    "concentration": "flammability_factor",
    "other": "share_of_time_in_range",
}
_UNITS = {"temperature": TEMPERATURE_UNIT, "heat_release": HEAT_RELEASE_UNIT}
ARRAY = ArrayName(
    "array",
    "",
    "The instantaneous values to count; by default the usual temperature or heat release.",
    group="Count",
)


# fmt: off
_PARAMETERS = (
    ARRAY,
    Choice("quantity", "temperature", "What the array holds.", group="Count",
           choices=tuple(_RESULTS)),
    Number("minimum", 0.0, "The range's lower end, in the array's unit.",
           group="Count").only_when("quantity", "other"),
    Number("maximum", 1.0, "The range's upper end, in the array's unit.",
           group="Count").only_when("quantity", "other"),
    flame_signs.FLAME_TEMPERATURE.only_when("quantity", "temperature"),
    TEMPERATURE_UNIT.only_when("quantity", "temperature"),
    Number("flame_heat_release", 200.0, "There is flame where more heat than this is released.",
           "kW/m3", group="Flame", minimum=0.0).only_when("quantity", "heat_release"),
    HEAT_RELEASE_UNIT.only_when("quantity", "heat_release"),
    flame_signs.FLAME_BRIGHTNESS.only_when("quantity", "brightness"),
    *(parameter.only_when("quantity", "concentration") for parameter in GAS_PARAMETERS),
    Number("start_time", None, "Steps before this are left out, as the start-up should be.",
           group="Time window"),
    Number("end_time", None, "Steps after this are left out.", group="Time window"),
)
# fmt: on


@dataclasses.dataclass
class _Count:
    """What is kept from step to step."""

    mesh: Any
    weights: Array
    names: list[str]
    concentration: GasArrays | None = None
    unit: ArrayUnit | None = None
    held: HeldFrames | None = None  # only for a reader that repeats frames
    # Until all the values have been seen, moments are kept for each unit that they may be in.
    moments: dict[Place, dict[str, RunningMoments]] = dataclasses.field(default_factory=dict)
    by_volume: dict[Place, Array] = dataclasses.field(default_factory=dict)
    weight: float = 0.0  # of the frames so far
    least: float = math.inf
    most: float = -math.inf
    lower_limit: float = 1.0  # the least of the gas anywhere, by volume


class OccurrenceOverTime(OverTime):
    """Counts the share of time that a value lies in a range, over a transient result or a series
    of images: flame_occurrence_probability from temperature, heat release or brightness, and
    flammability_factor from concentration. It adds the array's mean and variance too."""

    label = "Occurrence Over Time"
    inputs = (Input("Input", "A result with time steps, on a mesh that does not change."),)
    parameters = _PARAMETERS
    _count: _Count | None = None

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        for key in (Pipeline.TIME_STEPS(), Pipeline.TIME_RANGE()):
            out_info.GetInformationObject(0).Remove(key)
        return super().RequestInformation(request, in_info, out_info)

    def plan(self, values: Mapping[str, Any], wanted: float | None) -> Sequence[float | None]:
        steps = sorted(set(self.steps))
        if len(steps) < 2:
            raise InputError(
                f"Input has {len(steps)} time steps, but counting needs at least 2. Connect the "
                "reader of a transient result, or of a series of images with Read As Image Stack "
                "(ReadAsImageStack) turned off."
            )
        start = steps[0] if values["start_time"] is None else values["start_time"]
        end = steps[-1] if values["end_time"] is None else values["end_time"]
        # Readers often keep times in single precision.
        slack = min(2e-7 * max(abs(start), abs(end)), 0.1 * np.diff(steps).min())
        inside = [time for time in steps if start - slack <= time <= end + slack]
        if len(inside) < 2:
            raise InputError(
                f"From StartTime {start:g} to EndTime {end:g} there are {len(inside)} time steps, "
                f"but counting needs at least 2. Input runs from {steps[0]:g} to {steps[-1]:g}."
            )
        return inside

    def release(self) -> None:
        self._count = None

    def visit(self, request: Request, times: Sequence[Any], index: int) -> Any:
        if times[index] is None:
            self.plan(request.values, None)  # raises what stopped the plan
        values, communicator = request.values, request.communicator
        output = meshes.clone(request.inputs["Input"])
        datasets = meshes.datasets(output)
        refuse_if_too_large(datasets)
        catalogue, mesh = catalogue_of(output, communicator), fingerprint(datasets)
        if self._count is None:
            if catalogue.is_empty:
                raise InputError(f"Input has no points at time {times[0]:g}.")
            self._count = _start(values, catalogue, mesh, times)
        count = self._count
        if mesh != count.mesh:
            raise InputError(
                f"The mesh changes between times {times[index - 1]:g} and {times[index]:g}, so its "
                "points cannot be followed. Put it on a fixed mesh with Resample With Dataset."
            )
        if lost := set(count.names) - set(catalogue.names):
            raise InputError(f"The array {min(lost)!r} is missing at time {times[index]:g}.")
        refuse_if_mixed(output, count.names, catalogue, communicator)
        catalogue.warn_if_partial(count.names)
        frame, is_last = _frame(count.names, datasets, values["quantity"]), index == len(times) - 1
        weighed = [(frame, count.weights[index])]
        if count.held:
            weighed = count.held.take(frame, times[index], is_last, communicator)
        for one, weight in weighed:
            _add(count, one, weight, values)
        if not is_last:
            return None
        unit = _check(count, request)
        _attach(count, unit, datasets, request)
        counted = count.held.times if count.held else times
        if len(counted) < len(times):
            warn(
                f"{len(times) - len(counted)} of the {len(times)} time steps only repeat the one "
                "before, and are left out: VTK's FDS reader offers the times of every output in "
                "the case. So is any true frame in which nothing has changed."
            )
        meshes.attach(output.GetFieldData(), "time_window", np.array([counted[0], counted[-1]]))
        meshes.attach(output.GetFieldData(), "steps_counted", np.array([len(counted)]))
        used = count.names[0] + (f" in {unit}" if unit else "")
        gas = count.concentration
        meshes.attach_text(output, arrays.USED, gas.description if gas else used)
        return output


def _start(
    values: Mapping[str, Any], catalogue: Catalogue, mesh: Any, times: Sequence[float]
) -> _Count:
    quantity = values["quantity"]
    if quantity == "other" and values["minimum"] > values["maximum"]:
        raise InputError(
            f"Minimum, {values['minimum']:g}, is above Maximum, {values['maximum']:g}."
        )
    try:
        if quantity == "concentration":
            gas = GasArrays.chosen(ARRAY, values, catalogue)
            count = _Count(mesh, step_weights(times), gas.names, gas)
        else:
            # An image has one array, whose name its reader makes up.
            only = catalogue.names[0] if len(catalogue.names) == 1 else ""
            usual = catalogue.find(*solver_names.USUAL.get(quantity, ()))
            name = catalogue.one(ARRAY, values["array"] or usual or only)
            count = _Count(mesh, step_weights(times), [name])
    except arrays.MissingArray as error:
        raise InputError(
            f"At time {times[0]:g}, the first that StartTime allows: {error}"
        ) from None
    if unit := _UNITS.get(quantity):
        count.unit = ArrayUnit.of(count.names[0], unit, values[unit.name], catalogue)
    if count.names[0] in catalogue.slice_quantities:
        count.held = HeldFrames()
    return count


def _read(dataset: Any, where: str, name: str, quantity: str) -> Array | None:
    if quantity != "brightness":
        return arrays.scalars(dataset, where, name)
    pixels = arrays.stored(dataset, where, name)
    if pixels is None:
        return None
    bright = flame_signs.brightness(pixels[:, None] if pixels.ndim == 1 else pixels)
    return np.where(arrays.blanked(dataset, where), np.nan, bright)


def _frame(names: Sequence[str], datasets: Sequence[Any], quantity: str) -> Frame:
    """Of the blocks that have any of the arrays."""
    frame = {}
    for block, dataset in enumerate(datasets):
        for where in (CELLS, POINTS):
            read = [_read(dataset, where, name, quantity) for name in names]
            if any(part is not None for part in read):
                size = arrays.count(dataset, where)
                frame[block, where] = [np.full(size, np.nan) if p is None else p for p in read]
    return frame


def _add(count: _Count, frame: Frame, weight: float, values: Mapping[str, Any]) -> None:
    units = count.unit.candidates if count.unit else [""]
    for key, parts in frame.items():
        total = np.sum(parts, axis=0)
        if key not in count.moments:
            count.moments[key] = {unit: RunningMoments(len(total)) for unit in units}
            if count.weight:  # it was missing from the steps before
                total[:] = np.nan
        count.least = np.fmin.reduce(flame_signs.unmasked(total), initial=count.least)
        count.most = np.fmax.reduce(total, initial=count.most)
        for unit, moments in count.moments[key].items():
            if count.concentration:
                by_volume, gas = count.concentration.resolve(parts)
                inside = (by_volume >= gas.lower) & (by_volume <= gas.upper) & (gas.lower < 1)
                count.lower_limit = np.fmin.reduce(gas.lower, axis=None, initial=count.lower_limit)
                count.by_volume[key] = count.by_volume.get(key, 0) + weight * by_volume
            elif values["quantity"] == "other":
                inside = (total >= values["minimum"]) & (total <= values["maximum"])
            else:
                inside = total > _threshold(values, unit)
            moments.add(total, inside, weight)
    for key in count.moments.keys() - frame.keys():
        for moments in count.moments[key].values():
            moments.mean[:] = np.nan
    count.weight += weight


def _threshold(values: Mapping[str, Any], unit: str) -> float:
    """In the array's own unit."""
    if values["quantity"] == "temperature":
        return values["flame_temperature"] - flame_signs.KELVIN_AT_ZERO[unit]
    if values["quantity"] == "heat_release":
        return values["flame_heat_release"] / flame_signs.KILOWATTS_IN[unit]
    return values["flame_brightness"]


def _check(count: _Count, request: Request) -> str:
    """Warn of values that make no sense, and give their unit, if they have one."""
    values, seen = request.values, np.array([count.least, count.most])
    seen = seen[np.isfinite(seen)]
    least, most = arrays.extremes([seen], request.communicator)
    unit = count.unit.settle(least, most) if count.unit else ""
    if count.concentration:
        count.concentration.check_range([seen], request.communicator)
    elif values["quantity"] == "temperature":
        flame_signs.warn_if_wrong_temperature_unit(least, unit)
    elif values["quantity"] == "heat_release":
        flame_signs.warn_if_wrong_heat_unit(most, unit)
    if _RESULTS[values["quantity"]] == _FLAME and most <= _threshold(values, unit):
        warn(
            f"There is never any flame: {count.names[0]!r} peaks at {most:.4g}, and would have to "
            f"pass {_threshold(values, unit):.4g}. Quantity is {values['quantity']!r}."
        )
    return unit


def _attach(count: _Count, unit: str, datasets: Sequence[Any], request: Request) -> None:
    """To every block, so that no array is partial."""
    held = request.communicator.gather({where for _, where in count.moments})
    stem = "_".join(count.names)
    for where in set().union(*held):
        for block, dataset in enumerate(datasets):
            data = arrays.attributes(dataset, where)
            moments = count.moments.get((block, where), {}).get(unit)
            unknown = np.full(arrays.count(dataset, where), np.nan)
            share = moments.share if moments else unknown
            meshes.attach(data, _RESULTS[request.values["quantity"]], share, active=True)
            meshes.attach(data, f"{stem}_mean", moments.mean if moments else unknown)
            meshes.attach(data, f"{stem}_variance", moments.variance if moments else unknown)
            if count.concentration:
                by_volume = count.by_volume.get((block, where), unknown) / count.weight + 0 * share
                meshes.attach(data, "mean_concentration", by_volume)
                mark_lower_limit(dataset, count.lower_limit)
