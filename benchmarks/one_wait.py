"""Times one filter after the release has moved. It is run as a file, on any release's package.

Its argument is a JSON object. It prints the wait, and the time that Embree alone takes for the same
shadow rays, s.
"""

from __future__ import annotations

import json
import sys
import time
import warnings
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np
from vtkmodules.vtkIOXML import vtkXMLMultiBlockDataReader

import pv_jetfire as jf
from pv_jetfire import filters

JOBS = {
    "radiation": lambda plant, leak: filters.IncidentRadiation(
        self_shading=True, facing="surface_normal"
    ).apply(plant, leak),
    "zones": lambda plant, leak: filters.HazardZones().apply(leak, plant),
    "equipment": lambda plant, leak: filters.EquipmentExposure().apply(plant, leak),
    "picture": lambda plant, leak: filters.PlantHazards().apply(plant, leak),
}
_ENOUGH = 4.0  # s; a quicker job is repeated


def _in_embree(job: Callable[[], object]) -> float:
    """The processor time, s, of Embree's calls alone, for the shadow rays of a job."""
    from pv_jetfire.geometry.raycast.embreex_scene import Scene
    from pv_jetfire.geometry.raycast.obstacles import Obstacles

    scenes, times, tracer_of = {}, [], Obstacles.solid_tracer

    def twinned(obstacles: Obstacles, count: int) -> Any:
        mesh, tracer = obstacles.solid, tracer_of(obstacles, count)
        if mesh not in scenes:
            scenes[mesh] = Scene(mesh.vertices.astype("f4"), mesh.triangles.astype("i4"))

        def blocked(rays: Any) -> Any:
            for source, wanted in zip(rays.sources, rays.wanted):
                spans = (rays.points[wanted] - source).astype("f4")
                starts, reaches = (
                    np.zeros_like(spans) + source.astype("f4"),
                    np.ones(len(spans), "f4"),
                )
                start = time.thread_time()
                scenes[mesh].first_met(starts, spans, reaches)
                times.append(time.thread_time() - start)
            return tracer.blocked(rays)

        return SimpleNamespace(blocked=blocked)

    with mock.patch.object(Obstacles, "solid_tracer", twinned):
        job()
    return sum(times)


def main(job: str, leak: dict, plant: str | None, hidden: list[str], bare: bool) -> None:
    warnings.simplefilter("ignore")
    sys.modules.update(dict.fromkeys(hidden))
    if plant is None:
        model = filters.ExamplePlant().apply()
    else:
        reader = vtkXMLMultiBlockDataReader()
        reader.SetFileName(plant)
        reader.Update()
        model = reader.GetOutput()

    def moved(count: int) -> jf.Release:
        x, y, z = leak["position"]
        return jf.Release(**{**leak, "position": (x, y + 0.01 * count, z)})

    # The user has seen the plant once, so its search structures and the compiled code are ready.
    JOBS["radiation"](model, moved(0))
    jf.flammability_factor([(1, 0, 0)] * 20_000, moved(0))
    jf.flame_occurrence([(1, 0, 0)] * 20_000, moved(0))
    waits: list[float] = []
    while len(waits) < 3 and sum(waits) < _ENOUGH:
        start = time.perf_counter()
        JOBS[job](model, moved(1 + len(waits)))
        waits.append(time.perf_counter() - start)
    print(min(waits), _in_embree(lambda: JOBS[job](model, moved(1))) if bare else 0)


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
