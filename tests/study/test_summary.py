"""The summary's row for each kind of case, and the named receivers in it."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import pv_jetfire as jf
from pv_jetfire.study.cases import cfd_zones
from pv_jetfire.study.config.study_file import read_study
from pv_jetfire.study.report.chapters import Chapter
from pv_jetfire.study.summary import cfd_reach, doubts, of_releases, receivers, strikes
from pv_jetfire.study.summary.gas_reach import add_gas_reach
from pv_jetfire.study.summary.row import Entry, Row

pyvista = pytest.importorskip("pyvista")
pytestmark = pytest.mark.filterwarnings("ignore::pv_jetfire.errors.JetFireWarning")

NO_WALL = ('[[geometry]]\nfile = "wall.stl"', "")
MM_Y_UP = '[model]\nlength_unit = "mm"\nup_axis = "Y"\n'
CLEAR = '[radiation]\nmodel = "point"\ntransmissivity = "none"\n'


def receiver(name, position, facing=None):
    faced = "" if facing is None else f"facing = {facing!r}\n"
    return f'[[receiver]]\nname = "{name}"\nposition = {position}\n{faced}'


def flux_at(row, name):
    return row[f"heat flux at {name} (kW/m2)"]


def chapter_of(folder, *changes, more=""):
    """Only the study's first case is read, and none of it is worked out."""
    study = read_study(folder.write(*changes, more=more))
    releases = [one for _, one in next(iter(study.cases.values()))]
    return releases, study.setting, Chapter("c", "c", folder.path)


def test_a_point_source_in_millimetres_with_y_up(folder):
    """1 kg/s of methane radiates a fifth of its 50 MW from 5 m east of the hole, 20 m up."""
    flame = 'mass_flow = 1\nradiant_fraction = 0.2\nflame_model = "given"\nflame_length = 10'
    north = [5000, 20000, -20000]
    points = receiver("Any", north) + receiver("South", north, "south")
    points += receiver("Slant", north, [0, math.sqrt(3), 1]) + receiver("Away", north, "N")
    points += receiver("Below", [5000, 0, 0], "up")
    folder.run(
        *NO_WALL, 'pressure = "60 bara"', flame, "[0, 0, 3]", "[0, 20000, 0]",
        "[1, 0, 0]", '"east"', "[4.73]", "[4.73, 400]",
        "resolution = 40", "resolution = 40\nheight = 20",
        more=MM_Y_UP + CLEAR + points,
    )  # fmt: skip
    (row,), flux = folder.table("summary.csv"), 10_000 / (4 * math.pi * 20**2)
    assert (row["flow (kg/s)"], row["flame length in open air (m)"]) == pytest.approx((1, 10))
    assert (row["duration (s)"], row["flame strikes"]) == ("steady", "nothing")
    reach = 5 + math.sqrt(10_000 / (4 * math.pi * 4.73))
    assert row["distance to 4.73 kW/m2 (m)"] == pytest.approx(reach, rel=2e-3)
    assert row["distance to 400 kW/m2 (m)"] == "not reached"
    found = [flux_at(row, name) for name in ("Any", "South", "Slant", "Away", "Below")]
    assert found == pytest.approx([flux, flux, flux / 2, 0, flux], rel=2e-3)
    assert "Heat flux at Away: faces away; 1.99 if not." in row["notes"]
    assert "400" in row["warnings"] and row["reach of turned flame (m)"] == ""
    listed = folder.table("leak_named_receivers.csv")[0]
    assert [listed[axis] for axis in "xyz"] == pytest.approx(north)


def test_the_distances_to_the_lfl_are_those_of_chen_and_rodis_decay(folder):
    """On the axis C = 5 D / (sqrt(s) x'), from 4 D behind a hole of D = 2 mm, at 100 m/s."""
    slow = 'mass_flow = 2.13e-4\njet_model = "gant"'
    releases, setting, chapter = chapter_of(
        folder, *NO_WALL, 'pressure = "60 bara"', slow, "20 mm", "2 mm", "[1, 0, 0]", "[3, 0, 4]"
    )
    add_gas_reach(releases, setting, chapter)
    far = [5 * 0.002 / (math.sqrt(16.04 / 28.96) * limit) - 0.008 for limit in (0.05, 0.025)]
    row, columns = chapter.summary, chapter.tables[0].columns
    assert [row.lfl_distance.value, row.half_lfl_distance.value] == pytest.approx(far, rel=0.01)
    assert not row.lfl_distance.at_least
    assert columns["horizontal_distance"] == pytest.approx(np.multiply(far, 0.6), rel=0.04)
    assert np.subtract(columns["highest"], 3) == pytest.approx(np.multiply(far, 0.8), rel=0.04)


def test_a_gas_that_cannot_burn_has_no_distance(folder):
    releases, setting, chapter = chapter_of(folder, '"methane"', '"methane 5, CO2 95"')
    add_gas_reach(releases, setting, chapter)
    assert chapter.summary.lfl_distance == Entry("not flammable")


def test_a_cloud_that_slumps_has_only_a_least_distance(folder):
    slow = ('pressure = "60 bara"', "mass_flow = 0.3", "20 mm", "200 mm", "[0, 0, 3]", "[0, 0, 1]")
    releases, setting, chapter = chapter_of(folder, *NO_WALL, '"methane"', '"propane"', *slow)
    add_gas_reach(releases, setting, chapter)
    assert chapter.summary.lfl_distance.at_least and "at least" in chapter.findings[0]


@pytest.mark.parametrize(("x", "indoors"), [(0, True), (20, False)])
def test_a_fire_is_known_to_be_indoors(x, indoors):
    room = pyvista.Box((-3, 3, -3, 3, 0, 4), quads=False)
    walls = jf.Obstacles(room.points, room.regular_faces)
    assert doubts.burns_indoors([jf.Release(position=(x, 0, 2), pressure=60e5)], walls) == indoors


def test_nothing_outside_a_room_that_burns_reads_as_safe(folder):
    _, setting, chapter = chapter_of(folder, more=receiver("A", [9, 0, 1]) + receiver("B", [9] * 3))
    far = {1: Entry(3.0), 2: Entry("not reached")}
    row = chapter.summary = Row(flux_distances=far, flame_reach=Entry(3.0), indoors=True)
    receivers.add_table([Entry(0.0), Entry(3.0)], {"heat_flux": [0.0, 3.0]}, "", setting, chapter)
    doubts.mark_distances(row)
    least, unknown = Entry(3.0, at_least=True), Entry("not known", "a fire is indoors")
    assert [*row.flux_distances.values(), row.flame_reach] == [least, unknown, least]
    assert list(row.receivers.values()) == [unknown, least]
    columns = chapter.tables[0].columns
    assert math.isnan(columns["heat_flux"][0]) and "B, at least 3 kW" in chapter.findings[0]
    assert columns["remarks"] == ["not known; a fire is indoors", "may be greater"]


@pytest.mark.slow
def test_the_risk_gives_no_zero_outside_a_room_that_burns(folder):
    pyvista.Box((-3, 3, -3, 3, 0, 4), quads=False).save(folder.path / "room.stl")
    (folder.path / "leaks.csv").write_text(
        "fuel,x,y,z,direction,hole (mm),pressure (barg),frequency\nCH4,0,0,2,east,20,60,1e-3\n"
    )
    folder.text = '[[geometry]]\nfile = "room.stl"\n' + receiver("A", [6, 0, 1.5])
    folder.run(more='[risk]\nscenario_table = "leaks.csv"\nresolution = 20\n')
    assert flux_at(folder.table("summary.csv")[0], "A") == "not known"


def test_a_high_flare_is_told_its_heights_above_the_ground_level(folder):
    folder.run(*NO_WALL, "[0, 0, 3]", "[0, 0, 190]", more="[model]\nground_level = 100\n")
    said = folder.table("summary.csv")[0]["warnings"]
    assert "1.5 m above the ground level" in said and "90 m above" in said and "zero" not in said


@pytest.mark.parametrize("hole", ["[0, 0, -8]", "[0, 0, 1]\nground_level = -30"])
def test_a_ground_that_a_fire_passes_hides_nothing(folder, hole):
    down = ("[0, 0, 3]", hole, "[1, 0, 0]", '"down"', "20 mm", "10 mm")
    folder.run(*NO_WALL, *down, more=receiver("Low", [5, 0, -10]))
    assert pyvista.read(folder.out / "results/leak_elevation.vti").bounds[4] < -10
    assert flux_at(folder.table("summary.csv")[0], "Low") > 1


def test_a_low_flux_comes_with_its_cause(folder):
    pyvista.Box((8, 12, -12, -8, 0, 3), quads=False).save(folder.path / "hut.stl")
    places = {
        "Inside": [10, -10, 1.5],
        "Floor": [10, -10, 0],
        "Front": [10, -8, 1.5],
        "Back": [10, -12, 1.5],
        "Roof": [10, -10, 3],
        "Behind": [10, 9, 1.5],
        "Flame": [8, 0, 3],
        "Buried": [10, -10, -1],
    }
    more = '[[geometry]]\nfile = "hut.stl"\n' + "".join(map(receiver, places, places.values()))
    releases, setting, chapter = chapter_of(folder, more=more)
    with pytest.warns(jf.JetFireWarning) as heard:
        receivers.add_receivers(receivers.readings_of(releases, setting), setting, chapter)
    found, said = chapter.summary.receivers, " ".join(str(one.message) for one in heard)
    assert found["Inside"] == found["Floor"] == Entry("inside 'hut'")
    assert found["Buried"] == Entry("below the ground")
    assert "'Inside' is inside 'hut'" in said and "'Flame' is in the flame" in said
    assert math.isnan(chapter.tables[0].columns["heat_flux"][0])
    for name in ("Front", "Roof"):
        assert found[name].value > 5 and not found[name].remark
    for name in ("Back", "Behind"):
        assert found[name].value == 0 and found[name].remark.startswith("shaded; ")
    # Lowesmith's load is 250 kW/m2 at 1 kg/s and 300 at 10; the radiation alone is about 130.
    assert 250 < found["Flame"].value < 300 and found["Flame"].remark.startswith("in flame 100 %")


@pytest.mark.slow
@pytest.mark.parametrize("table", ["true", "false"])
def test_what_the_flame_strikes_is_named_with_or_without_an_equipment_table(folder, table):
    pyvista.Box((8, 9, 9, 10, 0, 3), quads=False).save(folder.path / "sheltered.stl")
    more = f'[[geometry]]\nfile = "sheltered.stl"\n[equipment]\nenabled = {table}\nresolution = 2\n'
    folder.run(
        "[0, 0, 3]", "[10, 5, 6]", "[1, 0, 0]", '"north"', "20 mm", "5 mm",
        more=more + receiver("Past the wall", [10, 9, 6]),
    )  # fmt: skip
    (row,), (reach,) = folder.table("summary.csv"), folder.table("leak_distances.csv")
    assert row["flame strikes"] == "wall"
    # The free flame would be 6 m long, and pass through this receiver.
    assert row["flame length in open air (m)"] > 5 and flux_at(row, "Past the wall") == 0
    assert 3 < row["reach of turned flame (m)"] < row["flame length in open air (m)"]
    far = row["distance to 4.73 kW/m2 (m)"]
    assert far == ("not reached" if math.isnan(reach["distance"]) else reach["distance"])


@pytest.mark.parametrize(("direction", "names"), [((1, 0, -1), ["the ground"]), ((0, 0, 1), [])])
def test_the_ground_is_struck_though_it_has_no_mesh(direction, names):
    leak = jf.Release(position=(0, 0, 12), direction=direction, pressure=60e5, ground_level=10)
    assert strikes.struck({"far": 0.09}, [leak], None) == names


def test_a_fire_that_runs_down_is_given_at_its_worst():
    row, nan = Row(flux_distances=dict.fromkeys((1, 2, 3, 4), Entry("first"))), math.nan
    courses = {1: [30, 20, nan], 2: [10, 14, nan], 3: [nan, 4, nan], 4: [nan] * 3}
    of_releases.add_later_distances(row, np.array([0, 60, 90]), courses)
    later = [Entry("first"), Entry(14, "at 60 s"), Entry(4, "at 60 s"), Entry("first")]
    assert list(row.flux_distances.values()) == later
    moments = [
        [receivers.Reading(flux, 0, 0, 0, 0, time) for flux in fluxes]
        for time, fluxes in ((0, (9, 5)), (60, (3, 8)))
    ]
    assert [(one.heat_flux, one.time) for one in receivers.hottest(moments)] == [(9, 0), (8, 60)]


def cloud(folder, length):
    """Methane that falls as 0.5 / (1 + r) from the origin, so that 5 % is at 9 m."""
    mesh = pyvista.ImageData(dimensions=(length + 1, 45, 23), origin=(0, -22, 0))
    mesh["CH4"] = 0.5 / (1 + np.linalg.norm(mesh.points, axis=1))
    mesh.save(folder.path / "cloud.vti")
    folder.text = '[people]\nresolution = 20\n[[cfd_flammability]]\nfile = "cloud.vti"\n'
    folder.run(more='concentration = "CH4"\nbasis = "mole fraction"\n' + receiver("A", [1, 1, 1]))
    return folder.table("summary.csv")[0]


def test_a_cfd_cloud_has_its_reach_and_says_where_its_mesh_cuts_it_off(folder):
    row = cloud(folder, 22)
    assert row["distance to LFL (m)"] == pytest.approx(9, rel=0.01)
    assert row["distance to half LFL (m)"] == pytest.approx(19, rel=0.01)
    assert row["flow (kg/s)"] == row["flame strikes"] == row["duration (s)"] == ""
    assert "0 m east, 0 m north and 0 m up" in row["notes"] and "fixed intensity" in row["warnings"]
    row = cloud(folder, 12)
    assert row["distance to LFL (m)"] == pytest.approx(9, rel=0.01)
    assert row["distance to half LFL (m)"].startswith("at least 19")


@pytest.mark.parametrize("section", ["cfd_occurrence", "cfd_flammability"])
def test_a_cloud_that_has_passed_does_not_read_as_harmless(folder, section):
    """For one second in ten, 10 % of methane fills the first 4 m of a row of points."""
    mesh, listed = pyvista.ImageData(dimensions=(12, 3, 3), origin=(0, -1, 0)), ""
    for time in range(10):
        mesh["CH4"] = 0.1 * (mesh.points[:, 0] <= 4) * (time == 3) + 0.01 * ~mesh.points.any(axis=1)
        mesh.save(folder.path / f"{time}.vti")
        listed += f'<DataSet timestep="{time}" file="{time}.vti"/>'
    (folder.path / "t.pvd").write_text(f"<VTKFile><Collection>{listed}</Collection></VTKFile>")
    folder.text = f'[people]\nresolution = 20\n[[{section}]]\nfile = "t.pvd"\n'
    counted = section == "cfd_occurrence"
    gas = 'quantity = "concentration"\narray = "CH4"' if counted else 'concentration = "CH4"'
    folder.run(more=f'{gas}\nbasis = "mole fraction"\n')
    (row,) = folder.table("summary.csv")
    far = [row["distance to LFL (m)"], row["distance to half LFL (m)"]]
    if counted:  # its corner is at (4, 1, 2)
        assert far == [f"at least {math.sqrt(21):.4g}"] * 2
    else:
        assert far == ["not known"] * 2 and "greatest at 3 s" in row["notes"]


def test_a_cloud_below_the_ground_level_is_not_hidden_by_a_ground(folder, monkeypatch):
    sides = []
    monkeypatch.setattr(
        cfd_zones, "elevation_figure", lambda side, *_: sides.append(side) or Figure()
    )
    mesh = pyvista.ImageData(dimensions=(9, 9, 9), origin=(-4, -4, -4))
    mesh["CH4"] = 0.2 / (1 + np.linalg.norm(mesh.points, axis=1))
    mesh.save(folder.path / "cloud.vti")
    folder.text = '[people]\nresolution = 20\n[[cfd_flammability]]\nfile = "cloud.vti"\n'
    folder.run(more='concentration = "CH4"\nbasis = "mole fraction"\n')
    assert sides[0].up[0] < -3 and not sides[0].on_ground


def test_a_cfd_fire_radiates_to_the_studys_levels_and_receivers(folder):
    """A cube of 0.5 m releases 5 MW, and radiates 1 MW, at the height of the plan."""
    mesh = pyvista.ImageData(dimensions=(2, 2, 2), spacing=(500,) * 3, origin=(750, 1250, -250))
    mesh.cell_data["Qdot"] = [4e7]
    mesh.save(folder.path / "fire.vti")
    folder.text = MM_Y_UP + CLEAR + "[zones]\nincident_radiation = [2, 900]\n"
    points = receiver("Over", [1000, 11500, 0], "down") + receiver("Away", [11000, 1500, 0], "east")
    points += receiver("In", [1000, 1500, 0])
    folder.run(more='[[cfd_radiation]]\nfile = "fire.vti"\nheat_release_unit = "W/m3"\n' + points)
    (row,) = folder.table("summary.csv")
    assert row["heat release (MW)"] == pytest.approx(5)
    assert row["distance to 2 kW/m2 (m)"] == pytest.approx(math.sqrt(1e3 / (8 * math.pi)), rel=0.01)
    assert row["distance to 900 kW/m2 (m)"] == "not reached" and row["distance to LFL (m)"] == ""
    assert flux_at(row, "Over") == pytest.approx(1e3 / (400 * math.pi), rel=0.01)
    assert flux_at(row, "Away") == 0 and flux_at(row, "In").startswith("at least")
    assert "Away: faces away" in row["notes"] and "'In' is in the flame" in row["warnings"]


def test_a_level_that_passes_the_edge_of_the_plan_is_cut_off():
    side = np.linspace(-5, 5, 41)
    flux = 100 / (1 + np.hypot(*np.meshgrid(side, side)))
    near, far = cfd_reach.flux_distances(side, side, flux, np.zeros(3), [25, 15]).values()
    assert near.value == pytest.approx(3, rel=0.01) and not near.at_least and far.at_least


def test_the_row_of_the_risk_has_each_receivers_worst_fire(folder):
    (folder.path / "leaks.csv").write_text(
        "fuel,x,y,z,direction,hole (mm),mass flow,frequency,flame model,flame length,"
        "radiant fraction\n"
        "CH4,0,0,20,east,20,1,1e-3,given,10,0.2\nCH4,0,0,20,east,20,2,1e-6,given,10,0.2\n"
    )
    pyvista.Box((-40, -36, 0, 4, 0, 3), quads=False).save(folder.path / "hut.stl")
    folder.text = CLEAR + '[[geometry]]\nfile = "hut.stl"\n'
    points = receiver("A", [5, 20, 20]) + receiver("B", [-38, 2, 1]) + receiver("C", [5, 0, 20])
    folder.run(more='[risk]\nscenario_table = "leaks.csv"\nresolution = 20\n' + points)
    (row,) = folder.table("summary.csv")
    assert flux_at(row, "A") == pytest.approx(20_000 / (4 * math.pi * 20**2), rel=2e-3)
    assert flux_at(row, "B") == "inside 'hut'" and flux_at(row, "C").startswith("at least")
    assert (row["flow (kg/s)"], row["distance to LFL (m)"]) == (2, "")
    assert "Individual risk on the plan peaks" in row["notes"]


@pytest.mark.slow
def test_a_part_that_the_flame_strikes_only_as_it_shrinks_is_named(folder):
    """The first flame is still thin where it passes under the rod, and later ones rise there."""
    pyvista.Box((2.9, 3.1, -0.1, 0.1, 3.55, 3.7), quads=False).save(folder.path / "rod.stl")
    segment = ("20 mm", "10 mm", '"60 bara"', '"60 bara"\nvolume = 1\ndeflection = false')
    leak = jf.Release(position=(0, 0, 3), hole_diameter=0.01, pressure=60e5, volume=1)
    first, later = (jf.flame_occurrence([(3, 0, 3.55)], leak.at(time))[0] for time in (0, 85))
    assert first < 0.1 < later
    more = (
        '[[geometry]]\nfile = "rod.stl"\n[equipment]\nenabled = false\n[shadows]\nenabled = false'
    )
    folder.run(*segment, more=more)
    assert folder.table("summary.csv")[0]["flame strikes"] == "rod (later)"
