import math

import numpy as np
import pytest
from scipy.stats import norm
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkMultiBlockDataSet, vtkPolyData

from pv_jetfire import InputError, JetFireWarning, Release, filters, incident_radiation
from pv_jetfire.analysis.escape import escape_dose
from pv_jetfire.fields.any_direction import flame_occurrence_any_direction
from pv_jetfire.filters.risk.routes import polylines
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes

JET = Release(position=(0, 0, 2), pressure=60e5)
CAD = ModelFrame("mm", "Y")
POINTS = np.array([(12.0, 0, 3), (15, 8, 1), (20, 25, 1), (-30, 5, 2)])
ROUTE = np.array([(10.0, 12, 0), (10, 30, 0), (40, 30, 0)])
WALL = np.array([(-300.0, 20, -10), (300, 20, -10), (0, 20, 300)])
TABLE = (
    "name,fuel,position (m),direction,hole diameter (mm),pressure (bara),frequency,ignition\n"
    "Süd,methane,{},east,20,60,1e-3,0.1\n"
)


def cloud(points):
    return meshes.surface(points, np.empty((0, 3), dtype=int))


def wall(frame=None):
    return meshes.surface((frame or ModelFrame()).to_model(WALL), np.array([[0, 1, 2]]))


def jet_in_cad():
    return filters.JetRelease(position=(0, 2000, 0), length_unit="mm", up_axis="Y")


def array(data, name):
    holder = data.GetRowData() if data.IsA("vtkTable") else data.GetPointData()
    return vtk_to_numpy(holder.GetArray(name))


def tree(*blocks):
    result = vtkMultiBlockDataSet()
    for index, block in enumerate(blocks):
        result.SetBlock(index, block)
    return result


def test_thermal_dose_of_each_block_leaves_the_input_alone():
    mesh = cloud(POINTS)
    meshes.attach(mesh.GetPointData(), "incident_radiation", np.array([0, 8, 19.5, np.nan]))
    result = filters.ThermalDose().apply(tree(mesh, vtkPolyData())).GetBlock(0)
    assert array(result, "thermal_dose")[1] == pytest.approx(320)
    expected = [0, 0, 0.5, np.nan]
    np.testing.assert_allclose(array(result, "fatality_probability"), expected, atol=0.005)
    assert mesh.GetPointData().GetNumberOfArrays() == 1
    with pytest.raises(InputError, match="Apply Incident Radiation first"):
        filters.ThermalDose().apply(cloud(POINTS))


def deaths_by_eisenberg(dose):
    """Pr = -38.48 + 2.56 ln V, with the dose in (kW/m2)^(4/3) s and V 10,000 times that."""
    return norm.cdf(-38.48 + 2.56 * np.log(1e4 * dose) - 5)


def test_thermal_dose_takes_the_exposure_time_and_the_probit():
    mesh = cloud(POINTS[:1])
    meshes.attach(mesh.GetPointData(), "incident_radiation", np.array([27.0]))
    result = filters.ThermalDose(exposure_time=30, probit="eisenberg").apply(mesh)
    assert array(result, "thermal_dose") == pytest.approx(81 * 30)
    assert array(result, "fatality_probability") == pytest.approx(deaths_by_eisenberg(81 * 30))


def test_escape_takes_the_persons_settings():
    person = {"walking_speed": 1, "delay": 60, "receiver_height": 0.5, "probit": "eisenberg"}
    lines, table = filters.EscapeRoute(**person).apply(polylines([ROUTE]), JET)
    assert array(table, "time") == pytest.approx(60 + 18 + 30)
    assert meshes.coordinates(lines)[:, 2] == pytest.approx(0.5)
    expected = deaths_by_eisenberg(array(table, "thermal_dose"))
    assert 0.001 < expected < 0.9
    assert array(table, "fatality_probability") == pytest.approx(expected, rel=1e-5)


def test_scenario_risk_takes_the_persons_settings(tmp_path):
    (tmp_path / "leaks.csv").write_text(TABLE.format("0 0 2"), encoding="utf-8")
    person = {"exposure_time": 90, "probit": "eisenberg", "occupancy": 0.25}
    risk = filters.ScenarioRisk(scenario_table=str(tmp_path / "leaks.csv"), **person)
    result, _ = risk.apply(cloud(ROUTE[:1]))
    deaths = deaths_by_eisenberg(90 * incident_radiation(ROUTE[:1], JET) ** (4 / 3))
    assert 0.001 < deaths < 0.9
    assert array(result, "individual_risk") == pytest.approx(1e-3 * 0.1 * 0.25 * deaths, rel=1e-3)


def test_escape_and_distances_take_the_radiation_settings():
    settings = {"model": "point", "transmissivity": "none", "solar": 1}
    release = Release(mass_flow=2, flame_model="given", flame_length=10, radiant_fraction=0.2)
    intensity = 0.2 * 2 * 802.3 / 0.016043 / (4 * math.pi)  # kW/sr, from (5, 0, 0)
    table = filters.EscapeRoute(**settings).apply(polylines([ROUTE]), release)[1]
    at_start = 1 + intensity / (5**2 + 12**2 + 1.5**2)
    assert array(table, "max_incident_radiation") == pytest.approx(at_start, rel=2e-3)
    table = filters.HazardDistances(levels=[3], **settings).apply(release)
    reach = 5 + math.sqrt(intensity / (3 - 1) - 1.5**2)
    assert array(table, "distance") == pytest.approx(reach, rel=2e-3)


def test_scenario_risk_weighs_the_winds_of_its_rose(tmp_path):
    leaks, rose = tmp_path / "leaks.csv", tmp_path / "rose.csv"
    leaks.write_text(TABLE.format("0 0 2").replace("east", "up"), encoding="utf-8")
    rose.write_text("direction,speed (m/s),probability\nW,10,0.7\nE,10,0.3\n")
    east_and_west = np.array([(15.0, 0, 2), (-15, 0, 2)])
    blown = JET.replace(direction=(0, 0, 1), wind_speed=10, wind_direction=270)
    level = incident_radiation(east_and_west, blown).mean()  # reached downwind alone
    risk = filters.ScenarioRisk(scenario_table=str(leaks), wind_rose=str(rose), levels=[level])
    result, _ = risk.apply(cloud(east_and_west))
    assert array(result, f"frequency_above_{level:.12g}") == pytest.approx([0.7e-4, 0.3e-4])


def test_any_direction_in_a_cad_frame():
    blocks = tree(vtkPolyData(), cloud(CAD.to_model(POINTS)))
    result = filters.AnyDirectionOccurrence(leak_directions=100).apply(blocks, jet_in_cad())
    expected = flame_occurrence_any_direction(POINTS, JET, 100)
    assert expected[0] > 0.005
    np.testing.assert_allclose(array(result.GetBlock(1), "any_direction_occurrence"), expected)


def test_escape_in_a_cad_frame_with_shadows_and_a_route_in_loose_segments():
    segments = polylines([CAD.to_model(ROUTE[1:]), CAD.to_model(ROUTE[:2])])
    routes = tree(segments, polylines([CAD.to_model(ROUTE[::-1])]))
    lines, table = filters.EscapeRoute().apply(routes, jet_in_cad(), wall(CAD))
    expected = [
        escape_dose(route, JET, obstacles=(WALL, [[0, 1, 2]])).thermal_dose[-1]
        for route in (ROUTE, ROUTE[::-1])
    ]
    assert expected[0] < 0.95 * escape_dose(ROUTE, JET).thermal_dose[-1]
    np.testing.assert_allclose(array(table, "thermal_dose"), expected, rtol=1e-3)
    np.testing.assert_allclose(array(table, "length"), 48)
    np.testing.assert_allclose(meshes.coordinates(lines)[0], (10_000, 1500, -12_000))


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        (vtkPolyData(), "no line"),
        (wall(), "must be a line"),
        (polylines([ROUTE[:2], ROUTE[1:], ROUTE[1::-1]]), "branch"),
    ],
)
def test_what_is_not_a_route_is_refused(routes, cause):
    with pytest.raises(InputError, match=cause):
        filters.EscapeRoute().apply(routes, JET)


def test_distances_are_metres_and_their_points_the_models():
    table = filters.HazardDistances(levels=[4.73]).apply(jet_in_cad())
    point = CAD.to_world(np.column_stack([array(table, axis) for axis in "xyz"]))
    assert incident_radiation(point, JET) == pytest.approx(4.73, rel=1e-3)
    assert array(table, "distance") == pytest.approx(math.hypot(*point[0, :2]))
    assert point[0, 2] == pytest.approx(1.5)
    with pytest.warns(JetFireWarning, match="No level is reached"):
        filters.HazardDistances(levels=[4.73], height=-500).apply(JET)


def test_scenario_risk_on_a_tree_in_a_cad_frame_with_shadows(tmp_path):
    path = tmp_path / "leaks.csv"
    path.write_text(TABLE.format("0 2 0"), encoding="utf-8")
    grid = vtkImageData()
    grid.SetDimensions(2, 1, 1)
    grid.SetOrigin(15_000, 1000, -8000)
    blocks = tree(cloud(CAD.to_model(POINTS)), vtkPolyData(), grid)
    risk = filters.ScenarioRisk(scenario_table=str(path), length_unit="mm", up_axis="Y", solar=0.5)
    result, table = risk.apply(blocks, wall(CAD))
    flux = 0.5 + incident_radiation(POINTS, JET) * (POINTS[:, 1] < 20)
    first = result.GetBlock(0)
    np.testing.assert_allclose(array(first, "max_incident_radiation"), flux)
    np.testing.assert_allclose(array(first, "frequency_above_12.5"), 1e-4 * (flux >= 12.5))
    assert array(result.GetBlock(2), "max_incident_radiation")[0] == pytest.approx(flux[1])
    assert table.GetColumnByName("name").GetValue(0) == "Süd"
    assert not risk.apply(vtkPolyData())[0].GetNumberOfPoints()


def test_a_slope_in_map_coordinates_does_not_shade_receivers_rounded_onto_it(tmp_path):
    def slope(plan):
        return np.column_stack([plan[:, 0], plan[:, 1] + 4.8e6, 0.3 * plan[:, 1]])

    ground = meshes.surface(slope(WALL[:, ::2] - (0, 100)), np.array([[0, 1, 2]]))
    receivers = cloud(slope(np.random.default_rng(0).uniform(-20, 20, (200, 2))))
    receivers.GetPoints().SetData(numpy_to_vtk(meshes.coordinates(receivers).astype("f4"), True))
    (tmp_path / "leaks.csv").write_text(TABLE.format("0 4800000 20"), encoding="utf-8")
    risk = filters.ScenarioRisk(scenario_table=str(tmp_path / "leaks.csv"))
    assert array(risk.apply(receivers, ground)[0], "max_incident_radiation").min() > 0.1


def test_scenario_risk_lists_the_faults_of_both_files(tmp_path):
    (tmp_path / "leaks.csv").write_text(TABLE.format("here"), encoding="utf-8")
    files = {"scenario_table": str(tmp_path / "leaks.csv"), "wind_rose": str(tmp_path / "no.csv")}
    with pytest.raises(InputError, match=r"(?s)2 faults.*row 2, column C.*no\.csv"):
        filters.ScenarioRisk(**files).apply(cloud(POINTS))
    with pytest.raises(InputError, match="must name a file"):
        filters.ScenarioRisk().apply(cloud(POINTS))


SCRIPT = """
from paraview import servermanager
def column(source, name, port=0):
    return [servermanager.Fetch(source, idx=port).GetColumnByName(name).GetValue(0)]
def extremes(source, name):
    source.UpdatePipeline()
    return source.PointData[name].GetRange()
jet = JetRelease(Position=[0, 0, 2])
deck = Plane(Origin=[-20, -30, 1], Point1=[50, -30, 1], Point2=[-20, 30, 1])
deck.XResolution = deck.YResolution = 30
deck = RedistributeDataSet(Input=deck)
wall = Box(Center=[10, 20, 5], XLength=30, YLength=1, ZLength=10)
route = PolyLineSource(Points=[10, 12, 0, 30, 12, 0, 30, 30, 0, 0, 30, 0])
risk = ScenarioRisk(Input=deck, Obstacles=wall, ScenarioTable="leaks.csv", WindRose="wind.csv")
escape = EscapeRoute(Input=RedistributeDataSet(Input=route), Release=jet, Obstacles=wall)
dose = ThermalDose(Input=IncidentRadiation(Input=deck, Release=jet))
anyway = AnyDirectionOccurrence(Input=deck, Release=jet, LeakDirections=100)
answer(
    risk=extremes(risk, "individual_risk"),
    worst=column(risk, "max_incident_radiation", 1),
    worst_point=extremes(risk, "max_incident_radiation")[1:],
    length=column(escape, "length", 1),
    dose=column(escape, "thermal_dose", 1),
    distance=column(HazardDistances(Release=jet, Obstacles=wall, Levels=[4.73]), "distance"),
    fatality=extremes(dose, "fatality_probability"),
    anyway=extremes(anyway, "any_direction_occurrence"),
)
"""


@pytest.mark.slow
def test_in_paraview_and_the_same_on_two_ranks(paraview):
    (paraview.folder / "leaks.csv").write_text(TABLE.format("0 0 2"), encoding="utf-16")
    (paraview.folder / "wind.csv").write_text("direction;speed;%\nW;2,5;60\nS;5;40\n")
    serial = paraview.run(SCRIPT)
    assert serial["risk"] == pytest.approx([0, 1e-4], abs=1e-9)
    assert serial["fatality"] == pytest.approx([0, 1], abs=1e-6)
    assert serial["length"] == pytest.approx([68])
    assert serial["worst"] == serial["worst_point"]
    done = paraview.on_two_ranks("script.py")
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.answers == {name: pytest.approx(value, rel=1e-4) for name, value in serial.items()}
