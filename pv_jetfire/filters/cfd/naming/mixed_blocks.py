"""Blocks that give different quantities one name, as VTK's own FDS reader does."""

from __future__ import annotations

import re
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.filters.cfd.mesh.cell_shapes import fingerprint
from pv_jetfire.filters.cfd.naming import arrays
from pv_jetfire.filters.pipeline.communicator import Communicator
from pv_jetfire.io.vtk_data import meshes

_SLICE_ARRAY = "Values"
_SLICE_BLOCK = re.compile("_STRUCTURED_(.+)$")  # after the mesh's name, and before the quantity
_COMPARED = 1000  # values of each block


def catalogue_of(data: Any, communicator: Communicator, port: str = "Input") -> arrays.Catalogue:
    """With the tree's own units, and the quantity that its blocks' names say Values holds."""
    catalogue = arrays.Catalogue(meshes.datasets(data, port), communicator, port, tree=data)
    if _SLICE_ARRAY in catalogue.names:
        found = (_SLICE_BLOCK.search(label) for label, _ in _holders(data, _SLICE_ARRAY))
        if held := set().union(*communicator.gather({match[1] for match in found if match})):
            catalogue.slice_quantities[_SLICE_ARRAY] = sorted(held)
    return catalogue


def refuse_if_mixed(
    data: Any, names: Sequence[str], catalogue: arrays.Catalogue, communicator: Communicator
) -> None:
    """If blocks on the same cells disagree about an array. Every rank must call it."""
    catalogue.refuse_if_several_quantities(names)
    for name in names if catalogue.block_count > 1 else ():
        own = [_summary(label, dataset, name) for label, dataset in _holders(data, name)]
        blocks = [block for rank in communicator.gather(own) for block in rank]
        # The two sides of a baffle are patches on the same cells, and may differ.
        dimension = max((block[0] for block in blocks), default=0)
        seen: dict[Any, tuple[str, Any]] = {}
        for _, cells, label, values in (block for block in blocks if block[0] == dimension):
            first, theirs = seen.setdefault(cells, (label, values))
            slack = 1e-4 * np.fmax.reduce(np.abs(values), initial=0)
            if (np.abs(values - theirs) > slack).any():
                raise InputError(
                    f"The blocks {first!r} and {label!r} lie on the same cells, but give the "
                    f"array {name!r} different values. {arrays.ONE_QUANTITY}"
                )


def _holders(data: Any, name: str) -> list[tuple[str, Any]]:
    return [
        ("/".join(names) or f"block {'.'.join(map(str, place))}", dataset)
        for place, names, dataset in meshes.blocks_of(data)
        if dataset.GetNumberOfCells() and arrays.holds(dataset, [name])
    ]


def _summary(label: str, dataset: Any, name: str) -> tuple[int, Any, str, Any]:
    """The cells' dimension, a key to them, the label, and enough of the values to compare."""
    where = arrays.CELLS if dataset.GetCellData().GetArray(name) else arrays.POINTS
    values = np.ravel(np.asarray(arrays.stored(dataset, where, name), dtype=float))
    values = np.where(np.isfinite(values), values, np.nan)
    some = np.append(values[:: len(values) // _COMPARED + 1], np.fmax.reduce(values))
    # Ranks may each hold the same cells, and all but one of them as ghosts.
    ghosts = zlib.crc32(arrays.flagged(dataset, where, 255).tobytes())
    key = (where, len(values), ghosts, *fingerprint([dataset]))
    return dataset.GetCell(0).GetCellDimension(), key, label, some
