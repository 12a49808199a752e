"""Turning a flame on the example plant, beside shading that plant."""

from __future__ import annotations

import itertools
import warnings

import pv_jetfire as jf
from benchmarks.timing import Row, best_time, using
from pv_jetfire.fields.deflection.turning import turned_gas
from pv_jetfire.fields.radiation.radiators import radiators_of
from pv_jetfire.filters import ExamplePlant, IncidentRadiation
from pv_jetfire.filters.ports.obstacles import obstacles_of
from pv_jetfire.geometry.model_axes import ModelFrame

LEAK = jf.Release(fuel="natural_gas", position=(0, 0, 3), hole_diameter=0.04, pressure=60e5)
CLEAR = LEAK.replace(position=(-12, -12, 6), direction=(0, 0, 1), hole_diameter=0.01)


def rows():
    plant, moves = ExamplePlant().apply(), itertools.count(1)
    obstacles, options = obstacles_of(plant, ModelFrame()), jf.RadiationOptions()
    shading = IncidentRadiation(self_shading=True, facing="surface_normal")

    def moved(leak):  # or every run but the first would find its flame in the cache
        x, y, z = leak.position
        return leak.replace(position=(x, y + 0.01 * next(moves), z))

    def wait(leak):
        return best_time(lambda: shading.apply(plant, moved(leak)))

    def turn(leak):
        return best_time(lambda: radiators_of(moved(leak), options, obstacles))

    found = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", jf.JetFireWarning)
        for name, need in (("numba", 1 / 3), ("numpy", 1.0)):
            with using(name, 2):
                beside, free = f"shading a free flame; {name}", wait(LEAK.replace(deflection=False))
                gas = best_time(lambda: turned_gas(moved(LEAK), obstacles))
                found += [
                    Row("turning a flame that strikes", beside, turn(LEAK), free, need),
                    Row("the whole filter, with that flame", beside, wait(LEAK), free),
                    Row("turning its unignited jet", beside, gas, free),
                    Row("finding that a flame meets nothing", beside, turn(CLEAR), free, 10.0),
                ]
    return found
