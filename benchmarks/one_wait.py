"""Times one filter after the release has moved. It is run as a file, on any release's package.

Its argument is a JSON object. It prints the wait and the part of it that Embree took, s.
"""

from __future__ import annotations

import json
import sys
import time
import warnings

from vtkmodules.vtkIOXML import vtkXMLMultiBlockDataReader

import pv_jetfire as jf
from pv_jetfire import filters

JOBS = {
    "radiation": lambda plant, leak: filters.IncidentRadiation(
        self_shading=True, facing="surface_normal"
    ).apply(plant, leak),
    "zones": lambda plant, leak: filters.HazardZones().apply(leak, plant),
    "equipment": lambda plant, leak: filters.EquipmentExposure().apply(plant, leak),
}
_ENOUGH = 4.0  # s; a quicker job is repeated


def _embree_times() -> list[float]:
    """A list that gets the processor time of each call of Embree."""
    from embreex import rtcore_scene

    times, plain = [], rtcore_scene.EmbreeScene

    class Timed(plain):
        def run(self, *arguments, **options):
            start = time.thread_time()
            found = plain.run(self, *arguments, **options)
            times.append(time.thread_time() - start)
            return found

    rtcore_scene.EmbreeScene = Timed
    return times


def main(job: str, leak: dict, plant: str | None, accelerated: bool) -> None:
    warnings.simplefilter("ignore")
    times = _embree_times() if accelerated else []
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
    runs: list[tuple[float, float]] = []
    while len(runs) < 3 and sum(wait for wait, _ in runs) < _ENOUGH:
        times.clear()
        start = time.perf_counter()
        JOBS[job](model, moved(1 + len(runs)))
        runs.append((time.perf_counter() - start, sum(times)))
    print(*min(runs))


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
