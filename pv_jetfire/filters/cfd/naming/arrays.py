"""Finding a solver's arrays by name, in any block and on any rank."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Attributes

from pv_jetfire.errors import InputError, warn
from pv_jetfire.filters.cfd.naming import solver_names
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import Parameter, suggestion
from pv_jetfire.physics.vectors import Array

POINTS, CELLS = "POINTS", "CELLS"
UNITS = "array_units"  # field data from a reader: JSON, from an array's name to its unit
USED = "arrays_used"  # field data on a result: which arrays were read, and in what unit
ONE_QUANTITY = "Keep only the blocks of one quantity, in the reader or with Extract Block."
_BLANKED = {POINTS: Attributes.HIDDENPOINT, CELLS: Attributes.HIDDENCELL}


def attributes(dataset: Any, where: str) -> Any:
    return dataset.GetPointData() if where == POINTS else dataset.GetCellData()


def count(dataset: Any, where: str) -> int:
    return dataset.GetNumberOfPoints() if where == POINTS else dataset.GetNumberOfCells()


def flagged(dataset: Any, where: str, flags: int) -> Array:
    """Which points or cells carry any of these ghost flags."""
    ghosts = attributes(dataset, where).GetArray(Attributes.GhostArrayName())
    if ghosts is None or not count(dataset, where):
        return np.zeros(count(dataset, where), dtype=bool)
    return (vtk_to_numpy(ghosts).astype(np.uint8) & flags) != 0


def blanked(dataset: Any, where: str) -> Array:
    """Where values mean nothing: hidden by the solver, or missed by a resampling."""
    hidden = flagged(dataset, where, _BLANKED[where])
    valid = attributes(dataset, where).GetArray("vtkValidPointMask")
    if valid is not None and len(hidden):
        hidden |= vtk_to_numpy(valid).view(np.uint8).reshape(len(hidden), -1).max(axis=1) == 0
    return hidden


def stored(dataset: Any, where: str, name: str) -> Array | None:
    """The array as it is stored, or None if this block has none."""
    array = attributes(dataset, where).GetArray(name)
    if array is None:
        return None
    if array.GetNumberOfTuples() != count(dataset, where):
        raise InputError(
            f"The array {name!r} has {array.GetNumberOfTuples()} values for "
            f"{count(dataset, where)} {where.lower()}. Is the file cut short?"
        )
    return vtk_to_numpy(array) if array.GetNumberOfTuples() else np.empty(0)


def scalars(dataset: Any, where: str, name: str) -> Array | None:
    """A float64 copy, with NaN where it is blanked or not finite."""
    values = stored(dataset, where, name)
    if values is None:
        return None
    if values.ndim > 1:
        raise InputError(f"The array {name!r} has {values.shape[1]} components, but must have one.")
    return np.where(blanked(dataset, where) | ~np.isfinite(values), np.nan, values.astype(float))


def holds(dataset: Any, names: Iterable[str]) -> bool:
    return set(names) <= _names_in(dataset)


def extremes(arrays: Iterable[Array], communicator: Communicator) -> tuple[float, float]:
    """The least and the greatest known value on any rank; inf and -inf if there is none."""
    own = [
        (np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf))
        for values in arrays
    ]
    pairs = np.array(
        [(np.inf, -np.inf), *(pair for rank in communicator.gather(own) for pair in rank)]
    )
    return float(pairs[:, 0].min()), float(pairs[:, 1].max())


class MissingArray(InputError):
    """No block holds an array that is needed."""


class Catalogue:
    """The names of the arrays in a set of blocks, the same on every rank."""

    def __init__(
        self,
        datasets: Sequence[Any],
        communicator: Communicator,
        port: str = "Input",
        tree: Any = None,
    ) -> None:
        shared = {} if tree is None else _units_in(tree)
        filled = [dataset for dataset in datasets if dataset.GetNumberOfPoints()]
        own = [(_names_in(dataset), {**shared, **_units_in(dataset)}) for dataset in filled]
        blocks = [block for rank in communicator.gather(own) for block in rank]
        self._blocks, self._units = [names for names, _ in blocks], [units for _, units in blocks]
        self._port = port
        self.names = sorted(set().union(*self._blocks))
        # By array, what the names of blocks from VTK's FDS reader say that it holds.
        self.slice_quantities: dict[str, list[str]] = {}

    @property
    def is_empty(self) -> bool:
        return not self._blocks

    @property
    def block_count(self) -> int:
        return len(self._blocks)

    def find(self, *usual: str) -> str | None:
        """The first of these names that is there, in any spelling."""
        loosely = {solver_names.key_of(self.meaning(name)): name for name in self.names}
        for name in usual:
            if found := name if name in self.names else loosely.get(solver_names.key_of(name)):
                return found
        return None

    def meaning(self, name: str) -> str:
        """The name that the solver gave the array."""
        quantities = self.slice_quantities.get(name, [])
        return quantities[0] if len(quantities) == 1 else name

    def refuse_if_several_quantities(self, names: Iterable[str]) -> None:
        for name in names:
            if len(quantities := self.slice_quantities.get(name, [])) > 1:
                raise InputError(
                    f"The array {name!r} holds a different quantity from block to block: "
                    f"{', '.join(quantities)}. {ONE_QUANTITY}"
                )

    def declared_unit(self, name: str) -> str | None:
        """From the reader, or from brackets in the name. A mean is in its quantity's unit."""
        plain = solver_names.instantaneous(name)
        texts = {units.get(name) or units.get(plain) for units in self._units}
        found = sorted({unit for text in texts if (unit := solver_names.unit_in(text or ""))})
        if len(found) > 1:
            raise InputError(f"{name!r} is in {' in some blocks and in '.join(found)} in others.")
        return found[0] if found else solver_names.unit_in_brackets(name)

    def several(self, parameter: Parameter, text: str) -> list[str]:
        """The arrays that `text` names, with commas or plus signs between them."""
        names = [text] if text in self.names else [n.strip() for n in re.split("[,;+]", text)]
        names = [name for name in names if name]
        offer = f"{self._port} has {', '.join(self.names[:40]) or 'no arrays'}."
        if not names:
            raise InputError(f"Choose an array for {parameter.script_name}. {offer}")
        for name in names:
            if name not in self.names:
                near = self.find(name) or name.upper()
                raise MissingArray(
                    f"{parameter.name} ({parameter.script_name}) is {name!r}, but there is no "
                    f"such array.{suggestion(near, self.names)} {offer}"
                )
            if names.count(name) > 1:
                raise InputError(f"{parameter.script_name} names {name!r} twice.")
        return names

    def one(self, parameter: Parameter, text: str) -> str:
        names = self.several(parameter, text)
        if len(names) > 1:
            raise parameter.refuse(text)
        return names[0]

    def warn_if_partial(self, names: Iterable[str]) -> None:
        for name in names:
            if lacking := sum(name not in block for block in self._blocks):
                warn(
                    f"{name!r} is missing from {lacking} of {len(self._blocks)} blocks. The "
                    "result is NaN there."
                )


def _units_in(dataset: Any) -> dict[str, str]:
    try:
        units = json.loads(meshes.text_of(dataset, UNITS) or "{}")
        return {name: unit.strip() for name, unit in units.items()}
    except (ValueError, AttributeError):
        raise InputError(
            f"The field data {UNITS!r} must be a JSON object from array names to units."
        ) from None


def _names_in(dataset: Any) -> set[str]:
    arrays = (
        data.GetArray(index)
        for data in (dataset.GetPointData(), dataset.GetCellData())
        for index in range(data.GetNumberOfArrays())
    )
    names = {array.GetName() for array in arrays if array is not None}
    return names - {None, "", Attributes.GhostArrayName()}
