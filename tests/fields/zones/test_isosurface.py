"""Zones of fields whose shapes are known, with seeds that say little about them."""

import math

import numpy as np
import pytest

from pv_jetfire.errors import InputError, JetFireWarning
from pv_jetfire.fields.zones import isosurface
from pv_jetfire.fields.zones.isosurface import Zone
from pv_jetfire.fields.zones.seeds import Seeds
from pv_jetfire.geometry.marching_cubes import triangulate
from pv_jetfire.geometry.octree import Octree


def seed(*point, radius=1.0, reach=1.0):
    return Seeds(np.array([point], dtype=float), np.array([radius]), reach)


def ball(centre, radius):
    """1 on its surface."""
    return lambda points: radius / np.linalg.norm(points - centre, axis=1)


def is_closed(triangles):
    edges = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    return sorted(edges.tolist()) == sorted(edges[:, ::-1].tolist())


def volume(zone):
    vertices, triangles = zone.surface(48)
    assert is_closed(triangles)
    return np.linalg.det(vertices[triangles]).sum() / 6


def test_a_zone_far_larger_than_was_guessed_is_whole_and_drawn_once():
    zone = Zone(ball((0, 0, 0), 30), 1, [seed(0, 0, 0), seed(20, 0, 0)])
    assert volume(zone) == pytest.approx(4 / 3 * math.pi * 30**3, rel=0.005)


def test_a_ring_is_followed_all_the_way_round_from_one_seed():
    def ring(points):
        return 1 / np.hypot(np.hypot(points[:, 0], points[:, 1]) - 10, points[:, 2])

    assert volume(Zone(ring, 1, [seed(10, 0, 0)])) == pytest.approx(20 * math.pi**2, rel=0.06)


def test_an_island_under_the_ceiling_is_found_far_from_the_seeds():
    def island(points):
        return 1.01 * (ball((15, 3, 2), 1.5)(points) > 1)

    zone = Zone(island, 1, [seed(0, 0, 0, reach=25)], ceiling=ball((0, 0, 0), 20))
    assert volume(zone) == pytest.approx(4 / 3 * math.pi * 1.5**3, rel=0.02)


def test_a_thread_too_thin_to_draw_is_reported():
    def with_thread(points):
        return ball((0, 0, 0), 3)(points) + (np.hypot(points[:, 1], points[:, 2]) < 1e-6)

    with pytest.warns(JetFireWarning, match="goes on for 7 m"):
        Zone(with_thread, 1, [seed(1, 0, 0), seed(10, 0, 0)]).surface(48)


def test_a_zone_with_no_end_or_too_many_cells_is_refused(monkeypatch):
    with pytest.raises(InputError, match="has no end"):
        Zone(lambda points: np.ones(len(points)), 0.5, [seed(0, 0, 0)]).surface(48)
    monkeypatch.setattr(isosurface, "MOST_LEAVES", 5000)
    with pytest.raises(InputError, match="needs over 5,000 cells"):
        Zone(ball((0, 0, 0), 3), 1, [seed(0, 0, 0)]).surface(48)


@pytest.mark.parametrize("number", range(5))
def test_noise_on_leaves_of_very_different_sizes_gives_a_surface_with_no_cracks(number):
    random, tree = np.random.default_rng(number), Octree(np.zeros(3), 1.0)
    for share in (1, 1, 0.3, 0.2, 0.1):
        tree.split(random.random(len(tree)) < share)
    leaves = np.arange(len(tree))
    inside = (random.random(len(tree)) < 0.5) & ~tree.on_root_faces(leaves)
    cells = tree.dual_cells(inside[tree.neighbours(leaves)] != inside, leaves)
    inner, outer, triangles = triangulate(cells, inside)
    assert len(triangles) > 1000 and is_closed(triangles)
    gaps = np.abs(tree.centres[inner] - tree.centres[outer]).max(axis=1)
    assert gaps == pytest.approx((tree.sides[inner] + tree.sides[outer]) / 2)


def test_zones_that_are_drawn_together_share_their_calls_and_are_as_when_alone():
    calls = []

    def field(points):
        calls.append(len(points))
        return ball((0, 0, 0), 6)(points)

    zones = [Zone(field, level, [seed(0, 0, 0, reach=7)]) for level in (1, 2, 3)]
    together, shared = isosurface.surfaces(zones, 24), len(calls)
    for zone, (vertices, _) in zip(zones, together):
        assert np.linalg.norm(vertices, axis=1) == pytest.approx(6 / zone.level, rel=1e-3)
        assert np.array_equal(vertices, zone.surface(24)[0])
    assert shared < (len(calls) - shared) / 2


def test_an_island_is_found_from_a_seed_in_it_though_it_misses_the_first_samples():
    def with_island(points):
        return np.maximum(ball((0, 0, 0), 3)(points), 2.0 * (ball((8, 1, 2), 0.12)(points) > 1))

    vertices, _ = Zone(with_island, 1, [seed(1, 0, 0), seed(8, 1, 2)]).surface(48)
    assert vertices[:, 0].max() == pytest.approx(8.12, abs=0.05)
