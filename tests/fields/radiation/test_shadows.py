"""Shadows, with each ray tracer."""

import warnings

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pv_jetfire as jf
from pv_jetfire.fields.radiation.incident import emitter_flux
from pv_jetfire.geometry.raycast.obstacles import Obstacles, as_obstacles
from pv_jetfire.physics.atmosphere import Transmissivity
from pv_jetfire.physics.radiation.emitters import Emitters
from pv_jetfire.physics.radiation.models import RADIATION_MODELS
from tests.fields.reference import box, clear_lines, reference_flux, sheet, together

pytestmark = [
    pytest.mark.usefixtures("tracer"),
    pytest.mark.filterwarnings("error:.*(obstacle|does not work)"),
]

CLEAR_AIR = Transmissivity((1.0, 0.0, 0.0))
MAP = np.array([512345.678, 4801234.567, 0.0])
GIVEN = {"flame_model": "given", "flame_length": 20.0, "flame_width": 3.0, "lift_off": 2.0}
GAS = {"fuel": "methane", "mass_flow": 3.0, "hole_diameter": 0.02, **GIVEN}
UPRIGHT = jf.Release(**GAS, position=(0, 0, 1), direction=(0, 0, 1))
LEVEL = jf.Release(**GAS, position=(0, 0, 5), direction=(1, 0, 0))


def share(points, obstacles, release=UPRIGHT, **options):
    shaded = jf.incident_radiation(points, release, obstacles=obstacles, **options)
    return shaded / jf.incident_radiation(points, release, **options)


def lit(source, points, obstacles):
    lamp = Emitters(np.array([source], dtype=float), np.ones(1))
    shaded = emitter_flux(points, lamp, CLEAR_AIR, obstacles=obstacles)
    return shaded / emitter_flux(points, lamp, CLEAR_AIR)


def wall(x, cells=1):
    return sheet((x, -50, -50), (0, 100, 0), (0, 0, 100), cells)


@pytest.mark.parametrize(("sources", "receivers"), [(6, 1500), (300, 20)])
def test_a_heap_of_triangles_all_around_against_brute_force(sources, receivers):
    random = np.random.default_rng(0)
    sizes = 10 ** random.uniform(-1, 1, (300, 1, 1))
    vertices = 10 * random.normal(size=(300, 1, 3)) + sizes * random.normal(size=(300, 3, 3))
    vertices, triangles = vertices.reshape(-1, 3), np.arange(900).reshape(-1, 3)
    lamps = Emitters(8 * random.normal(size=(sources, 3)), np.ones(sources))
    points = 12 * random.normal(size=(receivers, 3))
    clear = clear_lines(vertices, triangles, lamps.positions, points)
    assert 0.1 < clear.mean() < 0.9
    beams = lamps.beams(points, CLEAR_AIR)[..., 2]
    expected = (np.maximum(beams, 0) * clear).sum(axis=1)
    found = emitter_flux(points, lamps, CLEAR_AIR, (0, 0, 1), (vertices, triangles))
    # Free edges are 0.2 mm wider than drawn, which a few rays feel.
    assert np.isclose(found, expected, rtol=1e-6).sum() >= receivers - 3
    assert (found <= expected * (1 + 1e-6)).all()


def test_a_fine_mesh_among_large_triangles_shades_as_its_outline_does():
    panel = ((5, -3.03, 1.01), (1, 6, 0), (0.5, 0, 7))
    large = box((-9, -30, 0), (-8, 30, 12.1))
    points = np.random.default_rng(4).uniform((-30, -15, 0), (30, 15, 9), (2000, 3))
    expected = reference_flux(
        points, [UPRIGHT], passing=lambda *ends: clear_lines(*together(large, sheet(*panel)), *ends)
    )
    found = jf.incident_radiation(points, UPRIGHT, obstacles=together(large, sheet(*panel, 60)))
    assert np.isclose(found, expected, rtol=1e-6).sum() >= len(points) - 3


@pytest.mark.parametrize("model", RADIATION_MODELS)
def test_every_model_casts_the_shadow_that_brute_force_gives(model):
    mesh = box((8.03, -6.01, 0), (8.3, 6.02, 7.01))
    points = np.array([[x, 1.1, 0.5] for x in (6, 9, 12, 15, 20, 30, 60)])
    found = jf.incident_radiation(points, UPRIGHT, model, obstacles=mesh)
    expected = reference_flux(
        points, [UPRIGHT], passing=lambda *ends: clear_lines(*mesh, *ends), model=model
    )
    np.testing.assert_allclose(found, expected, rtol=1e-3)
    shares = share(points, mesh, model=model)
    assert shares[0] == pytest.approx(1) and shares[1] == 0
    assert model == "point" or ((shares > 0.05) & (shares < 0.95)).any()


@pytest.mark.parametrize("origin", [np.zeros(3), MAP])
@pytest.mark.parametrize("height", [5.0, 0.05, 0.002])
def test_a_tilted_surface_does_not_shade_itself_however_low_the_source(origin, height):
    turn = Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()
    vertices, triangles = sheet((-100, -100, 0), (200, 0, 0), (0, 200, 0), 20)
    points = np.random.default_rng(1).uniform(-100, 100, (3000, 3)) * (1, 1, 0)
    points = np.concatenate([points, vertices])
    source, ground = origin + turn @ (3, 4, height), (origin + vertices @ turn.T, triangles)
    assert (lit(source, origin + points @ turn.T, ground) == 1).all()
    assert (lit(source, origin + (points - (0, 0, 0.001)) @ turn.T, ground)[:3000] == 0).all()


def test_a_wall_shades_a_ray_that_skims_the_ground():
    ground = sheet((-100, -100, 0), (200, 0, 0), (0, 200, 0), 7)
    points = np.array([[x, 0.3, -1e-4] for x in (80.0, 89.9, 90.1, 95)])
    assert lit((0, 0, 0.0005), points, together(ground, wall(90))).tolist() == [1, 1, 0, 0]


def test_float32_points_in_map_coordinates_still_lie_on_their_surface():
    corner, first, second = np.add(MAP, (-50, -50, -15)), (100, 0, 0), (0, 100, 30)
    points = sheet(corner, first, second, 37)[0].astype(np.float32)
    assert (lit(np.add(MAP, (0, 0, 9)), points, sheet(corner, first, second)) == 1).all()


@pytest.mark.parametrize("origin", [np.zeros(3), MAP])
def test_rays_aimed_at_every_edge_and_corner_do_not_leak(origin):
    vertices, triangles = sheet((10, -5, -5), (1, 10, 0), (2, 0, 10), 12)
    aims = np.concatenate([vertices, vertices[triangles[:, [0, 2]]].mean(axis=1)])
    assert not lit(origin, origin + 2 * aims, (origin + vertices, triangles)).any()


def test_a_hairline_gap_is_closed_but_a_slit_is_open():
    def panels(gap):
        return together(
            *(sheet((10, s * gap / 2, -50), (0, s * 50, 0), (0, 0, 100)) for s in (1, -1))
        )

    assert share([[20, 0, 5]], panels(2e-4)) == 0
    assert share([[20, 0, 5]], panels(2e-3)) == pytest.approx(1)


def test_the_back_of_a_one_millimetre_plate_is_dark_and_its_front_lit():
    plate = box((10, -50, -50), (10.001, 50, 50))
    assert share([[10, 1, 2], [10.001, 1, 2]], plate) == pytest.approx([1, 0])


def test_dirt_changes_nothing():
    vertices, triangles = box((8, -6, 0), (9, 6, 7))
    random = np.random.default_rng(2)
    soup = vertices[np.concatenate([triangles, triangles[::2, ::-1]])]
    soup[::3] = soup[::3, ::-1]
    slivers = np.array([[[8, 0, 0], [8, 1, 0], [8, 2, 0]], [[9, 0, 7], [9, 0, 7], [8, 3, 3]]])
    soup = np.concatenate([soup, slivers]).reshape(-1, 3)
    points = random.uniform((5, -15, 0), (30, 15, 9), (500, 3))
    for transmission in (0.0, 0.4):
        dirty = share(points, (soup, np.arange(len(soup)).reshape(-1, 3), transmission))
        assert dirty == pytest.approx(share(points, (vertices, triangles, transmission)))


def test_each_shield_counts_once_and_shields_multiply():
    slab, behind = box((10, -50, -50), (11, 50, 50)), [[30, 0, 5], [30, 7, 0]]
    assert share(behind, (*slab, 0.3)) == pytest.approx(0.3)
    both = together(slab, wall(15, 2))
    assert share(behind, (*both, [0.3] * 12 + [0.5] * 8)) == pytest.approx(0.15)
    assert share(behind, (*both, [0.3] * 12 + [0.0] * 8)) == pytest.approx(0)
    assert share(behind, (*both, [1.0] * 12 + [0.5] * 8)) == pytest.approx(0.5)


def test_a_seam_between_two_shields_counts_once():
    panels = together(
        sheet((10, 0, -50), (0, 50, 0), (0, 0, 100)), sheet((10, 0, -40), (0, -50, 0), (0, 0, 100))
    )
    assert share([[20, 0, 5]], (*panels, 0.3)) == pytest.approx(0.3)


@pytest.mark.parametrize("model", ["weighted_multipoint", "point", "frustum"])
def test_a_struck_vessel_keeps_its_shadow_and_so_does_a_wall(model):
    plant = together(box((1, -8, -3), (30, 8, 20)), sheet((-50, 20, -50), (150, 0, 0), (0, 0, 150)))
    points = [[-10, 0, 5], [30, 0, 5], [10, 25, 5]]
    before, far_skin, walled = share(points, plant, LEVEL, model=model)
    assert before > 1 and far_skin == walled == 0


def test_a_struck_wall_shades_all_of_a_turned_flame_and_the_start_of_a_free_one():
    point = np.array([[30.0, 9, 5]])
    assert jf.incident_radiation(point, LEVEL, obstacles=wall(12)) == 0
    with pytest.warns(jf.JetFireWarning, match="deflection is off"):
        found = jf.incident_radiation(point, LEVEL.replace(deflection=False), obstacles=wall(12))
    expected = reference_flux(point, [LEVEL], passing=lambda sources, _: sources[None, :, 0] > 12)
    assert found == pytest.approx(expected)


def test_a_solid_flame_on_the_ground_does_not_shine_under_a_wall():
    low = jf.Release(**GAS, position=(0, 0, 0.4), direction=(1, 0, 0))
    ground = sheet((-50, -50, 0), (100, 0, 0), (0, 100, 0))
    plant = Obstacles(*together(ground, sheet((-50, 8, 0), (100, 0, 0), (0, 0, 50))))
    shaded, bare = (
        jf.incident_radiation([[10, 12, 0], [10, 7, 0]], low, "frustum", obstacles=one)
        for one in (plant, plant.without_shadows())
    )
    assert shaded / bare == pytest.approx([0, 1])


def test_a_walkway_is_noticed_across_a_free_flame_but_a_pipe_beside_it_is_not():
    free = UPRIGHT.replace(deflection=False)
    with pytest.warns(jf.JetFireWarning, match="deflection is off"):
        share([[30, 0, 0]], box((-40, -2, 13), (40, 2, 13.05)), free)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*deflection is off")
        share([[30, 0, 0]], box((-40, 2.5, 13), (40, 2.55, 13.05)), free)
        leaking_vessel = box((-2, -2, -3), (2, 2, 1))
        assert share([[0, 0, -5]], leaking_vessel, free) == 0
        assert share([[0, 0, -5]], leaking_vessel) == 0


def test_sunshine_is_not_shaded():
    assert jf.incident_radiation([[20, 0, 0]], UPRIGHT, obstacles=wall(10), solar=0.8) == 0.8


def test_the_structure_is_kept_until_the_triangles_change():
    vertices, triangles = wall(10)
    first = as_obstacles((vertices, triangles))
    assert as_obstacles((vertices.copy(), triangles.tolist())) is first
    vertices[:, 0] = 30
    assert share([[20, 0, 5]], (vertices, triangles)) == 1


def test_broken_triangles_are_reported_and_the_rest_still_shade():
    vertices, triangles = together(wall(10), wall(12))
    vertices[-1] = np.nan
    with pytest.warns(jf.JetFireWarning, match="2 triangles"):
        assert share([[20, 0, 5]], (vertices, triangles)) == 0


def test_no_triangles_and_no_points():
    assert share([[20, 0, 5]], (np.empty((0, 3)), [])) == 1
    assert jf.incident_radiation(np.empty((0, 3)), UPRIGHT, obstacles=wall(10)).shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros((3, 2)), [[0, 1, 2]]), "vertices have the shape"),
        ((np.eye(3), [[0, 1, 2, 0]]), "triangles have the shape"),
        ((np.eye(3), [[1, 2, 3]]), "from 0 to 2"),
        ((np.eye(3), [[0, 1, -1]]), "from 0 to 2"),
        ((np.eye(3), [[0, 1, 2]], 30), "not percent"),
        ((np.eye(3), [[0, 1, 2]], np.nan), "from 0 to 1"),
        ((np.eye(3), [[0, 1, 2]], [0.1, 0.2]), "one a triangle"),
    ],
)
def test_bad_obstacles_are_refused_by_cause(arguments, message):
    with pytest.raises(jf.InputError, match=message):
        Obstacles(*arguments)


def test_a_second_call_with_the_same_obstacles_warns_as_the_first():
    release = jf.Release(pressure=60e5, wind_speed=30, flame_model="johnson")
    obstacles = jf.Obstacles(*box((0, 50, 0), (1, 51, 1)))
    for _ in range(2):
        with pytest.warns(jf.RangeWarning, match="wind speed"):
            jf.incident_radiation([[0, 60, 0]], release, obstacles=obstacles)


@pytest.mark.parametrize("source", [(-9, 0.3, 0.2), (0.1, 0.2, 0.3), (2.5, 2.6, 0.1)])
def test_closed_shells_shade_from_outside_and_from_within_however_they_are_wound(source):
    random = np.random.default_rng(1)
    vertices, triangles = together(box((-3, -3, -3), (3, 3, 3)), box((-2, -1, -1), (-1, 1, 1)))
    vertices = vertices @ Rotation.from_rotvec([0, 0, 0.7]).as_matrix()
    triangles[::2] = triangles[::2, ::-1]
    points = random.uniform(-5, 5, (3000, 3))
    clear = clear_lines(vertices, triangles, np.array([source]), points)[:, 0]
    assert 0.05 < clear.mean() < 0.95
    assert np.array_equal(lit(source, points, (vertices, triangles)) > 0.5, clear)
