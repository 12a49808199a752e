import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial import cKDTree
from vtkmodules.util.numpy_support import vtk_to_numpy

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.filters.ports.release_data import releases_to_data
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes

FIELDS = {
    "incident_radiation": jf.incident_radiation,
    "flame_occurrence_probability": jf.flame_occurrence,
    "flammability_factor": jf.flammability_factor,
    "mean_concentration": jf.mean_concentration,
}
RELEASES = {
    "level": jf.Release(position=(0, 0, 3), pressure=60e5, wind_speed=5, wind_direction=200),
    "tiny": jf.Release(hole_diameter=0.002, pressure=1.1e5, direction=(1, 1, 1), jet_model="gant"),
    "bent": jf.Release(fuel="hydrogen", pressure=1.05e5, direction=(0, 0, 1), wind_speed=3),
    "mapped": jf.Release(position=(6e5, 4.8e6, 9), hole_diameter=0.2, pressure=90e5),
}


def by_level(zones):
    """Each level's triangles, as (M, 3, 3) corners and (M, 3) indices."""
    labels = vtk_to_numpy(zones.GetCellData().GetArray("level"))
    triangles = meshes.triangle_corners(zones)
    parts = {level: triangles[labels == level] for level in np.unique(labels)}
    return {level: (meshes.coordinates(zones)[ids], ids) for level, ids in parts.items()}


def is_closed(triangles):
    edges = np.concatenate([triangles[:, pair] for pair in ([0, 1], [1, 2], [2, 0])])
    return sorted(map(tuple, edges.tolist())) == sorted(map(tuple, edges[:, ::-1].tolist()))


def volume(corners):
    return np.linalg.det(corners - corners[0, 0]).sum() / 6


def times_enclosed(corners, points):
    """The winding number, by the triangles that a ray upwards from each point goes through."""
    plan = corners[..., :2]
    radii = np.linalg.norm(plan - plan[:, :1], axis=2).max(axis=1)
    near = cKDTree(points[:, :2]).query_ball_point(plan[:, 0], radii)
    rows = np.concatenate(near).astype(int)
    x, y, z = (np.repeat(corners, list(map(len, near)), axis=0) - points[rows, None]).T
    areas = x[[1, 2, 0]] * y[[2, 0, 1]] - y[[1, 2, 0]] * x[[2, 0, 1]]
    facing = 1 * (areas > 0).all(axis=0) - (areas < 0).all(axis=0)
    return np.bincount(rows, facing * (facing * (areas * z).sum(axis=0) > 0), len(points))


def assert_agrees(corners, field, level):
    """Random points in and well beyond the zone are in it once if they reach the level, else not.

    Any closed surface passes `is_closed`, even one that cuts the zone short; this fails it.
    """
    random, middles = np.random.default_rng(7), corners.mean(axis=1)
    low, size = middles.min(axis=0), np.ptp(middles, axis=0)
    around = random.choice(middles, 3000) + random.normal(0, 0.05 * size.min(), (3000, 3))
    points = np.vstack([low + size * random.uniform(-0.4, 1.4, (9000, 3)), around])
    reached, enclosed = field(points) >= level, times_enclosed(corners, points)
    assert set(enclosed) == {0, 1}
    wrong = reached != enclosed
    # Most lie within a tenth of the radius from the surface, so this is about 1 % of the radius.
    assert wrong.sum() < 0.06 * reached.sum()
    gaps = cKDTree(middles).query(points[wrong & reached])[0]
    assert gaps.max(initial=0) < 0.02 * size.max()


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("name", RELEASES)
@pytest.mark.slow
def test_zones_are_closed_and_within_2_percent_of_the_true_distance(field, name):
    release, function = RELEASES[name], FIELDS[field]
    zones = by_level(filters.HazardZones(field=field).apply(release))
    assert len(zones) >= 2
    hole, random = np.array(release.position), np.random.default_rng(4)
    for level, (corners, ids) in zones.items():
        assert is_closed(ids) and volume(corners) > 0
        assert_agrees(corners, lambda points: function(points, release), level)
        distances = np.linalg.norm(corners - hole, axis=2)
        farthest = corners.reshape(-1, 3)[distances.argmax()]
        # Nothing that reaches the level lies 2 % beyond the zone, and something lies 2 % within.
        around = farthest - hole + random.normal(0, 0.1 * distances.max(), (20_000, 3))
        around = around / np.linalg.norm(around, axis=1, keepdims=True) * distances.max()
        assert function(hole + 1.02 * around, release).max() < level
        assert function(hole + 0.98 * around, release).max() > level
        # The middle of every triangle has the level within 2 % of the zone's size.
        middles = corners.mean(axis=1)[:: max(len(corners) // 300, 1)]
        steps = random.uniform(-1, 1, (300, 3)) * np.geomspace(1e-7, 0.0115, 300)[:, None]
        nearby = middles[:, None] + steps * distances.max()
        found = function(nearby.reshape(-1, 3), release).reshape(len(middles), -1)
        assert np.mean((found.min(axis=1) < level) & (found.max(axis=1) >= level)) > 0.99


def test_a_point_sources_zones_are_spheres_of_the_inverse_square():
    release = jf.Release(mass_flow=2, flame_model="given", flame_length=10, radiant_fraction=0.2)
    zones = filters.HazardZones(model="point", transmissivity="none", solar=1).apply(release)
    zones = by_level(zones)
    assert list(zones) == [1.58, 4.73, 6.31, 9.46, 12.5, 37.5]
    for level, (corners, _) in zones.items():
        radius = math.sqrt(0.2 * 2 * 802.3 / 0.016043 / (4 * math.pi * (level - 1)))
        assert np.linalg.norm(corners - (5, 0, 0), axis=2) == pytest.approx(radius, rel=0.002)
        assert volume(corners) == pytest.approx(4 / 3 * math.pi * radius**3, rel=0.01)


def test_a_flammable_zone_centimetres_wide_has_its_width():
    release = jf.Release(hole_diameter=0.001, pressure=3e5, direction=(0, 0, 1))
    zone = filters.HazardZones(field="flammability_factor", levels=[0.1]).apply(release)
    radii = [
        brentq(lambda r, z=z: jf.flammability_factor([r, 0, z], release)[0] - 0.1, 0, 1)
        for z in np.linspace(0.08, 0.18, 11)
    ]
    assert max(radii) < 0.02
    assert zone.GetBounds()[1] == pytest.approx(max(radii), rel=0.02)


def test_distant_fires_get_a_zone_each_and_near_ones_share_it():
    one = RELEASES["level"]
    alone, apart, together = (
        by_level(filters.HazardZones(levels=[5], transmissivity="none").apply(releases))[5][0]
        for releases in ([one], [one, one.replace(position=(0, 2000, 3))], [one, one])
    )
    half = by_level(filters.HazardZones(levels=[2.5], transmissivity="none").apply(one))[2.5][0]
    assert volume(apart) == pytest.approx(2 * volume(alone), rel=0.01)
    assert volume(together) == pytest.approx(volume(half), rel=0.01)


def test_levels_that_cannot_be_are_refused_and_unreached_ones_warn():
    release = RELEASES["level"]
    with pytest.raises(ValueError, match="A level is 50"):
        filters.HazardZones(field="flame_occurrence_probability", levels=[50]).apply(release)
    with pytest.raises(ValueError, match="resolution"):
        filters.HazardGrid(resolution=100_000).apply(release)
    with pytest.warns(jf.JetFireWarning, match="Nothing reaches a level of 900"):
        assert filters.HazardZones(levels=[900]).apply(release).GetNumberOfPoints() == 0


@pytest.mark.parametrize(
    ("field", "level"), [("incident_radiation", 1.58), ("flammability_factor", 0.01)]
)
def test_the_grid_holds_its_zone_snugly(field, level):
    grid = filters.HazardGrid(field=field, resolution=40).apply(RELEASES["level"])
    inside = vtk_to_numpy(grid.GetPointData().GetArray(field)).reshape(40, 40, 40) >= level
    spans = [(index.min(), index.max()) for index in np.nonzero(inside)]
    assert all(0 < first < 8 and 31 < last < 39 for first, last in spans)


def test_a_wall_cuts_a_radiation_zone_short():
    release = jf.Release(pressure=60e5, direction=(0, 0, 1))
    corners = np.array([(12, -200, -200), (12, 200, -200), (12, 200, 200), (12, -200, 200)])
    wall = meshes.surface(corners, np.array([(0, 1, 2), (0, 2, 3)]))
    zone = filters.HazardZones(levels=[1.58], resolution=24).apply(release, wall)
    assert zone.GetBounds()[0] < -25
    assert zone.GetBounds()[1] == pytest.approx(12, abs=0.05)
    assert is_closed(meshes.triangle_corners(zone))


def vent(fuel, direction, hole_diameter, pressure, **more):
    return jf.Release(
        fuel=fuel, direction=direction, hole_diameter=hole_diameter, pressure=pressure, **more
    )


TURNING = {
    "gooseneck": vent("methane", (0, 0, -1), 0.05, 101825),
    "heavy gas": vent("propane", (0, 0, 1), 0.1, 101825),
    "hydrogen downwards": vent("hydrogen", (0, 0, -1), 0.02, 103000),
    "head wind": vent("propane", (-1, 0, 0), 0.016, 1.6e5, wind_speed=8),
}


def zone_of(field, level, *inputs):
    """(M, 3, 3) corners of a zone, which must be closed."""
    zones = filters.HazardZones(field=field, levels=[level]).apply(*inputs)
    corners, ids = by_level(zones)[level]
    assert is_closed(ids)
    return corners


@pytest.mark.parametrize("name", TURNING)
@pytest.mark.parametrize(
    ("field", "level"),
    [
        ("flammability_factor", 0.01),
        ("flammability_factor", 1e-6),
        ("mean_concentration", 0.01),
        ("mean_concentration", 1e-3),
    ],
)
def test_the_zone_of_a_jet_that_turns_back_is_whole(name, field, level):
    release = TURNING[name]
    assert_agrees(zone_of(field, level, release), lambda at: FIELDS[field](at, release), level)


@pytest.mark.parametrize("name", TURNING)
def test_the_grid_of_a_jet_that_turns_back_holds_its_zone(name):
    grid = filters.HazardGrid(field="flammability_factor", resolution=40).apply(TURNING[name])
    factor = vtk_to_numpy(grid.GetPointData().GetArray("flammability_factor")).reshape(40, 40, 40)
    assert factor.max() > 0.5
    assert all(factor.take([0, -1], axis).max() < 0.01 for axis in range(3))


@pytest.mark.parametrize(
    ("field", "level"),
    [
        ("incident_radiation", 37.5),
        ("flame_occurrence_probability", 0.5),
        ("flammability_factor", 0.1),
        ("mean_concentration", 0.02),
    ],
)
def test_the_zones_of_releases_that_cross_are_one_surface(field, level):
    one = RELEASES["level"]
    releases = [one, one.replace(position=(1, -2, 3), direction=(1, 0.5, 0)), one]
    assert_agrees(zone_of(field, level, releases), lambda at: FIELDS[field](at, releases), level)


def test_a_level_that_only_several_releases_together_reach_has_a_zone():
    one = RELEASES["level"]
    releases = [one, one.replace(position=(12, -12, 3), direction=(0, 1, 0))]
    level = 1.3 * jf.incident_radiation(one.flame.centre_line(np.array([0.5])), one)[0]
    for release in releases:
        with pytest.warns(jf.JetFireWarning, match="Nothing reaches"):
            filters.HazardZones(levels=[level]).apply(release)
    corners = zone_of("incident_radiation", level, releases)
    assert_agrees(corners, lambda at: jf.incident_radiation(at, releases), level)


@pytest.mark.parametrize(
    "shape", [{"flame_rise": 9.0}, {"flame_widest_at": 0.8}, {"flame_width": 0.3}]
)
@pytest.mark.parametrize("count", [1, 2])
def test_steep_pointed_and_slender_flames_have_whole_zones(shape, count):
    release = [jf.Release(flame_model="given", flame_length=10, **shape)] * count
    corners = zone_of("flame_occurrence_probability", 0.1, release)
    assert_agrees(corners, lambda at: jf.flame_occurrence(at, release), 0.1)


def test_a_zone_in_millimetres_with_y_up_holds_the_same_points():
    release = TURNING["head wind"].replace(position=(3, 40, 7), wind_direction=240)
    data = releases_to_data([release], ModelFrame("mm", "Y"))
    corners = zone_of("flammability_factor", 0.01, data)[..., [0, 2, 1]] * (1e-3, -1e-3, 1e-3)
    assert_agrees(corners, lambda at: jf.flammability_factor(at, release), 0.01)


def test_a_zone_follows_the_radiation_through_a_slot_in_a_wall():
    release = jf.Release(pressure=60e5, direction=(0, 0, 1))
    halves = [[(8, y * s, z) for y in (1, 99) for z in (-99, 99)] for s in (1, -1)]
    wall = np.reshape(halves, (8, 3)), np.array([(0, 1, 2), (1, 3, 2), (4, 5, 6), (5, 7, 6)])
    corners = zone_of("incident_radiation", 1.58, release, meshes.surface(*wall))
    assert corners[..., 0].max() > 25
    assert_agrees(corners, lambda at: jf.incident_radiation(at, release, obstacles=wall), 1.58)
