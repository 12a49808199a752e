"""Equations of physics restated in float32, without branches.

numpy runs them on arrays, and numba on single numbers in loops that it can vectorise. Each
number is made float32, since numba would otherwise widen the whole sum. Tests hold them to physics.
"""

from __future__ import annotations

from typing import Any

import numpy as np

F = np.float32


def log(value: Any) -> Any:
    return np.log(value)


def exp(value: Any) -> Any:
    """For values from -80 to 80."""
    return np.exp(value)


def straightened(x: Any, y: Any, z: Any, rise: Any, level: Any, steep: Any) -> tuple[Any, Any]:
    """Carsley's x and r^2, in flame lengths, of a point in the frame where the cubic lifts z."""
    squared = x * x + y * y
    z = z - rise * squared * np.sqrt(squared)
    across = z * level - x * steep
    return x * level + z * steep, y * y + across * across


def occurrence(along: Any, squared: Any, k: Any, a: Any, core: Any, sharpness: Any) -> Any:
    """`Contours.probability` near the flame; `sharpness` is 1 / (1.13 (1 - core))."""
    along = np.maximum(along, F(1e-9))
    z = np.minimum(np.sqrt(squared) / (a * along * along * along), F(1e17))
    value = k * z * z + F(1e-6)
    first = log(F(1) + value)
    w = first * (F(1) - log(F(1) + first) / (F(2) + first))
    w = w / (F(1) + w) * (F(1) + log(value / w))
    w = w / (F(1) + w) * (F(1) + log(value / w))
    tail = np.minimum(np.maximum(along * exp(w / k) - core, F(0)) * sharpness, F(4))
    probability = exp(-tail * tail * tail)
    return probability * (probability >= F(1e-12))


def gaussian(squared: Any) -> Any:
    """exp(-squared), but 0 where that is below 2e-22."""
    return exp(-np.minimum(squared, F(50))) * (squared < F(50))


def gant_centre_line(distance: Any, momentum: Any, buoyancy: Any) -> Any:
    """Gant's eqs 5 and 7, m from the virtual origin; x* is `buoyancy` times that."""
    x_star = buoyancy * distance
    plume = F(0.84) / np.sqrt(np.sqrt(np.maximum(x_star, F(0.5))))
    return np.minimum(momentum / distance * (plume + (F(1) - plume) * (x_star < F(0.5))), F(1))


def pass_weight(mean: Any) -> Any:
    """Of one pass of a bent jet: its mean to the fourth power, scaled to stay within float32."""
    scaled = F(1e4) * mean + F(1e-5)
    scaled = scaled * scaled
    return scaled * scaled


def normal_tail(size: Any) -> Any:
    """The standard normal's share beyond `size` >= 0, to 1e-7 (Abramowitz and Stegun 26.2.17)."""
    size = np.minimum(size, F(9))
    t = F(1) / (F(1) + F(0.2316419) * size)
    series = F(0.710706871) + t * (F(-0.726576013) + t * F(0.530702714))
    series = F(0.127414796) + t * (F(-0.142248368) + t * series)
    return t * series * exp(F(-0.5) * size * size) * (size < F(9))


def flammability(mean: Any, centre: Any, lower: Any, upper: Any) -> Any:
    """`two_part_pdf` with `jet_variance`, for a mean above 0."""
    spread = F(0.14) * (F(1.27) * centre - mean)  # the variance over the mean
    spread = np.maximum(np.minimum(spread, F(1) - mean), F(1e-20))
    intermittency = np.minimum(F(1.25) * mean / (mean + spread), F(1))
    middle = mean / intermittency
    # In standard deviations; with an intermittency below 1 the middle is two of them above 0.
    above_air = np.maximum(np.sqrt(mean / spread), F(2))
    scale = above_air / middle
    lean, rich, pure = (lower - middle) * scale, (upper - middle) * scale, (F(1) - middle) * scale
    # Each tail is kept apart from the whole numbers, so that small shares keep their digits.
    past_lean, past_rich = F(lean < F(0)), F(rich < F(0))
    between = (F(1) - F(2) * past_lean) * normal_tail(np.abs(lean))
    between -= (F(1) - F(2) * past_rich) * normal_tail(np.abs(rich))
    between += past_lean - past_rich
    whole = F(1) - normal_tail(above_air) - normal_tail(np.abs(pure))
    return np.minimum(np.maximum(intermittency * between / whole, F(0)), F(1))
