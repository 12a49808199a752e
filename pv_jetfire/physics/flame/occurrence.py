"""Carsley 1995: the share of time that there is flame at a point."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from pv_jetfire.physics.vectors import Array

NEGLIGIBLE = 1e-12  # smaller probabilities are given as 0
_TAIL = math.log(2) ** (-1 / 3)  # the paper's 1.13, unrounded so that P(x50) is exactly a half


@dataclasses.dataclass(frozen=True)
class Contours:
    """Carsley's contours of equal flame occurrence, about a flame's axis.

    Attributes
    ----------
    length : float
        x50, the length of the contour that is in flame half of the time, m.
    a, p : float
        The constants of eq. 1, which set the width and where it is greatest.
    core_ratio : float
        R_t, the share of `length` that is always in flame.

    Notes
    -----
    The contour of probability P has the length xn, and the radius r at x along the axis::

        xn = (1.13 (1 - Rt) (-ln P)^(1/3) + Rt) x50
        r = a xn (xn / x50)^2 (x / xn)^p sqrt(ln(xn / x))

    The paper covers vertical and horizontal releases, and gives P = 1 along the lift-off.

    References
    ----------
    Carsley 1995, A model for predicting the probability of impingement of jet fires, eqs 1 to 7
    (read).
    """

    length: float
    a: float
    p: float
    core_ratio: float

    @classmethod
    def from_width(
        cls, length: float, width: float, widest_at: float, core_ratio: float
    ) -> Contours:
        """Eq. 2 turned round; `width` is the greatest full width, m."""
        p = -1 / (2 * math.log(widest_at))
        return cls(length, width / length * math.sqrt(math.e * p / 2), p, core_ratio)

    def contour_length(self, level: float) -> float:
        """x_n, m: how far the contour of this probability reaches."""
        tail = _TAIL * (1 - self.core_ratio) * (-math.log(level)) ** (1 / 3)
        return (self.core_ratio + tail) * self.length

    def contour_radius(self, x: Array, level: float) -> Array:
        """m; 0 beyond the contour's ends."""
        reach = self.contour_length(level)
        share = np.clip(x / reach, 1e-300, 1.0)
        return self.a * reach**3 / self.length**2 * share**self.p * np.sqrt(np.abs(np.log(share)))

    def greatest_radius(self, level: float) -> float:
        """Of the contour of this probability, m."""
        widest = self.contour_length(level) * math.exp(-1 / (2 * self.p))
        return float(self.contour_radius(np.array(widest), level))

    def probability(self, x: Array, r: Array) -> Array:
        """With t = ln(x_n/x), k = 2 (3 - p) and z = r x50^2/(a x^3), eq. 7 is k t = W(k z^2).

        >>> shape = Contours.from_width(10.0, 2.5, 0.65, 0.68)
        >>> shape.probability(np.array([6.8, 10, 6.5, 12]), np.array([0, 0, 1.25, 0])).round(3)
        array([1.   , 0.5  , 0.5  , 0.051])
        """
        result = np.zeros(np.shape(x))
        near = (x > 0) & (x < self.contour_length(NEGLIGIBLE))
        near &= r < self.greatest_radius(NEGLIGIBLE)
        result[near] = self.probability_of(self.reach(x[near], r[near]))
        return result

    def reach(self, x: Array, r: Array) -> Array:
        """xn / x50 of the contour through each point; infinite behind the origin."""
        along, k = np.maximum(x / self.length, 1e-30), 2 * (3 - self.p)
        z = r / (self.length * self.a * along * along * along)
        return np.where(x > 0, along * np.exp(_lambert_w(k * z * z) / k), np.inf)

    def probability_of(self, reach: Array) -> Array:
        """Of the contours that have these values of xn / x50."""
        tail = np.maximum(reach - self.core_ratio, 0) / (_TAIL * (1 - self.core_ratio))
        tail = np.minimum(tail, 10.0)
        probability = np.exp(-tail * tail * tail)
        return np.where(probability < NEGLIGIBLE, 0.0, probability)


def _lambert_w(value: Array) -> Array:
    """For real values >= 0, to 1e-9; scipy's works in complex numbers and is ten times slower."""
    value = np.maximum(value, 1e-200)
    log = np.log1p(value)
    w = log * (1 - np.log1p(log) / (2 + log))
    for _ in range(2):
        w = w / (1 + w) * (1 + np.log(value / w))
    return w
