"""The little vector algebra that several topics share."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

Array = np.ndarray

UP = np.array([0.0, 0.0, 1.0])


def norm(vector: Array) -> float:
    return math.sqrt(float(vector @ vector))


def unit(vector: Array) -> Array:
    return vector / norm(vector)


def column_dots(first: Array, second: Array) -> Array:
    """Of vectors whose first three rows are x, y and z."""
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def row_dots(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->i", first, second)


def row_norms(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...k,...k->...", vectors, vectors))


def across(vector: Array, axis: Array) -> Array:
    """The part of `vector` at right angles to the unit vector `axis`."""
    return vector - float(vector @ axis) * axis


def basis_around(axis: Array, hint: Array | None = None) -> tuple[Array, Array]:
    """Two unit vectors at right angles to the unit `axis` and each other, right-handed.

    The first leans towards `hint`, else upwards, so that it turns with the scene.
    """
    for guide in (UP if hint is None else hint, UP, np.array([1.0, 0.0, 0.0])):
        first = across(guide, axis)
        if norm(first) > 1e-6 * norm(guide):
            break
    first = unit(first)
    return first, np.cross(axis, first)


def smoothstep(value: Any) -> Any:
    """0 below 0, 1 above 1, and an S-curve with level ends between."""
    clipped = np.clip(value, 0.0, 1.0)
    return clipped * clipped * (3.0 - 2.0 * clipped)


def fibonacci_sphere(count: int, bearing: float = 0.0) -> Array:
    """(count, 3) evenly spread unit vectors, turned clockwise by `bearing` degrees."""
    z = 1 - (2 * np.arange(count) + 1) / count
    angle = math.radians(bearing) + math.pi * (3 - math.sqrt(5)) * np.arange(count)
    level = np.sqrt(1 - z * z)
    return np.stack([level * np.sin(angle), level * np.cos(angle), z], axis=1)
