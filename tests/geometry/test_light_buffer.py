import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.geometry.raycast import binned_rays
from pv_jetfire.geometry.raycast.rays import Rays
from tests.fields.reference import box, clear_lines, together

BOXES = together(box((3, -2, -1), (4, 2.1, 5)), box((-9, -9, -2.2), (9, 9, -2)))


@pytest.mark.parametrize("trials", [40, 0], ids=["looked up", "too crowded"])
def test_buffers_are_kept_for_their_own_sources_alone(trials, monkeypatch):
    monkeypatch.setattr(binned_rays, "_MOST_TRIALS", trials)
    obstacles, random = jf.Obstacles(*BOXES), np.random.default_rng(0)
    tracer, sets = binned_rays.BinnedRays(obstacles.solid), random.normal(size=(2, 3, 3))
    for sources, count in ((sets[0], 3000), (sets[1], 3000), (sets[0], 50), (sets[1], 50)):
        points = 6 * random.normal(size=(count, 3))
        ends = sources - obstacles.origin, points - obstacles.origin
        rays = Rays(*ends, np.ones((3, count), dtype=bool))
        blocked = tracer.blocked(rays)
        assert len(tracer._buffers_for(rays)) == 3
        assert np.array_equal(blocked.T, ~clear_lines(*BOXES, sources, points).astype(bool))
        assert 0.1 < blocked.mean() < 0.9
