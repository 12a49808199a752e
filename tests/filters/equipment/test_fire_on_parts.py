import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pv_jetfire as jf
from pv_jetfire.analysis.equipment.heat_course import shared_moments
from pv_jetfire.filters import EquipmentExposure, JetRelease
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.harm import steel
from pv_jetfire.study.report.chapters import columns_of
from tests.filters.equipment.test_exposure import rows, sheet

AIR = 288.15
SEGMENT = {"position": (0, 0, 3), "hole_diameter": 0.02, "pressure": 60e5, "volume": 30.0}
LEAK = jf.Release(**SEGMENT)
PIPES = "part,wall (mm),od (mm),steel,pressure (barg)\npipe*,7.11,168.3,CS_235LT,50\n"


def tag(place):
    """A sheet so small that it is a point, facing along X."""
    return sheet(np.array(place) - (0, 5e-4, 5e-4), (0, 1e-3, 0), (0, 0, 1e-3))


def tags(places):
    return as_blocks([(name, tag(place)) for name, place in places.items()])


def brute_force(places, releases, obstacles=None, **radiation):
    """The plate's peak temperature and the time in flame, from the fields at many times."""
    times = np.unique(np.concatenate([one.blowdown.moments(1.2) for one in releases]))
    points, flux, flame = np.array(list(places.values()), dtype=float), [], []
    for time in times:
        now = [one.at(time) for one in releases]
        sides = [
            jf.total_heat_flux(points, now, (x, 0, 0), obstacles, **radiation) for x in (-1, 1)
        ]
        flux.append(np.maximum(*sides))
        flame.append(jf.flame_occurrence(points, now, obstacles))

    def rate(time, temperature):
        net = 1e3 * np.array([np.interp(time, times, one) for one in np.transpose(flux)])
        net -= 5.670374e-8 * (temperature**4 - AIR**4) + 10 * (temperature - AIR)
        return net / (78.5 * steel.specific_heat(temperature))

    stepped = solve_ivp(rate, (0, times[-1]), np.full(len(points), AIR), max_step=times[-1] / 400)
    flame = np.array(flame)
    return stepped.y.max(axis=1), np.diff(times) @ (flame[1:] + flame[:-1]) / 2


def assert_follows(places, releases, obstacles=None, **radiation):
    mesh = obstacles and meshes.surface(*obstacles)
    table = rows(tags(places), releases, mesh, self_shading=False, **radiation)
    peaks, in_flame = brute_force(places, releases, obstacles, **radiation)
    found = [table[name]["peak_steel_temperature"] - AIR for name in places]
    assert found == pytest.approx(peaks - AIR, rel=0.05, abs=0.05)
    found = [table[name]["time_in_flame"] for name in places]
    assert found == pytest.approx(in_flame, rel=0.06, abs=0.5)
    return table


@pytest.mark.filterwarnings("ignore:.*ruptured pipeline")
def test_a_segment_that_is_empty_in_seconds_never_heats_steel():
    steady = LEAK.replace(volume=None, hole_diameter=0.15)
    (before,) = rows(tag((30, 0, 3)), steady, self_shading=False).values()
    (after,) = rows(tag((30, 0, 3)), steady.replace(volume=10.0), self_shading=False).values()
    assert before["time_to_critical_temperature"] < 100
    assert after["time_to_critical_temperature"] == math.inf
    assert 2 < after["time_in_flame"] < 15 and AIR + 10 < after["peak_steel_temperature"] < 420
    assert set(after) - set(before) == {"time_in_flame", "peak_steel_temperature"}
    del before["time_to_critical_temperature"]
    assert {name: after[name] for name in before} == before


def test_parts_follow_the_fire_also_where_the_first_flame_passed_by():
    places = {"mid": (10, 0, 3), "tip": (19, 0, 4), "aside": (9, 6, 3), "far": (5, 150, 3)}
    table = assert_follows({**places, "above": (3.5, 0, 3.52)}, [LEAK])
    late = table["above"]
    assert late["max_flame_occurrence_probability"] < 0.01 and late["time_in_flame"] > 30


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*deflection is off")
def test_a_part_that_loses_its_shadow_is_heated():
    # Only what burns within 1.5 m of the hole can be seen past the screen. With few sources,
    # the flux would jump as each came into view.
    corners = np.array([[1.0, -1, -40], [1.0, -1, 40], [60, -1, 40], [60, -1, -40]])
    screen = corners, np.array([[0, 1, 2], [0, 2, 3]])
    leak = LEAK.replace(volume=300.0, deflection=False)
    places = {"behind": (0.8, -1.3, 3)}
    (row,) = assert_follows(places, [leak], screen, sources=200).values()
    assert row["max_heat_flux"] == 0 and row["peak_steel_temperature"] > AIR + 10


def test_releases_with_different_courses_burn_together():
    other = LEAK.replace(position=(20, 3, 3), direction=(-1, 0, 0), volume=3.0, isolation_time=100)
    assert_follows({"first": (8, 0, 3), "second": (12, 3, 3), "both": (10, 8, 3)}, [LEAK, other])
    assert 100.0 in [moment.time for moment in shared_moments([LEAK, other])]


def test_releases_that_run_down_alike_share_their_moments():
    leaks = [LEAK.replace(volume=volume) for volume in (30.0, 31.0, 32.0, 33.0)]
    assert len(shared_moments(leaks)) < 2 * len(shared_moments([LEAK]))


def test_a_steady_release_burns_on_when_the_other_is_spent():
    steady = LEAK.replace(volume=None, position=(0, 60, 3))
    places = {"steady": (10, 60, 3), "timed": (10, 0, 3)}
    both = rows(tags(places), [LEAK.replace(volume=1.0), steady], self_shading=False)
    alone = rows(tags(places), steady, self_shading=False)["steady"]
    name = "time_to_critical_temperature"
    assert both["steady"][name] == pytest.approx(alone[name], rel=0.01)
    assert both["steady"]["time_in_flame"] == both["timed"][name] == math.inf
    timed = rows(tags(places), LEAK.replace(volume=1.0), self_shading=False)["timed"]
    assert both["timed"]["time_in_flame"] == pytest.approx(timed["time_in_flame"], rel=0.01)


def test_the_time_asked_changes_the_flux_but_not_the_whole_fire():
    source, exposure, plant = JetRelease(**SEGMENT), EquipmentExposure(), tag((14, 0, 3.5))
    exposure.SetInputDataObject(0, plant)
    exposure.SetInputConnection(1, source.GetOutputPort(0))
    tables = []
    for time in (200.0, 0.0, 1e6):
        exposure.UpdateTimeStep(time)
        tables.append(columns_of(exposure.GetOutputDataObject(0)))
    (later,) = rows(plant, LEAK.at(200.0)).values()
    assert [table["max_heat_flux"][0] for table in tables[::2]] == [later["max_heat_flux"], 0]
    assert [table["area"][0] for table in tables] == pytest.approx([1e-6] * 3, rel=1e-3)
    assert len({table["peak_steel_temperature"][0] for table in tables}) == 1


def test_part_data_gives_the_reference_and_other_parts_keep_the_plate(tmp_path):
    (tmp_path / "parts.csv").write_text(PIPES + "beam,20,,,\n")
    plant = tags(
        {"plate": (8, 0, 3), "beam": (9, 0, 3), "pipe 1": (10, 0, 3), "pipe 2": (0, 50, 3)}
    )
    steady = LEAK.replace(volume=None, ambient_temperature=293.15)
    settings = {"self_shading": False, "impingement_flux": 250}
    table = rows(plant, steady, part_data=tmp_path / "parts.csv", hold_time=900, **settings)
    plain = rows(plant, steady, **settings)
    assert next(iter(table)) == "pipe 1"
    assert table["pipe 1"]["time_to_rupture"] == pytest.approx(152.3, rel=0.01)
    assert table["pipe 1"]["data_row"] == 2 and table["pipe 1"]["protection_needed"] > 0.003
    assert (table["pipe 2"]["time_to_rupture"], table["pipe 2"]["protection_needed"]) == (np.inf, 0)
    assert {name: table["plate"][name] for name in plain["plate"]} == plain["plate"]
    assert np.isnan([table[name]["time_to_rupture"] for name in ("plate", "beam")]).all()
    name = "time_to_critical_temperature"
    assert table["beam"][name] == pytest.approx(2 * plain["beam"][name], rel=1e-3)


def test_settings_that_are_likely_slips_give_warnings():
    steady, plant = LEAK.replace(volume=None), tag((0, 50, 3))
    with pytest.warns(jf.JetFireWarning, match="is 60 s. Is it in minutes"):
        rows(plant, steady, hold_time=60)
    with pytest.warns(jf.JetFireWarning, match="ProtectionConductivity: ignored.*no HoldTime"):
        rows(plant, steady, protection_conductivity=0.1)


IN_PARAVIEW = """
    leak = JetRelease(Position=[0, 0, 3], Pressure=60e5, Volume=20)
    balls = [Sphere(Center=[8, y, 3], Radius=0.5) for y in (0, 3, 50)]
    table = EquipmentExposure(
        Input=GroupDatasets(Input=balls), Release=leak, PartData="parts.csv", HoldTime=900,
        SelfShading=0, Resolution=1, Sources=5,
    )
    SaveData("{}.csv", table, Precision=12)
    answer(chooser=bool(table.GetProperty("PartData").FindDomain("vtkSMFileListDomain")))
"""


@pytest.mark.slow
@pytest.mark.paraview
def test_paraview_gives_one_table_on_one_rank_and_on_two(paraview):
    (paraview.folder / "parts.csv").write_text(
        "part,wall (mm),od (mm),steel,pressure (barg),volume,gas\n"
        "Sphere1,7.11,168.3,CS,50,,\nSphere2,12,1000,CS,20,15,methane\nnowhere,5,,,,,\n"
    )
    assert paraview.run(IN_PARAVIEW.format("one"))["chooser"]
    done = paraview.on_two_ranks(paraview.script(IN_PARAVIEW.format("two")))
    assert done.returncode == 0 and (done.stdout + done.stderr).count("'nowhere'") == 1
    one, two = (
        np.genfromtxt(paraview.folder / name, delimiter=",", names=True)
        for name in ("one.csv", "two.csv")
    )
    for name in set(one.dtype.names) - {"hottest_x", "hottest_y", "hottest_z"}:
        assert two[name] == pytest.approx(one[name], rel=0.02, abs=1e-6, nan_ok=True)
    assert one["data_row"][:2].tolist() == [2, 3]
    assert 98 < one["time_to_rupture"][0] < 160  # between the references for 350 and 250 kW/m2
