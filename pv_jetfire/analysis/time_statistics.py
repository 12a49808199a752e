"""Shares of time, means and variances, taken one step at a time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pv_jetfire.physics.vectors import Array


def step_weights(times: Sequence[float]) -> Array:
    """Evenly spaced steps count equally, as frames do; uneven ones by the trapezoid rule.

    >>> step_weights([0, 1, 2, 3]), step_weights([0, 1, 5])
    (array([0.25, 0.25, 0.25, 0.25]), array([0.1, 0.5, 0.4]))
    """
    gaps = np.diff(times)
    if np.ptp(gaps) <= 1e-3 * gaps.max():
        return np.full(len(times), 1 / len(times))
    return (np.append(gaps, 0) + np.append(0, gaps)) / (2 * gaps.sum())


class RunningMoments:
    """West's running mean and variance, and the share of time in a range. NaN stays NaN."""

    def __init__(self, shape: int | tuple[int, ...]) -> None:
        self.mean, self._squares, self._inside = (np.zeros(shape) for _ in range(3))
        self._weight = 0.0

    def add(self, values: Array, inside: Array, weight: float = 1.0) -> None:
        self._weight += weight
        step = values - self.mean
        self.mean += step * (weight / self._weight)
        self._squares += weight * step * (values - self.mean)
        self._inside += weight * inside

    @property
    def variance(self) -> Array:
        return self._squares / self._weight

    @property
    def share(self) -> Array:
        return np.where(np.isnan(self.mean), np.nan, self._inside / self._weight)
