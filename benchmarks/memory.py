"""Peak memory and the wait for a first answer, each in a fresh process.

python -m benchmarks.memory CASE COUNT SAMPLES        prints one figure
"""

from __future__ import annotations

import contextlib
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from unittest import mock

import pv_jetfire as jf
from benchmarks import fields
from benchmarks.timing import using
from pv_jetfire.fields.probabilities import flammability
from pv_jetfire.runtime import backend

CASES = ("radiation", "radiation on an image", "flame occurrence", "flammability", "shadows")


def _peak_bytes():
    """Linux keeps `ru_maxrss` from the parent process, so its own counter comes first."""
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes, on macOS


def _prepare(case, count, samples):
    """A function that does the work, and the number of float64 arrays that it gives."""
    if case == "radiation on an image":
        from vtkmodules.vtkCommonDataModel import vtkImageData

        from pv_jetfire.filters import IncidentRadiation

        image = vtkImageData()
        image.SetDimensions(200, 200, count // 40_000)
        image.SetOrigin(-50, -50, 0)
        image.SetSpacing(0.5, 0.5, 0.5)
        return lambda: IncidentRadiation(sources=fields.SOURCES).apply(image, fields.RELEASE), 1
    if case == "shadows":
        from benchmarks import shadows

        model = shadows.buildings(samples)
        mesh = (shadows.meshes.coordinates(model), shadows.triangles_of(model)[0])
        points = shadows.ground(2000, count // 2000)
        return lambda: jf.incident_radiation(points, shadows.RELEASE, sources=8, obstacles=mesh), 1
    points = fields.site(count)
    if case == "flammability":
        return lambda: flammability(points, fields.RELEASE), 2
    field = fields.radiation if case == "radiation" else jf.flame_occurrence
    return lambda: field(points) if case == "radiation" else field(points, fields.RELEASE), 1


def _measure(case, count, samples):
    """MB beyond input and output, with the accelerators' own libraries; s for 'wait'."""
    if case == "wait":
        points, start = fields.site(count), time.perf_counter()
        fields.radiation(points)
        return time.perf_counter() - start
    work, outputs = _prepare(case, count, samples)
    with contextlib.suppress(OSError):  # forget the peak of making the input
        Path("/proc/self/clear_refs").write_text("5")
    before = _peak_bytes()
    work()
    return (_peak_bytes() - before - 8 * outputs * count) / 1e6


def _fresh(case, count, samples):
    command = [sys.executable, "-m", "benchmarks.memory", case, str(count), str(samples)]
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def memory_table(samples):
    if sys.platform == "win32":
        return ["Memory is not measured on Windows."]
    lines = [
        "| MB beyond input and output | accelerated, 1M | 10M | numpy, 1M | 10M |",
        "| --- | --- | --- | --- | --- |",
    ]
    for case in CASES:
        figures = []
        for name in ("numba", "numpy"):
            with using(name, 2):
                figures += [_fresh(case, count, samples) for count in (1_000_000, 10_000_000)]
        lines.append(f"| {case} | " + " | ".join(f"{max(mb, 0):.0f}" for mb in figures) + " |")
    return lines


def waiting_table(samples):
    lines = ["| first radiation in a new process | s |", "| --- | --- |"]
    cache = tempfile.TemporaryDirectory()
    with cache as folder, mock.patch.dict("os.environ", {backend.CACHE: folder}):
        for label, name, count in (
            ("10,000 points, nothing cached", "auto", 10_000),
            ("1M points, nothing cached", "auto", 1_000_000),
            ("1M points, numba forced and compiling", "numba", 1_000_000),
            ("1M points, numba forced and cached", "numba", 1_000_000),
        ):
            with using(name, 2):
                lines.append(f"| {label} | {_fresh('wait', count, samples):.2f} |")
    return lines


if __name__ == "__main__":
    warnings.simplefilter("ignore", jf.JetFireWarning)
    print(_measure(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3])))
