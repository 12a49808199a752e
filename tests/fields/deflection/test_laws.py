"""The turned flame and jet against the known laws of jets that meet surfaces."""

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.fields.deflection.turning import turned_flame, turned_gas
from pv_jetfire.physics.vectors import fibonacci_sphere
from tests.fields.deflection.scenes import (
    FIELDS,
    FIRE,
    GAS,
    LFL,
    ceiling,
    cloud,
    gas_reach,
    reach,
    upright_cylinder,
    wall,
)
from tests.fields.reference import box, sheet, together

RAISED = FIRE.replace(position=(0, 0, 1.5), ground_level=0)
ON_A_WALL = [(0, np.sin(angle), np.cos(angle)) for angle in np.arange(8) * np.pi / 4]


@pytest.mark.parametrize("field", FIELDS)
def test_with_nothing_in_the_way_the_fields_are_the_free_ones(field):
    points = cloud(2000, (-3, -6, -4), (30, 6, 10))
    behind = box((-9, -3, -3), (-8, 3, 3))
    found = field(points, FIRE.replace(ground_level=-400), obstacles=behind)
    assert found == pytest.approx(field(points, FIRE), rel=1e-3, abs=1e-9)


@pytest.mark.slow
def test_nothing_jumps_as_a_growing_flame_reaches_a_wall():
    obstacles = jf.Obstacles(*wall(20.0))
    gauges = [(20, 0, 3), (20, 2, 3), (20, 5, 3), (17, 0, 2), (10, 12, 0), (19, -9, 6)]
    sizes = np.r_[np.geomspace(0.0095, 0.013, 12)[:-1], np.geomspace(0.013, 0.022, 71)]
    flames = [FIRE.replace(hole_diameter=size) for size in sizes]
    assert flames[0].flame.length < 12 and flames[-1].flame.length > 23
    occurrence = np.array([jf.flame_occurrence(gauges, one, obstacles) for one in flames])
    flux = np.array([jf.incident_radiation(gauges[4:], one, obstacles=obstacles) for one in flames])
    # Near the wall it grows by 0.7 % a step, which moves the free one's occurrence by up to 0.03.
    assert np.abs(np.diff(occurrence, axis=0)).max() < 0.07
    assert np.abs(np.diff(np.log(flux), axis=0)).max() < 0.1
    assert occurrence[0].max() < 1e-6 and occurrence[-1, 0] > 0.5


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("tilt", [0.0, 1.0, 4.0])
def test_nothing_is_behind_a_closed_sheet(field, tilt):
    vertices, triangles = wall(6.0, 2000.0, cells=7)
    vertices[:, 0] += tilt * vertices[:, 1]
    points = cloud(4000, (0, -8, -8), (12, 8, 8))
    points[:2000, 0] /= 500  # many just behind it, though not so near as to lie in it
    points[:, 0] += 0.002
    points[:, 0] += 6 + tilt * points[:, 1]
    assert not field(points, FIRE, obstacles=(vertices, triangles)).any()
    assert field([(5.9, 0, 0)], FIRE, obstacles=(vertices, triangles)) > 0.05


@pytest.mark.parametrize("field", [*FIELDS[:2], jf.flammability_factor])
@pytest.mark.parametrize("fuel", ["methane", "propane"])
def test_nothing_is_under_the_ground(field, fuel):
    leak = RAISED.replace(fuel=fuel, pressure=6e5, direction=(1, 0, -0.5))
    points = cloud(3000, (-5, -6, -3), (25, 6, -0.001))
    assert field(points, leak.replace(ground_level=None)).max() > 0.01
    assert not field(points, leak).any()


def _doorway():
    return together(
        sheet(np.array([6.0, -40, 0]), [0, 39.3, 0], [0, 0, 40]),
        sheet(np.array([6.0, 0.7, 0]), [0, 40, 0], [0, 0, 40]),
        sheet(np.array([6.0, -0.7, 2.2]), [0, 1.4, 0], [0, 0, 37.8]),
    )


@pytest.mark.parametrize(
    ("obstacles", "beyond"),
    [
        (sheet(np.array([6.0, -40, 0]), [0, 80, 0], [0, 0, 1.6]), (8, 0, 2.2)),
        (upright_cylinder(6.0, 1.2), (8.2, 0, 1.7)),
        (_doorway(), (9, 0, 1.6)),
    ],
    ids=["over a low wall", "round a vessel", "through a door"],
)
def test_flame_and_gas_get_past_what_is_open(obstacles, beyond):
    assert jf.flame_occurrence([beyond], RAISED, obstacles) > 0.5
    assert jf.mean_concentration([beyond], RAISED, obstacles) > 0.025


@pytest.mark.parametrize("share", [0.1, 0.2, 0.4, 0.6])
def test_gas_spreads_on_a_wall_as_the_wall_jet_does(share):
    length = gas_reach()
    obstacles = jf.Obstacles(*wall(share * length))

    def field(points):
        return jf.mean_concentration(points, GAS, obstacles)

    radii = [reach(field, LFL, (share * length, 0, 0), way, length) for way in ON_A_WALL]
    assert radii == pytest.approx([(0.51 - 0.48 * share) * length] * 8, rel=0.25)


@pytest.mark.parametrize("share", [0.1, 0.2, 0.4, 0.6])
@pytest.mark.parametrize(
    ("leak", "surface"),
    [
        (FIRE, wall),
        (FIRE.replace(flame_model="johnson"), wall),
        (FIRE.replace(direction=(0, 0, 1)), ceiling),
        (jf.Release(mass_flow=0.02, hole_diameter=0.02, direction=(0, 0, 1)), ceiling),
        (jf.Release(fuel="hydrogen", pressure=350e5, hole_diameter=0.002), wall),
    ],
    ids=["wall", "slim", "ceiling", "lazy under a ceiling", "hydrogen"],
)
def test_a_flames_radius_is_a_share_of_what_was_cut_off(share, leak, surface):
    length = leak.flame.length
    obstacles = jf.Obstacles(*surface(share * length))

    def field(points):
        return jf.flame_occurrence(points, leak, obstacles)

    radius = reach(field, 0.5, share * length * leak.aim, (0, 1, 0), length)
    assert 0.4 < radius / ((1 - share) * length) < 1.0


def test_an_oblique_strike_goes_mostly_forward_and_keeps_its_momentum():
    leak = GAS.replace(position=(0, 0, 0.3), direction=(1, 0, -1), ground_level=0)

    def field(points):
        return jf.mean_concentration(points, leak)

    forward, back = (reach(field, LFL, (0.3, 0, 0), (way, 0, 0), 6) for way in (1, -1))
    assert forward > 3 * back > 0
    flow = turned_gas(leak, None).flows[0]
    tracks, weights = flow.tracks, flow.fan.weights
    late = (tracks.ages > 2) & (tracks.ages < 2.2) & (tracks.lengths > 0.1)
    offsets = tracks.middles[late, :2] - (0.3, 0)
    cosines = offsets[:, 0] / np.hypot(*offsets.T)
    along = np.average(cosines, weights=weights[tracks.lines[late]])
    assert along == pytest.approx(np.cos(np.pi / 4), abs=0.04)


def test_a_slowed_flame_rises():
    obstacles = jf.Obstacles(*wall(5.0))

    def on_the_wall(points):
        return jf.flame_occurrence(points, FIRE, obstacles)

    up, down = (reach(on_the_wall, 0.5, (5, 0, 0), (0, 0, way), 30) for way in (1, -1))
    assert up > 1.1 * down
    lazy = jf.Release(
        mass_flow=1, hole_diameter=0.1, position=(0, 0, 1), direction=(0, 0, -1), ground_level=0
    )
    points = cloud(20000, (-8, -8, 0), (8, 8, 10))
    heights = points[jf.flame_occurrence(points, lazy) > 0.5, 2]
    assert heights.max() > 3


@pytest.mark.parametrize("fuel", ["ethane", "methane", "hydrogen"])
@pytest.mark.parametrize("share", [0.0, 0.02, 0.05])
def test_along_the_ground_a_cloud_outreaches_its_mirror_image(fuel, share):
    free = GAS.replace(fuel=fuel)
    length = gas_reach(free) if fuel == "ethane" else gas_reach(free.replace(hole_diameter=0.002))
    free = free if fuel == "ethane" else free.replace(hole_diameter=0.002)
    low = free.replace(position=(0, 0, share * length), ground_level=0)
    assert max(gas_reach(low, height * length) for height in (0, 0.02, 0.05)) > 1.4 * length


def test_a_heavy_cloud_stays_on_the_ground_and_is_told_of():
    lpg = jf.Release(
        fuel="propane", phase="liquid", pressure=11e5, hole_diameter=0.025, position=(0, 0, 1)
    )
    points = cloud(40000, (0, -10, -30), (120, 10, 15))
    free = points[jf.mean_concentration(points, lpg) > 0.021]
    with pytest.warns(jf.JetFireWarning, match="heavy cloud that slumps"):
        found = points[jf.mean_concentration(points, lpg.replace(ground_level=0)) > 0.021]
    assert free[:, 2].min() < -5 and found[:, 2].min() >= 0
    assert found[:, 0].max() > 1.4 * free[:, 0].max()
    assert found[found[:, 0] > 0.8 * found[:, 0].max(), 2].min() < 1


@pytest.mark.parametrize("x", [5.0, 11.3, 16.0])
def test_a_thin_pipe_is_engulfed_and_changes_little_else(x):
    pipe, z = upright_cylinder(x, 0.08, sides=12), FIRE.flame.axis.points(np.array(x))[2]
    skin = pipe[0][:12] * (1, 1, 0) + (0, 0, z)
    assert jf.flame_occurrence(skin, FIRE, pipe).min() > 0.9
    assert jf.total_heat_flux(skin, FIRE, skin - (x, 0, z), pipe).min() > 250
    around = (12, 0, 2) + 15 * fibonacci_sphere(200)
    around = around[np.abs(around[:, 1]) > 4]  # along the flame, one pipe hides every source
    found = jf.incident_radiation(around, FIRE, obstacles=pipe)
    assert found == pytest.approx(jf.incident_radiation(around, FIRE), rel=0.15)


@pytest.mark.parametrize("x", [6.6, 6.8, 7.0, 7.2])
def test_the_flame_closes_behind_a_column_wherever_it_stands(x):
    behind = FIRE.flame.axis.points(np.array([11.0, 15.0]))
    assert jf.flame_occurrence(behind, FIRE, upright_cylinder(x, 0.45)).min() > 0.9


def test_hydrogen_does_not_lift_off_the_ground_early():
    free = jf.Release(fuel="hydrogen", pressure=60e5, hole_diameter=0.005)
    points = cloud(30000, (0, -0.1, 0), (60, 0.1, 6))
    reaches = [
        points[jf.mean_concentration(points, leak) > 0.04, 0].max()
        for leak in (free, free.replace(position=(0, 0, 0.1), ground_level=0))
    ]
    assert reaches[1] > 1.4 * reaches[0]


SCENES = {
    "wall": (FIRE, wall(5.0)),
    "ground": (RAISED, None),
    "vessel": (FIRE, upright_cylinder(7.0, 1.5)),
    "inside the lift-off": (FIRE, wall(0.5)),
}


@pytest.mark.parametrize("model", ["weighted_multipoint", "point", "cone", "distributed_points"])
@pytest.mark.parametrize("scene", SCENES)
def test_the_radiated_power_is_kept(scene, model):
    leak, obstacles = SCENES[scene]
    unshaded = obstacles and jf.Obstacles(*obstacles).without_shadows()
    ways, radius = fibonacci_sphere(400), 600.0
    flux = jf.incident_radiation(radius * ways, leak, model, 20, "none", -ways, unshaded)
    radiated = leak.fraction_radiated * leak.power / 1e3
    assert 4 * np.pi * radius**2 * flux.mean() == pytest.approx(radiated, rel=0.02)


@pytest.mark.parametrize("scene", SCENES)
def test_the_fuel_is_kept(scene):
    """In each step, the lengths of all streamlines, free and turned, make up that of the step."""
    leak, obstacles = SCENES[scene]
    flow = turned_flame(leak, obstacles and jf.Obstacles(*obstacles)).flows[0]
    fan, tracks, lengths = flow.fan, flow.tracks, np.diff(flow.fan.flow.ages)
    turned = np.bincount(tracks.steps, fan.weights[tracks.lines] * tracks.lengths, len(lengths))
    free = fan.weights @ np.clip((fan.steps + fan.shares)[:, None] - np.arange(len(lengths)), 0, 1)
    assert free + turned / lengths == pytest.approx(1, abs=0.01)


def test_radiation_comes_from_where_the_flame_now_is():
    obstacles, beside = jf.Obstacles(*wall(3.0)), (-25, 0, 0)
    assert jf.incident_radiation([(3, 0, 0), (3, 4, 1)], FIRE, obstacles=obstacles).min() > 100
    # From afar it is nearly a point on the wall, whose whole power faces this way or the wall.
    flux = jf.incident_radiation([beside], FIRE, transmissivity="none", obstacles=obstacles)
    radiated = FIRE.fraction_radiated * FIRE.power / 1e3
    assert flux == pytest.approx(radiated / (4 * np.pi * 28**2), rel=0.2)


def test_a_jet_that_strikes_inside_its_lift_off_burns_from_there():
    assert FIRE.flame.lift_off > 3
    obstacles = jf.Obstacles(*wall(0.5))
    fluxes = jf.incident_radiation([(0.5, 1, 0), (0.5, 0, 2)], FIRE, obstacles=obstacles)
    assert fluxes.min() > 100


def test_a_person_beside_a_jet_aimed_at_the_deck_is_in_flame():
    down = jf.Release(
        pressure=61e5, hole_diameter=0.025, position=(0, 0, 1), direction=(0, 0, -1), ground_level=0
    )
    with pytest.warns(jf.JetFireWarning, match="passes through the flame"):
        escape = jf.escape_dose([(0, 5, 0), (0, 19, 0)], down).summary()
    assert escape["max_flame_occurrence_probability"] > 0.99
    assert escape["fatality_probability"] > 0.9
