"""A blow-down beside HydDown's, on the vessels of Haque's and Byrnes's experiments.

python -m benchmarks.blowdown
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from benchmarks.timing import Row, best_time
from pv_jetfire.physics.source import discharge
from pv_jetfire.physics.source.blowdown.run_down import STILL_AIR, run_down
from pv_jetfire.physics.source.blowdown.segment import Segment
from pv_jetfire.physics.source.blowdown.wall import Wall
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.runtime import cache

MOST_APART = 0.1  # of the pressures, down to a tenth of the first; or the work is not the same
STEEL = {"density": 7800.0, "heat_capacity": 500.0}
AMBIENT = 101325.0  # Pa


class Case(NamedTuple):
    gas: dict[str, float]  # mole fractions, by names that CoolProp knows too
    pressure: float  # Pa
    temperature: float  # K
    diameter: float  # m
    length: float  # m
    thickness: float  # m
    hole: float  # m
    discharge_coefficient: float
    span: float  # s for which it was measured, and for which both run
    step: float  # s; HydDown's own choice, in its validation of this case


CASES = {
    "nitrogen": Case({"nitrogen": 1.0}, 150e5, 288.0, 0.273, 1.524, 0.025, 0.00635, 0.8, 100, 0.05),
    "hydrogen": Case({"hydrogen": 1.0}, 138e5, 299.0, 0.217, 1.394, 0.0072, 0.0027, 0.84, 30, 0.05),
    "methane and ethane": Case(
        {"ethane": 0.09, "methane": 0.91}, 120e5, 303.0, 1.13, 2.771, 0.059, 0.0063, 0.97, 2000, 3
    ),
}


def ours(case):
    """From nothing: the gas's table of states is made anew."""
    cache.clear_all()
    discharge._gas_throat.cache_clear()
    volume = math.pi / 4 * case.diameter**2 * case.length
    wall = Wall.of_cylinder(volume, case.pressure, case.diameter, case.thickness, *STEEL.values())
    area = case.discharge_coefficient * math.pi / 4 * case.hole**2
    start = (Fuel(tuple(case.gas.items())), case.pressure, case.temperature, volume, wall)
    history = run_down(Segment(*start, area, ambient_temperature=case.temperature), until=case.span)
    return history.time, history.pressure


def theirs(case):
    from hyddown import HydDown

    mixture = "&".join(f"{name.title()}[{share}]" for name, share in case.gas.items())
    fluid = mixture if len(case.gas) > 1 else next(iter(case.gas)).title()
    sizes = {"length": case.length, "diameter": case.diameter, "thickness": case.thickness}
    steps = {"time_step": case.step, "end_time": case.span}
    hole = {"diameter": case.hole, "discharge_coef": case.discharge_coefficient}
    heat = {"temp_ambient": case.temperature, "h_outer": STILL_AIR, "h_inner": "calc"}
    model = HydDown(
        {
            "vessel": {**sizes, **STEEL, "orientation": "vertical"},
            "initial": {"temperature": case.temperature, "pressure": case.pressure, "fluid": fluid},
            "calculation": {"type": "energybalance", **steps},
            "valve": {"flow": "discharge", "type": "orifice", "back_pressure": AMBIENT, **hole},
            "heat_transfer": {"type": "specified_h", **heat},
        }
    )
    model.run(disable_pbar=True)
    return model.time_array, model.P


def rows() -> list[Row]:
    found = []
    for name, case in CASES.items():
        time, pressure = theirs(case)
        apart = np.abs(np.interp(time, *ours(case)) / pressure - 1)[pressure > case.pressure / 10]
        if apart.max() > MOST_APART:
            raise RuntimeError(f"The pressures of {name} are {apart.max():.0%} apart.")
        times = best_time(lambda c=case: ours(c), 10), best_time(lambda c=case: theirs(c))
        found.append(Row(f"blow-down of {name}", "HydDown", *times, 10))
    return found


if __name__ == "__main__":
    for row in rows():
        print(f"{row.work}: {row.ours:.3f} s and {row.theirs:.2f} s, {row.ratio:.0f} times as fast")
