"""Shadows among buildings, beside VTK's cell locator."""

from __future__ import annotations

import gzip
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkStaticCellLocator
from vtkmodules.vtkIOGeometry import vtkOBJReader

import pv_jetfire as jf
from benchmarks.fields import GAS
from benchmarks.timing import Row, best_time, using
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import triangles_of
from pv_jetfire.physics.radiation.models import RadiationOptions

SOURCES = 20
RELEASE = jf.Release(**GAS, position=(135, 80, 2), direction=(0, 0, 1), wind_speed=2.0)


def buildings(samples: Path):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "buildings.obj"
        with gzip.open(samples / "buildings.obj.gz") as packed, path.open("wb") as plain:
            shutil.copyfileobj(packed, plain)
        reader = vtkOBJReader()
        reader.SetFileName(str(path))
        reader.Update()
    return reader.GetOutput()


def ground(columns=500, rows=400):
    x, y = np.meshgrid(np.linspace(0, 245, columns), np.linspace(10, 165, rows))
    return np.column_stack([x.ravel(), y.ravel(), np.full(x.size, 1.5)])


def _locator_time(locator, points, every):
    """Scaled up from every so many receivers, since each ray is a call of its own."""
    sources = RELEASE.fire(RadiationOptions(sources=SOURCES)).meshes[0][1].positions.tolist()
    ends = points[::every].tolist()
    share, place, within, part = reference(0.0), [0.0] * 3, [0.0] * 3, reference(0)

    def loop():
        intersect = locator.IntersectWithLine
        for source in sources:
            for end in ends:
                intersect(source, end, 1e-9, share, place, within, part)

    return best_time(loop, 2) * len(points) / len(ends)


def rows(samples: Path):
    model = buildings(samples)
    mesh = (meshes.coordinates(model), triangles_of(model)[0])
    locator = vtkStaticCellLocator()
    locator.SetDataSet(model)
    locator.BuildLocator()
    obstacles, found = Obstacles(*mesh), []
    shade = partial(jf.incident_radiation, release=RELEASE, sources=SOURCES)
    cases = (("at head height", ground(), 13, 4), ("on the walls", mesh[0], 397, 1))
    for place, points, every, repeats in cases:
        theirs = _locator_time(locator, points, every)
        for name, need, aim in (("numba", 25, 60), ("numpy", 3, 10)):
            work, times = f"shadows, 200k receivers {place}; {name}", {}
            for threads in (2, 1):
                with using(name, threads):
                    times[threads] = best_time(partial(shade, points, obstacles=obstacles), repeats)
            found.append(Row(f"{work}, 2 threads", "locator", times[2], theirs, need, aim))
            found.append(Row(f"{work}, 1 thread", "locator", times[1], theirs))
            if place == "at head height":
                with using(name, 2):
                    first = best_time(lambda: shade(ground(), obstacles=Obstacles(*mesh)), 2)
                found.append(Row(f"{work}, first run, with set-up", "locator", first, theirs))
    return found
