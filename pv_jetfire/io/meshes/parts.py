"""A geometry file as plain arrays, for Python. VTK is loaded only when a file is read."""

from __future__ import annotations

import dataclasses
from pathlib import Path

import numpy as np

from pv_jetfire.errors import InputError
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.files import stem_and_ending
from pv_jetfire.io.tables.text import PathLike
from pv_jetfire.physics.vectors import Array


@dataclasses.dataclass(frozen=True, eq=False)
class Part:
    """One part of a geometry file, as `read_geometry` gives it.

    Attributes
    ----------
    name : str
        As the file has it, so that several parts may share one. A part with none has the file's.
    vertices : (N, 3) ndarray
        In m with Z up, if the format or `frame` says what the file's unit and axes are.
    triangles : (M, 3) ndarray of int
        The indices of each triangle's vertices.
    groups : tuple of str
        The names of the groups that hold it, from the top of the file's hierarchy down.
    """

    name: str
    vertices: Array = dataclasses.field(repr=False)
    triangles: Array = dataclasses.field(repr=False)
    groups: tuple[str, ...] = ()


def read_geometry(
    path: PathLike, part_level: str | int = "item", frame: ModelFrame | None = None
) -> list[Part]:
    """Read a CAD or mesh file as named parts, as Parts Reader and studies do.

    Parameters
    ----------
    path : str or path-like
        An RVM, IFC, STEP, glTF, STL, OBJ, PLY or VTK file, which may be gzipped.
    part_level : str or int, default 'item'
        What one part is: each 'item' of the file, all the items under one 'tag', or all those in
        one group at this depth, where 1 is the top.
    frame : ModelFrame, optional
        The file's unit and up axis, for whichever its format does not say. STL, OBJ, PLY and VTK
        say neither, and STEP says only its unit. Metres and Z up by default.

    Returns
    -------
    list of Part
        Those that have a surface, in the file's order. A volume mesh gives its outer faces.

    Raises
    ------
    InputError
        If the file is damaged or too large, or needs a library that is not installed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pv_jetfire as jf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "wall.obj")
    ...     _ = path.write_text("v 0 0 0\\nv 4000 0 0\\nv 4000 0 3000\\nv 0 0 3000\\nf 1 2 3 4")
    ...     (wall,) = jf.read_geometry(path, frame=jf.ModelFrame("mm"))
    >>> wall.name, len(wall.triangles), wall.vertices.max(axis=0).tolist()
    ('wall', 2, [4.0, 0.0, 3.0])
    """
    from pv_jetfire.io.meshes.registry import format_of, read_blocks
    from pv_jetfire.io.vtk_data.surfaces import surface_of

    file, parts = Path(path), []
    own, blocks = format_of(file).frame(frame or ModelFrame()), read_blocks(file, part_level)[::-1]
    while blocks:  # each mesh is freed as its arrays are made
        block = blocks.pop()
        surface, name = surface_of(block.mesh, own), block.name or stem_and_ending(file)[0]
        if not np.isfinite(surface.vertices).all():
            raise InputError(f"{file}: {name} has coordinates that are not numbers (NaN).")
        if len(surface.triangles):
            arrays = np.array(surface.vertices, dtype=float), np.array(surface.triangles)
            parts.append(Part(name, *arrays, block.path[:-1]))
    if not parts:
        raise InputError(f"{file}: it has only points or lines, and no surface.")
    return parts
