"""A hole on a surface gives the answer of a hole 1 mm off it."""

import warnings

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import pv_jetfire as jf
from pv_jetfire.geometry.hole_sides import Hole, contacts_of, hole_sides, step_off
from pv_jetfire.geometry.normals import triangle_normals
from tests.fields.reference import box, sheet, together

pytestmark = pytest.mark.filterwarnings("ignore::pv_jetfire.errors.JetFireWarning")

GIVEN = {"flame_model": "given", "flame_length": 12.0, "flame_width": 2.0, "lift_off": 1.0}
MAP = np.array([512345.678, 4801234.567, 12.0])
TILT = Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()
POSES = {"level": np.eye(3), "mirrored": -np.eye(3), "tilted": TILT, "both": TILT * [-1, 1, 1]}
ROOM = box((0, -15, -15), (30, 15, 15))  # the hole, at the origin, is on the west face of each
PLATE = box((0, -15, -15), (0.3, 15, 15))
WALL = sheet((0, -15, -15), (0, 30, 0), (0, 0, 30), 2)
AIMS = {"east": (1, 0.3, 0.2), "west": (-1, 0.3, 0.2), "along": (0, 1, 0)}
EAST = np.random.default_rng(0).uniform((1, -14, -14), (29, 14, 14), (30, 3))
WEST, BEYOND = EAST * (-1, 1, 1), np.add(EAST, (31, 0, 0))
# Each case turns several flames, so the quick suite keeps the plainest pose and the hardest.
SLOW = pytest.mark.slow
EACH_POSE = ["level", "both", *(pytest.param(one, marks=SLOW) for one in ("mirrored", "tilted"))]


def leak(hole, direction):
    return jf.Release(mass_flow=1.0, position=hole, direction=direction, **GIVEN)


def flux(points, hole, direction, mesh, pose=POSES["level"], shift=0.0, **options):
    """The scene is turned and moved, and then the hole is stored as ParaView stores it."""
    stored = options.pop("stored", lambda place: place)
    release = leak(stored(pose @ hole + shift), pose @ direction)
    obstacles = (mesh[0] @ pose.T + shift, *mesh[1:])
    return jf.incident_radiation(points @ pose.T + shift, release, obstacles=obstacles, **options)


def in_float32(metres=1.0):
    return lambda place: (place / metres).astype(np.float32).astype(float) * metres


def assert_as_off(points, step, direction, mesh, *scene, **options):
    off = flux(points, 1e-3 * np.array(step), direction, mesh, *scene, **options)
    on = flux(points, np.zeros(3), direction, mesh, *scene, stored=in_float32(), **options)
    np.testing.assert_allclose(on, off, rtol=0.01, atol=1e-3)
    return on


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("pose", EACH_POSE)
@pytest.mark.parametrize("mesh", [ROOM, WALL], ids=["box", "sheet"])
def test_each_side_gets_the_flux_of_a_hole_on_that_side(mesh, pose, aim):
    scene = (AIMS[aim], mesh, POSES[pose], np.array([100.1, -70.3, 20.7]))
    assert assert_as_off(EAST, (1, 0, 0), *scene).min() > 0.01
    assert assert_as_off(WEST, (-1, 0, 0), *scene).min() > 0.01


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("pose", EACH_POSE)
def test_the_hole_is_outside_a_solid(pose, aim):
    assert_as_off(np.vstack([EAST, WEST]), (-1, 0, 0), AIMS[aim], PLATE, POSES[pose])


@pytest.mark.usefixtures("tracer")
@pytest.mark.parametrize("model", ["weighted_multipoint", "frustum"])
def test_a_leaking_vessel_shades_what_is_behind_it_and_its_own_far_skin(model):
    points = np.vstack([BEYOND, EAST * (0, 1, 1) + (30, 0, 0)])
    assert not flux(points, np.zeros(3), (-1, 0, 0), ROOM, model=model).any()
    # Aimed inwards, it may as well be a room, whose far wall is lit and is still a wall.
    inwards = flux(points[::10], np.zeros(3), (1, 0, 0), ROOM, model=model)
    assert (inwards > 0).tolist() == [False] * 3 + [True] * 3


def test_a_room_with_plant_in_it_keeps_its_fire():
    plant = together(ROOM, box((20, 5, -15), (22, 7, -12)))
    assert not assert_as_off(WEST, (1, 0, 0), AIMS["east"], plant).any()
    assert assert_as_off(EAST, (1, 0, 0), AIMS["west"], plant).any()


@pytest.mark.parametrize("aim", [(1, 1, 1), (-1, -1, -1), (1, -1, 0.5), (0, 1, 0)])
@pytest.mark.parametrize("low", [(0, 0, -15), (0, 0, 0)], ids=["edge", "corner"])
@pytest.mark.parametrize("pose", [pytest.param("mirrored", marks=SLOW), "tilted"])
def test_edges_and_corners(pose, low, aim):
    room, inwards = box(low, (30, 30, 30)), np.equal(low, 0) * 1.0
    assert assert_as_off(np.abs(EAST), inwards, aim, room, POSES[pose]).all()
    assert_as_off(-np.abs(EAST), -inwards, aim, room, POSES[pose])


@pytest.mark.parametrize("aim", [(1, 0, 1), (1, 0, -1), (1, 0, 0)])
def test_ground_that_is_one_sheet_with_a_wall(aim):
    yard = together(
        sheet((-40, -20, 0), (80, 0, 0), (0, 25, 0)), sheet((-40, 5, 0), (80, 0, 0), (0, 0, 30))
    )
    points = np.abs(EAST)
    found = assert_as_off(points, (0, 0, 1), aim, yard)
    assert ((found > 0) == (points[:, 1] < 5)).all()


@pytest.mark.parametrize("metres", [pytest.param(1.0, marks=SLOW), 1e-3])
@pytest.mark.parametrize("north", [0.0, 0.3])  # which round to opposite sides of the wall
@pytest.mark.parametrize("aim", ["east", "west"])
def test_float32_in_map_coordinates_misses_the_wall_by_a_hand(aim, north, metres):
    pose, shift = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, 1]]), np.add(MAP, (0, north, 0))
    assert abs(in_float32(metres)(shift) - shift)[1] > 0.01
    for mesh in (ROOM, WALL):
        for points, side in ((EAST, 1e-3), (WEST, -1e-3)):
            points = points[np.linalg.norm(points, axis=1) > 16]
            scene = (AIMS[aim], mesh, pose, shift)
            on = flux(points, np.zeros(3), *scene, stored=in_float32(metres))
            np.testing.assert_allclose(on, flux(points, (side, 0, 0), *scene), rtol=0.1)


@pytest.mark.parametrize("shift", [0.0, MAP])
def test_a_hole_a_millimetre_off_stays_on_its_side(shift):
    pose = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, 1]])
    assert not flux(WEST * (1, 0.3, 0.3), (1e-3, 0, 0), (1, 0, 0), WALL, pose, shift).any()


def test_a_shield_is_a_surface_too():
    assert_as_off(WEST, (-1, 0, 0), AIMS["east"], (*WALL, 0.3))


def test_a_round_vessel_is_left_along_its_tangent():
    vertices = np.random.default_rng(1).normal(size=(400, 3))
    vertices *= 2 / np.linalg.norm(vertices, axis=1, keepdims=True)
    triangles = ConvexHull(vertices).simplices
    for hole in vertices[:5]:
        tangent = np.cross(hole, (0, 0, 1))
        contacts = contacts_of(vertices, triangles, hole)
        step = step_off(hole_sides(contacts, tangent / np.linalg.norm(tangent)))
        assert step @ hole / 2 == pytest.approx(1e-3, rel=0.1)


def test_the_foot_of_a_skid_on_a_deck_is_above_the_deck_and_beside_the_skid():
    plant = together(box((0, -1, 0), (1, 1, 1)), box((-9, -9, -0.3), (9, 9, 0)))
    step = step_off(hole_sides(contacts_of(*plant, (0, 0, 0)), (0, 1, 0)))
    assert step == pytest.approx([-1e-3, 0, 1e-3])


@pytest.mark.parametrize("pose", POSES)
@pytest.mark.parametrize(
    ("mesh", "aim", "is_room"),
    [(ROOM, "east", True), (ROOM, "along", True), (ROOM, "west", False), (PLATE, "east", False)],
)
def test_a_room_is_heated_from_within_and_a_vessel_is_not(mesh, aim, is_room, pose):
    direction = POSES[pose] @ AIMS[aim] / np.linalg.norm(AIMS[aim])
    hole = Hole(in_float32()(np.full(3, 70.3)), direction)
    two_sided = triangle_normals(mesh[0] @ POSES[pose].T + 70.3, mesh[1], [hole])[1]
    assert (two_sided == is_room).all()


def test_a_jet_into_the_floor_of_an_empty_room_heats_the_room():
    assert triangle_normals(*ROOM, [Hole((9, 0, -15), (0, 0, -1))])[1].all()


def test_only_a_free_jet_into_the_ground_is_said_to_meet_it():
    ground, free = sheet((-50, -50, 0), (100, 0, 0), (0, 100, 0)), {"deflection": False}
    with pytest.warns(jf.JetFireWarning, match="meets"):
        jf.flame_occurrence(EAST, leak((0, 0, 0), (1, 0, -1)).replace(**free), ground)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*meets")
        jf.flame_occurrence(EAST, leak((0, 0, 0), (0, 0, 1)).replace(**free), ground)


@pytest.mark.slow
def test_risk_from_a_leak_on_a_wall_that_may_point_any_way():
    def risk(x):
        scenario = jf.Scenario("flange", leak((x, 0, 0), (1, 0, 0)), 1e-3, any_direction=True)
        return jf.scenario_risk(EAST / 3, [scenario], obstacles=ROOM, leak_directions=20)

    np.testing.assert_allclose(risk(0).individual_risk, risk(1e-3).individual_risk, rtol=0.02)
