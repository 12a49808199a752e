import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.geometry.raycast.rays import Mesh
from pv_jetfire.geometry.raycast.segments import SegmentTracer
from tests.fields.reference import box


def test_first_hits_are_those_of_a_search_of_every_triangle():
    random = np.random.default_rng(0)
    corners = random.uniform(-5, 5, (700, 1, 3)) + random.normal(size=(700, 3, 3)) * np.exp(
        random.normal(-1, 1, (700, 1, 1))
    )
    obstacles = jf.Obstacles(corners.reshape(-1, 3), np.arange(2100).reshape(-1, 3))
    starts, ends = random.uniform(-6, 6, (2, 400, 3))
    expected = np.full(len(starts), np.inf)
    for a, b, c in corners:
        columns = np.stack(np.broadcast_arrays(starts - ends, b - a, c - a), axis=-1)
        share, u, v = np.linalg.solve(columns, (starts - a)[..., None])[..., 0].T
        met = (share > 0) & (share < 1) & (u >= 0) & (v >= 0) & (u + v <= 1)
        expected[met] = np.minimum(expected[met], share[met])
    local = (points - obstacles.origin for points in (starts, ends))
    found = obstacles.segment_tracer.first_hits(*local, None)[0]
    # The strips that seal free edges stop a segment that passes within 0.2 mm of one.
    assert 0.3 < np.isfinite(expected).mean() < 1
    assert (
        np.mean(np.isclose(found, expected, atol=1e-9)) > 0.99 and (found <= expected + 1e-9).all()
    )


@pytest.mark.parametrize("target", [(1, 1, 1), (1, 1, 0), (1, 0, 0), (1, 0.5, 0.5)])
def test_no_segment_leaves_a_box_by_a_corner_an_edge_or_a_diagonal(target):
    obstacles = jf.Obstacles(*box((-1, -1, -1), (1, 1, 1)))
    start, end = -obstacles.origin[None], 2 * np.array([target]) - obstacles.origin
    assert obstacles.segment_tracer.first_hits(start, end, None)[0] == pytest.approx(0.5)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 9, 17, 33, 255, 257])
def test_the_tree_holds_every_triangle_however_many_there_are(count):
    places = np.c_[3 * np.random.default_rng(count).permutation(count), np.zeros((count, 2))]
    corners = (places[:, None] + [(-1, -1, 0), (1, -1, 0), (0, 1, 0)]).reshape(-1, 3)
    planes, zeros = np.tile([0.0, 0, 1, 0], (count, 1)), np.zeros(count)
    tracer = SegmentTracer(Mesh(corners, np.arange(3 * count).reshape(-1, 3), planes, zeros, zeros))
    shares, triangles = tracer.first_hits(places + np.array([0, 0, 1]), places - (0, 0, 3), None)
    assert triangles.tolist() == list(range(count)) and shares == pytest.approx(0.25)
