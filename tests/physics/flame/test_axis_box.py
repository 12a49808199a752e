import numpy as np

from pv_jetfire.physics.flame.axis import PathAxis


def test_the_quick_test_keeps_every_point_near_a_path_that_turns_back():
    angles = np.linspace(0, 4, 40)
    offsets = 5 * np.c_[np.sin(angles), 0.1 * angles, 1 - np.cos(angles)]
    axis = PathAxis(np.array([100.0, 200, 3]), offsets, np.gradient(offsets, axis=0))
    points = axis.line.hole + np.random.default_rng(0).uniform(-12, 15, (20_000, 3))
    close = np.any([(x > -1) & (x < 15) & (r < 2) for x, r in axis.coordinates(points)], axis=0)
    near = axis.near(points, -1, 15, 2)
    assert close.sum() > 100 and len(near) < len(points) / 5
    assert np.isin(np.flatnonzero(close), near).all()
