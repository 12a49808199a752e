"""Morton's Z-order, in which each node of an octree is one run of its members."""

from __future__ import annotations

import numpy as np

from pv_jetfire.physics.vectors import Array

_SPREAD = np.sum([(np.arange(2048, dtype=np.int64) >> bit & 1) << 3 * bit for bit in range(11)], 0)


def morton_codes(cells: Array) -> Array:
    """The interleaved bits of (3, N) coordinates, rounded down, each from 0 to under 2^21."""
    codes = np.zeros(cells.shape[1], dtype=np.int64)
    for axis, cell in enumerate(cells.astype(np.int64)):
        codes |= (_SPREAD[cell & 2047] | _SPREAD[cell >> 11] << 33) << axis
    return codes


def morton_order(points: Array) -> Array:
    """An order of (N, 3) points in which each is mostly near the one before."""
    if not len(points):
        return np.empty(0, dtype=np.intp)
    offsets = np.ascontiguousarray(points.T)
    offsets = offsets - offsets.min(axis=1, keepdims=True)
    return np.argsort(morton_codes(offsets * ((2**21 - 1) / max(offsets.max(), 1e-9))))
