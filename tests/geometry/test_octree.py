import numpy as np

from pv_jetfire.geometry.octree import Octree


def test_neighbours_stay_right_however_splitting_and_asking_take_turns():
    random, tree = np.random.default_rng(0), Octree(np.zeros(3), 1.0)
    for _ in range(6):
        tree.neighbours(np.flatnonzero(random.random(len(tree)) < 0.7))
        tree.split(random.random(len(tree)) < 0.2)
    lows, sides = tree.centres - tree.sides[:, None] / 2, tree.sides[:, None]
    found = tree.neighbours(np.arange(len(tree)))
    assert len(np.unique(sides)) > 3
    for side, axis in np.ndindex(2, 3):
        # Just across the face from each leaf's least corner, wrapping round.
        probes = (lows + 1e-4 + np.eye(3)[axis] * (sides if side else -2e-4)) % 1
        other = found[side, axis]
        assert ((probes > lows[other]) & (probes < lows[other] + sides[other])).all()
