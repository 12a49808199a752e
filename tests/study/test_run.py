import html.parser
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy

import pv_jetfire as jf
from pv_jetfire.io import vtk_files
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.physics.uncertainty import KINDS
from pv_jetfire.study import run
from pv_jetfire.study.report import ranges

LEAK = jf.Release(position=(0, 0, 3), hole_diameter=0.02, pressure=60e5, ground_level=0)
WALL = (np.array([[0, 8, 0], [20, 8, 0], [20, 8, 10], [0, 8, 10.0]]), [[0, 1, 2], [0, 2, 3]])


def result(folder, name):
    """The points of a result's first mesh, and its arrays by name."""
    path = folder.out / "results" / name
    mesh = meshes.datasets(vtk_files.read_at(vtk_files.open_reader(path, path.suffix)))[0]
    data = mesh.GetPointData()
    arrays = map(data.GetArray, range(data.GetNumberOfArrays()))
    points = np.array([mesh.GetPoint(index) for index in range(mesh.GetNumberOfPoints())])
    return points, {array.GetName(): vtk_to_numpy(array).copy() for array in arrays}


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.filterwarnings("error::pv_jetfire.errors.JetFireWarning")
def test_results_are_those_of_the_plain_functions(folder):
    more = "[[route]]\npoints = [[10, -15, 0], [10, -15.001, 0]]\ndelay = 30\n"
    folder.run(more=more + '[radiation]\ntransmissivity = "none"\n')

    def flux(points, shadows=True, **options):
        wall = jf.Obstacles(*WALL) if shadows else jf.Obstacles(*WALL).without_shadows()
        return jf.incident_radiation(points, LEAK, transmissivity="none", obstacles=wall, **options)

    points, arrays = result(folder, "leak_plant.vtm")
    heat = flux(points, normals=(0, -1, 0))
    assert len(points) > 30
    assert arrays["incident_radiation"] == pytest.approx(heat, rel=1e-3)
    assert {"flammability_factor", "flame_occurrence_probability"} < set(arrays)
    (wall,) = folder.table("leak_equipment.csv")
    assert (wall["part"], wall["area"]) == ("wall", 200)
    assert wall["max_incident_radiation"] == pytest.approx(heat.max(), rel=0.05)

    points, arrays = result(folder, "leak_plan.vti")
    assert points[:, 2] == pytest.approx(1.5)
    assert arrays["incident_radiation"] == pytest.approx(flux(points), rel=1e-3)
    assert arrays["thermal_dose"] == pytest.approx(20 * arrays["incident_radiation"] ** (4 / 3))
    (reach,) = folder.table("leak_distances.csv")
    assert flux([reach[axis] for axis in "xyz"]) == pytest.approx(4.73, rel=0.01)
    zone = result(folder, "leak_zones_radiation.vtp")[0]
    assert flux(zone, shadows=False) == pytest.approx(4.73, rel=0.02)
    (route,) = folder.table("leak_routes.csv")
    assert route["thermal_dose"] == pytest.approx(30 * flux([10, -15, 1.5]) ** (4 / 3), rel=1e-3)

    page = Page(folder.out / "report.html")
    assert all(link.startswith(("#", "data:image/png")) for link in page.links)
    for words in ("6000000 Pa", jf.__version__, "Hazard distances", "no OpenGL", "wall"):
        assert words in page.text


def test_lengths_and_distances_have_their_ranges(folder):
    folder.text = folder.text.replace('[[geometry]]\nfile = "wall.stl"', "")
    outcome, (lengths, fluxes) = folder.run(), KINDS["level natural gas jet"]
    (flame,), (reach,) = folder.table("leak_flames.csv"), folder.table("leak_distances.csv")
    assert flame["validation"] == reach["validation"] == "level natural gas jet"
    ends = [flame["flame_length_low"], flame["flame_length_high"]]
    assert ends == pytest.approx(np.multiply(lengths, LEAK.flame.length))
    far, near = jf.hazard_distances(LEAK, [4.73 / ratio for ratio in fluxes])
    spread = [reach["distance_low"], reach["distance_high"]]
    assert spread == pytest.approx([near.distance, far.distance], rel=0.01)
    for text in (" ".join(outcome.findings[0][1]), Page(outcome.report).text):
        assert "long ({:.3g} to {:.3g} m)".format(*ends) in text
        assert "m ({:.1f} to {:.1f} m)".format(*spread) in text


def test_a_level_that_only_the_range_reaches_is_named():
    columns = {"level": [5, 9], "distance": [math.nan] * 2, "validation": ["hydrogen jet"] * 2}
    found = ranges.reaches({**columns, "distance_low": [0, 0], "distance_high": [7, 0]})
    assert found == "5 kW/m2 not reached (but may be, to 7.0 m)"


def test_a_model_in_millimetres_with_y_up_gives_the_same_tables_and_plan(folder):
    folder.run()
    (wall,), (points, arrays) = folder.table("leak_equipment.csv"), result(folder, "leak_plan.vti")
    stated = '"wall.stl"\nlength_unit = "m"\nup_axis = "Z"'
    more = '[model]\nlength_unit = "mm"\nup_axis = "Y"\n'
    folder.run("[0, 0, 3]", "[0, 3000, 0]", '"wall.stl"', stated, more=more)
    assert folder.table("leak_equipment.csv")[0]["heat_load"] == pytest.approx(wall["heat_load"])
    turned, same = result(folder, "leak_plan.vti")
    assert turned == pytest.approx(points[:, [0, 2, 1]] * [1e3, 1e3, -1e3], abs=1e-3)
    assert same["incident_radiation"] == pytest.approx(arrays["incident_radiation"], rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*Cells near the flame")
def test_releases_of_one_case_burn_together_on_receivers(folder):
    twin = folder.text[folder.text.index("[[release]]") : folder.text.index("[surfaces]")]
    twin = twin.replace('"Leak"', '"Twin"\ncase = "Both"')
    folder.run('"Leak"', '"Leak"\ncase = "Both"', '.stl"', '.stl"\nrole = "receivers"', more=twin)
    points, arrays = result(folder, "both_receivers.vtm")
    assert arrays["incident_radiation"] == pytest.approx(2 * jf.incident_radiation(points, LEAK))
    assert not (folder.out / "results" / "both_equipment.csv").exists()


def test_a_leak_of_unknown_direction_is_given_by_part_and_by_point(folder):
    free = ('fuel = "methane"', 'fuel = "methane"\ndeflection = false')
    folder.run(*free, more="[equipment]\nany_direction = true\nleak_directions = 60\n")
    at_points = result(folder, "leak_plant.vtm")[1]["any_direction_occurrence"]
    (wall,) = folder.table("leak_equipment.csv")
    assert 0 < 3 * at_points.max() < wall["any_direction_hit_probability"] < 0.25


def test_risk_from_a_table_and_a_wind_rose(folder):
    (folder.path / "leaks.csv").write_text(
        "fuel;x;y;z;direction;hole (mm);pressure (bara);frequency;ignition probability\n"
        "CH4;0;0;3;east;20;60;0,002;0,5\n"
    )
    (folder.path / "winds.csv").write_text("direction,speed,probability\ncalm,0,1\n")
    folder.text = '[[geometry]]\nfile = "wall.stl"\n'
    folder.run(
        more='[risk]\nscenario_table = "leaks.csv"\nwind_rose = "winds.csv"\nresolution = 30'
    )
    points, arrays = result(folder, "risk_plan.vti")
    flux = jf.incident_radiation(points, LEAK, obstacles=WALL)
    assert arrays["frequency_above_12.5"] == pytest.approx(1e-3 * (flux >= 12.5))
    assert folder.table("risk_scenario_inputs.csv")[0]["pressure"] == 60e5


def test_cfd_results(folder, root):
    cases = (root / "examples" / "cfd").as_posix()
    gas = 'concentration = "CH4"\nbasis = "mass fraction"\n'
    folder.text = f"""
        [[geometry]]
        file = "wall.stl"
        [surfaces]
        facing = "most_radiation"
        [people]
        resolution = 20
        [radiation]
        transmissivity = "none"
        [[cfd_flammability]]
        name = "Cloud"
        file = "{cases}/slot_jet/case.foam"
        time = 0.05
        {gas}
        [[cfd_occurrence]]
        name = "Counted"
        file = "{cases}/slot_jet/case.foam"
        quantity = "concentration"
        {gas.replace("concentration", "array")}
        [[cfd_radiation]]
        name = "Fire"
        file = "{cases}/jet_fire/case.foam"
        heat_release = "Qdot"
        """
    with pytest.raises(jf.InputError, match=r"(?s)3 faults.*no time 7 s.*'CH5'.*'Q'"):
        folder.run("0.05", "7", 'array = "CH4"', 'array = "CH5"', '"Qdot"', '"Q"')
    with pytest.warns(jf.JetFireWarning, match="Cloud: .*fixed intensity"):
        outcome = folder.run()
    assert "fixed intensity" in Page(outcome.report).text
    assert [row["time"] for row in folder.table("cloud_totals.csv")] == [0.05]
    assert 0.5 < result(folder, "counted_cfd.vtm")[1]["flammability_factor"].max() <= 1
    # From far off the fire is a point near the origin.
    radiated = float(dict(outcome.findings)["Fire"][0].split()[-2])
    points, arrays = result(folder, "fire_plant.vtm")
    far = np.linalg.norm(points, axis=1).argmax()
    expected = radiated / (4 * math.pi * points[far] @ points[far])
    assert arrays["incident_radiation"][far] == pytest.approx(expected, rel=0.25)


def test_names_stay_text_and_steer_no_file(folder):
    name = '=<script>alert("$x^$")</script>&'
    folder.wall = folder.wall.replace("wall", name) + folder.wall.replace(" 8 ", " 9 ")
    folder.run('"Leak"', '"../../<i>CON</i>"', "[[geometry]]", 'title = "<b>"\n[[geometry]]')
    assert folder.table("i-con-i_equipment.csv")[0]["part"] == f"'{name}"
    page = Page(folder.out / "report.html")
    assert name in page.text and not page.tags & {"i", "b"}
    assert (folder.out / "report.html").read_text(encoding="utf-8").count("<script") == 1  # ours
    assert {path.name for path in folder.path.iterdir()} == {"out", "study.toml", "wall.stl"}
    assert len(result(folder, "i-con-i_plant.vtm")[0])


def test_earlier_results_survive_a_failure_and_users_files_a_success(folder, monkeypatch):
    folder.run()
    (folder.out / "results" / "notes.txt").write_text("mine")
    before = folder.files()

    def interrupt(*_):
        raise KeyboardInterrupt

    def locked(path, target, rename=Path.rename):
        if path.parts[-2:] == ("new", "report.html"):
            raise PermissionError("It is open in another program.")
        return rename(path, target)

    for owner, name, fault in ((run, "write_report", interrupt), (Path, "rename", locked)):
        with monkeypatch.context() as patch, pytest.raises((KeyboardInterrupt, PermissionError)):
            patch.setattr(owner, name, fault)
            folder.run('"Leak"', '"Other"')
        assert folder.files() == before
    folder.run('"Leak"', '"Other"')
    names = {path.name for path in folder.files()}
    assert "notes.txt" in names and not any(name.startswith("leak") for name in names)
    assert {path.name for path in folder.out.iterdir()} == {"report.html", "results", "study.pvsm"}


def test_someone_elses_results_are_not_replaced(folder):
    (folder.out / "results").mkdir(parents=True)
    with pytest.raises(jf.InputError, match="not from an earlier run"):
        folder.run()


@pytest.mark.slow
def test_paraview_opens_the_state_where_it_was_written_and_after_a_move(folder, paraview):
    folder.run()
    shutil.copytree(folder.out, folder.path / "moved")
    answers = paraview.run(
        """
        import shutil
        def opened(path, **options):
            LoadState(path, **options)
            found = {}
            for (name, _), source in GetSources().items():
                source.UpdatePipeline()
                data = source.GetDataInformation()
                found[name] = data.GetNumberOfPoints() + data.GetNumberOfRows()
            view = GetRenderViews()[0]
            shown = [one.ColorArrayName[1] for one in view.Representations
                     if one.GetXMLName() == "GeometryRepresentation" and one.Visibility]
            for source in GetSources().values():
                Delete(source)
            Delete(view)
            return found, shown
        answer(here=opened("out/study.pvsm"))
        shutil.rmtree("out")
        answer(moved=opened("moved/study.pvsm", data_directory="moved"))
        """,
        screen=True,
    )
    sizes, shown = answers["here"]
    assert answers["moved"] == answers["here"]
    assert len(sizes) == 10 and min(sizes.values()) > 0
    assert sorted(shown) == ["flame_occurrence_probability", "incident_radiation"]
