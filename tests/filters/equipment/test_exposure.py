import math

import numpy as np
import pytest
from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData

import pv_jetfire as jf
from pv_jetfire.filters import EquipmentExposure, JetRelease
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.harm.steel import heating_time
from pv_jetfire.runtime.cache import clear_all
from pv_jetfire.study.report.chapters import columns_of
from tests.fields import reference

LEAK = {"position": (0, 0, 3), "hole_diameter": 0.02, "pressure": 60e5}
RELEASE = jf.Release(**LEAK)
HALVES = np.array([[0, 1, 2], [0, 2, 3]])
BOX = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def sheet(corner, first, second):
    steps = np.array([[0, 0], [1, 0], [1, 1], [0, 1.0]]) @ [first, second]
    return meshes.surface(corner + steps, HALVES)


def box(low, high):
    corners = np.where(np.indices((2, 2, 2)).reshape(3, -1).T, high, low)
    return meshes.surface(corners, np.array(BOX)[:, HALVES].reshape(-1, 3))


def joined(*parts):
    vertices = [meshes.coordinates(part) for part in parts]
    starts = np.cumsum([0, *map(len, vertices)])
    triangles = [meshes.triangle_corners(part) + start for part, start in zip(parts, starts)]
    return meshes.surface(np.concatenate(vertices), np.concatenate(triangles))


def rows(mesh, release=RELEASE, obstacles=None, **values):
    columns = columns_of(EquipmentExposure(**values).apply(mesh, release, obstacles))
    return {row[0]: dict(zip(columns, row)) for row in zip(*columns.values())}


def fine_sums(corner, first, second, obstacles=None, counts=(400, 400)):
    """The same quantities from a plain, even grid."""
    steps = [(np.arange(count) + 0.5) / count for count in counts]
    points = corner + np.stack(np.meshgrid(*steps), -1).reshape(-1, 2) @ [first, second]
    normal = np.cross(first, second)
    cell = np.linalg.norm(normal) / len(points)
    flux = jf.incident_radiation(
        points, RELEASE, normals=normal, two_sided=True, obstacles=obstacles
    )
    flame = jf.flame_occurrence(points, RELEASE, obstacles)
    load = 250 + 50 * math.log10(RELEASE.power / 48e6)  # Lowesmith's, from 1 to 10 kg/s
    heat = flame * np.maximum(flux + 36, load) + (1 - flame) * flux
    return {
        "max_incident_radiation": flux.max(),
        "mean_incident_radiation": flux.mean(),
        "max_flame_occurrence_probability": flame.max(),
        "engulfed_area": cell * flame.sum(),
        "area_above_12.5": cell * (flux >= 12.5).sum(),
        "area_above_37.5": cell * (flux >= 37.5).sum(),
        "max_flammability_factor": jf.flammability_factor(points, RELEASE, obstacles).max(),
        "heat_load": cell * heat.sum(),
        "max_heat_flux": heat.max(),
    }


def assert_close(row, expected, rel=0.02):
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=rel, abs=2e-3)


@pytest.mark.parametrize(
    "wall",
    [
        ((4, -9.3, -6), (0, 20, 0), (0, 0, 20)),
        ((12, -9.3, -6), (0, 20, 0), (0, 0, 20)),
        ((22, -9.3, -6), (0, 20, 0), (0, 0, 20)),
        ((2, 1.9, -4), (25, -1, 0), (0, 1, 20)),
        ((13, -30, 3.9), (0, 60, 0), (0, 0, 0.05)),
    ],
    ids=["near the hole", "through the flame", "past the tip", "grazing", "a sliver"],
)
def test_a_wall_of_two_triangles_gives_the_fine_grids_answer(wall):
    (row,) = rows(sheet(*wall), self_shading=False).values()
    assert_close(row, fine_sums(*wall, counts=(8000, 10) if wall[2][2] < 1 else (400, 400)))
    assert row["area"] == pytest.approx(np.linalg.norm(np.cross(*wall[1:])))


@pytest.mark.slow
def test_a_wall_that_turns_the_flame_gives_the_fine_grids_answer():
    wall = ((12, -9.3, -6), (0, 20, 0), (0, 0, 20))
    mesh = sheet(*wall)
    (row,) = rows(mesh).values()
    assert_close(row, fine_sums(*wall, (meshes.coordinates(mesh), HALVES), counts=(120, 120)))
    assert row["engulfed_area"] > 2 * fine_sums(*wall, counts=(120, 120))["engulfed_area"]


def test_a_shadow_on_a_coarse_wall_is_resolved():
    wall, screen = ((0, 12, 0), (30, 0, 0), (0, 0, 12)), sheet((5, 9, -1), (14, 0, 0), (0, 0, 9))
    (row,) = rows(sheet(*wall), obstacles=screen).values()
    assert_close(row, fine_sums(*wall, (meshes.coordinates(screen), HALVES)), rel=0.03)
    assert row["heat_load"] < 0.8 * fine_sums(*wall, counts=(50, 50))["heat_load"]


@pytest.mark.parametrize("self_shading", [True, False])
def test_a_closed_box_takes_the_power_that_its_outline_intercepts(self_shading):
    source = RELEASE.flame.centre_line(np.array([0.5]))[0]
    cube = box(source + np.array([-1, 20, -1]), source + np.array([1, 22, 1]))
    (row,) = rows(cube, model="point", transmissivity="none", self_shading=self_shading).values()
    solid_angle = 4 * math.asin(1 / (1 + 20**2))
    power = RELEASE.fraction_radiated * RELEASE.power / 1e3
    assert row["heat_load"] == pytest.approx(power * solid_angle / (4 * math.pi), rel=2e-3)
    assert [row[f"hottest_{axis}"] for axis in "xyz"] == pytest.approx(
        np.add(source, (0, 20, 0)), abs=1
    )


@pytest.mark.parametrize(
    ("flow", "typed", "flux"), [(1, None, 250), (10, None, 300), (3, 600, 600)]
)
def test_an_engulfed_plate_takes_the_impingement_flux(flow, typed, flux):
    release = jf.Release(flame_model="given", flame_length=30, flame_width=6, mass_flow=flow)
    release = release.replace(mass_flow=flow * 48e6 / release.gas.heat_of_combustion)
    plate = sheet((12, -0.1, -0.1), (0, 0.2, 0), (0, 0, 0.2))
    values = {"steel_thickness": 0.02, "critical_temperature": 700.0}
    (row,) = rows(plate, release, impingement_flux=typed, **values).values()
    assert (row["engulfed_area"], row["heat_load"]) == pytest.approx((0.04, 0.04 * flux))
    expected = heating_time(np.array([flux]), 0.02, 288.15, 700.0)[0]
    assert row["time_to_critical_temperature"] == pytest.approx(expected)


def test_the_level_radiation_inside_a_flame_does_not_replace_the_impingement_flux():
    release = jf.Release(flame_model="given", flame_length=20, mass_flow=15, hole_diameter=0.045)
    plate = sheet((12, -0.1, -0.1), (0, 0.2, 0), (0, 0, 0.2))
    (row,) = rows(plate, release, impingement_flux=250).values()
    assert row["max_incident_radiation"] == 350  # the most that a flame gives
    assert row["max_heat_flux"] == pytest.approx(250)
    (row,) = rows(plate, release).values()
    assert row["max_heat_flux"] == pytest.approx(350 + 36)  # with the least convection


NEAR, FAR = box((10, 4, 0), (12, 6, 2)), box((-20, 4, 0), (-19, 5, 1))


def areas(mesh, **values):
    return [(name, round(row["area"], 6)) for name, row in rows(mesh, **values).items()]


def test_parts_are_blocks_worst_first_and_twins_are_told_apart():
    assert areas(as_blocks([("far", FAR), ("near", NEAR)])) == [("near", 24), ("far", 6)]
    assert areas(as_blocks([("tank", FAR), ("tank", NEAR)])) == [("tank 2", 24), ("tank 1", 6)]
    units = [(unit, as_blocks([("tank", mesh)])) for unit, mesh in (("A", FAR), ("B", NEAR))]
    assert areas(as_blocks(units)) == [("B/tank", 24), ("A/tank", 6)]
    assert areas(as_blocks([("", FAR), ("", NEAR)])) == [("block 1", 24), ("block 0", 6)]


def test_with_no_names_parts_are_connected_pieces_even_unwelded_and_doubled():
    both = joined(NEAR, FAR, NEAR)
    loose = meshes.coordinates(both)[meshes.triangle_corners(both)].reshape(-1, 3)
    soup = meshes.surface(loose, np.arange(len(loose)).reshape(-1, 3))
    assert areas(soup) == [("piece 2", 24), ("piece 1", 6)]
    named = as_blocks([("skid", soup)])
    assert areas(named) == [("skid", 30)]
    assert areas(named, split_pieces=True) == [("skid piece 2", 24), ("skid piece 1", 6)]


def test_parts_by_an_array_of_ids_or_names():
    mesh = joined(NEAR, FAR)
    meshes.attach(mesh.GetCellData(), "id", np.repeat([7, 3], 12))
    meshes.attach(mesh.GetPointData(), "T", np.linspace(0, 1, 16))
    tags = vtkStringArray()
    tags.SetName("tag")
    for tag in np.repeat(["V-101", "P-2"], 12).tolist():
        tags.InsertNextValue(tag)
    mesh.GetCellData().AddArray(tags)
    assert areas(mesh, part_array="id") == [("id 7", 24), ("id 3", 6)]
    assert areas(mesh, part_array="tag") == [("V-101", 24), ("P-2", 6)]
    with pytest.raises(jf.InputError, match="Did you mean 'tag'"):
        rows(mesh, part_array="tags")
    with pytest.raises(jf.InputError, match="whole number"):
        rows(mesh, part_array="T")


def test_a_solid_mesh_counts_its_outside():
    solid = vtkImageData()
    solid.SetDimensions(3, 3, 3)
    solid.SetOrigin(10, 4, 0)
    assert_close(rows(solid)["piece 1"], {"heat_load": rows(NEAR)["piece 1"]["heat_load"]})


def test_a_broken_part_gets_nan_at_the_top_and_a_part_with_no_surface_is_named():
    broken, dots = box((0, 9, 0), (1, 10, np.nan)), meshes.surface(np.ones((2, 3)), HALVES[:0])
    with pytest.warns(jf.JetFireWarning) as caught:
        found = rows(as_blocks([("near", NEAR), ("bad", broken), ("dots", dots)]))
    assert list(found) == ["bad", "near"]
    assert np.isnan(list(found["bad"].values())[1:]).all()
    assert {"No surface, so no row: dots.", "Broken coordinates, so NaN: bad."} <= {
        str(note.message) for note in caught
    }
    assert rows(vtkPolyData()) == {}
    with pytest.raises(jf.InputError, match="needs a surface"):
        rows(dots)


def test_millimetres_with_y_up_and_map_coordinates_change_nothing():
    def row(mesh, release=RELEASE):
        return rows(mesh, release, self_shading=False)["piece 1"]

    wall = sheet((12, -9.3, -6), (0, 20, 0), (0, 0, 20))
    expected = {k: v for k, v in row(wall).items() if k[:3] not in ("par", "hot")}
    turned = meshes.surface(meshes.coordinates(wall)[:, [0, 2, 1]] * [1e3, 1e3, -1e3], HALVES)
    leak = JetRelease(**{**LEAK, "position": (0, 3000, 0)}, length_unit="mm", up_axis="Y")
    assert_close(row(turned, leak), expected, rel=0.01)
    shift = np.array([581311.3, 4785270.7, 939.0])
    moved = meshes.surface(meshes.coordinates(wall) + shift, HALVES)
    far = RELEASE.replace(position=shift + RELEASE.position)
    assert_close(row(moved, far), expected, rel=0.01)


def test_a_room_around_the_leak_is_hit_whichever_way_it_points():
    plant = as_blocks(
        [("room", box((-8, -8, -5), (8, 8, 11))), ("far", box((90, 0, 0), (91, 1, 1)))]
    )
    found = rows(plant, any_direction=True, leak_directions=20, self_shading=False)
    chances = [row["any_direction_hit_probability"] for row in found.values()]
    assert chances == pytest.approx([1, 0], abs=0.02)


SCRIPT = """
from paraview import servermanager
leak = JetRelease(Position=[0, 0, 3], HoleDiameter=0.02, Pressure=60e5)
def table(source, **values):
    data = servermanager.Fetch(EquipmentExposure(Input=source, Release=leak, **values), 0)
    return {data.GetValue(row, 0).ToString(): [data.GetValueByName(row, name).ToDouble()
            for name in ("area", "heat_load")] for row in range(data.GetNumberOfRows())}
solid = Transform(Input=Wavelet(WholeExtent=[0, 2, 0, 2, 0, 2]))
solid.Transform.Translate = [10, 4, 0]
fine = RefineNearFlame(Input=PartsReader(FileName="two.obj"), Release=leak)
fine = FlameOccurrence(Input=fine, Release=leak)
fine.UpdatePipeline()
answer(named=table(PartsReader(FileName="two.obj")), solid=table(solid),
       peak=fine.PointData["flame_occurrence_probability"].GetRange()[1])
if {serial}:
    answer(groups=table(OpenDataFile("two.obj")))
"""
TWO = "g wall\nv 12 -9 -6\nv 12 11 -6\nv 12 11 14\nv 12 -9 14\nf 1 2 3 4\n"
TWO += "g sign\nv 0 5 0\nv 1 5 0\nv 1 5 1\nv 0 5 1\nf 5 6 7 8\n"


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.slow
def test_in_paraview(paraview, ranks):
    (paraview.folder / "two.obj").write_text(TWO)
    script = paraview.script(SCRIPT.replace("{serial}", str(ranks == 1)))
    done = paraview.launch("pvpython", script) if ranks == 1 else paraview.on_two_ranks(script)
    assert done.returncode == 0, done.stderr
    struck = ((12, -9, -6), (0, 20, 0), (0, 0, 20))
    wall = fine_sums(*struck, (meshes.coordinates(sheet(*struck)), HALVES), counts=(120, 120))
    assert list(done.answers["named"]) == ["wall", "sign"]
    assert done.answers["named"]["wall"] == pytest.approx([400, wall["heat_load"]], rel=0.02)
    cube = rows(NEAR)["piece 1"]["heat_load"]
    assert done.answers["solid"] == {"piece 1": pytest.approx([24, cube], rel=0.02)}
    assert done.answers["peak"] == pytest.approx(1)
    if ranks == 1:
        assert list(done.answers["groups"]) == ["group 0", "group 1"]


def fine_plate(corner, first, second):
    return meshes.surface(*reference.sheet(np.array(corner, dtype=float), first, second, 12))


def test_a_cold_distant_part_gives_the_fine_grids_answer_within_5_percent():
    wall, screen = ((0, 90, 0), (8, 0, 0), (0, 0, 6)), sheet((3, 89, -1), (9, 0, 0), (0, 0, 9))
    (row,) = rows(fine_plate(*wall), obstacles=screen).values()
    expected = fine_sums(*wall, (meshes.coordinates(screen), HALVES), (100, 100))
    assert 0.1 < expected["max_incident_radiation"] < 1
    assert_close(row, expected, rel=0.05)


def test_a_distant_plate_is_not_cold_if_only_its_thin_edge_faces_the_fire():
    plate, edge = ((9, 25, 4), (3, 0, 0), (0, 3, 0)), ((9, 25, 4), (3, 0, 0), (0, 0, 0.002))
    (row,) = rows(as_blocks([("plate", joined(fine_plate(*plate), sheet(*edge)))])).values()
    hot, cold = (
        fine_sums(*one, counts=(20, 20))["max_incident_radiation"] for one in (edge, plate)
    )
    assert cold < 1 < 2 < hot == pytest.approx(row["max_incident_radiation"], rel=0.02)


def test_a_plant_that_is_worked_in_sets_has_the_same_rows(monkeypatch):
    plant = as_blocks([(f"box {x}", box((x, 8, 0), (x + 2, 9, 3))) for x in range(0, 21, 3)])
    whole = rows(plant)
    clear_all()
    monkeypatch.setattr("pv_jetfire.filters.equipment.exposure._AT_ONCE", 40)
    monkeypatch.setattr("pv_jetfire.analysis.equipment.exposure._BATCH", 30)
    monkeypatch.setattr("pv_jetfire.geometry.raycast.obstacles._AT_ONCE", 5)
    for name, row in rows(plant).items():
        expected = whole.pop(name)
        del expected["part"]
        assert_close(row, expected, rel=1e-3)
    assert not whole
