import numpy as np
import pytest

import pv_jetfire as jf
from tests.fields.deflection.scenes import FIELDS, FIRE, cloud, upright_cylinder, wall
from tests.fields.reference import box, sheet, together

POINTS = cloud(300, (-3, -6, -4), (30, 6, 10))


@pytest.mark.parametrize("field", FIELDS)
def test_a_fire_shut_in_a_room_is_told_and_fills_it(field):
    room = box((-2, -3, -1), (5, 3, 2.5))
    with pytest.warns(jf.JetFireWarning, match="shut in a room"):
        found = field(cloud(200, (-1.9, -2.9, -0.9), (4.9, 2.9, 2.4)), FIRE, obstacles=room)
    assert np.quantile(found, 0.1) > {jf.incident_radiation: 37.5}.get(field, 0.05)


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize(
    "solid",
    [
        box((-0.5, -0.5, -0.5), (0.5, 0.5, 0.5)),
        upright_cylinder(0.0, 0.1),
        upright_cylinder(0, 1.6),
    ],
    ids=["a box", "a pipe", "a column"],
)
def test_a_hole_inside_a_solid_is_told_and_still_leaks(field, solid):
    with pytest.warns(jf.JetFireWarning, match="inside a solid"):
        found = field(POINTS, FIRE, obstacles=solid)
    assert found == pytest.approx(field(POINTS, FIRE))


@pytest.mark.parametrize("field", FIELDS[:2])
def test_without_deflection_the_field_is_free_and_the_part_is_named(field):
    shapes = box((-9, -1, -1), (-8, 1, 1)), upright_cylinder(6.0, 1.5)
    names = [("Pump", len(shapes[0][1])), ("V-101", len(shapes[1][1]))]
    obstacles = jf.Obstacles(*together(*shapes), names=names)
    with pytest.warns(jf.JetFireWarning, match="meets 'V-101', but deflection is off"):
        found = field(POINTS, FIRE.replace(deflection=False), obstacles)
    assert found == pytest.approx(field(POINTS, FIRE))


@pytest.mark.parametrize("field", FIELDS)
def test_a_hole_below_the_ground_runs_free(field):
    with pytest.warns(jf.JetFireWarning, match="below the ground_level"):
        found = field(POINTS, FIRE.replace(ground_level=5))
    assert found == pytest.approx(field(POINTS, FIRE))


def test_a_water_curtain_shades_but_does_not_turn():
    curtain = (*wall(6.0), 0.4)
    assert jf.flame_occurrence(POINTS, FIRE, curtain) == pytest.approx(
        jf.flame_occurrence(POINTS, FIRE)
    )
    shaded, bare = (
        jf.incident_radiation([(-20, 0, 0)], FIRE, obstacles=x) for x in (curtain, None)
    )
    assert 0.4 < shaded / bare < 0.5


def test_a_turned_flames_distances_are_not_validated():
    free, turned = (
        jf.hazard_distances(FIRE, [4.73], 0.0, obstacles)[0] for obstacles in (None, wall(5.0))
    )
    assert free.distance_high > free.distance
    assert turned.validation == "not validated" and turned.point[0] <= 5


def test_without_deflection_even_a_thin_pipe_in_the_flame_is_told():
    with pytest.warns(jf.JetFireWarning, match=r"meets the obstacle around \(9, 0, 0\) m"):
        jf.flame_occurrence(POINTS, FIRE.replace(deflection=False), upright_cylinder(9.0, 0.025))


def test_a_hole_in_a_lagged_pipe_still_leaks():
    nested = together(upright_cylinder(0.0, 0.1), upright_cylinder(0.0, 0.2))
    with pytest.warns(jf.JetFireWarning, match="inside a solid"):
        found = jf.flame_occurrence(POINTS, FIRE, nested)
    assert found == pytest.approx(jf.flame_occurrence(POINTS, FIRE))


def test_gas_in_a_room_with_a_door_is_told():
    vertices, triangles = box((-3, -4, -1), (7, 4, 3))
    pieces = [([7.0, -4, -1], [0, 5, 0], [0, 0, 4]), ([7.0, 3, -1], [0, 1, 0], [0, 0, 4])]
    pieces.append(([7.0, 1, 1.5], [0, 2, 0], [0, 0, 1.5]))
    far_wall = (sheet(np.array(corner), *sides) for corner, *sides in pieces)
    room = together((vertices, triangles[vertices[triangles, 0].min(axis=1) < 7]), *far_wall)
    with pytest.warns(jf.JetFireWarning, match="shut in a room"):
        jf.mean_concentration(POINTS, FIRE.replace(hole_diameter=0.005), room)


def pipe(start, end, radius=0.15, capped=True):
    vertices, triangles = upright_cylinder(0.0, radius)
    triangles = triangles if capped else triangles[: len(triangles) // 2]
    along = np.subtract(end, start, dtype=float)
    first, second = np.linalg.svd(along[None])[2][1:]
    shares = (vertices[:, 2] - vertices[:, 2].min()) / np.ptp(vertices[:, 2])
    return start + np.column_stack([vertices[:, :2], shares]) @ [first, second, along], triangles


JOINTS = {
    "a joint": [((0, -10, 0), (0, 0, 0)), ((0, 0, 0), (0, 10, 0), 0.16)],
    "a tee": [((0, -10, 0), (0, 10, 0)), ((0, 0, 0), (0, 0, 10), 0.14)],
    "a spool": [
        ((0, -9, 0), (0, -0.1, 0)),
        ((0, -0.1, 0), (0, 0.1, 0), 0.16),
        ((0, 0.1, 0), (0, 9, 0)),
    ],
}


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("joint", JOINTS)
@pytest.mark.parametrize("direction", [(1, 0, 0), (0, 1, 0)], ids=["across", "along"])
def test_a_hole_on_the_centre_line_where_open_pipes_join_is_told_and_free(field, joint, direction):
    pipes = together(*(pipe(*piece, capped=False) for piece in JOINTS[joint]))
    fire = FIRE.replace(direction=direction)
    with pytest.warns(jf.JetFireWarning, match="inside a solid"):
        found = field(POINTS, fire, obstacles=pipes)
    assert found == pytest.approx(field(POINTS, fire))


@pytest.mark.parametrize("joint", JOINTS)
def test_a_hole_on_the_centre_line_where_capped_pipes_join_is_told_and_burns(joint):
    pipes, points = together(*(pipe(*piece) for piece in JOINTS[joint])), [(10, 8, -2), (25, -6, 0)]
    with pytest.warns(jf.JetFireWarning, match="inside a solid"):
        found = jf.incident_radiation(points, FIRE, obstacles=pipes)
    # The pieces that do not hold the hole stay, and count as thin pipes do.
    assert found == pytest.approx(jf.incident_radiation(points, FIRE), rel=0.15)


def test_a_hole_in_a_tight_bundle_is_not_inside_its_pipes(recwarn):
    turns = np.radians(np.arange(0, 360, 60))
    centres = 0.41 * np.column_stack([np.cos(turns), np.sin(turns)])
    bundle = together(*(pipe((x, y, -5), (x, y, 5), 0.2) for x, y in centres))
    jf.flame_occurrence(POINTS, FIRE, bundle)
    assert not [one for one in recwarn if "inside a solid" in str(one.message)]


def half_shells():
    vertices, triangles = pipe((0, -10, 0), (0, 10, 0), capped=False)
    upper = vertices[triangles, 2].mean(axis=1) > 0
    return together((vertices, triangles[upper]), (vertices + 1e-5, triangles[~upper]))


def joint(radius, length=10):
    ends = ((-length, radius), (length, 1.01 * radius))
    return together(*(pipe((0, 0, 0), (0, y, 0), r, capped=False) for y, r in ends))


@pytest.mark.parametrize("line", [half_shells(), joint(0.75), joint(1.3, 20)])
def test_a_hole_in_a_split_or_a_wide_pipe_is_told_and_free(line):
    with pytest.warns(jf.JetFireWarning, match="inside a solid"):
        found = jf.incident_radiation(POINTS, FIRE, obstacles=line)
    assert found == pytest.approx(jf.incident_radiation(POINTS, FIRE))


@pytest.mark.filterwarnings("ignore::pv_jetfire.JetFireWarning")
@pytest.mark.parametrize(("aside", "length"), [(1.0, 10), (0.6, 10), (3.0, 0.5)])
def test_walls_that_a_pipe_passes_through_are_not_left_out_with_it(aside, length):
    back = sheet(np.array([3.0, -aside, -3]), [0, 2 * aside, 0], [0, 0, 6])
    sides = (sheet(np.array([3.0, y, -3]), [-4, 0, 0], [0, 0, 6]) for y in (-aside, aside))
    plant = together(back, *sides, joint(0.3, length))
    assert jf.flame_occurrence([(4, 0, 0)], FIRE.replace(hole_diameter=0.005), plant) == 0
