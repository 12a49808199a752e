"""The search for a hazard distance."""

import math

import pytest

import pv_jetfire as jf
from pv_jetfire.analysis import distances


@pytest.mark.parametrize("error", [-1e-5, 1e-5])
def test_a_distance_survives_kernels_that_round_differently(monkeypatch, error):
    # numpy serves a few points and numba many, and they differ in the last digits.
    def flux(points, *releases, **settings):
        exact = jf.incident_radiation(points, *releases, **settings)
        return exact * (1 + error * (len(points) < 1000))

    monkeypatch.setattr(distances, "incident_radiation", flux)
    fire = jf.Release(mass_flow=1, radiant_fraction=0.2, flame_model="given", flame_length=10)
    (reach,) = jf.hazard_distances(fire, [1.0], 0.0, model="point", transmissivity="none")
    assert reach.distance == pytest.approx(5 + math.sqrt(0.2 * fire.power / 4e3 / math.pi), 1e-4)
