import numpy as np
import pytest

from pv_jetfire.fields.radiation.barnes_hut import EmitterTree
from pv_jetfire.physics.radiation.emitters import Emitters


@pytest.fixture(scope="module")
def flame():
    """A hollow, rising cone of very uneven emitters, at map coordinates."""
    random = np.random.default_rng(0)
    x, angle = 20 * random.random(100_000) ** 0.5, 2 * np.pi * random.random(100_000)
    radius = 0.1 * x * random.uniform(0.7, 1, len(x))
    places = np.column_stack([x, radius * np.cos(angle), radius * np.sin(angle) + x**3 / 2000])
    return Emitters(places + ORIGIN, random.lognormal(0, 1, len(x)))


ORIGIN = np.array([5e5, 4.8e6, 0])


def vector_flux(point, emitters):
    towards = emitters.positions - point
    return emitters.powers @ (towards / np.linalg.norm(towards, axis=1, keepdims=True) ** 3)


def test_clusters_keep_the_power_and_the_flux_from_the_flames_skin_outwards(flame):
    random = np.random.default_rng(1)
    x, angle = random.uniform(0, 20, 120), 2 * np.pi * random.random(120)
    radius = 0.1 * x + np.geomspace(0.1, 500, 120)
    points = np.column_stack([x, radius * np.cos(angle), radius * np.sin(angle) + x**3 / 2000])
    points = np.vstack([points, [(-0.2, 0, 0), (-30, 0, 0), (21, 0, 4), (60, 0, 9)]]) + ORIGIN
    served = []
    for members, clusters in EmitterTree(flame).groups(points):
        assert clusters.powers.sum() == pytest.approx(flame.powers.sum(), rel=1e-12)
        assert len(clusters) < len(flame) / 4
        for point in points[members]:
            exact = vector_flux(point, flame)
            assert np.linalg.norm(vector_flux(point, clusters) - exact) < 0.02 * np.linalg.norm(
                exact
            )
        served += members.tolist()
    assert sorted(served) == list(range(len(points)))


def test_emitters_in_one_place_become_one():
    heap = Emitters(np.ones((3000, 3)), np.ones(3000))
    ((_, clusters),) = EmitterTree(heap).groups(np.zeros((1, 3)))
    assert clusters.powers.tolist() == [3000]
