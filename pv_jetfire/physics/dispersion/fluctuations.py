"""How much a concentration fluctuates, where a simulation gives only its mean."""

from __future__ import annotations

import math

import numpy as np

from pv_jetfire.physics.dispersion.flammability import jet_variance
from pv_jetfire.physics.vectors import Array

C_MU = 0.09  # epsilon = C_MU k omega
# rms over mean on a free jet's axis, 0.194: Chatwin and Sullivan's fit to measurements.
AXIS_INTENSITY = math.sqrt(jet_variance(np.ones(1), np.ones(1))[0])
_SCHMIDT = 0.7
_TIME_SCALE_RATIO = 2.0  # of the turbulence to the scalar
_MOST_CARRIED_IN = 10.0  # the rms that transport may bring, over the rms that is made locally


def equilibrium_variance(k: Array, epsilon: Array, gradient_squared: Array) -> Array:
    """Where as much variance is dissipated as is made: 0.129 k^3 / epsilon^2 |grad C|^2.

    k in m2/s2, epsilon in m2/s3, the gradient in 1/m. With no k there is no variance. The
    constant is 2 C_mu / (Sc R), with a Schmidt number of 0.7 and a time-scale ratio of 2.

    >>> equilibrium_variance(np.array([4.0, 0.0]), np.array([80.0, 0.0]), np.ones(2)).round(5)
    array([0.00129, 0.     ])
    """
    eddy_size_squared = np.maximum(k, 0) ** 3 / np.maximum(epsilon, 1e-30) ** 2
    return 2 * C_MU / (_SCHMIDT * _TIME_SCALE_RATIO) * eddy_size_squared * gradient_squared


def with_transport(equilibrium: Array, mean: Array) -> Array:
    """Add the variance that is carried to a plume's axis, where no gradient makes any.

    The rms is raised to the measured AXIS_INTENSITY of the mean, but by at most a factor of ten,
    so that gas that is evenly mixed, or not turbulent, stays steady. The rule is ours.

    >>> np.sqrt(with_transport(np.array([0.0, 0.05, 0.5]) ** 2, np.ones(3))).round(3)
    array([0.   , 0.194, 0.5  ])
    """
    floor = np.minimum((AXIS_INTENSITY * mean) ** 2, _MOST_CARRIED_IN**2 * equilibrium)
    return np.maximum(equilibrium, floor)
