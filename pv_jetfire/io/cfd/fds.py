"""An FDS run's 3D slices, by quantity: a rectilinear grid for each mesh, a time at a time."""

from __future__ import annotations

import dataclasses
import itertools
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Attributes
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet, vtkRectilinearGrid

from pv_jetfire.errors import InputError
from pv_jetfire.io.cfd.slice_file import SliceFile
from pv_jetfire.io.cfd.smokeview import FDSMesh, Run, Slice, read_smv
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.parameters import normal_name
from pv_jetfire.physics.vectors import Array

SIZE_IN_METRES = "fds_domain_size_m"  # field data: the longest side, which tells if it was scaled
_OF_A_SPECIES = re.compile("(.+) (VOLUME FRACTION|MASS FRACTION|DENSITY)")
_OF_THE_GAS = ("HRRPUV", "TEMPERATURE", "DENSITY", "PRESSURE", "VELOCITY", "MIXTURE FRACTION")
_CORNERS = list(itertools.product((slice(None, -1), slice(1, None)), repeat=3))


@dataclasses.dataclass(frozen=True, eq=False)
class _Volume:
    """A slice that fills cells."""

    slice: Slice
    file: SliceFile
    box: Array  # (3, 2) node indices
    starts: dict[float, int]
    unfinished: bool


class FDSResult:
    """The named quantities, at the times that all of them have, where any of them was written.

    Other quantities come too if they have those times and fill that space. No names means all.
    """

    def __init__(self, path: Path, quantities: str = "") -> None:
        self._run = run = read_smv(path)
        found = _volume_slices(run)
        names = _chosen(quantities, run, list(found))
        self._volumes = {name: _opened(found[name], run) for name in names}
        leading = [volume for volumes in self._volumes.values() for volume in volumes]
        self.times = _shared_times(leading, names)  # s
        self._cylindrical = run.is_cylindrical()
        self._size = float(np.ptp(run.bounds(), axis=1).max())
        self.warnings = self._doubts(leading)
        self._boxes: dict[int, list[Array]] = {}  # by mesh
        for volume in leading:
            self._boxes.setdefault(volume.slice.mesh, []).append(volume.box)
        for name in (name for name in found if name not in names):
            try:
                volumes = _opened(found[name], run)
            except InputError:
                continue  # it was not asked for; large files are often deleted
            if self._is_matched_by(volumes):
                self._volumes[name] = volumes
        self.units = {name: volumes[0].slice.unit for name, volumes in self._volumes.items()}

    def _is_matched_by(self, volumes: Sequence[_Volume]) -> bool:
        def fills(index: int, boxes: list[Array]) -> bool:
            whole = _whole(self._run.meshes[index])
            own = [volume.box for volume in volumes if volume.slice.mesh == index]
            return bool(_filled(whole, own)[_filled(whole, boxes)].all())

        in_step = all(volume.starts.keys() >= set(self.times) for volume in volumes)
        return in_step and all(itertools.starmap(fills, self._boxes.items()))

    def _doubts(self, leading: Sequence[_Volume]) -> list[str]:
        doubts, last = [], self.times[-1]
        written = {time for volume in leading for time in volume.starts}
        if max(written) > last or any(volume.unfinished for volume in leading):
            doubts.append(
                f"The FDS result is read up to {last:g} s, the last time that is whole in every "
                "slice file. Is FDS still running, or was it stopped?"
            )
        if lost := sum(time < last for time in written - set(self.times)):
            doubts.append(
                f"The FDS slices were written at different times, so {lost} times that only some "
                "have are left out. Name one quantity in Quantities to get all of its own."
            )
        cells = sum(np.prod(mesh.cells, dtype=float) for mesh in self._run.meshes)
        for name, volumes in self._volumes.items():
            filled = sum(
                _filled(_whole(mesh), [v.box for v in volumes if v.slice.mesh == index]).sum()
                for index, mesh in enumerate(self._run.meshes)
            )
            if filled < cells:
                doubts.append(
                    f"The 3D slices of {name} cover {filled:,} of FDS's {cells:,.0f} cells. Any "
                    "fire or gas outside them is not counted."
                )
        if self._cylindrical is None:
            doubts.append(
                f"The FDS result is 2D, and without its input file, {self._run.input_file.name}, "
                "it is taken as a flat slab. If it is CYLINDRICAL, set Symmetry to 'about_z'."
            )
        return doubts

    def read(self, time: float, piece: int = 0, pieces: int = 1) -> Any:
        """A block tree at one of `times`. Each piece has every block's name, and some grids."""
        tree = self._labelled(vtkMultiBlockDataSet())
        for place, index in enumerate(sorted(self._boxes)):
            tree.SetBlock(place, self._grid(index, time) if place % pieces == piece else None)
            tree.GetMetaData(place).Set(tree.NAME(), self._run.meshes[index].name)
        return tree

    def _labelled(self, data: Any) -> Any:
        meshes.attach_text(data, "array_units", json.dumps(self.units))
        meshes.attach(data.GetFieldData(), SIZE_IN_METRES, np.array([self._size]))
        if self._cylindrical:
            meshes.attach_text(data, "symmetry", "about_z")
        return data

    def _grid(self, index: int, time: float) -> Any:
        mesh, boxes = self._run.meshes[index], np.array(self._boxes[index])
        box = np.column_stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)])
        grid = vtkRectilinearGrid()
        grid.SetDimensions(*(box[:, 1] - box[:, 0] + 1).tolist())
        setters = (grid.SetXCoordinates, grid.SetYCoordinates, grid.SetZCoordinates)
        for axis, (first, last) in enumerate(box):
            setters[axis](numpy_to_vtk(mesh.nodes[axis][first : last + 1], deep=True))
        for name, volumes in self._volumes.items():
            on_cells = any(volume.slice.cell_centred for volume in volumes)
            own = [volume for volume in volumes if volume.slice.mesh == index]
            data = grid.GetCellData() if on_cells else grid.GetPointData()
            meshes.attach(data, name, _values(own, box, time, on_cells).ravel(order="F"))
        # FDS's value at a node is the mean of the gas cells around it, so sums over the gas cells
        # alone are FDS's own, and solid cells would add to them.
        _show_only(grid, _filled(box, boxes) & ~_filled(box, list(mesh.obstructions.values())))
        return self._labelled(grid)


def _volume_slices(run: Run) -> dict[str, list[Slice]]:
    """By quantity. In a 2D run, a plane across y stands for the mesh's one layer of cells."""
    solid: dict[str, list[Slice]] = {}
    flat: dict[str, list[Slice]] = {}
    for one in {one.path: one for one in run.slices}.values():
        extent = SliceFile(one.path).extent if one.extent is None else one.extent
        wide = extent[:, 1] > extent[:, 0]
        if wide[0] and wide[2] and (wide[1] or run.is_2d):
            (solid if wide[1] else flat).setdefault(one.quantity, []).append(one)
    return {**flat, **solid}


def _chosen(text: str, run: Run, offered: list[str]) -> list[str]:
    known = {normal_name(name): name for name in offered}
    typed = [text] if normal_name(text) in known else re.split("[,;+]", text)
    names = [name.strip() for name in typed if name.strip()]
    for name in names if names or offered else [""]:
        if normal_name(name) not in known:
            raise InputError(_what_to_add(name.upper(), run, offered))
    return list(dict.fromkeys(known[normal_name(name)] for name in names)) or offered


def _what_to_add(name: str, run: Run, offered: list[str]) -> str:
    planes = sorted({one.quantity for one in run.slices} - set(offered))
    held = " and ".join(
        f"{kind} slices of {', '.join(names)}"
        for kind, names in (("3D", offered), ("only 2D", planes))
        if names
    )
    gas = "QUANTITY='VOLUME FRACTION', SPEC_ID='METHANE'"
    if species := _OF_A_SPECIES.fullmatch(name):
        keys, other = f"QUANTITY='{species[2]}', SPEC_ID='{species[1]}'", ""
    elif name in (*_OF_THE_GAS, *planes):
        keys, other = f"QUANTITY='{name}'", ""
    else:
        keys, other = "QUANTITY='HRRPUV'", f" That is for a fire; a gas needs, say, {gas}."
    box = ",".join(f"{end:.10g}" for end in run.bounds().ravel())
    return (
        f"it has no 3D slice{name and ' of ' + name}. It has {held or 'no slices'}. Add "
        f'"&SLCF XB={box}, {keys}, CELL_CENTERED=.TRUE. /" to the FDS input and run it again.'
        f"{other} DT_SL3D on the &DUMP line sets how often 3D slices are written."
    )


def _opened(slices: Sequence[Slice], run: Run) -> list[_Volume]:
    volumes = []
    for one in slices:
        file = SliceFile(one.path)
        inside = file.extent.min() >= 0 and (file.extent[:, 1] <= run.meshes[one.mesh].cells).all()
        if not inside or (one.extent is not None and (one.extent != file.extent).any()):
            raise InputError(f"{one.path.name} does not fit its mesh. Is it from another run?")
        box = file.extent.copy()
        if run.is_2d:
            box[1] = 0, 1
        volumes.append(_Volume(one, file, box, *file.frames()))
    return volumes


def _shared_times(volumes: Sequence[_Volume], names: Sequence[str]) -> list[float]:
    for volume in volumes:
        if not volume.starts:
            raise InputError(f"its slice file {volume.slice.path.name} holds no whole frame yet.")
    times = sorted(set.intersection(*(set(volume.starts) for volume in volumes)))
    if not times:
        raise InputError(f"its 3D slices of {', '.join(names)} have no time in common.")
    return times


def _whole(mesh: FDSMesh) -> Array:
    return np.column_stack([np.zeros(3, dtype=int), mesh.cells])


def _within(box: Array, part: Array, nodes: bool = False) -> tuple[slice, ...]:
    """Where `part` lies in an array of the cells of `box`, or of its nodes."""
    ends = np.maximum(part - box[:, :1] + [0, int(nodes)], 0)
    return tuple(slice(first, last) for first, last in ends)


def _filled(box: Array, parts: Any) -> Array:
    """Which cells of `box` are in any of these other boxes."""
    filled = np.zeros(box[:, 1] - box[:, 0], dtype=bool)
    for part in parts:
        filled[_within(box, part)] = True
    return filled


def _values(volumes: Sequence[_Volume], box: Array, time: float, on_cells: bool) -> Array:
    """One quantity's slices laid into one array, with NaN where there is none."""
    result = np.full(box[:, 1] - box[:, 0] + (not on_cells), np.nan, dtype=np.float32)
    # Cell-centred values are the solver's own, so they go on top.
    for volume in sorted(volumes, key=lambda volume: volume.slice.cell_centred):
        values = volume.file.values(volume.starts[time])
        if values.shape[1] == 1:
            values = np.repeat(values, 2, axis=1)
        if volume.slice.cell_centred:
            values = values[1:, 1:, 1:]  # the first layer is the cells before the first nodes
        elif on_cells:
            values = np.mean([values[corner] for corner in _CORNERS], axis=0)
        nodes = not on_cells
        result[_within(box, volume.box, nodes)] = values[_within(volume.box, box, nodes)]
    return result


def _show_only(grid: Any, cells: Array) -> None:
    """Blank the other cells, and the points that only they have."""
    if cells.all():
        return
    points = np.zeros(np.add(cells.shape, 1), dtype=bool)
    for corner in _CORNERS:
        points[corner] |= cells
    for data, shown, flag in (
        (grid.GetCellData(), cells, Attributes.HIDDENCELL),
        (grid.GetPointData(), points, Attributes.HIDDENPOINT),
    ):
        flags = np.where(shown, 0, flag).astype(np.uint8).ravel(order="F")
        meshes.attach(data, Attributes.GhostArrayName(), flags)
