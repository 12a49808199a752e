import numpy as np

from pv_jetfire.geometry.ball_cover import BallCover


def test_it_holds_every_point_in_a_ball_and_few_others():
    random = np.random.default_rng(0)
    centres, radii = random.uniform(-20, 20, (30, 3)), random.uniform(0.1, 3, 30)
    points = random.uniform(-30, 30, (100_000, 3))
    inside = (np.linalg.norm(points[:, None] - centres, axis=2) <= radii).any(axis=1)
    held = BallCover(centres, radii).holds(points)
    assert inside.sum() > 200 and held[inside].all() and held.sum() < 4 * inside.sum()
    assert not BallCover(centres[:0], radii[:0]).holds(points).any()
