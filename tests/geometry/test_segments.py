import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.geometry.raycast.rays import Mesh
from pv_jetfire.geometry.raycast.segments import SegmentTracer
from tests.fields.reference import box


@pytest.fixture(params=["numpy", "numba", "numba, as for a large mesh"])
def kind(request, monkeypatch):
    if request.param == "numpy":
        return SegmentTracer
    pytest.importorskip("numba")
    from pv_jetfire.geometry.raycast.compiled_rays import CompiledRays

    if request.param != "numba":
        monkeypatch.setattr("pv_jetfire.geometry.raycast.compiled_tree.MOST_PLANES", 0)
    return CompiledRays


def test_first_hits_are_those_of_a_search_of_every_triangle(kind):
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
    found = kind(obstacles.solid).first_hits(*local, None)[0]
    # The strips that seal free edges stop a segment that passes within 0.2 mm of one.
    assert 0.3 < np.isfinite(expected).mean() < 1
    assert (
        np.mean(np.isclose(found, expected, atol=1e-9)) > 0.99 and (found <= expected + 1e-9).all()
    )


@pytest.mark.parametrize("target", [(1, 1, 1), (1, 1, 0), (1, 0, 0), (1, 0.5, 0.5)])
def test_no_segment_leaves_a_box_by_a_corner_an_edge_or_a_diagonal(target, kind):
    obstacles = jf.Obstacles(*box((-1, -1, -1), (1, 1, 1)))
    start, end = -obstacles.origin[None], 2 * np.array([target]) - obstacles.origin
    assert kind(obstacles.solid).first_hits(start, end, None)[0] == pytest.approx(0.5)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 9, 17, 33, 255, 257])
def test_the_tree_holds_every_triangle_however_many_there_are(count, kind):
    places = np.c_[3 * np.random.default_rng(count).permutation(count), np.zeros((count, 2))]
    corners = (places[:, None] + [(-1, -1, 0), (1, -1, 0), (0, 1, 0)]).reshape(-1, 3)
    zeros = np.zeros(count)
    tracer = kind(Mesh(corners, np.arange(3 * count).reshape(-1, 3), zeros, zeros))
    shares, triangles = tracer.first_hits(places + np.array([0, 0, 1]), places - (0, 0, 3), None)
    assert triangles.tolist() == list(range(count)) and shares == pytest.approx(0.25)


def test_a_ball_is_told_of_every_triangle_that_it_holds_and_of_none_from_afar(kind):
    obstacles = jf.Obstacles(*box((-1, -1, -1), (1, 1, 1)))
    centres = np.array([[3.0, 0, 0], [3, 0, 0], [2, 2, 2], [2, 2, 2]]) - obstacles.origin
    found = kind(obstacles.solid).any_in(centres, np.array([1.99, 2.01, 1.72, 1.74]))
    assert found.tolist() == [False, True, False, True]


def test_triangles_of_every_size_at_one_corner_do_not_make_the_tree_too_deep(kind):
    sizes = 1.05 ** np.arange(-200, 200.0)
    corners = sizes[:, None, None] * np.array([(1, 0, 0), (1, 1, 0), (1, 0, 1)])
    zeros = np.zeros(400)
    mesh = Mesh(corners.reshape(-1, 3), np.arange(1200).reshape(-1, 3), zeros, zeros)
    starts = np.outer(0.99 * sizes, (1, 0.2, 0.2))
    assert kind(mesh).first_hits(starts, 9 * starts, None)[1].tolist() == list(range(400))
