import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.analysis.equipment.hit_chance import hit_chance
from pv_jetfire.geometry import refinement
from pv_jetfire.geometry.surface_quadrature import Panels
from pv_jetfire.physics.vectors import fibonacci_sphere

SQUARE = np.array([[0.0, 0, 0], [8, 0, 0], [8, 8, 0], [0, 8, 0]])
HALVES = np.array([[0, 1, 2], [0, 2, 3]])


def graded(points):
    return 0.05 + 0.3 * np.linalg.norm(points - [3, 2, 0], axis=1)


# The same square with a sliver along its south side and a flat cap along its diagonal.
UNEVEN = np.array([[0, 1, 4], [0, 4, 2], [0, 2, 5], [0, 5, 3], [5, 2, 3]])


@pytest.mark.parametrize("triangles", [HALVES, UNEVEN])
def test_refined_triangles_tile_the_square_with_no_crack(triangles):
    corners = np.vstack([SQUARE, [8, 0.03, 0], [3, 3.1, 0]])
    refined = refinement.refine(corners, triangles, graded)
    vertices = refined.interpolate(corners)
    a, b, c = vertices[refined.triangles].transpose(1, 0, 2)
    areas = np.cross(b - a, c - a)[:, 2] / 2
    assert areas.min() > 0
    a, b, c = corners[triangles].transpose(1, 0, 2)
    assert np.bincount(refined.parents, areas) == pytest.approx(np.cross(b - a, c - a)[:, 2] / 2)
    edges = np.sort(refined.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    edges, uses = np.unique(edges, axis=0, return_counts=True)
    lengths = np.linalg.norm(vertices[edges[:, 0]] - vertices[edges[:, 1]], axis=1)
    assert lengths[uses == 1].sum() == pytest.approx(32)  # only the outline is free
    assert (lengths <= graded(vertices[edges].mean(axis=1))).all()


def test_too_fine_a_refinement_is_refused(monkeypatch):
    monkeypatch.setattr(refinement, "MAX_CELLS", 100)
    with pytest.raises(jf.InputError, match="more than 100 cells"):
        refinement.refine(SQUARE, HALVES, graded)


@pytest.mark.parametrize("third", [(0, 3, 0), (5, 0.01, 0), (10, 0.01, 0), (-4, 2, 0)])
def test_panels_integrate_a_slope_over_any_triangle(third):
    corners = np.array([[[0, 0, 0], [10, 0, 0], third]], dtype=float)
    exact = 5 * third[1] * corners[0, :, 0].mean()
    for panels in (Panels.of(corners), Panels.of(corners).halved().halved()):
        assert (panels.weights() * panels.samples()[..., 0]).sum() == pytest.approx(exact)


def test_a_sliver_refines_along_its_length_only():
    sliver = np.array([[[0, 0, 0], [64, 0, 0], [64, 0.01, 0.0]]])
    assert len(Panels.of(sliver).no_longer_than(lambda _: 1.01)) == 64
    assert len(refinement.refine(sliver[0], HALVES[:1], lambda _: 1.01).triangles) == 127


def test_hit_chance_of_a_wall_and_of_a_speck_match_their_solid_angles():
    release = jf.Release(flame_model="given", flame_length=10, flame_width=1.5, mass_flow=1)
    wall = (SQUARE - [4, 4, 0]) * 10 + [0, 0, 5]
    speck = SQUARE * 1e-4 + [3, 4, 0]
    corners = np.concatenate([wall[HALVES], speck[HALVES], (SQUARE + 100)[HALVES]])
    found = hit_chance(corners, np.repeat([0, 1, 2], 2), release, 400)
    # The flame is the same every way, so turn the plant instead: the speck covers a sphere.
    on_speck = jf.flame_occurrence(5 * fibonacci_sphere(200_000), release).mean()
    grid = np.stack(np.meshgrid(np.linspace(0, 14, 141), np.linspace(-3, 3, 61), [0]), -1)
    points = grid.reshape(-1, 3)
    occurrence = jf.flame_occurrence(points, release)
    rises = (np.arange(400) + 0.5) / 400
    heights = points[:, :2] @ [rises, np.sqrt(1 - rises**2)]
    on_wall = np.where(heights >= 4.98, occurrence[:, None], 0).max(axis=0).mean() / 2
    assert found == pytest.approx([on_wall, on_speck, 0], rel=0.04)
