"""Obstacles and the ground turn the flame and the jet in every filter, as in the functions."""

import warnings

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.fields.deflection import turning
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.runtime import cache
from tests.fields.reference import sheet
from tests.filters.cfd.cases import heard, on_points

pytestmark = pytest.mark.filterwarnings("ignore:Cells near")

GAS = {"fuel": "methane", "hole_diameter": 0.02, "pressure": 60e5}
LEAK = jf.Release(**GAS, position=(0, 0, 3))
WALL = sheet((4, -40, -37), (0, 80, 0), (0, 0, 80))
PATCHED = sheet((4, -40, -37), (0, 80, 0), (0, 0, 80), 20)
POINTS = np.random.default_rng(0).uniform((2.5, -3, 0), (5.5, 3, 6), (200, 3))
BEHIND = POINTS[:, 0] > 4
FLAME = "flame_occurrence_probability"
FIELDS = {
    FLAME: (filters.FlameOccurrence, jf.flame_occurrence),
    "flammability_factor": (filters.FlammabilityFactor, jf.flammability_factor),
    "mean_concentration": (filters.FlammabilityFactor, jf.mean_concentration),
    "incident_radiation": (filters.IncidentRadiation, jf.incident_radiation),
}


def probes(points=POINTS):
    return meshes.surface(np.array(points, dtype=float), np.empty((0, 3)))


def plant():
    return as_blocks([("Blast wall", meshes.surface(*WALL))])


@pytest.mark.parametrize("name", FIELDS)
def test_obstacles_turn_each_field(name):
    algorithm, function = FIELDS[name]
    found = on_points(algorithm().apply(probes(), LEAK, plant()), name)
    free = function(POINTS, LEAK)
    assert found == pytest.approx(function(POINTS, LEAK, obstacles=WALL), rel=1e-5)
    assert free[BEHIND].max() > 0.01 and found[BEHIND].max() < 1e-12
    assert found[~BEHIND].sum() > 1.5 * free[~BEHIND].sum()


@pytest.mark.parametrize("name", FIELDS)
def test_the_input_turns_a_field_only_with_self_shading(name):
    algorithm, function = FIELDS[name]
    turned, free = (
        on_points(algorithm(self_shading=on).apply(meshes.surface(*PATCHED), LEAK), name)
        for on in (True, False)
    )
    assert turned == pytest.approx(function(PATCHED[0], LEAK, obstacles=PATCHED), rel=1e-5)
    assert free == pytest.approx(function(PATCHED[0], LEAK), rel=1e-5)
    assert turned.sum() > 1.2 * free.sum()


@pytest.mark.slow
def test_any_direction_takes_obstacles_or_its_own_input():
    small, name = LEAK.replace(hole_diameter=0.006), "any_direction_occurrence"
    points = np.vstack([PATCHED[0], POINTS])
    mesh = meshes.surface(points, PATCHED[1])
    expected = jf.flame_occurrence_any_direction(points, small, 60, PATCHED)
    free, behind = jf.flame_occurrence_any_direction(points, small, 60), points[:, 0] > 4
    assert expected[behind].sum() < 0.1 * free[behind].sum()
    sweep = filters.AnyDirectionOccurrence(leak_directions=60)
    found = sweep.apply(probes(points), small, meshes.surface(*PATCHED))
    assert on_points(found, name) == pytest.approx(expected)
    sweep.SetSelfShading(True)
    assert on_points(sweep.apply(mesh, small), name) == pytest.approx(expected)


def test_a_wall_is_refined_where_the_flame_spreads_on_it():
    def points_in_the_spread(*obstacles, **values):
        refine = filters.RefineNearFlame(resolution=2, **values)
        points = meshes.coordinates(refine.apply(meshes.surface(*WALL), LEAK, *obstacles))
        return np.count_nonzero(np.abs(np.linalg.norm(points - (4, 0, 3), axis=1) - 7) < 2)

    turned = points_in_the_spread(plant())
    assert turned == points_in_the_spread(self_shading=True)
    assert turned > 2 * points_in_the_spread()


@pytest.mark.parametrize(
    ("name", "level"), [(FLAME, 0.5), ("flammability_factor", 0.1), ("mean_concentration", 0.05)]
)
@pytest.mark.slow
def test_a_zone_spreads_on_the_wall_as_its_field_does(name, level):
    zones = filters.HazardZones(field=name, levels=[level], resolution=32)
    _, east, south, north, _, _ = zones.apply(LEAK, plant()).GetBounds()
    assert east == pytest.approx(4, abs=0.05)
    x, y, z = np.meshgrid([3.7, 3.97], np.linspace(-15, 15, 301), np.linspace(0, 10, 41))
    points = np.column_stack([x.ravel(), y.ravel(), z.ravel()])
    reached = points[FIELDS[name][1](points, LEAK, WALL) >= level, 1]
    assert [south, north] == pytest.approx([reached.min(), reached.max()], rel=0.05)
    assert north > 2 * zones.apply(LEAK).GetBounds()[3]


@pytest.mark.parametrize("name", FIELDS)
def test_a_water_curtain_shades_but_does_not_turn(name):
    algorithm, function = FIELDS[name]
    # All of the flame is beyond the curtain, for one who stands behind the leak.
    curtain = as_blocks([("curtain", meshes.surface(WALL[0] - (3.9, 0, 0), WALL[1]))])
    points = np.vstack([POINTS, (-20, 0, 3)])
    found = algorithm(part_transmissions="curtain = 0.4").apply(probes(points), LEAK, curtain)
    shares = np.where(points[:, 0] < 0, 0.4 if name == "incident_radiation" else 1, 1)
    assert on_points(found, name) == pytest.approx(shares * function(points, LEAK), rel=1e-5)


def test_filters_given_the_same_release_and_plant_turn_it_once(monkeypatch):
    solved, solve = [], turning._solved

    def counted(release, obstacles, kind, flow):
        solved.append(kind)
        return solve(release, obstacles, kind, flow)

    cache.clear_all()
    monkeypatch.setattr(turning, "_solved", counted)
    for algorithm, _ in FIELDS.values():
        algorithm().apply(probes(), filters.JetRelease(**GAS, position=(0, 0, 3)), plant())
    filters.IncidentRadiation(shadows=False, model="point").apply(probes(), LEAK, plant())
    filters.RefineNearFlame(resolution=1, self_shading=True).apply(plant(), LEAK)
    filters.HazardZones(field=FLAME, levels=[0.5], resolution=24).apply(LEAK, plant())
    assert sorted(solved) == ["flame", "gas"]


@pytest.mark.parametrize("name", [FLAME, "flammability_factor"])
def test_without_deflection_the_field_is_free_and_the_part_is_named(name):
    algorithm, function = FIELDS[name]
    parts = [("Fence", meshes.surface(WALL[0] - (20, 0, 0), WALL[1]))]
    parts += [("Unit", plant())]
    leak = filters.JetRelease(**GAS, position=(0, 0, 3), deflection=False)
    for _ in range(2):  # the second time from the cache
        found, said = heard(algorithm(), probes(), leak, as_blocks(parts))
        assert "meets 'Blast wall', but deflection is off" in said
        assert on_points(found, name) == pytest.approx(function(POINTS, LEAK), rel=1e-5)


DOWNWARD = jf.Release(**GAS, position=(0, 0, 3), direction=(1, 0, -1))
OVER_AND_UNDER = np.array([(9.0, 1, 0.3), (6, 0, -3)])


def on_ground(level):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", jf.RangeWarning)
        return jf.flame_occurrence(OVER_AND_UNDER, DOWNWARD.replace(ground_level=level))


@pytest.mark.parametrize(("typed", "level"), [((), None), (0, 0), (-1000, -1)])
def test_the_ground_level_is_in_the_models_unit_along_its_vertical(typed, level):
    cad = {"position": (0, 3000, 0), "direction": (1, -1, 0), "length_unit": "mm", "up_axis": "Y"}
    points = probes(OVER_AND_UNDER[:, [0, 2, 1]] * (1e3, 1e3, -1e3))
    leak = filters.JetRelease(**GAS, **cad, ground_level=typed)
    found = on_points(filters.FlameOccurrence().apply(points, leak), FLAME)
    assert found == pytest.approx(on_ground(level), rel=1e-4)
    assert (found[1] == 0) == (level is not None)


def test_two_ground_levels_are_refused():
    with pytest.raises(jf.InputError, match=r"GroundLevel.*one value, or none"):
        filters.JetRelease(**GAS, ground_level=(0, 1)).apply()


@pytest.mark.slow
def test_in_paraview_a_ground_at_zero_counts_and_survives_a_saved_state(paraview):
    found = paraview.run(
        """
        gas = dict(HoleDiameter=0.02, Pressure=60e5)
        metres = dict(Position=[0, 0, 3], Direction=[1, 0, -1])
        cad = dict(Position=[0, 3000, 0], Direction=[1, -1, 0], LengthUnit="mm", UpAxis="Y")
        points, in_cad = [9, 1, 0.3, 6, 0, -3], [9000, 300, -1000, 6000, -3000, 0]
        cases = {
            "none": (points, metres),
            "zero": (points, dict(metres, GroundLevel=0)),
            "zero in mm": (in_cad, dict(cad, GroundLevel=0)),
            "lower in mm": (in_cad, dict(cad, GroundLevel=-1000)),
        }
        for name, (places, typed) in cases.items():
            line, leak = PolyLineSource(Points=places), JetRelease(**gas, **typed)
            FlameOccurrence(Input=line, Release=leak, registrationName=name)
        def flame(name):
            data = servermanager.Fetch(FindSource(name)).GetPointData()
            return [data.GetArray("flame_occurrence_probability").GetValue(n) for n in (0, 1)]
        answer(typed={name: flame(name) for name in cases})
        SaveState("ground.pvsm")
        for source in reversed(list(GetSources().values())):
            Delete(source)
        LoadState("ground.pvsm")
        answer(loaded={name: flame(name) for name in cases})
        FindSource("zero").Release.GroundLevel = []
        answer(emptied=flame("zero"))
        """
    )
    levels = {"none": None, "zero": 0, "zero in mm": 0, "lower in mm": -1}
    expected = {name: pytest.approx(on_ground(z), rel=1e-3) for name, z in levels.items()}
    assert found["typed"] == expected and found["loaded"] == found["typed"]
    assert found["emptied"] == expected["none"]
    assert found["typed"]["zero"][0] > 0.5 > found["typed"]["none"][0]


SPLIT_BALL = """
    import numpy as np
    leak = JetRelease(Position=[0, 0, 3], HoleDiameter=0.02, Pressure=60e5, GroundLevel=0)
    ball = Sphere(Center=[5, 0.3, 3], Radius=2, ThetaResolution=16, PhiResolution=12)
    names = ["flame_occurrence_probability", "mean_concentration", "incident_radiation"]
    for name, add in zip(names, (FlameOccurrence, FlammabilityFactor, IncidentRadiation)):
        SaveData("ball.csv", add(Input=ball, Release=leak, SelfShading=1), Precision=10)
        table = np.genfromtxt("ball.csv", delimiter=",", names=True)
        rows = np.column_stack([table[key] for key in ("Points0", "Points1", "Points2", name)])
        answer(**{name: rows[np.unique(rows[:, :3].round(3) + 0, axis=0, return_index=True)[1]]})
"""


@pytest.mark.slow
def test_a_vessel_split_over_two_ranks_turns_the_flame_as_a_whole_one(paraview):
    serial = paraview.run(SPLIT_BALL)
    done = paraview.on_two_ranks(paraview.script(SPLIT_BALL))
    assert done.returncode == 0, done.stdout + done.stderr
    assert len(serial) == 3
    for name, rows in serial.items():
        rows = np.array(rows)
        free = FIELDS[name][1](rows[:, :3], LEAK)
        assert np.abs(rows[:, 3] - free).max() > 0.3 * free.max()
        np.testing.assert_allclose(done.answers[name], rows, 1e-3, 1e-5, err_msg=name)
