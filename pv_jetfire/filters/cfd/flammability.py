"""The flammability factor of a simulated mean concentration."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject

from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.cfd import totals, variance
from pv_jetfire.filters.cfd.concentration import GAS_PARAMETERS, GasArrays
from pv_jetfire.filters.cfd.mesh import symmetry
from pv_jetfire.filters.cfd.mesh.cell_shapes import fingerprint
from pv_jetfire.filters.cfd.mesh.domain import Domain, Field, refuse_if_too_large
from pv_jetfire.filters.cfd.mesh.own_frame import frame_of
from pv_jetfire.filters.cfd.naming import solver_names
from pv_jetfire.filters.cfd.naming.arrays import USED, MissingArray
from pv_jetfire.filters.cfd.naming.mixed_blocks import catalogue_of, refuse_if_mixed
from pv_jetfire.filters.cfd.time_steps import OverTime
from pv_jetfire.filters.pipeline.base import Input, Output, Request
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.filters.ports.legend_marks import mark_lower_limit
from pv_jetfire.geometry.model_axes import FRAME_PARAMETERS, ModelFrame
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.tables import table_of
from pv_jetfire.parameters import ArrayName, Choice
from pv_jetfire.runtime import progress

CONCENTRATION = ArrayName("concentration", "", "The mean concentration of the gas.", group="Gas")
_TOTALS_OVER = Choice(
    "totals_over",
    "all_time_steps",
    "Whether Totals has a row for every time step, each read once, or only for the one shown.",
    group="Totals",
    choices=("all_time_steps", "this_time_step"),
)
_NO_ROW = {
    **dict.fromkeys(totals.SUMS, math.nan),
    **dict.fromkeys(("variance_source", "density_source", "geometry", USED), ""),
}


class CFDFlammability(OverTime):
    """Adds flammability_factor, the share of time that the gas could ignite, and
    mean_concentration by volume, to a simulation's mean concentration. Totals gives the cloud's
    volume and mass at each time step, and says where the variance came from."""

    label = "CFD Flammability"
    inputs = (Input("Input", "A CFD result: any mesh or block tree. It is not changed."),)
    outputs = (Output(), Output("Totals", "vtkTable", key_column="time"))
    parameters = (
        CONCENTRATION,
        *GAS_PARAMETERS,
        *variance.VARIANCE_PARAMETERS,
        _TOTALS_OVER,
        *totals.DENSITY_PARAMETERS,
        FRAME_PARAMETERS["length_unit"],
        symmetry.SYMMETRY,
    )

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._rows: dict[float, dict[str, Any]] = {}  # by time, until anything upstream changes
        self._last: tuple[Any, Domain] | None = None

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        self._rows = {}
        return super().RequestInformation(request, in_info, out_info)

    def plan(self, values: Mapping[str, Any], wanted: float | None) -> Sequence[float | None]:
        if values["totals_over"] == "this_time_step" or len(self.steps) < 2:
            return [wanted]
        # The time that was asked for comes last, so that the input is left there.
        return [*(time for time in self.steps if time != wanted and time not in self._rows), wanted]

    def release(self) -> None:
        self._last = None

    def visit(self, request: Request, times: Sequence[Any], index: int) -> Any:
        time, shown = times[index], index == len(times) - 1
        output = meshes.clone(request.inputs["Input"])
        if request.communicator.streamed:
            self._rows = {}
        try:
            row = _evaluate(request, output, self._domain)
        except MissingArray as error:
            if shown:
                raise
            warn(f"Totals is NaN at times that lack an array, such as {time:g}: {error}")
            row = _NO_ROW
        except InputError as error:
            if shown or type(error) is not InputError:
                raise
            raise InputError(f"At time {time:g}: {error}") from None
        if time in self.steps:
            self._rows[time] = {"time": time, **row}
        if not shown:
            return None
        if request.values["totals_over"] == "all_time_steps" and len(self.steps) > 1:
            rows = [self._rows[step] for step in self.steps if step in self._rows]
        else:
            rows = [{"time": self._time_of(request.inputs["Input"], time), **row}]
        for name in ("variance_source", USED):
            meshes.attach_text(output, name, row[name])
        return output, table_of(rows) if request.communicator.is_root else None

    def _time_of(self, data: Any, asked: float | None) -> float:
        """A reader that is asked for a time between steps gives one of the steps."""
        if len(self.steps) == 1:
            return self.steps[0]
        if data.GetInformation().Has(vtkDataObject.DATA_TIME_STEP()):
            return data.GetInformation().Get(vtkDataObject.DATA_TIME_STEP())
        return asked or 0.0

    def _domain(
        self, datasets: list[Any], communicator: Communicator, names: Sequence[str]
    ) -> Domain:
        """Measuring the cells is the slow part, and most meshes stay the same over time."""
        marks = fingerprint(datasets)
        same = self._last is not None and self._last[0] == marks
        if all(communicator.gather(same)) and self._last:
            self._last[1].mark(datasets, names)
        else:
            self._last = marks, Domain(datasets, communicator, names)
        return self._last[1]


def _evaluate(request: Request, output: Any, domain_of: Callable[..., Domain]) -> dict[str, Any]:
    """Attach the arrays, and give the row of totals."""
    values, communicator = request.values, request.communicator
    frame = ModelFrame(values["length_unit"])
    datasets, catalogue = meshes.datasets(output), catalogue_of(output, communicator)
    refuse_if_too_large(datasets)
    if catalogue.is_empty:
        warn(
            "Input has no points, so Totals is NaN. Is it a decomposed OpenFOAM case that was "
            "opened as a reconstructed one?"
        )
        return _NO_ROW
    if frame_of(datasets, frame, "The input", communicator) != frame:
        raise InputError(
            f"length_unit (LengthUnit) is {frame.length_unit!r}, but an FDS result is in metres. "
            "Set it to 'm'."
        )
    concentration = GasArrays.chosen(CONCENTRATION, values, catalogue)
    domain = domain_of(datasets, communicator, concentration.names)

    def read(name: str) -> Field:
        refuse_if_mixed(output, [name], catalogue, communicator)
        return domain.read(datasets, name)

    source = variance.choose(values, catalogue, concentration, domain.dimension > 0)
    catalogue.warn_if_partial([*concentration.names, *source.names])
    species = [read(name) for name in concentration.names]
    on_cells, on_points = [field.cells for field in species], [field.points for field in species]
    concentration.check_range([np.sum(on_cells, axis=0), np.sum(on_points, axis=0)], communicator)
    cells, cell_gas = concentration.resolve(on_cells)
    points, point_gas = concentration.resolve(on_points)
    mean = mole_fraction = Field(cells, points)
    progress.report(0.3)

    # A stored variance cannot change its basis. Turbulence mixes mass, so its closure is by mass.
    stored = source.kind in ("variance_array", "rms_array")
    by_mass = concentration.by_mass if stored else source.kind != "intensity"
    if by_mass:
        mean = Field(cell_gas.to_mass_fraction(cells), point_gas.to_mass_fraction(points))
    fields = [read(name) for name in source.names]
    if stored:
        spread = variance.from_arrays(source, fields, concentration.scale, mean, communicator)
    elif fields:
        spread = variance.from_turbulence(source, fields, mean, domain, frame.scale, communicator)
    else:
        spread = Field((values["intensity"] * cells) ** 2, (values["intensity"] * points) ** 2)
    progress.report(0.7)
    factor = Field(
        cell_gas.factor(mean.cells, spread.cells, by_mass, values["pdf"]),
        point_gas.factor(mean.points, spread.points, by_mass, values["pdf"]),
    )
    domain.write(datasets, "flammability_factor", factor, active=True)
    domain.write(datasets, "mean_concentration", mole_fraction)
    mark_lower_limit(output, cell_gas.lower)

    turned = symmetry.symmetry_of(values["symmetry"], output, communicator)
    meshes.attach_text(output, symmetry.USED, turned)
    space = symmetry.space_of(domain, turned, frame.scale, communicator)
    of_means = solver_names.instantaneous(concentration.names[0]) != concentration.names[0]
    density = totals.gas_density(values, catalogue, read, cells, cell_gas, communicator, of_means)
    sums = totals.sums(
        space.volumes, domain.counted, cells, factor.cells, density.values, cell_gas, communicator
    )
    density_source = density.description
    if not concentration.weighed:
        sums["flammable_mass_kg"], density_source = math.nan, "none, with no Fuel or MolarMass"
    if (unknown := sums["volume_without_data_m3"]) > 0:
        warn(f"Totals leaves out cells with missing or NaN values: {unknown:.3g} m3 of them.")
    return {
        **sums,
        "variance_source": source.description,
        "density_source": density_source,
        "geometry": space.description,
        USED: "; ".join([concentration.description, *source.arrays_used, *density.arrays_used]),
    }
