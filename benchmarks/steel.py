"""Equipment Exposure through a whole fire: its wait beside the steady one, and its error.

Run `python -m benchmarks.steel`, with `--brute-force` for the errors, which takes minutes more.
"""

from __future__ import annotations

import functools
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import pv_jetfire as jf
from pv_jetfire.analysis.equipment import heat_course
from pv_jetfire.filters import EquipmentExposure, ExamplePlant
from pv_jetfire.filters.equipment import fire_on_parts
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.runtime.cache import clear_all
from pv_jetfire.study.report.chapters import columns_of

_LEAK = jf.Release(position=(0, 0, 3), pressure=60e5, volume=30)
_LEAKS = {
    "along the rack": _LEAK.replace(direction=(1, 0.5, 0), hole_diameter=0.028, volume=100),
    "at the separator": _LEAK.replace(
        direction=(1, -0.6, 0), isolation_time=30, wind_speed=5, wind_direction=0
    ),
}
_PIPES = (
    "part,wall (mm),od (mm),steel,pressure (barg),volume,gas,blowdown_diameter (mm)\n"
    "*,7.11,168.3,carbon_235,50,2,methane,5\n"
)


def _many_parts() -> Any:
    """10,000 tetrahedra, 1.5 m apart and on four levels."""
    corners = 0.2 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    faces = np.array([[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]])
    places = 1.5 * np.indices((50, 50, 4)).reshape(3, -1).T + (-20.2, -37, 0.9)
    return as_blocks(
        [(f"p{n}", meshes.surface(corners + at, faces)) for n, at in enumerate(places)]
    )


def _table(plant: Any, leak: jf.Release, **settings: Any) -> tuple[dict[str, Any], float]:
    """The columns in the order of the names, and the processor time, s."""
    clear_all()
    start = time.process_time()
    table = EquipmentExposure(split_pieces=True, **settings).apply(plant, leak)
    wait, columns = time.process_time() - start, columns_of(table)
    order = np.argsort(columns["part"])
    return {name: np.array(values)[order] for name, values in columns.items()}, wait


def _print_errors(plant: Any, leak: jf.Release, found: dict[str, Any]) -> None:
    """Against every part at the full resolution, each time that the flow has fallen by a tenth."""
    moments = functools.partial(heat_course.shared_moments, ratio=1.1)
    everywhere = mock.patch.multiple(heat_course, _COLD=0.0, _HOT=np.inf, _BETWEEN=1)
    with (
        everywhere,
        mock.patch.multiple(fire_on_parts, _LATER_RESOLUTION=1, shared_moments=moments),
    ):
        exact = _table(plant, leak)[0]
    for name, zero, least in (
        ("peak_steel_temperature", leak.ambient_temperature, 50),
        ("time_in_flame", 0, 5),
        ("time_to_critical_temperature", 0, 0),
    ):
        counted = np.isfinite(exact[name]) & (exact[name] - zero > least)
        errors = (found[name][counted] - zero) / (exact[name][counted] - zero) - 1
        low, high, median = errors.min(), errors.max(), np.median(np.abs(errors))
        finite = f"{np.isfinite(found[name]).sum()} finite, of {np.isfinite(exact[name]).sum()}"
        spread = f"{low:+.1%} to {high:+.1%}, median {median:.1%}"
        print(f"  {name}, {len(errors)} parts: {spread}; {finite}")


def main() -> None:
    warnings.simplefilter("ignore")
    example = ExamplePlant(cell_size=2).apply()
    _table(example, _LEAK.at(0), resolution=1)  # compiles the kernels
    cases = [(name, example, leak) for name, leak in _LEAKS.items()]
    for name, plant, leak in [*cases, ("10,000 parts", _many_parts(), _LEAK)]:
        steady, (found, wait) = _table(plant, leak.at(0))[1], _table(plant, leak)
        print(f"{name}: {wait / steady:.1f} times the steady wait of {steady:.1f} s", flush=True)
        if plant is not example:
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "parts.csv")).write_text(_PIPES)
                wait = _table(plant, leak, part_data=path, hold_time=900)[1]
            print(f"  each with a blow-down, and protection sized: {wait / steady:.1f} times")
        elif "--brute-force" in sys.argv:
            _print_errors(plant, leak, found)


if __name__ == "__main__":
    main()
