"""Releases, shapes and measures that the tests of turning share."""

import numpy as np

import pv_jetfire as jf
from tests.fields.reference import sheet

FIRE = jf.Release(pressure=60e5, hole_diameter=0.02)  # eastward, some 22 m long
GAS = jf.Release(fuel="ethane", pressure=20e5, hole_diameter=0.005)  # as dense as air
LFL = 0.03
FIELDS = (jf.flame_occurrence, jf.mean_concentration, jf.incident_radiation)


def wall(x, size=300.0, cells=1):
    return sheet(np.array([x, -size, -size]), [0, 2 * size, 0], [0, 0, 2 * size], cells)


def ceiling(z, size=300.0):
    return sheet(np.array([-size, -size, z]), [2 * size, 0, 0], [0, 2 * size, 0])


def upright_cylinder(x, radius, sides=24, height=60.0):
    """Closed, about (x, 0)."""
    angles = 2 * np.pi * np.arange(sides) / sides
    ring = np.column_stack([x + radius * np.cos(angles), radius * np.sin(angles), 0 * angles])
    ends = np.array([[0, 0, -height / 2], [0, 0, height / 2]])
    vertices = np.concatenate([ring + ends[0], ring + ends[1], ends + np.array([x, 0, 0])])
    k, on, low = np.arange(sides), (np.arange(sides) + 1) % sides, np.full(sides, 2 * sides)
    faces = [(k, on, on + sides), (k, on + sides, k + sides), (on, k, low)]
    faces.append((k + sides, on + sides, low + 1))
    return vertices, np.concatenate([np.column_stack(face) for face in faces])


def reach(field, level, start, way, farthest):
    """How far along a line a field is last at the level, m."""
    along = np.linspace(0, farthest, 1001)
    return along[field(np.asarray(start) + np.outer(along, way)) >= level].max(initial=0)


def gas_reach(release=GAS, height=0.0):
    def field(points):
        return jf.mean_concentration(points, release)

    return reach(field, LFL, (0, 0, height), (1, 0, 0), 10)


def cloud(count, low, high, seed=0):
    return np.random.default_rng(seed).uniform(low, high, (count, 3))
