"""A table of radiometer readings."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.tables.columns import POSITION_ALIASES, POSITION_COLUMNS, XYZ, Columns
from pv_jetfire.io.tables.table import read_table
from pv_jetfire.io.tables.text import PathLike
from pv_jetfire.parameters import Number, Parameter, Vector
from pv_jetfire.physics.vectors import Array, row_norms

_NORMAL = ("normal_x", "normal_y", "normal_z")
_WATTS = (1e3, 1e6, "Is it in W/m2? Put the unit in the heading.")
_COLUMNS = Columns(
    "A radiometer table",
    [
        Number("flux", None, "", "kW/m2", minimum=0.0, maximum=1e3, slip=_WATTS),
        *POSITION_COLUMNS,
        Vector("normal", None, ""),
        *(Number(name, None, "") for name in _NORMAL),
        Parameter("name", "", ""),
    ],
    {
        "flux": "heat_flux radiation incident_radiation measured_flux measured reading q",
        "name": "id tag label radiometer sensor gauge no",
        "normal": "facing",
        **POSITION_ALIASES,
        **{name: f"n{name[-1]}" for name in _NORMAL},
    },
)


class Radiometers(NamedTuple):
    """Radiometer readings in world coordinates, as `read_radiometers` gives them.

    Attributes
    ----------
    positions : (N, 3) ndarray
        Where they stood, m.
    normals : (N, 3) ndarray
        The way that they faced, as unit vectors; zero for one that was aimed to get the most.
    flux : (N,) ndarray
        Their readings, kW/m2.
    """

    positions: Array
    normals: Array
    flux: Array


@documented()
def read_radiometers(
    path: PathLike, frame: ModelFrame | None = None, sheet: str | None = None
) -> Radiometers:
    """Read a table of radiometer readings.

    It needs the columns `x`, `y`, `z` and `flux`, and may have the normal `nx`, `ny`, `nz`. A unit
    may stand in the heading or in the cell.

    Parameters
    ----------
    {path}
    {frame}
    {sheet}

    Returns
    -------
    Radiometers
        Positions in m, normals, and fluxes in kW/m2.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pv_jetfire as jf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "table.csv")
    ...     _ = path.write_text(
    ...         "x (ft),y (ft),z (ft),flux (W/m2)\\n"
    ...         "100,0,10,4500\\n"
    ...     )
    ...     readings = jf.read_radiometers(path)
    >>> readings.positions.round(3).tolist(), readings.flux.tolist()
    ([[30.48, 0.0, 3.048]], [4.5])
    """
    frame, table = frame or ModelFrame(), read_table(path, _COLUMNS, sheet)
    table.require(["flux"])
    for row in table.rows():
        if row.text("name").lower() in ("average", "mean", "max", "min"):
            table.faults.add(row.where("name"), "It looks like a summary. Delete or rename it.")
    readings = [
        (
            row.vector("position", XYZ, required=True, unit=frame.length_unit),
            row.vector("normal", _NORMAL) or (0.0, 0.0, 0.0),
            row.value("flux", required=True),
        )
        for row in table.rows()
    ]
    table.faults.raise_if_any()
    positions, normals, flux = (np.array(column, dtype=float) for column in zip(*readings))
    normals /= np.maximum(row_norms(normals), 1e-300)[:, None]
    return Radiometers(frame.turn_to_world(positions), frame.turn_to_world(normals), flux)
