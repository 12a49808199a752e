"""ScenarioRisk beside the bare radiation fields that it sums.

python -m benchmarks.scenarios        runs 1,000 scenarios on 100,000 points
"""

from __future__ import annotations

import time
import tracemalloc
import warnings
from unittest import mock

import numpy as np

from benchmarks.timing import Row, best_time, using
from pv_jetfire import JetFireWarning, Release, flame_occurrence, incident_radiation
from pv_jetfire.analysis.risk import scenario_risk
from pv_jetfire.filters import ExamplePlant
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.io.vtk_data.surfaces import joined, surface_of
from pv_jetfire.physics.scenarios import Scenario

POINTS = 100_000


def plant():
    """The example plant's triangles, and a plane at head height 20 m wider all round."""
    blocks = meshes.datasets(ExamplePlant().apply())
    vertices, triangles, _ = joined([surface_of(block, ModelFrame()) for block in blocks])
    low, high = vertices.min(axis=0)[:2], vertices.max(axis=0)[:2]
    x, y = np.meshgrid(*(np.linspace(a - 20, b + 20, n) for a, b, n in zip(low, high, (400, 250))))
    points = np.column_stack([x.ravel(), y.ravel(), np.full(POINTS, 1.5)])
    return points, Obstacles(vertices, triangles), (low, high)


def leaks(count, area):
    """Methane at 20 to 100 bar, through holes of 5 to 50 mm, anywhere in the plant."""
    random = np.random.default_rng(0)
    return [
        Scenario(
            f"leak {index}",
            Release(
                position=(*random.uniform(*area), random.uniform(1, 8)),
                direction=random.normal(size=3),
                hole_diameter=0.005 * 10 ** random.random(),
                pressure=random.uniform(20e5, 100e5),
                wind_speed=random.uniform(0, 10),
                wind_direction=random.uniform(0, 360),
            ),
            1e-4,
        )
        for index in range(count)
    ]


def compare(points, scenarios, obstacles):
    """Seconds for the risk, and for the bare fields within it: other work slows both alike."""
    incident_radiation(points, scenarios[0].release.replace(), obstacles=obstacles)  # compiles
    flame_occurrence(points, scenarios[0].release.replace())
    bare = []

    def timed(*arguments, **settings):
        began = time.perf_counter()
        flux = incident_radiation(*arguments, **settings)
        bare.append(time.perf_counter() - began)
        return flux

    with mock.patch("pv_jetfire.analysis.risk_sums.incident_radiation", timed):
        ours = best_time(lambda: scenario_risk(points, scenarios, obstacles=obstacles), repeats=1)
    return ours, sum(bare)


def rows(open_air=1000, shaded=20) -> list[Row]:
    points, obstacles, area = plant()
    found = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", JetFireWarning)
        for count, shadows, words in ((open_air, None, "open air"), (shaded, obstacles, "shadows")):
            times = compare(points, leaks(count, area), shadows)
            work = f"ScenarioRisk, {count:,} scenarios on {POINTS:,} points, {words}"
            found.append(Row(work, "the bare fields", *times, 1 / 1.5, None))
    return found


def peak_memory(count):
    """MB that the sum takes, beyond its inputs."""
    points, _, area = plant()
    scenarios = leaks(count, area)
    tracemalloc.start()
    scenario_risk(points, scenarios)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


if __name__ == "__main__":
    warnings.simplefilter("ignore", JetFireWarning)
    with using("numba", 2):
        found = rows(shaded=1000)
    for row in found:
        print(f"{row.work}: {row.ours:.1f} s, {row.ours / row.theirs:.2f} times {row.beside}")
    for count in (100, 1000):
        print(f"Peak memory with {count:,} scenarios: {peak_memory(count):.1f} MB")
