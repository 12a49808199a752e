"""The filters for people follow a leak that runs down."""

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkCleanPolyData, vtkProbeFilter
from vtkmodules.vtkFiltersSources import vtkCubeSource

from pv_jetfire import InputError, JetFireWarning, Release, escape_dose, filters
from pv_jetfire.analysis.dose import thermal_dose_at
from pv_jetfire.filters.ports.release_data import release_to_data
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data import meshes

pytestmark = pytest.mark.filterwarnings("ignore::pv_jetfire.RangeWarning")

LEAK = Release(position=(0, 0, 2), pressure=60e5, volume=0.2, isolation_time=1)
POINTS = np.array([(15.0, 8, 1), (20, 25, 1), (-30, 5, 2)])
WALL = np.array([(-300.0, 20, -10), (300, 20, -10), (0, 20, 300)]), np.array([[0, 1, 2]])
CAD = ModelFrame("mm", "Y")


def heat(release=LEAK, time=0.0, **settings):
    mesh = meshes.surface(CAD.to_model(POINTS), np.empty((0, 3), dtype=int))
    wall = meshes.surface(CAD.to_model(WALL[0]), WALL[1])
    jet = release_to_data(release, CAD, time=time)
    return filters.IncidentRadiation(**settings).apply(mesh, jet, wall)


def array(data, name="thermal_dose"):
    return vtk_to_numpy(data.GetPointData().GetArray(name))


@pytest.mark.parametrize("time", [0, 5, 1000])
def test_the_dose_is_from_ignition_with_the_settings_of_the_radiation(time):
    up = {"facing": "fixed_direction", "facing_direction": (0, 1, 0)}
    result = filters.ThermalDose(exposure_time=30).apply(heat(time=time, model="point", **up))
    expected = thermal_dose_at(POINTS, LEAK, 30, (0, 0, 1), WALL, model="point")
    assert array(result) == pytest.approx(expected, rel=1e-5)
    assert expected[0] > 0 == expected[1]


def test_each_block_has_its_own_fire():
    steady, blocks = LEAK.at(0), vtkMultiBlockDataSet()
    blocks.SetBlock(0, heat(steady))
    blocks.SetBlock(1, heat())
    result = filters.ThermalDose().apply(blocks)
    for index, release in enumerate((steady, LEAK)):
        expected = thermal_dose_at(POINTS, release, obstacles=WALL)
        assert array(result.GetBlock(index)) == pytest.approx(expected, rel=1e-5)


def test_a_new_steady_flux_leaves_no_trace_of_the_old_fire():
    again = filters.IncidentRadiation().apply(heat(), release_to_data(LEAK.at(0), CAD))
    result = filters.ThermalDose().apply(again)
    assert array(result) == pytest.approx(20 * array(again, "incident_radiation") ** (4 / 3))


@pytest.mark.parametrize("factors", [1.5, 1.05, (1, 1, 3)])
def test_a_flux_that_was_scaled_is_refused_unless_it_is_steady(factors):
    mesh, steady = heat(), heat(LEAK.at(0))
    for one in (mesh, steady):
        array(one, "incident_radiation")[:] *= factors
    with pytest.raises(InputError, match="have changed since Incident Radiation"):
        filters.ThermalDose().apply(mesh)
    expected = 20 * array(steady, "incident_radiation") ** (4 / 3)
    assert array(filters.ThermalDose().apply(steady)) == pytest.approx(expected)


def probed(time):
    """As Plot Over Line and Resample With Dataset give it, without the field data."""
    sheet = meshes.surface(POINTS, np.array([[0, 1, 2]]))
    jet, probe = release_to_data(LEAK, ModelFrame(), time=time), vtkProbeFilter()
    probe.SetSourceData(filters.IncidentRadiation().apply(sheet, jet))
    probe.SetInputData(meshes.surface(np.array([POINTS[0], (0, 0, 99)]), np.empty((0, 3), int)))
    probe.Update()
    return probe.GetOutput()


@pytest.mark.filterwarnings("ignore:Cells near the flame")
def test_a_probed_flux_of_one_moment_is_not_taken_for_a_steady_one():
    with pytest.warns(JetFireWarning, match="held steady, which overstates"):
        filters.ThermalDose().apply(probed(0))
    for time in (5, 1000):
        with pytest.raises(InputError, match="a later moment of a leak that runs down"):
            filters.ThermalDose().apply(probed(time))


def test_meshes_may_be_appended_only_if_they_share_their_fire():
    def appended(other):
        append = vtkAppendFilter()
        for one in (heat(), heat(other)):
            one.SetVerts(meshes.surface(POINTS, np.array([[0, 1, 2]])).GetPolys())
            append.AddInputData(one)
        append.Update()
        return filters.ThermalDose().apply(append.GetOutput())

    expected = thermal_dose_at(POINTS, LEAK, obstacles=WALL)
    assert array(appended(LEAK)) == pytest.approx(np.tile(expected, 2), rel=1e-5)
    for other in (LEAK.at(0), LEAK.replace(volume=20)):  # at first, each has the same flux
        with pytest.raises(InputError, match="more than one fire"):
            appended(other)


def test_a_copy_is_held_steady_at_the_start_and_refused_later():
    start, later = heat().NewInstance(), heat().NewInstance()
    start.DeepCopy(heat())
    later.DeepCopy(heat(time=5))
    with pytest.warns(JetFireWarning, match="held steady, which overstates"):
        result = filters.ThermalDose().apply(start)
    assert array(result) == pytest.approx(20 * array(start, "incident_radiation") ** (4 / 3))
    with pytest.raises(InputError, match="a later moment of a leak that runs down"):
        filters.ThermalDose().apply(later)


SCRIPT = """
from paraview import servermanager
jet = JetRelease(Position=[0, 0, 2], Pressure=60e5, Volume=0.2, IsolationTime=1)
deck = Plane(Origin=[15, 8, 1], Point1=[35, 8, 1], Point2=[15, 28, 1])
deck.XResolution = deck.YResolution = 20
heat = IncidentRadiation(Input=RedistributeDataSet(Input=deck), Release=jet)
dose = ThermalDose(Input=Calculator(Input=heat, Function="coordsX"))
route = PolyLineSource(Points=[10, 6, 0, 10, 30, 0])
escape = EscapeRoute(Input=route, Release=jet)
found = []
for time in (0, 5, 1000):
    dose.UpdatePipeline(time)
    escape.UpdatePipeline(time)
    arrays = (dose, "incident_radiation"), (dose, "thermal_dose"), (escape, "thermal_dose")
    found.append([source.PointData[name].GetRange()[1] for source, name in arrays])
answer(found=found)
"""


@pytest.mark.slow
def test_in_paraview_the_flux_follows_the_time_and_the_doses_the_whole_fire(paraview):
    found = np.array(paraview.run(SCRIPT)["found"])
    flux, dose, escape = found.T
    assert flux[0] > 2 * flux[1] > flux[2] == 0
    assert dose == pytest.approx(3 * [thermal_dose_at(POINTS[:1], LEAK)[0]], rel=1e-4)
    expected = escape_dose([(10, 6, 0), (10, 30, 0)], LEAK).thermal_dose[-1]
    assert escape == pytest.approx(3 * [expected], rel=1e-4)
    done = paraview.on_two_ranks("script.py")
    assert done.returncode == 0, done.stdout + done.stderr
    assert np.array(done.answers["found"]) == pytest.approx(found, rel=1e-4)


@pytest.mark.filterwarnings("ignore:Cells near the flame")
def test_on_a_box_at_the_flames_tip_the_dose_is_that_of_small_steps():
    leak = LEAK.replace(hole_diameter=0.04, isolation_time=0, wind_speed=6, wind_direction=180)
    cube = vtkCubeSource()
    cube.SetBounds(24.7, 27.5, 1.7, 7.6, 0.3, 3.3)
    joined = vtkCleanPolyData()  # each corner then has three faces, and takes the hottest
    joined.SetInputConnection(cube.GetOutputPort())
    joined.Update()
    box, heated = joined.GetOutput(), filters.IncidentRadiation(facing="surface_normal")
    edges = 1.5 * np.linspace(0, 1, 61) ** 2
    moments = [leak.at(time) for time in (edges[1:] + edges[:-1]) / 2]
    flux = np.array([array(heated.apply(box, one), "incident_radiation") for one in moments])
    result = filters.ThermalDose(exposure_time=1.5).apply(heated.apply(box, leak))
    expected = np.diff(edges) @ flux ** (4 / 3)
    assert array(result) == pytest.approx(expected, rel=0.07, abs=1)  # 1 TDU cannot be felt
