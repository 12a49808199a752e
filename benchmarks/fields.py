"""Radiation beside HyRAM+, and the two probabilities beside radiation."""

from __future__ import annotations

import warnings
from functools import partial

import numpy as np

import pv_jetfire as jf
from benchmarks.timing import Row, best_time, using

SOURCES = 50
GAS = {"fuel": "methane", "hole_diameter": 0.02, "pressure": 60e5, "temperature": 288.0}
RELEASE = jf.Release(**GAS, position=(0, 0, 3), direction=(1, 0, 0), wind_speed=3.0)


def scattered(low, high, count):
    """In no order, which is the worst for caches and branches."""
    return np.random.default_rng(0).uniform(low, high, (count, 3))


def site(count):
    """A cube four flame lengths wide, around the flame."""
    middle = RELEASE.flame.centre_line(np.array([0.5]))[0]
    return scattered(middle - 2 * RELEASE.flame.length, middle + 2 * RELEASE.flame.length, count)


def radiation(points, normals=None):
    return jf.incident_radiation(points, RELEASE, sources=SOURCES, normals=normals)


def _hyram_time(points):
    from hyram import phys

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        flame = phys.Flame(
            phys.Fluid(species="CH4", T=GAS["temperature"], P=GAS["pressure"]),
            phys.Orifice(GAS["hole_diameter"]),
            phys.Fluid(species="air", T=288.15, P=101325.0),
            y0=3,
        )
    x, z, y = np.ascontiguousarray(points.T)  # its y is up
    return best_time(lambda: flame.Qrad_multi(x, y, z, 0.7, N=SOURCES), 2)


def radiation_rows():
    points = site(1_000_000)
    theirs, rows = _hyram_time(points), []
    for name, need, aim in (("numba", 150, 400), ("numpy", 15, 40)):
        work = f"radiation, 1M points, {SOURCES} sources; {name}"
        times = {}
        for threads in (2, 1):
            with using(name, threads):
                times[threads] = best_time(partial(radiation, points), 15 if name == "numba" else 5)
        rows.append(Row(f"{work}, 2 threads", "HyRAM+", times[2], theirs, need, aim))
        rows.append(Row(f"{work}, 1 thread", "HyRAM+", times[1], theirs))
        with using(name, 2):
            fixed = best_time(partial(radiation, points, (0, 0, 1)))
        rows.append(Row(f"{work}, 2 threads, fixed normals", "HyRAM+", fixed, theirs))
    return rows


def _box(line, widths, count):
    return scattered((line - widths[:, None]).min(0), (line + widths[:, None]).max(0), count)


def probability_rows():
    count, flame, jet = 10_000_000, RELEASE.flame, RELEASE.jet
    flammable = jet.concentrations > jet.limits[0] / 2
    around_flame = (flame.centre_line(np.linspace(0, 1, 9)), np.full(9, flame.width))
    around_jet = (jet.hole + jet.path.offsets[flammable], 1.5 * jet.path.half_widths[flammable])
    rows = []
    for work, field, outline in (
        ("flame occurrence", jf.flame_occurrence, around_flame),
        ("flammability", jf.flammability_factor, around_jet),
    ):
        for place in ("close around it", "over the site"):
            points = site(count) if place == "over the site" else _box(*outline, count)
            for name in ("numba", "numpy"):
                with using(name, 2):
                    ours = best_time(partial(field, points, RELEASE))
                    theirs = best_time(partial(radiation, points), 2 if name == "numba" else 1)
                label = f"{work}, 10M points {place}; {name}"
                rows.append(Row(label, "our radiation", ours, theirs, 1, 3))
    return rows


def scaling_rows():
    many, rows = site(10_000_000), []
    for name in ("numba", "numpy"):
        times = {1: [], 2: []}
        for _ in range(5 if name == "numba" else 2):  # in turns, so that both meet the same load
            for threads, found in times.items():
                with using(name, threads):
                    found.append(best_time(partial(radiation, many), 1))
        work = f"radiation, 10M points; {name}"
        rows.append(Row(f"{work}, 2 threads", "1 thread", min(times[2]), min(times[1]), 1.6, 1.9))
        with using(name, 1):
            tenth = best_time(partial(radiation, many[:1_000_000]))
        rows.append(Row(f"{work}, 1 thread", "10 times 1M points", min(times[1]), 10 * tenth))
    return rows
