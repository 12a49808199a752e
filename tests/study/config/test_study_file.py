import re

import pytest

import pv_jetfire as jf
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import PARAMETERS
from pv_jetfire.study.config.study_file import read_study

LEAK = jf.Release(position=(0, 0, 3), hole_diameter=0.02, pressure=60e5, ground_level=0)


def release_of(path):
    ((_, release),) = read_study(path).cases["Leak"]
    return release


def faults(path):
    with pytest.raises(jf.InputError) as caught:
        read_study(path)
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_study_as_windows_saves_it(folder, encoding):
    path = folder.write('fuel = "methane"', 'Fuel\xa0= "CH4"\ntemperature = "15 °C"')
    text = path.read_text(encoding="utf-8").replace("hole_diameter", "HoleDiameter")
    path.write_bytes(
        text.replace("[[release]]", "[Release]").replace("\n", "\r\n").encode(encoding)
    )
    assert release_of(path) == LEAK


def test_units_weather_and_the_models_frame(folder):
    more = '[model]\nlength_unit = "mm"\nup_axis = "y"\nground_level = 500\n'
    more += (
        '[weather]\nambient_pressure = "0.9 bar"\nwind_direction = "SW"\nwind_speed = "36 km/h"\n'
    )
    path = folder.write(
        *("[0, 0, 3]", '[1000, "3 m", -2000]', "[1, 0, 0]", "[0, 1, 0]", "60 bara", "59 barg"),
        *('"wall.stl"', '"wall.stl"\nlength_unit = "m"\nup_axis = "Z"\noffset = [0, 0, -1000]'),
        more=more,
    )
    study, release = read_study(path), release_of(path)
    assert (*release.position, *release.direction) == pytest.approx((1, 2, 3, 0, 0, 1))
    assert (release.pressure, release.wind_speed, release.wind_direction) == (59.9e5, 10, 225)
    assert (study.setting.height, release.ground_level) == (2, 0.5)
    assert study.setting.plant.parts[0][1].GetBounds() == (0, 20e3, 0, 10e3, -9e3, -9e3)


def test_every_release_and_radiation_parameter_is_a_key(folder):
    sections = {one.heading: one for one in read_study(folder.write()).document.sections}
    assert set(PARAMETERS) <= set(sections["[[release]] 1"].parameters)
    assert set(RADIATION_PARAMETERS) == set(sections["[radiation]"].parameters)


def test_all_faults_are_listed_at_once_with_their_places(folder):
    (folder.path / "leaks.csv").write_text(
        "fuel,x,y,z,hole diameter (mm),pressure (barg),frequency\n"
        "methane,0,0,1,10,50,1e-3\nmethane,0,0,1,ten,50,1e-3\n"
    )
    more = '[radiaton]\n[equipment]\nsteel_thickness = 10\n[risk]\nscenario_table = "leaks.csv"\n'
    more += "[[route]]\npoints = [[0, 0, 0]]\n"
    found = faults(folder.write("pressure =", "presure =", "wall.stl", "Wall2.stl", more=more))
    for expected in (
        r"study.toml, radiaton: .* Did you mean 'radiation'",
        r"study.toml, \[\[release\]\] 1, presure: .* Did you mean 'pressure'",
        r"\[\[geometry\]\] 1, file: There is no file .* Did you mean 'wall.stl'",
        r"\[equipment\], steel_thickness: .* Is it in mm",
        r"\[\[route\]\] 1, points: .* two or more",
        r"leaks.csv, row 3, column E.*'ten'",
    ):
        assert re.search(expected, found), found
    assert found.startswith("6 faults")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"60 bara"', "60 bara", "line 10.*Put text and units in quotes"),
        ('"60 bara"', "60", "Is it in bar"),
        ('"20 mm"', "0,02", "Use a decimal point"),
        ('"methane"', "\u201cmethane\u201d", "straight quotes"),
        ("wall.stl", r"cad\wall.stl", "single quotes"),
        ("wall.stl", r"cad\tank.stl", "single quotes"),
        ("direction = [1, 0, 0]", "", "needs the key direction"),
        ("[4.73]", "[4730]", "from 0.001 to 1000"),
        ("[[geometry]]", "format = 2\nnovelty = 1\n[[geometry]]", "format 2, for a newer"),
        ("[[geometry]]", 'format = "one"\n[[geometry]]', "whole number"),
        ("[people]", '[equipment]\nleave_out = "wal"\n[people]', "Did you mean 'wall'"),
        ("[people]", '[shadows]\npart_transmissions = "roof = 0.5"\n[people]', "'roof'"),
        ("[people]", '[[release]]\nname = "Leak"\n[people]', "also called 'Leak'"),
        ("[[release]]", "[[route]]", r"needs a \[\[release\]\]"),
    ],
)
def test_slips_are_named(folder, old, new, message):
    assert re.search(message, faults(folder.write(old, new)))


def test_paths_start_at_the_study_file_with_either_slash(folder, monkeypatch):
    path = folder.write('"wall.stl"', r"'cad\wall.stl'")
    (folder.path / "cad").mkdir()
    (folder.path / "wall.stl").rename(folder.path / "cad" / "wall.stl")
    monkeypatch.chdir(folder.path / "cad")
    assert [name for name, _ in read_study(path).setting.plant.parts] == ["wall"]


def test_a_volume_mesh_must_say_whether_it_is_solid(folder, root):
    case = (root / "examples" / "cfd" / "jet_in_wind" / "case.foam").as_posix()
    assert "a solid" in faults(folder.write("wall.stl", case))


def test_a_study_of_format_1_still_means_the_same(root):
    study = read_study(root / "tests" / "fixtures" / "study_format_1" / "study.toml")
    (_, first), (_, second) = study.cases["Both"]
    assert (first.pressure, first.hole_diameter) == pytest.approx((6101325, 0.0254))
    assert (first.wind_speed, second.wind_speed, second.wind_direction) == (3, 6, 225)
    assert second.fuel == {"methane": 0.8, "co2": 0.2}
    assert (first.ground_level, first.deflection) == (0, True)
    assert study.setting.radiation.sources == 30
    assert [name for name, _ in study.setting.plant.parts] == ["unit/wall", "unit/screen"]
    assert study.setting.plant.parts[0][1].GetBounds() == pytest.approx((0, 20, 9, 9, 0, 10))
    assert study.equipment["critical_temperature"] == pytest.approx(673.15)
    assert study.routes[0].settings["walking_speed"] == 1.5
    assert [scenario.fire_frequency for scenario in study.risk.scenarios] == [pytest.approx(1e-4)]


def test_the_example_has_no_faults(root):
    study = read_study(root / "examples" / "study" / "study.toml")
    assert (list(study.cases), len(study.risk.scenarios)) == (["Flange leak", "Column vent"], 3)
